"""Time-distance diagrams: an hour or a day across the page, and a path down it."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise, product
from typing import NamedTuple

import numpy as np

from railopt.model.demand import DIRECTIONS
from railopt.model.service import Span
from railopt.reporting import formats as f
from railopt.reporting.charts.canvas import ALERT, DARK_GREY, GREY, INK, OVER, PALE, fitted
from railopt.reporting.charts.timetable.meetings import Meeting, meetings
from railopt.reporting.charts.timetable.paths import StationScale, track_key
from railopt.reporting.charts.timetable.svg import FAINT, GRID, PAGE, Drawing, Key, Point, Symbol
from railopt.reporting.charts.timetable.trains import TrainRun, empty_key, route_key
from railopt.timetable.trains import HOUR
from railopt.words import clock

LOAD_STEPS = (0.25, 0.5, 0.75, 1.0)
LOAD_STYLES = (("#cfe1f2", 1.2), ("#93c4de", 1.6), ("#4a98c9", 2.0), ("#1764ab", 2.4), ("#08306b", 2.6))
OVER_STYLE, EMPTY_WIDTH = (OVER, 3.2), 1.2
KEPT_STYLE, GONE_STYLE, NEW_STYLE = (PALE, 0.8), (DARK_GREY, 0.8, "2 2"), (ALERT, 1.6)
SHORTEST_HOLD_SHOWN_S = 10
LAYOVER_LANES, LANE = 6, 2.6
MINUTE_WIDTH, HALF_MINUTE_WIDTH = 11, 19
"""The room that the figures at a train's end take, without and with a half."""
KM_ROOM, DAY_PANEL = 30, 320
LANDSCAPE = 780.0, 420.0
"""The width of an A4 or Letter page on its side, and the height that it leaves for the stations."""
CROWDED_ANYWHERE, CROWDED_OVERALL = 20, 12
"""Trains an hour, each way."""

_Passing = tuple[TrainRun, int, list[int]]
"""A run that shows, the time to add to count from the left edge, and its way's places on the path."""


def _draw_meeting(drawing: Drawing, at: Point) -> None:
    x, y = at
    drawing.outline([(x - 5.5, y), (x, y - 5.5), (x + 5.5, y), (x, y + 5.5)], INK)


CALL = Symbol("calls", lambda drawing, at: drawing.beads([(at[0] - 1, at[0] + 1, at[1])], GREY, 3.4))
HELD = Symbol("held", lambda drawing, at: drawing.ring(at, 1.6, INK, "white"))
MEETING = Symbol("overtakes or crosses", _draw_meeting)


class Legend(NamedTuple):
    """What a diagram of changes calls its three kinds of line, and one train's dashed line."""

    new: str
    gone: str
    kept: str
    before: str
    shows_calls: bool


CHANGES = Legend("added, or as moved", "withdrawn, or before its move", "kept", "as it was", shows_calls=True)
DELAYS = Legend("late, as it runs", "its timetable", "not affected", "as timetabled", shows_calls=False)


class Mark(NamedTuple):
    """A change of period at the reference point."""

    stations: tuple[int, int]
    """For up trains, and for down."""
    time_s: int
    text: str


