"""The rules max_gap, even_gaps, round and turnback_tracks, in the hour and across a day's joins."""

import tomllib
from dataclasses import replace
from itertools import combinations, pairwise, product
from pathlib import Path

import numpy as np
import pytest

from railopt import evaluate, optimize
from railopt.model.assignment import find_routing
from railopt.model.evaluation import evaluate_plan
from railopt.model.plan import Plan
from railopt.reporting.content.timetable.sections import long_gap_warning
from railopt.studies.hour import timetable_plan
from railopt.timetable.checker import crowded_turnbacks, find_conflicts
from railopt.timetable.circulation import circulate
from railopt.timetable.day.periods.joining import lay_day
from railopt.timetable.day.periods.trains import Service
from railopt.timetable.hour.repeating import RepeatingHour
from railopt.timetable.hour.riders import ride
from railopt.timetable.hour.timetabler import Timetabler
from railopt.timetable.trains import HOUR, Timetable, Train, stopping_calls
from tests.builders import run_json, save, save_day, small_y, y_document
from tests.cli.test_timetable import rows
from tests.timetable.samples import sample

SLOT_S = 400


def line(tracks=None, **changes):
    """A to E with a short turn from B to D, whose riders never change."""
    stations = [each | {"turnback": True} for each in y_document()["stations"]]
    for each in stations if tracks else ():
        each["turnback_tracks"] = tracks
    settings = {
        "stations": stations,
        "branches": [],
        "routes": {"main": {"from": "A", "to": "E"}, "short": {"from": "B", "to": "D"}},
        "plans": {},
        "demand.trips": [["A", "E", 60], ["E", "B", 40], ["B", "C", 200], ["D", "B", 90]],
        "lines.metro.min_headway_s": 120,
        "lines.metro.min_turnback_headway_min": 2,
    }
    return small_y(settings | {key.replace("__", "."): value for key, value in changes.items()})


def plan_of(main, short):
    return Plan.of([[0, main], [0, short]], [(0, 4), (1, 3)])


def train(scenario, route, direction, leaves_s):
    ends = ((0, 4), (1, 3))[route][:: -1 if direction else 1]
    return Train("", route, 1, direction, stopping_calls(scenario.network, *ends, leaves_s - 30))


def broken(scenario, trains):
    hour = Timetable([scenario], trains, HOUR)
    return {each.rule for each in (*find_conflicts(hour), *crowded_turnbacks(circulate(hour)))}


@pytest.mark.parametrize(
    ("changes", "kept", "not_kept", "rule"),
    [
        ({"lines__metro__max_gap_min": 31}, 1860, 1861, "max_gap"),
        ({"routes__main__even_gaps": True, "timetable__round_s": 2}, 1800, 1802, "even_gaps"),
        ({"timetable__round_s": 60}, 1860, 1830, "round"),
        ({"tracks": 1}, 1800, 250, "turnback_tracks"),
    ],
)
def test_the_checker_catches_each_rule(changes, kept, not_kept, rule):
    scenario = line(**changes)

    def hour(second_s):
        return [train(scenario, 0, way, 1080 * way + start_s) for way in (0, 1) for start_s in (0, second_s)]

    assert (broken(scenario, hour(kept)), broken(scenario, hour(not_kept))) == (set(), {rule})


def least_cost(scenario, plan):
    """Of every choice of round departures that the checker passes."""
    routing, counts, ways = find_routing(scenario.network, plan), plan.trains.sum(axis=1).tolist(), []
    for way in (0, 1):
        ways.append([])
        for starts in product(*(combinations(range(0, HOUR, SLOT_S), count) for count in counts)):
            trains = [
                train(scenario, route, way, start_s) for route, own in enumerate(starts) for start_s in own
            ]
            conflicts = find_conflicts(Timetable([scenario], trains, HOUR))
            if all(np.isinf(each.value) for each in conflicts):  # the other way has no trains yet
                one_way = replace(scenario.demand, trips=(np.tril if way else np.triu)(scenario.demand.trips))
                mirrored = [train(scenario, route, 1 - way, 0) for route in plan.running]
                cost = ride(replace(scenario, demand=one_way), routing, trains + mirrored).passenger_cost
                ways[way].append((cost, trains))
    for up, down in sorted(product(*ways), key=lambda pair: pair[0][0] + pair[1][0]):
        if not RepeatingHour([scenario], up[1] + down[1], HOUR, routing).crowded:
            return up[0] + down[0]
    return None


