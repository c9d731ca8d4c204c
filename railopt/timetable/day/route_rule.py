"""The rule ``route``: a route keeps its ends, its formations and its stops all day."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from railopt.model.service import Route, Span
from railopt.timetable.checker import Conflict
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import Train


def broken_routes(day: DayTimetable) -> Iterator[Conflict]:
    """Where the scenario leaves a choice, the route's is taken to be what most of its trains do.

    Without ``[day]``, each period chooses anew, so a train may make any of the choices.
    """
    chooses_once = day.scenario.day.is_planned or len(day.scenarios) == 1
    alike = defaultdict(list)
    for index, train in enumerate(day.trains):
        route = _route(day, train)
        if train.empty:
            yield from _empty_run(day, index)
        elif route.starts:  # one that only a file names has none
            alike[route.name, 0 if chooses_once else index].append(index)
    for indices in alike.values():
        yield from _formations(day, indices)
        yield from _ends(day, indices)
        yield from _stops(day, indices)


def _route(day: DayTimetable, train: Train) -> Route:
    return day.scenario_of(train).routes[train.route]


def _empty_run(day: DayTimetable, index: int) -> Iterator[Conflict]:
    """It runs between turnbacks or depots, and stops on the way only in a loop."""
    train = day.trains[index]
    scenario = day.scenario_of(train)
    for station in (train.first.station, train.last.station):
        if not (scenario.network.can_turn(station) or station in scenario.depots):
            yield Conflict("route", (index,), station=station, detail="empty ends")
    for call in train.calls[1:-1]:
        if not scenario.network.stations[call.station].passing_loop:
            yield Conflict("route", (index,), station=call.station, detail="empty calls")


def _formations(day: DayTimetable, indices: Sequence[int]) -> Iterator[Conflict]:
    route = _route(day, day.trains[indices[0]])
    for index in indices:
        train = day.trains[index]
        if not _route(day, train).formations[train.formation]:
            yield Conflict("route", (index,), detail="formation", subject=route.label)
    if route.single_formation and len({day.trains[index].formation for index in indices}) > 1:
        yield Conflict("route", (), detail="mixed", subject=route.label)


def _ends(day: DayTimetable, indices: Sequence[int]) -> Iterator[Conflict]:
    first = day.trains[indices[0]]
    spans = day.scenario_of(first).choices[first.route]
    strays = ([index for index in indices if not _runs_between(day, index, span)] for span in spans)
    for index in min(strays, key=len, default=indices):
        yield Conflict("route", (index,), detail="ends", subject=_route(day, first).label)


def _runs_between(day: DayTimetable, index: int, span: Span) -> bool:
    train, stops = day.trains[index], day.network.stops(*span)
    first, last = span[:: -1 if train.direction else 1]
    begins = train.first.station == first or (
        index in day.circulation.out_of_depot and train.first.station in stops
    )
    ends = train.last.station == last or (index in day.circulation.into_depot and train.last.station in stops)
    return begins and ends


def _stops(day: DayTimetable, indices: Sequence[int]) -> Iterator[Conflict]:
    """A train is reported once, at the first station where it strays. It always calls at its own ends."""
    ways = {index: _passes_by_station(day, day.trains[index]) for index in indices}
    votes = Counter(choice for way in ways.values() for choice in way.items())
    for index, way in ways.items():
        route = _route(day, day.trains[index])
        for station, passes in way.items():
            most_pass = votes[station, True] > votes[station, False]
            if passes != (station in route.passes or (most_pass and station in route.may_pass)):
                detail = "passes" if passes else "calls"
                yield Conflict("route", (index,), station=station, detail=detail, subject=route.label)
                break


def _passes_by_station(day: DayTimetable, train: Train) -> dict[int, bool]:
    """Whether it passes each station between its ends."""
    called = {call.station for call in train.calls}
    between = day.network.stops(train.first.station, train.last.station)[1:-1]
    return {station: station not in called for station in between}
