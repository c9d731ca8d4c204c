"""Turns one order of trains into rows: the differences of two times that rules and riders depend on."""

import math

from railopt.compiled import Array, compact, inlined, inner
from railopt.timetable.hour.search.arrays import EVEN, HOUR, TIMES, Tables, Work

SLIGHT = 1e-7
"""Seconds by which a row may be broken through rounding error alone."""


@inner
def add_row(work: Work, plus: int, minus: int, constant: float, stiffness: float) -> int:
    state = work.state[0]
    row = work.rows[state.rows]
    row.plus, row.minus, row.constant, row.stiffness, row.square = plus, minus, constant, stiffness, 0.0
    state.rows += 1
    return int(state.rows - 1)


@compact
def lay_rules(tables: Tables, work: Work, draft: Array, max_hold_s: float) -> None:
    """Reads a draft's times, and makes the rows that keep it free of conflicts."""
    state, trains, times = work.state[0], work.trains, work.vectors[TIMES]
    state.trains, state.times, state.rows = len(draft), 0, 0
    for i in range(len(draft)):
        train = trains[i]
        train.kind, train.first = int(draft[i, 0]), state.times
        kind = tables.kinds[train.kind]
        state.times += kind.legs
        for leg in range(kind.legs):
            times[train.first + leg] = draft[i, 1 + leg]
            work.grid[train.first + leg] = (
                -1 if leg or tables.round_s == 1 else kind.leaves_s % tables.round_s
            )
            if leg:
                hold = add_row(work, train.first + leg, train.first + leg - 1, 0.0, 1.0)
                work.partners[i, kind.checks + leg - 1] = hold
        if kind.legs > 1:
            add_row(work, train.first, state.times - 1, max_hold_s, 1.0)
    for rule in range(len(tables.spacing)):
        spacing, ahead = tables.spacing[rule], -1
        for i in range(len(draft)):
            if spacing[trains[i].kind, 0] >= 0:
                ahead = i
        for i in range(len(draft) if ahead >= 0 else 0):
            one, other = trains[ahead], trains[i]
            if spacing[other.kind, 0] >= 0:
                gap = max(spacing[one.kind, 2], spacing[other.kind, 2])
                front, back = one.first + spacing[one.kind, 0], other.first + spacing[other.kind, 1]
                add_row(work, back, front, HOUR * (ahead >= i) - gap, 1.0)
                ahead = i
    for rule in range(len(tables.regularity)):
        _lay_regularity(tables, work, tables.regularity[rule])
    state.hard, state.round_s = state.rows, tables.round_s
    state.steps += 4 * state.rows


@inlined
def _lay_regularity(tables: Tables, work: Work, rule: Array) -> None:
    """Even gaps are the two multiples of the rounding on either side of the mean gap."""
    trains, ahead, count = work.trains, -1, 0
    for i in range(work.state[0].trains):
        if rule[trains[i].kind, 0] >= 0:
            ahead, count = i, count + 1
    for i in range(work.state[0].trains):
        one, other = trains[ahead], trains[i]
        if rule[other.kind, 0] >= 0:
            front, back = one.first + rule[one.kind, 0], other.first + rule[other.kind, 0]
            wraps_s, most_s = HOUR * (ahead >= i), float(rule[other.kind, 1])
            if most_s == EVEN:
                steps = HOUR / (count * tables.round_s)
                add_row(work, back, front, wraps_s - math.floor(steps) * tables.round_s, 1.0)
                most_s = math.ceil(steps) * tables.round_s
            add_row(work, front, back, most_s - wraps_s, 1.0)
            ahead = i


@compact
def lay_riders(tables: Tables, work: Work, stiffness: float) -> None:
    """Follows each gap's riders from train to train. Rows keep the connections that these times make.

    With no stiffness, it leaves the trains empty.
    """
    state, trains = work.state[0], work.trains
    state.rows, state.parcels, state.even_cost = state.hard, 0, SLIGHT
    for i in range(state.trains):
        trains[i].parcel = -1
    if not stiffness:
        return
    for link in range(len(tables.links)):
        for i in range(state.trains):
            if tables.kinds[trains[i].kind].pattern == tables.links[link].pattern:
                _connect(tables, work, link, i, stiffness * tables.links[link].stiffness)
    for index in range(len(tables.streams)):
        stream = tables.streams[index]
        work.ranges[index] = state.parcels
        if stream.parent >= 0:
            for each in range(work.ranges[stream.parent], work.ranges[stream.parent + 1]):
                parcel = work.parcels[each]
                if tables.kinds[trains[parcel.train].kind].pattern == tables.links[stream.link].pattern:
                    _add_parcel(work, work.caught[stream.link, parcel.train], index, parcel.row)
            continue
        legs, ahead, count = tables.queues[stream.queue], -1, 0
        for i in range(state.trains):
            if legs[trains[i].kind] >= 0:
                ahead, count = i, count + 1
        for i in range(state.trains):
            one, other = trains[ahead], trains[i]
            if legs[other.kind] >= 0:
                front, back = one.first + legs[one.kind], other.first + legs[other.kind]
                gap = add_row(work, back, front, HOUR * (ahead >= i), 0.0)
                work.rows[gap].square = stream.riders
                state.even_cost += stream.riders * (HOUR / count) ** 2 / 2
                _add_parcel(work, i, index, gap)
                ahead = i
    state.steps += 8 * state.parcels + len(tables.links) * state.trains**2 // 8


