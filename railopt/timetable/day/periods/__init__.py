"""Joins the repeating hours of a scenario's periods into a day."""
