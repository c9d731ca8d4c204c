"""A quicker sweep for networks of the paper's shape, whose two lines are nearly independent."""
