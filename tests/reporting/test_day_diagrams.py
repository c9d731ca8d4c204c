"""Passes, holds, empty trains, loops and single track, as a day's charts draw them."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from railopt.reporting.charts.timetable.diagram import View, load_diagram, route_diagram
from railopt.reporting.charts.timetable.meetings import meetings
from railopt.reporting.charts.timetable.paths import SINGLE_TRACK_TINT
from railopt.reporting.charts.timetable.trains import train_runs
from railopt.reporting.charts.timetable.workings import block_chart
from tests.reporting import suburban
from tests.reporting.suburban import CITY, FORD, HEATH, MOOR, PARK, QUAY

pytestmark = pytest.mark.usefixtures("here")


def runs_of(replay):
    return train_runs(replay.day.circulation, replay.ridership.riders)


def parsed(svg):
    return ElementTree.fromstring(svg.replace(' xmlns="http://www.w3.org/2000/svg"', "").encode())


def drawn(diagram=route_diagram, changes=None, **options):
    runs = runs_of(suburban.replayed(changes, **options))
    return parsed(diagram(View(runs, (MOOR, CITY), suburban.SIX - 900)))


def described(svg, start):
    [group] = [each for each in svg.iter("g") if each.findtext("title", "").startswith(start)]
    return group


def points(element):
    return np.array([point.split(",") for point in element.get("points").split()], dtype=float)


def heights(svg):
    """By station, from a train that calls at all of them."""
    return points(described(svg, "U1:").find("polyline"))[::2, 1].tolist()


def texts(svg):
    return {each.text for each in svg.iter("text")}


def test_half_minutes_too_wide_to_stand_side_by_side_are_on_two_lines():
    day = suburban.replayed().day
    trains = [suburban.train(day.network, f"U{n}", 0, (MOOR, CITY), 0) for n in (1, 2)]
    trains = [
        train.shifted(suburban.SIX + leaves_s - train.first.departure_s)
        for train, leaves_s in zip(trains, (450, 535), strict=True)
    ]
    runs = train_runs(replace(day, trains=trains).circulation, [np.zeros(len(t.calls)) for t in trains])
    svg = parsed(route_diagram(View(runs, (MOOR, CITY), suburban.SIX)))
    assert len({each.get("y") for each in svg.iter("text") if each.text in ("07½", "08½")}) == 2


def test_an_express_has_a_bead_only_where_it_calls():
    svg = drawn()
    beads = described(svg, "X1:").find("path").get("d").split("M")[1:]
    assert [float(bead.split()[1].split("H")[0]) for bead in beads] == [
        heights(svg)[station] for station in (FORD, QUAY, CITY)
    ]
    assert "calls" in texts(svg)
    assert "calls" not in texts(drawn(only=lambda train: train.id[0] in "UD"))


@pytest.mark.parametrize("diagram", [route_diagram, load_diagram])
def test_only_an_empty_train_is_dashed(diagram):
    svg = drawn(diagram)
    dashed = [g for g in svg.iter("g") if g.find("polyline[@stroke-dasharray]") is not None]
    assert {group.findtext("title").split(",")[0] for group in dashed} == {"E1: Empty train"}
    assert "empty train" in texts(svg)


def test_single_track_is_shaded_and_loops_are_marked():
    svg = drawn()
    y = heights(svg)
    shaded = [box for box in svg.iter("rect") if box.get("fill") == SINGLE_TRACK_TINT]
    assert [float(box.get("y")) for box in shaded] == pytest.approx([y[MOOR], y[HEATH]], abs=0.1)
    assert sum(float(box.get("height")) for box in shaded) == pytest.approx(y[FORD] - y[MOOR], abs=0.2)
    _, *loops = (points(each)[:, 1].mean() for each in svg.iter("polygon") if len(points(each)) == 6)
    assert loops == pytest.approx([y[HEATH], y[PARK]], abs=0.1)
    assert texts(svg) >= {"passing loop", "single track"}


def test_an_overtake_is_marked_where_the_express_passes_the_held_train():
    svg = drawn()
    mark = points(described(svg, "X1 overtakes U1 at Park").find("polygon")).mean(axis=0)
    arrival, departure = points(described(svg, "U1:").find("polyline"))[2 * PARK :][:2]
    assert arrival[0] < mark[0] < departure[0]
    assert mark[1] == pytest.approx(arrival[1], abs=0.1)
    assert described(svg, "U1 is held for 240 s").find("circle") is not None


def test_trains_meet_only_where_one_needs_the_loop():
    assert [each.description for each in meetings(runs_of(suburban.replayed()))] == [
        "X1 overtakes U1 at Park",
        "U2 crosses D1 at Heath",
        "X2 overtakes U2 at Park",
        "U3 crosses D2 at Heath",
        "X3 overtakes U3 at Park",
    ]


def test_an_overtake_is_found_where_a_published_timetable_hides_the_wait():
    runs = {run.train.id: run for run in runs_of(suburban.replayed())}
    local = runs["U1"].train
    calls = [call._replace(arrival_s=call.departure_s) for call in local.calls]
    published = replace(runs["U1"], train=replace(local, calls=tuple(calls)))
    assert [each.description for each in meetings([published, runs["X1"]])] == ["X1 overtakes U1 at Park"]


def test_a_block_shows_an_empty_run_as_a_hollow_bar():
    replay = suburban.replayed()
    svg = parsed(block_chart(replay.day, runs_of(replay), replay.day.circulation.workings))
    assert described(svg, "E1:").find("polygon").get("fill") == "white"
    assert described(svg, "X1:").find("polygon") is None
