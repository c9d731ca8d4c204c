"""Documents and figures in each format that railopt writes."""
