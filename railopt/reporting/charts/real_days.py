"""The heat map of the fullest train, with the days across and the hours down."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from railopt.model.days import TOLERANCE, DailyLoads
from railopt.reporting import formats as f
from railopt.reporting.charts import canvas as c
from railopt.reporting.charts.canvas import Axes, Canvas, chart

BANDS = (
    (0.6, "#eef3f8", "to 60% of its limit"),
    (0.8, "#c9dbee", "to 80%"),
    (1.0, "#93b8dc", "to its limit"),
    (1.1, "#f6a97a", "to 10% over"),
    (1.25, "#dd5a32", "to 25% over"),
    (np.inf, c.OVER, "more"),
)
"""Colours by a train's load over its own limit, with a sharp step at the limit."""
OVER_DAY: dict[str, Any] = {"marker": "^", "ms": 5, "mew": 0, "color": c.OVER, "ls": "none"}
WIDEST_CELL, TALLEST_ROW, MOST_HEIGHT, DATE_ROOM = 0.62, 0.27, 8.0, 0.5


@chart
def loads_by_day(plans: Sequence[tuple[str, DailyLoads]]) -> Canvas:
    """Each plan has a row for each hour, and below them one that marks any days over its limit."""
    dates = sorted({day for _, days in plans for day in days.dates})
    labels: list[str] = []
    headings = []
    for name, days in plans:
        if name:
            headings.append(len(labels))
            labels.append(c.fitted(name, 1.9))
        labels += days.hours
        if over := int((~days.within_limit).sum()):
            labels.append(f"over on {over} of {f.counted(len(days.dates), 'day')}")
    key: c.Key = [(label, {"color": colour, "lw": 9}) for _, colour, label in BANDS]
    left = 1.15 * max(map(c.text_width, labels)) + 0.15
    top = c.key_height(key) + 0.45
    cell = min((c.WIDTH - left - 0.4) / len(dates), WIDEST_CELL)
    row = min(MOST_HEIGHT / len(labels), TALLEST_ROW)
    canvas = Canvas(top + row * len(labels) + 0.05)
    canvas.key(key)
    (axes,) = canvas.panels(1, left, top, 0.05, right=c.WIDTH - left - cell * len(dates))
    axes.set(xlim=(-0.5, len(dates) - 0.5), ylim=(len(labels) - 0.5, -0.5))
    axes.spines[:].set_visible(False)
    c.label_rows(axes, labels, min(8.5, max(row * 60, 6)), headings)
    _dates(axes, dates, cell)
    first, column = 0, {day: index for index, day in enumerate(dates)}
    for name, days in plans:
        first += bool(name)
        columns = np.array([column[day] for day in days.dates])
        _cells(axes, days, columns, first, cell, row)
        marked = columns[~days.within_limit]
        first += len(days.hours) + bool(marked.size)
        axes.plot(marked, [first - 1] * len(marked), **OVER_DAY | {"ms": min(5, max(cell * 72, 2.5))})
    return canvas


def _cells(axes: Axes, days: DailyLoads, columns: np.ndarray, first: int, cell: float, row: float) -> None:
    from matplotlib.colors import ListedColormap

    bands = np.searchsorted([top * (1 + TOLERANCE) for top, _, _ in BANDS], days.train_utilisation)
    grid = np.full((len(days.hours), columns.max() + 1), np.nan)
    grid[:, columns] = bands.T
    colours = ListedColormap([colour for _, colour, _ in BANDS])
    edges = (-0.5, grid.shape[1] - 0.5, first + len(grid) - 0.5, first - 0.5)
    limits = {"vmin": -0.5, "vmax": len(BANDS) - 0.5}
    axes.imshow(grid, colours, aspect="auto", interpolation="none", extent=edges, **limits)
    if row >= 0.08:
        axes.hlines(np.arange(1, len(grid)) + first - 0.5, *edges[:2], "white", lw=0.8)
    if cell >= 0.08:
        axes.vlines(np.arange(1, grid.shape[1]) - 0.5, *edges[2:], "white", lw=0.8)
    if cell >= 0.22 and row >= 0.12:
        for (day, hour), load in np.ndenumerate(days.peak_loads):
            style = {"size": 8 if cell >= 0.3 else 7, "color": c.ink_on(BANDS[bands[day, hour]][1])}
            text = f"{100 * load:.0f}"
            axes.text(columns[day], first + hour, text, ha="center", va="center_baseline", **style)


def _dates(axes: Axes, dates: Sequence[date], cell: float) -> None:
    """Every date where there is room, with its month where that changes; otherwise a few."""
    if cell >= 0.22:
        at, labels = range(len(dates)), []
        for before, day in zip((None, *dates), dates, strict=False):
            new = before is None or (before.year, before.month) != (day.year, day.month)
            month = f.MONTHS[day.month - 1]
            weekday = f.WEEKDAYS[day.weekday()][: 3 if cell >= 0.33 else 2]
            labels.append(f"{month if new else ''}\n{weekday}\n{day.day}")
    else:
        at = range(0, len(dates), int(2 * DATE_ROOM / cell) + 1)
        labels = [f"{f.WEEKDAYS[dates[index].weekday()]}\n{dates[index]}" for index in at]
    axes.xaxis.tick_top()
    axes.set_xticks(at, labels, size=7.5)
    axes.tick_params(axis="x", length=0 if cell >= 0.22 else 3, color=c.GREY)
