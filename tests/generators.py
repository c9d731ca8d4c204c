"""Seeded random scenarios and plans, and plain enumeration by the readable model."""

import math
from itertools import pairwise, product

import numpy as np

from railopt.model.evaluation import evaluate_plan
from railopt.model.plan import Plan
from railopt.model.scenario import OBJECTIVES
from tests.builders import ROUTES, build


def random_document(seed, operating_rules=False, most=None):
    """Everything varies: length, turnbacks, stock, demand (dense, sparse or one-way), period and rules."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(5, 10))
    junction, names = int(rng.integers(2, count - 2)), [f"S{i}" for i in range(count)]
    able = {
        int(rng.integers(1, junction)),
        int(rng.integers(junction + 1, count - 1)),
        int(rng.integers(count)),
    }
    stations = [
        {"name": name, "dwell_s": rng.uniform(20, 60), "turnback": i in able}
        | ({"km_to_next": rng.uniform(1, 5), "run_s_to_next": rng.uniform(90, 400)} if i < count - 1 else {})
        for i, name in enumerate(names)
    ]
    cars = sorted(rng.choice([2, 3, 4, 6], rng.choice([1, 2, 2, 2, 3]), replace=False).tolist())
    even = rng.random() < 0.25  # places in proportion to cars, which makes many exact ties
    formations = {f"f{c}": {"cars": c, "places": c * (100 if even else rng.uniform(80, 120))} for c in cars}
    most = most or (12, 7, 4)[len(cars) - 1]

    trips = rng.gamma(1, size=(count, count)) * (rng.random((count, count)) < rng.choice([1, 1, 0.5, 0.1]))
    trips[rng.integers(junction), rng.integers(junction, count)] += 1
    trips = np.triu(trips, 1) + np.tril(trips, -1) * (rng.random() < 0.85)
    peak = max(max(trips[:e, e:].sum(), trips[e:, :e].sum()) for e in range(1, count))
    hours = float(rng.choice([0.5, 1, 1, 3]))
    trips *= hours * rng.uniform(0.1, 0.6) * most * cars[-1] * 100 / peak

    document = {
        "junction": names[junction],
        "stations": stations,
        **_random_riders(rng, names, trips, hours),
        "formations": formations,
        "suburban": _random_line(rng, most, cars),
        "urban": _random_line(rng, most, cars),
        "rules": {  # any 24 seeds in a row meet every combination
            "mode": ("through", "any", "transfer")[seed % 3],
            "load_limit": ("section", "train")[seed // 3 % 2],
            "fleet": ("hourly", "trainsets")[seed // 6 % 2],
            "section_balance": ("relative", "absolute")[seed // 12 % 2],
        },
        "objective": {
            "weights": dict(
                zip(
                    ("passenger_cost", "operator_cost", "section_balance", "network_balance"),
                    rng.permutation([1, *(rng.random(3) * (rng.random(3) < 0.8))]).tolist(),
                    strict=True,
                )
            )
        },
    }
    if operating_rules:
        document["rules"]["end_to_end"] = bool(rng.random() < 0.5)
        document["routes"] = {route: {} for route in ROUTES}
        for route, table in document["routes"].items():
            options = {
                "min_trains_per_hour": int(rng.integers(1, 3)),
                "max_trains_per_hour": int(rng.integers(2, 5)),
                "formations": [
                    str(name) for name in rng.permutation(list(formations))[: max(len(cars) - 1, 1)]
                ],
                "single_formation": True,
            }
            if route.endswith("through"):
                side = range(junction + 1, count - 1) if route == "suburban_through" else range(1, junction)
                options["turnback"] = names[min(able.intersection(side))]
            table |= {key: value for key, value in options.items() if rng.random() < 0.25}
    return document


def random_tree_document(rng, most=None, plans=3000):
    """A tree of 3 to 11 stations, with 1 to 3 lines, branches both ways, candidate ends and varied rules.

    ``rng`` is a generator or a seed. ``every_plan`` gives at most ``plans`` plans for it; None, for any
    number, is quicker. Most of these scenarios have a feasible plan, but not all.
    """
    rng = np.random.default_rng(rng)
    while True:
        document = _random_tree(rng, most)
        if plans is None:
            return document
        scenario = build(document)
        small_enough = math.prod(map(len, _services(scenario))) <= plans * 4
        if small_enough and 0 < sum(1 for _ in every_plan(scenario)) <= plans:
            return document


def _random_tree(rng, most):
    lines = ["red", "green", "blue"][: rng.choice([1, 1, 2, 2, 3])]
    lists, sections = _random_track(rng, lines)
    stations = {row["name"]: row for rows in reversed(lists) for row in rows}
    names = sorted(stations)
    cars = sorted(rng.choice([2, 3, 4, 6], rng.choice([1, 1, 2, 2, 2, 3]), replace=False).tolist())
    even = rng.random() < 0.25  # places in proportion to cars, which makes many exact ties
    formations = {f"f{c}": {"cars": c, "places": c * (100 if even else rng.uniform(80, 120))} for c in cars}
    routes = _random_routes(rng, lists, sections, stations)
    most = most or int(rng.integers(len(lists) + 2, (10, 7, 6)[len(cars) - 1]))

    trips = rng.gamma(1, size=(len(names),) * 2) * (
        rng.random((len(names),) * 2) < rng.choice([1, 1, 0.5, 0.2])
    )
    trips[0, 1] += 1
    trips = np.triu(trips, 1) + np.tril(trips, -1) * (rng.random() < 0.85)
    hours = float(rng.choice([0.5, 1, 1, 3]))
    trips *= hours * rng.uniform(0.3, 1.3) * most * cars[-1] * 100 / trips.sum() / math.sqrt(len(lists))

    for route in routes.values():
        options = {
            "min_trains_per_hour": 1,
            "max_trains_per_hour": int(rng.integers(2, 5)),
            "formations": [str(name) for name in rng.permutation(list(formations))[: max(len(cars) - 1, 1)]],
            "single_formation": True,
        }
        route |= {key: value for key, value in options.items() if rng.random() < 0.2}
        if len(lines) > 1:
            route["line"] = str(rng.choice(lines))
    weights = rng.permutation([1, *(rng.random(3) * (rng.random(3) < 0.8))]).tolist()
    return {
        "stations": lists[0],
        "branches": [{"stations": rows} for rows in lists[1:]],
        **_random_riders(rng, names, trips, hours),
        "formations": formations,
        "lines": {name: _random_line(rng, most, cars, fleet=1.5) for name in lines},
        "routes": routes,
        "rules": {
            "mode": str(rng.choice(["any"] * 4 + ["through", "transfer"])) if lines[1:] else "any",
            "load_limit": str(rng.choice(["section", "train"])),
            "fleet": str(rng.choice(["hourly", "trainsets"])),
            "section_balance": str(rng.choice(["relative", "absolute"])),
        },
        "objective": {"weights": dict(zip(OBJECTIVES, weights, strict=True))},
    }


def _random_track(rng, lines):
    """The lists of stations, and each section as a pair of names."""
    lists, names = [], []
    for number in range(rng.choice([1, 2, 2, 3])):
        stops = [f"S{len(names) + i:02}" for i in range(rng.integers(1, 3) if number else rng.integers(3, 8))]
        own = list(stops)
        if number:
            stops.insert(rng.choice([0, len(stops)]), str(rng.choice(names)))
        names += own
        rows = [{"name": name} for name in stops]
        for index, row in enumerate(rows):
            if row["name"] in own:
                row |= {"dwell_s": rng.uniform(20, 60), "turnback": bool(rng.random() < 0.4)}
            if index < len(rows) - 1:
                row |= {"km_to_next": rng.uniform(1, 5), "run_s_to_next": rng.uniform(90, 400)}
                if lines[1:] and (index == 0 or rng.random() < 0.3):
                    row["line"] = str(rng.choice(lines))
        lists.append(rows)
    return lists, [(a["name"], b["name"]) for rows in lists for a, b in pairwise(rows)]


def _random_routes(rng, lists, sections, stations):
    """A route or two over each list, so that every trip has a way, and up to two more anywhere."""

    def onward(name, side):
        near = [pair[side] for pair in sections if pair[1 - side] == name]
        return [each for other in near for each in (other, *onward(other, side))]

    def able(names):
        return [n for n in names if stations[n]["turnback"] or not onward(n, 0) or not onward(n, 1)]

    spans = []
    for rows in lists:
        stops = [row["name"] for row in rows]
        cut = [stops[rng.integers(1, len(stops) - 1)]] if stops[2:] and rng.random() < 0.3 else []
        spans += pairwise([stops[0], *cut, stops[-1]])
    for name in {name for span in spans for name in span}:
        stations[name]["turnback"] = True
    pairs = [(first, last) for first in able(sorted(stations)) for last in able(onward(first, 1))]
    needed = len(spans)
    spans += [pairs[rng.integers(len(pairs))] for _ in range(rng.choice([0, 1, 1, 2]))]
    routes = {}
    for number, span in enumerate(spans):
        route = routes[f"r{number}"] = {}
        for side, word in enumerate(("from", "to")):
            others = [name for name in able(onward(span[1 - side], side)) if rng.random() < 0.4]
            if number < needed or rng.random() < 0.8:
                route[word] = sorted({span[side], *others}) if others else span[side]
    return routes


def _random_riders(rng, names, trips, hours):
    return {
        "demand": {
            "trips": [[names[i], names[j], float(q)] for (i, j), q in np.ndenumerate(trips) if q],
            "period_hours": hours,
        },
        "passengers": {"value_of_time": rng.uniform(10, 40), "transfer_walk_min": rng.uniform(0, 4)},
        "operation": {"turnaround_min": rng.uniform(2, 8), "spare_ratio": 1.2},
    }


def _random_line(rng, most, cars, fleet=1.0):
    return {
        "cost_per_car_hour": rng.uniform(20, 60),
        "cost_per_car_km": rng.uniform(5, 15),
        "max_load": rng.uniform(0.9, 1.3),
        "min_trains_per_hour": int(rng.integers(0, 3)),
        "max_trains_per_hour": most - int(rng.integers(0, 2)),
        "cars_available": int(fleet * most * cars[-1] * rng.uniform(0.6, 1.4)),
        "min_turnback_headway_min": 60 / rng.uniform(2, most + 2),
        "places": {f"f{cars[0]}": cars[0] * rng.uniform(70, 130)} if rng.random() < 0.3 else {},
    }


def random_plan(rng, scenario):
    """It may break any limit, but turns only where it may."""
    most = scenario.lines[0].max_trains_per_hour // 2 + 1
    trains = rng.integers(0, most, (len(scenario.routes), len(scenario.formations)))
    trains *= (rng.random(trains.shape) < 0.7) & (rng.random((len(trains), 1)) < 0.85)
    spans = []
    for route, choices in enumerate(scenario.choices):
        trains[route] *= bool(choices and scenario.trains_ranges[route][1])
        spans.append(choices[rng.integers(len(choices))] if choices else None)
    return Plan.of(trains, spans)


def _services(scenario):
    """By route, every (trains by formation, ends), up to the most trains that any line takes."""
    count, most = len(scenario.formations), max(line.max_trains_per_hour for line in scenario.lines)
    rows = [row for row in product(range(most + 1), repeat=count) if 0 < sum(row) <= most]
    return [[((0,) * count, None), *product(rows, spans)] for spans in scenario.choices]


def every_plan(scenario):
    """Every plan of the scenario's mode, but for those with more trains on a section than its line takes."""
    network, services = scenario.network, _services(scenario)
    covered = {span: network.covered(*span) for spans in scenario.choices for span in spans}

    def extend(chosen, room):
        if len(chosen) == len(services):
            yield Plan(*zip(*chosen, strict=True))
            return
        for trains, span in services[len(chosen)]:
            left = room - sum(trains) * covered[span] if span else room
            if left.min() >= 0:
                yield from extend([*chosen, (trains, span)], left)

    limits = np.array([line.max_trains_per_hour for line in scenario.lines])[network.section_lines]
    mode = scenario.rules.mode
    return (plan for plan in extend([], limits) if mode != "through" or scenario.mode_of(plan) == mode)


def feasible_evaluations(scenario):
    """The readable model's evaluation of every feasible plan, at about a millisecond a plan."""
    evaluations = (evaluate_plan(scenario, plan) for plan in every_plan(scenario))
    return [evaluation for evaluation in evaluations if evaluation.feasible]


def enumerate_feasible(scenario):
    """Z1 to Z4 of every feasible plan."""
    return np.array([evaluation.objectives for evaluation in feasible_evaluations(scenario)]).reshape(-1, 4)


def best_by(figures, values):
    """The row with the least value; ties go to the lower Z1, then Z2, Z3 and Z4."""
    for column in range(5):
        figures = figures[values <= values.min() + 1e-9 * abs(values.min()) + 1e-12]
        values = figures[:, min(column, 3)]
    return figures[0]
