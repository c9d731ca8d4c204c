"""The report on a day's delays, on cases that can be worked by hand."""

import json
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from railopt.batch.changes import changes
from railopt.reporting.content.timetable import day_findings, planned
from railopt.reporting.content.timetable.day_sections import DaySections
from railopt.reporting.content.timetable.days_compared import (
    cheapest_in_words,
    side_by_side,
    worse_than_today,
)
from railopt.reporting.document import Chart, Document
from railopt.reporting.render.terminal import to_text
from railopt.studies.day.comparison import ComparedDay, compare
from railopt.timetable.trains import DAY, HOUR, Call, Train, stopping_calls
from railopt.words import clock
from tests.builders import run, run_json, save, save_day, small, small_y, y_document
from tests.reporting.reading import reported
from tests.timetable.day.test_delays import SEVEN, WINDOW, A, E, line
from tests.timetable.day.test_riders import replayed

pytestmark = pytest.mark.usefixtures("here")
ONE_DAY = {"delays.days": 1}


def given(train="t0", station="B", seconds=100):
    return ONE_DAY | {"delays.given": [{"train": train, "station": station, "seconds": seconds}]}


def text_of(blocks):
    return " ".join(to_text(Document("", blocks)).split())


def saved(name, replay):
    names = replay.day.network.names
    rows = [
        f"{train.id},{names[station]},{clock(arrival_s, True)},{clock(departure_s, True)}"
        for train in replay.day.trains
        for station, arrival_s, departure_s in train.calls
    ]
    Path(name).write_text("\n".join(["train,station,arrival,departure", *rows]))
    return name


def scenario_file(keys):
    return save(Path("y.toml"), y_document({"demand.trips": [["A", "E", 60]], "day.window": "7-8"} | keys))


def test_punctuality_the_delay_passed_on_and_the_time_to_recover():
    """The first train is 100 s late from B, and gains 15 s a section. The second is held there for 20 s."""
    replay = line([0, 200, 3600], given() | {"delays.recovery": 0.1, "delays.on_time_s": 60})
    delays = json.loads(json.dumps(replay.to_dict()["delays"]))
    assert [tuple(each.values()) for each in delays["by_hour"]] == [
        (SEVEN, 8, 0.75, pytest.approx(215 / 8)),
        (SEVEN + HOUR, 4, 1, 0),
    ]
    assert [round(3 * each["on_time"]) for each in delays["by_station"]] == [3, 2, 2, 3]
    assert [tuple(each.values()) for each in delays["knock_ons"]] == [("headway", ["B", "C"], "up", 20, "t1")]
    assert delays["given"] == {
        "trains": [{"id": "t0", "delay_s": 100}],
        "train_minutes": pytest.approx(100 / 60),
        "begins_s": SEVEN + 150,
        "recovery_s": 3 * 180 + 30 + 55,
    }
    sections = DaySections(replay)
    text = text_of([*sections.key_figures(), *sections.delays()])
    for words in ("On time 83.3%", "Mean delay 18 s", "Section B to C, up the train ahead 0.3 t1"):
        assert words in text
    assert "takes 10 min to recover" in text
    assert "Began on" not in text
    assert day_findings.never_recovers(replay) == []


def test_a_late_set_passes_its_delay_on_at_its_turn():
    first = line([0], given(seconds=400)).day
    back = Train("back", 0, 1, 1, stopping_calls(first.network, E, A, first.trains[0].last.departure_s + 300))
    (turn,) = replayed(first.scenario, [*first.trains, back], WINDOW).punctuality.knock_ons
    assert turn == ("turnaround", ("E",), "down", 400 - (300 - 240), "back")


def test_a_dwell_that_is_too_short_is_named_and_is_not_put_down_to_the_given_delays():
    doors = {"formations.long.doors": 1, "formations.short.doors": 1, "delays.rider_s": 1}
    replay = line([630], doors | given(seconds=5))
    assert "A, up 1 0.5 t0 at 07:10 has 30 s, and needs 60" in text_of(DaySections(replay).delays())
    assert replay.spread.worst_s == {}


