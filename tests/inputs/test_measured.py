"""``delays.measured``: its file, the stops that are left out, and rates that the fit has to find again."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from railopt import InputError, load_scenario
from railopt.inputs.timetable.measured import MeasuredFile
from railopt.model.settings import DelaySettings
from railopt.timetable.day.delays.measured import MeasuredCall, MeasuredTrain, measured_stops
from railopt.timetable.trains import HOUR, Train, stopping_calls
from railopt.words import clock
from tests.builders import problems, run, run_json, save, small_document, small_y, y_document
from tests.timetable.day.test_riders import replayed

pytestmark = pytest.mark.usefixtures("here")

HEADER = "date,train,station,scheduled_arrival,scheduled_departure,arrival,departure"
A, B, C, D, E = range(5)


def write(*lines):
    Path("m.csv").write_text("\n".join(lines))
    return Path("m.csv")


def simulated_file(scenario, settings, rng):
    """Four days of trains so close that many are held, with one in 20 rows and times missing."""
    names = scenario.network.names
    starts_s = 6 * HOUR + np.cumsum(rng.choice([130, 160, 400], 60))
    trains = [
        Train(f"t{n}", 0, 1, 0, stopping_calls(scenario.network, 0, len(names) - 1, int(start_s)))
        for n, start_s in enumerate(starts_s)
    ]
    simulation, rows = replayed(scenario, trains, (7 * HOUR, 8 * HOUR)).simulation, []
    calls = [(train.id, call) for train in trains for call in train.calls]
    for day in range(1, 5):
        real_s = simulation.run(settings, int(rng.integers(1000))).last_times_s.round().reshape(-1, 2)
        for (name, call), times_s in zip(calls, real_s, strict=True):
            times = [clock(each, True) for each in call[1:]]
            times += [clock(each, True) * (rng.random() > 0.05) for each in times_s]
            rows += [",".join([f"2026-03-0{day}", name, names[call.station], *times])] * (rng.random() > 0.05)
    write(HEADER, *rows)


@pytest.mark.parametrize("seed", range(3))
def test_the_rates_of_simulated_days_are_found_again(seed):
    rng, early = np.random.default_rng(seed), bool(seed % 2)
    rates = rng.uniform([0.01, 5, 20, 90], [0.04, 12, 40, 180])
    delays = {"early_running": early, "measured": "m.csv"}
    document = small_document(
        {"urban.min_headway_s": 120, "suburban.min_headway_s": 120}, "ABCDEFGHIJKLMNOPQRST"
    )
    scenario = load_scenario(save(Path("s.toml"), document))
    simulated_file(scenario, DelaySettings(*rates, early_running=early, days=1), rng)
    day = load_scenario(save(Path("s.toml"), document | {"delays": delays})).day
    fitted, left_out = day.delays, dict(day.delay_fit.left_out)
    assert fitted.recovery == pytest.approx(rates[0], abs=0.004)
    assert fitted.stop_s == pytest.approx(rates[1], rel=0.12)
    # There are some 50 incidents, so the standard error of each is about 15%.
    assert (fitted.incidents_per_1000_stops, fitted.incident_s) == pytest.approx(rates[2:], rel=0.4)
    assert left_out["other_trains"] > 500
    assert bool(left_out["timetable"]) != early


def steady(delays=None, slower_s=0, trains=60, changes=None, step_s=1):
    """Trains ten minutes apart on the Y's trunk, whose stops take a mean of 8 s more than their dwell."""
    rng, rows = np.random.default_rng(0), []
    for n in range(trains):
        times_s = 6 * HOUR + 600 * n + np.cumsum(180 + slower_s + rng.exponential(8, 5))
        rows += [
            f"{n},{at},{clock(s // step_s * step_s, True)}" for at, s in zip("ABCDE", times_s, strict=True)
        ]
    write("train,station,time", *rows)
    table = {"measured": "m.csv", "early_running": True} | (delays or {})
    return save(Path("s.toml"), y_document({"delays": table} | (changes or {})))


def test_keys_that_are_given_are_kept_even_at_zero():
    day = load_scenario(steady({"recovery": 0, "incidents_per_1000_stops": 0}, slower_s=-3)).day
    assert (day.delays.recovery, day.delays.incidents_per_1000_stops, day.delays.incident_s) == (0, 0, 0)
    assert day.delays.stop_s == pytest.approx(5, abs=1.5)
    assert day.delay_fit.keys == ("stop_s", "incident_s")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "tells little of them"),
        ({"slower_s": 20}, "s more than the simulation's, so its spread"),
        ({"step_s": 60}, "whole minutes"),
        ({"delays": {"early_running": False}}, "no scheduled times"),
        ({"delays": {"stop_s": 30}}, "the mean stop takes"),
        (
            {"delays": dict.fromkeys(("recovery", "stop_s", "incidents_per_1000_stops", "incident_s"), 0)},
            "nothing",
        ),
    ],
)
def test_a_doubtful_fit_is_told(options, words):
    assert words in " ".join(load_scenario(steady(**options)).source.warnings)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"trains": 10}, "can use 30 stops, and needs 100. Add more dates"),
        ({"slower_s": 120}, "s more than in the scenario"),
        ({"slower_s": -120}, "s less than in the scenario"),
        ({"changes": {"lines.metro.min_headway_s": 900}}, "check min_headway_s"),
        ({"delays": {"measured": "none.csv"}}, "file"),
    ],
)
def test_data_that_cannot_be_fitted_are_refused(options, words):
    assert words in " ".join(problems(steady(**options)).values())


