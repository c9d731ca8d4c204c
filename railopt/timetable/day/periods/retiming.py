"""Moves the day's trains as little as it takes to keep the rules and the gaps at each join.

With the order of trains fixed, every wish has one form: a price for each second by which one train follows
another too soon or too late. The least total price is the dual of a minimum-cost flow, so HiGHS solves the
flow, and the times are its potentials. They come out in whole seconds.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railopt.model.plan import Ints
from railopt.timetable.day.linear import LinearProgram
from railopt.timetable.day.periods.gaps import LONGEST_JOIN
from railopt.timetable.day.periods.parameters import JOINING
from railopt.timetable.day.periods.templates import Copies, Gate, Templates
from railopt.timetable.day.periods.turnbacks import turns_at_limited_stations
from railopt.timetable.trains import DAY


class Follows(NamedTuple):
    """Each train ``behind`` should pass the reference point at least ``least_s`` after the one ``ahead``."""

    ahead: Ints
    behind: Ints
    least_s: Ints

    def shortfall(self, times: Ints) -> Ints:
        return np.maximum(self.least_s - times[self.behind] + times[self.ahead], 0)

    def where(self, kept: np.ndarray) -> "Follows":
        return Follows(*(column[kept] for column in self))


class Retimed(NamedTuple):
    times: Ints
    conflicts: Follows
    """What no times mend: these trains do not all fit in their periods."""
    too_long: Follows
    """Gaps past the limit. The train that riders wait for is the one ``ahead``."""


def retime(templates: Templates, copies: Copies, relief: Follows | None = None) -> Retimed:
    """``relief`` has gaps to keep short for the sake of loads."""
    times, period = copies.times, templates.period[copies.templates]
    rules = _tightest([pairs for gate in templates.gates for pairs in _rules(templates, copies, gate)])
    gaps = _tightest([pairs for stream in templates.streams for pairs in _gaps(templates, copies, stream)])
    windows = np.array([(service.start_s, service.end_s - 1) for service in templates.services])[period].T
    windows[1] = np.maximum(windows[1], windows[0] + templates.round_s - 1)
    longest = [pairs for gate in templates.limited for pairs in _longest_gaps(templates, copies, gate)]
    limits = _tightest([*longest, *_turnback_tracks(templates, copies)])
    within = np.array_equal(times, times.clip(*windows))
    if relief or not within or any(each.shortfall(times).any() for each in (rules, limits, gaps)):
        inside = period[rules.ahead] == period[rules.behind]
        wishes = [
            (rules.where(~inside), JOINING.conflict_price),
            (rules.where(inside), 2 * JOINING.conflict_price),  # so that a lasting one shows at a join
            (limits, JOINING.rule_price),
            (gaps, JOINING.too_long_gap_price),
            *([(relief, JOINING.crowding_price)] if relief else []),
            (_connections(templates, copies), JOINING.connection_price),
        ]
        neighbours = gaps.where(period[gaps.ahead] == period[gaps.behind])
        for one, other in (neighbours[:2], neighbours[1::-1]):
            wishes += [
                (Follows(one, other, times[other] - times[one] - s), JOINING.unevenness_price)
                for s in JOINING.unevenness_steps_s
            ]
            own = templates.flow[copies.templates]
            even = templates.even[copies.templates[one]] & (own[one] == own[other])
            wishes.append(
                (Follows(one, other, times[other] - times[one]).where(even), JOINING.even_gaps_price)
            )
        times = _cheapest(times, windows, wishes, templates.round_s)
    return Retimed(times, *(each.where(each.shortfall(times) > 0) for each in (rules, gaps)))


def _queue(templates: Templates, copies: Copies, gate: Gate) -> tuple[Ints, Ints]:
    """The trains that use a gate, a period at a time and in their hour's order; and their rows in it."""
    rows = np.full(len(templates.trains), -1)
    rows[gate.templates] = np.arange(len(gate.templates))
    trains = np.flatnonzero(rows[copies.templates] >= 0)
    own = copies.templates[trains]
    trains = trains[np.lexsort((copies.times[trains] + gate.enters[rows[own]], templates.period[own]))]
    return trains, rows[copies.templates[trains]]


def _rules(templates: Templates, copies: Copies, gate: Gate) -> Iterator[Follows]:
    trains, rows = _queue(templates, copies, gate)
    if len(trains):
        following = np.roll(rows, -1)
        least = (
            gate.clears[rows] + np.maximum(gate.margin[rows], gate.margin[following]) - gate.enters[following]
        )
        least[-1] -= DAY  # the last train is followed by the next day's first
        yield Follows(trains, np.roll(trains, -1), least)


