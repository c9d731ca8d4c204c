"""A flow's trains in the repeating windows, rounded to whole trains an hour."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.day.search.flow.best import Flow
from railopt.timetable.day.search.flow.steps import SteppedDay
from railopt.timetable.day.search.patterns import Pattern
from railopt.timetable.day.search.windows import HourlyRules, Window
from railopt.timetable.trains import HOUR

ROUNDING_UP = 0.3, 0.8
"""A number drawn between these is added before rounding down, so that screenings start with other counts."""
PHASES = 48
"""Those tried for a series of trains, within one of its gaps."""


def hourly_starts_s(day: SteppedDay, flow: Flow, generator: np.random.Generator) -> list[Ints]:
    """By pattern, those of its trains in all the windows."""
    found: list[list[int]] = [[] for _ in flow.patterns]
    for window in day.model.windows:
        shares = shares_inside(day, flow, [window])
        rates = (flow.trains * shares).sum(axis=1) * HOUR / np.maximum(shares.sum(axis=1) * day.step_s, HOUR)
        counts = _counts(day, flow, window, rates + generator.uniform(*ROUNDING_UP))
        patterns, starts_s = _hour(day, flow, window, counts)
        firsts_s = _in_first_hour_s(day, window, starts_s)
        for pattern, first_s in zip(patterns.tolist(), firsts_s.tolist(), strict=True):
            found[pattern] += range(first_s, window.span[1], HOUR)
    return [np.array(own, dtype=np.int64) for own in found]


def shares_inside(day: SteppedDay, flow: Flow, windows: Sequence[Window]) -> Floats:
    """By pattern and step: how much of it its trains set out in one of some windows, and need twins."""
    starts_s, shares = flow.times_s + _offsets_s(day, flow)[:, None], np.zeros_like(flow.trains)
    for window in windows:
        shares += np.diff(starts_s.clip(*window.span)) / day.step_s
    return np.asarray(shares * [[not pattern.stopping.is_empty] for pattern in flow.patterns])


def loose_times_s(day: SteppedDay, pattern: Pattern) -> Ints:
    """Those on the grid at which a pattern's train may set out, and needs no twin."""
    times_s = np.arange(0, day.frame["latest_s"] + 1, day.frame["grid_s"])
    may_run = np.array(list(map(bool, pattern.runs_as)))[day.tables.periods[times_s]]
    for from_s, until_s in () if pattern.stopping.is_empty else day.tables.windows.tolist():
        may_run &= (times_s < from_s) | (times_s >= until_s)
    return np.asarray(times_s[may_run & (times_s >= day.frame["earliest_s"])])


def _offsets_s(day: SteppedDay, flow: Flow) -> Ints:
    return day.offsets_s[[day.model.zones.path(each.first, each.last)[0] for each in flow.patterns]]


def _counts(day: SteppedDay, flow: Flow, window: Window, rates: Floats) -> Ints:
    """By pattern. Only between two depots may more run one way, and only if the rest can come back loose."""
    model = day.model
    position = {pattern[:4]: index for index, pattern in enumerate(flow.patterns)}
    counts, ways = np.zeros(len(rates), dtype=np.int64), defaultdict(list)
    for index, pattern in enumerate(flow.patterns):
        if pattern.stopping.is_empty or not all(pattern.runs_as[period] for period in window.periods):
            continue
        back = position[pattern.stock, pattern.last, pattern.first, pattern.stopping]
        has_depots = {pattern.first, pattern.last} <= model.scenarios[0].depots.keys()
        is_tidal = has_depots and len(loose_times_s(day, pattern))
        counts[index] = rates[index] if is_tidal else (rates[index] + rates[back]) / 2
        ways[model.route_of(pattern), model.network.path(pattern.first, pattern.last)[0][1]].append(index)
    for (route, _), own in ways.items():
        rules = window.rules.get(route, HourlyRules())
        while counts[own].sum() < min(rules.least, rules.most):
            counts[max(own, key=lambda index: (rates[index], all(flow.patterns[index].turns)))] += 1
        while counts[own].sum() > rules.most:
            counts[max(own, key=lambda index: counts[index])] -= 1
    return counts


def _hour(day: SteppedDay, flow: Flow, window: Window, counts: Ints) -> tuple[Ints, Ints]:
    """Each train's pattern, and when it sets out on the clock.

    A route's trains from one station are evenly spaced, and as far as they can be from those already laid.
    Then those that share a zone are spread evenly together, unless a route's own gaps have to stay even.
    """
    model, grid_s, offsets_s = day.model, int(day.frame["grid_s"]), _offsets_s(day, flow)
    paths = [model.zones.path(pattern.first, pattern.last) for pattern in flow.patterns]
    by_zone = np.array([[zone in path for zone in range(len(model.zones))] for path in paths])
    series = defaultdict[tuple[str, int], list[tuple[float, int]]](list)
    for index in np.flatnonzero(counts).tolist():
        turns = (np.arange(counts[index]) + 0.5) / counts[index]
        series[model.route_of(flow.patterns[index]), paths[index][0]] += [(turn, index) for turn in turns]

    patterns, times_s = np.zeros((2, 0), dtype=np.int64)  # the times are on the flow's clock
    for own in sorted(series.values(), key=len, reverse=True):
        added = [index for _, index in sorted(own)]
        others_s = times_s[(by_zone[patterns] & by_zone[added].any(axis=0)).any(axis=1)]
        phases_s = np.linspace(0, HOUR / len(own), PHASES, endpoint=False) // grid_s * grid_s
        tried_s = phases_s[:, None] + _even_s(len(own), grid_s) - offsets_s[added[0]]
        apart_s = np.abs((tried_s[..., None] - others_s + HOUR / 2) % HOUR - HOUR / 2)
        best_s = tried_s[apart_s.min(axis=(1, 2), initial=HOUR).argmax()].astype(np.int64)
        patterns, times_s = np.append(patterns, added), np.append(times_s, best_s % HOUR)

    is_even = np.array([window.rules[model.route_of(each)].is_even for each in flow.patterns])
    for sharing in sorted(by_zone[patterns].T, key=np.sum):
        if sharing.any() and not is_even[patterns[sharing]].any():
            trains = np.flatnonzero(sharing)[np.argsort(times_s[sharing], kind="stable")]
            times_s[trains] = times_s[trains[0]] + _even_s(len(trains), grid_s)
    starts_s = (times_s + offsets_s[patterns] + grid_s // 2) // grid_s * grid_s
    return patterns, starts_s


def _in_first_hour_s(day: SteppedDay, window: Window, starts_s: Ints) -> Ints:
    """If the window opens at midnight, all move together until none has its set out before that."""
    for later_s in range(0, HOUR, day.frame["grid_s"]):
        firsts_s = window.span[0] + (starts_s + later_s - window.span[0]) % HOUR
        if (firsts_s >= day.frame["earliest_s"]).all():
            break
    return firsts_s


def _even_s(count: int, grid_s: int) -> Ints:
    return np.arange(count) * (HOUR // grid_s) // count * grid_s
