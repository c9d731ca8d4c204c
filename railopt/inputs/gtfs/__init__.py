"""From a GTFS feed to a scenario. ``survey`` takes the steps in order, and ``writing`` gives the files."""
