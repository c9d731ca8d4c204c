"""Total cost, real days, the plans shown beside an answer, and studies of declared networks."""

import json
import math
import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from railopt import NoFeasiblePlanError, load_scenario
from railopt.model.clashes import find_clashes
from railopt.model.demand import DailyDemand, Demand
from railopt.model.objectives import cost_per_car
from railopt.search.bounds import money_scaling
from railopt.studies.alternatives import alternatives
from railopt.studies.compare import compare_models
from railopt.studies.explain import explain
from railopt.studies.optimize import best_plan
from railopt.studies.periods.turnbacks import best_turnbacks, turning_at
from tests.builders import build, small, small_y, y_document
from tests.search.cases import corridor, evaluate, feasible_figures, on_real_days, optimize, tree

MONEY = {"objective.score": "total_cost"}


def exact(scenario):
    return optimize(scenario, algorithm="exact")


def one_route(trips):
    document = y_document()
    line = document["lines"]["metro"] | {"max_trains_per_hour": 100, "cars_available": 9999}
    ends = document["stations"][0]["name"], document["stations"][-1]["name"]
    return build(
        {key: document[key] for key in ("stations", "passengers", "operation")}
        | {
            "formations": {"long": {"cars": 6, "places": 1e6}},
            "lines": {"metro": line | {"min_trains_per_hour": 0, "min_turnback_headway_min": 0.5}},
            "routes": {"main": {"from": ends[0], "to": ends[1]}},
            "demand": {"trips": [[*ends, trips]]},
            "objective": {"score": "total_cost"},
        }
    )


@pytest.mark.parametrize("trips", [3_000, 11_000, 40_000])
def test_one_route_follows_the_square_root_rule(trips):
    found = []
    for riders in (trips, 4 * trips):
        scenario = one_route(riders)
        waiting, train = (
            scenario.value_of_time * riders / 2,
            6 * cost_per_car(scenario, 0, scenario.choices[0][0]),
        )
        ideal, result = math.sqrt(waiting / train), exact(scenario)
        found.append(result.plan["main"]["long"])
        assert found[-1] == min(math.floor(ideal), math.ceil(ideal), key=lambda f: waiting / f + train * f)
        assert result.score == result.total_cost == pytest.approx(waiting / found[-1] + train * found[-1])
    assert abs(found[1] - 2 * found[0]) <= 1


@pytest.mark.parametrize("algorithm", ["avn-ssa", "ssa", "pso", "exact"])
def test_total_cost_needs_no_payoff_table(monkeypatch, algorithm):
    monkeypatch.delattr("railopt.search.bounds._cached_table")
    result = optimize(small_y(MONEY), algorithm=algorithm)
    assert result.bounds is None
    assert result.score == pytest.approx(sum(list(result.objectives.values())[:2]))
    assert result.search["optimum_score"] == pytest.approx(
        feasible_figures(small_y())[:, :2].sum(axis=1).min()
    )


def hours_alone(scenario):
    daily = scenario.demand.daily
    for day, hour in np.ndindex(daily.trips.shape[:2]):
        alone = Demand(daily.trips[day, hour], float(daily.lengths[hour]))
        yield day, replace(scenario, demand=alone, score="total_cost").with_rules(days_within_limit=0.0)


@pytest.mark.parametrize("seed", range(12))
def test_each_day_is_judged_as_its_hours_would_be_alone(seed):
    scenario = on_real_days(replace(tree(seed), score="total_cost"), seed).with_rules(days_within_limit=0.0)
    result = best_plan(scenario, money_scaling(scenario)) or exact(on_real_days(small_y(MONEY), seed))
    rules = {"days_within_limit": 0.5} if seed % 2 else {"load_limit": "train", "days_within_limit": 0.0}
    scenario, by_day = result.evaluation.scenario.with_rules(**rules), {}
    result = evaluate(scenario, result.plan)
    for day, alone in hours_alone(scenario):
        by_day.setdefault(day, []).append(evaluate(alone, result.plan))
    assert [row["within_limit"] for row in result.by_day] == [
        all(r.feasible for r in d) for d in by_day.values()
    ]
    peaks = [max(each.peak_load for each in hours) for hours in by_day.values()]
    assert [row["peak_load"] for row in result.by_day] == pytest.approx(peaks)


def test_bengalurus_days_match_and_the_rule_meets_them_all(bengaluru_folder):
    expected = json.loads((bengaluru_folder / "expected_days.json").read_text())["morning peak"]
    morning = load_scenario(bengaluru_folder / "day.toml", period="morning peak")
    by_day = evaluate(morning, expected["plan"]).by_day
    assert [row["date"] for row in by_day] == list(expected["by_day"])
    for row in by_day:
        assert {key: row[key] for key in ("trips", "peak_load")} == pytest.approx(
            expected["by_day"][row["date"]]
        )
    assert sum(not row["within_limit"] for row in by_day) == 9
    plan = exact(morning.with_rules(days_within_limit=1.0)).plan
    assert all(evaluate(alone, plan).feasible for _, alone in hours_alone(morning))


def with_a_crowd(scenario, origin, destination, trips):
    """Three days, of which the second has a crowd in its second hour."""
    dated = on_real_days(scenario, 0).demand.daily
    by_hour = np.tile(scenario.demand.trips / 2, (3, 2, 1, 1))
    by_hour[1, 1, scenario.network.names.index(origin), scenario.network.names.index(destination)] += trips
    daily = DailyDemand(dated.dates[:3], ("08:00-08:30", "08:30-09:00"), np.full(2, 0.5), by_hour)
    return replace(scenario, demand=Demand(by_hour.sum(axis=1).mean(axis=0), daily=daily))


