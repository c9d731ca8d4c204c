"""Simulates a day's trains and riders with delays. docs/methods/delays.md has the method."""
