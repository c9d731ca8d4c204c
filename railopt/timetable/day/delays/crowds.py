"""The riders of a simulated day. They make the timetable's choices, on the trains as those really come.

A *group* is a number of riders, and the sum of when each would arrive if no time were lost.
"""

from typing import NamedTuple

import numpy as np

from railopt.compiled import Array, Record, inlined, inner
from railopt.timetable.day.scan import BOARDS, DUE, RIDERS, STAYS, TIE_S, Catchments, Tracks, coming

NONE = -1
CHANGER = np.dtype(
    [("destination", "i8"), ("next", "i8"), ("ready_s", "f8"), ("riders", "f8"), ("due", "f8")]
)
"""A group that is walking to another train. Each track's are a linked list."""
CARRIAGE = np.dtype([(name, "f8") for name in ("places", "crush", "rider_s", "value_per_s", "is_counted")])
"""Of one train: ``rider_s`` is the time at its doors for each who gets on or off."""
TOTALS = np.dtype(
    [(name, "f8") for name in ("trips", "passenger_cost", "left_behind", "peak_load", "on_time", "delay_s")]
)
"""One day's. The last two are sums over its arrivals."""


class Demand(NamedTuple):
    """What all simulated days share."""

    tracks: Tracks
    choices: Array
    catchments: Catchments
    carriages: Array
    flows: Array
    """In order of their first track, their destination and their time."""
    flow_firsts: Array
    """By track x stations + destination."""
    destinations: Array
    """By track, those beyond it, and then ``NONE``."""


class Crowds(NamedTuple):
    """Where the riders are. ``reset`` empties it."""

    aboard: Array
    """Groups, by train and destination."""
    waiting: Array
    """Groups, by track and destination."""
    since_s: Array
    next_flow: Array
    """Both by track and destination: the riders' own time up to which they have come, and their flow."""
    next_due: Array
    """By track, the first departure whose riders have not come, if they know the times."""
    changers: Array
    first_changer: Array
    """By track; and last, the count of ``changers`` that are in use."""


@inner
def reset(demand: Demand, crowds: Crowds) -> None:
    tracks, stations = crowds.since_s.shape
    for track in range(tracks):
        crowds.next_due[track], crowds.first_changer[track] = demand.tracks.firsts[track], NONE
        for destination in range(stations):
            crowds.waiting[track, destination, RIDERS] = crowds.waiting[track, destination, DUE] = 0.0
            crowds.since_s[track, destination] = -np.inf
            crowds.next_flow[track, destination] = demand.flow_firsts[track * stations + destination]
    crowds.first_changer[tracks] = 0


@inner
def get_off(demand: Demand, crowds: Crowds, index: int, time_s: float, totals: Record) -> float:
    """At one call, those who have arrived and those who change. It gives their number."""
    call, before = demand.tracks.calls[index], demand.tracks.calls[index - 1]
    aboard, carriage, off = crowds.aboard[call.train], demand.carriages[call.train], 0.0
    for destination in demand.destinations[before.leaves_by]:
        if destination == NONE:
            break
        riders, due = aboard[destination, RIDERS], aboard[destination, DUE]
        if riders > 0 and not demand.choices[before.departure, destination] & STAYS:
            off, aboard[destination, RIDERS], aboard[destination, DUE] = off + riders, 0.0, 0.0
            if destination == call.station:
                totals.trips += carriage.is_counted * riders
                totals.passenger_cost += carriage.is_counted * carriage.value_per_s * (riders * time_s - due)
            else:
                track, used = demand.tracks.towards[destination, call.station], crowds.first_changer[-1]
                changer = crowds.changers[used]
                changer.destination, changer.ready_s = destination, time_s + call.ready_s - call.arrival_s
                changer.riders, changer.due = riders, due - riders * call.penalty_s
                changer.next = crowds.first_changer[track]
                crowds.first_changer[track], crowds.first_changer[-1] = used, used + 1
    return off


