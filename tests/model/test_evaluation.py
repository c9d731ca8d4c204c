from functools import partial

import numpy as np
import pytest

import railopt
from railopt.model.clashes import find_clashes
from railopt.model.evaluation import evaluate_plan
from railopt.model.objectives import score_terms
from railopt.model.plan import Plan
from tests.builders import build, small, small_y
from tests.generators import every_plan, random_document, random_plan, random_tree_document

evaluate = partial(railopt.evaluate, timetable=False)

THROUGH = {
    "suburban": {"long": 2},
    "urban": {"long": 2},
    "suburban_through": {"long": 2, "turnback": "E"},
    "urban_through": {"long": 2, "turnback": "C"},
}


@pytest.mark.parametrize("seed", range(24))
def test_passengers_are_conserved_on_every_section(seed):
    scenario, rng = build(random_document(seed, operating_rules=True)), np.random.default_rng(seed)
    trips, hours = scenario.demand.trips, scenario.demand.period_hours
    cuts = range(1, len(trips))
    crossing = np.array([[trips[:e, e:].sum() for e in cuts], [trips[e:, :e].sum() for e in cuts]]) / hours
    evaluations = [evaluate_plan(scenario, random_plan(rng, scenario)) for _ in range(30)]
    served = [each.assignment for each in evaluations if not each.assignment.unserved_trips]
    assert served
    for assignment in served:
        assert assignment.riders.sum(axis=(2, 3)) == pytest.approx(crossing)
        assert not assignment.riders[:, ~assignment.runs].any()


def test_a_transfer_plan_worked_by_hand():
    scenario = small({"demand.trips": [["A", "G", 600], ["B", "C", 120]], "demand.period_hours": 2})
    evaluation = evaluate_plan(
        scenario, Plan.of([[0, 4], [5, 0], [0, 0], [0, 0]], [(0, 3), (3, 6), None, None])
    )
    cycle = 2 * (3 * 150 + 4 * 30 + 240) / 3600
    assert evaluation.objectives[0] == pytest.approx(20 * (600 * (1 / 8 + 1 / 10 + 2 / 60) + 120 / 8))
    assert evaluation.objectives[1] == pytest.approx(2 * (24 + 15) * (1.2 * 40 * cycle + 2 * 6 * 10))
    assert evaluation.objectives[2] == 0
    assert evaluation.objectives[3] == pytest.approx(
        np.var([300 / 2560, 360 / 2560, 300 / 2560, 0.2, 0.2, 0.2])
    )
    assert evaluation.direct_share == pytest.approx(120 / 720)
    assert evaluation.mean_wait_min == pytest.approx((600 * 13.5 + 120 * 7.5) / 720)
    assert evaluation.trainsets.tolist() == [[0, 2], [3, 0], [0, 0], [0, 0]]
    assert evaluation.car_km == pytest.approx(2 * 2 * 6 * (24 + 15))


@pytest.mark.parametrize(
    ("changes", "constraint", "amount"),
    [
        ({"urban.max_trains_per_hour": 5}, "max_frequency", 1),
        ({"suburban.min_trains_per_hour": 7}, "min_frequency", 3),
        ({"urban.cars_available": 20}, "fleet", 4),
        ({"rules.fleet": "trainsets", "urban.cars_available": 17}, "fleet", 1),
        ({"urban.min_turnback_headway_min": 31}, "turnback_capacity", 1),
        ({"demand.trips": [["B", "A", 2600]]}, "capacity", 40),
        ({"demand.trips": [["A", "E", 1600]], "rules.load_limit": "train"}, "load_limit", 0.25),
        ({"routes.urban_through.turnback": "B"}, "turnback_station", 1),
        ({"routes.urban.max_trains_per_hour": 1}, "route_frequency", 1),
        ({"routes.urban.min_trains_per_hour": 5}, "route_frequency", 3),
        ({"routes.urban.formations": ["short"]}, "route_formation", 1),
    ],
)
def test_each_constraint_is_named_with_its_amount(changes, constraint, amount):
    assert evaluate(small(), THROUGH).feasible
    (violation,) = evaluate(small(changes), THROUGH).violations
    assert (violation["constraint"], violation["amount"]) == (constraint, pytest.approx(amount))


def test_one_formation_only_and_a_budget_are_checked():
    scenario = small({"routes.urban.single_formation": True, "objective.limits.operator_cost": 100})
    result = evaluate(scenario, THROUGH | {"urban": {"short": 1, "long": 2}})
    assert [each["constraint"] for each in result.violations] == ["route_formation", "objective_limit"]


