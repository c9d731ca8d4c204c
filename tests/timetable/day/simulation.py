"""A day's riders followed party by party, in order of time. It shares no code with the scans."""

from collections import defaultdict
from functools import cache
from itertools import pairwise
from math import inf


def simulate(day):
    """For flat demand: those aboard by train and call, and the day's totals.

    A party is those of one pair who come between two departures, and so all do the same.
    """
    scenario, network = day.scenario, day.network
    walk_s, penalty_s = 60 * scenario.transfer_walk_min, 60 * scenario.day.change_penalty_min
    leaving = sorted(
        (call.departure_s, t, n)
        for t, train in enumerate(day.trains)
        for n, call in enumerate(train.calls[:-1])
        if not train.empty and call.station not in train.sets_down_only
    )

    @cache
    def ride(t, n, goal):
        """The best of the calls at which to get off: the journey's value, and the call."""
        calls, best = day.trains[t].calls, (inf, None)
        way = network.stops(calls[n].station, goal)
        for later in range(n + 1, len(calls)):
            station, arrival_s, _ = calls[later]
            if station not in way:
                break
            if station in day.trains[t].picks_up_only:
                continue
            value = (
                arrival_s if station == goal else penalty_s + choose(station, (arrival_s + walk_s,), goal)[0]
            )
            best = (value, later) if value <= best[0] else best
        return best

    @cache
    def choose(station, since, goal):
        options = [
            each
            for each in leaving
            if each >= since and day.trains[each[1]].calls[each[2]].station == station
        ]
        return min(((ride(*each[1:], goal)[0], each) for each in options), default=(inf, None))

    waiting, totals = defaultdict(list), defaultdict(float)
    aboard = [[0.0] * len(train.calls) for train in day.trains]

    def wait(station, since, goal, riders, due_s, waited_s):
        value, departure = choose(station, since, goal)
        if value == inf:
            totals["unserved"] += riders
        else:
            waiting[departure].append((goal, riders, due_s, waited_s))

    start_s, end_s = day.hours.span
    marks = sorted({start_s, end_s, *(time for time, _, _ in leaving if start_s < time < end_s)})
    for origin, row in enumerate(scenario.demand.trips):
        for goal in (goal for goal, trips in enumerate(row) if trips):
            plain_s = sum(network.sections[e].run_s for e, _ in network.path(origin, goal))
            plain_s += sum(network.stations[s].dwell_s for s in network.stops(origin, goal)[1:-1])
            for a, b in pairwise(marks):
                wait(origin, (b,), goal, row[goal] * (b - a) / 3600, (a + b) / 2 + plain_s, -(a + b) / 2)

    for time_s, t, n in leaving:
        train, parties = day.trains[t], waiting.pop((time_s, t, n), [])
        line = scenario.owner(train.route)
        room = (line.crush_load or inf) * line.places[train.formation] - aboard[t][n]
        share = min(1, max(room, 0) / (sum(party[1] for party in parties) or 1))
        for goal, riders, due_s, waited_s in parties:
            off = ride(t, n, goal)[1]
            station, arrival_s, _ = train.calls[off]
            for call in range(n, off):
                aboard[t][call] += share * riders
            if station == goal:
                totals["trips"] += share * riders
                totals["lost_s"] += share * riders * (arrival_s - due_s)
                totals["waited_s"] += share * riders * (waited_s + time_s)
            else:
                ready_s = arrival_s + walk_s
                wait(
                    station, (ready_s,), goal, share * riders, due_s - penalty_s, waited_s + time_s - ready_s
                )
            if share < 1:
                totals["left_behind"] += (1 - share) * riders
                wait(train.calls[n].station, (time_s, t, n + 1), goal, (1 - share) * riders, due_s, waited_s)
    return aboard, totals
