"""A timetable as events and the links between them, along which delay spreads.

An *event* is a train's arrival or departure at a station, whether it calls or passes. Each follows its
train's event before. A *link* says that an event also waits for one of another train. Links come from
``needs_of`` and from the blocks. They keep the timetable's order, and ask for no more time than it gives.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railopt.compiled import Array
from railopt.model.plan import Ints
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.needs import ANY_SIDE, Need, Resource, needs_of
from railopt.timetable.trains import Train, dwell_s, section_run_s, turnaround_s

EVENT = np.dtype(
    [
        *((name, "i8") for name in ("train", "station", "line", "call", "draw")),
        *((name, "f8") for name in ("due_s", "least_s", "scenario_s")),
        *((name, "?") for name in ("is_first", "is_last")),
    ],
    align=True,
)
"""Arrivals are even, and each one's departure follows it. ``call`` counts all trains' calls, and is -1 at a
pass. ``least_s`` is the timetable's time since the train's event before, and ``scenario_s`` the scenario's.
``draw`` tells a call by its station, its direction and its turn there, so timetables can share their luck."""
LINK = np.dtype([("source", "i8"), ("target", "i8"), ("gap_s", "f8"), ("rule", "i8")], align=True)
RULES = ("headway", "platform", "turnback", "single_track", "crossing", "turnaround", "turnback_tracks")
OPPOSITE_TRAINS = 4
"""Of those that have last come the other way, how many a train waits for. Any before are ahead of those."""
TIE_ROUNDS = 8
"""The longest chain of events in one second that is put in order. Only a faulty file has a longer one."""

_Link = tuple[int, int, int, str]


class Events(NamedTuple):
    events: Array
    links: Array
    """In order of their sources."""
    firsts: Ints
    """By train, and once more for the end: where its events begin."""


class _Use(NamedTuple):
    start_s: int
    end_s: int
    start: int
    end: int
    """Both are events."""
    margin_s: int = 0
    side: int = ANY_SIDE


def events_of(day: DayTimetable) -> Events:
    """Of the trains that its riders meet, which are three days' if the day repeats."""
    trains, turns = day.as_met.trains, Counter[tuple[int, int]]()
    rows = [list(_own_events(day, index, train)) for index, train in enumerate(trains)]
    events = np.array([row for own in rows for row in own], EVENT)
    firsts = np.cumsum([0, *map(len, rows)])
    calls = np.flatnonzero(events["call"][1::2] >= 0) * 2
    events["call"][calls] = events["call"][calls + 1] = np.arange(len(calls))
    for event in calls[np.argsort(events["due_s"][calls + 1], kind="stable")].tolist():
        place = int(events["station"][event]), trains[events["train"][event]].direction
        turns[place] += 1
        events["draw"][event] = (2 * place[0] + place[1] << 32) + turns[place]
    found = [*_track_links(day, firsts.tolist()), *_set_links(day, firsts.tolist())]
    links = np.array([(*link[:3], RULES.index(link[3])) for link in dict.fromkeys(found)], LINK)
    return Events(events, _within_the_timetable(events, links), firsts)


def _own_events(day: DayTimetable, index: int, train: Train) -> Iterator[tuple[object, ...]]:
    network, called = day.scenario_of(train).network, {call.station for call in train.calls}
    passages, left_s = train.passages(network), train.first.arrival_s
    for passage in (None, *passages):
        station, arrival_s, departure_s = passage.end if passage else train.first
        line, run_s = network.sections[(passage or passages[0]).section].line, 0
        if passage:
            passes = passage.start.station not in called, station not in called
            run_s = section_run_s(network, *passage[:2], passes_start=passes[0], passes_end=passes[1])
        place, is_last = (index, station, line, -(station not in called), 0), passage is passages[-1]
        yield *place, arrival_s, arrival_s - left_s, run_s, passage is None, is_last
        yield (
            *place,
            departure_s,
            departure_s - arrival_s,
            dwell_s(network, station),
            passage is None,
            is_last,
        )
        left_s = departure_s


