"""Writing output so that nothing is lost."""
