from collections import Counter
from dataclasses import replace
from itertools import pairwise

import highspy
import numpy as np
import pytest

from railopt.errors import RailoptError
from railopt.model.assignment import find_routing
from railopt.model.plan import Plan
from railopt.timetable.checker import find_conflicts
from railopt.timetable.day.arrivals import day_arrivals
from railopt.timetable.day.periods import joining
from railopt.timetable.day.periods.clock import in_order
from railopt.timetable.day.periods.gaps import join_gaps
from railopt.timetable.day.periods.joining import lay_day
from railopt.timetable.day.periods.trains import Service
from railopt.timetable.day.riders import DayRiders
from railopt.timetable.hour.riders import ride
from railopt.timetable.trains import DAY, HOUR, Timetable
from tests.builders import small_y, y_document
from tests.timetable.day.days import even_hour, random_services, scattered_hour, train


def main_line(trains, start, end, headway=120, offsets=(0, 0), changes=None):
    scenario = small_y({"lines.metro.min_headway_s": headway} | (changes or {}))
    plan = Plan.of([[0, trains], [0, 0]], [(0, 4), None])
    hour = even_hour(scenario, plan, {0: offsets})
    return Service(f"{start}", scenario, plan, hour.trains, round(start * HOUR), round(end * HOUR))


def ride_day(day):
    flows = day_arrivals(day.scenarios, day.hours).mean
    return DayRiders(day, flows).ride(flows).riders


def counts(day):
    return Counter((train.period, train.route, train.direction) for train in day.trains)


def assert_within_one_train(day):
    run = counts(day)
    for period, service in enumerate(day.services):
        for route in service.plan.running:
            assert all(abs(run[period, route, way] - service.due(route)) <= 1 + 1e-9 for way in (0, 1))


@pytest.mark.parametrize("seed", range(12))
def test_a_random_day_keeps_every_promise(seed):
    day = lay_day(random_services(seed))
    network = day.network
    assert_within_one_train(day)
    assert not [gap for gap in join_gaps(day) if gap.too_long]
    assert len({train.id for train in day.trains}) == len(day.trains)
    assert not find_conflicts(day)
    for each in day.trains:
        service = day.services[each.period]
        assert each.first.arrival_s >= 0
        assert (each.reference_s - service.start_s) % DAY < service.end_s - service.start_s
        if day.reference in (sections := each.sections(network)):
            assert each.calls[sections.index(day.reference)].departure_s == each.reference_s


def test_a_window_is_the_hour_over_and_over_on_the_same_clock():
    service = main_line(6, 6, 10, offsets=(70, 310))
    day = lay_day([service])
    assert counts(day) == {(0, 0, 0): 24, (0, 0, 1): 24}
    assert {(t.direction, t.first.arrival_s % HOUR) for t in day.trains} == {
        (t.direction, t.first.arrival_s) for t in service.hour
    }


def test_periods_with_one_hour_join_without_a_seam():
    day = lay_day([main_line(5, 6, 7.3), main_line(5, 7.3, 9), main_line(5, 9, 12)])
    for way in (0, 1):
        starts = [train.first.arrival_s for train in day.trains if train.direction == way]
        assert {later - earlier for earlier, later in pairwise(starts)} == {720}


