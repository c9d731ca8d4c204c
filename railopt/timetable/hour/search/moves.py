"""Random changes to the order of a draft's trains. Each leaves the trains to be sorted and timed again."""

import math

from railopt.compiled import Array, compact, inner
from railopt.compiled.chance import uniform
from railopt.timetable.hour.search.arrays import HOUR, SCRATCH, Tables, Work
from railopt.timetable.hour.search.parameters import HOUR_SEARCH as P

Ring = tuple[int, int]
"""The rows of one direction's trains, which follow one another round the hour: the first, and how many."""


@inner
def random(work: Work) -> float:
    return uniform(work.state[0])


@compact
def move(tables: Tables, work: Work, draft: Array, fullest: int) -> None:
    """One change, at a random train or within two of the fullest."""
    i = fullest if random(work) < P.at_fullest_chance else int(random(work) * len(draft))
    direction, first, count = tables.kinds[int(draft[i, 0])].direction, len(draft), 0
    for j in range(len(draft)):
        if tables.kinds[int(draft[j, 0])].direction == direction:
            first, count = min(first, j), count + 1
    ring = first, count
    if i == fullest:
        i = _onward(ring, i, int(random(work) * 4) - 2)
    choice, way = random(work), 1 if random(work) < 0.5 else -1
    swap_near, swap_far, relocate_near, relocate_far, reverse, slide = P.move_chances
    if count < len(draft) and random(work) < P.shift_direction_chance:
        seconds = way * HOUR / 2 * random(work) ** 3  # mostly small
        for j in range(first, first + count):
            _shift(draft, j, seconds)
    elif tables.kinds[int(draft[i, 0])].even and random(work) < P.whole_route_chance:
        pattern, seconds = _pattern(tables, draft, i), way * HOUR / 4 * random(work) ** 2
        for j in range(first, first + count):
            _shift(draft, j, seconds * (_pattern(tables, draft, j) == pattern))
    elif choice < swap_far:
        _swap(
            tables, work, draft, ring, i, i if choice < swap_near else first + int(random(work) * count), way
        )
    elif choice < relocate_far:  # by up to two and a half mean gaps, or anywhere
        _shift(draft, i, way * random(work) * (2.5 * HOUR / count if choice < relocate_near else HOUR / 2))
    elif choice < reverse:
        _reverse(tables, work, draft, ring, i, way)
    elif choice < slide:
        _slide(tables, work, draft, ring, i, way)
    else:
        spread(tables, work, draft, _pattern(tables, draft, i))


@compact
def spread(tables: Tables, work: Work, draft: Array, pattern: int) -> None:
    """Gives a pattern's trains even gaps from a random moment, with the formations mixed evenly."""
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
    for i in range(len(draft)):
        if _pattern(tables, draft, i) == pattern:
            rank = 0
            for j in range(len(draft)):
                rank += _pattern(tables, draft, j) == pattern and places[j] < places[i]
            for column in range(1, draft.shape[1]):
                draft[i, column] = (rank + phase) * HOUR / count


@compact
def sort(tables: Tables, draft: Array) -> None:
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
def _swap(tables: Tables, work: Work, draft: Array, ring: Ring, i: int, j: int, way: int) -> None:
    """Train i changes places with an unlike one: most likely the first that comes after j."""
    for _ in range(ring[1]):
        j = _onward(ring, j, way)
        if draft[j, 0] != draft[i, 0] and random(work) < 0.7:
            break
    if _pattern(tables, draft, j) == _pattern(tables, draft, i):
        draft[i, 0], draft[j, 0] = draft[j, 0], draft[i, 0]
    else:
        seconds = _middle(tables, draft, j) - _middle(tables, draft, i)
        _shift(draft, i, seconds)
        _shift(draft, j, -seconds)


@compact
def _reverse(tables: Tables, work: Work, draft: Array, ring: Ring, i: int, way: int) -> None:
    """A string of three or more trains from i, mostly short, is turned end to end."""
    origin, length = _middle(tables, draft, i), min(3 + int(random(work) ** 2 * ring[1] / 2), ring[1])
    span = way * (_middle(tables, draft, _onward(ring, i, way * (length - 1))) - origin) % HOUR
    for ahead in range(length):
        j = _onward(ring, i, way * ahead)
        _shift(draft, j, way * span - 2 * (_middle(tables, draft, j) - origin))


@compact
def _slide(tables: Tables, work: Work, draft: Array, ring: Ring, i: int, way: int) -> None:
    """Some or all of a pattern's trains, from i on, slide past the others by about one mean gap."""
    pattern, seconds = _pattern(tables, draft, i), way * (0.3 + 1.4 * random(work)) * HOUR / ring[1]
    for ahead in range(min(int(1.3 * random(work) * ring[1]) + 2, ring[1])):
        j = _onward(ring, i, ahead)
        if _pattern(tables, draft, j) == pattern:
            _shift(draft, j, seconds)


@inner
def _onward(ring: Ring, i: int, trains: int) -> int:
    return ring[0] + (i - ring[0] + trains) % ring[1]


@inner
def _pattern(tables: Tables, draft: Array, i: int) -> int:
    return int(tables.kinds[int(draft[i, 0])].pattern)


@inner
def _middle(tables: Tables, draft: Array, i: int) -> float:
    """The time by which a train is placed in the order: halfway through its holds."""
    return float(draft[i, 1] + draft[i, tables.kinds[int(draft[i, 0])].legs]) / 2


@compact
def _shift(draft: Array, i: int, seconds: float) -> None:
    for column in range(1, draft.shape[1]):
        draft[i, column] += seconds
