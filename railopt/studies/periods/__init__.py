"""A day: a plan for each period, the turnbacks that they share, and their one timetable."""
