"""Time-distance diagrams: an hour across the page, and a path down it."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

from railopt.model.demand import DIRECTIONS
from railopt.model.service import Span
from railopt.reporting import formats as f
from railopt.reporting.charts.canvas import DARK_GREY, GREY, INK, OVER, PALE, fitted
from railopt.reporting.charts.timetable.paths import StationScale
from railopt.reporting.charts.timetable.runs import Run, clock, route_key
from railopt.reporting.charts.timetable.svg import FAINT, GRID, PAGE, Drawing, Key, Point
from railopt.timetable.trains import HOUR

LOAD_STEPS = (0.25, 0.5, 0.75, 1.0)
LOAD_STYLES = (("#cfe1f2", 1.2), ("#93c4de", 1.6), ("#4a98c9", 2.0), ("#1764ab", 2.4), ("#08306b", 2.6))
OVER_STYLE = (OVER, 3.2)
SHORTEST_HOLD_SHOWN_S = 10
LAYOVER_LANES, LANE = 6, 2.6
RIGHT = PAGE - 30


class Mark(NamedTuple):
    """A moment at one station, such as a change of period at the reference point."""

    station: int
    time_s: int
    text: str


@dataclass(frozen=True)
class View:
    runs: Sequence[Run]
    path: Span
    start_s: int | None = None
    """An hour of a day; None for a repeating hour."""
    marks: Sequence[Mark] = ()

    def passing(self) -> Iterator[tuple[Run, int, list[int]]]:
        """Each run that shows: the time to add to count from the left edge, and its calls on the path."""
        stops = set(self.runs[0].scenario.network.stops(*self.path))
        for run in self.runs:
            first, last = run.train.first.arrival_s, run.train.last.departure_s + (run.layover_s or 0)
            shifts = range(0, -last, -HOUR) if self.start_s is None else [-self.start_s]
            for shift in shifts:
                if first + shift < HOUR and last + shift > 0:
                    calls = [n for n, call in enumerate(run.train.calls) if call.station in stops]
                    if calls[1:]:
                        yield run, shift, calls

    def scale(self, top: float) -> StationScale:
        ends = {call.station for run in self.runs for call in (run.train.first, run.train.last)}
        return StationScale(self.runs[0].scenario.network, self.path, ends, top)


@dataclass(frozen=True)
class _Panel:
    drawing: Drawing
    scale: StationScale
    left: float
    right: float

    def x(self, time_s: float) -> float:
        return self.left + (self.right - self.left) * time_s / HOUR

    def grid(self, start_s: int | None, every: int, margin: float) -> None:
        top, bottom = self.scale.top - margin, self.scale.bottom + margin
        for minute in range(0, 61, every // 2 if every > 10 else 5):
            x, named = self.x(60 * minute), minute % every == 0
            self.drawing.line([(x, top), (x, bottom)], GRID if named else FAINT, 0.5)
            label = f":{minute % 60:02}" if start_s is None else clock(start_s + 60 * minute)
            for y in (top - 7, bottom + 8) if named else ():
                self.drawing.text((x, y), label, 8, "middle", DARK_GREY)
        self.scale.rule_stations(self.drawing, self.left, self.right)

    def trace(self, run: Run, shift: int, calls: Sequence[int]) -> list[Point]:
        """Each arrival and departure, as a time and a height."""
        own = (run.train.calls[n] for n in calls)
        return [(t + shift, self.scale.y[c.station]) for c in own for t in (c.arrival_s, c.departure_s)]

    def line(self, trace: Sequence[Point], colour: str, width: float) -> None:
        """As much of it as lies within the hour."""
        points: list[Point] = []
        for (begins, here), (ends, there) in pairwise(trace):
            if ends >= 0 and begins <= HOUR:
                slope = (there - here) / (ends - begins) if ends > begins else 0
                start, stop = max(begins, 0), min(ends, HOUR)
                points += [] if points else [(self.x(start), here + slope * (start - begins))]
                points.append((self.x(stop), there - slope * (ends - stop)))
        if points:
            self.drawing.line(points, colour, width)


def route_diagram(view: View) -> str:
    """Both directions, in their routes' colours, with each set's layover joining its trains."""
    drawing, passing = Drawing(), list(view.passing())
    shown = [run for run, _, _ in passing]
    cars = sorted({run.cars for run in view.runs})
    widths = {count: 0.8 + 0.8 * (n / (len(cars) - 1) if cars[1:] else 0.5) for n, count in enumerate(cars)}
    formations = dict(sorted({run.cars: run.formation for run in shown}.items())) if cars[1:] else {}
    held = any(run.holds_s[n] >= SHORTEST_HOLD_SHOWN_S for run, _, calls in passing for n in calls)
    key: Key = [
        *route_key(shown, 2.5),
        *((f"{name}, {count} cars", GREY, widths[count]) for count, name in formations.items()),
        *[("held", INK, 0)] * held,
    ]
    margin = 6 + LANE * LAYOVER_LANES
    scale = view.scale(drawing.key(key) + 16 + margin)
    panel = _Panel(drawing, scale, scale.left, RIGHT)
    panel.grid(view.start_s, 10, margin)
    scale.name_stations(drawing)
    scale.mark_distances(drawing, RIGHT)

    lanes = _lanes(passing)
    for run, shift, calls in passing:
        trace = panel.trace(run, shift, calls)
        with drawing.described(run.description):
            panel.line(trace, run.colour, widths[run.cars])
            if (lane := lanes.get((run.train.id, shift))) is not None:
                (time, y), until = trace[-1], trace[-1][0] + (run.layover_s or 0)
                aside = y + (4 + LANE * lane) * (-1 if run.train.direction else 1)
                panel.line([(time, y), (time, aside), (until, aside), (until, y)], run.colour, 0.5)
    for run, shift, calls in passing:
        trace = panel.trace(run, shift, calls)
        for n, (arrives, y), (leaves, _) in zip(calls, trace[::2], trace[1::2], strict=True):
            if run.holds_s[n] >= SHORTEST_HOLD_SHOWN_S and 0 <= arrives + leaves <= 2 * HOUR:
                with drawing.described(f"{run.train.id} is held for {run.holds_s[n]} s"):
                    drawing.ring((panel.x((arrives + leaves) / 2), y), 1.6, INK, "white")
    _name_trains(panel, passing)
    for station, time_s, text in view.marks:
        if station in scale.y and 0 <= (time := time_s - (view.start_s or 0)) <= HOUR:
            at, late = (panel.x(time), scale.y[station]), time > HOUR * 0.7
            words = (at[0] + (-7 if late else 7), at[1])
            drawing.text(words, fitted(text, 1.8, 8), 8, "end" if late else "start", bold=True, backed=True)
            drawing.ring(at, 3, INK, INK)
    return drawing.svg(scale.bottom + margin + 18)


def _lanes(passing: Sequence[tuple[Run, int, list[int]]]) -> dict[tuple[str, int], int]:
    """Layovers at one end that overlap stand side by side, as the sets do."""
    turning = [(run, shift) for run, shift, calls in passing if calls[-1] == len(run.train.calls) - 1]
    free: dict[tuple[int, int], list[float]] = {}
    lanes = {}
    for run, shift in sorted(turning, key=lambda each: each[0].train.last.departure_s + each[1]):
        if run.layover_s is not None:
            time = run.train.last.departure_s + shift
            until = free.setdefault(
                (run.train.last.station, run.train.direction), [-math.inf] * LAYOVER_LANES
            )
            lane = next((n for n, busy in enumerate(until) if busy < time), until.index(min(until)))
            lanes[run.train.id, shift], until[lane] = lane, time + run.layover_s
    return lanes


def _name_trains(panel: _Panel, passing: Sequence[tuple[Run, int, list[int]]]) -> None:
    """Each on its line, on the longest of its first few sections that show and have room."""
    size, taken = 5.5, list[Point]()
    for run, shift, calls in passing:
        trace = [(panel.x(time), y) for time, y in panel.trace(run, shift, calls)]
        steps = list(zip(trace[1::2], trace[2::2], strict=False))[:4]
        for (x0, y0), (x1, y1) in sorted(steps, key=lambda step: -abs(step[1][1] - step[0][1])):
            x, y = (x0 + x1) / 2, (y0 + y1) / 2
            clear = all(abs(x - u) > 9 or abs(y - v) > 13 for u, v in taken)
            if clear and panel.left + 5 < x < panel.right - 5:
                taken.append((x, y))
                angle = math.degrees(math.atan2(y1 - y0, x1 - x0))
                panel.drawing.text((x, y), run.train.id, size, "middle", angle=angle, backed=True)
                break


def load_diagram(view: View) -> str:
    """Each direction in a panel of its own, with each section of each run as full as the train leaves."""
    drawing, passing = Drawing(), list(view.passing())
    bands = [f"{100 * low:.0f}–{high:.0%}" for low, high in pairwise((0, *LOAD_STEPS))]
    bands += ["over 100%, within its limit"] * any(run.limit > 1 for run in view.runs)
    key = [(band, *style) for band, style in zip(bands, LOAD_STYLES, strict=False)]
    scale = view.scale(drawing.key([*key, ("over its limit", *OVER_STYLE)]) + 36)
    scale.name_stations(drawing)
    scale.mark_distances(drawing, RIGHT)
    width = (RIGHT - scale.left - 26) / 2
    for direction, left in enumerate((scale.left, RIGHT - width)):
        panel = _Panel(drawing, scale, left, left + width)
        panel.grid(view.start_s, 20, 3)
        towards = fitted(view.runs[0].scenario.network.names[view.path[1 - direction]], width / 72 - 1)
        heading = f"{f.sentence(DIRECTIONS[direction])}, towards {towards}"
        drawing.text((left + width / 2, scale.top - 25), heading, 9, "middle")
        fullest: tuple[float, Point, str] = (0, (0, 0), "")
        for run, shift, calls in (each for each in passing if each[0].train.direction == direction):
            trace, loads = panel.trace(run, shift, calls), run.loads[calls[:-1]].tolist()
            styles = [
                OVER_STYLE if run.is_over(x) else LOAD_STYLES[bisect_right(LOAD_STEPS, x - 1e-9)]
                for x in loads
            ]
            with drawing.described(run.description):
                first = 0
                for style, alike in groupby(styles):
                    last = first + 2 * len(list(alike))
                    panel.line(trace[first : last + 1], *style)
                    first = last
            for load, (leaves, here), (arrives, there) in zip(loads, trace[1::2], trace[2::2], strict=False):
                if 0 <= leaves + arrives < 2 * HOUR and load > fullest[0]:
                    fullest = (load, (panel.x((leaves + arrives) / 2), (here + there) / 2), run.train.id)
        if fullest[0]:
            load, (x, y), name = fullest
            side = -1 if x > left + width / 2 else 1
            drawing.ring((x, y), 5, INK)
            words = f"{name}: {f.percent(load)}"
            drawing.text((x + 8 * side, y), words, 8, "start" if side > 0 else "end", bold=True, backed=True)
        for x in (panel.left, panel.right):
            drawing.line([(x, scale.top), (x, scale.bottom)], PALE, 0.6)
    return drawing.svg(scale.bottom + 22)
