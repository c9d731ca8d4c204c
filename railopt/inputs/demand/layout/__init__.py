"""Step 1: recognise what a table's rows and columns mean, from its first rows."""
