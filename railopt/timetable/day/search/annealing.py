"""One stage of the annealing: moves at one temperature, each judged only where it changes something.

A move is made on a copy of the day, the trial. Its parts are judged from the quickest to the slowest, and it
is dropped as soon as those that are left could not make up for it. What it changed is then copied one way or
the other, so that the two days are alike again.
"""

import math

from railopt.compiled import Record, compact, inlined, inner, kernel
from railopt.compiled.chance import uniform
from railopt.compiled.reference import by_reference
from railopt.timetable.day.search.arrays import (
    LONGEST_WAIT_S,
    NEVER,
    NO_OVERLOAD,
    NO_STOPS,
    NONE,
    SENTINELS,
    Day,
    Search,
)
from railopt.timetable.day.search.edits import claim
from railopt.timetable.day.search.journeys import update_journeys
from railopt.timetable.day.search.loads import settle_loads, update_loads
from railopt.timetable.day.search.moves import propose
from railopt.timetable.day.search.picks import find_trouble
from railopt.timetable.day.search.queues import knock_on, mark_last_gap, requeue
from railopt.timetable.day.search.turns import changes_sets, keep_links, turn_sets

OUTSIDE_PRICE, ADVERTISED_PRICE = 1e-10, 1e-6
"""In train costs, to break ties: for a second outside the window, and for a train that is not empty."""
HOLD_PRICE = 0.003
"""For each hold, or trains would be held for a few seconds, for a gain that no rider would notice."""
CHANGE_PRICE = 0.003
"""For each new train of a day that has a start, for the same reason."""
MOVES_BETWEEN_LOOKS = 64
"""For trains in trouble. A look takes as long as a few moves."""


@kernel
def anneal(whole: Search, moves: int, steps: int) -> None:
    """It begins with an empty day, and one move that adds the trial's trains. With no moves, that is all."""
    search = by_reference(whole)
    state = search.state[0]
    state.changes_sets = state.changes_stops = True
    for zone in range(len(search.tables.zones)):
        mark_last_gap(search, zone)
    for train in range(SENTINELS, state.slots):
        claim(search, train)
    _settle(search, _judge(search, math.inf))
    last_move, last_step = state.moves + moves, state.steps + steps
    while state.moves < last_move and state.steps < last_step:
        if state.moves % MOVES_BETWEEN_LOOKS == 0:
            find_trouble(search)
        state.moves += 1
        propose(search)
        allowance = -state.temperature * math.log(1 - uniform(state))
        _settle(search, not state.spoiled and _judge(search, allowance))


@inner
def _judge(search: Search, allowance: float) -> bool:
    """Whether the trial is no more than this dearer, penalties included: Metropolis's rule."""
    state, now, trial, places = (
        search.state[0],
        search.now.totals[0],
        search.trial.totals[0],
        search.tables.places,
    )
    allowed = _energy(state, now, 0.0) + allowance
    for index in range(state.edits):
        train = search.work.edited[index]
        requeue(search, train)
        trial.operating_cost += _train_cost(search, search.trial, train) - _train_cost(
            search, search.now, train
        )
    other_penalties = _energy(state, now, 0.0) - now.passenger_cost - now.operating_cost - now.knock_on
    other_penalties -= state.rule_weight * now.conflict_s
    most_gain = search.tables.frame[0].train_cost * max(state.edits, 1) ** 0.5
    # No move is expected to save more than a train's cost, or a little more for each train that it edits.
    if (
        not state.changes_stops
        and state.rule_weight * (trial.conflict_s - now.conflict_s) > allowance + other_penalties + most_gain
    ):
        return False

    update_journeys(search)
    saving, relief = 0.0, state.overload_weight * now.overload
    for place in range(len(places)):
        if _concerns(search, place):
            saving += _most_saved(search, place)
            relief += _most_relief(search, place)
    for place in range(len(places)):
        if _concerns(search, place):
            if _energy(state, trial, saving) - relief > allowed:
                return False
            saving -= _most_saved(search, place)
            relief -= _most_relief(search, place)
            turn_sets(search, place)
    if _energy(state, trial, 0.0) - relief > allowed:
        return False

    update_loads(search)
    return _energy(state, trial, 0.0) <= allowed


