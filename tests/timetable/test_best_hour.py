"""The search and the bounds, against trying everything and against the figures that they have to beat."""

import json
from collections import Counter
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from railopt import InputError, evaluate, find_timetable, load_scenario, optimize
from railopt.inputs.scenario.plans import plan_from_table
from railopt.inputs.scenario.toml import overridden
from railopt.model.evaluation import evaluate_plan
from railopt.model.plan import Plan
from railopt.studies.hour import plan_holds, timetable_plan
from railopt.timetable.checker import find_conflicts
from railopt.timetable.hour import route_set, size
from railopt.timetable.hour.repeating import checked_hour
from railopt.timetable.hour.route_set import STREAM_LOADS, RouteSet
from railopt.timetable.hour.timetabler import Timetabler
from railopt.timetable.trains import HOUR, Timetable
from tests.builders import ROUTES, build, small, small_y
from tests.timetable.exhaustive import ROUNDING, least_utilisation, tiny_document
from tests.timetable.samples import odd_plans, sample


def corridor_plan(trains, start=None, end=None):
    plan = {route: {"short": trains[2 * i], "long": trains[2 * i + 1]} for i, route in enumerate(ROUTES)}
    return plan | {
        route: plan[route] | {"turnback": at}
        for route, at in zip(ROUTES[2:], (end, start), strict=True)
        if at
    }


PAPERS_PLAN = corridor_plan([3, 3, 4, 2, 8, 2, 10, 1], "S5", "S26")
DEFAULT_OPTIMUM = corridor_plan([0, 0, 1, 1, 0, 18, 1, 9], "S9", "S31")


@pytest.mark.parametrize("seed", range(10))
def test_the_least_overload_is_that_of_every_order_and_no_bound_is_above_it(seed):
    scenario = build(tiny_document(seed))
    timetabler, rng = Timetabler(scenario), np.random.default_rng(seed)
    for _ in range(3):
        trains = rng.multinomial(rng.integers(3, 5), [0.25] * 4).reshape(2, 2) + np.array([[0, 1], [0, 0]])
        plan = Plan.of(trains, [choices[-1] for choices in scenario.choices])
        if scenario.covers(plan).any(axis=0).all():
            least = max(least_utilisation(scenario, plan, direction) for direction in (0, 1))
            found = timetable_plan(evaluate_plan(scenario, plan))
            assert found.found == np.isfinite(least)
            assert timetabler.least_utilisation(plan) <= least + 1e-7
            assert not (found.found and timetabler.obstacle(plan).impossible)
            if found.found:
                assert least - 1e-7 <= found.hour.utilisation <= max(least * (1 + ROUNDING), 1 + 1e-9)


