"""Small days whose cost and sets show a search that has got worse. The benchmarks have the large ones."""

import pytest

from benchmarks.tidal import tidal_day
from railopt.inputs.scenario.load import load_periods
from railopt.studies.day.planned import day_problem
from railopt.studies.day.planning import search_day
from railopt.timetable.day.search.parameters import DAY_SEARCH, MoveChances
from tests.builders import build, save_day, y_document
from tests.timetable.day.planned import DAY_RULES


def peak_on_a_y(folder):
    """Two formations and three depots, with a price on sets, and a morning peak that runs one way."""
    document = y_document(DAY_RULES | {"day.window": "07:00-10:00", "lines.metro.cost_per_trainset_day": 200})
    rows = [
        f"{hour},{a},{b},{trips * (inward if a < b else back)}"
        for hour, inward, back in ((7, 0.5, 0.2), (8, 2.5, 0.4), (9, 0.4, 0.3))
        for a, b, trips in document["demand"]["trips"]
    ]
    (folder / "trips.csv").write_text("\n".join(["hour,origin,destination,trips", *rows]))
    document["demand"] = {"file": str(folder / "trips.csv")}
    document["depots"] = [{"station": "A", "sets": 3}, {"station": "C", "sets": 5}, {"station": "P", "sets": 2}]
    return [build(document)]


def two_owners(folder):
    """Two lines whose trains may run through, with the ends of their routes to be chosen."""
    changes = {"day": {"window": "12:00-14:00"}, "periods": [], "rules.mode": "any", "timetable.round_s": 30}
    return load_periods(save_day(folder, changes | {"rules.load_limit": "timetable"}, scales=(1, 2)))


def expresses(folder):
    """Nine stations and a loop. Most ride between three of them, and know the times."""
    names, busy = "ABCDEFGHI", "AFI"
    onward = {"km_to_next": 3, "run_s_to_next": 200}
    stations = [{"name": name, "dwell_s": 40, "passing_loop": name == "D"} | onward for name in names[:-1]]
    changes = {
        "stations": [*stations, {"name": "I", "dwell_s": 40}],
        "branches": [],
        "plans": {},
        "routes": {"local": {"from": "A", "to": "I"}, "fast": {"from": "A", "to": "I", "may_pass": True}},
        "demand.trips": [[a, b, 400 if {a, b} <= set(busy) else 12] for a in names for b in names if a != b],
        "passengers.shift_weight": 0.75,
        "operation.stop_loss_s": 90,
        "lines.metro.cost_per_car_km": 2,
        "timetable.max_hold_s": 400,
    }
    return [build(y_document(DAY_RULES | changes))]
