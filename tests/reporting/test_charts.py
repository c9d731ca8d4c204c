from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

from railopt import evaluate, load_scenario
from railopt.model.evaluation import evaluate_plan
from railopt.reporting.charts.layout import landmarks, lay_out, strips
from railopt.reporting.charts.line import load_factors
from railopt.reporting.charts.schematic import route_diagram
from railopt.reporting.content.plan import Context, plan_output
from railopt.reporting.document import Chart
from tests.builders import build, small, small_document, small_y, y_document
from tests.generators import random_plan, random_tree_document


def texts(draw):
    """Each text of a chart, with its distance down the page where the SVG gives one."""
    elements = ElementTree.fromstring(draw()).iter("{http://www.w3.org/2000/svg}text")
    return [(each.text, float(each.get("y", "nan"))) for each in elements]


def test_any_tree_is_laid_out_with_every_route_running_down_and_no_track_in_the_way():
    for seed in range(60):
        network = build(random_tree_document(seed, plans=None)).network
        layout = lay_out(network)
        assert sorted(layout.stations) == list(range(len(network.stations)))
        row = {station: index for index, station in enumerate(layout.stations)}
        for chain, (sections, lane) in enumerate(zip(layout.chains, layout.lanes, strict=True)):
            for section in sections:
                top, bottom = (row[end] for end in network.section_ends(section))
                assert top < bottom
                passed = [layout.homes[station] for station in layout.stations[top + 1 : bottom]]
                assert all(home != chain and layout.lanes[home] > lane for home in passed)

        order = [section for strip in strips(network) for section in strip]
        assert sorted(order) == list(range(len(network.sections)))
        for one, other in np.ndindex(len(order), len(order)):
            if network.sections[one].end == network.sections[other].start:
                assert order.index(one) < order.index(other)


def test_a_branch_stands_just_above_the_station_that_it_joins():
    network = small_y().network
    assert "".join(network.names[station] for station in lay_out(network).stations) == "ABPQCDE"
    assert [network.names[station] for station in landmarks(network)] == ["C"]
    assert landmarks(small().network) == {3}


@pytest.mark.parametrize("seed", range(6))
def test_the_schematic_names_each_station_once_and_each_route_at_both_ends(seed):
    rng = np.random.default_rng(seed)
    scenario = build(random_tree_document(rng, plans=None))
    plan = random_plan(rng, scenario)
    found = texts(route_diagram(evaluate_plan(scenario, plan)))
    rows = sorted(y for text, y in found if text in scenario.network.names)
    assert len(rows) == len(scenario.network.names)
    assert min(below - above for above, below in pairwise(rows)) > 10  # points, for letters of 8.5
    level = dict(found)
    for route, span in plan.running.items():
        for station, word in zip(span, ("start", "end"), strict=True):
            (note,) = (
                t for t, y in found if " of " in t and abs(y - level[scenario.network.names[station]]) < 1
            )
            (part,) = (each for each in note.split("; ") if each.startswith(word))
            assert scenario.routes[route].label in part


def test_a_very_long_line_still_names_its_junction_and_its_ends():
    document = small_document(names=[f"S{i}" for i in range(203)])
    for index, station in enumerate(document["stations"]):
        station["turnback"] = index in (50, 150)
    scenario = build(document)
    evaluation = evaluate_plan(scenario, scenario.plans["today"])
    for draw in (route_diagram(evaluation), load_factors(evaluation, [0, 1])):
        names = {text for text, _ in texts(draw)} & set(scenario.network.names)
        assert {"S0", "S101"} <= names
        assert len(names) < 90
    assert "S202" in dict(texts(route_diagram(evaluation)))


def test_loads_are_shown_for_every_route_however_many_run():
    routes = {f"r{i}": {"from": "AP"[i % 2], "to": "E"} for i in range(7)}
    scenario = build(y_document({"objective.score": "total_cost"}) | {"routes": routes, "plans": {}})
    result = evaluate(scenario, {name: {"short": 1} for name in routes})
    charts = [b for b in plan_output(result, Context()).report.blocks if isinstance(b, Chart)]
    shown = [text for each in charts if each.name.startswith("load_factors") for text, _ in texts(each.draw)]
    assert [text for text in shown if text in routes] == list(routes)


def test_barts_names_are_whole(published_data):
    scenario = load_scenario(published_data / "bart/transbay.toml")
    evaluation = evaluate_plan(scenario, scenario.plans["october_2018"])
    for draw in (route_diagram(evaluation), load_factors(evaluation, range(5))):
        assert {text for text, _ in texts(draw)} >= set(scenario.network.names)
