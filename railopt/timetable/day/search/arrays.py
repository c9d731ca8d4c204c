"""What the compiled search reads, and what it writes. docs/methods/day.md explains the words."""

from typing import NamedTuple

import numpy as np

from railopt.compiled import Array

SLOT_BITS = 12
SLOTS = 1 << SLOT_BITS
"""Trains are numbered below this."""
FIRST, LAST, SENTINELS = 0, 1, 2
"""The two slots that stand for the ends of every queue."""
NEVER = 1 << 30
"""A time after all others."""
NONE = -1
LONGEST_WAIT_S = 3600
"""For how long the search expects that a set, or a last rider, may be kept waiting."""
NO_OVERLOAD = 1e-9
NO_TRACKS = 0
NO_STOPS = 1
"""The stopping of an empty train. Before it is that of every stop, and after it those of the expresses."""


def _record(whole: str = "", real: str = "", wide: str = "") -> np.dtype:
    sizes = (("i8", wide), ("f8", real), ("i4", whole))
    return np.dtype([(name, size) for size, names in sizes for name in names.split()], align=True)


# The railway

FRAME = _record(
    "patterns offered grid_s earliest_s latest_s opens_s closes_s change_from_s change_until_s most_changes "
    "penalty_s least_walk_s most_walk_s",
    "train_cost",
)
"""A move may choose the first ``offered`` patterns. A new train sets out within both the pairs of limits."""
ZONE = _record("first last first_class classes onward feeders")
"""It runs between two timing points. The last three are counts."""
POINT = _record("may_hold has_loop")
KIND = _record(
    "pattern period allowed stock stopping route direction first last first_point last_point turns_first "
    "turns_last zones needs dwell_s length_s turnaround_s walk_s most_hold_s",
    "distance_cost cost_per_s capacity",
)
"""A pattern in one period. ``first`` and ``last`` are places. A train's start is its first departure. If it
stops everywhere, its set is there ``dwell_s`` before that, and is free ``length_s`` after. An empty
train has no ``route``."""
NEED = _record("queue start_event end_event margin_s side gap_s")
"""An event is 2 x timing point for the arrival there, and one more for the departure."""
RESOURCE = _record("tracks in_order widest_margin_s", "share")
"""One with no tracks has no conflicts: it only lists the trains that begin, or end, at a place. Two trains
that follow each other do so in many queues, each of which has a ``share`` of their knock-on."""
PLACE = _record("starts ends is_depot stay_s tracks room", "charge_s")
"""The first two are queues. No limit on the tracks is 0, and on the room, ``NEVER``."""
STOCK = _record("fleet size", "price")
"""It takes ``size`` of its fleet, which is counted in sets or in cars."""
GAP_LIMIT = _record("from_s until_s limit_s")
WINDOW = _record("from_s until_s")
HOURLY_RULES = _record("least most is_even")
OPTIONAL_STOP = _record("stopping point")


class Tables(NamedTuple):
    frame: Array
    points: Array
    zones: Array
    onward: Array
    feeders: Array
    """Both by zone: the zones that follow it, and those that lead to it."""
    zone_order: Array
    """Each after all those beyond it."""
    periods: Array
    """By the second at which a train sets out."""
    kinds: Array
    """By period x patterns + pattern."""
    between: Array
    """By stock, first place and last place: the first such pattern, and how many there are."""
    paths: Array
    """By pattern, its zones in order."""
    runs_s: Array
    """By period, whether the train is empty, zone, and whether it passes the zone's first and last points."""
    dwells_s: Array
    """By period and timing point."""
    optional_stops: Array
    needs: Array
    """By kind. Its zones' come first, in order."""
    resources: Array
    """By queue. The zones' come first."""
    drift_s: Array
    """By zone and the periods of two trains: the most that the second loses on the first within it."""
    gap_limits: Array
    """By zone and part of the window."""
    windows: Array
    """Those in which the day repeats by the clock."""
    hourly_rules: Array
    """By window and route."""
    places: Array
    stocks: Array
    fleets: Array
    move_chances: Array


# The start

GIVEN = _record("kind start_s is_frozen turnaround_s", "fill")
"""A train of the start. While it is kept, its set may turn to another kept train in ``turnaround_s``, and it
may carry ``fill`` times its capacity."""


class Given(NamedTuple):
    trains: Array
    stops: Array
    departures_s: Array
    """By zone, in order: those that take riders on. ``NEVER`` follows the last."""


# The riders

CLOCK = _record("", "first_s last_s points_per_s late_weight early_weight plain_cost")
"""The times that the curves cover, and what a second from their wished time costs riders. Those who just
turn up cannot leave early, and have 0 for that."""
CLASS = _record("zone onward first_s last_s plain_s first_crossing crossings")
"""The riders from one zone to another. Their times are those at which their train would enter the first.
``onward`` is the class of those who join them in their second zone."""
WORTH = _record("", "so_far moment gain")
"""At a point of a curve: what a second is worth to the riders so far; the sum of that times their times; and
what the first gains by the next point."""
CROSSING = _record("zone watch curve")


