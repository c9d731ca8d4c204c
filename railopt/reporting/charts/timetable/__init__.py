"""Charts of timetables. A day has thousands of lines, so these are written straight to SVG."""
