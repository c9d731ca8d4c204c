"""Searches the order of the trains: move some, time the new order, and keep it if it is not much worse."""

import math

from railopt.compiled import Array, compact, inner, kernel
from railopt.timetable.hour.search.arrays import HOUR, SCRATCH, TIMES, Tables, Work
from railopt.timetable.hour.search.fleet import lay_turnarounds
from railopt.timetable.hour.search.rows import lay_riders, lay_rules, push, write_times
from railopt.timetable.hour.search.timing import settle

IMPOSSIBLE = 1e6
"""Added to the value of an order that no times can keep free of conflicts."""
LOOSE = 0.02
"""The stiffness of connections at first, so that a heavy load can still change them."""
ROUNDS = 40
HEAT = 0.7
"""At first, a worse order is kept if it is worse by about this share of what a mild move loses."""


@kernel
def search_orders(
    tables: Tables,
    work: Work,
    best: Array,
    max_hold_s: float,
    starts: int,
    moves: int,
    steps: int,
    goal: float,
) -> float:
    """Improves a draft in place, and returns its value.

    It tries so many fresh ``starts``, or the draft as it is if none, and then ``moves``. It stops early when
    it has taken so many ``steps``, or has times that keep the rows and a utilisation under the ``goal``.
    """
    state = work.state[0]
    current, trial = work.drafts[0, : len(best)], work.drafts[1, : len(best)]
    lowest = value = math.inf
    began, worst, utilisation, uphill = state.steps, 0, 0.0, 0.0
    changes = len(tables.links) > 0 or state.fleet > 0
    _copy(best, current)
    for attempt in range(max(starts, 1) + moves):
        _copy(current, trial)
        to_beat = value
        if attempt < starts:
            for pattern in range(tables.kinds[-1].pattern + 1):
                _spread(tables, work, trial, pattern)
            _sort(tables, trial)
        elif attempt:
            _move(tables, work, trial, worst)
            _sort(tables, trial)
            left = 1 - max((state.steps - began) / steps, (attempt - starts) / moves)
            to_beat -= HEAT * uphill * left * math.log(1 - random(work))
        key = _hash(trial)
        seen = work.seen[key % len(work.seen)]
        known = seen[0] == key and (seen[1] >= to_beat or seen[1] == value)
        if attempt and known and not (changes and random(work) < 0.3):
            continue
        found = _time(tables, work, trial, max_hold_s, to_beat, changes and attempt < starts)
        seen[0], seen[1] = key, found
        if value < found < value + IMPOSSIBLE / 2 and attempt >= starts:  # follows the lower quartile
            uphill = (uphill * (1.15 if found - value > uphill else 0.66)) if uphill else found - value
            uphill = max(uphill, 1e-4 * state.waiting_weight)
        if found < to_beat:
            value, worst = found, state.worst
            _copy(trial, current)
            if found < lowest:
                lowest, utilisation = found, state.utilisation
                _copy(trial, best)
        if max(utilisation, lowest - 2 * state.waiting_weight) < goal or state.steps - began > steps:
            break
    state.utilisation = utilisation
    return lowest


@compact
def _time(tables: Tables, work: Work, draft: Array, max_hold_s: float, to_beat: float, loosen: bool) -> float:
    state, times, scratch = work.state[0], work.vectors[TIMES], work.vectors[SCRATCH]
    lay_rules(tables, work, draft, max_hold_s)
    for index in range(state.times):
        scratch[index] = times[index]
    value = 0.0 if push(work, scratch, state.hard, True) else IMPOSSIBLE
    if value > to_beat:
        return math.inf
    for firm in range(0 if loosen and not value else 1, 2):
        lay_riders(tables, work, 0.0 if value else 1.0 if firm else LOOSE)
        if state.fleet and not value:
            lay_turnarounds(tables, work, 1.0 if firm else LOOSE)
        found = settle(tables, work, ROUNDS if firm else 3, to_beat - value)
        if firm:
            value += found
    write_times(tables, work, times, draft)
    return value


@inner
def random(work: Work) -> float:
    """From 0 up to 1, by Knuth's linear congruential generator."""
    state = work.state[0]
    state.seed = state.seed * 6364136223846793005 + 1442695040888963407
    return float((state.seed >> 24) & (2**39 - 1)) / 2**39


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


@inner
def _middle(tables: Tables, draft: Array, i: int) -> float:
    return float(draft[i, 1] + draft[i, tables.kinds[int(draft[i, 0])].legs]) / 2


