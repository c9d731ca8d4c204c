"""Scenarios that declare their own lines, branches and routes."""

import copy
import csv
import json

import numpy as np
import pytest

from railopt import InputError, load_scenario
from railopt.inputs.scenario.load import load_periods
from railopt.inputs.scenario.plans import find_plan, plan_from_table
from railopt.limits import MAX_LINES, MAX_ROUTES, MAX_STATIONS
from railopt.model.plan import Plan
from railopt.studies.result import plan_table
from tests.builders import build, problems, save, small_y, y_document
from tests.generators import random_plan, random_tree_document

LINE = y_document()["lines"]["metro"]


def track(*names, **first):
    """A list of stations that can all turn trains. ``first`` adds keys to the first."""
    rows = [{"name": name, "dwell_s": 30, "turnback": True} for name in names]
    for row in rows[:-1]:
        row |= {"km_to_next": 2, "run_s_to_next": 150}
    return [rows[0] | first, *rows[1:]]


def branches(*lists):
    return [{"stations": track(*names)} for names in lists]


def refused(tmp_path, changes):
    return problems(save(tmp_path / "s.toml", y_document(changes)))


def test_stations_and_sections_are_in_the_order_listed():
    scenario = small_y({"branches": branches("PQC", "DX"), "routes.spur": {"from": "D", "to": "X"}})
    network = scenario.network
    assert network.names == tuple("ABCDEPQX")
    sections = [network.names[each.start] + network.names[each.end] for each in network.sections]
    assert sections == ["AB", "BC", "CD", "DE", "PQ", "QC", "DX"]
    assert (scenario.rules.mode, scenario.junction, scenario.source.warnings) == ("any", None, ())
    assert scenario.routes[0].free_ends == {0, 4, 5, 7}


def test_an_end_left_out_is_any_station_that_can_turn_trains():
    scenario = small_y({"routes.extra": {}, "routes.branch": {"from": " p"}})
    names = scenario.network.names
    pairs = [" ".join(names[a] + names[b] for a, b in spans) for spans in scenario.choices]
    assert pairs == ["AE", "PC PD PE", "AC AD AE CD CE DE PC PD PE"]
    assert not scenario.source.warnings


def test_a_line_holds_until_another_is_named():
    document = y_document({"lines": {"metro": LINE, "S-Bahn 1.2": LINE}, "routes.main.line": "Metro"})
    document["stations"][0]["line"], document["stations"][2]["line"] = "s-bahn 1.2", "metro"
    document["branches"][0]["stations"][0]["line"] = document["routes"]["branch"]["line"] = "S-Bahn 1.2"
    scenario = build(document)
    assert scenario.network.section_lines.tolist() == [1, 1, 0, 0, 1, 1]
    assert scenario.owners.tolist() == [0, 1]
    assert [line.key for line in scenario.lines] == ["lines.metro", 'lines."S-Bahn 1.2"']


def test_two_stations_are_a_line():
    changes = {"stations": track("A", "E"), "branches": [], "routes": {"shuttle": {}}, "plans": {}}
    assert small_y(changes | {"demand.trips": [["A", "E", 10]]}).choices == (((0, 1),),)


@pytest.mark.parametrize(
    ("lists", "place", "words"),
    [
        (["BPQD"], "branches[1].stations[4].name", "loop through 'B', 'P', 'Q', 'D', 'C'."),
        (["PQC", "QD"], "branches[2].stations[2].name", "loop through 'Q', 'D', 'C'."),
        (["PQCD"], "branches[1].stations[4].name", "between 'C' and 'D' is already listed"),
        (["CPQP"], "branches[1].stations[4].name", "loop"),
        (["PQ"], "branches[1].stations", "from 'P' to 'Q' joins no track"),
        (["PQ", "QC"], "branches[1].stations", "list that branch first"),
        (["PCQ"], "branches[1].stations[2].name", "Split it there"),
        (["PQC", "X"], "branches[2].stations", "at least 2 stations"),
    ],
)
def test_track_that_is_no_tree_is_refused_by_station_name(tmp_path, lists, place, words):
    found = refused(tmp_path, {"branches": branches(*lists)})
    assert found.keys() == {place}
    assert words in found[place]


