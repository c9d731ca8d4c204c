"""The two scans of a day's departures: backward for every choice, and forward for every load.

They are the Connection Scan's (Dibbelt, Pajor, Strasser and Wagner, 2018), taken a track at a time. A rider
keeps to one path through the tree, so a track depends only on the tracks beyond it, or before it. Each scan
meets each call once for each destination.

A *track* is a section in one direction, numbered 2 x section + direction. A *departure* is a place in the
list of all calls but each train's last, sorted by track and then by time.

A departure's *catchment* is the span of the riders' own times for which it is the first train that they can
take. It begins where the one before ends. For riders who turn up, it ends as the train leaves. For those who
know the times, ``_share_wishes`` finds the ends. All else is the same for both.
"""

import math
from typing import NamedTuple

import numpy as np

from railopt.compiled import Array, compact, inlined, inner, kernel

CALL = np.dtype(
    [
        *((name, "i8") for name in ("train", "station", "came_by", "leaves_by", "departure")),
        *((name, "f8") for name in ("arrival_s", "departure_s", "ready_s", "penalty_s", "places")),
        *((name, "?") for name in ("picks_up", "sets_down")),
    ],
    align=True,
)
"""The tracks are -1 at a train's ends. One who gets off here is ready for another train at ``ready_s``."""

BOARDS, STAYS = 1, 2
"""The bits of a choice: to board this departure, and to stay aboard at its next call."""
RIDERS, DUE, WAITED = range(3)
"""A group of riders is their number, and two sums over them: when each would arrive if no time were lost,
less their penalties; and the time that each has waited, less the time when any present wait began."""
TIE_S = 1e-6


class Tracks(NamedTuple):
    calls: Array
    departures: Array
    """The call of each."""
    departures_s: Array
    firsts: Array
    """By track, its first departure."""
    in_order: Array
    """The tracks, each before all those beyond it."""
    starts: Array
    """By track, the station that it leaves."""
    leads_to: Array
    """By track and station: whether the station lies beyond it."""
    towards: Array
    """By destination and station: the track to take."""


class Catchments(NamedTuple):
    ends_s: Array
    """By destination and departure. For riders who turn up, one row serves every destination."""
    shift_weight: float
    """0 for riders who turn up."""


@inner
def _first_from(tracks: Tracks, times_s: Array, track: int, time_s: float) -> int:
    """The first departure on a track whose entry in ``times_s`` is no earlier; if none, the next track's."""
    low, high = tracks.firsts[track], tracks.firsts[track + 1]
    while low < high:
        middle = (low + high) // 2
        if times_s[middle] < time_s - TIE_S:
            low = middle + 1
        else:
            high = middle
    return int(low)


@kernel
def choose(
    tracks: Tracks,
    flows: Array,
    choices: Array,
    catchments: Catchments,
    values: Array,
    catches: Array,
    by_flow: Array,
) -> None:
    """Fills in the choices and catchments, by destination and departure. ``flows`` are sorted by destination.

    ``by_flow`` gets each flow's riders who have a journey, and the seconds that they lose if nobody is left
    behind. ``values`` and ``catches`` are working space, by departure and by call.
    """
    calls, aboard, waiting, flow = tracks.calls, values[0], values[1], 0
    while flow < len(flows):
        destination = flows[flow].destination
        ends_s = catchments.ends_s[destination if catchments.shift_weight else 0]
        for place in range(len(tracks.in_order) - 1, -1, -1):
            track, best = tracks.in_order[place], math.inf
            if not tracks.leads_to[track, destination]:
                continue
            for departure in range(tracks.firsts[track + 1] - 1, tracks.firsts[track] - 1, -1):
                index = tracks.departures[departure] + 1
                call, value, choice = calls[index], math.inf, 0
                if call.station == destination:
                    value = call.arrival_s if call.sets_down else math.inf
                elif tracks.leads_to[call.came_by, destination]:
                    onward = tracks.towards[destination, call.station]
                    if catches[index, 0] != onward:  # it differs between destinations only at a fork
                        catches[index, 0] = onward
                        catches[index, 1] = _first_from(tracks, tracks.departures_s, onward, call.ready_s)
                    if call.sets_down and catches[index, 1] < tracks.firsts[onward + 1]:
                        value = waiting[catches[index, 1]] + call.penalty_s
                    if call.leaves_by == onward and aboard[call.departure] <= value + TIE_S:
                        value, choice = aboard[call.departure], STAYS
                if value < math.inf and value <= best + TIE_S and calls[index - 1].picks_up:
                    best, choice = value, choice | BOARDS
                aboard[departure], waiting[departure], choices[destination, departure] = value, best, choice
            if catchments.shift_weight:
                _share_wishes(tracks, track, aboard, catchments.shift_weight, ends_s)
        while flow < len(flows) and flows[flow].destination == destination:
            own, track = flows[flow], tracks.towards[destination, flows[flow].origin]
            since_s = own.from_s
            for departure in range(_first_from(tracks, ends_s, track, since_s), tracks.firsts[track + 1]):
                if since_s >= own.until_s or waiting[departure] == math.inf:
                    break
                until_s = min(ends_s[departure], own.until_s)
                riders = own.rate * (until_s - since_s)
                comes_s, shift_s = coming(
                    since_s, until_s, tracks.departures_s[departure], catchments.shift_weight
                )
                by_flow[flow, 0] += riders
                by_flow[flow, 1] += riders * (waiting[departure] - comes_s + shift_s - own.ride_s)
                since_s = until_s
            flow += 1


