"""What an import tells its user about all that it chose, rounded or left out."""

from collections.abc import Iterable

Notes = list[str]
"""Whole sentences."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def some(items: Iterable[str], most: int = 6) -> str:
    """The first few items, between semicolons because an item may hold commas."""
    listed = list(items)
    more = f"; and {len(listed) - most:,} more" if len(listed) > most else ""
    return "; ".join(listed[:most]) + more
