"""Step 2: stream every row, read each distinct text once, and add up the ``TripCounts``."""
