"""One description of a report, from which the Markdown, the HTML and the terminal's text are all made.

Every string in it is plain text. Each renderer escapes what its own format would take for markup.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Link:
    text: str
    target: str
    """A path relative to the report."""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    strong: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    title: str = ""
    alert: bool = False


class Figure(NamedTuple):
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class KeyFigures:
    figures: Sequence[Figure]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str | Link]]
    align: str
    """``l`` or ``r`` for each column; the last letter serves for any columns beyond it."""

    @property
    def sides(self) -> list[str]:
        letters = self.align.ljust(len(self.header), self.align[-1])[: len(self.header)]
        return ["right" if letter == "r" else "left" for letter in letters]


@dataclass(frozen=True)
class Chart:
    name: str
    caption: str
    draw: Callable[[], str]
    """Returns SVG. Nothing is drawn, or imported, until it is called."""

    @property
    def file(self) -> str:
        return f"charts/{self.name}.svg"


Block = Heading | Paragraph | Bullets | KeyFigures | Table | Chart


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