@dataclass(frozen=True)
class View:
    runs: Sequence[TrainRun]
    path: Span
    start_s: int | None = None
    """An hour of a day; None for a repeating hour."""
    marks: Sequence[Mark] = ()
    length_s: int = HOUR

    @cached_property
    def passing(self) -> list[_Passing]:
        stops, found = set(self.runs[0].scenario.network.stops(*self.path)), []
        for run in self.runs:
            first, last = run.train.first.arrival_s, run.train.last.departure_s + (run.layover_s or 0)
            for shift in range(0, -last, -HOUR) if self.start_s is None else [-self.start_s]:
                if first + shift < self.length_s and last + shift > 0:
                    places = [n for n, point in enumerate(run.way) if point.station in stops]
                    found += [(run, shift, places)] * (len(places) > 1)
        return found

    @cached_property
    def meetings(self) -> list[Meeting]:
        """Of the trains that show."""
        return meetings(list(dict.fromkeys(run for run, _, _ in self.passing)))

    @property
    def track_key(self) -> Key:
        return track_key(self.runs[0].scenario.network, self.path)

    @cached_property
    def crowded(self) -> bool:
        """Whether the two directions, drawn together, make a mesh in which a train is hard to follow."""
        leaving = Counter(
            (run.way[n].station, run.train.direction)
            for run, shift, places in self.passing
            for n in places[:-1]
            if 0 <= run.way[n].departure_s + shift < HOUR
        )
        network = self.runs[0].scenario.network
        steps = network.path(*self.path)
        trains = np.array(
            [[leaving[network.section_ends(e, way)[0], way] for e, _ in steps] for way in (0, 1)]
        )
        km = network.section_km[[section for section, _ in steps]]
        return bool(trains.max() > CROWDED_ANYWHERE or (trains @ km).max() > CROWDED_OVERALL * km.sum())

    def scale(self, top: float, height: float = 0) -> StationScale:
        ends = {call.station for run in self.runs for call in (run.train.first, run.train.last)}
        return StationScale(self.runs[0].scenario.network, self.path, ends, top, height)


