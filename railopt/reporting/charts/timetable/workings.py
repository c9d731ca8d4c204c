"""A day's trainsets: what each does, and how many are out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from railopt.reporting import formats as f
from railopt.reporting.charts.canvas import DARK_GREY, GREY, INK, OVER, PALE, fitted
from railopt.reporting.charts.timetable.svg import FAINT, GRID, PAGE, Drawing, Point, Symbol, width_of
from railopt.reporting.charts.timetable.trains import TrainRun, route_key
from railopt.timetable.circulation import Working
from railopt.timetable.day.fleets import DepotUse, Fleet, duties
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import HOUR
from railopt.words import clock

ROW = 9.5
BLOCKS_A_CHART = 70


@dataclass(frozen=True)
class DayScale:
    day: DayTimetable
    left: float
    right: float

    @property
    def hours(self) -> range:
        first, last = min(*self.day.span_s, *self.day.hours.span), max(*self.day.span_s, *self.day.hours.span)
        return range(first // HOUR, max(-(-last // HOUR), first // HOUR + 1) + 1)

    def x(self, time_s: float) -> float:
        hours = self.hours
        return self.left + (self.right - self.left) * (time_s / HOUR - hours[0]) / (len(hours) - 1)

    def grid(self, drawing: Drawing, top: float, bottom: float) -> None:
        """The hours below, and the periods above."""
        every = math.ceil(30 / (self.x(HOUR) - self.x(0)))
        for hour in self.hours:
            x = self.x(hour * HOUR)
            drawing.line([(x, top), (x, bottom)], FAINT, 0.6)
            if hour % every == 0:
                drawing.text((x, bottom + 8), clock(hour * HOUR), 7.5, "middle", DARK_GREY)
        for period, start_s, end_s in self.day.hours.parts:
            left, right = self.x(start_s), self.x(end_s)
            for x in (left, right):
                drawing.line([(x, top - 10), (x, bottom)], GREY, 0.5, "2 2")
            if right - left > 20:
                name = fitted(self.day.period_names[period], (right - left) / 72, 7)
                drawing.text(((left + right) / 2, top - 6), name, 7, "middle", DARK_GREY)


def block_chart(day: DayTimetable, runs: Sequence[TrainRun], blocks: Sequence[Working]) -> str:
    """A row for each set, from the station where its day begins to the one where it ends."""
    drawing, shown = Drawing(), [runs[index] for block in blocks for index in block.trains]
    empty = [Symbol("empty train", _draw_empty_run)] * any(run.train.empty for run in shown)
    top = drawing.key([*route_key(shown, 6), *empty, ("turning", GREY, 1)]) + 16
    begins = [fitted(runs[block.trains[0]].ends[0], 1.2, 6.5) for block in blocks]
    ends = [fitted(runs[block.trains[-1]].ends[1], 1.2, 6.5) for block in blocks]
    ids = [fitted(block.id, 1.2, 7) for block in blocks]
    names = 14 + max(width_of(each, 7) for each in ids)
    left, right = (max(width_of(text, 6.5) for text in texts) for texts in (begins, ends))
    scale = DayScale(day, names + left + 8, PAGE - max(right + 10, 16))
    scale.grid(drawing, top, top + ROW * len(blocks))
    for row, (block, begin, end) in enumerate(zip(blocks, begins, ends, strict=True)):
        y = top + ROW * (row + 0.5)
        drawing.text((6, y), ids[row], 6.5, bold=True)
        drawing.text((names, y), begin, 6.5)
        drawing.text((scale.right + 5, y), end, 6.5)
        drawing.line([(scale.left, y), (scale.right, y)], FAINT, 0.5)
        for duty in duties(day.circulation, block):
            drawing.line([(scale.x(time), y) for time in duty], GREY, 1)
        for run in (runs[index] for index in block.trains):
            x, until = scale.x(run.train.first.arrival_s), scale.x(run.train.last.departure_s)
            with drawing.described(run.description):
                if run.train.empty:
                    _draw_empty_run(drawing, ((x + until) / 2, y), until - x)
                else:
                    drawing.box(x, y - 3.2, until - x, 6.4, run.colour)
                if until - x > width_of(run.train.id, 5) + 2:
                    ink = DARK_GREY if run.train.empty else "white"
                    drawing.text(((x + until) / 2, y), run.train.id, 5, "middle", ink, bold=True)
    return drawing.svg(top + ROW * len(blocks) + 18)


def _draw_empty_run(drawing: Drawing, centre: Point, width: float = 18) -> None:
    """A hollow bar."""
    x, y = centre
    corners = ((-1, -1), (1, -1), (1, 1), (-1, 1))
    drawing.outline([(x + across * width / 2, y + down * 2.9) for across, down in corners], GREY, "white")


def depot_chart(day: DayTimetable, uses: Sequence[DepotUse]) -> str:
    drawing, height = Drawing(), 60.0
    top, scale = (
        drawing.key([("sets in the depot", PALE, 7), ("its room", OVER, 1)]),
        DayScale(day, 44, PAGE - 40),
    )
    for use in uses:
        sets, room, base = use.sets.tolist(), use.depot.sets, top + 30 + height
        fits = room is not None and room <= 3 * max(*sets, 1)
        most = max(*sets, room if room and fits else 1)
        drawing.text((8, top + 8), fitted(day.network.names[use.depot.station]), 9, bold=True)
        scale.grid(drawing, base - height, base)
        times = [scale.hours[0] * HOUR, *use.times.tolist(), scale.hours[-1] * HOUR]
        steps = zip(pairwise(times), sets, strict=True)
        outline = [(scale.x(time), base - height * count / most) for span, count in steps for time in span]
        drawing.area([(scale.left, base), *outline, (scale.right, base)], PALE)
        for count in {0, max(sets)}:
            drawing.text((scale.left - 4, base - height * count / most), str(count), 8, "end", DARK_GREY)
        if room is not None and fits:
            drawing.line([(x, base - height * room / most) for x in (scale.left, scale.right)], OVER, 1)
            drawing.text((scale.right + 4, base - height * room / most), str(room), 8, colour=OVER)
        top = base + 20
    return drawing.svg(top)


def fleet_chart(day: DayTimetable, fleets: Sequence[Fleet]) -> str:
    """In cars, which is how a fleet is given."""
    drawing, height = Drawing(), 110.0
    top = drawing.key(
        [("cars in service", PALE, 7), ("needed for the day", INK, 1), ("in the fleet", OVER, 1)]
    )
    scale = DayScale(day, 44, PAGE - 40)
    for fleet in fleets:
        fits = fleet.available <= 3 * fleet.cars  # a far larger fleet would flatten the day
        most, base = 1.08 * max(fleet.cars, fleet.available * fits), top + 32 + height
        sets = f.counted(int(fleet.sets_in_service.max()), "set")
        heading = f"{f.title(day.scenario, fitted(fleet.line))}: at most {sets} in service"
        drawing.text(
            (8, top + 8), heading + f", of a fleet of {fleet.available:,} cars" * (not fits), 9, bold=True
        )
        step = next(s for s in (m * 10**e for e in range(12) for m in (1, 2, 5)) if most / s < 6)
        for cars in range(0, int(most) + 1, step):
            y = base - height * cars / most
            drawing.line([(scale.left, y), (scale.right, y)], GRID, 0.5)
            drawing.text((scale.left - 4, y), f"{cars:,}", 8, "end", DARK_GREY)
        scale.grid(drawing, base - height, base)
        steps = zip(pairwise(fleet.times.tolist()), fleet.cars_in_service.tolist(), strict=False)
        outline = [(scale.x(time), base - height * cars / most) for span, cars in steps for time in span]
        drawing.area([(outline[0][0], base), *outline, (outline[-1][0], base)], PALE)
        needed, owned = (base - height * cars / most for cars in (fleet.cars, fleet.available))
        nudge = math.copysign(max(9 - abs(needed - owned), 0) / 2, needed - owned) * fits
        levels = [(fleet.cars, needed, nudge, INK), *[(fleet.available, owned, -nudge, OVER)] * fits]
        for cars, y, aside, colour in levels:
            drawing.line([(scale.left, y), (scale.right, y)], colour, 1)
            drawing.text((scale.right + 4, y + aside), f"{cars:,}", 8, colour=colour)
        top = base + 22
    return drawing.svg(top)
