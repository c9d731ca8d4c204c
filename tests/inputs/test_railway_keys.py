"""The keys and columns for expresses, loops, single track and empty trains."""

from pathlib import Path

import pytest

from railopt import InputError, load_scenario
from railopt.inputs.timetable.file import TimetableFile
from railopt.model.railway import railway_keys
from tests.builders import problems, run, run_json, save, small_y, y_document

pytestmark = pytest.mark.usefixtures("here")


def at(name, **keys):
    return {"stations": [each | keys if each["name"] == name else each for each in y_document()["stations"]]}


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        (at("B", passing_loop="yes"), "stations[2].passing_loop", "not true or false"),
        (at("E", single_track_to_next=True), "stations[5].single_track_to_next", "has no next one"),
        (at("E", run_s_from_next=90), "stations[5].run_s_from_next", "has no next one"),
        (at("B", run_s_from_next=0), "stations[2].run_s_from_next", "from 'C' to 'B' is zero"),
        (at("B", crossing_s=-1), "stations[2].crossing_s", "below 0"),
        (at("B", stop_loss_s=400), "stations[2].stop_loss_s", "would save 200 s from 'A' to 'B'"),
        ({"operation.stop_loss_s": 150}, "operation.stop_loss_s", "the running time is only 150 s"),
        ({"lines.metro.cost_per_trainset_day": -1}, "lines.metro.cost_per_trainset_day", "below 0"),
        ({"routes.main.passes": ["A"]}, "routes.main.passes", "cannot pass 'A'"),
        ({"routes.main.passes": True}, "routes.main.passes", "With may_pass = true"),
        ({"routes.main.may_pass": ["Q"]}, "routes.main.may_pass", "cannot pass 'Q'"),
        ({"routes.main.may_pass": "Bb"}, "routes.main.may_pass", "Did you mean 'B'?"),
        ({"day": {"window": "06:00-07:00", "empty_trains": 1}}, "day.empty_trains", "not true or false"),
        ({"delays.stop_s": -1}, "delays.stop_s", "below 0"),
        (
            {"delays.rider_s": 1, "formations.short.doors": 8},
            "formations.long.doors",
            "delays.rider_s needs this key",
        ),
        ({"rules.on_time": 0.9}, "rules.on_time", "Add a [delays] table"),
        (
            {"delays.given": [{"train": "T1", "station": "Bb", "seconds": 60}]},
            "delays.given[1].station",
            "Did you mean 'B'?",
        ),
        ({"passengers.shift_weight": 0}, "passengers.shift_weight", "not above 0"),
        ({"passengers.shift_weight": 75}, "passengers.shift_weight", "above the limit of 1"),
    ],
)
def test_a_bad_value_is_refused_in_its_place(changes, place, words):
    found = problems(save(Path("line.toml"), y_document(changes)))
    assert list(found) == [place]
    assert words in found[place]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (at("B", crossing_s=0.75), "crossing_s is under 4 s at 'B'"),
        (at("B", stop_loss_s=1.5), "stop_loss_s is under 4 s at 'B'"),
        (at("B", run_s_from_next=3), "From 'C' to 'B', 2 km in 3 s"),
        ({"routes.main.passes": "B"}, "Every route passes 'B'"),
    ],
)
def test_a_likely_slip_is_warned_of(changes, words):
    (warning,) = small_y(changes).source.warnings
    assert words in warning


def test_a_route_may_pass_what_lies_between_its_ends_and_it_need_not():
    keys = railway_keys(small_y({"routes.main.passes": ["D"], "routes.main.may_pass": True}))
    assert keys == {"passes": {"main": ["D"]}, "may_pass": {"main": ["B", "C"]}}


