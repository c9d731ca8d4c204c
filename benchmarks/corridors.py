"""Generated corridors for tuning and benchmarks: varied in length, demand, stock, limits and rules."""

from pathlib import Path
from typing import Any

import numpy as np

from railopt.inputs.scenario.load import scenarios_from
from railopt.model.scenario import Scenario

TUNING_SEEDS = range(40)
HELD_OUT_SEEDS = range(1000, 1010)
"""No setting was chosen by looking at these."""


def corridor_document(
    seed: int, stations: int | None = None, turnbacks: tuple[int, int] | None = None
) -> dict[str, Any]:
    """A scenario with gravity-model demand, whose peak takes 35% to 65% of what the line can carry."""
    rng = np.random.default_rng(seed)
    count = stations or int(rng.integers(18, 45))
    junction = int(count * rng.uniform(0.28, 0.5))
    sides = range(1, junction), range(junction + 1, count - 1)
    wanted = turnbacks or rng.integers(2, 5, 2)
    able = {
        int(s)
        for side, n in zip(sides, wanted, strict=True)
        for s in rng.choice(side, min(n, len(side)), False)
    }
    km = np.where(np.arange(count) < junction, rng.uniform(2, 5, count), rng.uniform(0.9, 2, count)) * min(
        1, 45 / count
    )
    rows = [
        {
            "name": f"S{i + 1}",
            "dwell_s": float(rng.integers(25, 50)) * min(1, 45 / count),
            "turnback": i in able,
        }
        | ({"km_to_next": float(km[i]), "run_s_to_next": float(km[i] * 55)} if i < count - 1 else {})
        for i in range(count)
    ]

    place = np.linspace(0, 1, count)
    homes = rng.lognormal(0, 0.5, count)
    jobs = rng.lognormal(0, 0.5, count) * (
        0.4 + 2 * np.exp(-(((place - rng.uniform(0.45, 0.8)) / 0.15) ** 2))
    )
    trips = np.outer(homes, jobs) * np.exp(-np.abs(place[:, None] - place) / rng.uniform(0.2, 0.8))
    np.fill_diagonal(trips, 0)
    peak = max(max(trips[: e + 1, e + 1 :].sum(), trips[e + 1 :, : e + 1].sum()) for e in range(count - 1))
    if stations:  # corridors of every chosen size get the same stock and limits
        rng = np.random.default_rng(seed)
    short, long = ((3, 6), (4, 6), (4, 8), (6, 8))[rng.integers(4)]
    most, per_car = int(rng.integers(20, 31)), rng.uniform(230, 320)
    trips *= rng.uniform(0.35, 0.65) * most * long * per_car / peak

    def line(price: float) -> dict[str, Any]:
        return {
            "cost_per_car_hour": 4 * price * rng.uniform(0.8, 1.2),
            "cost_per_car_km": price * rng.uniform(0.8, 1.2),
            "max_load": float(rng.choice([1.0, 1.1, 1.2])),
            "min_trains_per_hour": int(rng.integers(4, 7)),
            "max_trains_per_hour": most,
            "cars_available": int(most * long * rng.uniform(0.75, 1.0)),
            "min_turnback_headway_min": float(rng.choice([2, 2.5, 3, 4])),
        }

    return {
        "name": f"Generated corridor {seed}",
        "junction": f"S{junction + 1}",
        "stations": rows,
        "demand": {
            "trips": [[f"S{i + 1}", f"S{j + 1}", float(q)] for (i, j), q in np.ndenumerate(trips) if q]
        },
        "passengers": {"value_of_time": rng.uniform(15, 40), "transfer_walk_min": rng.uniform(0.5, 3)},
        "operation": {"turnaround_min": 4, "spare_ratio": 1.2},
        "formations": {
            "short": {"cars": short, "places": round(short * per_car * rng.uniform(0.95, 1))},
            "long": {"cars": long, "places": round(long * per_car)},
        },
        "suburban": line(12),
        "urban": line(10),
        "rules": {
            "load_limit": "train" if rng.random() < 0.3 else "section",
            "section_balance": "absolute" if rng.random() < 0.3 else "relative",
        },
    }


def scenario_of(document: dict[str, Any]) -> Scenario:
    return scenarios_from(document, Path("generated.toml"))[0]
