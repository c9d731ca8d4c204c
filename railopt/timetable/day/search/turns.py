"""Finds a set for each train that starts at one place, and what that costs.

Each takes the cheapest set in turn: one that has just come in, or one from the depot. If there is none in
time, it takes one that is late, and the lateness tells the search how near the day is to working. Every place
has as many trains in as out, of each stock, so there is always one to take.
"""

import math

from railopt.compiled import Array, inlined, inner
from railopt.timetable.day.search.arrays import ENDS, NEVER, NONE, STARTS, Tables, Work
from railopt.timetable.day.search.queues import time_of, train_of

WAITING, TURNED, CALLED_OUT = range(3)
"""What has become of a set that came in. One that is called out leaves the depot before its stay is over."""


@inner
def turn_sets(tables: Tables, work: Work, index: int) -> tuple[float, int]:
    """The cost of the sets' waits and depot visits, and the seconds by which rules are broken."""
    place, queue, weight = tables.places[index], tables.frame[0].zones + 4 * index, work.state[0].rule_weight
    ends, starts, count = work.entries[queue + ENDS], work.entries[queue + STARTS], work.sizes[queue + ENDS]
    fates, in_depot, free_from = work.scratch[0], work.scratch[1], work.scratch[2]
    came_in, went_out = work.scratch[3], work.scratch[4]
    spare_room, oldest, ins, outs, cost, broken_s = place.room, 1, 0, 0, 0.0, 0
    for stock in range(len(tables.stocks)):
        in_depot[stock] = work.sets[index, stock]
        spare_room -= in_depot[stock]
    for position in range(count + 2):
        fates[position] = WAITING
    for track in range(place.tracks):
        free_from[track] = -NEVER
    work.state[0].steps += count // 2

    for position in range(1, count + 2):
        start_s = time_of(starts[position])
        while oldest <= count and (
            fates[oldest] != WAITING or time_of(ends[oldest]) + place.stay_s <= start_s
        ):
            if fates[oldest] != TURNED:
                came_in[ins], ins = time_of(ends[oldest]), ins + 1
                work.trains[train_of(ends[oldest])].after = NONE
            if fates[oldest] == WAITING:
                in_depot[tables.kinds[work.trains[train_of(ends[oldest])].kind].stock] += 1
            oldest += 1
        if position > count:
            break
        train = work.trains[train_of(starts[position])]
        kind, track_from_s = tables.kinds[train.kind], _soonest(free_from, place.tracks)
        charge = kind.cost_per_s * place.charge_s
        chosen, fate, own_cost, late_s = NONE, CALLED_OUT, charge, 0
        price = charge if in_depot[kind.stock] > 0 else math.inf
        for candidate in range(oldest, count + 1):
            came, end_s = tables.kinds[work.trains[train_of(ends[candidate])].kind], time_of(ends[candidate])
            if fates[candidate] != WAITING or came.stock != kind.stock:
                continue
            early_s = end_s + place.stay_s - start_s
            if place.is_depot and charge + weight * early_s < price:
                chosen, fate, own_cost, late_s = candidate, CALLED_OUT, charge, early_s
                price = charge + weight * early_s
            if came.turns_last and kind.turns_first:
                wait_cost = came.cost_per_s * max(start_s - end_s, 0)
                short_s = max(end_s + came.turnaround_s - start_s, 0) + max(track_from_s - end_s, 0)
                if wait_cost + weight * short_s <= price:
                    chosen, fate, own_cost, late_s = candidate, TURNED, wait_cost, short_s
                    price = wait_cost + weight * short_s
            if not place.is_depot or end_s + came.turnaround_s > start_s:
                break
        cost, broken_s, train.before, train.late = cost + own_cost, broken_s + late_s, NONE, late_s > 0
        if chosen == NONE:
            in_depot[kind.stock] -= 1
        else:
            fates[chosen] = fate
        if fate == TURNED:
            train.before = train_of(ends[chosen])
            work.trains[train.before].after = train_of(starts[position])
            _occupy(free_from, place.tracks, time_of(ends[chosen]), start_s)
        else:
            went_out[outs], outs = start_s, outs + 1

    for arrival in range(spare_room, ins):  # it finds room only once so many sets have gone out
        broken_s += max(went_out[arrival - spare_room] - came_in[arrival], 0)
    return cost, broken_s


@inlined
def _soonest(free_from: Array, tracks: int) -> int:
    """The tracks are kept in the order in which they came free."""
    return int(free_from[0]) if tracks else -NEVER


@inlined
def _occupy(free_from: Array, tracks: int, from_s: int, until_s: int) -> None:
    """A set takes the track that came free last before it, which leaves the others the most use."""
    for track in range(1, tracks):
        if free_from[track] > from_s:
            free_from[track - 1] = free_from[track]
    if tracks:
        free_from[tracks - 1] = until_s