@pytest.mark.parametrize(
    ("changes", "trains"),
    [
        ({}, (2, 1)),
        ({"lines__metro__max_gap_min": 34}, (2, 1)),
        ({"lines__metro__max_gap_min": 31}, (2, 1)),
        ({"routes__main__even_gaps": True}, (2, 1)),
        ({"routes__short__even_gaps": True}, (1, 3)),
        ({"tracks": 1, "operation__turnaround_min": 14}, (1, 2)),
        ({"tracks": 1, "operation__turnaround_min": 19}, (3, 0)),
        ({"tracks": 1, "operation__turnaround_min": 21}, (3, 0)),
    ],
)
def test_the_search_equals_enumeration(changes, trains):
    scenario, plan = line(timetable={"round_s": SLOT_S, "max_hold_s": 0}, **changes), plan_of(*trains)
    found, least = timetable_plan(evaluate_plan(scenario, plan)), least_cost(scenario, plan)
    assert (found.hour and found.hour.ridership.passenger_cost) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(16))
def test_random_plans_keep_random_rules_and_no_proof_denies_a_timetable(seed):
    """Each limit is what a first timetable happens to have, so that one exists."""
    first, rng = sample(seed), np.random.default_rng(seed)
    scenario, plan = first.evaluation.scenario, first.evaluation.plan
    longest_min = max(wait.length_s for wait in first.hour.waits) / 60
    standing = first.hour.circulation.standing
    stations = tuple(
        replace(s, turnback_tracks=standing.get(n) or None) for n, s in enumerate(scenario.network.stations)
    )
    lines = tuple(
        replace(each, max_gap_min=longest_min if longest_min < 60 else None) for each in scenario.lines
    )
    scenario = replace(scenario, lines=lines, network=replace(scenario.network, stations=stations))
    assert not Timetabler(scenario).has_no_room(plan)
    assert not broken(scenario, timetable_plan(evaluate_plan(scenario, plan)).hour.trains)
    routes = tuple(replace(route, even_gaps=bool(rng.integers(2))) for route in scenario.routes)
    scenario = replace(scenario, routes=routes, timetable=replace(scenario.timetable, round_s=30))
    found = timetable_plan(evaluate_plan(scenario, plan))
    assert found.reasons if found.hour is None else not broken(scenario, found.hour.trains)


@pytest.mark.parametrize(
    ("changes", "trains", "reason", "cure"),
    [
        ({"lines__metro__max_gap_min": 10}, (4, 4), "takes 6 trains an hour, and 4 run", "max_gap_min = 15"),
        (
            {"tracks": 1, "operation__turnaround_min": 8},
            (8, 0),
            "3,840 s in all to turn",
            "2 at A and 2 at E",
        ),
        (
            {"routes__main__even_gaps": True, "routes__short__even_gaps": True, "timetable__max_hold_s": 0},
            (5, 4),
            "come within 90 s, and need 120",
            "Do without even_gaps on short",
        ),
    ],
)
def test_a_rule_that_cannot_be_kept_is_named_with_a_cure_that_was_tried(changes, trains, reason, cure):
    found = timetable_plan(evaluate_plan(line(**changes), plan_of(*trains)))
    assert (found.found, found.proved) == (False, True)
    assert reason in found.reasons[0]
    assert cure in " ".join(found.cures)


def test_the_best_workable_plan_keeps_the_longest_gap():
    rules = {"rules__load_limit": "timetable", "objective__score": "total_cost"}
    free, limited = (
        optimize(line(**rules, **more)).timetable for more in ({}, {"lines__metro__max_gap_min": 12})
    )
    assert free["longest_gap_min"] > 12 >= limited["longest_gap_min"]


def test_bunched_trains_are_warned_of_only_where_no_limit_is_set():
    def warnings(scenario):
        trains = [train(scenario, 0, way, 200 * n) for way in (0, 1) for n in range(6)]
        hour = RepeatingHour([scenario], trains, HOUR, None)
        return long_gap_warning(hour, hour.waits)

    assert "A gap of 43:20 min is over twice the mean of 10:00" in warnings(line())[0]
    assert not warnings(line(lines__metro__max_gap_min=50))


