"""A flow of trains, rounded to a first day. It may break rules, but each place has as many in as out."""

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.day.linear import LinearProgram
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.curves import Curves
from railopt.timetable.day.search.flow.best import Flow, best_flow
from railopt.timetable.day.search.flow.parameters import FLOW
from railopt.timetable.day.search.flow.steps import SteppedDay
from railopt.timetable.day.search.parameters import DAY_SEARCH
from railopt.timetable.day.search.patterns import Design, patterns_of
from railopt.timetable.day.search.tables import DayModel


def first_day(model: DayModel, curves: Curves, design: Design) -> tuple[Array, Ints]:
    """Rows of ``TRAIN``, and the sets by place and stock."""
    patterns = patterns_of(model.scenarios, design.seeded)
    flow = best_flow(SteppedDay(model, curves), patterns, design.spare, FLOW.fine_segments)
    return _trains(model, flow), np.rint(flow.sets).astype(np.int64)


def dealt_sets(tables: a.Tables, trains: Array, wanted: Ints) -> Ints:
    """Those sets and then some spares, dealt to the depots in turn, as far as fleets and room allow."""
    kinds = tables.kinds[trains["kind"][trains["kind"] != a.NONE]]
    sets, spares = np.zeros((2, *wanted.shape), np.int64)
    spares[kinds["first"], kinds["stock"]] = DAY_SEARCH.spare_sets
    fleets, room = tables.fleets.copy(), tables.places["room"].copy()
    for most in (wanted, wanted + spares):
        for dealt in range(most.max(initial=0)):
            for place, stock in np.argwhere((most > dealt) & (sets == dealt)).tolist():
                fleet, size = tables.stocks[stock].tolist()
                if room[place] and fleets[fleet] >= size:
                    sets[place, stock] += 1
                    room[place], fleets[fleet] = room[place] - 1, fleets[fleet] - size
    return np.asarray(sets)


def _trains(model: DayModel, flow: Flow) -> Array:
    tables, frame = model.tables, model.tables.frame[0]
    kinds = np.array([model.usual_kind(pattern) for pattern in flow.patterns], a.KIND)
    width = len(model.patterns)
    totals, most = flow.trains.sum(axis=1), a.SLOTS - 1 - len(kinds)
    counts = _whole_counts(kinds, totals * most / max(totals.sum(), most))
    patterns = np.repeat(np.arange(len(kinds)), counts)
    times_s = np.concatenate([_spread(flow, [pattern], count) for pattern, count in enumerate(counts)])

    # Trains that share a zone are spread evenly together, in the order that they have. The busiest decides.
    passes = tables.offsets_s[kinds["period"] * width + kinds["pattern"], : frame["zones"]] != a.NEVER
    for sharing in sorted(passes.T, key=lambda each: counts[each].sum()):
        trains = np.flatnonzero(sharing[patterns])
        times_s[trains[np.argsort(times_s[trains], kind="stable")]] = _spread(flow, sharing, len(trains))

    times_s += tables.lags_s[kinds["direction"], kinds["first"]][patterns]
    grid_s = np.arange(
        -(-frame["earliest_s"] // frame["grid_s"]) * frame["grid_s"], frame["latest_s"] + 1, frame["grid_s"]
    )
    rows = np.zeros(len(patterns), a.TRAIN)
    for pattern in np.flatnonzero(counts):
        allowed_s = grid_s[
            tables.kinds["allowed"][kinds["pattern"][pattern] :: width][tables.periods[grid_s]] > 0
        ]
        own = patterns == pattern
        rows["start_s"][own] = allowed_s[np.searchsorted((allowed_s[:-1] + allowed_s[1:]) / 2, times_s[own])]
    rows["kind"] = tables.periods[rows["start_s"]].astype(np.int64) * width + kinds["pattern"][patterns]
    return rows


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