@pytest.mark.parametrize("algorithm", ["exact", "avn-ssa"])
@pytest.mark.parametrize(
    ("changes", "crowd"),
    [({}, ("E", "F", 3000)), ({"routes.suburban_through.max_trains_per_hour": 3}, ("A", "E", 1200))],
)
def test_a_day_that_no_plan_meets_is_named_with_its_hour_and_section(algorithm, changes, crowd):
    scenario = with_a_crowd(small(MONEY | changes | {"rules.load_limit": "train"}), *crowd)
    with pytest.raises(NoFeasiblePlanError, match="2026-03-03, 08:30-09:00") as caught:
        optimize(scenario.with_rules(days_within_limit=1.0), algorithm=algorithm)
    assert re.search(r"\b[A-Z] to [A-Z] \(up\)", caught.value.reasons[0])
    assert exact(scenario.with_rules(days_within_limit=0.6)).feasible


def test_the_rule_on_days_has_a_cost_and_easing_it_gives_that_back():
    mean = with_a_crowd(small_y(MONEY | {"rules.load_limit": "train"}), "A", "E", 900)
    result = exact(mean.with_rules(days_within_limit=1.0))
    assert alternatives(result).for_the_mean.score == exact(mean).score < result.score
    gain = next(gain for gain in explain(result) if gain.key == "rules.days_within_limit")
    assert gain.after.score == exact(mean.with_rules(days_within_limit=0.6)).score < result.score


@pytest.mark.parametrize("make", [corridor, tree])
def test_alternatives_are_those_that_enumeration_finds(make):
    seen = set()
    for scenario in map(make, range(24)):
        if not len(costs := feasible_figures(scenario)[:, :2]):
            continue
        result = exact(scenario)
        own, found = np.array(result.evaluation.objectives[:2]), alternatives(result)
        better = (costs <= own * (1 + 1e-9)).all(axis=1) & (costs.sum(axis=1) < own.sum() * (1 - 1e-9))
        cheaper = costs.sum(axis=1) < 0.95 * own.sum()
        for plan, wanted in ((found.dominating, better), (found.cheapest, cheaper)):
            assert (plan and plan.total_cost) == (
                pytest.approx(costs[wanted].sum(axis=1).min()) if wanted.any() else None
            )
        assert found.balance_to_blame <= any(scenario.weights[2:])
        seen.add((better.any(), cheaper.any()))
    assert len(seen) >= 3


def test_normalising_is_not_blamed_on_balance():
    weights = {"objective.weights": {"passenger_cost": 1, "operator_cost": 1}, "demand.scale": 0.01}
    found = alternatives(exact(small(weights)))
    assert found.cheapest
    assert not found.dominating
    assert not found.balance_to_blame


@pytest.mark.parametrize("make", [corridor, tree])
def test_a_plain_clash_is_never_claimed_of_a_feasible_scenario(make):
    kinds = set()
    for seed in range(36):
        scenario, rng = make(seed), np.random.default_rng(seed)
        line = scenario.lines[0]
        tighter = replace(
            line, cars_available=int(line.cars_available * rng.uniform(0.1, 1)), max_load=rng.uniform(0.3, 1)
        )
        scenario = scenario.with_line(0, tighter)
        scenario = on_real_days(scenario, seed) if seed % 2 else scenario
        if clashes := find_clashes(scenario):
            assert not len(feasible_figures(scenario))
            kinds |= {clash.kind for clash in clashes}
    assert kinds >= {"trains_capacity", "fleet_capacity"}


def test_each_freedom_taken_away_costs_something_or_nothing():
    extra = {"routes.extra": {"from": "A", "to": ["C", "E"], "max_trains_per_hour": 3}}
    rows = {row.name: row.result for row in compare_models(small_y(MONEY | extra)).rows}
    assert list(rows) == ["every freedom", "short only", "long only", "no short turns"]
    assert all(result.score >= rows["every freedom"].score for result in rows.values() if result)
    assert {route.get("to", "E") for route in rows["no short turns"].plan.values()} == {"E"}


def test_with_no_short_turns_a_route_that_reaches_no_end_runs_as_far_as_it_may():
    routes = {
        "routes.branch.to": ["C", "D"],
        "routes.extra": {"from": "C", "to": "D", "max_trains_per_hour": 2},
    }
    scenario = compare_models(small_y(MONEY | routes)).rows[-1].result.evaluation.scenario
    names = scenario.network.names
    assert [[(names[a], names[b]) for a, b in spans] for spans in scenario.choices] == [
        [("A", "E")],
        [("P", "D")],
        [],
    ]


def test_the_same_turnbacks_on_a_tree_are_the_best_of_every_choice():
    disputed = 0
    for seed in range(30):
        busy = replace(tree(seed), score="total_cost")
        quiet = replace(busy, demand=Demand(busy.demand.trips[::-1, ::-1] * 0.3, 2.0))
        questions, names = [(each, money_scaling(each)) for each in (busy, quiet)], busy.network.names
        if not 1 < math.prod(map(len, busy.choices)) <= 8:
            continue

        def rank(fixed, questions=questions):
            results = [best_plan(turning_at(asked, fixed), scaling) for asked, scaling in questions]
            return results.count(None), round(sum(result.score for result in results if result), 4)

        ends = [[(names[a], names[b]) for a, b in spans] for spans in busy.choices]
        every = [
            dict(zip((route.name for route in busy.routes), each, strict=True)) for each in product(*ends)
        ]
        assert rank(best_turnbacks(questions)) == min(map(rank, every))
        disputed += rank({}) < min(map(rank, every))
    assert disputed
