"""A day's problem with one of its limits moved."""

from dataclasses import replace
from typing import NamedTuple

from railopt.model.scenario import Scenario
from railopt.timetable.circulation import Stock
from railopt.timetable.day.fleets import owned
from railopt.timetable.day.search.model import DayProblem
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.gaps import line_gap_s


class Easing(NamedTuple):
    sets: int = 0
    tracks: int = 0
    room: int = 0
    gaps: float = 1.0
    """A factor on each line's longest gap."""
    any_second: bool = False
    """Whether trains may set out at any second, whatever ``round_s`` says."""


def eased(problem: DayProblem, by: Easing) -> DayProblem:
    return replace(problem, scenarios=[_eased_period(scenario, by) for scenario in problem.scenarios])


def taken(day: DayTimetable, stock: Stock) -> tuple[int, int]:
    """What a day takes of this stock's fleet, and what one set counts for there: 1, or its cars."""
    if stock[:2] in owned(day.scenarios):
        return day.circulation.trainsets[stock], 1
    return day.circulation.cars(stock.line), stock.cars


def with_fleet(problem: DayProblem, stock: Stock, fleet: int) -> DayProblem:
    """``fleet`` is in that formation's sets, or in cars where the line's is."""
    return replace(problem, scenarios=[_period_with_fleet(each, stock, fleet) for each in problem.scenarios])


def _period_with_fleet(scenario: Scenario, stock: Stock, fleet: int) -> Scenario:
    for index, line in enumerate(scenario.lines):
        if line.name == stock.line:
            pairs = zip(scenario.formations, line.trainsets or (), strict=False)
            sets = tuple(fleet if each.name == stock.formation else own for each, own in pairs)
            changed = replace(line, trainsets=sets) if sets else replace(line, cars_available=fleet)
            scenario = scenario.with_line(index, changed)
    return scenario


def _eased_period(scenario: Scenario, by: Easing) -> Scenario:
    lines = []
    for line in scenario.lines:
        trainsets = line.trainsets and _more_sets(line.trainsets, by.sets)
        cars = line.cars_available + by.sets * int(scenario.cars.max())
        gap_s = by.gaps * line_gap_s(scenario, line, in_a_day=True)
        gap_min = gap_s / 60 if by.gaps != 1 and gap_s < float("inf") else line.max_gap_min
        lines.append(replace(line, trainsets=trainsets, cars_available=cars, max_gap_min=gap_min))
    depots = [replace(d, sets=None if d.sets is None else d.sets + by.room) for d in scenario.day.depots]
    return replace(
        scenario,
        lines=tuple(lines),
        day=replace(scenario.day, depots=tuple(depots)),
        timetable=replace(scenario.timetable, round_s=1) if by.any_second else scenario.timetable,
    ).with_more_tracks(range(len(scenario.network.stations)), by.tracks)


def _more_sets(trainsets: tuple[int, ...], more: int) -> tuple[int, ...]:
    """Of each formation that the line has, or of all if it has none."""
    return tuple(sets + more * (sets > 0 or not any(trainsets)) for sets in trainsets)
