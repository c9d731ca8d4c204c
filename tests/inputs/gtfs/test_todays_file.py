"""What today.csv keeps of a feed's sets and calls."""

import csv

import pytest

from tests.builders import run_json
from tests.inputs.gtfs.feeds import Imported, Tables

pytestmark = pytest.mark.usefixtures("here")


def calls(line):
    with (line.file.parent / "today.csv").open(encoding="utf-8-sig") as sheet:
        return list(csv.DictReader(sheet))


def shuttle(trips):
    tables = Tables()
    for n in range(trips):
        tables.trip("CBA" if n % 2 else "ABC", 6 * 3600 + 900 * n, block_id="one")
    return tables


def test_a_block_that_comes_back_from_another_route_is_no_trainset():
    tables = shuttle(24)
    assert {row["block"] for row in calls(Imported(tables))} == {"one"}
    tables.route("other", "Blue")
    tables["trips"][5]["route_id"] = "other"
    line = Imported(tables, routes=["Red"])
    assert {row["block"] for row in calls(line)} == {""}
    assert "a route that was not chosen" in line.said


def test_an_in_seat_link_leads_over_midnight_and_overrides_blocks():
    tables = shuttle(24)
    late, early = tables.trip("ABC", 86_000, block_id="one"), tables.trip("CD", 60, block_id="two")
    tables["transfers"] = [{"from_trip_id": late, "to_trip_id": early, "transfer_type": 4}]
    rows = calls(Imported(tables))
    assert [row["arrival"] for row in rows if row["train"] == late][-1] == "24:03:30"
    assert {row["block"] for row in rows} == {""}


def test_a_call_that_only_sets_down_is_kept_and_the_scenario_replays_as_it_is():
    tables = shuttle(24)
    for number, row in enumerate(tables["stop_times"]):
        row["pickup_type"] = int(number == 1)
    line = Imported(tables)
    assert [(row["train"], row["station"]) for row in calls(line) if row["pickup_type"] == "1"] == [
        ("t0", "B")
    ]
    warnings = run_json("replay", line.file, "--no-charts")["warnings"]
    assert any("so they come all through 06:00-11:45" in warning for warning in warnings)
