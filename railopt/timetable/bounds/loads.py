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
from railopt.timetable.bounds.room import Room
from railopt.timetable.search.layout import Layout, Stream
from railopt.timetable.trains import HOUR

MOST_HEADWAYS = 16
"""A train with this many before it is taken to have room for any number."""


@dataclass(frozen=True)
class Floor:
    """Some train of these runs is at least so full."""

    kind: str
    load: float
    runs: tuple[int, ...]
    section: int
    formation: int | None = None
    """None for a ``share``, which is a mean over them all."""
    others: tuple[int, ...] = ()
    """For ``turns``: the runs whose trains come between."""


class Floors:
    def __init__(self, room: Room, trips: Floats | None = None) -> None:
        """For the mean hour, or else for these trips an hour."""
        layout, sections = room.layout, len(room.layout.scenario.network.sections)
        if trips is not None:
            layout = Layout(layout.scenario, layout.spans, layout.routing, trips[..., None])
        self.room, self.layout = room, layout
        self._boarding = [self._boarders(run) for run in range(len(layout.runs))]
        self._least = np.zeros((len(layout.runs), len(layout.streams), sections))
        """By run, stream and section: the riders that the shortest gaps bring."""
        for run, (streams, _, gaps_s, aboard) in enumerate(self._boarding):
            np.add.at(self._least[run], streams, gaps_s[:, None] * aboard)
        self._each = self._least.sum(axis=1)
        self._sets = sorted({stream.runs for stream in layout.streams} | set(room.tracks))

    def highest(self, trains: Ints, limits: Floats, enough: float = np.inf) -> Floor:
        """The best bound on riders over ``limits``. Both are by run and formation.

        It looks no further than a bound that is above ``enough``.
        """
        loads = self._each.max(axis=1)[:, None] / limits * (trains > 0)
        run, formation = divmod(int(loads.argmax()), trains.shape[1])
        best = Floor("gap", float(loads.max()), (run,), int(self._each[run].argmax()), formation)
        if best.load > enough:
            return best

        forced, besides, covering = self._shares
        totals = trains.sum(axis=1)
        loads = ratio(forced + besides @ totals, covering @ (trains * limits).sum(axis=1))
        if loads.max() > best.load * (1 + 1e-9):
            index, section = divmod(int(loads.argmax()), loads.shape[1])
            best = Floor(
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
                run, formation, headway = map(int, np.unravel_index(last[index], headways.shape))
                few, track = pairs[index]
                others = tuple(each for each in track if each not in few)
                best = Floor(
                    "turns", float(loads.max()), few, int(sections[index, run, headway]), formation, others
                )
        return best

    def _boarders(self, run: int) -> tuple[Ints, Ints, Floats, Floats]:
        """For each stream and origin that a run serves: the stream, the section that it boards for, its
        shortest gap, and the riders that a second of gap puts on each section."""
        layout, own = self.layout, self.layout.runs[run]
        hold_s, places = (
            layout.scenario.timetable.max_hold_s,
            [*self.room.tracks.values(), *self.room.turnbacks],
        )
        streams, sections, gaps_s, aboard = [], [], [], [np.zeros((0, len(own.sections)))]
        for index, stream in enumerate(layout.streams):
            if run in stream.runs:
                elsewhere_s = max(
                    min(place.gaps_s) for place in places if set(place.runs) >= set(stream.runs)
                )
                boards = own.sections[own.places[stream.origins]]
                streams += [index] * len(boards)
                sections += boards.tolist()
                gaps_s += np.maximum(layout.gaps_s[boards], elsewhere_s - hold_s).tolist()
                aboard.append(stream.aboard[run][..., 0] / HOUR)
        everywhere = np.zeros((len(streams), len(layout.gaps_s)))
        everywhere[:, own.sections] = np.vstack(aboard)
        return (
            np.array(streams, dtype=np.int64),
            np.array(sections, dtype=np.int64),
            np.array(gaps_s),
            everywhere,
        )

    @cached_property
    def _shares(self) -> tuple[Floats, Floats, Floats]:
        """By set of runs and section: the riders who must take them; and then by run, the others that each of
        its trains takes, and whether it runs there."""
        layout = self.layout
        members = np.array([[run in runs for run in range(len(layout.runs))] for runs in self._sets])
        covering = np.zeros((len(self._sets), len(layout.gaps_s), len(layout.runs)))
        for index, run in enumerate(layout.runs):
            covering[:, run.sections, index] = members[:, [index]]
        forced = np.zeros((len(layout.streams), *covering.shape[:2]))
        for index, stream in enumerate(layout.streams):
            forced[index] = self._forced(stream, members)
        besides = np.einsum("qse,rqe->ser", forced == 0, self._least) * covering
        return forced.sum(axis=0), besides, covering

    def _forced(self, stream: Stream, members: np.ndarray) -> Floats:
        """By set and section, the fewest of a stream's riders who are on those runs, whichever they board."""
        riders = {run: np.zeros((len(members), len(self.layout.gaps_s))) for run in stream.runs}
        for run, aboard in stream.aboard.items():
            riders[run][:, self.layout.runs[run].sections] = members[:, [run]] * aboard[..., 0].sum(axis=0)
        for run, _, after in stream.changes:
            riders[run] += self._forced(after, members)
        return np.asarray(np.minimum.reduce(list(riders.values())))

    @cached_property
    def _turns(self) -> tuple[list[tuple[tuple[int, ...], tuple[int, ...]]], Floats, Floats, Ints]:
        """Each few runs with a track that they share with others; its runs; and by run and headways before a
        train, the fewest riders on its fullest section, and that section."""
        layout, hold_s = self.layout, self.layout.scenario.timetable.max_hold_s
        pairs = [(few, track) for few in self._sets for track in self.room.tracks if set(few) < set(track)]
        tracks = np.zeros((len(pairs), len(layout.runs)))
        riders = np.full((len(pairs), len(layout.runs), MOST_HEADWAYS), np.inf)
        fullest = np.zeros(riders.shape, dtype=np.int64)
        headways = np.arange(1, MOST_HEADWAYS + 1)[:, None]
        on_track = {track: np.zeros(len(layout.gaps_s), dtype=bool) for track in self.room.tracks}
        for (_, section), runs in layout.sharing.items():
            for track, flags in on_track.items():
                flags[section] |= set(track) <= set(runs)
        for index, (few, track) in enumerate(pairs):
            tracks[index, list(track)] = 1
            confined = np.array([set(stream.runs) <= set(few) for stream in layout.streams], dtype=bool)
            gap_s = layout.gaps_s[on_track[track]].max()
            for run in few:
                streams, boards, least_s, aboard = self._boarding[run]
                gaps_s = np.maximum(
                    headways * layout.gaps_s[boards] * on_track[track][boards], headways * gap_s - hold_s
                )
                loads = np.maximum(gaps_s * confined[streams], least_s) @ aboard
                riders[index, run], fullest[index, run] = loads.max(axis=1), loads.argmax(axis=1)
        return pairs, tracks, riders, fullest
