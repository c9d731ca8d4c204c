"""The report's list and diagrams of a day's changes to the timetable that it started from."""

import csv
import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from railopt.reporting.charts.timetable.diagram import GONE_STYLE, KEPT_STYLE, NEW_STYLE
from railopt.reporting.content.timetable.day_changes import CHANGES_SHOWN
from railopt.reporting.content.timetable.day_sections import DaySections
from railopt.reporting.document import Chart, Paragraph, Table
from railopt.timetable.day.changes import changes_between
from railopt.timetable.trains import HOUR
from tests.builders import small_y
from tests.timetable.day.test_repeating import A, B, E, day, hourly, train
from tests.timetable.day.test_riders import replayed

P = 5
OLD = [train(0), train(900), train(1800, (B, E)), train(2700, (E, A)), train(3600)]
NEW = [
    train(0),
    train(780),
    train(1680, passes=[3], formation=0),
    train(3600, formation=0),
    train(4500, passes=[B], id="=<new>"),
]


def sections(old, new):
    replay = replayed(small_y(), new, (7 * HOUR, 8 * HOUR))
    return DaySections(replay, changes_between(day(old), replay.day))


def shown(old, new, kind):
    return [block for block in sections(old, new).changed_trains() if isinstance(block, kind)]


def sheet(old, new):
    text = sections(old, new).pages(charts=False)[1]["changes.csv"].decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_each_change_is_listed():
    assert shown(OLD, NEW, Paragraph)[0].text == (
        "The day keeps 2 of the 5 trains that it starts from, 1 of them with another formation. "
        "It moves 2, adds 1 and withdraws 1."
    )
    (table,) = shown(OLD, NEW, Table)
    assert [row[1:] for row in table.rows] == [
        ("t780, was t900", "A to E", "moved", "2:00 min earlier"),
        (
            "t1680, was t1800",
            "A to E",
            "moved",
            "1:00 min later at B, 0:30 min later at E; gains A; loses D; formation short, was long",
        ),
        ("t2700", "E to A", "withdrawn", "calls everywhere"),
        ("t3600", "A to E", "re-formed", "formation short, was long"),
        ("=<new>", "A to E", "added", "passes 1 station"),
    ]
    moved, *_, added = sheet(OLD, NEW)
    assert (moved["old_departure"], moved["new_departure"]) == ("07:15:00", "07:13:00")
    assert (added["old_train"], added["new_train"]) == ("", "'=<new>")


def test_a_day_with_no_start_or_no_change_has_little_to_show():
    assert replace(sections(OLD, OLD), changes=None).changed_trains() == []
    assert shown(OLD, OLD, Paragraph)[0].text.endswith("5 trains that it starts from, and adds none.")
    assert shown(OLD, OLD, Chart) == sheet(OLD, OLD) == []


def test_many_changes_are_counted_by_the_hour_and_all_in_the_sheet():
    old, new = hourly(*range(0, 60, 5), hours=10), hourly(*range(1, 60, 5), hours=10)
    by_hour, first = shown(old, new, Table)
    assert [row[1] for row in by_hour.rows] == ["12"] * 10
    assert len(first.rows) == CHANGES_SHOWN
    assert [row["detail"] for row in sheet(old, new)] == ["1:00 min later"] * 120


@pytest.mark.parametrize(
    ("style", "names"),
    [
        (KEPT_STYLE, {"t0", "t3600"}),
        (GONE_STYLE, {"t900", "t1800", "t2700"}),
        (NEW_STYLE, {"t780", "t1680", "=<new>"}),
    ],
    ids=["kept", "gone", "new"],
)
def test_the_diagram_tells_new_trains_from_old(style, names):
    (chart,) = shown(OLD, NEW, Chart)
    drawn = {
        re.split("[:,]", group[0].text)[0]
        for group in ElementTree.fromstring(chart.draw()).iterfind(".//*[@class='pick']")
        if group[1].get("stroke") == style[0]
    }
    assert drawn == names


def test_the_diagrams_cover_the_paths_and_hours_that_change():
    kept = hourly(0, hours=12)
    charts = shown([*kept, train(2 * HOUR + 600, (P, E))], [*kept, train(9 * HOUR + 3300, (A, B + 1))], Chart)
    assert [chart.caption for chart in charts] == [
        "A to E: the changes from 09:00 to 10:00.",
        "A to E: the changes from 16:00 to 18:00.",
        "P to E: the changes from 09:00 to 10:00.",
    ]
