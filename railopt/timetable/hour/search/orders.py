"""Anneals the order of the trains: move some, time the new order, and keep it if it is not much worse."""

import math

from railopt.compiled import Array, compact, kernel
from railopt.timetable.hour.search.arrays import SCRATCH, TIMES, Tables, Work
from railopt.timetable.hour.search.fleet import lay_turnarounds
from railopt.timetable.hour.search.moves import move, random, sort, spread
from railopt.timetable.hour.search.parameters import HOUR_SEARCH as P
from railopt.timetable.hour.search.rows import lay_riders, lay_rules, push, write_times
from railopt.timetable.hour.search.timing import best_times

IMPOSSIBLE = 1e6
"""Added to the value of an order that no times can keep free of conflicts."""


@kernel
def search_orders(
    tables: Tables,
    work: Work,
    best: Array,
    max_hold_s: float,
    starts: int,
    moves: int,
    steps: int,
    patience: float,
    goal: float,
) -> float:
    """Improves a draft in place, and returns its value.

    It tries so many fresh ``starts``, or the draft as it is if none, and then ``moves``. It stops early when
    it has taken so many ``steps``, has stalled for a share ``patience`` of them or of the moves, or has
    times that keep the rows and a utilisation under the ``goal``.
    """
    state = work.state[0]
    current, trial = work.drafts[0, : len(best)], work.drafts[1, : len(best)]
    lowest = value = math.inf
    began, fullest, utilisation, mild_loss = state.steps, 0, 0.0, 0.0
    used, gained_at, last_gain = 0.0, 0.0, math.inf
    changes = len(tables.links) > 0 or state.fleet > 0
    _copy(best, current)
    for attempt in range(max(starts, 1) + moves):
        _copy(current, trial)
        to_beat = value
        if attempt < starts:
            for pattern in range(tables.kinds[-1].pattern + 1):
                spread(tables, work, trial, pattern)
            sort(tables, trial)
        elif attempt:
            move(tables, work, trial, fullest)
            sort(tables, trial)
            used = max((state.steps - began) / steps, (attempt - starts) / moves)
            if used - gained_at > patience:
                break
            to_beat -= P.temperature * mild_loss * (1 - used) * math.log(1 - random(work))
        key = _hash(trial)
        seen = work.seen[key % len(work.seen)]
        known = seen[0] == key and (seen[1] >= to_beat or seen[1] == value)
        if attempt and known and not (changes and random(work) < P.retry_chance):
            continue
        found = _time(tables, work, trial, max_hold_s, to_beat, changes and attempt < starts)
        seen[0], seen[1] = key, found
        if value < found < value + IMPOSSIBLE / 2 and attempt >= starts:
            mild_loss = (
                (mild_loss * (P.loss_rise if found - value > mild_loss else P.loss_fall))
                if mild_loss
                else found - value
            )
            mild_loss = max(mild_loss, 1e-4 * state.waiting_weight)
        if found < to_beat:
            value, fullest = found, state.fullest
            _copy(trial, current)
            if found < lowest:
                lowest, utilisation = found, state.utilisation
                _copy(trial, best)
            if found < last_gain - P.real_gain * state.waiting_weight:
                gained_at, last_gain = used, found
        if max(utilisation, lowest - 2 * state.waiting_weight) < goal or state.steps - began > steps:
            break
    state.utilisation = utilisation
    return lowest


@compact
def _time(tables: Tables, work: Work, draft: Array, max_hold_s: float, to_beat: float, loosen: bool) -> float:
    """Gives an order its best times, and returns their value. ``loosen`` lets connections change."""
    state, times, scratch = work.state[0], work.vectors[TIMES], work.vectors[SCRATCH]
    lay_rules(tables, work, draft, max_hold_s)
    for index in range(state.times):
        scratch[index] = times[index]
    value = 0.0 if push(work, scratch, state.hard, True, 1) else IMPOSSIBLE
    if value > to_beat:
        return math.inf
    for firm in range(0 if loosen and not value else 1, 2):
        lay_riders(tables, work, 0.0 if value else 1.0 if firm else P.loose_stiffness)
        if state.fleet and not value:
            lay_turnarounds(tables, work, 1.0 if firm else P.loose_stiffness)
        found = best_times(tables, work, P.newton_rounds if firm else P.loose_rounds, to_beat - value)
        if firm:
            value += found
    write_times(tables, work, times, draft)
    return value


@compact
def _hash(draft: Array) -> int:
    """Of every twelve kinds in a row, so it is the same wherever the hour begins."""
    total, recent = 0, 0
    for i in range(-12, len(draft)):
        recent = (recent * 32 + int(draft[i % len(draft), 0]) % 32) & (2**60 - 1)
        mixed = recent * 6364136223846793005
        total += (i >= 0) * ((mixed ^ (mixed >> 31)) * 1442695040888963407 >> 20)
    return total & (2**50 - 1)


@compact
def _copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        for column in range(source.shape[1]):
            target[i, column] = source[i, column]
