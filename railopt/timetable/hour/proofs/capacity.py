"""Whether the trains can fit into the hour: the least time that each track and turnback needs for them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import permutations, product

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.hour.route_set import RouteSet
from railopt.timetable.needs import Resource
from railopt.timetable.trains import HOUR

MOST_CASES = 20_000
"""Two places whose gaps are so short that more mixes of trains fit are not judged together."""


@dataclass(frozen=True)
class Place:
    """A section or a turnback, which its patterns must pass some time apart."""

    patterns: tuple[int, ...]
    gaps_s: tuple[int, ...]
    """By pattern: the least time since the train before."""
    section: int | None = None
    station: int | None = None


@dataclass(frozen=True)
class Bottleneck:
    """The time that a place needs for its trains, alone or given what ``other`` asks of those they share."""

    place: Place
    other: Place | None
    needed_s: float
    orders: int = 0
    """Where that time fits: the orders of the place's trains, if every one was tried and breaks some rule."""

    @property
    def impossible(self) -> bool:
        return self.needed_s > HOUR + 1e-6 or self.orders > 0


class Capacity:
    """Lower bounds on the time that a route set's places need, each linear in the trains an hour."""

    def __init__(self, route_set: RouteSet) -> None:
        self.route_set = route_set
        self.tracks: dict[tuple[int, ...], Place] = {}
        """For each set of patterns that share sections, the section that keeps them furthest apart."""
        for (_, section), patterns in route_set.sharing.items():
            place = self._track(patterns, section)
            if patterns not in self.tracks or place.gaps_s > self.tracks[patterns].gaps_s:
                self.tracks[patterns] = place
        turning: dict[Resource, dict[int, int]] = defaultdict(dict)
        for index, needs in enumerate(route_set.needs):
            for need in needs:
                if need.resource.rule == "turnback":
                    turning[need.resource][index] = need.gap_s
        self.turnbacks = [
            Place(tuple(gaps_s), tuple(gaps_s.values()), station=at.station) for at, gaps_s in turning.items()
        ]
        self._about: list[tuple[Place, Place | None]] = []
        self._rows: list[Floats] = []
        places = [*self.tracks.values(), *self.turnbacks]
        for place in places:
            row = np.zeros((1, len(route_set.patterns)))
            row[0, list(place.patterns)] = place.gaps_s
            self._add(place, None, row)
        self._alone = len(self._about)
        for place, other in permutations(places, 2):
            self._pair(place, other, route_set.scenario.timetable.max_hold_s)
        for turnback in self.turnbacks:  # no hold comes between the last section and the arrival
            turned = [route_set.patterns[index] for index in turnback.patterns]
            for direction, section in sorted({(each.direction, int(each.sections[-1])) for each in turned}):
                self._pair(self._track(route_set.sharing[direction, section], section), turnback, 0)
        self._needs = np.vstack(self._rows)

    def tightest(self, trains: Ints) -> Bottleneck:
        """For trains an hour by pattern. A place that is too tight on its own comes before any pair."""
        needs = self._needs @ trains
        alone = needs[: self._alone].max() > HOUR
        index = int(needs[: self._alone if alone else None].round(6).argmax())
        return Bottleneck(*self._about[index], float(needs[index]))

    def _track(self, patterns: tuple[int, ...], section: int) -> Place:
        return Place(patterns, (int(self.route_set.gaps_s[section]),) * len(patterns), section=section)

    def _add(self, place: Place, other: Place | None, rows: Floats) -> None:
        self._about += [(place, other)] * len(rows)
        self._rows.append(rows)

    def _pair(self, place: Place, other: Place, hold_s: int) -> None:
        here, there = (
            np.isin(np.arange(len(self.route_set.patterns)), each.patterns) for each in (place, other)
        )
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
