"""Repeating hours made without the search, and random days of them."""

from dataclasses import replace

import numpy as np

from railopt.model.assignment import find_routing
from railopt.model.plan import Plan
from railopt.timetable.checker import find_conflicts
from railopt.timetable.day.periods.trains import Service
from railopt.timetable.hour.repeating import checked_hour
from railopt.timetable.trains import DAY, HOUR, Call, Timetable, Train, dwell_s, run_s
from tests.builders import build
from tests.generators import _random_tree, random_plan


def train(scenario, plan, route, formation, direction, start_s, holds=None):
    network, (first, last) = scenario.network, plan.spans[route][:: -1 if direction else 1]
    runs = [run_s(network, section) for section, _ in network.path(first, last)]
    calls, time = [], start_s
    for station, run in zip(network.stops(first, last), [*runs, 0], strict=True):
        calls.append(Call(station, time, time + dwell_s(network, station) + (holds or {}).get(station, 0)))
        time = calls[-1].departure_s + run
    return Train("", route, formation, direction, tuple(calls))


def even_hour(scenario, plan, starts):
    """``starts`` has, by route, its first start each way."""
    trains = []
    for route, offsets in starts.items():
        formations = np.repeat(range(len(scenario.formations)), plan.trains[route]).tolist()
        trains += [
            train(scenario, plan, route, formation, direction, offset + n * HOUR // len(formations))
            for direction, offset in enumerate(offsets)
            for n, formation in enumerate(formations)
        ]
    return checked_hour(scenario, find_routing(scenario.network, plan), trains)


def scattered_hour(rng, scenario, plan):
    """Each train near its even place, some of them held. Those that find no room leave the plan."""
    trains, kept = [], np.zeros_like(plan.trains)
    for route, span in plan.running.items():
        formations = np.repeat(range(len(scenario.formations)), plan.trains[route]).tolist()
        offsets = rng.integers(HOUR, size=2)
        for n, formation in enumerate(formations):
            pair = []
            for direction, offset in enumerate(offsets):
                for attempt in range(12):
                    start = int(offset + n * HOUR / len(formations) + rng.normal(0, 60 * attempt))
                    held = {rng.choice(scenario.network.stops(*span)): int(rng.choice([0, 0, 40, 120]))}
                    new = train(scenario, plan, route, formation, direction, start, held)
                    if not find_conflicts(Timetable([scenario], [*trains, new], HOUR)):
                        pair.append(new)
                        break
            if len(pair) == 2:
                trains += pair
                kept[route, formation] += 1
    plan = Plan.of(kept, plan.spans)
    return plan, checked_hour(scenario, find_routing(scenario.network, plan), trains).trains


def random_services(seed):
    """One to five periods of any length, from any time, with breaks, and plans and headways of their own."""
    rng = np.random.default_rng(seed)
    base = build(_random_tree(rng, int(rng.choice([8, 14]))))
    services, opening = [], int(rng.integers(96)) * 900
    time = opening
    for number in range(rng.integers(1, 6)):
        end = time + int(rng.choice([900, 2400, 3600, 3600, 5400, 7200]))
        lines = [replace(line, min_headway_s=int(rng.choice([90, 150, 240]))) for line in base.lines]
        scenario, hour = replace(base, lines=tuple(lines)), ()
        while not hour:
            plan, hour = scattered_hour(rng, scenario, random_plan(rng, scenario))
        services.append(Service(f"p{number}", scenario, plan, hour, time % DAY, time % DAY + end - time))
        time = end + int(rng.choice([0, 0, 0, 0, 60, 5400]))
    return services
