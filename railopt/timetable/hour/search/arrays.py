"""The arrays that the compiled search reads and writes.

A *kind* of train is a pattern and a formation. A *draft* is the rows of a ``drafts.Draft``.
"""

from typing import NamedTuple

import numpy as np

from railopt.compiled import Array

HOUR = 3600.0
EVEN = -1
"""In place of a longest gap: all gaps are the same, to within the rounding."""


def _record(whole: str, real: str = "") -> np.dtype:
    return np.dtype(
        [*((n, np.int64) for n in whole.split()), *((n, np.float64) for n in real.split())], align=True
    )


KIND = _record(
    "pattern direction legs checks columns line cars start end start_tracks end_tracks even",
    "starts_s leaves_s ends_s ready_s",
)
"""``start`` and ``end`` are its pools of trainsets, and the ``tracks`` those of all the sets at either end,
or -1 where any number may stand. ``starts_s`` and ``leaves_s`` turn its first time into its first arrival
and departure. ``ends_s`` and ``ready_s`` turn its last into its last departure, and when its set is ready."""
LINK = _record("pattern leg queue column", "lag_s stiffness")
"""A change of trains: from a pattern's leg into a queue, whose trains are caught if ``lag_s`` or more later.
The more riders make it, the stiffer are the rows that keep its connections as they are."""
STREAM = _record("parent link queue", "riders")
"""Riders who come evenly to one queue, or those of a parent stream who then make one change."""


class Tables(NamedTuple):
    kinds: Array
    spacing: Array
    """By rule and kind: the leg that counts when in front (-1: exempt), when behind, and the least gap."""
    regularity: Array
    """By rule and kind: the leg that counts (-1: exempt), and the longest gap after it, or ``EVEN``."""
    round_s: int
    queues: Array
    """By queue and kind: the leg on which such a train takes the queue's riders, or -1."""
    links: Array
    streams: Array
    weights: Array
    """By stream, kind and column: what a second of gap puts aboard. The first columns are ``checks``, loads
    over the limit. Then come the riders aboard through each hold, and those who make each change."""
    fleets: Array
    """Cars available, by line."""
    tracks: Array
    """By pool: the most sets that may stand there, for one of all the sets at a station; or else 0."""


ROW = _record("plus minus", "constant stiffness square value rate")
"""``value = time[plus] - time[minus] + constant``. With a stiffness it must not be negative; with a square
it is a gap, in which riders wait. ``rate`` is its change along a step."""
PARCEL = _record("train stream row next")
"""The riders of a stream who came in one gap, on the train that carries them."""
TRAIN = _record("kind first parcel")
"""``first`` is where its times begin, and ``parcel`` heads the list of those that it carries."""
POOL = _record("size offset line cars tracks", "shortfall")
ANY_SETS, ON_TRACKS, IN_FLEET = range(3)
"""What the sets must fit: nothing, the turnback tracks, or those and the fleet."""
STATE = _record(
    "trains times rows hard parcels steps seed fullest fleet round_s",
    "smoothing penalty_weight waiting_weight tolerance_s target even_cost utilisation cost",
)
"""The first ``hard`` rows are the rules. ``fleet`` says what the sets must fit. Then come the
fields of ``parameters.Weights``, the ``target`` utilisation below which there is nothing to gain, and
the riders' time at even gaps, which scales the waiting term."""


class Work(NamedTuple):
    state: Array
    trains: Array
    rows: Array
    parcels: Array
    partners: Array
    """By train and column past the checks: the row of the time that those riders spend."""
    caught: Array
    """By link and train: the train that its riders catch."""
    ranges: Array
    """Where each stream's parcels begin."""
    amounts: Array
    """By train and column: first the values, then their change along a step."""
    vectors: Array
    grid: Array
    """By time: what makes it a departure that must be round, or -1."""
    hessian: Array
    indices: Array
    pools: Array
    cars: Array
    """By line, those that the pools' offsets take."""
    turns: Array
    """By pool, ready or starting, and place in the hour: the time, its index and its constant."""
    drafts: Array
    seen: Array
    """Hashes of the orders that have been timed, with their values."""


TIMES, STEP, GRADIENT, SCRATCH, KEPT, BEST = range(6)
"""The rows of ``vectors``. After the times comes the load that all trains are to keep under."""


def workspace(tables: Tables, counts: Array) -> Work:
    """Capacity for a plan with so many trains of each kind."""
    kinds, trains = tables.kinds, int(counts.sum())
    times, columns = int(counts @ kinds["legs"]) + 1, tables.weights.shape[2]
    groups = len(tables.spacing) + 2 * (len(tables.regularity) + len(tables.links)) + len(tables.queues) + 3
    pools = len(tables.tracks)
    return Work(
        state=np.zeros(1, STATE),
        trains=np.empty(trains, TRAIN),
        rows=np.zeros(groups * trains + times, ROW),
        parcels=np.empty(len(tables.streams) * trains, PARCEL),
        partners=np.zeros((trains, columns), np.int64),
        caught=np.empty((len(tables.links), trains), np.int64),
        ranges=np.empty(len(tables.streams) + 1, np.int64),
        amounts=np.empty((2, trains, columns)),
        vectors=np.zeros((6, times)),
        grid=np.empty(times),
        hessian=np.zeros((times, times)),
        indices=np.zeros((3, times), np.int64),
        pools=np.empty(pools, POOL),
        cars=np.empty(len(tables.fleets)),
        turns=np.empty((pools, 2, trains, 3)),
        seen=np.zeros((1021, 2)),  # a prime, so that hashes spread
        drafts=np.zeros((2, trains, 1 + int(kinds["legs"].max()))),
    )
