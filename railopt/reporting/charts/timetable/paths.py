"""The paths that diagrams are drawn along, and where their stations stand on the page."""

from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise, product

import numpy as np

from railopt.model.demand import Floats
from railopt.model.network import Network
from railopt.model.service import Span
from railopt.reporting.charts.canvas import DARK_GREY, GREY, INK, MOST_STATION_LABELS, fitted
from railopt.reporting.charts.layout import landmarks
from railopt.reporting.charts.timetable.svg import FAINT, GRID, Drawing, Key, Point, Symbol, width_of

LEAST_HEIGHT, MOST_HEIGHT = 280.0, 560.0
SINGLE_TRACK_TINT = "#fcf8ec"
"""Pale enough for a lightly loaded train to show on it."""


def _draw_loop(drawing: Drawing, at: Point) -> None:
    """Two tracks that part and join again."""
    corners = ((0, -5), (2.4, -2.4), (2.4, 2.4), (0, 5), (-2.4, 2.4), (-2.4, -2.4))
    drawing.outline([(at[0] + across, at[1] + down) for across, down in corners], INK, "white")


def _draw_single_track(drawing: Drawing, at: Point) -> None:
    x, y = at
    drawing.sample(at, SINGLE_TRACK_TINT, 10)
    drawing.line([(x - 9, y - 5), (x - 9, y + 5)], INK, 1.4)


LOOP, SINGLE_TRACK = Symbol("passing loop", _draw_loop), Symbol("single track", _draw_single_track)


def track_key(network: Network, path: Span) -> Key:
    has_loop = any(network.stations[station].passing_loop for station in network.stops(*path))
    has_single = any(network.sections[section].single_track for section, _ in network.path(*path))
    return [LOOP] * has_loop + [SINGLE_TRACK] * has_single


def covering_paths(network: Network, spans: Iterable[Span]) -> list[Span]:
    """Few paths, such that each route lies whole along one of them. A line with no branch has one.

    A very long path is cut into stretches that can be read.
    """
    left = {span: network.covered(*span) for span in spans}
    ends = product(sorted({first for first, _ in left}), sorted({last for _, last in left}))
    paths = {path: network.covered(*path) for path in ends if network.runs_up(*path)}
    chosen: list[Span] = []
    while left:
        along = {path: [s for s, its in left.items() if not (its & ~paths[path]).any()] for path in paths}
        best = max(paths, key=lambda path: (len(along[path]), -paths[path].sum()))
        stops = network.stops(*best)
        cuts = np.linspace(0, len(stops) - 1, -(-len(stops) // MOST_STATION_LABELS) + 1).astype(int)
        chosen += pairwise(stops[cut] for cut in cuts)
        left = {span: its for span, its in left.items() if span not in along[best]}
    return list(dict.fromkeys(chosen))


class StationScale:
    """A path's stations down the page, at their true distances. Names that would collide are moved apart."""

    def __init__(
        self, network: Network, path: Span, turnbacks: Collection[int], top: float, height: float = 0
    ) -> None:
        """With no ``height``, it takes what its names need."""
        self.stops = network.stops(*path)
        self.km = np.cumsum([0, *(network.sections[section].km for section, _ in network.path(*path))])
        self.size = 8.0 if len(self.stops) <= 30 else 7.0
        shares = self.km / self.km[-1] if self.km[-1] else np.linspace(0, 1, len(self.stops))
        close = max(float(np.quantile(np.diff(shares), 0.15)), 1e-9)  # most names should have room
        height = height or min(
            max(14.0 * len(self.stops), (self.size + 1) / close, LEAST_HEIGHT), MOST_HEIGHT
        )
        self.top, self.bottom = top, top + height
        self.y = dict(zip(self.stops, (top + height * shares).tolist(), strict=True))
        self.loops = [station for station in self.stops if network.stations[station].passing_loop]
        self.single = [
            network.section_ends(*step)
            for step in network.path(*path)
            if network.sections[step[0]].single_track
        ]
        self.bold = {*path, *turnbacks, *landmarks(network)} & set(self.stops)
        every = -(-len(self.stops) * (self.size + 1.5) // height)
        named = [
            s for row, s in enumerate(self.stops) if s in self.bold or s in self.loops or row % every == 0
        ]
        self.labels = {station: fitted(network.names[station], 2.2, self.size) for station in named}
        widths = (
            width_of(text, self.size) * (1.13 if s in self.bold else 1) for s, text in self.labels.items()
        )
        self.left = max(*widths, 10) + 20

    def name_stations(self, drawing: Drawing) -> None:
        places = _spread(
            [self.y[station] for station in self.labels], self.size + 1, self.top - 4, self.bottom + 4
        )
        for (station, text), y in zip(self.labels.items(), places.tolist(), strict=True):
            drawing.text((self.left - 14, y), text, self.size, "end", bold=station in self.bold)
            there = self.y[station]
            drawing.line([(self.left - 12, y), (self.left - 3, there), (self.left, there)], GREY, 0.4)

    def shade_single_track(self, drawing: Drawing, left: float, right: float) -> None:
        for upper, lower in self.single:
            drawing.box(left, self.y[upper], right - left, self.y[lower] - self.y[upper], SINGLE_TRACK_TINT)

    def mark_track(self, drawing: Drawing, x: float) -> None:
        """Single track and loops, on the axis."""
        for ends in self.single:
            drawing.line([(x, self.y[station]) for station in ends], INK, 1.4)
        for station in self.loops:
            LOOP.draw(drawing, (x, self.y[station]))

    def rule_stations(self, drawing: Drawing, left: float, right: float) -> None:
        for station, y in self.y.items():
            style = (GREY, 0.6) if station in self.bold else (GRID if station in self.labels else FAINT, 0.5)
            drawing.line([(left, y), (right, y)], *style)

    def mark_distances(self, drawing: Drawing, right: float) -> None:
        length = float(self.km[-1])
        if length:
            step = next(s for s in (m * 10.0**e for e in range(-3, 16) for m in (1, 2, 5)) if length / s < 10)
            for km in np.arange(0, length, step):
                y = self.top + (self.bottom - self.top) * km / length
                drawing.line([(right, y), (right + 3, y)], GREY, 0.5)
                drawing.text((right + 5, y), f"{km:g}" if km else "0 km", 7, colour=DARK_GREY)


def _spread(places: Sequence[float], apart: float, low: float, high: float) -> Floats:
    """The nearest places that are so far apart: pool adjacent violators."""
    apart = min(apart, (high - low) / len(places))
    steps = apart * np.arange(len(places))
    pools: list[list[float]] = []
    for place in places - steps:
        pools.append([place])
        while pools[1:] and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    levels = np.array([np.mean(pool) for pool in pools for _ in pool])
    return np.asarray(levels.clip(low, high - steps[-1]) + steps)
