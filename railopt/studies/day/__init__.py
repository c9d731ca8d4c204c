"""A day's timetable, read from a file or planned, and what it does to the day's riders."""
