"""The riders' choices and their cost: the replay's backward scan, kept up to date where a move disturbs it.

For each departure into a zone, and each zone where riders may get off, four journeys are kept:

- ``aboard``: the best arrival, with the penalties for changes, of one who is on that train;
- ``soonest``: the best of those from this departure on, which is what one who changes here takes;
- ``later``: the least of (arrival - departure + late weight x departure) from this departure on;
- ``earlier``: the least of (arrival - departure - early weight x departure) up to this departure.

So a rider who wishes to leave at t, between two departures, pays the lesser of ``later`` - late weight x t
and ``earlier`` + early weight x t. For riders who just turn up the late weight is 1, and there is no
``earlier``. A changed journey marks those that were built on it, and the scan stops where nothing changes.

A journey is one integer. Its time is in the high bits. The low ones have its first train and a checksum of
its changes, so that a journey by other trains counts as changed, even if it is just as quick.
"""

import numpy as np

from railopt.compiled import Array, Record, inlined, inner
from railopt.timetable.day.search.arrays import LAST, NEVER, NONE, SLOTS, Day, Search
from railopt.timetable.day.search.queues import LOOK_AHEAD, PRICE, first_from, mark, time_of, train_of

SECOND = 1 << 40
TRAINS = (1 << 32) - 1
"""The low bits."""
CHANGES = TRAINS - (SLOTS - 1)
NO_JOURNEY = 1 << 61


@inner
def update_journeys(search: Search) -> None:
    """Of the trial's marked departures, and of all that depend on them. It then updates the totals."""
    work, now, trial = search.work, search.now, search.trial
    for zone in search.tables.zone_order:
        queue = work.queues[zone]
        if queue.first_marked_s <= queue.last_marked_s:
            _price_forwards(search, zone, _look_backwards(search, zone))
    totals = trial.totals[0]
    for index in range(search.state[0].marked):
        train, zone = work.marked[index].train, work.marked[index].zone
        totals.passenger_cost += trial.gaps[train, zone].cost - now.gaps[train, zone].cost
        totals.gap_s += trial.gaps[train, zone].broken_s - now.gaps[train, zone].broken_s


@inlined
def _look_backwards(search: Search, zone: int) -> int:
    """It gives the position of the first mark."""
    trial, queue, marks = search.trial, search.work.queues[zone], search.work.marks[zone]
    uses = trial.uses[zone]
    position = min(first_from(trial, zone, queue.last_marked_s + 1, 0) - 1, trial.sizes[zone])
    while time_of(uses[position].key) >= queue.first_marked_s:
        key = uses[position].key
        if marks[train_of(key)] & LOOK_AHEAD:
            if _ride_on(search, zone, uses[position]):
                marks[train_of(key)] |= PRICE
                _mark_riders_aboard(search, zone, train_of(key))
            if _wait_for(search, zone, uses[position], train_of(uses[position + 1].key)):
                marks[train_of(key)] |= PRICE
                if position > 1:
                    mark(search, zone, uses[position - 1].key, LOOK_AHEAD)
        position -= 1
    return position + 1


@inlined
def _ride_on(search: Search, zone: int, use: Record) -> bool:
    """Finds one departure's ``aboard``, and says whether any changed. In a tie, riders stay aboard."""
    tables, trial, train = search.tables, search.trial, train_of(use.key)
    own, journeys = tables.zones[zone], trial.journeys[train]
    stop, index = trial.stops[train, own.last], own.first_class
    arrival = stop.arrival_s * SECOND if stop.sets_down else NO_JOURNEY
    changed, journeys[index].aboard = journeys[index].aboard != arrival, arrival
    for number in range(own.onward):
        onward = tables.onward[zone, number]
        first, count = tables.zones[onward].first_class, tables.zones[onward].classes
        staying = trial.journeys[train if stop.leaves_by == onward else LAST, first:]
        changing = trial.journeys[connection(search, trial, train, zone, onward), first:]
        penalty, found = tables.frame[0].penalty_s * SECOND, journeys[index + 1 :]
        for each in range(count):
            best, other = staying[each].aboard, changing[each].soonest + penalty
            if other | TRAINS < best:
                best = other & ~TRAINS | ((other & TRAINS) * 40503 + onward) * SLOTS & CHANGES | SLOTS
            changed |= found[each].aboard != best
            found[each].aboard = best
        index += count
    search.state[0].steps += 2 + own.classes // 8
    return bool(changed)


@inlined
def connection(search: Search, day: Day, train: int, zone: int, onward: int) -> int:
    """The first train into the onward zone that one who gets off this train could catch."""
    stop = day.stops[train, search.tables.zones[zone].last]
    if not stop.sets_down:
        return LAST
    ready_s = stop.arrival_s + search.tables.kinds[day.trains[train].kind].walk_s
    return train_of(day.uses[onward, first_from(day, onward, ready_s, 0)].key)


