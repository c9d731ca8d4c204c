"""What today's trains show that the railway can do, so that no limit of a scenario forbids it.

A timetable shows a limit only where it comes close to it. Elsewhere a usual figure stands in.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from railopt.inputs.gtfs.today import blocks_of, turns_s
from railopt.model.network import Network
from railopt.timetable.gaps import Track
from railopt.timetable.precision import precision_shown
from railopt.timetable.trains import Passage, Precision, Train, non_stop_s

CLOSEST_S = 60
"""No signalling lets trains follow more closely. A pair that does is a finding, and no precedent."""


@dataclass(frozen=True)
class Sets:
    """The trainsets that begin and that end their day at each station."""

    begin: Counter[int]
    end: Counter[int]

    @property
    def count(self) -> int:
        return self.begin.total()

    @property
    def depots(self) -> set[int]:
        return {*self.begin, *self.end}


@dataclass(frozen=True)
class Precedents:
    """A least time is infinite where no two trains show it."""

    networks: Sequence[Network]
    """By period."""
    trains: Sequence[Train]

    @cached_property
    def precision(self) -> Precision:
        return precision_shown(self.trains)

    @cached_property
    def passages(self) -> dict[Track, list[tuple[Passage, Train]]]:
        """For each track, in the order in which the trains enter it."""
        found = defaultdict(list)
        for train in self.trains:
            for passage in train.passages(self.networks[train.period]):
                found[passage.section, passage.direction].append((passage, train))
        return {track: sorted(own, key=_entry_and_exit_s) for track, own in found.items()}

    @property
    def headway_s(self) -> float:
        """A pass has no published time, so only calls count."""
        calls = defaultdict(list)
        for train in self.trains:
            for here, there in pairwise(train.calls):
                steps = self.networks[0].path(here.station, there.station)
                calls[steps[0], "enters"].append(here.departure_s)
                calls[steps[-1], "leaves"].append(there.arrival_s)
        return self._closest_s(calls.values())

    @property
    def turnback_headway_s(self) -> float:
        arrivals = defaultdict(list)
        for train in self.trains:
            if train.last.station not in self.networks[0].track_ends:
                arrivals[train.last.station, train.direction].append(train.last.arrival_s)
        return self._closest_s(arrivals.values())

    def _closest_s(self, groups: Iterable[list[int]]) -> float:
        gaps_s = (later - earlier for times_s in groups for earlier, later in pairwise(sorted(times_s)))
        possible = (
            max(gap_s, CLOSEST_S) for gap_s in gaps_s if gap_s + self.precision.tolerance_s >= CLOSEST_S
        )
        return min(possible, default=math.inf)

    @property
    def clearance_s(self) -> float:
        """From one train leaving a platform to the next reaching it. An overlap is a finding."""
        calls = defaultdict(list)
        for train in self.trains:
            for here, there in pairwise(train.calls):
                calls[self.networks[0].path(here.station, there.station)[0]].append(here)
        pairs = (pair for own in calls.values() for pair in pairwise(sorted(own)))
        apart = (
            (ahead, behind) for ahead, behind in pairs if behind.departure_s - ahead.departure_s >= CLOSEST_S
        )
        spares_s = (behind.arrival_s - ahead.departure_s for ahead, behind in apart)
        return min((spare_s for spare_s in spares_s if spare_s >= 0), default=math.inf)

    @property
    def turnaround_s(self) -> float:
        return min(turns_s(self.trains), default=math.inf)

    @property
    def most_held_s(self) -> int:
        """The longest that one train stands beyond its dwells, less what rounding explains."""
        holds_s = (train.holds_s(self.networks[train.period]) for train in self.trains)
        return max((sum(max(s - self.precision.tolerance_s, 0) for s in own) for own in holds_s), default=0)

    @cached_property
    def quick_runs(self) -> list[tuple[int, int, int]]:
        """Those quicker than the scenario's, beyond the rounding: by how much, from where and to where."""
        found = []
        for train in self.trains:
            for here, there in pairwise(train.calls):
                due_s = sum(non_stop_s(self.networks[train.period], here.station, there.station))
                if (short_s := due_s - (there.arrival_s - here.departure_s) - self.precision.tolerance_s) > 0:
                    found.append((short_s, here.station, there.station))
        return found

    @property
    def spread_s(self) -> int:
        """The most by which a run or a stop is shorter than the scenario's, beyond the rounding."""
        stops_s = (
            -hold_s - self.precision.tolerance_s
            for train in self.trains
            for call, hold_s in zip(train.calls, train.holds_s(self.networks[train.period]), strict=True)
            if call.departure_s > call.arrival_s or not self.precision.one_time_a_call
        )
        return max([0, *stops_s, *(short_s for short_s, _, _ in self.quick_runs)])

    @property
    def round_s(self) -> int:
        """Every train sets out on a multiple of this."""
        return math.gcd(*(train.first.departure_s for train in self.trains))

    def sets(self, turnaround_s: int) -> Sets:
        """Each block has one. Any other train takes a set that is ready at its station, or else a new one."""
        blocks = blocks_of(self.trains)
        begin = Counter(block[0].first.station for block in blocks)
        loose = [train for train in self.trains if not train.block]
        events = [(train.last.departure_s + turnaround_s, False, train.last.station) for train in loose]
        events += [(train.first.arrival_s, True, train.first.station) for train in loose]
        ready = Counter[int]()
        for _, starts, station in sorted(events):
            if starts and not ready[station]:
                begin[station] += 1
            else:
                ready[station] += -1 if starts else 1
        return Sets(begin, ready + Counter(block[-1].last.station for block in blocks))

    @cached_property
    def loops(self) -> set[int]:
        """Where one train overtakes another.

        A feed may hide the wait in the run before a call, or in the run after it. So a train that is
        overtaken on a section is taken to wait at an end of it where the other does not call.
        """
        found = set()
        for own in self.passages.values():
            for (ahead, first), (behind, second) in pairwise(own):
                if behind.start.arrival_s < ahead.start.arrival_s and _runs_on(first, second, ahead):
                    found.add(ahead.start.station)
                elif behind.end.arrival_s < ahead.end.arrival_s:
                    waits = {call.station for call in first.calls} - {call.station for call in second.calls}
                    found.update([at for at in (ahead.end.station, ahead.start.station) if at in waits][:1])
        return found


def _runs_on(one: Train, other: Train, passage: Passage) -> bool:
    """Whether both came to the start of a passage along the line, and neither began there."""
    return passage.start.station not in (one.first.station, other.first.station)


def _entry_and_exit_s(use: tuple[Passage, Train]) -> tuple[int, int]:
    return use[0].start.departure_s, use[0].end.arrival_s
