"""Finds a set for each train that starts at one place, and what that costs.

Each takes the cheapest set in turn: one that has just come in, or one from the depot. If there is none in
time, it takes one that is late, and the lateness tells the search how near the day is to working. Moves keep
as many trains into every place as out, of each stock, so there is always one to take.

The day is cut into parts, and the place's *pool* of sets is noted at the end of each. So after a move, the
work begins at the first part that it concerns, and stops when the pool is once more as it was.
"""

import math

from railopt.compiled import Array, Record, inlined, inner
from railopt.timetable.day.search.arrays import NEVER, NONE, Search
from railopt.timetable.day.search.queues import first_from, knock_on, time_of, train_of

NO_SET_S = 3600
"""The lateness of a set that never comes. Only a timetable that does not balance has such a train."""
BITS = 62
"""A pool's lists of trains are the bits of an integer, so it sees no further along a queue than this."""


@inner
def changes_sets(search: Search, place: int) -> bool:
    """Whether the move has changed those that begin the day there."""
    found = False
    for stock in range(len(search.tables.stocks) if search.state[0].changes_sets else 0):
        found |= search.trial.sets[place, stock] != search.now.sets[place, stock]
    return found


@inner
def turn_sets(search: Search, index: int) -> None:
    """Updates the trial's cost of the sets and their waits there, and its seconds of broken rules."""
    trial, place, queues = search.trial, search.tables.places[index], search.work.queues
    pools, were, turns, totals = (
        trial.pools[index],
        search.now.pools[index],
        trial.turns[index],
        trial.totals[0],
    )
    from_s = min(queues[place.starts].first_marked_s, queues[place.ends].first_marked_s)
    until_s = max(queues[place.starts].last_marked_s, queues[place.ends].last_marked_s)
    part = 0
    while not changes_sets(search, index) and were[part].looked_s < from_s:
        part += 1
    turns.first_part = part
    while part < len(pools):
        if part:
            _work_part(search, index, part)
        else:
            _open_pool(search, index)
        cost, broken_s = pools[part].cost - were[part].cost, pools[part].broken_s - were[part].broken_s
        turns.cost, totals.operating_cost = turns.cost + cost, totals.operating_cost + cost
        turns.broken_s, totals.turn_s = turns.broken_s + broken_s, totals.turn_s + broken_s
        more = pools[part].knock_on - were[part].knock_on
        turns.knock_on, totals.knock_on = turns.knock_on + more, totals.knock_on + more
        is_past_the_move = min(time_of(pools[part].oldest_key), _end_of_part_s(search, part)) > until_s
        part += 1
        if is_past_the_move and _is_as_it_was(search, index, part - 1):
            break
    turns.end_part = part


@inner
def keep_links(search: Search) -> None:
    """Once a move is taken, its trains' notes get the turns that were found."""
    notes = search.work.notes
    for link in search.work.links[: search.state[0].links]:
        if link.came != NONE:
            notes[link.came].after = link.onward
        if link.onward != NONE:
            notes[link.onward].before, notes[link.onward].late = link.came, link.late


@inlined
def _link(search: Search, came: int, onward: int, is_late: bool) -> None:
    link = search.work.links[search.state[0].links]
    link.came, link.onward, link.late = came, onward, is_late
    search.state[0].links += 1