@inner
def _energy(state: Record, totals: Record, saving: float) -> float:
    """The cost and the penalties, if the operating cost were so much less."""
    operating_cost = totals.operating_cost - saving
    penalties = state.rule_weight * _broken_s(totals) + state.overload_weight * totals.overload
    penalties += state.limit_weight * _past_limits(state, totals.passenger_cost, operating_cost)
    return float(totals.passenger_cost + operating_cost + totals.knock_on + penalties)


@inlined
def _broken_s(totals: Record) -> int:
    return int(totals.conflict_s + totals.gap_s + totals.turn_s)


@inlined
def _past_limits(state: Record, passenger: float, operating: float) -> float:
    return float(max(passenger - state.passenger_limit, 0.0) + max(operating - state.operating_limit, 0.0))


@inner
def _train_cost(search: Search, day: Day, train: int) -> float:
    own, frame = day.trains[train], search.tables.frame[0]
    if own.kind == NONE:
        return 0.0
    kind = search.tables.kinds[own.kind]
    out_s = day.stops[train, kind.last_point].departure_s - day.stops[train, kind.first_point].arrival_s
    outside_s = max(frame.opens_s - own.start_s, own.start_s - frame.closes_s, 0)
    ties = OUTSIDE_PRICE * outside_s + ADVERTISED_PRICE * (kind.stopping != NO_STOPS)
    if own.given == NONE:
        ties += CHANGE_PRICE * (len(search.given.trains) > 0)
        for stop in day.stops[train]:
            ties += HOLD_PRICE * (stop.hold_s > 0)
    return float(kind.distance_cost + kind.cost_per_s * out_s + ties * frame.train_cost)


@inner
def _concerns(search: Search, place: int) -> bool:
    own, queues = search.tables.places[place], search.work.queues
    found = queues[own.starts].last_moved > 0 or queues[own.ends].last_moved > 0
    return bool(found or changes_sets(search, place))


@inlined
def _most_relief(search: Search, place: int) -> float:
    """From its sets' penalties; and from their knock-on, at a guess, one tight turn's for each edit."""
    state, turns = search.state[0], search.now.turns[place]
    a_turn = knock_on(state, state.turn_margin_s, 0)
    knock_ons = turns.knock_on if changes_sets(search, place) else min(turns.knock_on, state.edits * a_turn)
    return float(state.rule_weight * turns.broken_s + knock_ons)


@inner
def _most_saved(search: Search, place: int) -> float:
    """On its sets, at a guess: a stay in the depot, and for each train the time that it moves by."""
    tables, now, trial = search.tables, search.now, search.trial
    if changes_sets(search, place):
        return float(now.turns[place].cost)
    saved, dearest = 0.0, 0.0
    for index in range(search.state[0].edits):
        train = search.work.edited[index]
        was, kind = (
            now.trains[train].kind,
            tables.kinds[max(now.trains[train].kind, trial.trains[train].kind)],
        )
        if was != trial.trains[train].kind:
            saved += kind.cost_per_s * LONGEST_WAIT_S
        elif place in (kind.first, kind.last):
            point = kind.first_point if place == kind.first else kind.last_point
            saved += kind.cost_per_s * abs(
                trial.stops[train, point].arrival_s - now.stops[train, point].arrival_s
            )
            dearest = max(dearest, kind.cost_per_s)
    return float(min(saved + dearest * tables.places[place].charge_s, now.turns[place].cost))


