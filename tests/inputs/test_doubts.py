"""What is valid but probably not meant draws a warning, and nothing else does."""

import pytest

from railopt import load_scenario
from tests.builders import build, save_day, small, small_y, y_document


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("run_s_to_next", 2.5, "From 'B' to 'C', 2 km in 2.5 s is 2,880 km/h"),
        ("km_to_next", 2000, "48,000 km/h"),
        ("km_to_next", 0.002, "0.048 km/h"),
        ("run_s_to_next", 9000, "0.8 km/h"),
        ("dwell_s", 0.5, "write 30"),
    ],
)
def test_a_station_in_the_wrong_unit(key, value, words):
    document = y_document()
    document["stations"][1][key] = value
    (warning,) = build(document).source.warnings
    assert words in warning


def test_a_whole_column_in_the_wrong_unit_is_one_warning():
    document = y_document()
    for row in document["stations"][:-1]:
        row["km_to_next"] *= 1000
    (warning,) = build(document).source.warnings
    assert "3 more sections" in warning


@pytest.mark.parametrize(("km", "run_s"), [(0.2, 120), (30, 450)])
def test_a_slow_tram_and_a_fast_train_are_believed(km, run_s):
    document = y_document({"lines.metro.max_load": 2.6})
    document["stations"][1] |= {"km_to_next": km, "run_s_to_next": run_s, "dwell_s": 0}
    assert not build(document).source.warnings


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"urban.max_load": 100}, "urban.max_load = 100"),
        ({"suburban.max_load": 85}, "for 85%, write 0.85"),
        ({"operation.spare_ratio": 20}, "write 1.2"),
        ({"operation.turnaround_min": 300}, "write 5"),
        ({"urban.min_turnback_headway_min": 120}, "write 2"),
        ({"urban.min_headway_s": 2}, "write 120"),
        (
            {"objective": {"score": "total_cost", "weights": {"operator_cost": 1}}},
            "objective.weights have no effect",
        ),
    ],
)
def test_a_figure_that_cannot_be_meant(changes, words):
    (warning,) = small(changes).source.warnings
    assert words in warning


def test_pinned_bounds_are_idle_only_under_total_cost():
    names = ("passenger_cost", "operator_cost", "section_balance", "network_balance")
    bounds = {"objective.bounds": {name: [0, 1] for name in names}}
    assert not small(bounds).source.warnings
    assert not small({"objective.score": "total_cost"}).source.warnings
    assert "objective.bounds" in small(bounds | {"objective.score": "total_cost"}).source.warnings[0]


def test_a_candidate_end_that_can_never_be_used():
    (warning,) = small_y({"routes.branch.to": ["C", "A"]}).source.warnings
    assert "'branch' can never turn at 'A'" in warning


def test_a_branch_cannot_change_the_station_that_it_joins():
    document = y_document()
    document["branches"][0]["stations"][-1]["dwell_s"] = 60
    scenario = build(document)
    assert scenario.network.stations[2].dwell_s == 30
    assert "'C' another dwell_s" in scenario.source.warnings[0]


def test_a_line_with_no_track():
    document = y_document({"routes.main.line": "metro", "routes.branch.line": "guest"})
    document["lines"]["guest"] = document["lines"]["metro"]
    document["stations"][0]["line"] = document["branches"][0]["stations"][0]["line"] = "metro"
    (warning,) = build(document).source.warnings
    assert "No track is on the line 'guest'" in warning


def test_a_placeholder_is_named_until_it_has_another_value():
    marked = {"lines.metro.max_load": 1, "formations": {"long.places": 640}, "gtfs.agency": "Absent"}
    (warning,) = small_y({"placeholders": marked}).source.warnings
    assert "values: lines.metro.max_load, formations.long.places." in warning
    (warning,) = small_y({"placeholders": marked, "lines.metro.max_load": 1.1}).source.warnings
    assert "value: formations.long.places." in warning
    replaced = {"lines.metro.max_load": 1.1, "formations.long.places": 700}
    assert not small_y({"placeholders": marked, **replaced}).source.warnings


@pytest.mark.parametrize("key", ['lines."No. 1".max_load', "lines.No. 1.max_load"])
def test_a_placeholder_under_a_name_with_a_dot(key):
    document = y_document({"placeholders": {key: 1.0}})
    document["lines"] = {"No. 1": document["lines"]["metro"]}
    assert key in build(document).source.warnings[0]


def test_placeholder_demand_has_a_warning_of_its_own(here):
    for name in ("invented.csv", "counted.csv"):
        (here / name).write_text("origin,destination,trips\nA,E,10\nP,E,10\n")
    marked = {"placeholders": {"demand.file": "invented.csv"}}
    (warning,) = small_y(marked | {"demand": {"file": "invented.csv"}}).source.warnings
    assert "invented.csv is an invented placeholder" in warning
    assert not small_y(marked | {"demand": {"file": "counted.csv"}}).source.warnings


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"change": "07:00-08:00"}, "day.change needs a timetable"),
        ({"most_changes": 0}, "day.most_changes needs a timetable"),
        ({"start_from": "t.csv", "change": "02:00-06:00"}, "02:00-06:00 is outside"),
        ({"repeating": ["05:00-08:00"]}, "05:00-08:00, which reaches outside"),
        ({"repeating": ["07:00-08:00"]}, "no train can repeat"),
    ],
)
def test_a_key_of_the_day_that_cannot_do_its_work(keys, words):
    (warning,) = small_y({"day": {"window": "06:00-01:00", **keys}}).source.warnings
    assert words in warning


def test_the_days_hours_run_past_midnight_and_across_periods(here):
    keys = {"start_from": "t.csv", "change": "05:00-07:00", "most_changes": 2, "repeating": ["23:00-01:00"]}
    assert not small_y({"day": {"window": "06:00-01:00", **keys}}).source.warnings
    file = save_day(here, {"day.repeating": ["12:00-14:00", "08:00-10:00"]})
    (warning,) = load_scenario(file, period="morning").source.warnings
    assert "08:00-10:00, which reaches outside" in warning
