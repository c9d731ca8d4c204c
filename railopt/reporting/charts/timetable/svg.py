"""A drawing in points, from its top left corner, in the manner of the other charts."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import NamedTuple

from railopt.reporting.charts.canvas import FONT_SIZE, INK, WIDTH, fitted, text_width

PAGE = 72 * WIDTH
GRID, FAINT = "#d5d9de", "#eceef1"

Point = tuple[float, float]


class Symbol(NamedTuple):
    """A mark that a chart and its legend draw alike, about a point."""

    label: str
    draw: Callable[["Drawing", Point], None]

    @classmethod
    def dashed(cls, label: str, colour: str, width: float, dashes: str) -> "Symbol":
        return cls(label, lambda drawing, at: drawing.sample(at, colour, width, dashes))


Key = Sequence[tuple[str, str, float] | Symbol]
"""Each entry is a symbol, or else a label with the colour and width of its line."""

_STYLE = ".pick:hover polyline { stroke-width: 3.5 } .pick:hover rect { stroke: #000 }"


def width_of(text: str, size: float) -> float:
    return 72 * text_width(text, size)


def _listed(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


class Drawing:
    def __init__(self, width: float = PAGE) -> None:
        self.width = width
        self.parts: list[str] = []

    def line(self, points: Iterable[Point], colour: str, width: float, dashes: str = "") -> None:
        path = _listed(points)
        dashed = f' stroke-dasharray="{dashes}"' if dashes else ""
        self.parts.append(
            f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width:g}"{dashed}/>'
        )

    def sample(self, centre: Point, colour: str, width: float, dashes: str = "") -> None:
        """A piece of line, for a legend."""
        x, y = centre
        self.line([(x - 9, y), (x + 9, y)], colour, width, dashes)

    def beads(self, spans: Iterable[tuple[float, float, float]], colour: str, width: float) -> None:
        """Level strokes with round ends, each given by its left, right and height. A short one is a dot."""
        if path := "".join(f"M{left:.1f} {y:.1f}H{right:.1f}" for left, right, y in spans):
            self.parts.append(
                f'<path d="{path}" stroke="{colour}" stroke-width="{width:g}" stroke-linecap="round"/>'
            )

    def outline(self, points: Iterable[Point], colour: str, fill: str = "none") -> None:
        self.parts.append(
            f'<polygon points="{_listed(points)}" fill="{fill}" stroke="{colour}" stroke-width="0.9"/>'
        )

    def area(self, points: Iterable[Point], colour: str) -> None:
        self.parts.append(f'<polygon points="{_listed(points)}" fill="{colour}" fill-opacity="0.8"/>')

    def box(self, left: float, top: float, width: float, height: float, colour: str) -> None:
        self.parts.append(
            f'<rect x="{left:.1f}" y="{top:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{colour}"/>'
        )

    def ring(self, centre: Point, radius: float, colour: str, fill: str = "none") -> None:
        x, y = centre
        self.parts.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:g}" fill="{fill}" stroke="{colour}"/>'
        )

    def text(
        self,
        at: Point,
        text: str,
        size: float = 8,
        anchor: str = "start",
        colour: str = INK,
        *,
        bold: bool = False,
        angle: float = 0,
        backed: bool = False,
    ) -> None:
        """Centred on ``at`` from top to bottom. ``backed`` clears the ground behind it."""
        x, y = at
        with self.group(f'transform="rotate({angle:.0f} {x:.1f} {y:.1f})"' if angle else ""):
            if backed:
                width = width_of(text, size) * (1.1 if bold else 1) + 2
                left = x - 1 - (width - 2) * ("start", "middle", "end").index(anchor) / 2
                self.box(left, y - 0.6 * size, width, 1.2 * size, "white")
            weight = ' font-weight="bold"' if bold else ""
            self.parts.append(
                f'<text x="{x:.1f}" y="{y + 0.35 * size:.1f}" font-size="{size:g}" text-anchor="{anchor}" '
                f'fill="{colour}"{weight}>{escape(text)}</text>'
            )

    @contextmanager
    def group(self, attributes: str) -> Iterator[None]:
        self.parts += [f"<g {attributes}>"] * bool(attributes)
        yield
        self.parts += ["</g>"] * bool(attributes)

    @contextmanager
    def described(self, text: str) -> Iterator[None]:
        """On a screen, what is drawn within stands out under the pointer, and says this."""
        with self.group('class="pick"'):
            self.parts.append(f"<title>{escape(text)}</title>")
            yield

    def key(self, entries: Key, top: float = 4) -> float:
        """A legend, in as many rows as it takes. Returns where it ends."""
        x, y = 8.0, top + 7
        for entry in entries:
            shown = fitted(entry[0])
            needed = 34 + width_of(shown, FONT_SIZE - 0.5)
            if x + needed > self.width:
                x, y = 8.0, y + 14
            if isinstance(entry, Symbol):
                entry.draw(self, (x + 9, y))
            else:
                self.sample((x + 9, y), *entry[1:])
            self.text((x + 22, y), shown, FONT_SIZE - 0.5)
            x += needed
        return y + 9

    def svg(self, height: float) -> str:
        return (
            '<?xml version="1.0" encoding="utf-8"?>\n'
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{self.width:g}pt" height="{height:.0f}pt" '
            f'viewBox="0 0 {self.width:g} {height:.0f}" stroke-linejoin="round" '
            "font-family=\"'DejaVu Sans', Verdana, Arial, sans-serif\">\n"
            f'<style>{_STYLE}</style>\n<rect width="100%" height="100%" fill="white"/>\n'
            + "\n".join(self.parts)
            + "\n</svg>\n"
        )