def test_a_misspelt_fork_is_guessed(tmp_path):
    changes = {
        "stations": track("A", "B", "C", "Central", "D", "E"),
        "branches": branches(["P", "Q", "Centrl"]),
    }
    assert "meant to be 'Central'" in refused(tmp_path, changes)["branches[1].stations"]


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"routes.x": {"from": "A", "to": "P"}}, "routes.x", "from 'A' to 'P' would have to reverse at 'C'"),
        ({"routes.x": {"from": "E", "to": "A"}}, "routes.x", "Swap from and to"),
        ({"routes.x": {"from": "C", "to": "C"}}, "routes.x", "begin and end at 'C'"),
        ({"routes.x": {"from": "E"}}, "routes.x", "no pair of its ends"),
        ({"routes.x": {"from": "B"}}, "routes.x.from", "cannot turn at 'B'"),
        ({"routes.x": {"to": ["D", "Z"]}}, "routes.x.to", "no station 'Z'"),
        ({"routes.x": {"to": []}}, "routes.x.to", "at least 1"),
        ({"routes.x": {"turnback": "C"}}, "routes.x.turnback", 'from = "station"'),
        ({"routes.x": {"line": "metr"}}, "routes.x.line", "'metro'"),
        ({"routes.x": {"formations": ["tiny"]}}, "routes.x.formations", "no formation"),
        ({"routes.x": 5}, "routes.x", "not a table"),
        ({"routes.Main": {}}, "routes.Main", "letter case"),
        ({"routes.format": {}}, "routes.format", "another name"),
        ({"routes.main.to": "D", "routes.branch.to": "C"}, "routes", "between 'D' and 'E', so trips such as"),
        ({"routes.main.from": "C"}, "routes", "between 'A' and 'C'"),
        ({"lines.metro.min_trains_per_hour": 9}, "lines.metro.min_trains_per_hour", "above"),
        ({"lines.metro.places": {"tiny": 5}}, "lines.metro.places", "no formation"),
        ({"formations.to": {"cars": 2, "places": 9}}, "formations.to", "another name"),
        ({"rules.end_to_end": True}, "rules.end_to_end", "from and to"),
        ({"junction": "C"}, "junction", "or else [lines]"),
        ({"urban": LINE}, "urban", "or else [lines]"),
        ({"max_load": 1}, "max_load", "[lines.NAME]"),
        ({"branches": {"stations": track(*"PQC")}}, "branches", "[[branches]]"),
        ({"branches": [{"stations": track(*"PQC"), "line": "metro"}]}, "branches[1].line", "first station"),
        ({"stations": track(*"ABCDE", line="red")}, "stations[1].line", "no line 'red'"),
        ({"stations": track(*"ABCDE", lat=91, lon=0)}, "stations[1].lat", "limit of 90"),
        ({"stations": track(*"ABCDE", lat=51.5)}, "stations[1].lat", "no lon"),
        ({"plans.today.branch": {"long": 1}}, "plans.today.branch", "one of: C, D, E"),
        ({"plans.today.branch.to": "A"}, "plans.today.branch", "reverse at 'C'"),
        ({"plans.today.branch.turnback": "C"}, "plans.today.branch.turnback", 'to = "station"'),
        ({"plans.today.brnch": {}}, "plans.today.brnch", "'branch'"),
    ],
)
def test_one_fault_gives_one_problem_with_a_cure(tmp_path, changes, place, words):
    found = refused(tmp_path, changes)
    assert found.keys() == {place}
    assert words in found[place]


def test_track_with_no_route_is_allowed_where_nobody_rides():
    scenario = small_y({"routes.main.from": "C", "demand.trips": [["P", "E", 10]]})
    assert scenario.choices[0] == ((2, 4),)


def test_with_several_lines_each_list_and_each_route_names_one(tmp_path):
    found = refused(tmp_path, {"lines.tram": LINE})
    assert found.keys() == {
        "stations[1].name",
        "branches[1].stations[1].name",
        "routes.main",
        "routes.branch",
    }
    assert all("metro, tram" in message for message in found.values())


def test_faults_of_track_routes_plans_and_demand_are_listed_together(tmp_path):
    document = y_document(
        {
            "branches": branches("BPQD"),
            "routes.main.to": "Z",
            "lines.metro.max_load": -1,
            "plans.today.main.lng": 1,
            "demand.trips": [["A", "Y", 5]],
        }
    )
    del document["stations"][1]["dwell_s"]
    found = problems(save(tmp_path / "s.toml", document))
    assert len(found) == 6
    assert {"stations[2].dwell_s", "branches[1].stations[4].name", "routes.main.to"} < found.keys()


def test_the_limits_on_size(tmp_path):
    many = {f"r{n}": {} for n in range(MAX_ROUTES + 1)}
    assert f"{MAX_ROUTES}" in refused(tmp_path, {"routes": many})["routes"]
    assert (
        f"{MAX_LINES}" in refused(tmp_path, {"lines": {f"l{n}": LINE for n in range(MAX_LINES + 1)}})["lines"]
    )
    long = track(*"ABCDE", *range(300))
    assert "pairs of candidate ends" in refused(tmp_path, {"stations": long, "routes.extra": {}})["routes"]
    found = refused(tmp_path, {"stations": track(*"ABCDE", *range(MAX_STATIONS - 6))})
    assert "more stations than the limit" in found["branches[1].stations"]


def test_demand_may_name_a_station_by_its_id(tmp_path):
    document = y_document({"demand.trips": [["n1", 207, 50]]})
    document["stations"][0] |= {"id": "N1", "lat": 51.5, "lon": -0.125}
    document["branches"][0]["stations"][1]["id"] = 207
    scenario = build(document)
    assert scenario.demand.trips[0, 6] == 50
    assert (scenario.network.stations[0].lat, scenario.network.stations[0].lon) == (51.5, -0.125)
    document["stations"][1]["id"] = "207"
    assert "same id as 'B'" in problems(save(tmp_path / "s.toml", document))["branches[1].stations[2].id"]