def _track_links(day: DayTimetable, firsts: Sequence[int]) -> Iterator[_Link]:
    uses: dict[Resource, list[_Use]] = defaultdict(list)
    for first, train in zip(firsts, day.as_met.trains, strict=False):
        for need in needs_of(day.scenario_of(train), train):
            uses[need.resource].append(_use(need, first))
    for resource, own in uses.items():
        if resource.in_order:
            links = _in_order(own)
        elif own[0].side == ANY_SIDE:
            links = _in_turn(own, resource.tracks)
        else:
            links = _against_opposite(own)
        yield from ((*link, resource.rule) for link in links)


def _use(need: Need, first: int) -> _Use:
    return _Use(
        need.start_s, need.end_s, first + need.events[0], first + need.events[1], need.margin_s, need.side
    )


def _by_end(uses: Sequence[_Use]) -> list[_Use]:
    return sorted(uses, key=lambda use: (use.end_s, use))


def _in_order(uses: Sequence[_Use]) -> Iterator[tuple[int, int, int]]:
    for ahead, behind in pairwise(sorted(uses)):
        yield ahead.start, behind.start, max(ahead.margin_s, behind.margin_s)
    for ahead, behind in pairwise(_by_end(uses)):
        yield ahead.end, behind.end, max(ahead.margin_s, behind.margin_s)


def _in_turn(uses: Sequence[_Use], tracks: int) -> Iterator[tuple[int, int, int]]:
    """Each comes once all but as many as there are other tracks have left."""
    for ahead, behind in zip(_by_end(uses), sorted(uses)[tracks:], strict=False):
        yield ahead.end, behind.start, max(ahead.margin_s, behind.margin_s)


def _against_opposite(uses: Sequence[_Use]) -> Iterator[tuple[int, int, int]]:
    by_side: dict[int, list[_Use]] = defaultdict(list)
    for behind in sorted(uses):
        for ahead in by_side[-behind.side][-OPPOSITE_TRAINS:]:
            yield ahead.end, behind.start, max(ahead.margin_s, behind.margin_s)
        by_side[behind.side].append(behind)


def _set_links(day: DayTimetable, firsts: Sequence[int]) -> Iterator[_Link]:
    """A set's next train waits for it. It waits at its last call until a turnback track is free."""
    trains, circulation, standing = day.as_met.trains, day.circulation, defaultdict(list)
    for first in range(0, len(trains), len(day.trains)):
        for index, following in circulation.next.items():
            came, onward = trains[first + index], trains[first + following]
            ends, starts = firsts[first + index + 1] - 1, firsts[first + following]
            yield ends, starts, turnaround_s(day.scenario_of(came)), "turnaround"
            if index not in circulation.into_depot:
                standing[came.last.station].append(
                    _Use(came.last.departure_s, onward.first.arrival_s, ends, starts)
                )
    for station, uses in standing.items():
        if tracks := day.network.stations[station].turnback_tracks:
            yield from ((*link, "turnback_tracks") for link in _in_turn(uses, tracks))


def _within_the_timetable(events: Array, links: Array) -> Array:
    """Each link asks for no more than the timetable gives. One that leads back in time is dropped."""
    due_s, source, target = events["due_s"], links["source"], links["target"]
    given_s = due_s[target] - due_s[source]
    links["gap_s"] = np.minimum(links["gap_s"], given_s)

    # Events of one second are put in an order, so that none can wait for itself.
    depth, tied = np.zeros(len(events), dtype=np.int64), np.flatnonzero(given_s == 0)
    own = np.flatnonzero((events["least_s"] == 0) & (np.diff(events["train"], prepend=-1) == 0))
    for _ in range(TIE_ROUNDS):
        np.maximum.at(depth, target[tied], depth[source[tied]] + 1)
        np.maximum.at(depth, own, depth[own - 1] + 1)
    for event in own.tolist():
        depth[event] = max(depth[event], depth[event - 1] + 1)
    kept = links[(given_s > 0) | ((given_s == 0) & (depth[source] < depth[target]))]
    return kept[np.argsort(kept["source"], kind="stable")]
