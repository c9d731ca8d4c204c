"""Loads, waits and trainsets, against simulations that follow one rider and one set at a time."""

import math
from collections import Counter, defaultdict

import numpy as np
import pytest

from railopt import evaluate
from railopt.timetable.circulation import stock_of
from railopt.timetable.trains import HOUR
from tests.builders import small
from tests.timetable.samples import sample

SEEDS = range(12)


def simulate(scenario, trains):
    """One rider for each pair of stations and each run of seconds in which no train leaves the origin."""
    network, count = scenario.network, len(scenario.network.stations)
    calls = [{call.station: (place, call) for place, call in enumerate(train.calls)} for train in trains]

    def rides(train, here, path):
        """How far along a path a train goes from a station on it."""
        place, reach = calls[train].get(path[here], (None,))[0], here
        while place is not None and reach + 1 < len(path):
            if calls[train].get(path[reach + 1], (None,))[0] != place + reach + 1 - here:
                break
            reach += 1
        return reach

    aboard, seconds = defaultdict(float), 0.0
    for origin, destination in np.ndindex(count, count):
        rate = scenario.demand.trips[origin, destination] / scenario.demand.period_hours / HOUR
        if not rate:
            continue
        path = network.stops(origin, destination)
        needed = {len(path) - 1: 0}
        for here in reversed(range(len(path) - 1)):
            needed[here] = 1 + min(
                needed[r] for t in range(len(trains)) if (r := rides(t, here, path)) > here
            )
        departures = sorted({own[origin][1].departure_s % HOUR for own in calls if origin in own})
        for before, moment in zip([departures[-1] - HOUR, *departures], departures, strict=False):
            riders, here, ready = rate * (moment - before), 0, (before + moment) / 2
            while here < len(path) - 1:
                useful = [t for t in range(len(trains)) if needed[rides(t, here, path)] < needed[here]]
                wait, train = min(((calls[t][path[here]][1].departure_s - ready) % HOUR, t) for t in useful)
                there = rides(train, here, path)
                for step in range(here, there):
                    place, call = calls[train][path[step]]
                    aboard[train, place] += riders
                    stood = call.departure_s - call.arrival_s - round(network.stations[call.station].dwell_s)
                    seconds += riders * stood * (step > here)
                walk = 60 * scenario.transfer_walk_min * (there < len(path) - 1)
                seconds += riders * (wait + walk)
                here, ready = there, calls[train][path[there]][1].arrival_s + walk
    return aboard, scenario.value_of_time * scenario.demand.period_hours * seconds / HOUR


@pytest.mark.parametrize("seed", SEEDS)
def test_loads_and_cost_agree_with_a_simulation(seed):
    hour = sample(seed).hour
    aboard, cost = simulate(hour.scenario, hour.trains)
    for index, riders in enumerate(hour.ridership.riders):
        assert riders == pytest.approx([aboard[index, place] for place in range(len(riders))], abs=1e-6)
    assert hour.ridership.passenger_cost == pytest.approx(cost)


@pytest.mark.parametrize("seed", SEEDS)
def test_riders_add_up_to_each_sections_flow(seed):
    hour = sample(seed).hour
    flows = np.zeros_like(hour.scenario.section_flows)
    for train, riders in zip(hour.trains, hour.ridership.riders, strict=True):
        flows[train.direction, train.sections(hour.scenario.network)] += riders[:-1]
    assert flows == pytest.approx(hour.scenario.section_flows, abs=1e-6)


def test_the_samples_change_trains_and_are_held():
    hours = [sample(seed).hour for seed in SEEDS]
    assert sum(hour.ridership.walking_hours > 0 for hour in hours) >= 3
    assert sum(hour.ridership.held_hours > 0 for hour in hours) >= 2


def test_even_gaps_give_the_hourly_figures():
    scenario = small({"rules.end_to_end": True, "rules.mode": "any"})
    result = evaluate(scenario, {"suburban_through": {"long": 6, "turnback": "G"}})
    assert result.timetable["peak_load"] == pytest.approx(result.peak_load)
    assert result.timetable["passenger_cost"] == pytest.approx(result.objectives["passenger_cost"])


@pytest.mark.parametrize("seed", SEEDS)
def test_trainsets_are_those_that_a_day_of_running_takes_from_the_depot(seed):
    hour = sample(seed).hour
    scenario, standing, taken = hour.scenario, defaultdict(list), Counter()
    day = sorted(
        (train.shifted(h * HOUR) for train in hour.trains for h in range(12)), key=lambda t: t.first.arrival_s
    )
    for train in day:
        stock = stock_of(scenario, train)
        ready = standing[train.first.station, stock]
        if ready and min(ready) <= train.first.arrival_s:
            ready.remove(min(ready))
        else:
            taken[stock] += 1
        standing[train.last.station, stock].append(
            train.last.departure_s + math.ceil(60 * scenario.turnaround_min)
        )
    assert taken == hour.circulation.trainsets


@pytest.mark.parametrize("seed", SEEDS)
def test_each_set_goes_on_from_where_it_ended(seed):
    hour = sample(seed).hour
    circulation, routes = hour.circulation, hour.scenario.routes
    assert sorted(circulation.next.values()) == list(range(len(hour.trains)))
    for index, train in enumerate(hour.trains):
        other, layover_s = hour.trains[circulation.next[index]], circulation.layover_s[index]
        assert (train.last.station, train.formation) == (other.first.station, other.formation)
        assert routes[train.route].line == routes[other.route].line
        assert layover_s >= 60 * hour.scenario.turnaround_min
        assert (train.last.departure_s + layover_s - other.first.arrival_s) % HOUR == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_the_sets_standing_are_those_counted_second_by_second(seed):
    hour, present = sample(seed).hour, defaultdict(Counter)
    for index, layover_s in hour.circulation.layover_s.items():
        station, _, from_s = hour.trains[index].last
        present[station].update(second % HOUR for second in range(from_s, from_s + layover_s))
    assert hour.circulation.standing == {at: max(sets.values(), default=0) for at, sets in present.items()}
