"""The rules that only a day has, checked as plainly as ``checker`` does the rest."""

from collections.abc import Iterator

from railopt.model.demand import Floats
from railopt.timetable.checker import Conflict, crowded_turnbacks, find_conflicts, long_gaps
from railopt.timetable.circulation import Circulation, stock_of
from railopt.timetable.day.fleets import berths, depot_uses, shortages
from railopt.timetable.day.repeating_rule import broken_repeats
from railopt.timetable.day.route_rule import broken_routes
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import turnaround_s

NOBODY = 1e-6
"""Fewer riders than this are what rounding leaves of none."""


def broken_rules(day: DayTimetable, unserved: Floats) -> list[Conflict]:
    """Every rule of a day. ``unserved`` has the riders who find no train, by station."""
    circulation = day.circulation
    return [
        *(
            Conflict("service", (), riders, 0, at)
            for at, riders in enumerate(unserved.tolist())
            if riders > NOBODY
        ),
        *_fleets(circulation),
        *find_conflicts(day),
        *_turnarounds(circulation),
        *crowded_turnbacks(circulation),
        *long_gaps(day, day.waits),
        *_depots(circulation),
        *broken_routes(day),
        *broken_repeats(day),
    ]


def _turnarounds(circulation: Circulation) -> Iterator[Conflict]:
    day = circulation.timetable
    for pair in sorted(circulation.next.items()):
        one, other = (day.trains[index] for index in pair)
        wait_s, least_s = other.first.arrival_s - one.last.departure_s, turnaround_s(day.scenario_of(one))
        if one.last.station != other.first.station:
            yield Conflict("turnaround", pair, station=one.last.station, detail="place")
        elif wait_s + day.precision.tolerance_s < least_s:
            yield Conflict("turnaround", pair, wait_s, least_s, one.last.station, detail="time")
        if stock_of(day.scenario_of(one), one) != stock_of(day.scenario_of(other), other):
            yield Conflict("turnaround", pair, station=one.last.station, detail="stock")


def _fleets(circulation: Circulation) -> Iterator[Conflict]:
    for line, formation, taken, available in shortages(circulation, circulation.timetable.scenarios):
        unit = "cars" if formation is None else f"{formation} sets"
        yield Conflict("fleet", (), taken, available, detail=unit, subject=line)


def _depots(circulation: Circulation) -> Iterator[Conflict]:
    trains, depots = circulation.timetable.trains, circulation.timetable.scenario.depots
    for block in circulation.workings:
        for index, end, detail in ((block.trains[0], 0, "begins"), (block.trains[-1], -1, "ends")):
            if (station := trains[index].calls[end].station) not in depots:
                yield Conflict("depot", (index,), station=station, detail=detail, subject=block.id)
    for use in depot_uses(circulation):
        if use.depot.sets is not None and (most := int(use.sets.max())) > use.depot.sets:
            time_s = [None, *use.times.tolist()][int(use.sets.argmax())]
            yield Conflict("depot", (), most, use.depot.sets, use.depot.station, time_s=time_s, detail="room")
    for each in berths(circulation):
        if each.station in depots and each.begin != each.end:
            kind = f"{each.stock.line} {each.stock.formation}"
            yield Conflict("depot", (), each.end, each.begin, each.station, detail="balance", subject=kind)
