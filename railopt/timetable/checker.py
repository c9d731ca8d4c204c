"""The rules of a timetable, checked plainly. It shares nothing with the search, whose answers it judges."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from railopt.model.scenario import Scenario
from railopt.timetable.trains import HOUR, Call, Timetable, headway_s, run_s, turnback_headway_s


@dataclass(frozen=True)
class Conflict:
    """A breach of ``running``, ``dwell``, ``holds``, ``headway``, ``platform`` or ``turnback``."""

    rule: str
    trains: tuple[int, ...]
    """Positions in the timetable: one train, or the one in front and the one behind."""
    value_s: int
    limit_s: int
    station: int | None = None
    section: int | None = None


class _Passage(NamedTuple):
    train: int
    enters: Call
    leaves: Call
    shift_s: int
    """Whole hours, added to both calls."""

    @property
    def time_s(self) -> int:
        return self.enters.departure_s + self.shift_s


def find_conflicts(scenario: Scenario, trains: Timetable, *, repeating: bool = True) -> list[Conflict]:
    """Every conflict in an hour that repeats for ever, or else among just these trains."""
    return [
        *_alone(scenario, trains),
        *_following(scenario, trains, repeating),
        *_turning(scenario, trains, repeating),
    ]


def _alone(scenario: Scenario, trains: Timetable) -> Iterator[Conflict]:
    network, most = scenario.network, scenario.timetable.max_hold_s
    for index, train in enumerate(trains):
        for section, (here, there) in zip(train.sections(network), pairwise(train.calls), strict=True):
            taken = there.arrival_s - here.departure_s
            if taken != run_s(network, section):
                yield Conflict("running", (index,), taken, run_s(network, section), section=section)
        holds = train.holds_s(network)
        for call, hold in zip(train.calls, holds, strict=True):
            if hold < 0:
                stood = call.departure_s - call.arrival_s
                yield Conflict("dwell", (index,), stood, stood - hold, station=call.station)
        if sum(holds) > most:
            yield Conflict("holds", (index,), sum(holds), most)


def _following(scenario: Scenario, trains: Timetable, repeating: bool) -> Iterator[Conflict]:
    """Headways and platforms. A train that is clear of the one in front is clear of all before that."""
    tracks: dict[tuple[int, int], list[_Passage]] = defaultdict(list)
    for index, train in enumerate(trains):
        for section, calls in zip(train.sections(scenario.network), pairwise(train.calls), strict=True):
            shift = -(calls[0].departure_s // HOUR) * HOUR if repeating else 0
            tracks[section, train.direction].append(_Passage(index, *calls, shift))
    clearance = scenario.timetable.clearance_s
    for (section, _), passages in sorted(tracks.items()):
        passages.sort(key=lambda passage: passage.time_s)
        if repeating:
            passages.append(passages[0]._replace(shift_s=passages[0].shift_s + HOUR))
        headway = headway_s(scenario, section)
        for ahead, behind in pairwise(passages):
            pair, gap = (ahead.train, behind.train), behind.time_s - ahead.time_s
            if gap < headway:
                yield Conflict("headway", pair, gap, headway, section=section)
            for first, second in ((ahead.enters, behind.enters), (ahead.leaves, behind.leaves)):
                empty = second.arrival_s + behind.shift_s - first.departure_s - ahead.shift_s
                if empty < clearance:
                    yield Conflict("platform", pair, empty, clearance, first.station, section)


def _turning(scenario: Scenario, trains: Timetable, repeating: bool) -> Iterator[Conflict]:
    """Neighbours are enough here too: each keeps the longer of their two headways."""
    ends: dict[tuple[int, int], list[tuple[int, int, int]]] = defaultdict(list)
    for index, train in enumerate(trains):
        station, arrival = train.last.station, train.last.arrival_s
        headway = turnback_headway_s(scenario, train.route, station)
        if headway is not None:
            ends[station, train.direction].append((arrival % HOUR if repeating else arrival, index, headway))
    for (station, _), arrivals in sorted(ends.items()):
        arrivals.sort()
        if repeating:
            arrivals.append((arrivals[0][0] + HOUR, *arrivals[0][1:]))
        for (earlier, ahead, one), (later, behind, other) in pairwise(arrivals):
            if later - earlier < max(one, other):
                yield Conflict("turnback", (ahead, behind), later - earlier, max(one, other), station)