def joined_day(scenario, *frequencies):
    services = []
    for start, (main, short) in enumerate(frequencies, 6):
        plan = Plan.of([[0, main], [0, short]], [choices[0] for choices in scenario.choices])
        hour = timetable_plan(evaluate_plan(scenario, plan)).hour
        services.append(Service(str(start), scenario, plan, hour.trains, start * HOUR, (start + 1) * HOUR))
    return lay_day(services)


@pytest.mark.parametrize("seed", range(6))
def test_the_rules_are_kept_across_joins(seed):
    rules = {"lines__metro__max_gap_min": 15, "timetable__round_s": 60, "routes__main__even_gaps": True}
    scenario = line(tracks=1 + seed % 2, routes__short={"from": "A", "to": "D"}, **rules)
    frequencies = np.random.default_rng(seed).choice([(4, 4), (4, 2), (6, 3), (5, 0), (6, 6)], 4).tolist()
    day = joined_day(scenario, *frequencies)
    assert not [*find_conflicts(day), *crowded_turnbacks(day.circulation)]
    assert not [wait for wait in day.waits if wait.too_long and wait not in day.waits_at_the_edges]
    for period, way in product(range(4), (0, 1)):
        starts = [
            t.first.departure_s for t in day.trains if (t.period, t.route, t.direction) == (period, 0, way)
        ]
        assert np.ptp([later - earlier for earlier, later in pairwise(starts)]) <= 60


def test_extra_trains_clear_a_turnback_when_its_frequency_falls_and_fill_it_when_that_rises():
    def day_with(tracks):
        return joined_day(line(tracks, routes__short={"from": "A", "to": "D"}), (4, 8), (4, 1), (4, 8))

    assert day_with(None).circulation.standing[3] > 1
    day = day_with(1)
    assert day.circulation.standing[3] == 1
    assert {(t.first.station, t.last.station) for t in day.trains if t.is_extra} == {(3, 0), (0, 3)}
    firsts = [day.trains[block.trains[0]].first for block in day.circulation.workings]
    assert all(first.arrival_s < 6.5 * HOUR for first in firsts if first.station == 3)


def test_sets_with_nowhere_to_go_are_reported():
    """The short turn has one track and no depot at each end."""
    assert not list(crowded_turnbacks(joined_day(line(1), (6, 6), (6, 6)).circulation))
    assert list(crowded_turnbacks(joined_day(line(1), (6, 6), (6, 1), (6, 6)).circulation))


def test_a_day_beyond_the_fleet_is_not_feasible_and_says_so_first(here):
    changes = {"rules.fleet": "trainsets", "urban.cars_available": 18}
    file = save_day(here, changes)
    plans = {"plans.today.urban": {"short": 8}}
    document = tomllib.loads(file.read_text())
    document["periods"][1]["set"] = plans
    data = run_json(
        "timetable", save(file, document), "--plan", "today", "--out", "out", "--no-charts", status=3
    )
    assert not data["feasible"]
    headline = Path("out/report.md").read_text("utf-8").split("\n\n")[1]
    assert "is not feasible. The day takes" in headline
    assert "cars of the urban fleet, which has 18" in headline


def test_the_working_timetable_has_every_call(here):
    trains = run_json("timetable", save(here / "y.toml", y_document()), "--plan", "today", "--out", "out")[
        "timetable"
    ]["trains"]
    for each in trains:
        column = [
            (row["Train"], row[each["id"]]) for row in rows(f"out/working_timetable_{each['direction']}.csv")
        ]
        for call in each["calls"]:
            time_s = call["arrival_s" if call is each["calls"][-1] else "departure_s"]
            assert (call["station"], f"{time_s // 3600:02}:{time_s // 60 % 60:02}:{time_s % 60:02}") in column


def test_a_report_leads_with_the_timetables_figures(here):
    data = run_json("evaluate", save(here / "y.toml", y_document()), "--plan", "today", "--out", "out")
    text = Path("out/report.md").read_text("utf-8")
    assert text.index("Gaps (min)") < text.index("Longest gap") < text.index("Hourly model")
    assert (
        data["timetable"]["longest_gap_min"]
        == evaluate(small_y(), "today").timetable["longest_gap_min"]
        >= 20
    )
