"""Timetable files: from any layout to a listing of calls, and from that to trains."""
