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


def clock(time_s: float, seconds: bool = False) -> str:
    """It runs on past 24:00."""
    minute, second = divmod(int(time_s), 60)
    return f"{minute // 60:02}:{minute % 60:02}" + f":{second:02}" * seconds


def minutes(time_s: float) -> str:
    return f"{int(time_s) // 60}:{int(time_s) % 60:02}"


def as_text(cell: str) -> str:
    """For CSV: text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@＝＋－＠")) else cell
