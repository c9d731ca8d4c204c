"""A flow's trains in the repeating windows, rounded to whole trains an hour."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.day.search.flow.best import Flow
from railopt.timetable.day.search.flow.steps import SteppedDay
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
        for pattern, minute_s in _hour(day, flow, counts, max(day.frame["earliest_s"] - window.span[0], 0)):
            first_s = window.span[0] + (minute_s - window.span[0]) % HOUR
            found[pattern] += range(first_s, window.span[1], HOUR)
    return [np.array(own, dtype=np.int64) for own in found]


def shares_inside(day: SteppedDay, flow: Flow, windows: Sequence[Window]) -> Floats:
    """By pattern and step: how much of it its trains set out in one of some windows, and need twins."""
    starts_s, shares = flow.times_s + _offsets_s(day, flow)[:, None], np.zeros_like(flow.trains)
    for window in windows:
        shares += np.diff(starts_s.clip(*window.span)) / day.step_s
    return np.asarray(shares * [[not pattern.stopping.is_empty] for pattern in flow.patterns])


def _offsets_s(day: SteppedDay, flow: Flow) -> Ints:
    return day.offsets_s[[day.model.zones.path(each.first, each.last)[0] for each in flow.patterns]]


def _counts(day: SteppedDay, flow: Flow, window: Window, rates: Floats) -> Ints:
    """By pattern. Only between two depots may more run one way than the other."""
    model = day.model
    position = {pattern[:4]: index for index, pattern in enumerate(flow.patterns)}
    counts, ways = np.zeros(len(rates), dtype=np.int64), defaultdict(list)
    for index, pattern in enumerate(flow.patterns):
        if pattern.stopping.is_empty or not all(pattern.runs_as[period] for period in window.periods):
            continue
        back = position[pattern.stock, pattern.last, pattern.first, pattern.stopping]
        is_tidal = {pattern.first, pattern.last} <= model.scenarios[0].depots.keys()
        counts[index] = rates[index] if is_tidal else (rates[index] + rates[back]) / 2
        ways[model.route_of(pattern), model.network.path(pattern.first, pattern.last)[0][1]].append(index)
    for (route, _), own in ways.items():
        rules = window.rules.get(route, HourlyRules())
        while counts[own].sum() < min(rules.least, rules.most):
            counts[max(own, key=lambda index: (rates[index], all(flow.patterns[index].turns)))] += 1
        while counts[own].sum() > rules.most:
            counts[max(own, key=lambda index: counts[index])] -= 1
    return counts


def _hour(day: SteppedDay, flow: Flow, counts: Ints, soonest_s: int) -> Iterator[tuple[int, int]]:
    """Each train's pattern, and when it sets out on the clock, from ``soonest_s`` past the hour.

    A route's trains from one station are evenly spaced, and as far as they can be from those already laid.
    """
    model, grid_s, offsets_s = day.model, int(day.frame["grid_s"]), _offsets_s(day, flow)
    series, laid_s = (
        defaultdict[tuple[str, int], list[tuple[float, int]]](list),
        defaultdict[int, list[int]](list),
    )
    for index in np.flatnonzero(counts).tolist():
        pattern = flow.patterns[index]
        turns = (np.arange(counts[index]) + 0.5) / counts[index]
        zone = model.zones.path(pattern.first, pattern.last)[0]
        series[model.route_of(pattern), zone] += [(turn, index) for turn in turns]
    for own in sorted(series.values(), key=len, reverse=True):
        patterns = [index for _, index in sorted(own)]
        paths = [model.zones.path(*flow.patterns[index][1:3]) for index in patterns]
        others_s = np.array([time_s for zone in set().union(*paths) for time_s in laid_s[zone]])
        phases_s = -(-np.linspace(soonest_s, HOUR / len(own), PHASES, endpoint=False) // grid_s) * grid_s
        starts_s = phases_s[:, None] + np.arange(len(own)) * (HOUR // grid_s) // len(own) * grid_s
        steps_s = starts_s - offsets_s[patterns[0]]
        apart_s = np.abs((steps_s[..., None] - others_s + HOUR / 2) % HOUR - HOUR / 2)
        best = apart_s.min(axis=(1, 2), initial=HOUR).argmax()
        for index, path, start_s, step_s in zip(patterns, paths, starts_s[best], steps_s[best], strict=True):
            for zone in path:
                laid_s[zone].append(step_s)
            yield index, int(start_s)
