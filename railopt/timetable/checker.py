"""The rules of a timetable, checked plainly.

It judges the searches' answers, so it reads no table of theirs: every figure comes from the scenario.
Where two trains belong to periods whose rules differ, the pair keeps both.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

from railopt.timetable.circulation import Circulation
from railopt.timetable.gaps import Wait, hour_waits
from railopt.timetable.trains import HOUR, Passage, Timetable

Item = TypeVar("Item")


@dataclass(frozen=True)
class Conflict:
    """A breach of one rule, by its name in docs/timetable.md or docs/day.md."""

    rule: str
    trains: tuple[int, ...]
    """Positions in the timetable: none, one train, or the one in front and the one behind."""
    value: float = 0
    limit: float = 0
    """Both in seconds, unless the rule counts sets, cars or riders."""
    station: int | None = None
    section: int | None = None
    time_s: int | None = None
    """When, where no train tells that."""
    detail: str = ""
    """Which clause, for a rule that has several."""
    subject: str = ""
    """The line, route or kind of set concerned."""


def find_conflicts(timetable: Timetable) -> list[Conflict]:
    """Every conflict among the trains, or with those of the hour or the day before and after."""
    found = [*_running_and_holds(timetable), *_headways_and_platforms(timetable), *_turnbacks(timetable)]
    found += _rounding(timetable)
    if timetable.repeat_s == HOUR:
        found += [*long_gaps(timetable, hour_waits(timetable)), *_uneven_gaps(timetable)]
    return found


def long_gaps(timetable: Timetable, waits: Iterable[Wait]) -> Iterator[Conflict]:
    for track, from_s, length_s, limit_s in (wait for wait in waits if wait.too_long):
        station = timetable.network.section_ends(*track)[0]
        yield Conflict("max_gap", (), length_s, limit_s, station, track[0], from_s)


def crowded_turnbacks(circulation: Circulation) -> Iterator[Conflict]:
    stations = circulation.timetable.network.stations
    for station, (sets, time_s) in circulation.most_standing.items():
        if (tracks := stations[station].turnback_tracks) is not None and sets > tracks:
            yield Conflict("turnback_tracks", (), sets, tracks, station, time_s=time_s)


def _rounding(timetable: Timetable) -> Iterator[Conflict]:
    for index, train in enumerate(timetable.trains):
        round_s = timetable.scenario_of(train).timetable.round_s
        if over_s := train.first.departure_s % round_s:
            yield Conflict("round", (index,), over_s, round_s, train.first.station)


def _uneven_gaps(hour: Timetable) -> Iterator[Conflict]:
    starts: dict[tuple[int, int], list[tuple[int, int, None]]] = defaultdict(list)
    for index, train in enumerate(hour.trains):
        if hour.scenario.routes[train.route].even_gaps:
            starts[train.route, train.first.station].append((train.first.departure_s, index, None))
    for (route, station), users in sorted(starts.items()):
        gaps_s = [gap_s for _, gap_s, _, _ in _neighbours(users, HOUR)]
        if (spread_s := max(gaps_s) - min(gaps_s)) > (round_s := hour.scenario.timetable.round_s):
            yield Conflict(
                "even_gaps", (), spread_s, round_s, station, subject=hour.scenario.routes[route].label
            )


def _running_and_holds(timetable: Timetable) -> Iterator[Conflict]:
    for index, train in enumerate(timetable.trains):
        scenario = timetable.scenario_of(train)
        network, held_s = scenario.network, 0
        for here, there in pairwise(train.calls):
            sections = [section for section, _ in network.path(here.station, there.station)]
            due_s = sum(round(network.sections[section].run_s) for section in sections)
            if (taken_s := there.arrival_s - here.departure_s) != due_s:
                yield Conflict("running", (index,), taken_s, due_s, here.station, sections[0])
        for call in train.calls:
            stood_s, due_s = call.departure_s - call.arrival_s, round(network.stations[call.station].dwell_s)
            held_s += max(stood_s - due_s, 0)
            if stood_s < due_s:
                yield Conflict("holds", (index,), stood_s, due_s, call.station)
        if held_s > scenario.timetable.max_hold_s:
            yield Conflict("holds", (index,), held_s, scenario.timetable.max_hold_s)


def _headways_and_platforms(timetable: Timetable) -> Iterator[Conflict]:
    tracks: dict[tuple[int, int], list[tuple[int, int, Passage]]] = defaultdict(list)
    for index, train in enumerate(timetable.trains):
        for passage in train.passages(timetable.scenario_of(train).network):
            tracks[passage.section, passage.direction].append((passage.start.departure_s, index, passage))
    for (section, _), users in sorted(tracks.items()):
        for pair, gap_s, ahead, behind in _neighbours(users, timetable.repeat_s):
            rules = [timetable.scenario_of(timetable.trains[index]) for index in pair]
            headway_s = max(each.lines[each.network.sections[section].line].headway_s for each in rules)
            if gap_s < headway_s:
                yield Conflict("headway", pair, gap_s, headway_s, ahead.start.station, section)
            clearance_s = max(each.timetable.clearance_s for each in rules)
            repeats_s = gap_s - (behind.start.departure_s - ahead.start.departure_s)
            for first, second in ((ahead.start, behind.start), (ahead.end, behind.end)):
                if (empty_s := second.arrival_s + repeats_s - first.departure_s) < clearance_s:
                    yield Conflict("platform", pair, empty_s, clearance_s, first.station, section)


def _turnbacks(timetable: Timetable) -> Iterator[Conflict]:
    ends: dict[tuple[int, int], list[tuple[int, int, int]]] = defaultdict(list)
    for index, train in enumerate(timetable.trains):
        scenario, station = timetable.scenario_of(train), train.last.station
        if station not in scenario.routes[train.route].free_ends:
            _, direction = scenario.network.path(train.calls[-2].station, station)[-1]
            headway_s = math.ceil(60 * scenario.owner(train.route).min_turnback_headway_min - 1e-9)
            ends[station, direction].append((train.last.arrival_s, index, headway_s))
    for (station, _), users in sorted(ends.items()):
        for pair, gap_s, *headways_s in _neighbours(users, timetable.repeat_s):
            if gap_s < max(headways_s):
                yield Conflict("turnback", pair, gap_s, max(headways_s), station)


def _neighbours(
    users: list[tuple[int, int, Item]], repeat_s: int
) -> Iterator[tuple[tuple[int, int], int, Item, Item]]:
    """Each two trains that follow one another round the clock, the gap between them, and their items.

    ``users`` have a time, a train and an item. A train that is clear of the one in front is clear of all.
    """
    ring = sorted(((time_s % repeat_s, train, item) for time_s, train, item in users), key=lambda u: u[:2])
    ring.append((ring[0][0] + repeat_s, *ring[0][1:]))
    for (earlier_s, ahead, one), (later_s, behind, other) in pairwise(ring):
        yield (ahead, behind), later_s - earlier_s, one, other
