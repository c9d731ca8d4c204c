"""Generated networks for tuning and benchmarks: a main line with short turns, branches and a second line."""

from typing import Any

import numpy as np

from benchmarks.corridors import scenario_of


def tree_document(seed: int, stations: int | None = None) -> dict[str, Any]:
    """A scenario with gravity-model demand, whose peak takes 30% to 60% of what the trunk can carry.

    ``stations`` stretches the main line, and the branches with it, over the same distance.
    """
    rng = np.random.default_rng(seed)
    branches, two_lines, usual = int(rng.integers(0, 4)), bool(rng.integers(2)), int(rng.integers(16, 31))
    count = stations or usual
    short, long = ((3, 6), (4, 6), (4, 8), (5, 10))[rng.integers(4)]
    most, per_car, fullness = int(rng.integers(16, 25)), rng.uniform(150, 280), rng.uniform(0.3, 0.6)
    names = ["outer", "inner"] if two_lines else ["inner"]
    lines = {name: _line(rng, most, long, len(names)) for name in names}
    junction = int(count * rng.uniform(0.25, 0.4)) * two_lines

    def track(prefix: str, length: int) -> list[dict[str, Any]]:
        km = rng.uniform(1, 3.5, length) * usual / count
        return [
            {"name": f"{prefix}{i + 1}", "km_to_next": float(k), "run_s_to_next": float(k * 55)}
            | {"dwell_s": float(rng.integers(20, 45)) * usual / count}
            for i, k in enumerate(km)
        ]

    def some(first: int, stop: int, at_most: int) -> list[str]:
        """Stations of the main line that are made turnbacks."""
        picked = sorted(set(rng.integers(first, stop, at_most).tolist()))
        for index in picked:
            main[index]["turnback"] = True
        return [main[index]["name"] for index in picked]

    main, tracks, place = track("S", count), [], list(np.linspace(0, 1, count))
    main[0]["line"], main[junction]["line"], main[junction]["turnback"] = names[0], "inner", True
    first, last, early, late = main[0]["name"], main[-1]["name"], int(0.45 * count), int(0.6 * count)
    routes = {"main": {"line": names[0], "from": first, "to": [*some(late, count - 1, len(names) - 1), last]}}
    if two_lines:
        routes["inner"] = {"line": "inner", "from": main[junction]["name"], "to": last}
    for letter in "ABC"[:branches]:
        rows = track(letter, max(int(count * rng.uniform(0.12, 0.3)), 2))
        if rng.random() < 0.6:  # it joins, and its trains run on or end at the fork
            fork = int(rng.integers(max(junction, 2), early + 1))
            ends = [*some(fork, fork + 1, 1), *some(late, count - 1, 1), last]
            routes[letter] = {"line": names[0], "from": rows[0]["name"], "to": ends}
            tracks.append([rows[0] | {"line": names[0]}, *rows[1:], {"name": main[fork]["name"]}])
            place += [place[fork] - (len(rows) - i) / count for i in range(len(rows))]
        else:
            fork = int(rng.integers(late, count - 2))
            starts = [*some(junction + 1, early + 1, 1), *some(fork, fork + 1, 1)]
            routes[letter] = {"line": "inner", "from": starts, "to": rows[-1]["name"]}
            leaving = {key: rows[-1].pop(key) for key in ("km_to_next", "run_s_to_next")}
            tracks.append([{"name": main[fork]["name"], "line": "inner"} | leaving, *rows])
            place += [place[fork] + (i + 1) / count for i in range(len(rows))]
    if len(routes) < 4:
        starts, ends = some(junction + 1, early + 1, 3), some(late, count - 1, 3)
        routes["short_turn"] = {"line": "inner", "from": starts, "to": ends}
    del main[-1]["km_to_next"], main[-1]["run_s_to_next"]

    document = {
        "name": f"Generated network {seed}",
        "stations": main,
        "branches": [{"stations": rows} for rows in tracks],
        "demand": {"trips": [[first, last, 1.0]]},
        "passengers": {"value_of_time": rng.uniform(15, 40), "transfer_walk_min": rng.uniform(0.5, 3)},
        "operation": {"turnaround_min": 4, "spare_ratio": 1.2},
        "formations": {
            "short": {"cars": short, "places": round(short * per_car * rng.uniform(0.95, 1))},
            "long": {"cars": long, "places": round(long * per_car)},
        },
        "lines": lines,
        "routes": routes,
        "rules": {
            "load_limit": "train" if rng.random() < 0.6 else "section",
            "section_balance": "absolute" if rng.random() < 0.6 else "relative",
        },
        "objective": {
            "weights": {
                "passenger_cost": 0.4,
                "operator_cost": 0.4,
                "section_balance": 0.1,
                "network_balance": 0.1,
            }
        },
    }
    network, along = scenario_of(document).network, np.array(place)
    homes, jobs = rng.lognormal(0, 0.5, (2, len(along)))
    jobs *= 0.3 + 2 * np.exp(-(((along - rng.uniform(0.45, 0.65)) / 0.15) ** 2))
    apart = (network.beyond[:, :, None] != network.beyond[:, None]).sum(axis=0) / count
    trips = np.outer(homes, jobs) * np.exp(-apart / rng.uniform(0.3, 0.8)) * (apart > 0)
    trips *= fullness * most * long * per_car / network.crossing(trips).max()
    listed = [[network.names[i], network.names[j], float(q)] for (i, j), q in np.ndenumerate(trips) if q]
    return document | {"demand": {"trips": listed}}


def _line(rng: np.random.Generator, most: int, long: int, lines: int) -> dict[str, Any]:
    price = rng.uniform(6, 14)
    return {
        "cost_per_car_hour": 4 * price * rng.uniform(0.8, 1.2),
        "cost_per_car_km": price,
        "max_load": float(rng.choice([1.0, 1.1, 1.2])),
        "min_trains_per_hour": int(rng.integers(2, 5)),
        "max_trains_per_hour": most,
        "cars_available": int(most * long * rng.uniform(0.8, 1.1) * (1 if lines == 1 else 0.8)),
        "min_turnback_headway_min": float(rng.choice([2, 2.5, 3, 4])),
    }
