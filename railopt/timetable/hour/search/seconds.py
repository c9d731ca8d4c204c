"""Whole seconds: rounds a draft, and then moves its trains a second at a time."""

import math

from railopt.compiled import Array, compact, kernel
from railopt.timetable.hour.search.arrays import BEST, HOUR, KEPT, STEP, TIMES, Tables, Work
from railopt.timetable.hour.search.fleet import lay_turnarounds, match_sets
from railopt.timetable.hour.search.moves import random
from railopt.timetable.hour.search.parameters import HOUR_SEARCH as P
from railopt.timetable.hour.search.rows import (
    lay_riders,
    lay_rules,
    measure,
    on_grid,
    push,
    tally,
    write_times,
)


@kernel
def whole_seconds(
    tables: Tables, work: Work, draft: Array, max_hold_s: float, moves: int, steps: int, patience: float
) -> bool:
    """Rounds in place, and leaves the true utilisation (no less than the target) and cost in the state.

    The former is 1 more if the sets do not fit. Returns False if the order has no times free of conflicts.
    Rows are differences of whole seconds, so rounding all times at the same fraction breaks none.
    The nudges that follow end with the ``moves`` or ``steps``, or stall for a share ``patience`` of them.
    """
    state, vectors = work.state[0], work.vectors
    times, kept, best, unrounded = vectors[TIMES], vectors[KEPT], vectors[BEST], vectors[STEP]
    lay_rules(tables, work, draft, max_hold_s)
    _copy(times, unrounded, state.times)
    tolerance_s, began, limit = state.tolerance_s, state.steps, state.target + 1e-10
    utilisation, cost, excess, kept_cost, target, rows_kept = math.inf, math.inf, 0.0, 0.0, 0.0, 0
    used = gained_at = 0.0
    for attempt in range(P.roundings + 1 + moves):
        if attempt > P.roundings:
            used = max((state.steps - began) / steps, (attempt - P.roundings) / moves)
            if used > 1 or used - gained_at > patience:
                break
            _copy(kept, times, state.times)
            if not _nudge(tables, work, rows_kept):
                continue
        # Before rounding, it lays the connections that the draft means; after, those that it makes.
        for rounded in range(int(attempt == P.roundings), 2 if attempt <= P.roundings else 0):
            if not rounded or attempt == P.roundings:
                _copy(best if rounded else unrounded, times, state.times)
            state.tolerance_s = 0.0 if rounded else tolerance_s
            lay_riders(tables, work, 1.0)
            rows_kept = state.rows
            if not (state.fleet and lay_turnarounds(tables, work, 1.0) > 0):
                rows_kept = state.rows
            if not rounded and not _round(tables, work, (attempt + 0.5) / P.roundings, attempt % 2 == 1):
                return False
        measure(tables, work, times, False)
        over = tally(tables, work, target)
        reached = max(state.utilisation, limit) + (rows_kept < state.rows)
        state.cost *= 1 + 1e-4 * state.utilisation  # of equal costs, the lighter load
        improved = reached < utilisation - 1e-12 or (reached < utilisation + 1e-12 and state.cost < cost)
        if improved:
            utilisation, cost, target = reached, state.cost, max(reached - P.load_band, limit)
            over = tally(tables, work, target)
            _copy(times, best, state.times)
        better = over < excess - 1e-12 or (over < excess + 1e-12 and state.cost <= kept_cost)
        if improved or (better and over < excess - 1e-12):
            gained_at = used
        if improved or better or attempt <= P.roundings:
            excess, kept_cost = over, state.cost
            _copy(times, kept, state.times)
    write_times(tables, work, best, draft)
    state.utilisation, state.cost = utilisation, cost
    return True


@kernel
def best_phase(tables: Tables, work: Work, draft: Array, step_s: int) -> tuple[int, float]:
    """The shift of the down trains that best fits the fleets and needs the fewest sets, and what it lacks."""
    lay_rules(tables, work, draft, 0.0)
    best, least_shortfall, fewest = 0, math.inf, math.inf
    for shift in range(0, int(HOUR), -(-step_s // tables.round_s) * tables.round_s):
        shortfall, sets = match_sets(tables, work, float(shift))
        if shortfall < least_shortfall or (shortfall == least_shortfall and sets < fewest):
            best, least_shortfall, fewest = shift, shortfall, sets
    return best, least_shortfall


@compact
def _copy(source: Array, target: Array, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@compact
def _round(tables: Tables, work: Work, fraction: float, holding: bool) -> bool:
    """With its connections and turnarounds, or failing that without.

    A train whose departure is rounded moves whole, or with ``holding`` makes up for it at its first hold.
    """
    state, times, unrounded = work.state[0], work.vectors[TIMES], work.vectors[STEP]
    for bare in range(2):
        for i in range(state.trains):
            first = work.trains[i].first
            for index in range(first, first + tables.kinds[work.trains[i].kind].legs):
                times[index] = math.floor(unrounded[index] + fraction)
            if state.round_s > 1:
                start = unrounded[first] + fraction * state.round_s
                shift = on_grid(work, first, start, False) - times[first]
                for index in range(first, first + tables.kinds[work.trains[i].kind].legs):
                    times[index] += (
                        math.floor((fraction - 0.5) * state.round_s) if holding and index > first else shift
                    )
        if push(work, times, state.hard if bare else state.rows, True, P.rounding_passes if bare else 1):
            return True
    return False


@compact
def _nudge(tables: Tables, work: Work, rows: int) -> bool:
    """Moves one time, one train or a string of trains by a rounding step, and pushes what is in the way."""
    state, times = work.state[0], work.vectors[TIMES]
    while True:
        i, choice, later = int(random(work) * state.trains), random(work), random(work) < 0.5
        first, count = work.trains[i].first, tables.kinds[work.trains[i].kind].legs
        if choice < P.nudge_one_chance:
            first, count = first + int(random(work) * count), 1
        elif choice > 1 - P.nudge_string_chance:
            other = work.trains[int(random(work) * state.trains)].first
            first, count = min(first, other), abs(first - other)
        seconds = state.round_s
        if seconds > 1 and count == 1 and work.grid[first] < 0:
            seconds = int(seconds ** random(work))
        for index in range(first, first + count):
            times[index] += seconds if later else -seconds
        if not push(work, times, rows, later, 1):
            return False
        if random(work) < P.last_nudge_chance:
            return True