@inlined
def _add_parcel(work: Work, train: int, stream: int, row: int) -> None:
    state = work.state[0]
    parcel = work.parcels[state.parcels]
    parcel.train, parcel.stream, parcel.row, parcel.next = train, stream, row, work.trains[train].parcel
    work.trains[train].parcel = state.parcels
    state.parcels += 1


@compact
def _connect(tables: Tables, work: Work, index: int, feeder: int, stiffness: float) -> None:
    """One row has the riders catch the next train, and another has them miss the one before."""
    state, times, link = work.state[0], work.vectors[TIMES], tables.links[index]
    legs, arrival = tables.queues[link.queue], work.trains[feeder].first + link.leg
    soonest, latest, catch, miss, catch_constant, miss_constant = 2 * HOUR, -HOUR, 0, 0, 0.0, 0.0
    for i in range(state.trains):
        train = work.trains[i]
        if legs[train.kind] >= 0:
            departure = train.first + legs[train.kind]
            wait = times[departure] - times[arrival] - link.lag_s
            hours = HOUR * math.floor((wait + state.tolerance_s) / HOUR)
            if wait - hours < soonest:
                soonest, catch, catch_constant = wait - hours, departure, -link.lag_s - hours
                work.caught[index, feeder] = i
            if wait - hours > latest:
                latest, miss, miss_constant = wait - hours, departure, link.lag_s + hours + HOUR
    work.partners[feeder, link.column] = add_row(work, catch, arrival, catch_constant, stiffness)
    add_row(work, arrival, miss, miss_constant - 1 - 2 * state.tolerance_s, stiffness)


@inlined
def on_grid(work: Work, index: int, time: float, later: bool) -> float:
    phase, step = work.grid[index], work.state[0].round_s
    if phase < 0:
        return time
    steps = math.ceil((time + phase) / step - SLIGHT) if later else math.floor((time + phase) / step + SLIGHT)
    return float(steps * step - phase)


@compact
def push(work: Work, times: Array, count: int, later: bool, passes: int) -> bool:
    """Moves times one way until the first ``count`` rows are kept (Bellman-Ford). False if they cannot be.

    A departure that must be round goes on to the next time that is, which leaves the method exact. It gives
    up after about so many ``passes`` for each train.
    """
    state = work.state[0]
    for index in range(state.times if state.round_s > 1 else 0):
        times[index] = on_grid(work, index, times[index], later)
    for _ in range(passes * (state.trains + 8)):
        state.steps += count
        moved = False
        for index in range(count):
            row = work.rows[index if later else count - 1 - index]
            value = times[row.plus] - times[row.minus] + row.constant
            if value < -SLIGHT and row.stiffness > 0:
                moved = True
                if later:
                    times[row.plus] = on_grid(work, row.plus, times[row.plus] - value, True)
                else:
                    times[row.minus] = on_grid(work, row.minus, times[row.minus] + value, False)
        if not moved:
            return True
    return False


@inner
def measure(tables: Tables, work: Work, vector: Array, is_step: bool) -> None:
    """Each row's value and each train's amounts at some times, or their change along a step."""
    state, amounts = work.state[0], work.amounts[int(is_step)]
    for index in range(state.rows):
        row = work.rows[index]
        row.rate = vector[row.plus] - vector[row.minus]
        if not is_step:
            row.value = row.rate + row.constant
    for i in range(state.trains):
        kind, each = work.trains[i].kind, work.trains[i].parcel
        columns = tables.kinds[kind].columns
        for column in range(columns):
            amounts[i, column] = 0.0
        while each >= 0:
            parcel = work.parcels[each]
            gap = work.rows[parcel.row].rate if is_step else work.rows[parcel.row].value
            for column in range(columns):
                amounts[i, column] += gap * tables.weights[parcel.stream, kind, column]
            each = parcel.next
            state.steps += 4 + columns // 2
    state.steps += state.rows


@compact
def tally(tables: Tables, work: Work, target: float) -> float:
    """Notes the fullest train and the riders' time, and returns how far loads pass a target in all."""
    state, amounts = work.state[0], work.amounts[0]
    utilisation, cost, excess = 0.0, 0.0, 0.0
    for index in range(state.hard, state.rows):
        cost += work.rows[index].square * work.rows[index].value ** 2 / 2
    for i in range(state.trains):
        kind = tables.kinds[work.trains[i].kind]
        for column in range(kind.checks):
            excess += max(amounts[i, column] - target, 0.0)
            if amounts[i, column] > utilisation:
                utilisation, state.fullest = amounts[i, column], i
        for column in range(kind.checks, kind.columns):
            cost += amounts[i, column] * work.rows[work.partners[i, column]].value
    state.utilisation, state.cost = utilisation, cost
    return excess


@compact
def write_times(tables: Tables, work: Work, times: Array, draft: Array) -> None:
    for i in range(len(draft)):
        train = work.trains[i]
        for leg in range(tables.kinds[train.kind].legs):
            draft[i, 1 + leg] = times[train.first + leg]
