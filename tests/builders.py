"""Small scenarios for tests, and plain enumeration of their plans."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import tomli_w
from typer.testing import CliRunner

from railopt.cli.main import app
from railopt.inputs.scenario.load import scenarios_from
from railopt.inputs.scenario.toml import overridden
from railopt.model.plan import Plan

ROOT = Path(__file__).parent.parent
EXPECTED = json.loads((ROOT / "tests" / "data" / "expected.json").read_text())
ROUTES = ("suburban", "urban", "suburban_through", "urban_through")


def small_document(changes=None, names="ABCDEFG"):
    """Seven stations with the junction in the middle, which solve in milliseconds."""
    line = {
        "cost_per_car_hour": 40,
        "cost_per_car_km": 10,
        "max_load": 1.0,
        "min_trains_per_hour": 2,
        "max_trains_per_hour": 8,
        "cars_available": 40,
        "min_turnback_headway_min": 6,
    }
    last = len(names) - 1
    document = {
        "name": "Small line",
        "junction": names[len(names) // 2],
        "stations": [
            {"name": name, "dwell_s": 30, "turnback": True}
            | ({"km_to_next": 2, "run_s_to_next": 150} if i < last else {})
            for i, name in enumerate(names)
        ],
        "demand": {
            "trips": [
                [origin, destination, (40 + 25 * j + 10 * (i * j % 3)) * 49 // len(names) ** 2 + 1]
                for i, origin in enumerate(names)
                for j, destination in enumerate(names)
                if i != j
            ]
        },
        "passengers": {"value_of_time": 20, "transfer_walk_min": 2},
        "operation": {"turnaround_min": 4, "spare_ratio": 1.2},
        "formations": {"short": {"cars": 3, "places": 300}, "long": {"cars": 6, "places": 640}},
        "suburban": line,
        "urban": dict(line),
        "search": {"population": 10, "iterations": 100},
        "plans": {"today": {"suburban": {"long": 4}, "urban": {"long": 4}}},
    }
    return overridden(document, changes or {}, "test")


def build(document):
    return scenarios_from(document, Path("test.toml"))[0]


def small(changes=None):
    return build(small_document(changes))


def save(path, document):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(tomli_w.dumps(document), encoding="utf-8")
    return path


def save_day(folder, changes=None, scales=(1.0, 0.3), dates=("2026-03-02",)):
    """The small line with a busy morning hour and two quiet hours at noon."""
    document = small_document()
    rows = [
        f"{date},{hour},{a},{b},{round(trips * scale * (1 + day / 10))}"
        for day, date in enumerate(dates)
        for hour, scale in ((8, scales[0]), (12, scales[1]), (13, scales[1]))
        for a, b, trips in document["demand"]["trips"]
    ]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "trips.csv").write_text("\n".join(["date,hour,origin,destination,trips", *rows]))
    document["demand"] = {"file": "trips.csv", "days": "latest"}
    document["periods"] = [
        {"name": "morning", "window": "08:00-09:00"},
        {"name": "noon", "window": "12:00-14:00"},
    ]
    return save(folder / "day.toml", overridden(document, changes or {}, "test"))


def run(*arguments):
    """A command, in this process."""
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def run_json(*arguments, status=0):
    result = run(*arguments, "--json")
    assert result.exit_code == status, result.stderr
    return json.loads(result.stdout)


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

    def line():
        return {
            "cost_per_car_hour": rng.uniform(20, 60),
            "cost_per_car_km": rng.uniform(5, 15),
            "max_load": rng.uniform(0.9, 1.3),
            "min_trains_per_hour": int(rng.integers(0, 3)),
            "max_trains_per_hour": most - int(rng.integers(0, 2)),
            "cars_available": int(most * cars[-1] * rng.uniform(0.6, 1.4)),
            "min_turnback_headway_min": 60 / rng.uniform(2, most + 2),
            "places": {f"f{cars[0]}": cars[0] * rng.uniform(70, 130)} if rng.random() < 0.3 else {},
        }

    document = {
        "junction": names[junction],
        "stations": stations,
        "demand": {
            "trips": [[names[i], names[j], float(q)] for (i, j), q in np.ndenumerate(trips) if q],
            "period_hours": hours,
        },
        "passengers": {"value_of_time": rng.uniform(10, 40), "transfer_walk_min": rng.uniform(0, 4)},
        "operation": {"turnaround_min": rng.uniform(2, 8), "spare_ratio": 1.2},
        "formations": formations,
        "suburban": line(),
        "urban": line(),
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


def random_plan(rng, scenario):
    """It may break any limit, but turns only where it may."""
    most = scenario.lines[0].max_trains_per_hour // 2 + 1
    trains = rng.integers(0, most, (4, len(scenario.formations)))
    trains *= (rng.random(trains.shape) < 0.7) & (rng.random((4, 1)) < 0.85)
    ends = []
    for route in (3, 2):
        choices = scenario.turnback_stations(route) if scenario.trains_range(route)[1] else []
        trains[route] *= bool(choices)
        ends.append(int(rng.choice(choices)) if choices else None)
    return Plan.of(trains, *ends)


def enumerate_feasible(scenario):
    """Z1 to Z4 of every feasible plan, from the compiled evaluator, with nothing pruned."""
    from railopt.search.evaluator import evaluate_batch
    from railopt.search.tables import build_tables

    tables, count = build_tables(scenario), len(scenario.formations)
    most = max(line.max_trains_per_hour for line in scenario.lines)
    rows = [(*row, *[0] * (3 - count)) for row in product(range(most + 1), repeat=count) if sum(row) <= most]
    local = np.array([(*row, 0) for row in rows])
    third, fourth = (
        [
            (*row, turn)
            for row in rows
            for turn in (range(1, len(tables.stations[route])) if any(row) else [0])
        ]
        for route in (2, 3)
    )
    found = []
    for one, other in product(third, fourth):
        room = local[local.sum(axis=1) + sum(one[:3]) + sum(other[:3]) <= most]
        plans = np.empty((len(room), len(room), 4, 4), dtype=np.int64)
        plans[:, :, 0], plans[:, :, 1], plans[:, :, 2], plans[:, :, 3] = room[:, None], room, one, other
        figures = np.empty((len(room) ** 2, 5))
        evaluate_batch(*tables.arrays, plans.reshape(-1, 4, 4), figures)
        found.append(figures[figures[:, 4] == 0, :4])
    return np.concatenate(found)


def best_by(figures, values):
    """The row with the least value; ties go to the lower Z1, then Z2, Z3 and Z4."""
    for column in range(5):
        figures = figures[values <= values.min() + 1e-9 * abs(values.min()) + 1e-12]
        values = figures[:, min(column, 3)]
    return figures[0]
