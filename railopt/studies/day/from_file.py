"""A timetable file's trains as a day on a scenario's track, each with its period, route and formation."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from railopt.errors import nearest
from railopt.inputs.timetable.file import TimetableFile
from railopt.inputs.timetable.trains import ListedTrain
from railopt.inputs.values.names import name_key
from railopt.limits import MAX_DAY_CALLS, MAX_DAY_CHOICES
from railopt.model.scenario import Scenario
from railopt.model.service import Route
from railopt.timetable.day.hours import ServiceHours
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.precision import precision_of
from railopt.timetable.trains import DAY, Call, Train
from railopt.words import counted, first_few


def read_day(
    path: Path, scenarios: Sequence[Scenario], hours: ServiceHours
) -> tuple[DayTimetable, list[str]]:
    """The day, and warnings of what had to be assumed. Raises ``InputError``."""
    network = scenarios[0].network
    file = TimetableFile(path, network, scenarios[0].day.reading)
    calls = sum(len(network.path(t.calls[0].station, t.calls[-1].station)) + 1 for t in file.trains)
    if too_large := size_fault(calls, len(network.stations)):
        raise file.grid.error(too_large, "Keep fewer trains, or replay the lines apart.")
    routes = [list(scenario.routes) for scenario in scenarios]
    trains, strange, unformed = [], Counter[str](), 0
    for listed in file.trains:
        own = tuple(Call(row.station, row.arrival_s, row.departure_s) for row in listed.calls)
        period = hours.period_at(own[0].departure_s)
        scenario, label = scenarios[period], listed.labels.get("route", "")
        route = _route(scenario, routes[period], label, own)
        strange[label] += bool(label and not routes[period][route].starts)
        formation = _formation(file, listed, scenario, routes[period][route])
        unformed += "formation" not in listed.labels and sum(routes[period][route].formations) > 1
        direction = network.path(own[0].station, own[1].station)[0][1]
        train = Train(listed.name, route, formation, direction, own, period, listed.labels.get("block", ""))
        trains.append(_with_restrictions(train, listed))
    file.raise_any()
    start_s, end_s = hours.span
    if end_s > DAY and all(train.first.departure_s < DAY for train in trains):
        night_s = (start_s + end_s - DAY) // 2  # halfway from the window's end to its start
        trains = [train.shifted(DAY * (train.first.departure_s < night_s)) for train in trains]
    warnings = list(file.warnings)
    if +strange:
        warnings.append(
            f"{path.name}: the scenario has no route {first_few(+strange, 5, repr)}. Those trains belong "
            "to the line on which they run furthest, and are held to no route's ends."
        )
    if unformed:
        warnings.append(
            f"{path.name}: no formation is given for {counted(unformed, 'train')}. The longest is taken."
        )
    extended = [replace(scenario, routes=tuple(own)) for scenario, own in zip(scenarios, routes, strict=True)]
    return DayTimetable(extended, trains, DAY, hours, precision=precision_of(extended, trains)), warnings


def _with_restrictions(train: Train, listed: ListedTrain) -> Train:
    """Nobody could get on at its last call or off at its first, so marks that say so are left out."""
    if listed.empty:
        return replace(train, empty=True)
    return replace(
        train,
        sets_down_only=frozenset(listed.sets_down_only - {train.last.station}),
        picks_up_only=frozenset(listed.picks_up_only - {train.first.station}),
    )


def size_fault(calls: int, stations: int) -> str:
    """What is too large about a day, if anything is. ``calls`` include the stations passed."""
    if calls > MAX_DAY_CALLS:
        return f"the day has {calls:,} calls at stations, past the size limit of {MAX_DAY_CALLS:,}"
    if calls * stations > MAX_DAY_CHOICES:
        return (
            f"the day has {calls:,} calls x {stations:,} stations, past the size limit of {MAX_DAY_CHOICES:,}"
        )
    return ""


def _route(scenario: Scenario, routes: list[Route], label: str, calls: Sequence[Call]) -> int:
    """Its place among the routes. One that the scenario lacks is added to them, with no ends."""
    for index, route in enumerate(scenario.routes):
        if name_key(label) in (name_key(route.name), name_key(route.label)):
            return index
    km = defaultdict[int, float](float)
    for here, there in pairwise(calls):
        for section, _ in scenario.network.path(here.station, there.station):
            km[scenario.network.sections[section].line] += scenario.network.sections[section].km
    owners = [index for index, line in enumerate(scenario.lines) if line.cars_available] or sorted(km)
    route = unbound_route(scenario, label, max(owners, key=km.__getitem__))
    routes += [route] * (route not in routes)
    return routes.index(route)


def unbound_route(scenario: Scenario, name: str, line: int) -> Route:
    """One that only a file names. It has no ends, so its trains may run and call anywhere."""
    free_ends = frozenset().union(*(route.free_ends for route in scenario.routes))
    every = (True,) * len(scenario.formations)
    return Route(name, name or f"{scenario.lines[line].name} trains", line, (), (), free_ends, every)


def _formation(file: TimetableFile, listed: ListedTrain, scenario: Scenario, route: Route) -> int:
    """The one named, or else the longest that its route may run and its line has."""
    names, given = [each.name for each in scenario.formations], listed.labels.get("formation")
    if given is None:
        owned = scenario.lines[route.line].trainsets or [1] * len(names)
        return max(range(len(names)), key=lambda k: (route.formations[k], owned[k] > 0, scenario.cars[k]))
    if name_key(given) in (keys := list(map(name_key, names))):
        return keys.index(name_key(given))
    close = nearest(given, names)
    cure = f"Did you mean {close[0]!r}?" if close else f"Use one of: {', '.join(names)}."
    file.refuse(f"there is no formation {given[:60]!r}", cure, listed.row, "formation")
    return 0
