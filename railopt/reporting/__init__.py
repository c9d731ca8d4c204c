"""Results in, documents and files out."""