@inlined
def _wait_for(search: Search, zone: int, use: Record, following: int) -> bool:
    """Finds one departure's ``soonest`` and ``later``, and says whether any changed. It wins a tie."""
    trial, own, train = search.trial, search.tables.zones[zone], train_of(use.key)
    picks_up, gap, next_gap = (
        trial.stops[train, own.first].picks_up,
        trial.gaps[train, zone],
        trial.gaps[following, zone],
    )
    next_s = time_of(use.key) if picks_up else next_gap.next_s
    changed, gap.next_s = gap.next_s != next_s, next_s
    gap.next_period = search.tables.kinds[use.kind].period if picks_up else next_gap.next_period
    found, behind = trial.journeys[train, own.first_class :], trial.journeys[following, own.first_class :]
    rebate = _in_journey((1 - search.riders.clock[0].late_weight) * time_of(use.key))
    for each in range(own.classes):
        soonest, later, aboard = behind[each].soonest, behind[each].later, found[each].aboard
        if picks_up and aboard < NO_JOURNEY:
            soonest = aboard + train if aboard <= soonest | TRAINS else soonest
            later = aboard + train - rebate if aboard - rebate <= later | TRAINS else later
        changed |= (found[each].soonest != soonest) | (found[each].later != later)
        found[each].soonest, found[each].later = soonest, later
    return bool(changed)


@inlined
def _go_early(search: Search, zone: int, key: int, preceding: int) -> bool:
    """Finds one departure's ``earlier``, and says whether any changed. It wins a tie."""
    trial, own, train = search.trial, search.tables.zones[zone], train_of(key)
    found, ahead = trial.journeys[train, own.first_class :], trial.journeys[preceding, own.first_class :]
    rebate = _in_journey((1 + search.riders.clock[0].early_weight) * time_of(key))
    picks_up, changed = trial.stops[train, own.first].picks_up, False
    for each in range(own.classes):
        earlier, aboard = ahead[each].earlier, found[each].aboard
        if picks_up and aboard < NO_JOURNEY and aboard - rebate <= earlier | TRAINS:
            earlier = aboard + train - rebate
        changed |= found[each].earlier != earlier
        found[each].earlier = earlier
    return changed


@inlined
def _in_journey(time_s: float) -> int:
    return int(time_s * SECOND) & ~TRAINS


@inlined
def _mark_riders_aboard(search: Search, zone: int, train: int) -> None:
    """Those who came on the same train from the zone before."""
    tables, stops = search.tables, search.trial.stops[train]
    came_by = stops[tables.zones[zone].first].came_by
    if came_by != NONE:
        mark(search, came_by, stops[tables.zones[came_by].first].departure_s * SLOTS + train, LOOK_AHEAD)


@inlined
def _price_forwards(search: Search, zone: int, position: int) -> None:
    """Each run of gaps that are priced again is noted, for the loads, and marks the trains that feed it."""
    work, state, uses = search.work, search.state[0], search.trial.uses[zone]
    queue, marks, first = work.queues[zone], work.marks[zone], NONE
    end = search.trial.sizes[zone] + 1
    while position <= end and time_of(uses[position].key) <= queue.last_marked_s:
        key = uses[position].key
        if marks[train_of(key)] & PRICE:
            first = position if first == NONE else first
            _price(search, zone, uses[position - 1], key)
            may_go_early = search.riders.clock[0].early_weight > 0 and position < end
            if may_go_early and _go_early(search, zone, key, train_of(uses[position - 1].key)):
                mark(search, zone, uses[position + 1].key, PRICE)
            if position == end or not marks[train_of(uses[position + 1].key)] & PRICE:
                span = work.spans[state.spans]
                span.zone, span.from_key, span.until_key = zone, uses[first - 1].key, key
                state.spans, first = state.spans + 1, NONE
                _mark_feeders(search, zone, time_of(span.from_key), time_of(key))
        position += 1


@inlined
def _mark_feeders(search: Search, zone: int, from_s: int, until_s: int) -> None:
    """The trains from which riders may be ready for this zone between two times."""
    tables, frame = search.tables, search.tables.frame[0]
    from_s, until_s = from_s - frame.most_walk_s, until_s - frame.least_walk_s
    for number in range(tables.zones[zone].feeders):
        feeder = tables.feeders[zone, number]
        uses, lengths = search.trial.uses[feeder], search.work.queues[feeder]
        position = first_from(search.trial, feeder, until_s - lengths.shortest_s + 1, 0) - 1
        while position > 0 and time_of(uses[position].key) + lengths.longest_s > from_s:
            if from_s < uses[position].end_s <= until_s:
                mark(search, feeder, uses[position].key, LOOK_AHEAD)
            position -= 1