@inlined
def _end_of_part_s(search: Search, part: int) -> int:
    frame, parts = search.tables.frame[0], search.trial.pools.shape[1] - 1
    if part == 0 or part == parts:
        return NEVER + 1 if part else -NEVER
    return int(frame.opens_s + (frame.closes_s - frame.opens_s) * part // parts)


@inlined
def _is_as_it_was(search: Search, index: int, part: int) -> bool:
    pool, was = search.trial.pools[index, part], search.now.pools[index, part]
    alike = pool.oldest_key == was.oldest_key and pool.spare_room == was.spare_room
    alike &= pool.taken == was.taken and pool.turned == was.turned and pool.from_depot == was.from_depot
    for column in range(search.trial.stands.shape[2]):
        alike &= search.trial.stands[index, part, column] == search.now.stands[index, part, column]
    return bool(alike)


@inlined
def _open_pool(search: Search, index: int) -> None:
    """Part 0 is the night before, which costs the price of the sets."""
    stocks, pool, stands = search.tables.stocks, search.trial.pools[index, 0], search.trial.stands[index, 0]
    pool.cost, pool.spare_room, pool.looked_s = 0.0, search.tables.places[index].room, -NEVER
    for column in range(len(stands)):
        stands[column] = search.trial.sets[index, column] if column < len(stocks) else -NEVER
    for stock in range(len(stocks)):
        pool.cost += stocks[stock].price * stands[stock]
        pool.spare_room -= stands[stock]


@inlined
def _work_part(search: Search, index: int, part: int) -> None:
    trial, place, until_s = search.trial, search.tables.places[index], _end_of_part_s(search, part)
    trial.pools[index, part] = trial.pools[index, part - 1]
    pool, stands = trial.pools[index, part], trial.stands[index, part]
    for column in range(len(stands)):
        stands[column] = trial.stands[index, part - 1, column]
    pool.cost, pool.knock_on, pool.broken_s, pool.looked_s = 0.0, 0.0, 0, until_s
    starts, ends = trial.uses[place.starts], trial.uses[place.ends]
    position = first_from(trial, place.starts, _end_of_part_s(search, part - 1), 1)
    oldest = first_from(trial, place.ends, time_of(pool.oldest_key), train_of(pool.oldest_key))
    while position <= trial.sizes[place.starts] + 1 and time_of(starts[position].key) < until_s:
        oldest = _put_away(search, place, pool, stands, oldest, position)
        if position <= trial.sizes[place.starts]:
            _take_a_set(search, place, pool, stands, oldest, position)
        position += 1
        search.state[0].steps += 1
    pool.oldest_key, pool.looked_s = ends[oldest].key, max(pool.looked_s, ends[oldest].end_s)
    recent = 0
    while pool.from_depot >> recent and time_of(starts[position - 1 - recent].key) > ends[oldest].end_s:
        recent += 1
    pool.from_depot &= (1 << recent) - 1


@inlined
def _put_away(search: Search, place: Record, pool: Record, stands: Array, oldest: int, position: int) -> int:
    """Before a start, the sets whose stay is over join the depot's. It gives the oldest that still waits."""
    ends, starts = search.trial.uses[place.ends], search.trial.uses[place.starts]
    while pool.taken & 1 or ends[oldest].end_s + place.stay_s <= time_of(starts[position].key):
        if not pool.taken & 1:
            stands[search.tables.kinds[ends[oldest].kind].stock] += 1
        if not pool.turned & 1:
            pool.broken_s += _wait_for_room_s(pool, starts, position, ends[oldest].end_s)
            pool.spare_room -= 1
            _link(search, train_of(ends[oldest].key), NONE, False)
        oldest, pool.taken, pool.turned = oldest + 1, pool.taken >> 1, pool.turned >> 1
    return oldest


@inlined
def _wait_for_room_s(pool: Record, starts: Array, position: int, came_s: int) -> int:
    """Of a set that came to the depot. The room that is spare now may have been made since."""
    spare, back = pool.spare_room, 0
    while spare > 0 and pool.from_depot >> back:
        back += 1
        spare -= pool.from_depot >> (back - 1) & 1
    return 0 if spare > 0 else min(max(time_of(starts[position - back].key) - came_s, 0), NO_SET_S)


@inlined
def _take_a_set(
    search: Search, place: Record, pool: Record, stands: Array, oldest: int, position: int
) -> None:
    """One that is called out leaves the depot before its stay is over.

    Where there is no depot, a start may have sets overnight. One of those is taken only if no other is ready.
    """
    trial, kinds, state, weight = (
        search.trial,
        search.tables.kinds,
        search.state[0],
        search.state[0].rule_weight,
    )
    ends, starts, free_from = (
        trial.uses[place.ends],
        trial.uses[place.starts],
        stands[len(search.tables.stocks) :],
    )
    start_s, kind = time_of(starts[position].key), kinds[starts[position].kind]
    charge, track_from_s = kind.cost_per_s * place.charge_s, free_from[0] if place.tracks else -NEVER
    chosen, turns, cost = NONE, False, charge
    price, late_s = (charge, 0) if place.is_depot and stands[kind.stock] > 0 else (math.inf, NO_SET_S)
    is_ready, risk = False, 0.0
    for candidate in range(oldest, min(trial.sizes[place.ends] + 2, oldest + BITS)):
        came, end_s = kinds[ends[candidate].kind], ends[candidate].end_s
        pool.looked_s = max(pool.looked_s, end_s)
        if end_s == NEVER or pool.taken >> (candidate - oldest) & 1 or came.stock != kind.stock:
            continue
        early_s = end_s + place.stay_s - start_s
        if place.is_depot and charge + weight * early_s < price:
            chosen, turns, cost, late_s, price = candidate, False, charge, early_s, charge + weight * early_s
        if came.turns_last and kind.turns_first:
            wait_cost = came.cost_per_s * max(start_s - end_s, 0)
            turn_s = came.turnaround_s
            if min(ends[candidate].given, starts[position].given) != NONE:
                turn_s = search.given.trains[ends[candidate].given].turnaround_s
            is_ready = end_s + turn_s <= start_s
            short_s = max(end_s + turn_s - start_s, 0) + max(track_from_s - end_s, 0)
            own_risk = knock_on(state, state.turn_margin_s, start_s - end_s - came.turnaround_s)
            if wait_cost + own_risk + weight * short_s <= price:
                chosen, turns, cost, risk, late_s = candidate, True, wait_cost, own_risk, short_s
                price = wait_cost + own_risk + weight * short_s
        if not place.is_depot or end_s + came.turnaround_s > start_s:
            break
    if not (place.is_depot or is_ready) and stands[kind.stock] > 0:
        chosen, turns, cost, late_s = NONE, False, 0.0, 0

    pool.cost, pool.knock_on = pool.cost + cost, pool.knock_on + risk * turns
    pool.broken_s += late_s
    _link(search, train_of(ends[chosen].key) if turns else NONE, train_of(starts[position].key), late_s > 0)
    if chosen == NONE:
        stands[kind.stock] -= 1
    else:
        pool.taken |= 1 << (chosen - oldest)
        pool.turned |= turns << (chosen - oldest)
    if turns:
        _occupy(free_from, place.tracks, ends[chosen].end_s, start_s)
    if place.room < NEVER:
        pool.from_depot = (pool.from_depot << 1 | (not turns)) & ((1 << BITS) - 1)
    pool.spare_room += not turns
    if pool.spare_room < 0:
        pool.looked_s = max(pool.looked_s, time_of(starts[position + 1].key))
        pool.broken_s -= pool.spare_room * min(time_of(starts[position + 1].key) - start_s, NO_SET_S)


@inlined
def _occupy(free_from: Array, tracks: int, from_s: int, until_s: int) -> None:
    """A set takes the track that came free last before it, which leaves the others the most use.

    The tracks are kept in the order in which they came free.
    """
    for track in range(1, tracks):
        if free_from[track] > from_s:
            free_from[track - 1] = free_from[track]
    if tracks:
        free_from[tracks - 1] = until_s