@pytest.mark.parametrize("seed", range(6))
def test_lines_that_are_full_in_every_period_join(seed):
    rng = np.random.default_rng(seed)
    bounds = 6 + np.cumsum([0, *rng.choice([0.25, 0.7, 1, 2], 4)])
    services = [
        main_line(trains, start, end, HOUR // trains, rng.integers(HOUR, size=2).tolist())
        for (start, end), trains in zip(pairwise(bounds), rng.choice([24, 30], 4).tolist(), strict=True)
    ]
    day = lay_day(services)
    assert not find_conflicts(day)
    assert_within_one_train(day)
    assert not [gap for gap in join_gaps(day) if gap.too_long]


def test_slower_trains_before_faster_cost_trains_and_a_gap_and_break_no_rule():
    slow = main_line(30, 6, 7)
    sections = tuple(replace(section, run_s=500) for section in slow.scenario.network.sections)
    scenario = replace(slow.scenario, network=replace(slow.scenario.network, sections=sections))
    slow = replace(slow, scenario=scenario, hour=even_hour(scenario, slow.plan, {0: (0, 0)}).trains)
    day = lay_day([slow, main_line(30, 7, 8)])
    assert not find_conflicts(day)
    assert len(day.trains) < 120
    assert {gap.periods for gap in join_gaps(day) if gap.too_long} >= {(0, 1)}


def test_a_flow_that_highs_did_not_solve_is_not_read(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda solver: None)
    monkeypatch.setattr(joining, "choose_phases", lambda templates: [3500, 0])  # so that trains must move
    with pytest.raises(RailoptError, match="could not be worked out: HiGHS says 'Not Set'"):
        lay_day([main_line(30, 6, 7), main_line(30, 7, 8, offsets=(0, 53))])


def test_a_part_of_a_bunched_hour_still_runs_its_share():
    service = main_line(10, 6, 6.5)
    hour = [
        train(service.scenario, service.plan, 0, 1, w, 120 * n + 900 * w) for w in (0, 1) for n in range(10)
    ]
    assert_within_one_train(lay_day([replace(service, hour=hour)]))


@pytest.mark.parametrize(
    ("windows", "expected"),
    [
        ([(9, 12), (6, 9)], [6, 9]),
        ([(1, 2), (23, 25), (6, 23)], [6, 23, 25]),
        ([(0.5, 2), (20, 24), (6, 20)], [6, 20, 24.5]),
        ([(22, 23), (6, 9)], [6, 22]),
        ([(0, 2), (22, 24)], [22, 24]),
        ([(0, 6), (6, 24)], [6, 24]),
        ([(2.5, 6), (6, 23)], [2.5, 6]),
    ],
)
def test_the_day_begins_after_the_night(windows, expected):
    service = main_line(2, 0, 1)
    services = [replace(service, start_s=int(a * HOUR), end_s=int(b * HOUR)) for a, b in windows]
    assert [each.start_s / HOUR for each in in_order(services)] == expected


@pytest.mark.parametrize("windows", [[(0, 24, 7)], [(0, 6, 2), (6, 24, 30)], [(0, 3, 6)], [(0, 20, 6)]])
def test_service_through_midnight_keeps_clear_of_the_next_day(windows):
    day = lay_day([main_line(trains, start, end) for start, end, trains in windows])
    assert min(train.first.arrival_s for train in day.trains) >= 0
    two_days = [*day.trains, *(train.shifted(DAY) for train in day.trains)]
    assert not find_conflicts(Timetable(day.scenarios, two_days, 7 * DAY))
    assert not [gap for gap in join_gaps(day) if gap.too_long]
    assert_within_one_train(day)


def test_a_route_that_only_one_period_declares_joins_too():
    routes = {"extra": {"from": "A", "to": "C"}} | y_document()["routes"]
    scenario = small_y({"routes": routes, "lines.metro.min_headway_s": 120})
    plan = Plan.of([[3, 0], [0, 3], [0, 0]], [(0, 2), (0, 4), None])
    hour = even_hour(scenario, plan, {0: (0, 0), 1: (600, 240)}).trains
    day = lay_day([main_line(6, 6, 7), Service("extra", scenario, plan, hour, 7 * HOUR, 8 * HOUR)])
    assert Counter(day.scenario_of(t).routes[t.route].name for t in day.trains) == {"main": 18, "extra": 6}


def test_the_checker_holds_a_join_to_the_longer_headway_and_finds_a_long_gap():
    day = lay_day([main_line(6, 6, 7), main_line(6, 7, 8, headway=600)])

    def moved(period, seconds):
        trains = [t.shifted(seconds * (t.period == period and t.direction == 0)) for t in day.trains]
        return replace(day, trains=tuple(trains))

    assert {(c.rule, c.value, c.limit) for c in find_conflicts(moved(0, 1))} == {("headway", 599, 600)}
    assert [(g.gap_s, g.longer_s, len(g.stations)) for g in join_gaps(moved(0, -301)) if g.too_long] == [
        (901, 600, 4)
    ]
    assert not [gap for gap in join_gaps(moved(0, -300)) if gap.too_long]


@pytest.mark.parametrize("seed", range(4))
def test_far_from_a_join_each_train_carries_what_it_does_in_its_hour(seed):
    """Nobody changes trains here, as the hour's riders would choose another way to."""
    trips = [trip for trip in y_document()["demand"]["trips"] if not {"P", "Q"} & set(trip[:2])]
    scenario = small_y({"lines.metro.min_headway_s": 120, "demand.trips": trips})
    plan, hour = scattered_hour(np.random.default_rng(seed), scenario, scenario.plans["today"])
    usual = ride(scenario, find_routing(scenario.network, plan), hour).riders
    by_start = {(t.route, t.direction, t.first.arrival_s): each for t, each in zip(hour, usual, strict=True)}
    day = lay_day([Service("", scenario, plan, hour, 6 * HOUR, 12 * HOUR)])
    middle = [
        (t, r) for t, r in zip(day.trains, ride_day(day), strict=True) if 8 <= t.reference_s / HOUR < 10
    ]
    assert len(middle) == 2 * len(hour)
    phases = [
        phase
        for phase in range(HOUR)
        if all((t.route, t.direction, (t.first.arrival_s - phase) % HOUR) in by_start for t, _ in middle)
    ]
    for each, riders in middle:
        assert riders == pytest.approx(
            by_start[each.route, each.direction, (each.first.arrival_s - phases[0]) % HOUR]
        )


def test_a_peaks_last_riders_do_not_overload_the_first_quiet_train():
    def filled(service, share):
        scenario = service.scenario
        utilisation = ride(scenario, find_routing(scenario.network, service.plan), service.hour).utilisation
        demand = replace(scenario.demand, trips=scenario.demand.trips * share / utilisation)
        return replace(service, scenario=replace(scenario, demand=demand))

    rng = np.random.default_rng(0)
    for _ in range(4):
        offsets = rng.integers(HOUR, size=(2, 2)).tolist()
        busy, quiet = main_line(20, 6, 8, offsets=offsets[0]), main_line(5, 8, 10, offsets=offsets[1])
        day = lay_day([filled(busy, 0.95), filled(quiet, 0.95)])
        assert max(riders.max() for riders in ride_day(day)) <= 640 + 1e-6
