"""Tiny networks, and their best timetables by trying every order. It shares no code with the search.

Nobody changes trains on these networks, so for one order the loads are linear in the times, and HiGHS finds
the least overload, with holds at every station. Whole seconds would add up to ``ROUNDING``.
"""

from functools import cache
from itertools import pairwise, permutations

import highspy
import numpy as np

from railopt.model.assignment import find_routing
from railopt.timetable.trains import HOUR, dwell_s, run_s
from tests.builders import build

ROUNDING = 0.002


def tiny_document(seed, most=5):
    """A line with a short turn, or a Y whose riders keep off the other arm. Its long headways bind."""
    rng = np.random.default_rng(seed)
    onward = {"km_to_next": 2, "run_s_to_next": 150}
    stations = [{"name": n, "dwell_s": int(rng.integers(20, 200)), "turnback": True, **onward} for n in "ABC"]
    forks = bool(rng.integers(2))
    names = "ABCD" + "P" * forks
    trips = [[a, b, float(rng.gamma(1.0))] for a in names for b in names if a != b and {a, b} != {"A", "P"}]
    routes = {"main": {"from": "A", "to": "D", "min_trains_per_hour": 1}}
    routes["other"] = {"from": "P", "to": "D"} if forks else {"from": ["A", "B"], "to": "C"}
    document = {
        "stations": [*stations, {"name": "D", "dwell_s": 30}],
        "demand": {"trips": trips},
        "passengers": {"value_of_time": rng.uniform(2, 12), "transfer_walk_min": 2},
        "operation": {"turnaround_min": 4, "spare_ratio": 1.2},
        "formations": {"short": {"cars": 3, "places": 300}, "long": {"cars": 6, "places": 620}},
        "lines": {
            "metro": {
                "cost_per_car_hour": 40,
                "cost_per_car_km": 10,
                "max_load": 1.0,
                "min_trains_per_hour": 1,
                "max_trains_per_hour": most,
                "min_headway_s": int(HOUR // most * rng.choice([1, 1, 0.9, 0.6])),
                "cars_available": 100,
                "min_turnback_headway_min": float(rng.choice([2, 2, 80 / most])),
            }
        },
        "routes": routes,
        "rules": {"load_limit": "timetable"},
        "objective": {"score": "total_cost"},
        "timetable": {"max_hold_s": int(rng.choice([0, 120, 300]))},
    }
    if forks:
        document["branches"] = [{"stations": [{"name": "P", "dwell_s": 30, **onward}, {"name": "B"}]}]
    scale = most * 620 * rng.uniform(0.4, 0.7) / build(document).section_flows.max()
    document["demand"]["trips"] = [[a, b, count * scale] for a, b, count in trips]
    return document


@cache
def least_utilisation(scenario, plan, direction, enough=0.0):
    """The least load over the limit in one direction; infinite if no order is free of conflicts."""
    first, *rest = [(route, k) for (route, k), count in np.ndenumerate(plan.trains) for _ in range(count)]
    orders = {(first, *others) for others in permutations(rest)}
    best = np.inf
    for order in sorted({min(each[i:] + each[:i] for i in range(len(each))) for each in orders}):
        best = min(best, _timed(scenario, plan, direction, order))
        if best <= enough:
            break
    return best


def holds(scenario, plan, limit=1.0):
    return all(least_utilisation(scenario, plan, direction, limit) <= limit for direction in (0, 1))


def _timed(scenario, plan, direction, order):
    """Every route here calls at B and C, so one order round the hour is their order everywhere."""
    network, (line,), model = scenario.network, scenario.lines, highspy.Highs()
    model.silent()
    utilisation, stops, leaves, comes = model.addVariable(), [], {}, {}
    for i, (route, _) in enumerate(order):
        stops.append(network.stops(*plan.spans[route][:: -1 if direction else 1]))
        for station in stops[i]:
            leaves[i, station] = model.addVariable(ub=3 * HOUR)
        comes[i, stops[i][0]] = leaves[i, stops[i][0]] - dwell_s(network, stops[i][0])
        for here, there in pairwise(stops[i]):
            comes[i, there] = leaves[i, here] + run_s(network, network.path(here, there)[0][0])
        held = [
            leaves[i, station] - comes[i, station] - dwell_s(network, station) for station in stops[i][1:]
        ]
        model.addConstrs([hold >= 0 for hold in held] + [model.qsum(held) <= scenario.timetable.max_hold_s])
    model.addConstr(leaves[0, 1] == HOUR // 2)

    def following(trains):
        return [(trains[place - 1], i, HOUR * (place == 0)) for place, i in enumerate(trains)]

    for section in range(len(network.sections)):
        ends = network.section_ends(section, direction)
        for a, b, wrap in following([i for i, calls in enumerate(stops) if set(ends) <= set(calls)]):
            model.addConstr(leaves[b, ends[0]] + wrap - leaves[a, ends[0]] >= line.headway_s)
            for end in ends:
                model.addConstr(comes[b, end] + wrap - leaves[a, end] >= scenario.timetable.clearance_s)
    for end in {calls[-1] for calls in stops}:
        ending = [i for i, calls in enumerate(stops) if calls[-1] == end]
        for a, b, wrap in following([i for i in ending if end not in scenario.routes[order[i][0]].free_ends]):
            model.addConstr(comes[b, end] + wrap - comes[a, end] >= 60 * line.min_turnback_headway_min)

    aboard = {key: [] for key in leaves}
    assert (find_routing(network, plan).trains_needed[scenario.demand.trips > 0] == 1).all()
    for (origin, destination), trips in np.ndenumerate(scenario.demand.trips):
        if trips and network.path(origin, destination)[0][1] == direction:
            for a, b, wrap in following(
                [i for i, calls in enumerate(stops) if {origin, destination} <= set(calls)]
            ):
                for station in network.stops(origin, destination)[:-1]:
                    aboard[b, station].append((leaves[b, origin] + wrap - leaves[a, origin]) * (trips / HOUR))
    for (i, _), riders in aboard.items():
        if riders:
            model.addConstr(model.qsum(riders) <= utilisation * float(scenario.places[order[i]]))
    model.minimize(utilisation)
    return model.val(utilisation) if model.getModelStatus() == highspy.HighsModelStatus.kOptimal else np.inf