@inner
def come(demand: Demand, crowds: Crowds, index: int, time_s: float, due_s: float) -> None:
    """All who are on one call's platform by a time. If they know the times, so are those due by ``due_s``."""
    tracks, call = demand.tracks, demand.tracks.calls[index]
    track, first_changer = call.leaves_by, crowds.first_changer
    while demand.catchments.shift_weight and crowds.next_due[track] < tracks.firsts[track + 1]:
        departure = crowds.next_due[track]
        if tracks.departures_s[departure] > due_s + (TIE_S if departure <= call.departure else -TIE_S):
            break
        _come_until(demand, crowds, track, departure, 0.0)
        crowds.next_due[track] += 1
    if not demand.catchments.shift_weight:
        _come_until(demand, crowds, track, NONE, time_s)
    earlier, each = NONE, first_changer[track]
    while each != NONE:
        changer = crowds.changers[each]
        if changer.ready_s > time_s + TIE_S:
            earlier = each
        else:
            crowds.waiting[track, changer.destination, RIDERS] += changer.riders
            crowds.waiting[track, changer.destination, DUE] += changer.due
            if earlier == NONE:
                first_changer[track] = changer.next
            else:
                crowds.changers[earlier].next = changer.next
        each = changer.next


@inlined
def _come_until(demand: Demand, crowds: Crowds, track: int, departure: int, time_s: float) -> None:
    """Those whose own time is before a time, or else within a departure's catchment."""
    weight, stations = demand.catchments.shift_weight, crowds.since_s.shape[1]
    for destination in demand.destinations[track]:
        if destination == NONE:
            break
        until_s = time_s if departure == NONE else demand.catchments.ends_s[destination, departure]
        since_s, index = crowds.since_s[track, destination], crowds.next_flow[track, destination]
        end = demand.flow_firsts[track * stations + destination + 1]
        while index < end and demand.flows[index].until_s <= since_s:
            index += 1
        crowds.since_s[track, destination], crowds.next_flow[track, destination] = (
            max(since_s, until_s),
            index,
        )
        while index < end and demand.flows[index].from_s < until_s:
            flow, index = demand.flows[index], index + 1
            from_s, to_s = max(since_s, flow.from_s), min(until_s, flow.until_s)
            if from_s < to_s:
                comes_s, shift_s = coming(from_s, to_s, demand.tracks.departures_s[departure], weight)
                riders = flow.rate * (to_s - from_s)
                crowds.waiting[track, destination, RIDERS] += riders
                crowds.waiting[track, destination, DUE] += riders * (comes_s - shift_s + flow.ride_s)


@inner
def wanting_and_staying(demand: Demand, crowds: Crowds, index: int) -> tuple[float, float]:
    """At one call, those on the platform who would take the train, and those who stay aboard."""
    call, wanting, staying = demand.tracks.calls[index], 0.0, 0.0
    for destination in demand.destinations[call.leaves_by]:
        if destination == NONE:
            break
        staying += crowds.aboard[call.train, destination, RIDERS]
        boards = demand.choices[call.departure, destination] & BOARDS
        wanting += crowds.waiting[call.leaves_by, destination, RIDERS] * boards
    return wanting, staying


@inner
def get_on(demand: Demand, crowds: Crowds, index: int, totals: Record) -> None:
    """All who want the train have the same chance of it."""
    call, (wanting, staying) = demand.tracks.calls[index], wanting_and_staying(demand, crowds, index)
    carriage, aboard, waiting = (
        demand.carriages[call.train],
        crowds.aboard[call.train],
        crowds.waiting[call.leaves_by],
    )
    room = max(carriage.crush - staying, 0.0)
    share = room / wanting if wanting > room else 1.0
    for destination in demand.destinations[call.leaves_by]:
        if destination == NONE:
            break
        if demand.choices[call.departure, destination] & BOARDS:
            for figure in (RIDERS, DUE):
                aboard[destination, figure] += share * waiting[destination, figure]
                waiting[destination, figure] *= 1 - share
    totals.left_behind += carriage.is_counted * (1 - share) * wanting
    totals.peak_load = max(
        totals.peak_load, carriage.is_counted * (staying + share * wanting) / carriage.places
    )
