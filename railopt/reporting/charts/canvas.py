"""What all charts share: colours, a layout in inches, and SVG in which text stays text.

Margins are worked out here from the labels' lengths. matplotlib's own layout would measure Chinese
names with a font that lacks them, and takes longer than the drawing.
"""

import io
import logging
import os
import sys
import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, wraps
from typing import Any, ParamSpec

from railopt.cache import cache_folder

ROUTE_COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9"),
    *("#332288", "#882255", "#999933", "#44AA99", "#AA4499", "#117733", "#555555"),
)
"""From the palettes of Okabe and Ito and of Paul Tol, which colour-blind readers can tell apart."""
SERIES_COLOURS = ("#332288", "#88CCEE", "#882255", "#999933", "#444444")
"""For what is not a route; from Paul Tol's muted palette."""
SERIES_DASHES = ("solid", (0, (5, 1.5)), (0, (1.5, 1.2)), (0, (5, 1.5, 1.5, 1.5)), (0, (3, 3)))
INK, DARK_GREY, GREY, PALE, ALERT = "#1b1f24", "#4d5660", "#6b7480", "#b9c2cc", "#D55E00"
OVER = "#a50f15"
"""Load beyond a limit. It is darker than any route's colour beside it, so it shows in grey print too."""

FONT_SIZE = 9.0
WIDTH, LONGEST_LABEL, KEY_LEFT = 9.0, 3.5, 0.15
"""In inches."""
MOST_STATION_LABELS = 80
"""As many as can be read down one page."""

Axes = Any
Key = list[tuple[str, dict[str, Any]]]
"""A legend: each entry is a label and the style of its line or marker."""
Arguments = ParamSpec("Arguments")

_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": FONT_SIZE,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.color": INK,
    "text.hinting": "no_hinting",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": FONT_SIZE + 1,
    "axes.titley": 1.0,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e6ea",
    "lines.solid_capstyle": "butt",
}


def route_colour(route: int) -> str:
    return ROUTE_COLOURS[route % len(ROUTE_COLOURS)]


def ink_on(colour: Any) -> str:
    """Black or white, whichever reads better on a colour."""
    red, green, blue = _matplotlib().colors.to_rgb(colour)
    return INK if 0.3 * red + 0.59 * green + 0.11 * blue > 0.5 else "white"


def series_style(index: int) -> dict[str, Any]:
    """A colour and a dash, in a pair of its own for each of the first 25."""
    turn, place = divmod(index, len(SERIES_COLOURS))
    return {"color": SERIES_COLOURS[place], "ls": SERIES_DASHES[(place + turn) % len(SERIES_DASHES)]}


@cache
def _matplotlib() -> Any:
    """Import it with a writable folder for its font list, which an account under cron may not have."""
    if "matplotlib" not in sys.modules and (folder := cache_folder("matplotlib")):
        os.environ["MPLCONFIGDIR"] = str(folder)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import matplotlib.backends.backend_svg
    import matplotlib.figure
    import matplotlib.style

    return matplotlib