def as_table(path, rows):
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(
            stream, ["name", "km_to_next", "run_s_to_next", "dwell_s", "turnback", "line"]
        )
        writer.writeheader()
        writer.writerows(rows)
    return path.name


@pytest.mark.parametrize("seed", range(12))
def test_a_tree_reads_the_same_from_station_tables(tmp_path, seed):
    document = random_tree_document(seed, plans=None)
    inline = build(document)
    for index, holder in enumerate([document, *document["branches"]]):
        holder["stations"] = as_table(tmp_path / f"{index}.csv", holder["stations"])
    scenario = load_scenario(save(tmp_path / "s.toml", document))
    assert (scenario.digest(), scenario.source.warnings) == (inline.digest(), inline.source.warnings)
    assert len(scenario.source.hashes) == 2 + len(document["branches"])


def test_tables_that_each_number_their_own_rows_give_no_ids(tmp_path):
    header = "id,name,km_to_next,run_s_to_next,dwell_s,turnback\n"
    (tmp_path / "main.csv").write_text(
        header + "1,A,2,150,30,\n2,C,2,150,30,yes\n3,D,2,150,30,yes\n4,E,,,30,\n"
    )
    (tmp_path / "arm.csv").write_text(header + "1,P,2,150,30,\n2,C,,,,\n")
    changes = {"stations": "main.csv", "branches": [{"stations": "arm.csv"}], "demand.trips": [["P", "E", 9]]}
    scenario = load_scenario(save(tmp_path / "s.toml", y_document(changes)))
    assert not any(station.id for station in scenario.network.stations)
    assert "'P' has the same id as 'A'" in scenario.source.warnings[0]


def test_a_fault_in_a_branchs_table_names_its_file_and_row(tmp_path):
    path = save(tmp_path / "s.toml", y_document({"branches": [{"stations": "loop.csv"}]}))
    as_table(tmp_path / "loop.csv", track(*"BPQD"))
    with pytest.raises(InputError, match=r"loop\.csv: row 5, column 'name': the track makes a loop"):
        load_scenario(path)


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_reads_back_from_its_own_file_and_from_a_result(tmp_path, seed):
    rng = np.random.default_rng(seed)
    scenario = build(random_tree_document(rng, plans=None))
    plan = random_plan(rng, scenario)
    table = plan_table(scenario, plan)
    (tmp_path / "result.json").write_text(json.dumps({"format": 1, "plan": table}))
    assert find_plan(scenario, save(tmp_path / "plan.toml", {"format": 1, **table}))[1] == plan
    assert find_plan(scenario, tmp_path / "result.json")[1] == plan


def test_a_plan_need_not_give_a_fixed_end_nor_any_end_of_a_route_at_rest():
    table = {"main": {"long": 5, "to": None}, "branch": {"long": 0}}
    assert plan_from_table(small_y(), table, "p") == Plan(((0, 5), (0, 0)), ((0, 4), None))


def test_set_and_periods_reach_lines_and_routes(tmp_path):
    (tmp_path / "trips.csv").write_text("hour,origin,destination,trips\n8,A,E,90\n12,P,E,20\n")
    noon = {"routes": {"branch": {"to": "C"}}, "lines.metro.min_trains_per_hour": 1}
    periods = [
        {"name": "morning", "window": "08:00-09:00"},
        {"name": "noon", "window": "12:00-13:00", "set": noon},
    ]
    path = save(tmp_path / "s.toml", y_document({"demand": {"file": "trips.csv"}, "periods": periods}))
    scenarios = load_periods(path, {"routes.branch.to": ["C", "E"], "lines.metro.max_load": 1.3})
    assert [each.choices[1] for each in scenarios] == [((5, 2), (5, 4)), ((5, 2),)]
    assert [(each.lines[0].max_load, each.lines[0].min_trains_per_hour) for each in scenarios] == [
        (1.3, 2),
        (1.3, 1),
    ]


def holders(value):
    """Every table and list in a document, with each of its keys."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from holders(value[key]) if key != "trips" else ()


def test_a_damaged_scenario_is_refused_or_read_and_never_crashes():
    rng = np.random.default_rng(0)
    junk = [
        0,
        -1,
        7,
        2.5,
        True,
        "",
        " ",
        "A",
        "C",
        "P",
        "metro",
        [],
        ["C"],
        [[]],
        {},
        {"name": "C"},
        [{}],
        1e300,
    ]
    sound = y_document({"demand.trips": [["A", "E", 5], ["P", "D", 5]], "baseline": "today"})
    outcomes = set()
    for _ in range(400):
        document = copy.deepcopy(sound)
        for _ in range(rng.integers(1, 4)):
            places = list(holders(document))
            holder, key = places[rng.integers(len(places))]
            if rng.random() < 0.3:
                del holder[key]
            else:
                holder[key] = copy.deepcopy(junk[rng.integers(len(junk))])
        try:
            outcomes.add(type(build(document)).__name__)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"Scenario", "refused"}