class Riders(NamedTuple):
    clock: Array
    classes: Array
    worths: Array
    """By point and class."""
    crossings: Array
    """By class, the watched sections on its way, in order."""
    counts: Array
    """By point and curve, the riders so far."""
    shares: Array
    """By watch, the share of its capacity that a train may fill."""


# A day

TRAIN = _record("kind start_s given")
"""A free slot's kind is ``NONE``. ``given`` is a kept train's position in the start, and else ``NONE``."""
STOP = _record("arrival_s departure_s hold_s came_by leaves_by stands picks_up sets_down")
"""A train at a timing point, whether it calls or passes. The zones are ``NONE`` where it has none."""
USE = _record("end_s margin_s kind side given", wide="key")
"""A train's need in a queue. Queues are in order of the key, which is the start x ``SLOTS`` + the train."""
JOURNEY = _record(wide="aboard soonest later earlier")
"""The best for a class of riders, at one departure. ``journeys`` describes them."""
GAP = _record("next_s next_period broken_s", "cost")
"""The time before one departure: the next that takes riders on, and what it costs those who come in it."""
TURNS = _record("broken_s first_part end_part", "cost knock_on")
"""A place's, all day; and the parts of the day that the move has worked again."""
POOL = _record("spare_room broken_s looked_s", "cost knock_on", "oldest_key taken turned from_depot")
"""A place's sets at the end of one part of the day, and that part's cost. From the oldest set that still
waits, a bit says whether each is ``taken``, and if so ``turned``. From the last start back, one says whether
each came ``from_depot``. Nothing after ``looked_s`` bore on the part."""
TOTALS = _record("", "passenger_cost operating_cost overload knock_on", "conflict_s gap_s turn_s")
"""The seconds are those by which rules are broken: of the track, of the riders' gaps, and of the sets.
``knock_on`` is in money, as ``margins`` explains."""


class Day(NamedTuple):
    # What the search chooses
    trains: Array
    stops: Array
    """By train and timing point."""
    passes: Array
    """By stopping and timing point."""
    sets: Array
    """By place and stock, at the start of the day."""

    # What follows from that
    totals: Array
    uses: Array
    """By queue and position, between two sentinels."""
    sizes: Array
    journeys: Array
    """By train and class."""
    gaps: Array
    """By train and zone."""
    turns: Array
    """By place."""
    pools: Array
    stands: Array
    """Both by place and part. The second has the depot's sets by stock, then when each track comes free."""


# The search

STATE = _record(
    "slots trains kept frozen edits spoiled changes_sets changes_stops marked spans loaded links troubled "
    "turn_margin_s between_margin_s",
    "temperature rule_weight overload_weight limit_weight passenger_limit operating_limit "
    "knock_on_price best_overload best_past_limits best_cost",
    "seed moves steps",
)
"""``slots`` is past the last in use. Some of the ``trains`` are kept, and some of those frozen. From
``edits`` to ``troubled``, the counts are of ``Work``'s lists."""
NOTE = _record("before after late is_edited repeats is_loaded differs_from_best", "overload")
"""On a train. ``before`` and ``after`` are its set's other trains, and ``late`` says that it has no set.
``repeats`` says that its edit is to be made in a window's other hours too."""
QUEUE = _record("longest_s shortest_s first_moved last_moved first_marked_s last_marked_s")
"""The range of its uses' lengths; the positions that a move has changed; and the times of its marks."""
LINK = _record("came onward late")
DEPARTURE = _record("train zone")
SPAN = _record("zone", wide="from_key until_key")


class Work(NamedTuple):
    notes: Array
    loads: Array
    """By train and watch."""
    troubled: Array
    """Trains that have lately broken a rule or been too full."""
    runs: Array
    """By train of the start, whether the day keeps it."""

    # One move
    edited: Array
    queues: Array
    marks: Array
    """By zone and train: what is to be worked out again."""
    marked: Array
    spans: Array
    """The times in each zone whose riders have been priced again."""
    new_loads: Array
    loaded: Array
    """The trains whose rows of ``new_loads`` are in use."""
    links: Array
    families: Array
    series_seen: Array
    """By window, route, place and direction: the last move that has kept its hourly rules."""
    surplus: Array
    """By place and stock, the trains in less those out."""
    probe: Array
    """A use that is in no queue, with which to look for room in one."""


class Search(NamedTuple):
    state: Array
    tables: Tables
    given: Given
    riders: Riders
    now: Day
    trial: Day
    """The same as ``now``, but for the move that is being judged."""
    best: Day
    """The choices of the best day so far that keeps every rule: by overload, limits on cost, and cost."""
    work: Work