@compact
def _share_wishes(tracks: Tracks, track: int, aboard: Array, weight: float, ends_s: Array) -> None:
    """The catchments of one track's departures for one destination, among riders who know the times.

    Against the wished time, a departure costs its journey plus a V. All the Vs have one slope, so a departure
    that is beaten at its own time is beaten at every time, and has an empty catchment. The rest divide the
    day where each two in a row cost the same. A tie at a departure's own time is the nearer train's: its own.
    """
    first, end, times_s = tracks.firsts[track], tracks.firsts[track + 1], tracks.departures_s
    best = math.inf
    for departure in range(end - 1, first - 1, -1):  # at first, ends_s marks those that no later one beats
        ends_s[departure], value = -math.inf, aboard[departure] - (1 - weight) * times_s[departure]
        if tracks.calls[tracks.departures[departure]].picks_up and value < math.inf and value <= best + TIE_S:
            ends_s[departure], best = math.inf, value
    last = -1
    for departure in range(first, end):
        if last < 0:
            last = departure if ends_s[departure] > 0 else last
            continue
        gap_s = times_s[departure] - times_s[last]
        longer_s = aboard[departure] - aboard[last] - gap_s
        if ends_s[departure] > 0 and gap_s > 0 and longer_s <= weight * gap_s + TIE_S:
            divide_s = times_s[last] + min(max((gap_s + longer_s / weight) / 2, 0.0), gap_s)
            for between in range(last, departure):
                ends_s[between] = divide_s
            last = departure
        ends_s[departure] = math.inf


@inlined
def coming(since_s: float, until_s: float, departure_s: float, weight: float) -> tuple[float, float]:
    """For riders whose own times lie evenly in a span: when they come, and what shifting costs, as means."""
    if not weight or until_s <= since_s:
        return (since_s + until_s) / 2, 0.0
    early_s, late_s = since_s - departure_s, until_s - departure_s
    return departure_s, weight * (late_s * abs(late_s) - early_s * abs(early_s)) / (2 * (until_s - since_s))


class Loads(NamedTuple):
    """What the forward scan finds, and its working space."""

    by_call: Array
    """The riders aboard on leaving, and those refused."""
    by_train: Array
    """Of the riders who reach their destination on it: how many, the seconds lost, and the seconds waited."""
    unserved: Array
    """By the station where they find no train."""
    aboard: Array
    """Groups, by train and destination."""
    queue: Array
    """Groups, by one track's departures and destination: those who could first catch that one."""
    destinations: Array


