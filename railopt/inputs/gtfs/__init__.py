"""From a GTFS feed to a scenario. ``survey`` takes the steps in order, and ``importing`` gives the files."""