def test_given_delays_are_followed_without_the_random_ones():
    calm, rough = (line([0, 200, 3600], given() | {"delays.stop_s": stop_s}) for stop_s in (0, 200))
    assert rough.spread.to_dict() == calm.spread.to_dict()


def test_each_line_is_told_what_it_takes_from_the_other():
    scenario = small(given("through", "B", 90))
    train = Train("through", 2, 1, 0, stopping_calls(scenario.network, 0, 6, SEVEN))
    replay = replayed(scenario, [train], WINDOW)
    assert replay.punctuality.between_lines["urban"] == {"suburban": 90, "urban": 0}
    assert "Urban 90.0 90.0 0.0 100%" in text_of(DaySections(replay).delays(in_brief=True))


@pytest.mark.parametrize("window", [WINDOW, (0, DAY)])
def test_the_diagram_has_a_late_express_over_its_timetable(window):
    day = line([0, 3600], given(station="A", seconds=600)).day
    express = replace(day.trains[0], calls=(day.trains[0].first, Call(E, SEVEN + 600, SEVEN + 630)))
    sections = DaySections(replayed(day.scenario, [express, day.trains[1]], window))
    charts = {block.name: block.draw() for block in sections.delays() if isinstance(block, Chart)}
    assert list(charts) == ["delays_1_1", "punctuality"]
    assert "t0, as timetabled" in charts["delays_1_1"]
    assert "E, from 07:00: 0% on time, with a mean delay of 600 s" in charts["punctuality"]
    assert sections.replay.spread.as_run(*sections.replay.spread.worst_s).last.arrival_s == SEVEN + 1200


def test_a_line_never_recovers_only_if_it_is_late_for_hours_and_to_the_end():
    def faults(*delay):
        return day_findings.never_recovers(line(range(0, 5 * HOUR, 1200), given(*delay)))

    assert "never recovers from its delays: most arrivals are late in every hour from 08:00" in "".join(
        faults("t3", "A", 6 * HOUR)
    )
    assert faults("t0", "A", 2 * HOUR) == []
    assert "does not recover from the given delays" in "".join(faults("t12", "A", HOUR))


def test_a_replay_leads_with_a_line_that_never_recovers_and_reports_its_punctuality():
    file = scenario_file(given(seconds=DAY) | {"rules.on_time": 0.9})
    timetable = saved("t.csv", line([0, 1800, 3600]))
    data, report = reported("replay", file, timetable, "--no-charts")
    assert "**The line never recovers" in report
    assert "Only 8.3% of arrivals are on time, and rules.on_time asks for 90.0%." in data["warnings"]
    assert data["timetables"][0]["delays"]["given"]["recovery_s"] is None
    assert "## Punctuality" in report
    assert "does not recover before the day ends" in run("replay", file, timetable, "--no-charts").stdout


def test_a_planned_day_fails_on_its_punctuality(monkeypatch):
    monkeypatch.setattr(planned, "_broken", lambda _: [])
    for least, fails in ((0.9, [True, False]), (0.05, [False])):
        replay = line([0, 1800, 3600], given(seconds=DAY) | {"rules.on_time": least})
        faults = planned._faults(SimpleNamespace(replay=replay), DaySections(replay), None)
        assert [fault.fails for fault in faults] == fails


def test_a_given_call_that_no_file_has_is_refused_and_one_that_some_lack_is_a_warning():
    few, many = saved("few.csv", line([0])), saved("many.csv", line([0, 1800]))
    for keys, place, cure in (
        (given("T1"), "delays.given[1].train", "Did you mean 't1'?"),
        (given("t1", "P"), "delays.given[1].station", "Use one of its calls: A, B, C, D, E."),
    ):
        (problem,) = run_json("replay", scenario_file(keys), few, many, status=2)["problems"]
        assert (problem["file"], problem["place"], problem["cure"]) == ("y.toml", place, cure)
    data, report = reported("replay", scenario_file(given("t1")), few, many, "--no-charts")
    assert [text[:34] for text in data["warnings"] if "left out" in text] == [
        "few.csv: A given delay is left out"
    ]
    assert "do not all have the same given delays" in report