@kernel
def load(
    tracks: Tracks,
    choices: Array,
    catchments: Catchments,
    flows: Array,
    flow_firsts: Array,
    arrivals: Array,
    arrival_firsts: Array,
    found: Loads,
) -> None:
    """``choices`` are by departure and destination. ``flows`` are sorted by their first track, and the calls
    in ``arrivals`` by station; the ``firsts`` say where each track's and each station's begin.
    """
    for track in tracks.in_order:
        station, count = tracks.starts[track], 0
        for destination in range(tracks.leads_to.shape[1]):
            if tracks.leads_to[track, destination]:
                found.destinations[count], count = destination, count + 1
        destinations, first = found.destinations[:count], tracks.firsts[track]
        for flow in range(flow_firsts[track], flow_firsts[track + 1]):
            _come(tracks, catchments, track, flows[flow], found.queue)
        for arrival in range(arrival_firsts[station], arrival_firsts[station + 1]):
            _change(tracks, track, arrivals[arrival], destinations, choices, found)
        for departure in range(first, tracks.firsts[track + 1]):
            _board(tracks, departure, departure - first, destinations, choices, found)
        left = found.queue[tracks.firsts[track + 1] - first]
        for destination in destinations:
            found.unserved[station] += left[destination, RIDERS]
            left[destination, RIDERS] = left[destination, DUE] = left[destination, WAITED] = 0.0


@inlined
def _come(tracks: Tracks, catchments: Catchments, track: int, flow: Array, queue: Array) -> None:
    ends_s = catchments.ends_s[flow.destination if catchments.shift_weight else 0]
    since_s, departure = flow.from_s, _first_from(tracks, ends_s, track, flow.from_s)
    while since_s < flow.until_s:
        until_s, departure_s = flow.until_s, 0.0
        if departure < tracks.firsts[track + 1]:
            until_s, departure_s = min(ends_s[departure], until_s), tracks.departures_s[departure]
        comes_s, shift_s = coming(since_s, until_s, departure_s, catchments.shift_weight)
        group = queue[departure - tracks.firsts[track], flow.destination]
        riders = flow.rate * (until_s - since_s)
        group[RIDERS] += riders
        group[DUE] += riders * (comes_s - shift_s + flow.ride_s)
        group[WAITED] -= riders * comes_s
        since_s, departure = until_s, departure + 1


@inlined
def _change(
    tracks: Tracks, track: int, index: int, destinations: Array, choices: Array, found: Loads
) -> None:
    """Those who get off at a call to go on by this track join its queue."""
    call, place = tracks.calls[index], -1
    if call.came_by == track ^ 1:
        return
    chosen = choices[tracks.calls[index - 1].departure]
    for destination in destinations:
        group = found.aboard[call.train, destination]
        if group[RIDERS] > 0 and not chosen[destination] & STAYS:
            if place < 0:
                place = _first_from(tracks, tracks.departures_s, track, call.ready_s) - tracks.firsts[track]
            group[DUE] -= group[RIDERS] * call.penalty_s
            group[WAITED] -= group[RIDERS] * call.ready_s
            _move(group, found.queue[place, destination], 1.0)


@inlined
def _board(
    tracks: Tracks, departure: int, place: int, destinations: Array, choices: Array, found: Loads
) -> None:
    """All who want the train have the same chance of it. The rest stay for the next departure."""
    index = tracks.departures[departure]
    call, aboard, queue = tracks.calls[index], found.aboard[tracks.calls[index].train], found.queue[place]
    staying, wanting = 0.0, 0.0
    for destination in destinations:
        staying += aboard[destination, RIDERS]
        wanting += queue[destination, RIDERS] * (choices[departure, destination] & BOARDS)
    room = max(call.places - staying, 0.0)
    share = room / wanting if wanting > room else 1.0
    for destination in destinations:
        group = queue[destination]
        if group[RIDERS] > 0:
            if choices[departure, destination] & BOARDS:
                aboard[destination, WAITED] += share * group[RIDERS] * call.departure_s
                _move(group, aboard[destination], share)
            _move(group, found.queue[place + 1, destination], 1.0)
    found.by_call[index, 0], found.by_call[index, 1] = staying + share * wanting, (1 - share) * wanting
    onward, totals = tracks.calls[index + 1], found.by_train[call.train]
    group = aboard[onward.station]
    group[DUE] = group[RIDERS] * onward.arrival_s - group[DUE]
    _move(group, totals, 1.0)


@inlined
def _move(source: Array, target: Array, share: float) -> None:
    for figure in range(3):
        target[figure] += share * source[figure]
        source[figure] *= 1 - share
