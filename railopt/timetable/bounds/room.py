"""Whether the trains can fit into the hour: the least time that each track and turnback needs for them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import permutations, product

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.search.layout import Layout
from railopt.timetable.trains import HOUR, turnback_headway_s

MOST_CASES = 20_000
"""Two places whose gaps are so short that more mixes of trains fit are not judged together."""


@dataclass(frozen=True)
class Place:
    """A section or a turnback, which its runs must pass some time apart."""

    runs: tuple[int, ...]
    gaps_s: tuple[int, ...]
    """By run: the least time since the train before."""
    section: int | None = None
    station: int | None = None


@dataclass(frozen=True)
class Squeeze:
    """The time that a place needs for its trains, alone or given what ``other`` asks of those they share."""

    place: Place
    other: Place | None
    needed_s: float
    orders: int = 0
    """Where that time fits: the orders of the place's trains, if every one was tried and breaks some rule."""

    @property
    def impossible(self) -> bool:
        return self.needed_s > HOUR + 1e-6 or self.orders > 0


class Room:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.tracks: dict[tuple[int, ...], Place] = {}
        """For each set of runs that share sections, the section that keeps them furthest apart."""
        for (_, section), runs in layout.sharing.items():
            place = self._track(runs, section)
            if runs not in self.tracks or place.gaps_s > self.tracks[runs].gaps_s:
                self.tracks[runs] = place
        turning = defaultdict(list)
        for index, run in enumerate(layout.runs):
            station = int(run.stops[-1])
            if (gap_s := turnback_headway_s(layout.scenario, run.route, station)) is not None:
                turning[run.direction, station].append((index, gap_s))
        self.turnbacks = [
            Place(tuple(run for run, _ in runs), tuple(gap for _, gap in runs), station=station)
            for (_, station), runs in turning.items()
        ]
        self._about: list[tuple[Place, Place | None]] = []
        self._rows: list[Floats] = []
        places = [*self.tracks.values(), *self.turnbacks]
        for place in places:
            row = np.zeros((1, len(layout.runs)))
            row[0, list(place.runs)] = place.gaps_s
            self._add(place, None, row)
        self._alone = len(self._about)
        for place, other in permutations(places, 2):
            self._pair(place, other, layout.scenario.timetable.max_hold_s)
        for turnback in self.turnbacks:  # no hold comes between the last section and the arrival
            ends = {(layout.runs[run].direction, int(layout.runs[run].sections[-1])) for run in turnback.runs}
            for direction, section in sorted(ends):
                self._pair(self._track(layout.sharing[direction, section], section), turnback, 0)
        self._needs = np.vstack(self._rows)

    def tightest(self, trains: Ints) -> Squeeze:
        """For trains an hour by run. A place that is too tight on its own comes before any pair."""
        needs = self._needs @ trains
        alone = needs[: self._alone].max() > HOUR
        index = int(needs[: self._alone if alone else None].round(6).argmax())
        return Squeeze(*self._about[index], float(needs[index]))

    def _track(self, runs: tuple[int, ...], section: int) -> Place:
        return Place(runs, (int(self.layout.gaps_s[section]),) * len(runs), section=section)

    def _add(self, place: Place, other: Place | None, rows: Floats) -> None:
        self._about += [(place, other)] * len(rows)
        self._rows.append(rows)

    def _pair(self, place: Place, other: Place, hold_s: int) -> None:
        here, there = (np.isin(np.arange(len(self.layout.runs)), each.runs) for each in (place, other))
        if (here & there).any():
            planes = _planes(min(place.gaps_s), min(other.gaps_s), hold_s, bool((there & ~here).any()))
            self._add(place, other, planes @ np.array([here & there, here & ~there, there & ~here]))


@lru_cache(maxsize=1024)
def _planes(gap_s: int, other_gap_s: int, hold_s: int, others_there: bool) -> Floats:
    """Least seconds for each shared train, each that is only here, and each that is only there.

    Between two shared trains, with a others here and b others there, the gap here is at least
    max((a + 1) gap, (b + 1) other gap - hold). Any plane under that can be summed over the hour.
    """
    here = np.arange(HOUR // gap_s)[:, None]  # no more fit between two trains
    there = np.arange(HOUR // other_gap_s if others_there else 1)
    if not 0 < here.size * there.size <= MOST_CASES:
        return np.zeros((0, 3))
    least = np.maximum((here + 1) * gap_s, (there + 1) * other_gap_s - hold_s)
    slopes = (np.unique([0, *np.diff(least[:6, :6], axis=axis).ravel()]) for axis in (0, 1))
    planes = [((least - a * here - b * there).min(), a, b) for a, b in product(*slopes)]
    return np.array([plane for plane in planes if plane[0] > 0], dtype=np.float64).reshape(-1, 3)