@pytest.mark.parametrize(
    ("station", "end_to_end", "feasible"), [("G", False, False), ("G", True, True), ("B", True, False)]
)
def test_a_through_route_turns_beyond_the_junction(station, end_to_end, feasible):
    plan = THROUGH | {"suburban_through": {"long": 2, "turnback": station}}
    result = evaluate(small({"rules.end_to_end": end_to_end}), plan)
    assert ("turnback_station" not in [each["constraint"] for each in result.violations]) == feasible


def test_a_load_exactly_at_its_limit_is_allowed():
    scenario = small(
        {"demand.trips": [["A", "B", 3 * 640 * 1.1]], "suburban.max_load": 1.1, "rules.load_limit": "train"}
    )
    assert evaluate(scenario, {"suburban": {"long": 3}, "urban": {"long": 3}}).feasible


def test_trips_with_no_train_leave_no_score():
    result = evaluate(small(), {"urban": {"long": 4}})
    assert not result.feasible
    assert result.score is None
    assert result.to_dict()["objectives"]["passenger_cost"] is None


def test_the_score_is_not_clipped_and_ignores_a_flat_objective():
    assert score_terms((30, 0, 7, 1), (0.25,) * 4, ((0, 10), (10, 20), (5, 5), (0, 2))) == [
        0.75,
        -0.25,
        0,
        0.125,
    ]


@pytest.mark.parametrize(
    ("changes", "plan", "constraint", "amount"),
    [
        ({"lines.metro.max_trains_per_hour": 7}, {}, "max_frequency", 1),
        ({"lines.metro.min_trains_per_hour": 4}, {}, "min_frequency", 1),
        ({"lines.metro.cars_available": 40}, {}, "fleet", 8),
        ({"lines.metro.min_turnback_headway_min": 30}, {}, "turnback_capacity", 1),
        ({"demand.trips": [["Q", "P", 2000]]}, {}, "capacity", 80),
        ({"routes.branch.to": ["C", "E"]}, {}, "turnback_station", 1),
        (
            {"routes.extra": {"from": "A"}},
            {"main": {"long": 4}, "extra": {"long": 1, "to": "E"}},
            "duplicate_route",
            1,
        ),
        (
            {"lines.metro.min_turnback_headway_min": 20, "routes.extra": {"from": "A"}},
            {"main": {"long": 4}, "extra": {"long": 1, "to": "D"}},
            "turnback_capacity",
            1,
        ),
    ],
)
def test_each_constraint_of_a_declared_line_is_named_with_its_amount(changes, plan, constraint, amount):
    through = {"main": {"long": 5}, "branch": {"long": 3, "to": "D"}}
    assert evaluate(small_y(), through).feasible
    (violation,) = evaluate(small_y(changes), through | plan).violations
    assert (violation["constraint"], violation["amount"]) == (constraint, pytest.approx(amount))


def test_trains_that_begin_at_a_station_do_not_share_its_limit_with_those_that_end_there():
    scenario = small_y(
        {"lines.metro.min_turnback_headway_min": 20, "routes.onward": {"from": "C", "to": "E"}}
    )
    plan = {"main": {"long": 5}, "branch": {"long": 3, "to": "C"}, "onward": {"short": 3}}
    assert evaluate(scenario, plan).feasible


def test_a_trip_from_one_arm_of_a_y_to_the_other_worked_by_hand():
    scenario = small_y({"demand.trips": [["A", "P", 120], ["C", "E", 390]]})
    evaluation = evaluate_plan(scenario, Plan.of([[0, 5], [3, 0]], [(0, 4), (5, 4)]))
    assert evaluation.objectives[0] == pytest.approx(20 * (120 * (1 / 10 + 2 / 60 + 1 / 6) + 390 / 16))
    up, down = evaluation.assignment.riders.sum(axis=3).transpose(0, 2, 1)
    assert up == pytest.approx(np.array([[120, 120, 300, 300, 0, 0], [0, 0, 90, 90, 0, 0]]))
    assert down == pytest.approx(np.array([[0] * 6, [0, 0, 0, 0, 120, 120]]))


@pytest.mark.parametrize("shape", ["corridor", "tree"])
def test_a_plain_clash_is_always_a_real_one(shape):
    clashing = 0
    for seed in range(30):
        document = (
            random_tree_document(seed, plans=300) if shape == "tree" else random_document(seed, True, 3)
        )
        document["demand"]["scale"] = 2.5
        if find_clashes(scenario := build(document)):
            clashing += 1
            plans = [plan for plan in every_plan(scenario) if has_room(scenario, plan)]
            assert not any(evaluate_plan(scenario, plan).feasible for plan in plans), seed
    assert clashing > 5


def has_room(scenario, plan):
    """Whether every section has places for its riders, which is far quicker to ask than feasibility."""
    offered = (plan.trains * scenario.places).sum(axis=1) * scenario.max_loads
    return (offered @ scenario.covers(plan) * (1 + 1e-6) >= scenario.section_flows).all()