def with_table(header, cells):
    """The trunk as a table, in which only B has more than a plain station."""
    rows = [f"{name},2,150,30,{name in 'CD'},{cells if name == 'B' else ''}" for name in "ABCD"]
    lines = [f"name,km_to_next,run_s_to_next,dwell_s,turnback,{header}", *rows, "E,,,30"]
    Path("stations.csv").write_text("\n".join(lines))
    return save(Path("line.toml"), y_document({"stations": "stations.csv"}))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("run_s_from_next,passing_loop,single_track_to_next,crossing_s,stop_loss_s", "180,yes,x,45,60"),
        ("Run from next (min),Passing loop,Single track,Crossing time,Stop loss (s)", "3,WAHR,1,0:45,60"),
    ],
)
def test_a_station_table_has_the_same_keys(header, cells):
    keys = {"passing_loop": True, "single_track_to_next": True, "crossing_s": 45, "stop_loss_s": 60}
    expected = small_y(at("B", run_s_from_next=180, **keys)).network
    assert load_scenario(with_table(header, cells)).network == expected


def test_a_tables_bad_cell_is_refused_and_a_column_that_is_not_read_is_named():
    assert (
        "'maybe' is not yes or no"
        in problems(with_table("passing_loop", "maybe"))["row 3, column 'passing_loop'"]
    )
    (warning,) = load_scenario(with_table("loop", "yes")).source.warnings
    assert "'loop' is not read. If it is meant for passing_loop" in warning


def listed(*rows):
    header = "train,station,departure,empty,pickup_type,drop_off_type"
    Path("t.csv").write_text("\n".join([header, *rows]))
    file = TimetableFile(Path("t.csv"), small_y().network)
    return file.trains


def test_a_timetable_marks_empty_trains_and_restricted_calls():
    empty, limited = listed(
        "1,A,6:00,true,,", "1,E,6:10,,,", "2,A,7:00,no,0,0", "2,B,7:03,no,1E+00,", "2,C,7:06,no,3,1"
    )
    assert (empty.empty, limited.empty) == (True, False)
    assert (limited.sets_down_only, limited.picks_up_only) == ({1}, {2})


@pytest.mark.parametrize(
    ("cells", "words"),
    [("no,,", "empty in some rows"), ("perhaps,,", "not true or false"), (",4,", "not a pickup_type")],
)
def test_a_timetables_bad_mark_is_refused(cells, words):
    with pytest.raises(InputError, match=f"row 3.*{words}"):
        listed("1,A,6:00,yes,,", f"1,E,6:10,{cells}")


def test_a_timetables_marks_under_another_header_are_warned_of():
    Path("t.csv").write_text("train,station,departure,Set down only\n1,A,6:00,\n1,B,6:03,yes\n1,C,6:06,")
    (warning,) = TimetableFile(Path("t.csv"), small_y().network).warnings
    assert "'Set down only' is not read" in warning


def test_the_example_day_has_empty_trains_repeats_and_assumes_delays():
    assert run("init", "example", "--shape", "day").exit_code == 0
    keys = run_json("validate", "example/scenario.toml")["railway"]
    assert keys.pop("delays")["stop_s"] == 6
    assert keys == {"empty_trains": True, "repeating": ["10:00-16:00"]}


def test_validate_reads_the_start_and_tells_the_days_keys():
    keys = {"start_from": "t.csv", "change": "07:00-08:00", "most_changes": 0, "repeating": ["06:00-09:00"]}
    file = save(Path("line.toml"), y_document({"day": {"window": "06:00-09:00", **keys}}))
    assert "no such file" in run_json("validate", file, status=2)["error"]
    Path("t.csv").write_text("train,station,departure\n1,A,6:00\n1,Nowhere,6:03\n")
    assert "Nowhere" in run_json("validate", file, status=2)["error"]
    Path("t.csv").write_text("train,station,departure\n1,A,6:00\n1,B,6:03\n")
    assert run_json("validate", file)["railway"] == keys
    told = " ".join(run("validate", file).stdout.split())
    assert all(words in told for words in ("of t.csv", "in 07:00-08:00", "most 0 trains", "in 06:00-09:00"))
