"""Tries every order of the trains on a track, where they are few.

Each train gets a time at each place that it passes, and may be held between them by any amount within its
total. That asks less than the rules do, so an order that fails here fails there.
"""

import math
from itertools import combinations, pairwise

import numpy as np

from railopt.model.network import Flags
from railopt.model.plan import Ints
from railopt.timetable.hour.proofs.capacity import Bottleneck, Capacity, Place
from railopt.timetable.trains import HOUR

MOST_TIMES = 600_000
"""Orders x trains x places. Past this, trying them all would take more than a moment."""


def no_order_fits(capacity: Capacity, trains: Ints) -> Bottleneck | None:
    """A track or a turnback whose trains, by pattern, fit in no order. None if that cannot be shown."""
    everywhere = [*capacity.tracks.values(), *capacity.turnbacks]
    for track in sorted(everywhere, key=lambda place: -len(place.patterns)):
        patterns = track.patterns
        counts = trains[list(patterns)].tolist()
        places = [place for place in everywhere if set(place.patterns) & set(patterns)]
        first = int(np.argmin(counts))  # one of its trains begins every order
        counts[first] -= 1
        count = math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))
        if count * (sum(counts) + 1) * len(places) <= MOST_TIMES:
            orders = np.array(patterns)[np.column_stack([np.full(count, first), _arrangements(counts)])]
            if not _fitting(capacity, places, orders).any():
                others = [place for place in places if place is not track]
                other = max(
                    others,
                    key=lambda place: min(place.gaps_s) * trains[list(place.patterns)].sum(),
                    default=None,
                )
                return Bottleneck(track, other, float(trains[list(patterns)] @ track.gaps_s), count)
    return None


def _arrangements(counts: list[int]) -> Ints:
    """Every sequence with so many of 0, 1, 2 and so on."""
    found = np.zeros((1, counts[0]), dtype=np.int64)
    for value, count in enumerate(counts[1:], 1):
        length = found.shape[1] + count
        longer = np.full((math.comb(length, count), len(found), length), value)
        for block, kept in zip(longer, combinations(range(length), length - count), strict=True):
            block[:, list(kept)] = found
        found = longer.reshape(len(longer) * len(found), length)
    return found


def _fitting(capacity: Capacity, places: list[Place], orders: Ints) -> Flags:
    """By order, whether it has times. Bellman-Ford settles in as many rounds as there are times, or never."""
    rows, size = np.arange(len(orders))[:, None], orders.shape[1]
    times = np.zeros((len(places), len(orders), size), dtype=np.int64)
    spacings, steps = [], []
    for index, place in enumerate(places):
        trains = np.nonzero(np.isin(orders, place.patterns))[1].reshape(len(orders), -1)
        own_s = np.array(place.gaps_s)[np.searchsorted(place.patterns, orders[rows, trains])]
        gaps_s = np.maximum(own_s, np.roll(own_s, 1, axis=1))
        gaps_s[:, 0] -= HOUR
        spacings.append((times[index], trains, gaps_s))
    for number in np.unique(orders).tolist():
        pattern, trains = (
            capacity.route_set.patterns[number],
            np.nonzero(orders == number)[1].reshape(len(orders), -1),
        )
        along: dict[int | None, int] = {
            section: place for place, section in enumerate(pattern.sections.tolist())
        }
        passed = sorted(
            (along.get(p.section, len(along)), i) for i, p in enumerate(places) if number in p.patterns
        )
        steps += [(trains, a, b, 0) for (_, a), (_, b) in pairwise(passed)]
        steps.append((trains, passed[-1][1], passed[0][1], capacity.route_set.scenario.timetable.max_hold_s))
    for _ in range(size * len(places) + 1):
        before = times.copy()
        for at, trains, gaps_s in spacings:
            at[rows, trains] = np.maximum(at[rows, trains], np.roll(at[rows, trains], 1, axis=1) + gaps_s)
        for trains, source, target, slack_s in steps:
            times[target, rows, trains] = np.maximum(
                times[target, rows, trains], times[source, rows, trains] - slack_s
            )
        settled: Flags = (times == before).all(axis=(0, 2))
        if settled.any():
            break
    return settled
