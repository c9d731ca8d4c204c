"""What a day's report says of its stops, its overtakes, its empty trains and its sets."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from railopt.reporting.charts.timetable.stops import stopping_patterns
from railopt.reporting.charts.timetable.trains import train_runs
from railopt.reporting.content.timetable.days_compared import side_by_side
from railopt.studies.day.bands import service_bands
from railopt.studies.day.comparison import compare
from railopt.timetable.day.timetable import DayTimetable
from tests.reporting import suburban
from tests.reporting.reading import first_screen, reported
from tests.reporting.suburban import CITY, FORD, MILL, PARK, QUAY
from tests.reporting.test_text_stays_text import NAMES, RENDERER, Page

pytestmark = pytest.mark.usefixtures("here")

PRICED = {"lines.rail.cost_per_trainset_day": 2000}
SVG = "{http://www.w3.org/2000/svg}"


def replay(changes=None, **options):
    data, report = reported("replay", *suburban.files(changes, **options), "--window", suburban.WINDOW)
    return data["timetables"][0], report


def cells(report):
    lines = (line for line in report.splitlines() if line.startswith("|") and "---" not in line)
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def section(report, heading):
    return report.split(f"\n## {heading}\n")[1].split("\n## ")[0]


def is_local(train):
    return train.id[0] in "UD"


def test_a_day_leads_with_its_mean_journey_and_counts_only_trains_with_riders():
    day, report = replay()
    journey, trains = cells(first_screen(report))[1:3]
    assert journey[:2] == ["Mean journey", f"{day['mean_journey_min']:.2f} min"]
    assert trains[:2] == ["Trains", "12"]
    assert [train["id"] for train in day["trains"] if train["empty"]] == ["E1"]


def test_it_says_what_a_price_on_sets_adds():
    free, report = replay(only=is_local)
    assert "Of the operating cost" not in report
    priced, report = replay(PRICED, only=is_local)
    added = priced["operator_cost"] - free["operator_cost"]
    assert f"Of the operating cost, {added:,.0f} is the day's price of 2 trainsets." in report


def test_it_says_what_empty_running_costs_even_where_no_train_has_riders():
    cars, km, hours, spare_ratio = 6, 8, 480 / 3600, 1.2
    cost = cars * (10 * km + 40 * hours * spare_ratio)
    report = replay(only=lambda train: train.empty)[1]
    assert f"Of the operating cost, {cost:.0f} is for 8.0 km run by 1 empty train." in report


def test_it_names_the_track_and_the_times_that_it_assumed():
    stations = suburban.document()["stations"]
    stations[MILL]["run_s_from_next"] = 140
    rules = section(replay({"stations": stations})[1], "Rules and assumptions")
    assert all(
        text in rules for text in ("Park to Mill, 140 s", "loops: Heath, Park", "track: Moor to Heath")
    )


def test_each_routes_stops_are_listed_and_drawn():
    assert cells(section(replay()[1], "Stops"))[1:] == [
        ["local", "6", "Moor", "City", "calls everywhere; some only set down or pick up at Heath and Quay"],
        ["express", "6", "Ford", "City", "calls only at Quay"],
    ]
    chart = ElementTree.parse("o/charts/stops.svg")
    local, express = (
        [dot.get("cy") for dot in group.iter(f"{SVG}circle")] for group in chart.iter(f"{SVG}g")
    )
    assert express == [local[station] for station in (FORD, QUAY, CITY)]


def test_a_train_from_a_depot_counts_with_its_route_and_other_stops_stand_apart():
    day = suburban.replayed().day
    more = [
        suburban.train(day.network, "short", 1, (MILL, CITY), 40_000, [PARK]),
        suburban.train(day.network, "other", 1, (FORD, CITY), 50_000, [QUAY]),
    ]
    day = DayTimetable(day.scenarios, [*day.trains, *more], day.repeat_s, day.hours)
    runs = train_runs(day.circulation, [np.zeros(len(train.calls)) for train in day.trains])
    assert [(each.label, len(each.runs), each.passes) for each in stopping_patterns(runs)] == [
        ("express (1)", 7, [MILL, PARK]),
        ("local", 6, []),
        ("express (2)", 1, [QUAY]),
    ]


def test_overtakes_and_crossings_are_listed_with_their_holds():
    rows = cells(section(replay()[1], "Overtakes and crossings"))
    assert rows[1:3] == [["Heath", "2 crossings", "0:45", "0:45"], ["Park", "3 overtakes", "4:00", "4:00"]]
    assert rows[4:] == [
        [f"{5 + n:02}:15", "Park", "up", f"X{n}, express", f"U{n}, local", "4:00"] for n in (1, 2, 3)
    ]


def test_a_published_timetables_overtakes_name_no_route_and_own_to_showing_no_hold():
    scenario, trains = suburban.files(only=lambda train: not train.empty)
    calls = [line.split(",") for line in trains.read_text("utf-8").splitlines()]
    trains.write_text("\n".join(f"{call[0]},{call[3]},{call[5]}" for call in calls), "utf-8")
    report = reported("replay", scenario, trains, "--window", suburban.WINDOW, "--no-charts")[1]
    assert [row[3:] for row in cells(report) if row[1] == "Park" and row[2] == "up"] == [
        [f"X{n}", f"U{n}", "0:00"] for n in (1, 2, 3)
    ]
    assert "do not show how long it waits" in report
    assert "do not show how long it waits" not in replay()[1]


def test_the_tolerance_of_a_rounded_file_is_given_with_its_broken_rules():
    scenario, trains = suburban.files(only=is_local)
    calls = [line.split(",") for line in trains.read_text("utf-8").splitlines()[1:]]
    rows = ["train,station,departure", *(f"{call[0]},{call[3]},{call[5][:5]}" for call in calls)]
    trains.write_text("\n".join(rows), "utf-8")
    data, report = reported("replay", scenario, trains, "--window", suburban.WINDOW, "--no-charts")
    assert data["timetables"][0]["tolerance_s"] == 59
    assert "a tolerance of 59 s" in section(report, "Broken rules")
    assert "tolerance" not in replay()[1]


def test_a_day_of_stopping_trains_has_neither_stops_nor_overtakes():
    report = replay(only=is_local)[1]
    assert "## Stops" not in report
    assert "Overtakes" not in report


def test_two_days_side_by_side_give_no_percentage_of_passenger_cost():
    suburban.files(only=is_local)[1].rename("locals.csv")
    same_riders = {"passengers.shift_weight": 0.75, "demand.trips": [["Ford", "City", 60]]}
    scenario, trains = suburban.files(PRICED | same_riders)
    data, report = reported("replay", scenario, "locals.csv", trains, "--window", suburban.WINDOW)
    rows = {row[0]: row[1:] for row in cells(first_screen(report))[1:]}
    assert next(iter(rows)) == "Mean journey (min)"
    assert rows["Mean journey (min)"][:2] == [f"{day['mean_journey_min']:.2f}" for day in data["timetables"]]
    assert (rows["Passenger cost"][-1], rows["Operating cost"][-1][-1]) == ("", "%")
    assert (rows["Trains"][:2], rows["Empty trains"][:2]) == (["6", "12"], ["0", "1"])
    assert rows["Of that, the price of the trainsets"][1] == f"{2000 * data['timetables'][1]['trainsets']:,}"


def test_a_total_that_riders_savings_lower_is_no_base_for_a_percentage():
    day = suburban.replayed()
    saving = suburban.replayed({"passengers.shift_weight": 0.01}, only=lambda train: not is_local(train))
    assert saving.ridership.passenger_cost < 0 < saving.total_cost
    totals = [
        side_by_side(compare([day, other]))[0].rows[-1] for other in (suburban.replayed(PRICED), saving)
    ]
    assert [(row[0], row[-1].endswith("%")) for row in totals] == [
        ("Total cost", True),
        ("Total cost", False),
    ]


def test_an_empty_train_is_no_service():
    with_empty, without = (suburban.replayed(only=only).day for only in (bool, lambda t: not t.empty))
    assert service_bands(with_empty) == service_bands(without)


def test_names_stay_text_in_a_days_pages():
    replay(names=NAMES, routes=("<i>l", "<u>x"))
    pages = {path.name: path.read_text("utf-8") for path in Path("o").glob("*.html")}
    pages["report.md"] = RENDERER.render(Path("o/report.md").read_text("utf-8"))
    assert len(pages) == 5
    for name, page in pages.items():
        assert not {"i", "u"} & set(Page(page).tags), name
        assert NAMES[0] in " ".join(Page(page).texts), name
    assert {text.text for text in ElementTree.parse("o/charts/stops.svg").iter(f"{SVG}text")} >= {
        *NAMES,
        "<u>x",
    }