def _gaps(templates: Templates, copies: Copies, stream: Gate) -> Iterator[Follows]:
    """The limit holds for as long as the stream runs with no break."""
    trains, rows = _queue(templates, copies, stream)
    services = templates.services
    if len(trains):
        longest = np.zeros(len(services), dtype=np.int64)
        longest[templates.period[stream.templates]] = stream.margin
        period = templates.period[copies.templates[trains]]
        following = np.roll(rows, -1)
        longer = longest[period]
        for at in [*np.flatnonzero(np.diff(period)).tolist(), len(trains) - 1]:
            stop = period[at + 1] if at + 1 < len(trains) else period[0] + len(services)
            crossed = np.arange(period[at], stop + 1) % len(services)
            unbroken = all((services[p].start_s - services[p - 1].end_s) % DAY == 0 for p in crossed[1:])
            longer[at] = longest[crossed].max() if unbroken and longest[crossed].all() else 0
        most = (LONGEST_JOIN * longer).astype(np.int64) + stream.enters[rows] - stream.enters[following]
        most[-1] -= DAY
        yield Follows(np.roll(trains, -1), trains, -most).where(longer > 0)


def _longest_gaps(templates: Templates, copies: Copies, gate: Gate) -> Iterator[Follows]:
    """Between trains of one period, or of two that meet."""
    trains, rows = _queue(templates, copies, gate)
    period, services = templates.period[copies.templates[trains]], templates.services
    spell = np.cumsum([0, *(after.start_s > before.end_s for before, after in pairwise(services))])[period]
    most = np.minimum(gate.margin[rows[:-1]], gate.margin[rows[1:]]) - np.diff(gate.enters[rows])
    yield Follows(trains[1:], trains[:-1], -most).where(np.diff(spell) == 0)


def _turnback_tracks(templates: Templates, copies: Copies) -> Iterator[Follows]:
    """Each set that turns on a limited track makes its train, and comes after the track is free."""
    ends, own = templates.ends, copies.templates
    leaves, starts = ends.leaves[own], ends.starts[own]
    for turns in turns_at_limited_stations(templates, copies):
        came, onward = np.array(list(turns.links.items()), dtype=np.int64).reshape(-1, 2).T
        coming = came[np.argsort((copies.times + leaves)[came])][turns.tracks :]
        leaving = onward[np.argsort((copies.times + starts)[onward])][: -turns.tracks]
        free = Follows(leaving, coming, starts[leaving] - leaves[coming])
        yield Follows(came, onward, ends.frees[own[came]] - starts[onward])
        yield free.where(free.shortfall(copies.times) <= JOINING.most_track_mending_s)


def _connections(templates: Templates, copies: Copies) -> Follows:
    """Each set makes the train that it makes before any is moved, first in and first out."""
    ends, own = templates.ends, copies.templates
    frees, starts = copies.times + ends.frees[own], copies.times + ends.starts[own]
    found = []
    for pool in np.unique(ends.first_pool[own]):
        arriving, leaving = (np.flatnonzero(at[own] == pool) for at in (ends.last_pool, ends.first_pool))
        arriving, leaving = arriving[np.argsort(frees[arriving])], leaving[np.argsort(starts[leaving])]
        ready = np.searchsorted(frees[arriving], starts[leaving], side="right")
        leaving = leaving[max((np.arange(1, len(leaving) + 1) - ready).max(), 0) :]
        arriving = arriving[: len(leaving)]
        found.append(Follows(arriving, leaving, ends.frees[own[arriving]] - ends.starts[own[leaving]]))
    return _tightest(found)


def _tightest(lists: list[Follows]) -> Follows:
    """One entry for each pair of trains."""
    table = np.concatenate([np.zeros((3, 0), dtype=np.int64), *map(np.array, lists)], axis=1)
    table = table[:, np.lexsort((-table[2], table[1], table[0]))]
    return Follows(*table[:, np.diff(table[:2], prepend=-1).any(axis=0)])


def _cheapest(times: Ints, windows: Ints, wishes: list[tuple[Follows, float]], step_s: int) -> Ints:
    """Each wish is an arc whose capacity is its price. One more node, which stays put, is the clock.

    Trains move in steps of ``step_s``.
    """
    trains, clock = np.arange(len(times)), np.full(len(times), len(times))
    wishes = [
        *wishes,
        (Follows(clock, trains, times), JOINING.moving_price),
        (Follows(trains, clock, -times), JOINING.moving_price),
        (Follows(clock, trains, windows[0]), np.inf),
        (Follows(trains, clock, -windows[1]), np.inf),
    ]
    ahead, behind, least = np.concatenate([np.array(arcs) for arcs, _ in wishes], axis=1)
    prices = np.concatenate([np.full(len(arcs.ahead), price) for arcs, price in wishes])
    ahead, behind, least, prices = (column[ahead != behind] for column in (ahead, behind, least, prices))
    now = np.append(times, 0)

    flow = LinearProgram()
    arcs, nodes = flow.columns((now[behind] - now[ahead] - least) // step_s, prices), flow.rows(0 * now, 0)
    flow.add(nodes[[ahead, behind]], arcs, [[1], [-1]])
    moves = np.rint(flow.solve().duals).astype(np.int64)
    return np.asarray(times + step_s * (moves[:-1] - moves[-1]))
