"""One parser each for numbers, dates and times, windows, headers and names."""
