"""Each train's fullest section against its limit."""

import math
from collections.abc import Callable, Mapping, Sequence

from railopt.model.days import TOLERANCE
from railopt.model.demand import DIRECTIONS
from railopt.reporting import formats as f
from railopt.reporting.charts.canvas import DARK_GREY, INK, OVER, fitted
from railopt.reporting.charts.layout import lay_out
from railopt.reporting.charts.real_days import BANDS
from railopt.reporting.charts.timetable.svg import GRID, PAGE, Drawing, Key, width_of
from railopt.reporting.charts.timetable.trains import TrainRun, route_key, with_riders
from railopt.reporting.charts.timetable.workings import DayScale
from railopt.timetable.day.timetable import DayTimetable
from railopt.words import clock

LEFT, RIGHT, HEIGHT = 44.0, PAGE - 14, 120.0
HALF_HOUR = 1800

Cell = tuple[int, int, int]
"""A direction, a station and a half hour of the day."""


def hour_loads(runs: Sequence[TrainRun]) -> str:
    drawing, top = _with_key(runs)
    for direction in range(2):
        own = [run for run in runs if run.train.direction == direction]
        y, pitch = _frame(drawing, runs, direction, top), (RIGHT - LEFT) / len(own)
        width, every = min(0.72 * pitch, 26), math.ceil(8 / pitch)
        for place, run in enumerate(own):
            x = LEFT + pitch * (place + 0.5)
            _bar(drawing, run, x, width, y)
            drawing.line([(x - pitch / 2, y(run.limit)), (x + pitch / 2, y(run.limit))], INK, 1)
            if pitch >= 19:
                drawing.text((x, y(0) + 8), run.train.id, 7, "middle")
            elif place % every == 0:
                drawing.text((x, y(0) + 3), run.train.id, 7, "end", angle=-90)
            if pitch >= 14 or run is max(own, key=lambda each: each.peak):
                crowded = 0 < y(run.peak) - y(run.limit) < 11
                drawing.text(
                    (x, y(run.limit if crowded else run.peak) - 5), f.fixed(100 * run.peak), 6.5, "middle"
                )
        top = y(0) + 26
    return drawing.svg(top)


def day_loads(day: DayTimetable, runs: Sequence[TrainRun]) -> str:
    """Each at the time when it is fullest."""
    drawing, top = _with_key(runs)
    scale = DayScale(day, LEFT, RIGHT)
    for direction in range(2):
        y = _frame(drawing, runs, direction, top, headroom=12)
        scale.grid(drawing, y(0) - HEIGHT, y(0))
        own = [run for run in with_riders(runs) if run.train.direction == direction]
        width = min(max(0.45 * (RIGHT - LEFT) / max(len(own), 1), 0.5), 8)
        for run in sorted(own, key=lambda each: -each.peak):  # where bars meet, both show
            _bar(drawing, run, scale.x(run.fullest_s), width, y)
        for period, start_s, end_s in day.hours.parts:
            for limit in sorted({run.limit for run in own if run.train.period == period}):
                drawing.line([(scale.x(time), y(limit)) for time in (start_s, end_s)], INK, 1)
        top = y(0) + 22
    return drawing.svg(top)


def load_map(day: DayTimetable, runs: Sequence[TrainRun]) -> str:
    """The fullest train that leaves or passes each station in each half hour, with a panel for each way."""
    fullest: dict[Cell, tuple[float, float]] = {}
    for run in with_riders(runs):
        limit = run.limit
        for point in run.way[:-1]:
            cell = run.train.direction, point.station, point.departure_s // HALF_HOUR
            fullest[cell] = max((point.load / limit, point.load), fullest.get(cell, (0, 0)))
    cells = {
        cell: (next(own for most, own, _ in BANDS if utilisation <= most * (1 + TOLERANCE)), f.percent(load))
        for cell, (utilisation, load) in fullest.items()
    }
    return station_map(day, [(label, colour, 8) for _, colour, label in BANDS], cells)


def station_map(day: DayTimetable, key: Key, cells: Mapping[Cell, tuple[str, str]]) -> str:
    """Each cell has a colour, and words for one who points at it."""
    drawing, stations = Drawing(), lay_out(day.network).stations
    top = drawing.key(key) + 30
    row = min(max(480 / len(stations), 3.0), 13.0)
    labels = {s: fitted(day.network.names[s], 2.0, 7) for s in stations[:: math.ceil(8 / row)]}
    left, y = (
        max(width_of(text, 7) for text in labels.values()) + 10,
        {s: top + row * n for n, s in enumerate(stations)},
    )
    for station, text in labels.items():
        drawing.text((left - 4, y[station] + row / 2), text, 7, "end")
    slots = [*(time_s // HALF_HOUR for time_s in day.span_s), *(slot for _, _, slot in cells)]
    first, last = min(slots), max(slots)
    panel = (RIGHT - left - 16) / 2
    width, lefts = panel / (last - first + 1), (left, RIGHT - panel)
    for direction, x in enumerate(lefts):
        drawing.text((x, top - 22), f"{f.sentence(DIRECTIONS[direction])} trains", 9, bold=True)
        for slot in range(first + first % 2, last + 1, 2 * math.ceil(14 / width)):
            drawing.text(
                (x + width * (slot - first), top - 7), clock(slot * HALF_HOUR), 7, "middle", DARK_GREY
            )
    for (direction, station, slot), (colour, words) in sorted(cells.items()):
        with drawing.described(f"{day.network.names[station]}, from {clock(slot * HALF_HOUR)}: {words}"):
            drawing.box(
                lefts[direction] + width * (slot - first), y[station], width * 0.94, row * 0.94, colour
            )
    return drawing.svg(top + row * len(stations) + 6)


def _with_key(runs: Sequence[TrainRun]) -> tuple[Drawing, float]:
    drawing = Drawing()
    over = [("over its limit", OVER, 7.0)] * any(run.is_over(run.peak) for run in runs)
    return drawing, drawing.key([*route_key(runs, 7), *over, ("limit", INK, 1)])


def _frame(
    drawing: Drawing, runs: Sequence[TrainRun], direction: int, top: float, headroom: float = 0
) -> Callable[[float], float]:
    """Rules a panel, and returns the height of a load in it."""
    most = 1.08 * max(max(run.peak, run.limit) for run in runs)
    step = next(s for s in (m * 10.0**e for e in range(-2, 300) for m in (1, 2.5, 5)) if most / s < 7)

    def y(load: float) -> float:
        return top + 18 + headroom + HEIGHT * (1 - load / most)

    drawing.text((8, top + 8), f"{f.sentence(DIRECTIONS[direction])} trains", 9, bold=True)
    for load in (step * n for n in range(int(most / step) + 1)):
        drawing.line([(LEFT, y(load)), (RIGHT, y(load))], GRID, 0.5)
        drawing.text((LEFT - 4, y(load)), f.percent(load), 8, "end", DARK_GREY)
    return y


def _bar(drawing: Drawing, run: TrainRun, x: float, width: float, y: Callable[[float], float]) -> None:
    with drawing.described(run.description):
        drawing.box(x - width / 2, y(run.peak), width, y(0) - y(run.peak), run.colour)
        if run.is_over(run.peak):
            drawing.box(x - width / 2, y(run.peak), width, y(run.limit) - y(run.peak), OVER)
