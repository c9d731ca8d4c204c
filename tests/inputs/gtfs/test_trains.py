"""Each of the railway's trains is read once and whole, however the feed spells it."""

import json
import re
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from tests.builders import ROOT, run
from tests.inputs.gtfs.feeds import Imported, Tables, stop, time, weekly, zipped

pytestmark = pytest.mark.usefixtures("here")

CASES = sorted(path.parent for path in (ROOT / "tests/data/misread").glob("*/feed"))
HOP_S = 150


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_outcome_is_as_expected(case):
    expected = json.loads((case / "expected.json").read_text())
    line = Imported(case / "feed", routes=expected["args"][3:])
    routes = [[r["from"], r["to"], line.today[r["from"] + r["to"]]] for r in line.document["routes"].values()]
    found = {
        "stations": len(line.scenario.network.stations),
        "branches": len(line.lists) - 1,
        "run_s": line.column("run_s_to_next"),
        "routes": routes,
        "trains_per_hour": sum(line.today.values()),
    }
    assert {key: expected[key] for key in found if key in expected}.items() <= found.items()
    assert any(word in line.said.lower() for word in expected.get("told", [""]))
    assert expected.get("not_said", "\0") not in line.said.lower()
    assert run("validate", line.file).exit_code == 0


def in_two(tables, first, second, stand_s=0, linked_by="block"):
    """Four trains an hour, each published as two trips."""
    for n in range(20):
        start, block = 6 * 3600 + 900 * n, {"block_id": f"{first}{n}"} if "block" in linked_by else {}
        one = tables.trip(first, start, **block)
        other = tables.trip(second, start + HOP_S * (len(first) - 1) + 30 + stand_s, **block)
        if linked_by[-1].isdigit():
            link = {"from_trip_id": one, "to_trip_id": other, "transfer_type": linked_by[-1]}
            tables.setdefault("transfers", []).append(link)
    return tables


@pytest.mark.parametrize(
    ("stand_s", "linked_by", "today"),
    [
        (0, "block", {"AE": 4}),
        (900, "transfer 4", {"AE": 4}),
        (900, "block", {"AC": 4, "CE": 4}),
        (0, "block and transfer 5", {"AC": 4, "CE": 4}),
        (0, "nothing", {"AC": 4, "CE": 4}),
    ],
)
def test_trips_that_go_straight_on_are_one_train(stand_s, linked_by, today):
    line = Imported(in_two(Tables(), "ABC", "CDE", stand_s, linked_by))
    assert line.today == today
    assert ("40 trips that go straight on from one another are 20" in line.said) == (len(today) == 1)


def test_a_set_that_turns_back_begins_another_train():
    assert Imported(in_two(Tables(), "ABC", "CBA")).today == {"AC": 4}
    line = Imported(in_two(Tables(ABCD=1, ABEF=1), "DCB", "BEF"))
    assert "through train" not in line.said


def test_a_train_listed_under_two_calendars_counts_once():
    tables = Tables(ABC=4)
    tables["calendar"].append(weekly("school"))
    tables.service("ABC", 4, service_id="school", direction_id=0)
    line = Imported(tables)
    assert line.today == {"AC": 4}
    assert "The day has 60 trips. Taken: 40 as published. Left out: 20 listed twice." in line.said


def test_coupled_portions_are_one_train_and_the_same_one_leads_both_ways():
    tables = Tables()
    for stops in ("ABCDE", "ABCFG", "GFCBA", "EDCBA"):
        tables.service(stops, 4, direction_id=int(stops[0] != "A"))
    line = Imported(tables)
    assert line.today == {"AE": 4, "CG": 4}
    assert "Coupled to another for part of the way: 40 trips" in line.said


def test_trips_that_share_their_times_only_one_way_are_trains_of_their_own():
    tables = Tables(ABCDE=4)
    tables.service("ABCFG", 4, direction_id=0)
    tables.service("GFCBA", 4, late_s=300, direction_id=1)
    line = Imported(tables)
    assert line.today == {"AE": 4, "AG": 4}
    assert "20 trips, such as 't40'. Each counts as a train" in line.said


@pytest.mark.parametrize("mark", [{"trip_route_type": 3}, {"trip_headsign": "Rail replacement bus"}])
def test_a_replacement_bus_is_no_train(mark):
    tables = Tables(ABC=2)
    tables.service("ABC", 7, run_s=400, **mark)
    line = Imported(tables)
    assert (line.today, line.column("run_s_to_next")) == ({"AC": 2}, [120, 120])
    assert "Left out: 35 buses in place of trains" in line.said


def test_a_train_that_passes_a_halt_or_two_is_counted():
    line = Imported(Tables(ABCDE=2, ACE=3))
    assert line.today == {"AE": 5}
    assert "pass a halt or two are counted as stopping trains" in line.said


def test_night_trains_add_stations_and_no_branch():
    tables = Tables(AEI=6)
    tables.service("ABCDEI", 2, hours=(22, 23))
    tables.service("IHGFEA", 2, hours=(23, 24))
    line = Imported(tables)
    assert (line.track, line.today) == (["ABCDEFGHI"], {"AI": 6})


