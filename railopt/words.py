"""Numbers and lists as a sentence has them, for messages and reports alike."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")


def figure(amount: float) -> str:
    """To two decimals at most."""
    return f"{amount:,.2f}".rstrip("0").rstrip(".")


def counted(amount: float, noun: str) -> str:
    return f"{figure(amount)} {noun}{'' if amount == 1 else 's'}"


def first_few(
    items: Iterable[Item], most: int = 5, show: Callable[[Item], str] = str, mark: str = ","
) -> str:
    """The start of a list: "3, 4, 5 and 12 more"."""
    every = list(items)
    shown = f"{mark} ".join(map(show, every[:most]))
    return f"{shown} and {len(every) - most:,} more" if len(every) > most else shown
