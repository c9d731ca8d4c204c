"""Whole seconds: rounds a draft, and then moves its trains a second at a time."""

import math

from railopt.compiled import Array, inner, kernel
from railopt.timetable.search.arrays import BEST, HOUR, KEPT, STEP, TIMES, Tables, Work
from railopt.timetable.search.fleet import lay_turnarounds, match_sets
from railopt.timetable.search.orders import random
from railopt.timetable.search.rows import lay_riders, lay_rules, measure, push, tally, write_times

ROUNDINGS = 8
LIMIT = 1 + 1e-10


@kernel
def whole_seconds(tables: Tables, work: Work, draft: Array, max_hold_s: float, moves: int, steps: int) -> bool:
    """False if the order has no times free of conflicts. Rounding all times at one fraction keeps every row."""
    state, vectors = work.state[0], work.vectors
    times, kept, best, exact = vectors[TIMES], vectors[KEPT], vectors[BEST], vectors[STEP]
    lay_rules(tables, work, draft, max_hold_s)
    _copy(times, exact, state.times)
    slip, began = state.slip, state.steps
    strain, cost, excess, kept_cost, target, bound = math.inf, math.inf, 0.0, 0.0, 0.0, 0
    for attempt in range(ROUNDINGS + 1 + moves):
        if attempt <= ROUNDINGS:
            if attempt < ROUNDINGS:
                state.slip = slip
                _copy(exact, times, state.times)
                _lay(tables, work)
                for rows in (state.rows, state.hard):  # with its connections, or failing that without
                    for index in range(state.times):
                        times[index] = math.floor(exact[index] + (attempt + 0.5) / ROUNDINGS)
                    if push(work, times, rows, True):
                        break
                else:
                    return False
            else:
                _copy(best, times, state.times)
            state.slip = 0.0
            bound = _lay(tables, work)
        else:
            _copy(kept, times, state.times)
            if not _nudge(tables, work, bound):
                continue
        measure(tables, work, times, False)
        over = tally(tables, work, target)
        reached = max(state.strain, LIMIT) + (bound < state.rows) * (strain <= LIMIT and attempt < ROUNDINGS)
        improved = reached < strain - 1e-12 or (reached < strain + 1e-12 and state.cost < cost)
        if improved:
            strain, cost, target = reached, state.cost, max(reached - 0.002, LIMIT)
            over = tally(tables, work, target)
            _copy(times, best, state.times)
        better = over < excess - 1e-12 or (over < excess + 1e-12 and state.cost <= kept_cost)
        if improved or better or attempt <= ROUNDINGS:
            excess, kept_cost = over, state.cost
            _copy(times, kept, state.times)
        if attempt >= ROUNDINGS and state.steps - began > steps:
            break
    write_times(tables, work, best, draft)
    state.strain, state.cost = strain, cost
    return True


@kernel
def best_phase(tables: Tables, work: Work, draft: Array, stride_s: int) -> tuple[int, float]:
    """The shift of the down trains that best fits the fleets and needs the fewest sets, and what it lacks."""
    lay_rules(tables, work, draft, 0.0)
    best, least_pinch, fewest = 0, math.inf, math.inf
    for shift in range(0, int(HOUR), stride_s):
        pinch, sets = match_sets(tables, work, float(shift))
        if pinch < least_pinch or (pinch == least_pinch and sets < fewest):
            best, least_pinch, fewest = shift, pinch, sets
    return best, least_pinch


@inner
def _copy(source: Array, target: Array, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@inner
def _lay(tables: Tables, work: Work) -> int:
    """Returns how many of the rows to keep: all, but for the turnarounds if the fleet is exceeded anyway."""
    state = work.state[0]
    lay_riders(tables, work, 1.0)
    without = state.rows
    if state.fleet and lay_turnarounds(tables, work, 1.0) > 0:
        return int(without)
    return int(state.rows)


@inner
def _nudge(tables: Tables, work: Work, rows: int) -> bool:
    """Moves one time, one train or a string of trains by a second, and pushes what is in the way."""
    state, times = work.state[0], work.vectors[TIMES]
    while True:
        i, choice, later = int(random(work) * state.trains), random(work), random(work) < 0.5
        first, count = work.trains[i].first, tables.kinds[work.trains[i].kind].legs
        if choice < 0.4:
            first, count = first + int(random(work) * count), 1
        elif choice > 0.7:
            other = work.trains[int(random(work) * state.trains)].first
            first, count = min(first, other), abs(first - other)
        for index in range(first, first + count):
            times[index] += 1 if later else -1
        if not push(work, times, rows, later):
            return False
        if random(work) < 0.7:
            return True
