"""Seeded small scenarios of both kinds, and plain enumeration of their plans."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache, partial

import numpy as np

import railopt
from railopt.model.demand import DailyDemand, Demand
from railopt.search.evaluator.fitness import evaluate_batch
from railopt.search.evaluator.tables import Tables
from tests.builders import build
from tests.generators import random_document, random_tree_document

optimize = partial(railopt.optimize, timetable=False)
evaluate = partial(railopt.evaluate, timetable=False)


@cache
def corridor(seed):
    return build(random_document(seed, operating_rules=seed % 48 >= 24))


@cache
def tree(seed):
    return build(random_tree_document(seed))


def on_real_days(scenario, seed):
    """The same mean, from a few days of two uneven hours, with a share of them to be met."""
    rng, demand = np.random.default_rng(seed), scenario.demand
    days, count = int(rng.integers(2, 7)), len(demand.trips)
    shares = rng.gamma(12, size=(days, 2, count, 1)) * rng.gamma(12, size=(days, 2, count, count))
    shares *= np.reshape([0.4, 0.6], (2, 1, 1))
    trips = demand.trips * shares / shares.sum(axis=1).mean(axis=0)
    dates = tuple(date(2026, 3, 2) + timedelta(day) for day in range(days))
    daily = DailyDemand(dates, ("first", "second"), demand.period_hours * np.array([0.4, 0.6]), trips)
    dated = replace(scenario, demand=Demand(demand.trips, demand.period_hours, daily=daily))
    return dated.with_rules(days_within_limit=float(rng.choice([0.3, 0.7, 1, 1])))


def compiled_figures(tables, packed):
    figures = np.empty((len(packed), 5))
    tables.run(evaluate_batch, np.ascontiguousarray(packed), figures)
    return figures


def feasible_figures(scenario):
    """Z1 to Z4 of every feasible plan. Only those with too many trains on a section go unscored."""
    tables, network, kinds = Tables(scenario), scenario.network, len(scenario.formations)
    room = np.array(
        [[scenario.lines[section.line].max_trains_per_hour for section in network.sections]], "i1"
    )
    counts = np.indices([room.max() + 1] * kinds).reshape(kinds, -1).T
    counts = np.pad(counts[counts.sum(axis=1) <= room.max()][1:], ((0, 0), (0, 3 - kinds)))
    plans = np.zeros((1, 0, 5), dtype=np.int64)
    for spans, ends in zip(tables.spans, tables.candidates, strict=True):
        rows, taken = [[0, 0, 0, 1, 1]], [0 * room[0]]
        for span in spans:
            rows += [[*row, ends[0].index(span[0]) + 1, ends[1].index(span[1]) + 1] for row in counts]
            taken += [row.sum() * network.covered(*span) for row in counts]
        left = room[:, None] - np.array(taken, "i1")
        before, row = np.nonzero(left.min(axis=2) >= 0)
        plans, room = np.concatenate([plans[before], np.array(rows)[row, None]], axis=1), left[before, row]
    figures = compiled_figures(tables, plans)
    return figures[figures[:, 4] == 0, :4]
