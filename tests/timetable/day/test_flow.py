"""The flow of trains that a day starts from, against closed forms."""

import math
from collections import Counter

import numpy as np
import pytest

from railopt.studies.day.planned import day_problem
from railopt.timetable.day.search.flow.best import best_flow
from railopt.timetable.day.search.flow.designs import Designer
from railopt.timetable.day.search.flow.parameters import FLOW
from railopt.timetable.day.search.flow.steps import SteppedDay
from railopt.timetable.day.search.parameters import DAY_SEARCH, Allowance
from railopt.timetable.day.search.patterns import Design, route_choices
from railopt.timetable.day.search.run import Annealing
from railopt.timetable.day.search.tables import running_costs
from railopt.timetable.trains import HOUR
from tests.builders import build, y_document
from tests.timetable.day.planned import DAY_RULES, shuttle

LONG_DAY = {"day.window": "07:00-17:00", "timetable.round_s": 1, "lines.metro.max_trains_per_hour": 30}


def stepped(scenario):
    return SteppedDay(day_problem([scenario]), [own[0] for own in route_choices([scenario])])


def hourly_at_noon(day, spare=0):
    """Trains an hour, by formation and first station."""
    flow = best_flow(day, day.model.patterns, spare, FLOW.fine_segments)
    per_hour = flow.trains[:, 10:-10].mean(axis=1) * HOUR / np.diff(flow.times_s)[0]
    return {
        (each.stock.formation, each.first): rate for each, rate in zip(flow.patterns, per_hour, strict=True)
    }


@pytest.mark.parametrize("value_of_time", [20, 60, 150])
def test_a_flow_follows_the_square_root_rule(value_of_time):
    day = stepped(shuttle((300, 300), 20, LONG_DAY | {"passengers.value_of_time": value_of_time}))
    kind = day.tables.kinds[0]
    train_cost = running_costs(kind) + kind["cost_per_s"] * (kind["turnaround_s"] + FLOW.turn_slack_s)
    assert hourly_at_noon(day)["long", 0] == pytest.approx(
        math.sqrt(300 * value_of_time / 2 / train_cost), rel=0.06
    )


def test_a_flow_carries_the_load_and_brings_the_sets_back():
    rates = hourly_at_noon(stepped(shuttle((2000, 10), 20, LONG_DAY | {"passengers.value_of_time": 1})))
    assert 2000 / 200 <= rates["long", 0] <= 1.1 * 2000 / 200
    assert rates["long", 1] == pytest.approx(rates["long", 0], rel=0.15)


@pytest.mark.parametrize(("spare", "per_hour"), [(0, 2), (0.2, 2.2)])
def test_a_cautious_flow_keeps_short_of_the_longest_gap(spare, per_hour):
    assert hourly_at_noon(stepped(shuttle((1, 1), 20, LONG_DAY)), spare)["long", 0] == pytest.approx(per_hour)


def test_a_flow_runs_no_more_than_its_sets_can():
    day = stepped(shuttle((300, 300), 2, LONG_DAY | {"passengers.value_of_time": 5000}))
    kind = day.tables.kinds[0]
    round_trip_s = 2 * (kind["dwell_s"] + kind["length_s"] + kind["turnaround_s"] + FLOW.turn_slack_s)
    assert hourly_at_noon(day)["long", 0] == pytest.approx(2 * HOUR / round_trip_s, rel=0.02)


@pytest.mark.parametrize(("trips", "formation"), [(100, "short"), (5500, "long")])
def test_a_flow_chooses_the_formation(trips, formation):
    changes = {
        "formations.short": {"cars": 3, "places": 90},
        "lines.metro.trainsets": {"short": 9, "long": 9},
    }
    rates = hourly_at_noon(stepped(shuttle((trips, trips), 9, LONG_DAY | changes)))
    assert rates[formation, 0] > 0.9 * (rates["short", 0] + rates["long", 0])


@pytest.mark.parametrize("seed", range(8))
def test_a_first_day_balances_and_its_sets_are_within_the_fleet_and_the_room(seed):
    rng = np.random.default_rng(seed)
    depots = [{"station": name, "sets": int(rng.integers(2, 7))} for name in "ACEP"[: 1 + seed % 4]]
    cars = int(rng.integers(12, 70))
    scenario = build(y_document(DAY_RULES | {"depots": depots, "lines.metro.cars_available": cars}))
    choices = [own[rng.integers(len(own))] for own in route_choices([scenario])]
    run = Annealing(day_problem([scenario]), Design(choices, choices), [0])
    model, tables, trial = run.model, run.search.tables, run.search.trial
    trains = trial.trains[trial.trains["kind"] >= 0]
    kinds, sets = tables.kinds[trains["kind"]], trial.sets
    assert len(kinds) > 0
    assert Counter(kinds[["stock", "first"]].tolist()) == Counter(kinds[["stock", "last"]].tolist())
    assert (trains["start_s"] % 30 == 0).all()
    assert 0 < sets.sum(axis=0) @ [stock.cars for stock in model.stocks] <= cars
    assert (sets.sum(axis=1) <= tables.places["room"]).all()


@pytest.mark.parametrize("end", "CDE")
def test_the_first_design_turns_a_branchs_trains_where_its_riders_go(end):
    scenario = build(y_document(DAY_RULES | {"demand.trips": [["P", end, 2000], [end, "P", 2000]]}))
    design = Designer(day_problem([scenario]), route_choices([scenario])).designs(Allowance(0, False))[0]
    (branch,) = (choice for choice in design.seeded if choice.route == "branch")
    assert {scenario.network.names[station] for station in branch.span} == {"P", end}


def test_pricing_stops_when_its_pivots_are_spent(monkeypatch):
    scenario = build(y_document(DAY_RULES))
    designer = Designer(day_problem([scenario]), route_choices([scenario]))
    assert len(designer.designs(Allowance(0, False))) > 1
    monkeypatch.setattr("railopt.timetable.day.search.flow.designs.P", DAY_SEARCH._replace(most_pivots=0))
    assert len(designer.designs(Allowance(0, False))) == 1
