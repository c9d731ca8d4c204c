"""One stage of the annealing: moves at one temperature, each judged only where it changes something."""

import math

from railopt.compiled import Record, compact, inlined, inner, kernel
from railopt.compiled.chance import uniform
from railopt.timetable.day.search.arrays import (
    ENDS,
    NEVER,
    NO_OVERLOAD,
    NONE,
    SLOT_BITS,
    STARTS,
    Riders,
    Tables,
    Work,
)
from railopt.timetable.day.search.journeys import added_overload, ride, settle_loads
from railopt.timetable.day.search.moves import propose
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.queues import exchange, gaps_broken_s, is_changed, join, mark_changes
from railopt.timetable.day.search.turns import turn_sets


@kernel
def anneal(tables: Tables, riders: Riders, work: Work, on_arrival: float, moves: int, steps: int) -> None:
    """It needs only ``trains`` and ``sets``, and works out the rest. With no moves, that is all it does."""
    state = work.state[0]
    _evaluate(tables, riders, work)
    state.passenger_cost -= on_arrival
    _keep_if_best(work)
    last_move, last_step = state.moves + moves, state.steps + steps
    while state.moves < last_move and state.steps < last_step:
        state.moves += 1
        _copy(work.sets, work.earlier_sets)
        propose(tables, work)
        if state.spoiled or not _judge(tables, riders, work):
            _copy(work.earlier_sets, work.sets)
        else:
            _keep_if_best(work)


@compact
def _evaluate(tables: Tables, riders: Riders, work: Work) -> None:
    state, sentinel = work.state[0], len(work.trains) - 1
    for queue in range(len(work.sizes)):
        work.sizes[queue], changed = 0, work.changed[queue]
        changed[0, 0], changed[0, 1], changed[1, 0], changed[1, 1] = -NEVER // 2, NEVER // 2, NEVER, -NEVER
        work.entries[queue, 0] = (-NEVER << SLOT_BITS) + sentinel
        work.entries[queue, 1] = (NEVER << SLOT_BITS) + sentinel
    state.operating_cost, state.trains = 0.0, 0
    for index in range(state.slots):
        train = work.trains[index]
        join(tables, work, index, train.kind, train.start_s)
        state.operating_cost += _train_cost(tables, train)
        state.trains += train.kind != NONE
        train.overload = 0.0
        for watch in range(len(riders.shares)):
            work.loads[index, watch] = 0.0
    state.passenger_cost, unserved_s = ride(tables, riders, work, 1.0)
    state.broken_s = unserved_s + gaps_broken_s(tables, work)
    state.overload = added_overload(tables, riders, work)
    settle_loads(tables, riders, work, True)
    for place in range(len(tables.places)):
        work.turns[place, 0], work.turns[place, 1] = _turns(tables, work, place)
        state.operating_cost += work.turns[place, 0]
        state.broken_s += work.turns[place, 1]


@inner
def _judge(tables: Tables, riders: Riders, work: Work) -> bool:
    """Makes the proposed move if Metropolis's rule takes it."""
    state = work.state[0]
    allowed = _energy(state, state.passenger_cost, state.operating_cost, state.broken_s, state.overload)
    allowed -= state.temperature * math.log(1 - uniform(state))
    mark_changes(tables, work)

    passenger, operating, broken_s = state.passenger_cost, state.operating_cost, state.broken_s
    for sign in (-1, 1):  # as it is, and then as it would be
        if sign > 0:
            exchange(tables, work)
        value, unserved_s = ride(tables, riders, work, float(sign))
        passenger += sign * value
        broken_s += sign * (unserved_s + gaps_broken_s(tables, work))
        for index in range(state.edits):
            operating += sign * _train_cost(tables, work.trains[work.edits[index].train])
    overload = state.overload + added_overload(tables, riders, work)

    # The sets take the longest to work out, so a move is dropped as soon as they could not make up for it.
    hope = 0.0
    for place in range(len(tables.places)):
        if _concerns(tables, work, place):
            broken_s -= work.turns[place, 1]
            hope += _most_saved(tables, work, place)
    for place in range(len(tables.places)):
        work.new_turns[place, 0], work.new_turns[place, 1] = work.turns[place, 0], work.turns[place, 1]
        if _concerns(tables, work, place):
            if _energy(state, passenger, operating - hope, broken_s, overload) > allowed:
                allowed = -math.inf
                break
            hope -= _most_saved(tables, work, place)
            work.new_turns[place, 0], work.new_turns[place, 1] = _turns(tables, work, place)
            operating += work.new_turns[place, 0] - work.turns[place, 0]
            broken_s += work.new_turns[place, 1]

    taken = _energy(state, passenger, operating, broken_s, overload) <= allowed
    settle_loads(tables, riders, work, taken)
    if taken:
        state.passenger_cost, state.operating_cost = passenger, operating
        state.broken_s, state.overload = broken_s, overload
        for place in range(len(tables.places)):
            work.turns[place, 0], work.turns[place, 1] = work.new_turns[place, 0], work.new_turns[place, 1]
    else:
        exchange(tables, work)
    return bool(taken)