def test_the_cheapest_timetable_is_that_of_every_order_and_every_second():
    """Three trains leave 9 s to spare in the hour, and the checker judges each way to use it."""
    document = overridden(
        tiny_document(2) | {"routes": {"main": {"from": "A", "to": "D"}, "other": {"from": "B", "to": "C"}}},
        {"lines.metro.min_headway_s": 1197, "lines.metro.max_load": 9, "timetable.max_hold_s": 0},
        "test",
    )
    document.pop("branches", None)
    document["demand"] = {"trips": [["A", "D", 40], ["B", "C", 300], ["A", "C", 15], ["B", "D", 9]]}
    scenario = build(document)
    found = evaluate(scenario, {"main": {"short": 1, "long": 1}, "other": {"short": 1}}).timetabling.hour
    first, *others = (train for train in found.trains if train.direction == 0)
    down, costs = [train for train in found.trains if train.direction], []

    def at_b(train, seconds):
        return train.shifted(seconds - next(call.departure_s for call in train.calls if call.station == 1))

    for (second, third), one, two in product(permutations(others), range(1195, 1209), range(2392, 2406)):
        trains = [at_b(first, HOUR), at_b(second, HOUR + one), at_b(third, HOUR + two), *down]
        if not find_conflicts(Timetable([scenario], trains, HOUR)):
            costs.append(checked_hour(scenario, found.routing, trains).ridership.passenger_cost)
    assert len(costs) == 110
    assert found.ridership.passenger_cost == pytest.approx(min(costs), rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_a_timetable_runs_the_plan_and_is_no_lighter_than_its_bound(seed):
    found = sample(seed)
    hour, plan = found.hour, found.evaluation.plan
    assert find_conflicts(hour) == []
    wanted = {(*kind, way): count for kind, count in np.ndenumerate(plan.trains) if count for way in (0, 1)}
    assert Counter((train.route, train.formation, train.direction) for train in hour.trains) == wanted
    for train in hour.trains:
        assert (train.first.station, train.last.station) == plan.spans[train.route][
            :: -1 if train.direction else 1
        ]
        assert 0 <= train.first.arrival_s < HOUR
    assert found.least_peak_load <= hour.ridership.peak_load + 1e-9
    assert not Timetabler(hour.scenario).obstacle(plan).impossible
    assert plan_holds(found.evaluation) == found.holds


@pytest.mark.parametrize("seed", [*range(15), 191, 328])
def test_odd_settings_give_sound_answers(seed):
    """In the last two, some trains meet no other, so nothing holds their times in place."""
    for evaluation in odd_plans(seed):
        found = timetable_plan(evaluation)
        assert json.loads(json.dumps(found.to_dict(trains=True), allow_nan=False))["verdict"]
        assert not (found.holds and found.proved)
        if found.found:
            assert found.least_peak_load <= found.hour.ridership.peak_load + 1e-9
            assert not Timetabler(evaluation.scenario).obstacle(evaluation.plan).impossible


@pytest.mark.parametrize(
    ("plan", "to_beat"),
    [
        (PAPERS_PLAN, 2.102),
        (DEFAULT_OPTIMUM, 1.456),
        (corridor_plan([0, 0, 0, 0, 16, 0, 11, 3], "S3", "S31"), 1.259),
    ],
)
def test_c_city_beats_a_plain_search(c_city, plan, to_beat):
    """That one moves a train at a time, times each order by linear programming, and holds no train."""
    found = timetable_plan(evaluate_plan(c_city, plan_from_table(c_city, plan, "test")))
    assert found.least_peak_load <= found.hour.ridership.peak_load < to_beat


@pytest.mark.parametrize(("plan", "gain"), [(PAPERS_PLAN, 0.1), (DEFAULT_OPTIMUM, 0.2)])
def test_holds_make_c_citys_fullest_train_lighter(c_city, plan, gain):
    unheld = replace(c_city, timetable=replace(c_city.timetable, max_hold_s=0))
    held, without = (
        timetable_plan(evaluate_plan(each, plan_from_table(each, plan, "test"))).hour.ridership.peak_load
        for each in (c_city, unheld)
    )
    assert held < without - gain


def test_published_networks(published_data):
    def timetabled(file, plan):
        scenario = load_scenario(published_data / file)
        found = scenario.plans[plan] if isinstance(plan, str) else plan_from_table(scenario, plan, "test")
        return timetable_plan(evaluate_plan(scenario, found))

    ends = "Pattandur Agrahara", "Mysore Road"
    even = timetabled("bengaluru/scenario.toml", corridor_plan([0, 0, 0, 0, 0, 7, 0, 8], *ends))
    assert even.holds
    assert even.hour.ridership.passenger_cost <= 55_910
    full = timetabled("bengaluru/scenario.toml", corridor_plan([0, 0, 0, 0, 11, 1, 0, 8], *ends))
    assert (full.found, full.proved) == (False, True)
    assert timetabled("bart/transbay.toml", "october_2018").holds
    short_turn = {"full": {"long": 23}, "short_turn": {"long": 7, "from": "车站5", "to": "车站25"}}
    assert timetabled("mathorcup/short_turn.toml", short_turn).holds


TWO_FULL_LINES = {"suburban.max_trains_per_hour": 6, "urban.max_trains_per_hour": 8, "rules.mode": "any"}
THROUGH = {"urban": {"long": 2}, "suburban_through": {"long": 6, "turnback": "F"}}


def test_through_trains_between_two_full_lines_need_their_holds():
    """Six trains 600 s apart have to take six of eight paths 450 s apart, which takes holds of 300 s."""
    assert evaluate(small(TWO_FULL_LINES | {"timetable.max_hold_s": 300}), THROUGH).timetable["found"]
    for hold_s in (0, 299):
        found = evaluate(small(TWO_FULL_LINES | {"timetable.max_hold_s": hold_s}), THROUGH).timetable
        assert (found["found"], found["proved"], found["peak_load"]) == (False, True, None)
        assert "exists" in found["verdict"]
        assert "suburban through" in found["reasons"][0]
        assert any("max_hold_s = 300" in cure for cure in found["cures"])
        assert any("fewer on the suburban through" in cure for cure in found["cures"])


def test_unlike_turnback_headways_are_settled_by_trying_every_order():
    """Each urban train keeps 1,200 s from both neighbours, though the headways add up to under an hour."""
    scenario = small({"rules.mode": "any", "urban.min_turnback_headway_min": 20})
    routes = [replace(route, free_ends=frozenset()) for route in scenario.routes]
    plan = Plan.of([[0, 0], [0, 2], [0, 2], [0, 0]], [None, (3, 6), (0, 6), None])
    found = timetable_plan(evaluate_plan(replace(scenario, routes=tuple(routes)), plan))
    assert (found.found, found.proved) == (False, True)
    assert "no order of these trains" in found.reasons[0]


def test_a_long_dwell_is_named_with_its_cure():
    scenario = small({"timetable.clearance_s": 500, "rules.mode": "any"})
    found = evaluate(scenario, {"suburban": {"long": 7}, "urban": {"long": 4}}).timetable
    assert (found["found"], found["proved"]) == (False, True)
    assert "dwell and clearance" in found["reasons"][0]
    assert any("clearance_s = 473" in cure for cure in found["cures"])


def test_the_timetable_is_made_to_fit_the_fleet():
    """The best timetable for riders leaves sets standing. Four sets are the fewest that the cycles allow."""

    def timetable(cars):
        changes = {"rules.fleet": "trainsets", "lines.metro.cars_available": cars, "lines.metro.max_load": 3}
        return evaluate(small_y(changes), {"main": {"long": 3}, "branch": {"long": 4, "to": "D"}}).timetable

    ample, tight, short = map(timetable, (600, 24, 18))
    assert (ample["holds"], tight["holds"], short["holds"]) == (True, True, False)
    assert ample["trainsets"] > tight["trainsets"] == 4
    assert ample["passenger_cost"] < tight["passenger_cost"]
    assert "has 18 cars" in short["reasons"][0]


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"urban": {"long": 0}}, "runs no train"),
        ({"suburban": {"long": 4}}, "some trips have no train"),
        (
            {"suburban": {"long": 4}, "urban": {"long": 4}, "urban_through": {"long": 1, "turnback": "G"}},
            "no track",
        ),
    ],
)
def test_a_plan_that_cannot_work_is_told_why(plan, words):
    found = evaluate(small(), plan).timetable
    assert not found["holds"]
    assert words in found["verdict"]


