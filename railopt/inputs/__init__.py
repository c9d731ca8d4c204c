"""Files in, model objects out."""