@inner
def _settle(search: Search, is_taken: bool) -> None:
    state, work, zones = search.state[0], search.work, search.tables.zones
    source, target = (search.trial, search.now) if is_taken else (search.now, search.trial)
    settle_loads(search, is_taken)
    if is_taken:
        keep_links(search)
    for index in range(state.edits):
        train = work.edited[index]
        if is_taken:
            _count(search, target.trains[train], -1)
            _count(search, source.trains[train], 1)
        work.notes[train].is_edited = False
        work.notes[train].differs_from_best |= is_taken
        _copy_train(source, target, train)
    for index in range(len(work.queues)):
        queue = work.queues[index]
        for position in range(queue.first_moved, queue.last_moved + 1):
            target.uses[index, position] = source.uses[index, position]
        target.sizes[index] = source.sizes[index]
        queue.first_moved, queue.last_moved, queue.first_marked_s, queue.last_marked_s = (
            NEVER,
            0,
            NEVER,
            -NEVER,
        )
    for index in range(state.marked):
        train, zone = work.marked[index].train, work.marked[index].zone
        work.marks[zone, train], target.gaps[train, zone] = 0, source.gaps[train, zone]
        old, new = (
            target.journeys[train, zones[zone].first_class :],
            source.journeys[train, zones[zone].first_class :],
        )
        for each in range(zones[zone].classes):
            old[each] = new[each]
    for place in range(len(source.turns)):
        _copy_turns(source, target, place, search.trial.turns[place])
    if state.changes_sets or state.changes_stops:
        _copy_sets_and_passes(source, target)
    target.totals[0] = source.totals[0]
    state.edits = state.marked = state.spans = state.links = state.changes_sets = state.changes_stops = (
        state.spoiled
    ) = 0
    if is_taken:
        _keep_if_best(search)


@inlined
def _count(search: Search, train: Record, sign: int) -> None:
    """A train joins the day, or with a sign of -1 leaves it."""
    state = search.state[0]
    state.trains += sign * (train.kind != NONE)
    if train.given != NONE:
        state.kept += sign
        state.frozen += sign * search.given.trains[train.given].is_frozen
        search.work.runs[train.given] += sign


@inlined
def _keep_if_best(search: Search) -> None:
    state, totals = search.state[0], search.now.totals[0]
    cost = totals.passenger_cost + totals.operating_cost + totals.knock_on
    overload = max(totals.overload, NO_OVERLOAD)
    past_limits = _past_limits(state, totals.passenger_cost, totals.operating_cost)
    if abs(overload - state.best_overload) > NO_OVERLOAD:
        is_better = overload < state.best_overload
    elif past_limits != state.best_past_limits:
        is_better = past_limits < state.best_past_limits
    else:
        is_better = cost < state.best_cost
    if is_better and not _broken_s(totals):
        state.best_overload, state.best_past_limits, state.best_cost = overload, past_limits, cost
        _copy_sets_and_passes(search.now, search.best)
        for train in range(SENTINELS, state.slots):
            if search.work.notes[train].differs_from_best:
                search.work.notes[train].differs_from_best = False
                _copy_train(search.now, search.best, train)


@inlined
def _copy_turns(source: Day, target: Day, place: int, worked: Record) -> None:
    for part in range(worked.first_part, worked.end_part):
        target.pools[place, part] = source.pools[place, part]
        for column in range(source.stands.shape[2]):
            target.stands[place, part, column] = source.stands[place, part, column]
    worked.end_part = 0
    target.turns[place] = source.turns[place]


@compact
def _copy_train(source: Day, target: Day, train: int) -> None:
    target.trains[train], old, new = source.trains[train], target.stops[train], source.stops[train]
    for point in range(len(new)):
        old[point] = new[point]


@compact
def _copy_sets_and_passes(source: Day, target: Day) -> None:
    for old, new in ((target.sets, source.sets), (target.passes, source.passes)):
        for row in range(new.shape[0]):
            for column in range(new.shape[1]):
                old[row, column] = new[row, column]
