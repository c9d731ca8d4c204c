"""Lower bounds on the fullest train of one hour.

``gap``    Every train takes the riders of at least the shortest gap that the track allows.
``share``  The trains of some routes take all who have no other choice, and that much of the rest besides.
``turns``  Each train on a track lies in the gap before some train of a given few routes. A gap with others
           in it is that many headways longer, and only so many can go before each train at a given load.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railopt.model.assignment import ratio
from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.hour.proofs.capacity import Capacity
from railopt.timetable.hour.route_set import RouteSet, Stream
from railopt.timetable.trains import HOUR

MOST_HEADWAYS = 16
"""A train with this many before it is taken to have room for any number."""


@dataclass(frozen=True)
class LoadBound:
    """Some train of these patterns is at least so full."""

    kind: str
    load: float
    patterns: tuple[int, ...]
    section: int
    formation: int | None = None
    """None for a ``share``, which is a mean over them all."""
    others: tuple[int, ...] = ()
    """For ``turns``: the patterns whose trains come between."""


class LoadBounds:
    """What all plans with one route set share, from which each plan's bound is quick."""

    def __init__(self, capacity: Capacity, route_set: RouteSet) -> None:
        """The bounds are for the route set's first hour of demand."""
        sections = len(route_set.scenario.network.sections)
        self.capacity, self.route_set = capacity, route_set
        self._boarding = [self._boarders(pattern) for pattern in range(len(route_set.patterns))]
        self._least = np.zeros((len(route_set.patterns), len(route_set.streams), sections))
        """By pattern, stream and section: the riders that the shortest gaps bring."""
        for pattern, (streams, _, gaps_s, aboard) in enumerate(self._boarding):
            np.add.at(self._least[pattern], streams, gaps_s[:, None] * aboard)
        self._each = self._least.sum(axis=1)
        self._sets = sorted({stream.patterns for stream in route_set.streams} | set(capacity.tracks))

    def highest(self, trains: Ints, limits: Floats, enough: float = np.inf) -> LoadBound:
        """The best bound on riders over ``limits``. Both are by pattern and formation.

        It looks no further than a bound that is above ``enough``.
        """
        loads = self._each.max(axis=1)[:, None] / limits * (trains > 0)
        pattern, formation = divmod(int(loads.argmax()), trains.shape[1])
        best = LoadBound("gap", float(loads.max()), (pattern,), int(self._each[pattern].argmax()), formation)
        if best.load > enough:
            return best

        forced, besides, covering = self._shares
        totals = trains.sum(axis=1)
        loads = ratio(forced + besides @ totals, covering @ (trains * limits).sum(axis=1))
        if loads.max() > best.load * (1 + 1e-9):
            index, section = divmod(int(loads.argmax()), loads.shape[1])
            best = LoadBound(
                "share", float(loads.max()), tuple(np.flatnonzero(covering[index, section]).tolist()), section
            )

        pairs, tracks, riders, sections = self._turns
        if pairs and best.load <= enough:
            loads = (riders[:, :, None] / limits[..., None]).reshape(len(pairs), -1)
            headways = trains[..., None] * np.array([1] * (MOST_HEADWAYS - 1) + [HOUR])
            order = loads.argsort(axis=1, kind="stable")
            enough = headways.ravel()[order].cumsum(axis=1) >= (tracks @ totals)[:, None]
            last = order[np.arange(len(pairs)), enough.argmax(axis=1)]
            loads = loads[np.arange(len(pairs)), last]
            if loads.max() > best.load * (1 + 1e-9):
                index = int(loads.argmax())
                pattern, formation, headway = map(int, np.unravel_index(last[index], headways.shape))
                few, track = pairs[index]
                others = tuple(each for each in track if each not in few)
                best = LoadBound(
                    "turns",
                    float(loads.max()),
                    few,
                    int(sections[index, pattern, headway]),
                    formation,
                    others,
                )
        return best

    def _boarders(self, pattern: int) -> tuple[Ints, Ints, Floats, Floats]:
        """For each stream and origin that a pattern serves: the stream, the section that it boards for, its
        shortest gap, and the riders that a second of gap puts on each section."""
        route_set, own = self.route_set, self.route_set.patterns[pattern]
        hold_s, places = (
            route_set.scenario.timetable.max_hold_s,
            [*self.capacity.tracks.values(), *self.capacity.turnbacks],
        )
        streams, sections, gaps_s, aboard = [], [], [], [np.zeros((0, len(own.sections)))]
        for index, stream in enumerate(route_set.streams):
            if pattern in stream.patterns:
                elsewhere_s = max(
                    min(place.gaps_s) for place in places if set(place.patterns) >= set(stream.patterns)
                )
                boards = own.sections[own.places[stream.origins]]
                streams += [index] * len(boards)
                sections += boards.tolist()
                gaps_s += np.maximum(route_set.gaps_s[boards], elsewhere_s - hold_s).tolist()
                aboard.append(stream.aboard[pattern][..., 0] / HOUR)
        everywhere = np.zeros((len(streams), len(route_set.gaps_s)))
        everywhere[:, own.sections] = np.vstack(aboard)
        return (
            np.array(streams, dtype=np.int64),
            np.array(sections, dtype=np.int64),
            np.array(gaps_s),
            everywhere,
        )

    @cached_property
    def _shares(self) -> tuple[Floats, Floats, Floats]:
        """By set of patterns and section: the riders who must take them. Then, by pattern too, the others
        that each of its trains takes, and whether it runs there."""
        route_set = self.route_set
        members = np.array(
            [[pattern in patterns for pattern in range(len(route_set.patterns))] for patterns in self._sets]
        )
        covering = np.zeros((len(self._sets), len(route_set.gaps_s), len(route_set.patterns)))
        for index, pattern in enumerate(route_set.patterns):
            covering[:, pattern.sections, index] = members[:, [index]]
        forced = np.zeros((len(route_set.streams), *covering.shape[:2]))
        for index, stream in enumerate(route_set.streams):
            forced[index] = self._forced(stream, members)
        besides = np.einsum("qse,rqe->ser", forced == 0, self._least) * covering
        return forced.sum(axis=0), besides, covering

    def _forced(self, stream: Stream, members: np.ndarray) -> Floats:
        """By set and section, the fewest of a stream's riders aboard the set, whichever they board."""
        riders = {
            pattern: np.zeros((len(members), len(self.route_set.gaps_s))) for pattern in stream.patterns
        }
        for pattern, aboard in stream.aboard.items():
            riders[pattern][:, self.route_set.patterns[pattern].sections] = members[:, [pattern]] * aboard[
                ..., 0
            ].sum(axis=0)
        for pattern, _, after in stream.changes:
            riders[pattern] += self._forced(after, members)
        return np.asarray(np.minimum.reduce(list(riders.values())))

    @cached_property
    def _turns(self) -> tuple[list[tuple[tuple[int, ...], tuple[int, ...]]], Floats, Floats, Ints]:
        """Each few patterns with a track that they share with others, and that track's patterns. Then, by
        pattern and headways before a train, the fewest riders on its fullest section, and that section."""
        route_set, hold_s = self.route_set, self.route_set.scenario.timetable.max_hold_s
        pairs = [
            (few, track) for few in self._sets for track in self.capacity.tracks if set(few) < set(track)
        ]
        tracks = np.zeros((len(pairs), len(route_set.patterns)))
        riders = np.full((len(pairs), len(route_set.patterns), MOST_HEADWAYS), np.inf)
        fullest = np.zeros(riders.shape, dtype=np.int64)
        headways = np.arange(1, MOST_HEADWAYS + 1)[:, None]
        on_track = {track: np.zeros(len(route_set.gaps_s), dtype=bool) for track in self.capacity.tracks}
        for (_, section), patterns in route_set.sharing.items():
            for track, flags in on_track.items():
                flags[section] |= set(track) <= set(patterns)
        for index, (few, track) in enumerate(pairs):
            tracks[index, list(track)] = 1
            confined = np.array(
                [set(stream.patterns) <= set(few) for stream in route_set.streams], dtype=bool
            )
            gap_s = route_set.gaps_s[on_track[track]].max()
            for pattern in few:
                streams, boards, least_s, aboard = self._boarding[pattern]
                gaps_s = np.maximum(
                    headways * route_set.gaps_s[boards] * on_track[track][boards], headways * gap_s - hold_s
                )
                loads = np.maximum(gaps_s * confined[streams], least_s) @ aboard
                riders[index, pattern], fullest[index, pattern] = loads.max(axis=1), loads.argmax(axis=1)
        return pairs, tracks, riders, fullest
