"""The mathematics: plain data and numpy, with no I/O."""