@dataclass(frozen=True)
class _Panel:
    drawing: Drawing
    scale: StationScale
    left: float
    right: float
    passing: Sequence[_Passing]
    length_s: int = HOUR

    def x(self, time_s: float) -> float:
        return self.left + (self.right - self.left) * time_s / self.length_s

    def grid(self, start_s: int | None, margin: float) -> None:
        top, bottom, minute_width = (
            self.scale.top - margin,
            self.scale.bottom + margin,
            self.x(60) - self.x(0),
        )
        self.scale.shade_single_track(self.drawing, self.left, self.right)
        every = next((step for step in (5, 10, 15, 30, 60, 120) if step * minute_width >= 50), 180)
        for minute in range(0, self.length_s // 60 + 1, 5 if every <= 15 else min(every // 2, 60)):
            x, named = self.x(60 * minute), minute % every == 0
            self.drawing.line([(x, top), (x, bottom)], GRID if named else FAINT, 0.5)
            label = f":{minute % 60:02}" if start_s is None else clock(start_s + 60 * minute)
            for y in (top - 7, bottom + 8) if named else ():
                self.drawing.text((x, y), label, 8, "middle", DARK_GREY)
        self.scale.rule_stations(self.drawing, self.left, self.right)
        self.scale.mark_track(self.drawing, self.left)

    def trace(self, run: TrainRun, shift: int, places: Sequence[int]) -> list[Point]:
        """Each arrival and departure, as a time and a height."""
        own = (run.way[n] for n in places)
        return [(t + shift, self.scale.y[c.station]) for c in own for t in (c.arrival_s, c.departure_s)]

    def line(self, trace: Sequence[Point], colour: str, width: float, dashes: str = "") -> None:
        """As much of it as lies within the panel."""
        points: list[Point] = []
        for (begins, here), (ends, there) in pairwise(trace):
            if ends >= 0 and begins <= self.length_s:
                slope = (there - here) / (ends - begins) if ends > begins else 0
                start, stop = max(begins, 0), min(ends, self.length_s)
                points += [] if points else [(self.x(start), here + slope * (start - begins))]
                points.append((self.x(stop), there - slope * (ends - stop)))
        if points:
            self.drawing.line(points, colour, width, dashes)

    def calls(self, run: TrainRun, shift: int, places: Sequence[int], colour: str, width: float) -> None:
        """A bead for each, as long as the train stands, on a line of that width."""
        spans = []
        for point in (run.way[n] for n in places):
            start, stop = max(point.arrival_s + shift, 0), min(point.departure_s + shift, self.length_s)
            if point.calls and start <= stop:
                spans.append((self.x(start), self.x(stop), self.scale.y[point.station]))
        self.drawing.beads(spans, colour, 2 * width + 0.8)

    def mark(self, symbol: Symbol, time_s: float, station: int, description: str) -> None:
        if 0 <= time_s <= self.length_s and station in self.scale.y:
            with self.drawing.described(description):
                symbol.draw(self.drawing, (self.x(time_s), self.scale.y[station]))

    def note(self, at: Point, text: str, radius: float, fill: str) -> None:
        """A ring, with words on the side that has more room."""
        side, anchor = (-1, "end") if 2 * at[0] > self.left + self.right + 1 else (1, "start")
        self.drawing.text((at[0] + side * (radius + 4), at[1]), text, 8, anchor, bold=True, backed=True)
        self.drawing.ring(at, radius, INK, fill)


def route_diagram(view: View, apart: bool = False, size: Point = (PAGE, 0)) -> str:
    """Trains in their routes' colours, with each set's layover. ``apart`` gives each direction a panel.

    ``size`` is the width, and the height of the stations if that is fixed. All such pages are laid out alike.
    """
    drawing, passing = Drawing(size[0]), view.passing
    shown, cars = (
        view.runs if size[1] else [run for run, _, _ in passing],
        sorted({r.cars for r in view.runs}),
    )
    thin, thick = (0.8, 1.6) if apart or size[1] else (0.5, 1.0) if view.crowded else (0.7, 1.35)
    widths = dict(zip(cars, np.linspace(thin, thick, len(cars)) if cars[1:] else [0.8 * thick], strict=True))
    formations = dict(sorted({run.cars: run.formation for run in shown}.items())) if cars[1:] else {}
    held = any(max(run.holds_s) >= SHORTEST_HOLD_SHOWN_S for run in shown)
    has_expresses = any(run.is_express for run in view.runs)
    key: Key = [
        *route_key(shown, 2.5),
        *empty_key(shown),
        *((f"{name}, {count} cars", GREY, widths[count]) for count, name in formations.items()),
        *[CALL] * has_expresses,
        *[HELD] * held,
        *[MEETING] * bool(view.meetings),
        *view.track_key,
    ]
    margin = 6 + LANE * LAYOVER_LANES
    panels = _panels(view, drawing, key, margin, apart, size[1])
    for direction, panel in enumerate(panels):
        _draw_routes(panel, widths, has_expresses)
        _mark_waits(panel, view.meetings)
        if size[1] or not view.crowded:
            _mark_minutes(panel, view.start_s or 0)
        for stations, time_s, text in view.marks:
            station = stations[direction]
            if station in panel.scale.y and 0 <= (time := time_s - (view.start_s or 0)) < view.length_s:
                panel.note((panel.x(time), panel.scale.y[station]), fitted(text, 1.3, 8), 3, INK)
    return drawing.svg(panels[0].scale.bottom + margin + 18)


def _panels(
    view: View, drawing: Drawing, key: Key, margin: float, apart: bool, height: float = 0
) -> list[_Panel]:
    """The key, the scales and the grid."""
    scale, right = (
        view.scale(drawing.key(key) + margin + (32 if apart else 16), height),
        drawing.width - KM_ROOM,
    )
    scale.name_stations(drawing)
    scale.mark_distances(drawing, right)
    if not apart:
        panels = [_Panel(drawing, scale, scale.left, right, view.passing, view.length_s)]
    else:
        panels, width = [], (right - scale.left - 30) / 2
        for direction, left in enumerate((scale.left, right - width)):
            own = [each for each in view.passing if each[0].train.direction == direction]
            panels.append(_Panel(drawing, scale, left, left + width, own))
            heading = _heading(view, direction, width)
            drawing.text((left + width / 2, scale.top - margin - 22), heading, 9, "middle")
    for panel in panels:
        panel.grid(view.start_s, margin)
    return panels


def _heading(view: View, direction: int, width: float) -> str:
    towards = fitted(view.runs[0].scenario.network.names[view.path[1 - direction]], width / 72 - 0.6)
    return f"{f.sentence(DIRECTIONS[direction])}, to {towards}"


def _mark_minutes(panel: _Panel, start_s: int) -> None:
    """The minute at which each train leaves its first station, and in grey reaches its last."""
    taken: list[tuple[float, float, float]] = []
    for is_end, (run, shift, _) in product((False, True), panel.passing):
        call = run.train.last if is_end else run.train.first
        time_s = shift + (call.arrival_s if is_end else call.departure_s)
        if call.station in panel.scale.y and 0 <= time_s < panel.length_s:
            x, inward = panel.x(time_s) + (7 if is_end else -6), -1 if run.train.direction ^ is_end else 1
            text = f"{(start_s + time_s) // 60 % 60:02}" + "½" * (time_s % 60 >= 30)
            width = HALF_MINUTE_WIDTH if "½" in text else MINUTE_WIDTH
            for y in (panel.scale.y[call.station] + inward * offset for offset in (5.5, 13)):
                if all(abs(x - u) > (width + other) / 2 or abs(y - v) > 7 for u, v, other in taken):
                    taken.append((x, y, width))
                    panel.drawing.text(
                        (x, y), text, 7, "middle", DARK_GREY if is_end else INK, bold=not is_end
                    )
                    break


def _draw_routes(panel: _Panel, widths: dict[int, float], with_calls: bool) -> None:
    lanes = _lanes(panel.passing)
    for run, shift, places in panel.passing:
        trace = panel.trace(run, shift, places)
        with panel.drawing.described(run.description):
            panel.line(trace, run.colour, widths[run.cars], run.dashes)
            if (lane := lanes.get((run.train.id, shift))) is not None:
                (time, y), until = trace[-1], trace[-1][0] + (run.layover_s or 0)
                aside = y + (4 + LANE * lane) * (-1 if run.train.direction else 1)
                panel.line([(time, y), (time, aside), (until, aside), (until, y)], run.colour, 0.5)
            if with_calls and not run.train.empty:
                panel.calls(run, shift, places, run.colour, widths[run.cars])
    _name_trains(panel)


def _mark_waits(panel: _Panel, found: Sequence[Meeting]) -> None:
    """Each hold at its middle, and each overtake or crossing as its second train comes."""
    for run, shift, places in panel.passing:
        for point in (run.way[n] for n in places if run.way[n].hold_s >= SHORTEST_HOLD_SHOWN_S):
            middle_s = shift + (point.arrival_s + point.departure_s) / 2
            panel.mark(HELD, middle_s, point.station, f"{run.train.id} is held for {point.hold_s} s")
        for meeting in (each for each in found if each.second.run is run):
            panel.mark(MEETING, shift + meeting.time_s, meeting.station, meeting.description)


def _lanes(passing: Sequence[_Passing]) -> dict[tuple[str, int], int]:
    """Layovers at one end that overlap stand side by side, as the sets do."""
    turning = [(run, shift) for run, shift, places in passing if places[-1] == len(run.way) - 1]
    free: dict[tuple[int, int], list[float]] = {}
    lanes = {}
    for run, shift in sorted(turning, key=lambda each: each[0].train.last.departure_s + each[1]):
        if run.layover_s is not None and not run.into_depot:
            time = run.train.last.departure_s + shift
            until = free.setdefault(
                (run.train.last.station, run.train.direction), [-math.inf] * LAYOVER_LANES
            )
            lane = next((n for n, busy in enumerate(until) if busy < time), until.index(min(until)))
            lanes[run.train.id, shift], until[lane] = lane, time + run.layover_s
    return lanes


def _name_trains(panel: _Panel) -> None:
    """Each on its line, on the longest of its first few sections that show and have room."""
    taken: list[Point] = []
    for run, shift, places in panel.passing:
        trace = [(panel.x(time), y) for time, y in panel.trace(run, shift, places)]
        steps = list(zip(trace[1::2], trace[2::2], strict=False))
        steps = steps[1:5] or steps  # the first is left to the minute at which it sets out
        for (x0, y0), (x1, y1) in sorted(steps, key=lambda step: -abs(step[1][1] - step[0][1])):
            x, y = (x0 + x1) / 2, (y0 + y1) / 2
            if panel.left + 5 < x < panel.right - 5 and all(
                abs(x - u) > 10 or abs(y - v) > 18 for u, v in taken
            ):
                taken.append((x, y))
                angle = math.degrees(math.atan2(y1 - y0, x1 - x0))
                panel.drawing.text((x, y), run.train.id, 6.5, "middle", angle=angle, backed=True)
                break


def load_diagram(view: View) -> str:
    """Each direction in a panel of its own, with each section of each run as full as the train leaves.

    For an hour the panels stand side by side, and for a day one above the other.
    """
    drawing = Drawing()
    bands = [f"{100 * low:.0f}–{high:.0%}" for low, high in pairwise((0, *LOAD_STEPS))]
    bands += ["over 100%, within its limit"] * any(run.limit > 1 for run in view.runs)
    key: Key = [
        *((band, *style) for band, style in zip(bands, LOAD_STYLES, strict=False)),
        ("over its limit", *OVER_STYLE),
        *empty_key([run for run, _, _ in view.passing]),
        *view.track_key,
    ]
    is_day = view.length_s > HOUR
    panels = (
        _one_above_the_other(view, drawing, key) if is_day else _panels(view, drawing, key, 3, apart=True)
    )
    for panel in panels:
        fullest: tuple[float, Point, str] = (0, (0, 0), "")
        for run, shift, places in panel.passing:
            trace, loads, first = panel.trace(run, shift, places), [run.way[n].load for n in places[:-1]], 0
            with drawing.described(run.description):
                for (colour, width), alike in groupby(_load_style(run, load) for load in loads):
                    last = first + 2 * len(list(alike))
                    panel.line(trace[first : last + 1], colour, width * (0.45 if is_day else 1), run.dashes)
                    first = last
            for load, (leaves, here), (arrives, there) in zip(loads, trace[1::2], trace[2::2], strict=False):
                if 0 <= leaves + arrives < 2 * view.length_s and load > fullest[0]:
                    fullest = (load, (panel.x((leaves + arrives) / 2), (here + there) / 2), run.train.id)
        if fullest[0]:
            panel.note(fullest[1], f"{fullest[2]}: {f.percent(fullest[0])}", 5, "none")
    return drawing.svg(panels[-1].scale.bottom + 22)


def change_diagram(
    view: View, gone: Collection[TrainRun], new: Collection[TrainRun], legend: Legend = CHANGES
) -> str:
    """New trains over those that they replace and those that are kept, with a panel for each direction."""
    drawing, has_expresses = Drawing(), legend.shows_calls and any(run.is_express for run in view.runs)
    key: Key = [
        (legend.new, *NEW_STYLE),
        Symbol.dashed(legend.gone, *GONE_STYLE),
        (legend.kept, *KEPT_STYLE),
        *[CALL] * has_expresses,
        *view.track_key,
    ]
    panels = _one_above_the_other(view, drawing, key)
    for panel in panels:
        for run, shift, places in sorted(panel.passing, key=lambda each: (each[0] in new, each[0] in gone)):
            style = NEW_STYLE if run in new else GONE_STYLE if run in gone else KEPT_STYLE
            with drawing.described(f"{run.train.id}, {legend.before}" if run in gone else run.description):
                panel.line(panel.trace(run, shift, places), *style)
                if has_expresses and not run.train.empty:
                    panel.calls(run, shift, places, *style[:2])
        _name_trains(replace(panel, passing=[each for each in panel.passing if each[0] in new]))
    return drawing.svg(panels[-1].scale.bottom + 22)


def _one_above_the_other(view: View, drawing: Drawing, key: Key) -> list[_Panel]:
    top, panels = drawing.key(key), []
    for direction in range(2):
        scale = view.scale(top + 36, DAY_PANEL)
        scale.name_stations(drawing)
        own = [each for each in view.passing if each[0].train.direction == direction]
        panels.append(_Panel(drawing, scale, scale.left, drawing.width - 16, own, view.length_s))
        panels[-1].grid(view.start_s, 3)
        drawing.text((scale.left, top + 10), _heading(view, direction, 400), 9, bold=True)
        top = scale.bottom + 20
    return panels


def _load_style(run: TrainRun, load: float) -> tuple[str, float]:
    if run.train.empty:
        return run.colour, EMPTY_WIDTH
    return OVER_STYLE if run.is_over(load) else LOAD_STYLES[bisect_right(LOAD_STEPS, load - 1e-9)]
