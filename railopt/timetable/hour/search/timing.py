"""The best times for one order of trains.

It minimises, over the times and a ceiling z on the loads,

    z + sum((load - z)+ ** 2) / (2 smoothing)
      + penalty_weight * sum(stiffness * (-row)+ ** 2) / 2
      + waiting_weight * cost

with z kept up to the target by a like penalty. As the penalty weight rises and the other two fall, that
becomes the rules' own order: no conflict, the least overload, the least cost. It is piecewise quadratic,
so Newton's method with an exact line search takes a few steps. Each train meets only its neighbours in the
order, so the Hessian is a band with a border, and is factorised within that envelope.
"""

import math

import numpy as np

from railopt.compiled import Array, compact, inlined, inner
from railopt.timetable.hour.search.arrays import GRADIENT, HOUR, SCRATCH, STEP, TIMES, Tables, Work
from railopt.timetable.hour.search.parameters import HOUR_SEARCH as P
from railopt.timetable.hour.search.rows import measure, tally

ENVELOPE, TOUCHED, MARKED = range(3)
"""The rows of ``indices``: where each row of the Hessian begins, and the times that one load depends on."""


@compact
def best_times(tables: Tables, work: Work, rounds: int, to_beat: float) -> float:
    """Improves the times in place and returns their value. It gives up once ``to_beat`` is out of reach."""
    state, times, step = work.state[0], work.vectors[TIMES], work.vectors[STEP]
    measure(tables, work, times, False)
    tally(tables, work, 0.0)
    times[state.times] = max(
        state.utilisation - state.smoothing, state.target - 1 / _target_stiffness(state.smoothing)
    )
    value = math.inf
    for done in range(rounds):
        _differentiate(tables, work)
        _solve(work)
        measure(tables, work, step, True)
        furthest = 1.0
        for index in range(state.times):
            furthest = max(furthest, abs(step[index]))
        # Along a step that nothing resists, no time goes further than an hour.
        length, low, high, before, predicted = 0.0, 0.0, HOUR / furthest, 0.0, 0.0
        for trial in range(P.line_search_trials):  # Newton's method on the slope, kept within a bracket
            value, slope, curvature = _along(tables, work, length)
            if trial == 0:
                before, predicted = value, -slope
            flat = abs(slope) <= P.flat_slope * predicted and value <= before
            if trial == P.line_search_trials - 1 or flat or predicted < 1e-12:
                break
            low, high = (length, high) if slope < 0 else (low, length)
            length = length - slope / curvature if trial and curvature > 0 else 2 * low + 1
            if not low < length < high:
                length = (low + high) / 2
        for index in range(state.times + 1):
            times[index] += length * step[index]
        _advance(tables, work, length)
        if predicted < P.converged_gain * state.waiting_weight * state.smoothing or (
            done and value - P.hoped_gain * predicted > to_beat
        ):
            break
    tally(tables, work, 0.0)
    return value


@inlined
def _target_stiffness(smoothing: float) -> float:
    """Stiff enough to keep the ceiling within a tenth of the smoothing, and a third of 1%, of its target."""
    return max(10 / smoothing, 300.0)


@compact
def _advance(tables: Tables, work: Work, length: float) -> None:
    """Brings the rows and the trains' amounts so far along the step."""
    state = work.state[0]
    for index in range(state.rows):
        work.rows[index].value += length * work.rows[index].rate
    for i in range(state.trains):
        for column in range(tables.kinds[work.trains[i].kind].columns):
            work.amounts[0, i, column] += length * work.amounts[1, i, column]


@compact
def _along(tables: Tables, work: Work, length: float) -> tuple[float, float, float]:
    """The value, its slope and its curvature, so far along the step."""
    state, amounts = work.state[0], work.amounts
    rise, waiting_weight = work.vectors[STEP, state.times], state.waiting_weight / state.even_cost
    ceiling = work.vectors[TIMES, state.times] + length * rise
    value, slope, curvature = ceiling, rise, 0.0
    if ceiling < state.target:
        weight, under = _target_stiffness(state.smoothing), ceiling - state.target
        value, slope, curvature = (
            value + weight * under**2 / 2,
            slope + weight * under * rise,
            weight * rise**2,
        )
    for index in range(state.rows):
        row = work.rows[index]
        at = row.value + length * row.rate
        weight = state.penalty_weight * row.stiffness * (at < 0) + waiting_weight * row.square
        value += weight * at * at / 2
        slope += weight * at * row.rate
        curvature += weight * row.rate * row.rate
    for i in range(state.trains):
        kind = tables.kinds[work.trains[i].kind]
        for column in range(kind.checks):
            over = amounts[0, i, column] + length * amounts[1, i, column] - ceiling
            if over > 0:
                rate = amounts[1, i, column] - rise
                value += over * over / (2 * state.smoothing)
                slope += over * rate / state.smoothing
                curvature += rate * rate / state.smoothing
        for column in range(kind.checks, kind.columns):
            row, rate = work.rows[work.partners[i, column]], waiting_weight * amounts[1, i, column]
            riders, spent = (
                waiting_weight * amounts[0, i, column] + length * rate,
                row.value + length * row.rate,
            )
            value += riders * spent
            slope += riders * row.rate + rate * spent
            curvature += 2 * rate * row.rate
        state.steps += kind.columns
    state.steps += 2 * state.rows
    return value, slope, curvature


