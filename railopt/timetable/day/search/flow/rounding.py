"""A flow of trains, rounded to a first day. It may break rules, but each place has as many in as out."""

from collections.abc import Iterator

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.day.linear import LinearProgram
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.flow.best import Flow, best_flow
from railopt.timetable.day.search.flow.parameters import FLOW
from railopt.timetable.day.search.flow.steps import SteppedDay
from railopt.timetable.day.search.model import DayModel
from railopt.timetable.day.search.patterns import Design, Pattern
from railopt.timetable.trains import Train

SPARE_SETS = 2
"""Of each stock in each depot that it uses, so that a new train need not wait for a move that adds a set."""


def first_day(model: DayModel, design: Design) -> tuple[list[Train], Ints]:
    """Its trains, and the sets by place and stock."""
    day = SteppedDay(model.problem, design.choices)
    flow = best_flow(day, day.patterns(design.seeded), design.spare, FLOW.fine_segments)
    trains = [
        train
        for pattern, starts_s in zip(flow.patterns, _starts_s(day, flow), strict=True)
        for train in _trains(model, day.tables, pattern, starts_s)
    ]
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


def _starts_s(day: SteppedDay, flow: Flow) -> list[Floats]:
    """By pattern, those of a whole number of trains."""
    kinds, totals = day.tables.kinds[day.usual_kinds(flow.patterns)], flow.trains.sum(axis=1)
    most = a.SLOTS - a.SENTINELS - len(kinds)
    counts = _whole_counts(kinds, totals * most / max(totals.sum(), most))
    patterns = np.repeat(np.arange(len(kinds)), counts)
    times_s = np.concatenate([_spread(flow, [pattern], count) for pattern, count in enumerate(counts)])

    # Trains that share a zone are spread evenly together, in the order that they have. The busiest decides.
    paths = [day.model.zones.path(pattern.first, pattern.last) for pattern in flow.patterns]
    by_zone = np.array([[zone in path for path in paths] for zone in range(len(day.model.zones))])
    for sharing in sorted(by_zone, key=lambda each: counts[each].sum()):
        trains = np.flatnonzero(sharing[patterns])
        times_s[trains[np.argsort(times_s[trains], kind="stable")]] = _spread(flow, sharing, len(trains))
    return [times_s[patterns == pattern] + day.offsets_s[path[0]] for pattern, path in enumerate(paths)]


def _trains(model: DayModel, tables: a.Tables, pattern: Pattern, starts_s: Floats) -> Iterator[Train]:
    """They go to the route that makes the most stops between its ends."""
    frame, is_empty = tables.frame[0], pattern.stopping.is_empty
    alike = (each for each in model.offered if each[:3] == pattern[:3] and each.stopping.is_empty == is_empty)

    def shortfall(each: Pattern) -> tuple[int, ...]:
        lacks_periods = sum(not own for own in each.runs_as) > sum(not own for own in pattern.runs_as)
        return (
            len(each.stopping.passes),
            each.turns != pattern.turns,
            lacks_periods,
            len(each.stopping.may_pass),
        )

    own = min(alike, key=shortfall)
    grid_s = np.arange(0, frame["latest_s"] + 1, frame["grid_s"])
    may_run = np.array(list(map(bool, own.runs_as)))[tables.periods[grid_s]]
    allowed_s = grid_s[may_run & (grid_s >= frame["earliest_s"])]
    for start_s in allowed_s[np.searchsorted((allowed_s[:-1] + allowed_s[1:]) / 2, starts_s)].tolist():
        yield model.templates[model.kind(int(tables.periods[start_s]), own)].shifted(start_s)


def _whole_counts(kinds: Array, totals: Floats) -> Ints:
    """The nearest that still balance. That is a flow in a network, so its optimum is in whole numbers."""
    program, totals = LinearProgram(), totals.round(6)
    counts = program.columns(1 - 2 * (totals % 1), np.ceil(totals), np.floor(totals))
    pools = program.rows(np.zeros((kinds["first"].max() + 1, kinds["stock"].max() + 1)), 0)
    program.add(pools[[kinds["first"], kinds["last"]], kinds["stock"]], counts, [[1], [-1]])
    return np.rint(program.solve().values).astype(np.int64)


def _spread(flow: Flow, patterns: Array | list[int], count: int) -> Floats:
    """The times of so many trains, each in the middle of an equal share of these patterns' flow."""
    so_far = np.cumsum([0, *np.maximum(flow.trains[patterns], 0).sum(axis=0)])
    return np.asarray(np.interp((np.arange(count) + 0.5) / max(count, 1) * so_far[-1], so_far, flow.times_s))
