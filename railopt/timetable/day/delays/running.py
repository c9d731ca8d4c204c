"""Runs simulated days: each event happens as soon as its train, its links and the timetable allow.

Events are taken in the order of their real times, as a crowd depends on which trains have really come. An
event joins the heap once all that it waits for have happened. So the work is the same however late they are.
"""

import math
from typing import NamedTuple

import numpy as np

from railopt.compiled import Array, Record, inlined, inner, kernel
from railopt.compiled.chance import uniform_at
from railopt.compiled.reference import by_reference
from railopt.timetable.day.delays import crowds as c
from railopt.timetable.day.delays.crowds import NONE

RATES = np.dtype(
    [(name, "f8") for name in ("stop_s", "incident_chance", "incident_s", "door_s", "on_time_s")], align=True
)
STEP = np.dtype(
    [
        *((name, "i8") for name in ("call", "line", "draw", "first_link", "end_link", "waits_for")),
        *((name, "f8") for name in ("due_s", "not_before_s", "least_s", "given_s")),
        *((name, "?") for name in ("is_first", "is_last", "has_riders", "is_counted", "sees_those_due")),
    ],
    align=True,
)
"""An event, with the least time since its train's last, and the count of events that it waits for.
``sees_those_due`` says that riders who know the times are on the platform as this train arrives."""
MOMENT = np.dtype(
    [
        ("waits_for", "i8"),
        ("link", "i8"),
        ("has_happened", "i8"),
        ("own_s", "f8"),
        ("held_s", "f8"),
        ("real_s", "f8"),
    ]
)
"""An event on one day: when its own train is ready, until when a link holds it, and when it happens."""
TALLY = np.dtype([(name, "f8") for name in ("late_s", "on_time", "overrun_s")])
"""An event's sums over the days. ``overrun_s`` is by how long a call's crowd outlasts its timetabled stop."""


class Run(NamedTuple):
    rates: Array
    steps: Array
    links: Array
    demand: c.Demand
    crowds: c.Crowds
    moments: Array
    heap: Array
    """Its size is in its first entry."""
    blames: Array
    """By event and line, the part of its lateness that began on that line. With one line it is empty."""
    tallies: Array
    passed_s: Array
    """By link, the delay that it has added to its target."""
    taken_s: Array
    """By the line of an arrival and the line where its lateness began."""


@kernel
def run_days(whole: Run, seed: int, days: Array, totals: Array) -> None:
    """``totals`` has a row for each of the ``days``, whose numbers decide their draws."""
    run = by_reference(whole)
    for number in range(len(days)):
        c.reset(run.demand, run.crowds)
        run.heap[0] = 0
        for event in range(len(run.steps)):
            moment = run.moments[event]
            moment.waits_for, moment.link = run.steps[event].waits_for + 1, NONE
            moment.own_s, moment.held_s, moment.has_happened = -math.inf, -math.inf, False
        for event in range(len(run.steps)):
            _release(run, event)
        while run.heap[0]:
            event = _pop(run)
            if not run.moments[event].has_happened:
                _happen(run, event, seed + (days[number] << 40), totals[number])
            if event % 2 and not run.steps[event].is_last:
                _leave(run, event, totals[number])


@inner
def _leave(run: Run, event: int, totals: Record) -> None:
    """Riders get on once all else of that moment has happened, as some may change from a train that comes."""
    step, time_s = run.steps[event], run.moments[event].real_s
    if run.heap[0] and _is_before(run, run.heap[1], event):
        _push(run, event)
        return
    if step.has_riders:
        c.come(run.demand, run.crowds, step.call, time_s, time_s)
        c.get_on(run.demand, run.crowds, step.call, totals)
    _go_on(run, event, time_s + run.steps[event + 1].least_s)


@inner
def _happen(run: Run, event: int, luck: int, totals: Record) -> None:
    step, time_s = run.steps[event], run.moments[event].real_s
    run.moments[event].has_happened = True
    _record(run, event, totals)
    if event % 2 == 0:
        stop_s = _stop_s(run, event, luck, totals) if step.call != NONE else 0.0
        _go_on(run, event, time_s + stop_s)
    for index in range(step.first_link, step.end_link):
        link = run.links[index]
        moment = run.moments[link.target]
        if time_s + link.gap_s > moment.held_s:
            moment.held_s, moment.link = time_s + link.gap_s, index
        _release(run, link.target)