@compact
def _differentiate(tables: Tables, work: Work) -> None:
    """The gradient, and the Hessian's lower triangle. Riders times seconds is left out of the latter."""
    state, gradient, hessian = work.state[0], work.vectors[GRADIENT], work.hessian
    last, waiting_weight, envelope = (
        state.times,
        state.waiting_weight / state.even_cost,
        work.indices[ENVELOPE],
    )
    for index in range(last):
        gradient[index], envelope[index] = 0.0, index
        hessian[index, index] = P.damping * state.waiting_weight / HOUR**2 * state.trains
    under = work.vectors[TIMES, last] - state.target
    weight = _target_stiffness(state.smoothing) if under < 0 else 0.0
    gradient[last], envelope[last], hessian[last, last] = (
        1 + weight * under,
        0,
        weight + 1e-3 / state.smoothing,
    )
    for index in range(state.rows):
        row = work.rows[index]
        weight = state.penalty_weight * row.stiffness * (row.value < 0) + waiting_weight * row.square
        gradient[row.plus] += weight * row.value
        gradient[row.minus] -= weight * row.value
        if 0 <= row.value < P.barrier_s:
            weight += (
                state.penalty_weight * row.stiffness * P.barrier_width / (P.barrier_width + row.value**2)
            )
        if weight > 0 and row.plus != row.minus:
            high, low = max(row.plus, row.minus), min(row.plus, row.minus)
            hessian[high, high] += weight
            hessian[low, low] += weight
            hessian[high, low] -= weight
            envelope[high] = min(envelope[high], low)
    for i in range(state.trains):
        index, amounts = work.trains[i].kind, work.amounts[0, i]
        kind = tables.kinds[index]
        for column in range(kind.checks):
            if amounts[column] > work.vectors[TIMES, last]:
                _add_overload(tables, work, i, column)
        for column in range(kind.checks, kind.columns):
            row = work.rows[work.partners[i, column]]
            gradient[row.plus] += waiting_weight * amounts[column]
            gradient[row.minus] -= waiting_weight * amounts[column]
        each = work.trains[i].parcel if kind.columns > kind.checks else -1
        while each >= 0:
            parcel, spent = work.parcels[each], 0.0
            for column in range(kind.checks, kind.columns):
                spent += (
                    tables.weights[parcel.stream, index, column] * work.rows[work.partners[i, column]].value
                )
            gradient[work.rows[parcel.row].plus] += waiting_weight * spent
            gradient[work.rows[parcel.row].minus] -= waiting_weight * spent
            each = parcel.next
            state.steps += kind.columns - kind.checks
    state.steps += 4 * state.rows


@compact
def _add_overload(tables: Tables, work: Work, train: int, column: int) -> None:
    """Adds one load that is over the ceiling."""
    state, slopes, hessian = work.state[0], work.vectors[SCRATCH], work.hessian
    envelope, touched, marked = work.indices[ENVELOPE], work.indices[TOUCHED], work.indices[MARKED]
    last, each = state.times, work.trains[train].parcel
    count, lowest, touched[0], slopes[last] = 1, last, last, -1.0
    while each >= 0:
        parcel = work.parcels[each]
        weight = tables.weights[parcel.stream, work.trains[train].kind, column]
        for side in range(2 if weight > 0 else 0):
            index = work.rows[parcel.row].minus if side else work.rows[parcel.row].plus
            if not marked[index]:
                marked[index], touched[count], slopes[index] = 1, index, 0.0
                count, lowest = count + 1, min(lowest, index)
            slopes[index] += -weight if side else weight
        each = parcel.next
        state.steps += 8
    over = work.amounts[0, train, column] - work.vectors[TIMES, last]
    for place in range(count):
        index = touched[place]
        weight, marked[index], envelope[index] = (
            slopes[index] / state.smoothing,
            0,
            min(envelope[index], lowest),
        )
        work.vectors[GRADIENT, index] += weight * over
        for earlier in range(place + 1):
            other = touched[earlier]
            hessian[max(index, other), min(index, other)] += weight * slopes[other]
    state.steps += count * count


@inlined
def _dot(one: Array, other: Array, first: int, stop: int) -> float:
    total = 0.0
    for index in range(np.uint64(first), np.uint64(stop)):  # unsigned spares a test for a negative index
        total += one[index] * other[index]
    return total


@inner
def _solve(work: Work) -> None:
    """The Newton step, by Cholesky's method. The diagonal holds reciprocals. It leaves the Hessian empty."""
    state, hessian, envelope, step = work.state[0], work.hessian, work.indices[ENVELOPE], work.vectors[STEP]
    steps = 0
    for i in range(state.times + 1):
        row, first = hessian[i], envelope[i]
        for j in range(first, i):
            shared = max(first, envelope[j])
            row[j] = (row[j] - _dot(row, hessian[j], shared, j)) * hessian[j, j]
            steps += 24 + j - shared
        row[i] = 1 / math.sqrt(max(row[i] - _dot(row, row, first, i), 1e-13 * row[i]))
        step[i] = (-work.vectors[GRADIENT, i] - _dot(row, step, first, i)) * row[i]
    for i in range(state.times, -1, -1):
        row = hessian[i]
        length = step[i] * row[i]
        step[i], row[i] = length, 0.0
        for j in range(np.uint64(envelope[i]), np.uint64(i)):
            step[j] -= row[j] * length
            row[j] = 0.0
    state.steps += steps // 3
