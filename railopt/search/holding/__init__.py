"""The best plan that holds in a timetable. docs/methods/holding.md describes the stages."""