@inlined
def _go_on(run: Run, event: int, ready_s: float) -> None:
    run.moments[event + 1].own_s = ready_s
    _release(run, event + 1)


@inner
def _stop_s(run: Run, event: int, luck: int, totals: Record) -> float:
    """Its dwell or its crowd's time, whichever is longer, and its own delay."""
    step, leaving, rates, time_s = (
        run.steps[event],
        run.steps[event + 1],
        run.rates[0],
        run.moments[event].real_s,
    )
    crowd_s = 0.0
    if step.has_riders:
        carriage = run.demand.carriages[run.demand.tracks.calls[step.call].train]
        riders = 0.0 if step.is_first else c.get_off(run.demand, run.crowds, step.call, time_s, totals)
        if carriage.rider_s and not step.is_last:
            due_s = max(time_s, leaving.due_s) if step.sees_those_due else time_s
            c.come(run.demand, run.crowds, step.call, time_s, due_s)
            wanting, staying = c.wanting_and_staying(run.demand, run.crowds, step.call)
            riders += min(wanting, max(carriage.crush - staying, 0.0))
        crowd_s = rates.door_s + carriage.rider_s * riders
        run.tallies[event].overrun_s += max(crowd_s - (leaving.due_s - step.due_s), 0.0)
    own_s = step.given_s - rates.stop_s * math.log(1 - uniform_at(luck, 3 * step.draw))
    if uniform_at(luck, 3 * step.draw + 1) < rates.incident_chance:
        own_s -= rates.incident_s * math.log(1 - uniform_at(luck, 3 * step.draw + 2))
    return float(max(leaving.least_s, crowd_s) + own_s)


@inlined
def _record(run: Run, event: int, totals: Record) -> None:
    step, moment, tally = run.steps[event], run.moments[event], run.tallies[event]
    late_s, passed_s = (
        max(moment.real_s - step.due_s, 0.0),
        moment.held_s - max(moment.own_s, step.not_before_s),
    )
    tally.late_s += late_s
    tally.on_time += late_s <= run.rates[0].on_time_s
    if passed_s > 0:
        run.passed_s[moment.link] += passed_s
    if step.is_counted:
        totals.delay_s += late_s
        totals.on_time += late_s <= run.rates[0].on_time_s
    if len(run.blames):
        _blame(run, event, run.links[moment.link].source if passed_s > 0 else event - 1, late_s)


@inner
def _blame(run: Run, event: int, cause: int, late_s: float) -> None:
    """Lateness is shared among the lines as its cause's was. Any more than that began on its own line."""
    step, blames, before_s = run.steps[event], run.blames, 0.0
    for line in range(blames.shape[1]):
        before_s += blames[cause, line]
    for line in range(blames.shape[1]):
        blames[event, line] = blames[cause, line] * min(late_s / before_s, 1.0) if before_s else 0.0
    blames[event, step.line] += max(late_s - before_s, 0.0)
    for line in range(blames.shape[1] if step.is_counted else 0):
        run.taken_s[step.line, line] += blames[event, line]


@inner
def _release(run: Run, event: int) -> None:
    """One thing that it waits for has happened."""
    moment = run.moments[event]
    moment.waits_for -= 1
    if not moment.waits_for:
        moment.real_s = max(moment.own_s, moment.held_s, run.steps[event].not_before_s)
        _push(run, event)


@inner
def _push(run: Run, event: int) -> None:
    heap = run.heap
    heap[0] += 1
    place = heap[0]
    while place > 1 and _is_before(run, event, heap[place >> 1]):
        heap[place], place = heap[place >> 1], place >> 1
    heap[place] = event


@inlined
def _pop(run: Run) -> int:
    heap = run.heap
    first, last, size, place = heap[1], heap[heap[0]], heap[0] - 1, 1
    while 2 * place <= size:
        child = 2 * place + (2 * place < size and _is_before(run, heap[2 * place + 1], heap[2 * place]))
        if not _is_before(run, heap[child], last):
            break
        heap[place], place = heap[child], child
    heap[place], heap[0] = last, size
    return int(first)


@inlined
def _is_before(run: Run, one: int, other: int) -> bool:
    """In a tie, a departure that waits only for its riders comes last."""
    first, second = run.moments[one], run.moments[other]
    if first.real_s != second.real_s:
        return bool(first.real_s < second.real_s)
    return bool(
        first.has_happened < second.has_happened if first.has_happened != second.has_happened else one < other
    )