@contextmanager
def _styled(salt: str) -> Iterator[None]:
    with _matplotlib().style.context(["default", _STYLE | {"svg.hashsalt": salt}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def chart(draw: Callable[Arguments, "Canvas"]) -> Callable[Arguments, Callable[[], str]]:
    """Turn a function that draws into one that returns a ``Chart.draw``."""

    @wraps(draw)
    def deferred(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Callable[[], str]:
        def svg() -> str:
            with _styled(draw.__name__):
                text = io.StringIO()
                blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
                draw(*args, **kwargs).figure.canvas.print_svg(text, metadata=blank)
                return text.getvalue()

        return svg

    return deferred


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """In inches, and on the generous side."""

    def ems(char: str) -> float:
        if unicodedata.east_asian_width(char) in "WF" or char in "MWmw@%":
            return 1.0
        return 0.36 if char in " .,:;'|!()fijlrtI" else 0.74 if char.isupper() or char in "<>=+^&#" else 0.64

    return sum(map(ems, text)) * size / 72


def fitted(text: str, width: float = LONGEST_LABEL, size: float = FONT_SIZE) -> str:
    """The text, with its middle cut out if it is too wide. Like names usually differ at one end."""
    shown, keep = text, len(text) // 2
    while text_width(shown, size) > width and keep > 1:
        keep -= 1
        shown = f"{text[:keep]}…{text[-keep:]}"
    return shown


class Canvas:
    def __init__(self, height: float, width: float = WIDTH) -> None:
        self.width, self.height = width, height
        self.figure = _matplotlib().figure.Figure(figsize=(width, height), facecolor="white")
        _matplotlib().backends.backend_svg.FigureCanvasSVG(self.figure)

    def panels(
        self, count: int, left: float, top: float, bottom: float, gap: float = 0.35, right: float = 0.3
    ) -> list[Axes]:
        """Axes side by side, inside margins given in inches."""
        each = (self.width - left - right - gap * (count - 1)) / count
        rise, height = bottom / self.height, (self.height - top - bottom) / self.height
        lefts = ((left + i * (each + gap)) / self.width for i in range(count))
        return [self.figure.add_axes((x, rise, each / self.width, height)) for x in lefts]

    def key(self, entries: Key, left: float = KEY_LEFT) -> None:
        """Draw a legend along the top."""
        from matplotlib.lines import Line2D

        inches = self.figure.dpi_scale_trans
        for (x, row), (label, style) in zip(_key_places(entries, left), entries, strict=True):
            y = self.height - 0.16 - 0.2 * row
            sample = Line2D([x, x + 0.16, x + 0.32], [y] * 3, transform=inches, markevery=[1], **style)
            self.figure.add_artist(sample)
            self.figure.text(x + 0.38, y, fitted(label), transform=inches, va="center_baseline")


def _key_places(key: Key, left: float) -> list[tuple[float, int]]:
    """Where each entry of a legend starts, in inches from the left, and its row."""
    places, x, row = [], left, 0
    for label, _ in key:
        width = 0.58 + text_width(fitted(label))
        if x + width > WIDTH and x > left:
            x, row = left, row + 1
        places.append((x, row))
        x += width
    return places


def key_height(key: Key) -> float:
    return 0.12 + 0.2 * (_key_places(key, KEY_LEFT)[-1][1] + 1) if key else 0.0


def number_axis(
    axis: Any, layout: str = "{x:,.0f}", ticks: int = 4, whole: bool = False, steps: Sequence[int] = (1, 2, 5)
) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(ticks, steps=[*steps, 10], integer=whole))
    axis.set_major_formatter(layout)


def label_rows(
    axes: Axes, labels: Sequence[str], size: float = FONT_SIZE, bold: Collection[int] = ()
) -> None:
    """Name rows 0, 1, ... down the left. Of very many, those in bold and as many others as have room."""
    from matplotlib.transforms import ScaledTranslation

    every = -(-len(labels) // MOST_STATION_LABELS)
    beside = axes.get_yaxis_transform() + ScaledTranslation(-0.07, 0, axes.figure.dpi_scale_trans)
    style = {"transform": beside, "ha": "right", "va": "center_baseline", "size": size}
    axes.set_yticks([])
    free = [True] * (len(labels) + every)
    for row in (*sorted(bold), *range(len(labels))):
        if labels[row] and all(free[row : row + every]):
            free[row : row + every] = [False] * every
            weight = "bold" if row in bold else "normal"
            axes.text(0, row, labels[row], weight=weight, **style)


def station_labels(
    names: Sequence[str], bold: Collection[int] = (), numbered: bool = False
) -> tuple[list[str], float, float]:
    """The labels, their font size and the left margin that they need."""
    size = 8.0 if len(names) <= 45 else 7.0
    labels = [fitted(name, size=size) for name in names]
    if numbered:
        labels = [f"{label} · {number}" for number, label in enumerate(labels, 1)]
    widths = [text_width(label, size) * (1.15 if row in bold else 1) for row, label in enumerate(labels)]
    return labels, size, max(0.4, *widths) + 0.2
