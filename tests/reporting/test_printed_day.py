"""A day's sheets, working timetable and station pages, for trains that do not all call everywhere."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pytest

from railopt.reporting.content.timetable.day_sections import DaySections
from railopt.reporting.render.station_pages import station_pages
from railopt.reporting.render.working_timetable import in_running_order
from railopt.studies.day.replay import replay_files
from railopt.words import clock
from tests.builders import build
from tests.reporting import suburban
from tests.timetable.day.test_repeating import A, B, E, day, hourly, train

pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture
def replay(here):
    return suburban.replayed()


@pytest.fixture
def files(replay):
    return {name: text.decode("utf-8-sig") for name, text in DaySections(replay).pages(False)[1].items()}


def column(sheet, train):
    """Of a working timetable, by station and event."""
    return {(row["Train"], row[""]): row[train] for row in csv.DictReader(io.StringIO(sheet)) if row[train]}


def station_page(files, station):
    return files["stations.html"].split(f"<h2>{station}</h2>")[1].split("</section>")[0]


def departures(page):
    """As a rider reads them, down each direction's column."""
    rows = re.findall(r"<tr>(.*?)</tr>", page.split("<tbody>")[1].split("</tbody>")[0])
    found = []
    for column in zip(*(re.findall(r"<th>(\d*)</th><td>(.*?)</td>", row) for row in rows), strict=True):
        for hour, cell in column:
            if hour:
                listed, minutes = int(hour), re.findall(r"\d\d", cell)
                found += [f"{hour}:{minute}" for minute in minutes]
            elif cell:
                (until,) = re.findall(r"and every hour until (\d\d:\d\d)", cell)
                found += [f"{h:02}:{m}" for h in range(listed + 1, int(until[:2]) + 1) for m in minutes]
                assert found[-1] == until
    return sorted(found)


def leaving(replay, station, initials):
    trains = (train for train in replay.day.trains if train.id[0] in initials)
    times_s = (call.departure_s for train in trains for call in train.calls if call.station == station)
    return sorted(f"{time_s // 3600:02}:{time_s // 60 % 60:02}" for time_s in times_s)


def test_the_timetable_reads_back_as_the_same_day(replay, files):
    Path("again.csv").write_text(files["timetable.csv"], "utf-8")
    [again] = replay_files([build(suburban.document())], [Path("again.csv")], suburban.WINDOW)
    assert again.to_dict() == replay.to_dict()
    uses = {t.id: (t.empty, t.sets_down_only, t.picks_up_only) for t in again.day.trains}
    assert uses["E1"] == (True, set(), set())
    assert uses["U1"] == (False, {suburban.QUAY}, {suburban.HEATH})
    assert uses["X1"] == (False, set(), set())


def test_the_sets_sheet_marks_the_empty_train(files):
    rows = list(csv.DictReader(io.StringIO(files["trainsets.csv"])))
    assert {row["empty"] for row in rows} == {"true", "false"}
    assert [(row["train"], row["route"]) for row in rows if row["empty"] == "true"] == [("E1", "")]


def test_the_working_timetable_has_passes_holds_and_restricted_calls(files):
    express, local = (column(files["working_timetable_up.csv"], train) for train in ("X1", "U1"))
    assert [station for (station, _), text in express.items() if text[0] == "("] == ["Mill", "Park"]
    assert local["Park", "arr"] < express["Park", "dep"].strip("()") < local["Park", "dep"]
    assert {key: text[-1] for key, text in local.items() if re.search(r"\d[a-z]$", text)} == {
        ("Heath", "dep"): "u",
        ("Quay", "dep"): "s",
    }
    page = files["working_timetable.html"]
    assert f'<td class="held">{local["Park", "dep"]}</td>' in page
    assert all(note in page for note in ("in brackets is a pass", "s: sets down only", "u: picks up only"))


def test_the_working_timetable_has_the_empty_train(files):
    empty = column(files["working_timetable_down.csv"], "E1")
    assert empty["Empty", ""] == "yes"
    assert [station for (station, _), text in empty.items() if text[0] == "("] == ["Quay", "Park", "Mill"]
    assert '<td class="empty">E1</td>' in files["working_timetable.html"]


def test_trains_stand_in_the_order_in_which_they_reach_the_shared_track(replay):
    up = [run for run in DaySections(replay).runs if run.train.direction == 0]
    assert [run.train.id for run in in_running_order(up[::-1])] == ["U1", "X1", "U2", "X2", "U3", "X3"]


@pytest.mark.parametrize(
    ("station", "initials"),
    [(suburban.CITY, "DY"), (suburban.PARK, "UD"), (suburban.QUAY, "XDY"), (suburban.HEATH, "UD")],
    ids=["no empty train", "no pass", "no call that only sets down", "a call that only picks up"],
)
def test_a_station_lists_the_trains_that_its_riders_may_take(replay, files, station, initials):
    assert departures(station_page(files, suburban.STATIONS[station])) == leaving(replay, station, initials)


def page_of(trains, station):
    return station_page({"stations.html": station_pages("Line", day(trains)).decode()}, station)


def test_hours_that_read_alike_are_listed_once():
    page = page_of(hourly(5, 35, hours=6), "A")
    assert page.count("<span>") == 2
    assert "and every hour until 12:35" in page
    assert "every hour" not in page_of(hourly(5, 35, hours=2), "A")
    assert "every hour" not in page_of([train(0), train(3600, passes=[B]), train(7200)], "A")


@pytest.mark.parametrize("seed", range(10))
def test_a_station_tells_each_departure_whichever_hours_repeat(seed):
    rng, trains = np.random.default_rng(seed), []
    for ends in ((A, E), (E, A)):
        minutes = rng.choice(60, size=2, replace=False).tolist()
        trains += [each for each in hourly(*minutes, hours=14, ends=ends) if rng.random() < 0.85]
    times = sorted(clock(call.departure_s) for each in trains for call in each.calls if call.station == B)
    assert departures(page_of(trains, "B")) == times


def test_a_station_tells_where_each_train_sets_down(files):
    def stops(station, towards):
        table = station_page(files, station).split(f"Stops towards {towards}")[1].split("</table>")[0]
        rows = re.findall(r"<tr><th>(\w+)</th>(.*?)</tr>", table)
        return {name: "".join(re.findall("<td>(.*?)</td>", cells)) for name, cells in rows}

    assert stops("Ford", "City") == {"Mill": "●|", "Park": "●|", "Quay": "●●", "City": "●●"}
    assert "<th></th><th>no letter</th><th>a</th></tr>" in station_page(files, "Ford")
    assert stops("Moor", "City")["Heath"] == "|"
    assert "Stops towards" not in station_page(files, "Mill")
    assert "Stops towards Moor" not in station_page(files, "Ford")
