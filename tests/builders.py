"""Small scenarios for tests, and ways to save and run them."""

import json
from pathlib import Path

import pytest
import tomli_w
from typer.testing import CliRunner

from railopt import InputError, load_scenario
from railopt.inputs.scenario.load import scenarios_from
from railopt.inputs.scenario.toml import overridden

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


def y_document(changes=None):
    """A trunk A-B-C-D-E that a branch P-Q joins at C, with one line. It solves in milliseconds."""
    document = small_document(names="ABCDEPQ")
    for key in ("junction", "suburban"):
        del document[key]
    onward = {"km_to_next": 2, "run_s_to_next": 150}
    trunk = [{"name": name, "dwell_s": 30, "turnback": name in "CD", **onward} for name in "ABCD"]
    document |= {
        "name": "Small Y",
        "stations": [*trunk, {"name": "E", "dwell_s": 30}],
        "branches": [{"stations": [*({"name": n, "dwell_s": 30, **onward} for n in "PQ"), {"name": "C"}]}],
        "lines": {"metro": document.pop("urban") | {"cars_available": 60}},
        "routes": {"main": {"from": "A", "to": "E"}, "branch": {"from": "P", "to": ["C", "D", "E"]}},
        "plans": {"today": {"main": {"long": 5}, "branch": {"long": 3, "to": "C"}}},
    }
    return overridden(document, changes or {}, "test")


def small_y(changes=None):
    return build(y_document(changes))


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


def problems(path, **options):
    """What loading a scenario file refuses, as ``{place: "cause. cure"}``."""
    with pytest.raises(InputError) as caught:
        load_scenario(path, **options)
    found = {}
    for problem in caught.value.problems:
        assert all((problem.file, problem.cause, problem.cure))
        found[problem.place] = f"{found.get(problem.place, '')}{problem.cause}. {problem.cure}"
    return found


def run(*arguments):
    """A command, in this process."""
    from railopt.cli.main import app

    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def run_json(*arguments, status=0):
    result = run(*arguments, "--json")
    assert result.exit_code == status, result.stderr
    return json.loads(result.stdout)