@inlined
def _price(search: Search, zone: int, ahead: Record, key: int) -> None:
    """A gap between departures: its riders' cost, and for how long any have no train or too long a wait."""
    riders, trial, own = search.riders, search.trial, search.tables.zones[zone]
    clock, gap, first = riders.clock[0], trial.gaps[train_of(key), zone], own.first_class
    gap.cost = 0.0
    gap.broken_s = max(-wait_to_spare_s(search, zone, ahead, time_of(key), gap), 0)
    if gap.broken_s and _is_inherited(search, zone, time_of(ahead.key), gap.next_s):
        gap.broken_s = 0
    from_s, until_s = within(clock, time_of(ahead.key)), within(clock, time_of(key))
    if from_s >= until_s:
        return
    before, after = trial.journeys[train_of(ahead.key), first:], trial.journeys[train_of(key), first:]
    worths, cost = riders.worths[:, first:], 0.0
    for each in range(own.classes):
        earlier_s, later_s = seconds(before[each].earlier), seconds(after[each].later)
        parting_s = from_s
        if before[each].earlier < NO_JOURNEY:
            parting_s = parting(clock, earlier_s, later_s, from_s, until_s)
        elif after[each].later == NO_JOURNEY:  # they are taken to wait until the last of them has come
            group = riders.classes[first + each]
            gap.broken_s += max(min(time_of(key), group.last_s) - max(time_of(ahead.key), group.first_s), 0)
            later_s = clock.late_weight * group.last_s + group.plain_s
        worth, moment = _so_far(clock, worths, each, from_s)
        if parting_s > from_s:
            early_worth, early_moment = _so_far(clock, worths, each, parting_s)
            cost += earlier_s * (early_worth - worth) + clock.early_weight * (early_moment - moment)
            worth, moment = early_worth, early_moment
        if parting_s < until_s:
            last_worth, last_moment = _so_far(clock, worths, each, until_s)
            cost += later_s * (last_worth - worth) - clock.late_weight * (last_moment - moment)
    gap.cost = cost
    search.state[0].steps += 1 + own.classes // 3


@inner
def _is_inherited(search: Search, zone: int, from_s: int, next_s: int) -> bool:
    """Whether a gap, from when riders come, lies within one of the start's."""
    departures_s, from_s = (
        search.given.departures_s[zone],
        max(from_s, search.tables.gap_limits[zone, 0].from_s),
    )
    low, high = 0, len(departures_s) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if departures_s[middle] > from_s else (middle + 1, high)
    return len(search.given.trains) > 0 and bool(departures_s[low] >= next_s)


@inlined
def wait_to_spare_s(search: Search, zone: int, ahead: Record, until_s: int, gap: Record) -> int:
    """By how much a gap could grow and keep ``max_gap``. Less than 0 is for how long it is broken."""
    tables, from_s, spare_s, over_s = search.tables, time_of(ahead.key), NEVER, 0
    next_s = gap.next_s + tables.drift_s[zone, tables.kinds[ahead.kind].period, gap.next_period]
    for index in range(tables.gap_limits.shape[1]):
        part = tables.gap_limits[zone, index]
        own_s = min(next_s - part.limit_s, until_s, part.until_s) - max(from_s, part.from_s)
        over_s += max(own_s, 0)
        spare_s = min(spare_s, -own_s) if from_s < part.until_s else spare_s
    return -over_s if over_s else spare_s


@inlined
def seconds(journey: int) -> float:
    return (journey & ~TRAINS) * (1 / SECOND)


@inlined
def within(clock: Record, time_s: int) -> float:
    """The nearest time that the curves cover."""
    return float(min(max(time_s, clock.first_s), clock.last_s))


@inlined
def parting(clock: Record, earlier_s: float, later_s: float, from_s: float, until_s: float) -> float:
    """The wished time in a gap before which riders go early, and after which they wait."""
    return float(min(max((later_s - earlier_s) * (0.5 / clock.early_weight), from_s), until_s))


@inlined
def _so_far(clock: Record, worths: Array, index: int, time_s: float) -> tuple[float, float]:
    """What a second is worth to a class's riders until a time, and the sum of that times their times."""
    at = (time_s - clock.first_s) * clock.points_per_s
    point = np.uint64(at)  # unsigned, so that numba does not look for an index from the end
    own, share = worths[point, index], at - point
    gain = own.gain * share
    return own.so_far + gain, own.moment + gain * (time_s - share * (0.5 / clock.points_per_s))
