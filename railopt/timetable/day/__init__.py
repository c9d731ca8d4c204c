"""A day's trains: each period's hour laid over its window, joined to the next, and chained into blocks."""
