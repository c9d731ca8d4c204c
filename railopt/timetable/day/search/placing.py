"""Trains as rows of the search's arrays, and back. A new train loses its name and its block on the way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from railopt.compiled import Array
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.model import DayModel
from railopt.timetable.day.search.patterns import Pattern, Stopping, passed_by
from railopt.timetable.trains import Call, Train, dwell_s


def place_trains(
    model: DayModel, trains: Sequence[Train], unused: Mapping[Stopping, Sequence[int]], day: a.Day
) -> None:
    """They fill the day's first slots. Each route's choice of stops becomes that of its trains.

    A route with none passes the stations that it has in ``unused``.
    """
    point_of = model.zones.point_of
    day.trains["kind"] = day.trains["given"] = a.NONE
    day.passes[:], day.passes[a.NO_STOPS] = False, True
    for row, stopping in zip(day.passes, model.stoppings, strict=True):
        row[[point_of[station] for station in (*stopping.passes, *unused.get(stopping, ()))]] = True
    for slot, train in enumerate(trains, a.SENTINELS):
        given, called = model.position_in_start(train), {call.station for call in train.calls}
        pattern = _pattern_of(model, train) if given is None else model.given_patterns[given]
        for station in model.network.stops(train.first.station, train.last.station)[1:-1]:
            if station in pattern.stopping.may_pass:
                day.passes[model.stoppings.index(pattern.stopping), point_of[station]] = station not in called
        kind = model.kind(train.period, pattern)
        day.trains[slot] = kind, train.first.departure_s, a.NONE if given is None else given
        place_stops(model, train, day.stops[slot])


def _pattern_of(model: DayModel, train: Train) -> Pattern:
    """Of a new train: one with just its stops, or else one that may choose them."""
    ends, passed = (train.first.station, train.last.station), set(passed_by(model.network, train))
    between = set(model.network.stops(*ends)[1:-1])
    fitting = [
        pattern
        for pattern in model.offered
        if pattern[1:3] == ends
        and pattern.runs_as[train.period] == (train.route, train.formation)
        and pattern.stopping.is_empty == train.empty
        and (
            train.empty
            or between.intersection(pattern.stopping.passes) == passed.difference(pattern.stopping.may_pass)
        )
    ]
    return min(fitting, key=lambda pattern: bool(pattern.stopping.may_pass))


def place_stops(model: DayModel, train: Train, stops: Array) -> None:
    zones, network = model.zones, model.scenarios[train.period].network
    called, passages = {call.station for call in train.calls}, train.passages(network)
    by_track = [a.NONE, *(zones.of_track[2 * each.section + each.direction] for each in passages), a.NONE]
    stops[:], stops["came_by"], stops["leaves_by"] = 0, a.NONE, a.NONE
    for n, (station, arrival_s, departure_s) in enumerate([train.first, *(each.end for each in passages)]):
        if station in zones.point_of:
            stands = station in called
            hold_s = max(departure_s - arrival_s - dwell_s(network, station), 0) * (0 < n < len(passages))
            serves = stands and train.picks_up(station), stands and train.sets_down(station)
            stops[zones.point_of[station]] = (
                arrival_s,
                departure_s,
                hold_s,
                *by_track[n : n + 2],
                stands,
                *serves,
            )


def train_in(model: DayModel, day: a.Day, slot: int) -> Train:
    kind, _, given = day.trains[slot].tolist()
    if given != a.NONE:
        return model.given[int(given)]
    template, zones, rows = model.templates[kind], model.zones, day.stops[slot].tolist()
    calls, station = [], template.first.station
    while True:
        arrival_s, departure_s, _, _, zone, stands, *_ = rows[zones.point_of[station]]
        if stands:
            calls.append(Call(station, arrival_s, departure_s))
        if zone == a.NONE:
            return replace(template, calls=tuple(calls))
        inside = () if template.empty else model.zone_calls[zone][template.period][1:-1]
        calls += [Call(at, departure_s + from_s, departure_s + until_s) for at, from_s, until_s in inside]
        station = zones.stations[zone][-1]
