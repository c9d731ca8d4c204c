from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

from railopt.model.network import Network, Section, Station
from railopt.model.plan import Plan
from railopt.reporting.charts.canvas import OVER
from railopt.reporting.charts.timetable.diagram import View, load_diagram, route_diagram
from railopt.reporting.charts.timetable.paths import StationScale, covering_paths
from railopt.reporting.charts.timetable.svg import Drawing
from railopt.reporting.charts.timetable.trains import train_runs
from tests.builders import build, small_y
from tests.generators import random_plan, random_tree_document
from tests.timetable.day.days import even_hour

SVG = "{http://www.w3.org/2000/svg}"


def lines_by_train(svg):
    found = {}
    for group in ElementTree.fromstring(svg.encode()).iterfind(f"{SVG}g[@class='pick']"):
        for line in group.iterfind(f"{SVG}polyline"):
            points = np.array([point.split(",") for point in line.get("points").split()], dtype=float)
            found.setdefault(group.find(f"{SVG}title").text[:3], []).append((points, line.attrib))
    return found


def main_line(changes=None):
    scenario = small_y({"lines.metro.min_headway_s": 120} | (changes or {}))
    hour = even_hour(scenario, Plan.of([[0, 5], [0, 0]], [(0, 4), None]), {0: (500, 650)})
    return train_runs(hour.circulation, hour.ridership.riders)


def test_a_train_that_leaves_the_hour_on_the_right_comes_back_on_the_left():
    runs = main_line()
    drawn = lines_by_train(route_diagram(View(runs, (0, 4))))
    everything = np.concatenate([points for lines in drawn.values() for points, _ in lines])
    hour = np.ptp(everything[:, 0])
    for run in runs:
        pieces = [points for points, style in drawn[run.train.id] if style["stroke-width"] != "0.5"]
        assert len(pieces) == 1 + (run.train.last.departure_s > 3600)
        seconds = 3600 * sum(np.ptp(points[:, 0]) for points in pieces) / hour
        assert seconds == pytest.approx(run.train.last.departure_s - run.train.first.arrival_s, abs=2)
        assert (pieces[-1][-1, 1] > pieces[0][0, 1]) == (run.train.direction == 0)


def test_only_what_is_over_its_limit_is_red():
    runs = main_line()
    limit = (max(run.peak for run in runs) + min(run.peak for run in runs)) / 2
    runs = main_line({"lines.metro.max_load": limit})
    drawn = lines_by_train(load_diagram(View(runs, (0, 4))))
    red = {name for name, lines in drawn.items() if any(style["stroke"] == OVER for _, style in lines)}
    assert red == {run.train.id for run in runs if run.peak > limit}
    assert len(red) == 5


@pytest.mark.parametrize("seed", range(10))
def test_every_route_lies_whole_along_one_path(seed):
    rng = np.random.default_rng(seed)
    scenario = build(random_tree_document(rng, plans=None))
    network, spans = scenario.network, random_plan(rng, scenario).running.values()
    paths = [set(network.stops(*path)) for path in covering_paths(network, spans)]
    assert all(any(path >= set(network.stops(*span)) for path in paths) for span in spans)
    assert len(paths) <= len(spans)


def test_a_line_with_no_branch_has_one_diagram(c_city):
    assert covering_paths(c_city.network, [(0, 10), (0, 30), (8, 33)]) == [(0, 33)]


@pytest.mark.parametrize("count", [2, 30, 400])
def test_station_names_never_collide(count):
    kms = np.random.default_rng(count).choice([0.05, 0.5, 20], count - 1)
    station = Station("", 30)
    network = Network(
        tuple(replace(station, name=f"S{n}") for n in range(count)),
        tuple(Section(n, n + 1, km, 60, 0) for n, km in enumerate(kms)),
    )
    stretches = covering_paths(network, [(0, count - 1)])
    assert [last for _, last in stretches] == [*(first for first, _ in stretches[1:]), count - 1]
    assert len(stretches) == (5 if count == 400 else 1)
    scale, drawing = StationScale(network, (0, count - 1), (), 10), Drawing()
    scale.name_stations(drawing)
    texts = list(ElementTree.fromstring(drawing.svg(700).encode()).iter(f"{SVG}text"))
    assert (texts[0].text, texts[-1].text) == ("S0", f"S{count - 1}")
    assert all(float(b.get("y")) - float(a.get("y")) >= scale.size for a, b in pairwise(texts))
    assert np.diff(list(scale.y.values())) / (scale.bottom - scale.top) == pytest.approx(kms / kms.sum())
