"""A flow of trains, rounded to a first day. It may break rules, but each place has as many in as out."""

from dataclasses import replace

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.day.linear import LinearProgram
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.flow.best import Flow, best_flow
from railopt.timetable.day.search.flow.hourly import hourly_starts_s, loose_times_s, shares_inside
from railopt.timetable.day.search.flow.parameters import FLOW
from railopt.timetable.day.search.flow.steps import SteppedDay
from railopt.timetable.day.search.model import DayModel
from railopt.timetable.day.search.patterns import Design, Pattern
from railopt.timetable.trains import Train

SPARE_SETS = 2
"""Of each stock in each depot that it uses, so that a new train need not wait for a move that adds a set."""
LEFT_OUT = 1 - 1e-7
"""Of the flow in repeating windows. The trace that stays puts a train that restores the balance near them."""
LAST_RESORT = 1000
"""The price, in trains, of restoring the balance with one that may run only in windows. It is left out."""


def first_day(model: DayModel, design: Design, generator: np.random.Generator) -> tuple[list[Train], Ints]:
    """Its trains, and the sets by place and stock. The repeating windows' trains keep their rules."""
    day = SteppedDay(model.problem, design.choices)
    flow = best_flow(day, day.patterns(design.seeded), design.spare, FLOW.fine_segments)
    hourly_s = hourly_starts_s(day, flow, generator)
    outside = replace(flow, trains=flow.trains * (1 - LEFT_OUT * shares_inside(day, flow, model.windows)))
    loose_s, trains = _starts_s(day, outside, np.array(list(map(len, hourly_s)))), list[Train]()
    for pattern, own_loose_s, own_hourly_s in zip(flow.patterns, loose_s, hourly_s, strict=True):
        own = _with_most_stops(model, pattern)
        for start_s in (*_nearest_s(loose_times_s(day, own), own_loose_s), *own_hourly_s.tolist()):
            kind = model.kind(model.problem.hours.period_at(start_s), own)
            trains.append(model.templates[kind].shifted(start_s))
    return trains, np.rint(flow.sets).astype(np.int64)


def dealt_sets(tables: a.Tables, trains: Array, wanted: Ints) -> Ints:
    """Those sets and then some spares, dealt to the depots in turn, as far as fleets and room allow."""
    kinds = tables.kinds[trains["kind"][trains["kind"] != a.NONE]]
    sets, spares = np.zeros((2, *wanted.shape), np.int64)
    spares[kinds["first"], kinds["stock"]] = SPARE_SETS
    fleets, room = tables.fleets.copy(), tables.places["room"].copy()
    for most in (wanted, wanted + spares):
        for dealt in range(most.max(initial=0)):
            for place, stock in np.argwhere((most > dealt) & (sets == dealt)).tolist():
                fleet, size = tables.stocks[["fleet", "size"]][stock].tolist()
                if room[place] and fleets[fleet] >= size:
                    sets[place, stock] += 1
                    room[place], fleets[fleet] = room[place] - 1, fleets[fleet] - size
    return np.asarray(sets)


def _starts_s(day: SteppedDay, flow: Flow, hourly: Ints) -> list[Floats]:
    """By pattern, those of a whole number of trains. With so many ``hourly`` ones, they balance."""
    kinds, totals = day.tables.kinds[day.usual_kinds(flow.patterns)], flow.trains.sum(axis=1)
    most = a.SLOTS - a.SENTINELS - len(kinds) - hourly.sum()
    may_be_loose = np.array([len(loose_times_s(day, pattern)) > 0 for pattern in flow.patterns])
    totals = totals * may_be_loose * most / max(totals.sum(), most)
    counts = _whole_counts(kinds, totals, hourly, np.where(may_be_loose, 1, LAST_RESORT))
    patterns = np.repeat(np.arange(len(kinds)), counts)
    times_s = np.concatenate([_spread(flow, [pattern], count) for pattern, count in enumerate(counts)])

    # Trains that share a zone are spread evenly together, in the order that they have. The busiest decides.
    paths = [day.model.zones.path(pattern.first, pattern.last) for pattern in flow.patterns]
    by_zone = np.array([[zone in path for path in paths] for zone in range(len(day.model.zones))])
    for sharing in sorted(by_zone, key=lambda each: counts[each].sum()):
        trains = np.flatnonzero(sharing[patterns])
        times_s[trains[np.argsort(times_s[trains], kind="stable")]] = _spread(flow, sharing, len(trains))
    return [times_s[patterns == pattern] + day.offsets_s[path[0]] for pattern, path in enumerate(paths)]


def _with_most_stops(model: DayModel, pattern: Pattern) -> Pattern:
    """The one that gets a flow's trains, of those with its stock and ends."""
    stopping = pattern.stopping
    alike = (
        each
        for each in model.offered
        if each[:3] == pattern[:3] and each.stopping.is_empty == stopping.is_empty
    )

    def shortfall(each: Pattern) -> tuple[int, ...]:
        lacks_periods = sum(not own for own in each.runs_as) > sum(not own for own in pattern.runs_as)
        return (
            each.stopping.at_every_stop() != stopping.at_every_stop(),
            len(each.stopping.passes),
            each.turns != pattern.turns,
            lacks_periods,
            len(each.stopping.may_pass),
        )

    return min(alike, key=shortfall)


def _nearest_s(allowed_s: Ints, starts_s: Floats) -> list[int]:
    nearest = np.searchsorted((allowed_s[:-1] + allowed_s[1:]) / 2, starts_s)
    return list(allowed_s[nearest].tolist()) if len(allowed_s) else []


def _whole_counts(kinds: Array, totals: Floats, hourly: Ints, extra_prices: Ints) -> Ints:
    """The nearest that balance, with the ``hourly`` trains. That is a flow in a network, so its optimum is in
    whole numbers.
    """
    program, totals = LinearProgram(), totals.round(6)
    parts = [program.columns(1 - 2 * (totals % 1), np.ceil(totals), np.floor(totals))]
    if hourly.any():  # their rounding may leave more to make up for
        parts += [program.columns(0 * totals, hourly, hourly), program.columns(extra_prices)]
        parts.append(program.columns(-np.ones(len(totals)), 0, -np.floor(totals)))
    pools = program.rows(np.zeros((kinds["first"].max() + 1, kinds["stock"].max() + 1)), 0)
    for part in parts:
        program.add(pools[[kinds["first"], kinds["last"]], kinds["stock"]], part, [[1], [-1]])
    return np.asarray(np.rint(program.solve().values[parts].sum(axis=0)).astype(np.int64) - hourly)


def _spread(flow: Flow, patterns: Array | list[int], count: int) -> Floats:
    """The times of so many trains, each in the middle of an equal share of these patterns' flow."""
    so_far = np.cumsum([0, *np.maximum(flow.trains[patterns], 0).sum(axis=0)])
    return np.asarray(np.interp((np.arange(count) + 0.5) / max(count, 1) * so_far[-1], so_far, flow.times_s))
