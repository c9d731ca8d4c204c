"""Trains as rows of the search's arrays, and back. Nothing but its name and its block is lost on the way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from railopt.compiled import Array
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.model import DayModel
from railopt.timetable.day.search.patterns import Stopping, own_pattern
from railopt.timetable.trains import Call, Train, dwell_s


def place_trains(
    model: DayModel, trains: Sequence[Train], unused: Mapping[Stopping, Sequence[int]], day: a.Day
) -> None:
    """They fill the day's first slots. Each route's choice of stops becomes that of its trains.

    A route with none passes the stations that it has in ``unused``.
    """
    point_of = model.zones.point_of
    day.trains["kind"], day.passes[:], day.passes[a.NO_STOPS] = a.NONE, False, True
    for row, stopping in zip(day.passes, model.stoppings, strict=True):
        row[[point_of[station] for station in (*stopping.passes, *unused.get(stopping, ()))]] = True
    for slot, train in enumerate(trains, a.SENTINELS):
        kind, called = _kind_of(model, train), {call.station for call in train.calls}
        stopping = model.pattern_of(kind).stopping
        for station in model.network.stops(train.first.station, train.last.station)[1:-1]:
            if station in stopping.may_pass:
                day.passes[model.stoppings.index(stopping), point_of[station]] = station not in called
        day.trains[slot] = kind, train.first.departure_s
        _place_stops(model, train, day.stops[slot])


def _kind_of(model: DayModel, train: Train) -> int:
    """That of a pattern with just its stops, or else of one that may choose them."""
    own = own_pattern(model.scenarios, train)
    between, passed = set(model.network.stops(own.first, own.last)[1:-1]), set(own.stopping.passes)
    fitting = [
        pattern
        for pattern in model.patterns
        if pattern[:3] == own[:3]
        and pattern.runs_as[train.period] == own.runs_as[train.period]
        and pattern.stopping.is_empty == train.empty
        and between.intersection(pattern.stopping.passes) == passed.difference(pattern.stopping.may_pass)
    ]
    return model.kind(train.period, min(fitting, key=lambda pattern: bool(pattern.stopping.may_pass)))


def _place_stops(model: DayModel, train: Train, stops: Array) -> None:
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
    kind, zones = int(day.trains["kind"][slot]), model.zones
    template, rows = model.templates[kind], day.stops[slot].tolist()
    calls, sets_down_only, picks_up_only = [], set(), set()
    station = template.first.station
    while True:
        arrival_s, departure_s, _, _, zone, stands, picks_up, sets_down = rows[zones.point_of[station]]
        if stands:
            calls.append(Call(station, arrival_s, departure_s))
        if stands and not template.empty:
            sets_down_only |= set() if picks_up else {station}
            picks_up_only |= set() if sets_down else {station}
        if zone == a.NONE:
            break
        inside = () if template.empty else model.zone_calls[zone][template.period][1:-1]
        calls += [Call(at, departure_s + from_s, departure_s + until_s) for at, from_s, until_s in inside]
        station = zones.stations[zone][-1]
    return replace(
        template,
        calls=tuple(calls),
        sets_down_only=frozenset(sets_down_only),
        picks_up_only=frozenset(picks_up_only),
    )