def test_joined_periods_are_simulated_and_say_that_they_are_not_planned_for_it():
    keys = {"delays.stop_s": 90, "rules.on_time": 0.99, "timetable.baseline": saved("t.csv", line([HOUR]))}
    file = save_day(Path(), given("nobody") | keys)
    data, report = reported("timetable", file, "--no-charts")
    for words in ("simulated but not planned", "no train 'nobody'", "rules.on_time asks", "never recovers"):
        assert words in " ".join(data["warnings"])
    assert any(text.startswith("t.csv: A given delay is left out") for text in data["warnings"])
    assert "## Punctuality" in report


def with_turn(name, spare_s):
    """One set goes up and comes back. Only its way back has riders."""
    keys = {"demand.trips": [["E", "A", 600]], "delays.stop_s": 60, "delays.days": 16}
    first = line([0], keys | {"passengers.shift_weight": 0.01}).day
    up = first.trains[0].shifted(-spare_s)
    back = Train("back", 0, 1, 1, stopping_calls(first.network, E, A, first.trains[0].last.departure_s + 240))
    return replace(replayed(first.scenario, [up, back], (SEVEN, SEVEN + 1200)), name=name)


def test_days_are_judged_by_expected_cost_with_the_error_of_their_paired_days():
    tight, padded = with_turn("tight", 0), with_turn("padded", 300)
    assert padded.total_cost > tight.total_cost
    comparison = compare([tight, padded])
    assert worse_than_today(comparison) == []
    assert worse_than_today(compare([padded, tight]))[0].startswith("With delays, this day costs")
    assert cheapest_in_words(comparison)[1] == "padded costs least in all with delays."
    assert "cannot tell it from" in cheapest_in_words(compare([tight, replace(tight)]))[1]
    change = padded.delays.by_day["passenger_cost"] - tight.delays.by_day["passenger_cost"]
    error = comparison.to_dict()["timetables"][1]["delays"]["standard_error_of_change"]
    assert error == pytest.approx(np.std(change, ddof=1) / 4)
    text = text_of(side_by_side(comparison))
    for words in ("Expected total cost", "On time (%)", f"a standard error of {error:.0f}, over 16 pairs"):
        assert words in text


def test_a_day_that_is_cut_to_the_window_is_as_punctual_as_the_trains_that_are_counted():
    replay = line([0, 5 * HOUR], given(station="A", seconds=600))
    assert [ComparedDay(replay, frozenset(cut)).on_time for cut in ((), (1,))] == [0.5, 0]


def test_a_run_is_set_against_the_last_in_punctuality():
    before, after = (
        {"dates": [], "day_timetable": line([0], given(seconds=seconds)).to_dict()} for seconds in (0, 600)
    )
    assert "On time (%) 100.00 25.00" in text_of(changes("yesterday", before, after)[1])


def test_validate_tells_how_the_delays_were_read():
    file = scenario_file(given() | {"delays.stop_s": 3, "rules.on_time": 0.95})
    assert run_json("validate", file)["railway"]["delays"]["given"][0]["station"] == "B"
    text = run("validate", file).stdout
    for words in ("a mean of 3 s", "t0 at B, 100 s", "At least 95% of a day's arrivals"):
        assert words in text


@pytest.mark.parametrize(
    ("keys", "doubt"),
    [
        ({"incident_s": 60}, "delays.incident_s has no effect"),
        ({"incidents_per_1000_stops": 2}, "delays.incidents_per_1000_stops has no effect"),
        ({"door_s": 31}, "over the dwell at 7 of 7 stations"),
        ({"incident_s": 60, "incidents_per_1000_stops": 2, "door_s": 30}, None),
    ],
)
def test_keys_that_are_probably_slips_get_a_warning(keys, doubt):
    warnings = [text for text in small_y({"delays": keys}).source.warnings if "delays." in text]
    assert [doubt in text for text in warnings] == [True] * bool(doubt)