@compact
def _shift(draft: Array, i: int, seconds: float) -> None:
    for column in range(1, draft.shape[1]):
        draft[i, column] += seconds


@compact
def _sort(tables: Tables, draft: Array) -> None:
    """Brings each train into the hour, and each direction into order."""
    for i in range(len(draft)):
        _shift(draft, i, -HOUR * math.floor(_middle(tables, draft, i) / HOUR))
        direction, middle = tables.kinds[int(draft[i, 0])].direction, _middle(tables, draft, i)
        for j in range(i, 0, -1):
            if tables.kinds[int(draft[j - 1, 0])].direction != direction:
                break
            if _middle(tables, draft, j - 1) <= middle:
                break
            for column in range(draft.shape[1]):
                draft[j, column], draft[j - 1, column] = draft[j - 1, column], draft[j, column]


@compact
def _spread(tables: Tables, work: Work, draft: Array, pattern: int) -> None:
    """Gives a pattern's trains even gaps from a random moment, with each formation spread evenly among them."""
    places, count = work.vectors[SCRATCH], 0
    for kind in range(len(tables.kinds)):
        if tables.kinds[kind].pattern == pattern:
            alike, seen, phase = 0, 0, random(work)
            for i in range(len(draft)):
                alike += draft[i, 0] == kind
            for i in range(len(draft)):
                if draft[i, 0] == kind:
                    places[i], seen = (seen + phase) / alike, seen + 1
            count += alike
    phase = random(work)
    for i in range(len(draft) if count else 0):
        if tables.kinds[int(draft[i, 0])].pattern == pattern:
            rank = 0
            for j in range(len(draft)):
                rank += tables.kinds[int(draft[j, 0])].pattern == pattern and places[j] < places[i]
            for column in range(1, draft.shape[1]):
                draft[i, column] = (rank + phase) * HOUR / count


@compact
def _move(tables: Tables, work: Work, draft: Array, worst: int) -> None:
    """One random change, as often as not beside the fullest train."""
    i = worst if random(work) < 0.4 else int(random(work) * len(draft))
    direction, first, count = tables.kinds[int(draft[i, 0])].direction, len(draft), 0
    for j in range(len(draft)):
        if tables.kinds[int(draft[j, 0])].direction == direction:
            first, count = min(first, j), count + 1
    if i == worst:
        i = first + (i - first + int(random(work) * 4) - 2) % count
    pattern, choice, way = (
        tables.kinds[int(draft[i, 0])].pattern,
        random(work),
        1 if random(work) < 0.5 else -1,
    )
    if count < len(draft) and random(work) < 0.15:  # one direction against the other
        seconds = way * HOUR / 2 * random(work) ** 3
        for j in range(first, first + count):
            _shift(draft, j, seconds)
    elif choice < 0.5:  # two unlike trains change places
        j = i if choice < 0.3 else first + int(random(work) * count)
        for _ in range(count):
            j = first + (j - first + way) % count
            if draft[j, 0] != draft[i, 0] and random(work) < 0.7:
                break
        if tables.kinds[int(draft[j, 0])].pattern == pattern:
            draft[i, 0], draft[j, 0] = draft[j, 0], draft[i, 0]
        else:
            seconds = _middle(tables, draft, j) - _middle(tables, draft, i)
            _shift(draft, i, seconds)
            _shift(draft, j, -seconds)
    elif choice < 0.68:  # one train goes elsewhere
        _shift(draft, i, way * random(work) * (2.5 * HOUR / count if choice < 0.6 else HOUR / 2))
    elif choice < 0.8:  # a string of trains is turned end to end
        origin = _middle(tables, draft, i)
        length = min(3 + int(random(work) ** 2 * count / 2), count)
        span = (
            way * (_middle(tables, draft, first + (i - first + way * (length - 1)) % count) - origin) % HOUR
        )
        for ahead in range(length):
            j = first + (i - first + way * ahead) % count
            _shift(draft, j, way * span - 2 * (_middle(tables, draft, j) - origin))
    elif choice < 0.95:  # some of a route's trains slide past the others
        seconds = way * (0.3 + 1.4 * random(work)) * HOUR / count
        for ahead in range(min(int(1.3 * random(work) * count) + 2, count)):
            j = first + (i - first + ahead) % count
            if tables.kinds[int(draft[j, 0])].pattern == pattern:
                _shift(draft, j, seconds)
    else:
        _spread(tables, work, draft, pattern)
