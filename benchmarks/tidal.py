"""Generated days: the trees of ``trees``, with tidal demand, depots, few sidings and a fleet."""

import csv
from pathlib import Path
from typing import Any

import tomli_w

from benchmarks.trees import tree_document

INWARD = (0.4, 1.0, 0.9, 0.4, 0.25, 0.2, 0.2, 0.2, 0.2, 0.2, 0.25, 0.25, 0.2, 0.12)
"""By hour from 06:00, the share of the peak's trips. Trips back follow it the other way round."""
PERIODS = ("06:00-07:00", "07:00-09:00", "09:00-17:00", "17:00-19:00", "19:00-20:00")


def tidal_day(folder: Path, seed: int, stations: int | None = None) -> Path:
    """Odd seeds have one siding at each turnback."""
    document: dict[str, Any] = tree_document(seed, stations)
    with (folder / "trips.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(("hour", "origin", "destination", "trips"))
        for hour, (inward, back) in enumerate(zip(INWARD, INWARD[::-1], strict=True), 6):
            for origin, destination, trips in document["demand"]["trips"]:
                onward = (origin[0], int(origin[1:])) < (destination[0], int(destination[1:]))
                rows.writerow((hour, origin, destination, trips * (inward if onward else back)))
    for station in document["stations"] if seed % 2 else ():
        station |= {"turnback_tracks": 1} if station.get("turnback") else {}
    for line in document["lines"].values():
        line["max_gap_min"] = 20
    document["demand"] = {"file": "trips.csv"}
    document["rules"] = document.get("rules", {}) | {"load_limit": "timetable", "fleet": "trainsets"}
    document |= {"day": {"window": "06:00-20:00"}, "objective": {"score": "total_cost"}}
    (folder / "day.toml").write_text(tomli_w.dumps(document), "utf-8")
    return folder / "day.toml"
