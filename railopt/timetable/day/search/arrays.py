"""What the compiled search reads, and what it writes.

A *queue* is a list of trains in order of time: as they enter a zone, reach a turnback, end at a station, or
start at one. Its entries are time x ``SLOTS`` + train, between two sentinels. A *place* is a key station.
"""

from typing import NamedTuple

import numpy as np

from railopt.compiled import Array

SLOT_BITS = 12
SLOTS = 1 << SLOT_BITS
"""Trains are numbered below this. The last number is the sentinels'."""
NEVER = 1 << 30
"""A time after all others, and the offset of a queue that a train is not in."""
NONE = -1
MOST_EDITS = 48
NO_OVERLOAD = 1e-9
TURNBACKS, ENDS, STARTS = 0, 2, 3
"""A place's four queues, which follow the zones'. There is a turnback for each direction."""


def _record(whole: str = "", real: str = "") -> np.dtype:
    return np.dtype([*((name, "i8") for name in whole.split()), *((name, "f8") for name in real.split())])


KIND = _record(
    "pattern period allowed stock direction first last turns_first turns_last zones queues "
    "dwell_s length_s turnaround_s turnback_s",
    "cost cost_per_s capacity",
)
"""A pattern in one period. A train's start is its first departure. Its set is there ``dwell_s`` before that,
and is free ``length_s`` after."""
PLACE = _record("is_depot stay_s tracks room", "charge_s")
"""No limit on the tracks is 0, and on the room, ``NEVER``."""
STOCK = _record("fleet size")
"""It takes ``size`` of its fleet, which is counted in sets or in cars."""
GAP_LIMIT = _record("from_s until_s limit_s")
CLASS = _record("zones first_curve curves first_s last_s", "points_per_s")
"""The riders from one zone to another. Their times are those at which their train would enter the first."""
CURVE = _record("step watch")
FRAME = _record("zones patterns grid_s earliest_s latest_s opens_s closes_s penalty_s", "train_cost")

TRAIN = _record("kind start_s before after touched late", "overload")
"""A free slot's kind is ``NONE``. ``before`` and ``after`` are hints of its set's other trains, and
``late`` that it has no set in time."""
EDIT = _record("train kind start_s")
LEG = _record("step position reach train")
STATE = _record(
    "seed slots trains edits spoiled touched moves steps",
    "passenger_cost operating_cost broken_s overload temperature rule_weight overload_weight limit_weight "
    "passenger_limit operating_limit best_overload best_past_limits best_cost",
)


class Tables(NamedTuple):
    frame: Array
    kinds: Array
    """By period x patterns + pattern."""
    periods: Array
    """By the second at which a train sets out."""
    between: Array
    """By stock, first place and last place: the first such pattern, and how many there are."""
    queues: Array
    """By kind, those that it is in: its zones in order, and then the rest."""
    offsets_s: Array
    """By kind and queue, from its start."""
    ready_s: Array
    """By kind and zone: when a rider who gets off at the zone's end can take another train."""
    lags_s: Array
    """By direction and place: when one train would leave each."""
    spacing_s: Array
    """By zone and the periods of two trains: their least gap, and by how much it may widen in the zone."""
    gap_limits: Array
    """By zone and part of the window."""
    places: Array
    stocks: Array
    fleets: Array


class Riders(NamedTuple):
    classes: Array
    paths: Array
    """By class and step: the zone, and the plain ride to it."""
    curves: Array
    """Each class's first is of the value of its riders' time. The rest are of those on a watched section."""
    counts: Array
    """By curve and point, the sum so far."""
    shares: Array
    """By watch, the share of its capacity that a train may fill."""


class Work(NamedTuple):
    state: Array
    trains: Array
    sets: Array
    """By place and stock, at the start of the day."""
    entries: Array
    sizes: Array
    """Both by queue."""
    loads: Array
    """By train and watch."""
    turns: Array
    """By place, the cost of its sets' waits and the seconds by which they break rules."""
    best_trains: Array
    best_sets: Array
    """Of the best day so far that keeps every rule: by overload, then limits on cost, then cost."""

    # One move
    edits: Array
    earlier_sets: Array
    changed: Array
    """By queue, the earliest and the latest time of the move's earlier part, and then of its later part."""
    new_loads: Array
    touched: Array
    """The trains whose rows of ``new_loads`` are in use."""
    new_turns: Array

    # Working space
    legs: Array
    ridden: Array
    scratch: Array
