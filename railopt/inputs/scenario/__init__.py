"""The scenario file: its schema, its checks, and the model objects that it becomes."""
