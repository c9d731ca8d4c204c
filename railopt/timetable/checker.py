"""The rules of a timetable, checked plainly.

It judges the searches' answers, so it reads no table of theirs: every figure comes from the scenario.
Where two trains belong to periods whose rules differ, the pair keeps both.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

from railopt.timetable.trains import Passage, Timetable

Item = TypeVar("Item")


@dataclass(frozen=True)
class Conflict:
    """A breach of one rule: ``running``, ``holds``, ``headway``, ``platform`` or ``turnback``."""

    rule: str
    trains: tuple[int, ...]
    """Positions in the timetable: one train, or the one in front and the one behind."""
    value_s: int
    limit_s: int
    station: int | None = None
    section: int | None = None


def find_conflicts(timetable: Timetable) -> list[Conflict]:
    """Every conflict among the trains, or with those of the hour or the day before and after."""
    return [*_running_and_holds(timetable), *_headways_and_platforms(timetable), *_turnbacks(timetable)]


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