def test_past_the_size_limit_it_is_skipped_or_refused():
    plan = {"suburban": {"long": 120, "short": 120}, "urban": {"long": 120}}
    found = evaluate(small(), plan).timetable
    assert (found["skipped"], found["found"], found["proved"]) == (True, False, False)
    with pytest.raises(InputError, match="720 trains an hour, past the size limit of 600"):
        find_timetable(small(), plan)


def test_too_many_loads_are_counted_before_any_is_followed(monkeypatch):
    monkeypatch.setattr(size, "MAX_TIMETABLE_LOADS", 5_000)
    monkeypatch.setattr(RouteSet, "_follow", None)
    with pytest.raises(
        InputError, match=r"it has [\d,]+ loads to follow, by route, origin and section, past"
    ):
        find_timetable(small_y(), "today")


@pytest.mark.parametrize("seed", range(6))
def test_the_loads_counted_are_those_followed(seed, monkeypatch):
    def followed(stream):
        own = sum(loads.size + STREAM_LOADS * len(loads) for loads in stream.aboard.values())
        return own + sum(followed(after) for _, _, after in stream.changes)

    evaluation, counted = sample(seed).evaluation, []
    monkeypatch.setattr(route_set, "require_loads", lambda loads, hours: counted.append(loads))
    streams = Timetabler(evaluation.scenario).route_set(evaluation.plan).streams
    assert counted == [sum(map(followed, streams))]


def test_the_library_gives_figures_or_trains_or_neither():
    scenario = small_y()
    assert "timetable" not in optimize(scenario, algorithm="exact", timetable=False).to_dict()
    assert evaluate(scenario, "today", timetable=False).timetable is None
    figures = optimize(scenario, algorithm="exact").to_dict()["timetable"]
    whole = find_timetable(scenario).to_dict()["timetable"]
    trains = whole.pop("trains")
    assert whole == figures
    assert {train["next"] for train in trains} == {train["id"] for train in trains}
    assert set(trains[0]) == {"id", "route", "formation", "direction", "next", "calls"}
    assert set(trains[0]["calls"][0]) == {"station", "arrival_s", "departure_s", "riders"}
