"""Charts as SVG. matplotlib is imported by the first one that is drawn."""
