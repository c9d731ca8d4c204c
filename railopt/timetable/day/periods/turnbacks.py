"""Which set makes which train at a station whose turnback tracks are limited.

Within a period, sets turn as they do in its hour. At a join the two hours' loose ends are tied together.
Where a frequency falls, sets are left over, and where it rises, trains lack one. A depot takes or gives them.
With no depot, an *extra train* takes each to the other end of its route, or brings it from there.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from railopt.timetable.circulation import circulate
from railopt.timetable.day.periods.clock import reference_times
from railopt.timetable.day.periods.parameters import JOINING
from railopt.timetable.day.periods.templates import Copies, Templates
from railopt.timetable.trains import HOUR, Timetable, Train, at_least_s, stopping_calls, turnaround_s


@dataclass
class Turns:
    """At one station. Trains are positions in the day's copies."""

    station: int
    tracks: int
    links: dict[int, int] = field(default_factory=dict)
    """By train, the one that its set becomes."""
    left_over: list[int] = field(default_factory=list)
    lacking: list[int] = field(default_factory=list)


def turns_at_limited_stations(templates: Templates, copies: Copies) -> Iterator[Turns]:
    scenario, ends, own = templates.services[0].scenario, templates.ends, copies.templates
    limited = [
        (at, each.turnback_tracks)
        for at, each in enumerate(scenario.network.stations)
        if each.turnback_tracks
    ]
    usual = _as_in_the_hour(templates, copies) if limited else {}
    for at, tracks in limited:
        turns = Turns(
            at, tracks, {came: on for came, on in usual.items() if ends.last_station[own[came]] == at}
        )
        for pool in np.unique(ends.last_pool[own][ends.last_station[own] == at]):
            _tie_loose_ends(templates, copies, pool, turns)
        if at in scenario.depots:
            leaves, starts = copies.times + ends.leaves[own], copies.times + ends.starts[own]
            stay_s = at_least_s(scenario.depots[at].stay_min)
            turns.links = {came: on for came, on in turns.links.items() if starts[on] - leaves[came] < stay_s}
        yield turns


def _as_in_the_hour(templates: Templates, copies: Copies) -> dict[int, int]:
    """The turns whose two trains both run."""
    ends, onward = templates.ends, {}
    for period, service in enumerate(templates.services):
        own, hour = (
            np.flatnonzero(templates.period == period),
            circulate(Timetable([service.scenario], service.hour, HOUR)),
        )
        for came, on in hour.next.items():
            onward[own[came]] = own[on], ends.leaves[own[came]] + hour.waits_s[came] - ends.starts[own[on]]
    positions = {copy: position for position, copy in enumerate(zip(*copies, strict=True))}
    return {
        position: positions[wanted]
        for (template, time), position in positions.items()
        if template in onward and (wanted := (onward[template][0], time + onward[template][1])) in positions
    }


def _tie_loose_ends(templates: Templates, copies: Copies, pool: int, turns: Turns) -> None:
    """First in, first out. A set waits only while there is a track for it, and no usual turn needs that."""
    ends, own, usual = templates.ends, copies.templates, set(turns.links.values())
    frees, starts = copies.times + ends.frees[own], copies.times + ends.starts[own]
    coming = [
        t
        for t in np.argsort(frees, kind="stable").tolist()
        if ends.last_pool[own[t]] == pool and t not in turns.links
    ]
    for train in np.argsort(starts, kind="stable").tolist():
        if ends.first_pool[own[train]] != pool:
            continue
        ready = int(np.searchsorted(frees[coming], starts[train], side="right"))
        gone = ready if train in usual else max(ready - turns.tracks, 0)
        turns.left_over += coming[:gone]
        del coming[:gone]
        if train in usual:
            continue
        if coming and frees[coming[0]] <= starts[train] + JOINING.most_missed_s:
            turns.links[coming.pop(0)] = train
        else:
            turns.lacking.append(train)
    turns.left_over += coming


def extra_trains(templates: Templates, copies: Copies) -> list[Train]:
    """At their times in the day. None runs outside the periods, or to a station that has no room either."""
    scenario, found = templates.services[0].scenario, []

    def has_room(station: int) -> bool:
        return station in scenario.depots or not scenario.network.stations[station].turnback_tracks

    for turns in turns_at_limited_stations(templates, copies):
        for index in () if has_room(turns.station) else (*turns.left_over, *turns.lacking):
            template = copies.templates[index]
            train = templates.trains[template].shifted(int(copies.times[index] - templates.passes[template]))
            if has_room(train.first.station) or has_room(train.last.station):
                found += _other_way(
                    templates, replace(train, period=int(templates.period[template])), turns.station
                )
    return found


def _other_way(templates: Templates, train: Train, station: int) -> list[Train]:
    """The train that turns to or from this one at a station, if it falls in a period that has its route."""
    own, round_s = templates.services[train.period].scenario, templates.round_s
    route, formation = own.routes[train.route].name, own.formations[train.formation].name
    for period, service in enumerate(templates.services):
        scenario = service.scenario
        routes, formations = (
            [each.name for each in named] for named in (scenario.routes, scenario.formations)
        )
        if route not in routes or formation not in formations:
            continue
        calls = stopping_calls(scenario.network, train.last.station, train.first.station)
        back = Train("", routes.index(route), formations.index(formation), 1 - train.direction, calls, period)
        if train.last.station == station:
            leaves_s = (
                -(-(train.last.departure_s + turnaround_s(own) + back.first.departure_s) // round_s) * round_s
            )
        else:
            takes_s = back.last.departure_s - back.first.departure_s + turnaround_s(scenario)
            leaves_s = (train.first.arrival_s - takes_s) // round_s * round_s
        back = back.shifted(leaves_s - back.first.departure_s)
        if (
            service.start_s
            <= reference_times(scenario.network, templates.reference, [back])[0]
            < service.end_s
        ):
            return [back]
    return []