@pytest.mark.parametrize("apart", [0.05, 0.4])
def test_close_stops_served_one_way_each_are_one_station(apart):
    tables = Tables()
    tables["stops"] = [stop("B1", "Market"), stop("B2", "Town Hall", 1 + apart)]
    tables.service(["A", "B1", "C"], 4, direction_id=0)
    tables.service(["C", "B2", "A"], 4, direction_id=1)
    line = Imported(tables)
    assert ("are one station: Market and Town Hall" in line.said) == (apart < 0.1)
    assert line.today == {"AC": 4}


def test_notes_name_the_idle_route_the_uneven_section_and_the_encoding():
    tables = Tables()
    tables.route("spare", "Red")
    tables["stops"] = [stop("A", "Zürich")]
    tables.service("AB", 4, run_s=100, direction_id=0)
    tables.service("BA", 4, run_s=200)
    feed = zipped((name, text.decode().encode("cp1252")) for name, text in tables.files())
    said = Imported(feed, routes=["Red"]).said
    assert "No train is taken from the route Red (id spare)" in said
    assert "Zürich to B takes 100 s, and 200 s back" in said
    assert "stops.txt is not in UTF-8" in said


def test_a_feed_needs_only_one_column_of_times():
    tables = Tables(ABC=4)
    for row in tables["stop_times"]:
        del row["departure_time"]
    assert Imported(tables).column("run_s_to_next") == [HOP_S, HOP_S]


def random_railway(rng):
    """Stations' positions, and the routes from one terminus out to each end of a tree."""
    places, paths = {0: (0.0, 0.0)}, []
    for branch in range(rng.integers(1, 4)):
        path = paths[rng.integers(len(paths))] if paths else [0]
        path = path[: rng.integers(2, len(path) - 1)] if paths else path
        for _ in range(rng.integers(4, 7)):
            north, east = places[path[-1]]
            places[len(places)] = north + 0.02, east + 0.02 * (0, 1, -1)[branch]
            path = [*path, len(places) - 1]
        paths.append(path)
    return places, {tuple(path): int(rng.integers(1, 6)) for path in paths}


def spelled(rng, places, routes):
    """A feed of that railway, and the number of its trips."""
    tables, trips = Tables(), 0
    tables["calendar"].append(weekly("again"))
    twins = {n for n in places if rng.random() < 0.3}
    for n, (north, east) in places.items():
        for id, name, step in [(f"S{n}", f"s{n}", 0), (f"S{n}b", f"s{n} Cross", 0.001)][: 1 + (n in twins)]:
            tables["stops"].append(stop(id, name, stop_lat=50 + north + step, stop_lon=8 + east))
    for number, (path, trains) in enumerate(routes.items()):
        for way, stops in enumerate((path, path[::-1])):
            ids = [f"S{n}b" if way and n in twins else f"S{n}" for n in stops]
            spelling, cut = int(rng.integers(6)), int(rng.integers(1, len(ids) - 1))
            starts = range(6 * 3600 + 7 * number, 11 * 3600, 3600 // trains)
            if spelling == 0:
                row = {"start_time": time(starts[0]), "end_time": "11:00:00", "headway_secs": starts.step}
                trip = tables.trip(ids, 0, direction_id=way)
                tables.setdefault("frequencies", []).append({"trip_id": trip, **row})
            for start in starts if spelling else ():
                if spelling in (1, 2):
                    block = {"block_id": f"{number}/{way}/{start}"} if spelling == 1 else {}
                    one = tables.trip(ids[: cut + 1], start, direction_id=way, **block)
                    other = tables.trip(ids[cut:], start + cut * HOP_S, direction_id=way, **block)
                    link = {"from_trip_id": one, "to_trip_id": other, "transfer_type": 4}
                    tables.setdefault("transfers", []).extend([link] * (spelling == 2))
                else:
                    tables.trip(ids, start, direction_id=way)
                if spelling == 3:
                    tables.trip(ids, start, direction_id=way, service_id="again")
                if spelling == 4:
                    tables.trip(ids, start + 60, run_s=500, trip_route_type=3)
            trips += len(starts) * (2 if 1 <= spelling <= 4 else 1)
    if not tables.get("transfers"):
        tables.pop("transfers", None)
    return tables.change("stop_times", "shape_dist_traveled", lambda row: ""), trips


@pytest.mark.parametrize("seed", range(30))
def test_any_spelling_of_a_trees_service_is_the_same_railway(seed):
    rng = np.random.default_rng(seed)
    places, routes = random_railway(rng)
    tables, trips = spelled(rng, places, routes)
    line = Imported(tables)
    network = line.scenario.network
    numbers = [int(re.search(r"\d+", name)[0]) for name in network.names]
    assert {(numbers[s.start], numbers[s.end], s.run_s) for s in network.sections} == {
        (*hop, 120) for path in routes for hop in pairwise(path)
    }
    plan = line.scenario.plans["today"]
    today = Counter({(numbers[a], numbers[b]): plan.trains[r].sum() for r, (a, b) in plan.running.items()})
    assert today == {(path[0], path[-1]): trains for path, trains in routes.items()}
    assert f"The day has {trips:,} trips" in Path(line.file).read_text()