@inlined
def _energy(state: Record, passenger: float, operating: float, broken_s: float, overload: float) -> float:
    penalties = state.rule_weight * broken_s + state.overload_weight * overload
    return float(
        passenger + operating + penalties + state.limit_weight * _past_limits(state, passenger, operating)
    )


@inlined
def _past_limits(state: Record, passenger: float, operating: float) -> float:
    return float(max(passenger - state.passenger_limit, 0.0) + max(operating - state.operating_limit, 0.0))


@inlined
def _train_cost(tables: Tables, train: Record) -> float:
    if train.kind == NONE:
        return 0.0
    frame = tables.frame[0]
    outside_s = max(frame.opens_s - train.start_s, train.start_s - frame.closes_s, 0)
    return float(tables.kinds[train.kind].cost + P.outside_price * frame.train_cost * outside_s)


@inner
def _turns(tables: Tables, work: Work, place: int) -> tuple[float, float]:
    cost, broken_s = turn_sets(tables, work, place)
    for stock in range(len(tables.stocks)):
        cost += P.set_price * tables.frame[0].train_cost * work.sets[place, stock]
    return cost, float(broken_s)


@inlined
def _concerns(tables: Tables, work: Work, place: int) -> bool:
    queue = tables.frame[0].zones + 4 * place
    found = is_changed(work, queue + ENDS) or is_changed(work, queue + STARTS)
    for stock in range(len(tables.stocks)):
        found |= work.sets[place, stock] != work.earlier_sets[place, stock]
    return bool(found)


@inlined
def _most_saved(tables: Tables, work: Work, place: int) -> float:
    """In its sets' waits, at a guess: a stay in the depot, and for each train the time that it moves by."""
    saved, dearest = P.set_price * tables.frame[0].train_cost, 0.0
    for index in range(work.state[0].edits):
        was, now = work.edits[index], work.trains[work.edits[index].train]
        kind = tables.kinds[max(was.kind, now.kind)]
        if was.kind != now.kind:
            saved += kind.cost_per_s * P.longest_connection_s
        elif place in (kind.first, kind.last):
            saved += kind.cost_per_s * abs(now.start_s - was.start_s)
            dearest = max(dearest, kind.cost_per_s)
    if not work.state[0].edits:
        return float(work.turns[place, 0])
    return float(min(saved + dearest * tables.places[place].charge_s, work.turns[place, 0]))


@inlined
def _keep_if_best(work: Work) -> None:
    state = work.state[0]
    cost = state.passenger_cost + state.operating_cost
    overload = max(state.overload, NO_OVERLOAD)
    past_limits = _past_limits(state, state.passenger_cost, state.operating_cost)
    if overload != state.best_overload:
        is_better = overload < state.best_overload
    elif past_limits != state.best_past_limits:
        is_better = past_limits < state.best_past_limits
    else:
        is_better = cost < state.best_cost
    if is_better and state.broken_s == 0:
        state.best_overload, state.best_past_limits, state.best_cost = overload, past_limits, cost
        _copy(work.sets, work.best_sets)
        for index in range(state.slots):
            best, train = work.best_trains[index], work.trains[index]
            best.kind, best.start_s = train.kind, train.start_s


@inlined
def _copy(sets: Record, target: Record) -> None:
    for place in range(sets.shape[0]):
        for stock in range(sets.shape[1]):
            target[place, stock] = sets[place, stock]
