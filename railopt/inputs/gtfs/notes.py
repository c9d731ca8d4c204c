"""What an import tells its user about all that it chose, rounded or left out."""

from collections.abc import Iterable

from railopt.words import first_few

Notes = list[str]
"""Whole sentences."""


def some(items: Iterable[str], most: int = 6) -> str:
    """The first few items, between semicolons because an item may hold commas."""
    return first_few(items, most, mark=";")
