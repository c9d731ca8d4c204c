"""One reader for each format. Each gives a ``Grid``: a plain table, with nothing known of what it means."""