def test_the_fit_is_printed_and_its_file_is_hashed():
    path = steady()
    Path("t.csv").write_text("train,station,time\n1,A,7:00\n1,E,7:12")
    data = run_json("validate", path)["fitted_delays"]
    assert (data["stops"], data["stops_left_out"]["ends"]) == (180, 120)
    assert "Fitted to m.csv: recovery" in run("validate", path).stdout
    shown = run("replay", path, "t.csv", "--window", "07:00-08:00", "--no-charts", "--out", "out").stdout
    (saved,) = (json.loads(each.read_text()) for each in Path("out").rglob("result*.json"))
    assert saved["fitted_delays"] == data
    assert saved["inputs"]["m.csv"] == hashlib.sha256(Path("m.csv").read_bytes()).hexdigest()
    assert all(
        "rests on 180 stops" in text for text in (shown, next(Path("out").rglob("report.html")).read_text())
    )


def read(*lines):
    return MeasuredFile(write(*lines), small_y().network)


@pytest.mark.parametrize(
    "header",
    [
        "scheduled_departure,departure",
        "Departure (scheduled),Departure (actual)",
        "departure,actual departure",
        "Abfahrt Soll,Abfahrt Ist",
    ],
)
def test_scheduled_times_are_never_taken_for_actual_ones(header):
    (train,) = read(
        f"train,station,{header}", "1,A,23:59,00:00:10", "1,B,00:02,00:03:20", "1,C,00:05,NA"
    ).measured
    assert [call.departure_s - call.due_departure_s for call in train.calls] == [70, 80]


def test_a_column_that_may_hold_the_actual_times_is_told():
    (warning,) = read("train,station,departure,logged_dep", "1,A,6:00,6:01", "1,B,6:03,6:04").warnings
    assert "'logged_dep' is not read" in warning


def test_a_name_is_one_train_on_each_date_however_that_is_written():
    rows = (
        "2026-03-02,1,A,6:00",
        "2 March 2026,1,B,6:03",
        "20260303,1,A,6:01",
        "2026-03-03 00:00:00,1,B,6:04",
    )
    assert [len(train.calls) for train in read("date,train,station,time", *rows).measured] == [2, 2]
    with pytest.raises(InputError, match=r"row 6, column 'date'.*'soon' is not a date"):
        read("date,train,station,time", *rows, "soon,2,A,6:00")


def test_a_few_faulty_trains_are_left_out_and_many_are_refused():
    rows = [f"{n},{at},6:0{minute}" for n in range(3) for minute, at in enumerate("ABC")]
    file = read("train,station,time", *rows, "0,B,6:09", "9,A,7:00")
    assert [train.name for train in file.measured] == ["1", "2"]
    assert "In row 11, train '0' calls twice" in file.warnings[0]
    with pytest.raises(InputError, match="add a date column"):
        read("train,station,time", *rows, "0,B,6:09", "1,B,6:09")


def train_from(start_s, stations=(A, B, C, D), late_s=0):
    """It is ``late_s`` late from its departure at its second call."""
    times_s = (start_s + 180 * n + late_s * (n > 0) for n in range(4))
    return MeasuredTrain(
        "", "", [MeasuredCall(at, departure_s=s) for at, s in zip(stations, times_s, strict=True)]
    )


def test_a_train_with_a_missing_call_still_holds_the_one_behind():
    ahead, behind = train_from(0, late_s=500), train_from(300, late_s=320)
    ahead = ahead._replace(calls=[call for call in ahead.calls if call.station != B])
    stops = measured_stops(small_y({"lines.metro.min_headway_s": 120}), [ahead, behind])
    assert (stops.excess_s.tolist(), stops.ahead_s.tolist()) == ([320, 0], [320, 0])


def test_a_stop_beside_single_track_is_left_out_where_an_opposite_train_comes():
    scenario, trains = small_y(), [train_from(0), train_from(-200, (D, C, B, A))]
    sections = [replace(each, single_track=each.start == B) for each in scenario.network.sections]
    single = replace(scenario, network=replace(scenario.network, sections=tuple(sections)))
    assert not (measured_stops(scenario, trains).ahead_s > 0).any()
    assert (measured_stops(single, trains).ahead_s > 0).tolist() == [True, False, False, True]
