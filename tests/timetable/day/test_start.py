"""A day that starts from a timetable: what it keeps, what it inherits, and that it is never worse."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from railopt.studies.day.candidate import Candidate
from railopt.studies.day.planned import day_problem
from railopt.studies.day.planning import search_day
from railopt.studies.day.replayed import Replay
from railopt.timetable.checker import find_conflicts
from railopt.timetable.day.changes import changes_between
from railopt.timetable.day.search.given import choices_beside
from railopt.timetable.day.search.parameters import DAY_SEARCH, FIRM_RULES, Effort, MoveChances
from railopt.timetable.day.search.patterns import Design, passed_by, route_choices
from railopt.timetable.day.search.run import Annealing, anneal_day
from railopt.timetable.trains import HOUR, Call, Train, stopping_calls
from tests.timetable.day.planned import from_start, shuttle
from tests.timetable.day.test_day_quality import with_chances
from tests.timetable.day.test_real_trains import random_day
from tests.timetable.judge import random_train

pytestmark = pytest.mark.usefixtures("brief_day_search")
SEVEN = 7 * HOUR
SHORT = Effort(150, 1e9, 0.04, penalties=FIRM_RULES)


def random_start(rng):
    """A rough day, less some trains, and with others that keep no rule. Its times may be rounded."""
    problem = random_day(rng)
    choices = [own[0] for own in route_choices(problem.scenarios)]
    planned = anneal_day(problem, Design(choices, choices), Effort(20, 1e9, 0.3), [0]).day.trains
    trains = [replace(train, block="") for train in planned if rng.random() < 0.95]
    for number in range(rng.integers(3)):
        trains.append(replace(random_train(rng, problem.scenarios[0], HOUR).shifted(SEVEN), id=f"N{number}"))
    if rng.integers(2):
        trains = [
            replace(t, calls=tuple(Call(at, came // 60 * 60, left // 60 * 60) for at, came, left in t.calls))
            for t in trains
        ]
    from_s = SEVEN + 600 * int(rng.integers(6))
    change = (from_s, from_s + HOUR + 1800) if rng.random() < 0.7 else None
    most_changes = int(rng.integers(9)) if change is None or rng.integers(2) else None
    return from_start(problem, trains, change, most_changes)


def start_design(problem):
    return Design(choices_beside(problem.start, route_choices(problem.scenarios)), (), True, True)


def overload_and_cost(replay):
    return round(max(replay.utilisation, 1), 3), round(replay.total_cost, 6)


def assert_keeps_to_its_start(start, day):
    changes = changes_between(start.day, day)
    assert all(old.id == new.id for old, new in changes.kept)
    assert len({train.id for train in [*day.trains, *changes.removed]}) == len(day.trains) + len(
        changes.removed
    )
    from_s, until_s = start.change or (0, np.inf)
    assert all(from_s <= train.first.departure_s < until_s for train in [*changes.removed, *changes.added])
    assert start.most_changes is None or max(len(changes.removed), len(changes.added)) <= start.most_changes
    ways = {tuple(call.station for call in train.calls) for train in start.day.trains}
    for train in changes.added:
        is_of_a_route = day.scenario_of(train).routes[train.route].starts
        assert is_of_a_route or train.empty or tuple(call.station for call in train.calls) in ways


@pytest.mark.parametrize("seed", range(10))
def test_no_answer_ranks_below_its_start_or_breaks_a_rule_of_its_own(seed):
    problem = random_start(np.random.default_rng(seed))
    start, answer = Replay("", problem.start.day, problem.arrivals), search_day(problem).replay
    assert_keeps_to_its_start(problem.start, answer.day)
    assert not answer.conflicts
    assert overload_and_cost(answer) <= overload_and_cost(start)
    assert answer.ridership.unserved.sum() <= start.ridership.unserved.sum() + 1e-6
    assert {each.rule for each in answer.inherited} <= {each.rule for each in start.conflicts}
    new = set(changes_between(start.day, answer.day).added)
    assert not any(answer.day.trains[n] in new for each in find_conflicts(answer.day) for n in each.trains)


@pytest.mark.slow
def test_the_search_itself_betters_most_starts_and_needs_no_falling_back():
    outcomes = Counter()
    for seed in range(20, 30):
        problem = random_start(np.random.default_rng(seed))
        day = Candidate.of(problem, anneal_day(problem, start_design(problem), SHORT, [seed])).replay
        assert_keeps_to_its_start(problem.start, day.day)
        start = Replay("", problem.start.day, problem.arrivals)
        outcomes[
            "faulty" if day.conflicts else "better" if day.total_cost < start.total_cost else "same"
        ] += 1
    assert outcomes["faulty"] <= 1, outcomes
    assert outcomes["better"] >= 8, outcomes


@pytest.mark.parametrize("seed", range(4))
def test_the_sums_of_a_hot_search_are_fresh_ones(seed):
    problem = random_start(np.random.default_rng(seed))
    run = Annealing(problem, start_design(problem), [seed])
    run.state["temperature"] = run.train_cost
    run.anneal(5000, 10**9)
    summed = run.totals.tolist()
    assert_keeps_to_its_start(problem.start, run.day())
    assert summed == pytest.approx(run.totals.tolist(), abs=1e-4)


def shuttles(problem, up_min, down_min):
    """They set out so many minutes after 07:00."""
    network = problem.scenarios[0].network
    return [
        Train(
            f"{'UD'[way]}{minute}",
            0,
            0,
            way,
            stopping_calls(network, way, 1 - way, SEVEN + int(60 * minute) - 30),
        )
        for way, minutes in enumerate((up_min, down_min))
        for minute in minutes
    ]


def line(trips=(100, 100), sets=4, **changes):
    return day_problem(
        [shuttle(trips, sets, {"day.window": "07:00-10:00", "timetable.round_s": 60} | changes)]
    )


def planned(problem, up_min, down_min, change=None, most_changes=None):
    problem = from_start(problem, shuttles(problem, up_min, down_min), change, most_changes)
    day = search_day(problem).replay
    return day, changes_between(problem.start.day, day.day)


def test_one_change_goes_to_the_train_that_is_worst_placed():
    day, changes = planned(
        line(), [20, 40, 42, 80, 100, 120, 140, 160, 180], range(20, 181, 20), most_changes=1
    )
    ((old, new),) = changes.moved
    assert old.id in ("U40", "U42")
    assert abs(new.first.departure_s - SEVEN - HOUR) <= 600
    assert not day.inherited


def test_a_long_gap_is_inherited_and_grows_no_longer_though_that_would_save():
    few = [30, 60, 90, 140, 170, 200]
    day, changes = planned(line(trips=(1, 1)), few, few, change=(SEVEN, SEVEN + 4 * HOUR))
    assert changes.added
    assert day.longest_wait.length_s == 50 * 60
    assert (day.conflicts, {each.rule for each in day.inherited}) == ([], {"max_gap"})


def test_a_fleet_that_the_start_exceeds_may_be_exceeded_as_far_and_no_further():
    every_15 = range(15, 181, 15)
    day, changes = planned(line((700, 700), sets=1), every_15, every_15, change=(SEVEN, SEVEN + HOUR))
    assert changes.added
    assert (day.trainsets, day.conflicts, [each.rule for each in day.inherited]) == (2, [], ["fleet"])


def test_riders_whom_the_start_strands_do_not_keep_it_from_saving():
    day, changes = planned(line((10, 10)), range(10, 121, 10), range(10, 121, 10), most_changes=4)
    assert len(changes.removed) > len(changes.added)
    assert {each.rule for each in day.inherited} == {"service", "max_gap"}


def test_an_overload_is_mended_where_it_can_be_and_does_not_stop_savings_where_it_cannot():
    gap_at_8 = [*range(10, 61, 10), *range(90, 191, 10)]
    problem = line((600, 600), **{"passengers.value_of_time": 0.1})
    mended, _ = planned(problem, gap_at_8, gap_at_8, change=(SEVEN + HOUR, SEVEN + 2 * HOUR), most_changes=2)
    assert mended.within_limit
    left, changes = planned(problem, gap_at_8, gap_at_8, change=(SEVEN + 2 * HOUR, SEVEN + 3 * HOUR))
    assert left.utilisation == pytest.approx(1.5)
    assert len(changes.removed) > len(changes.added)
    assert (left.uncrushed.peak_loads > 1.001).sum() == 2


def test_a_short_turn_of_kept_trains_costs_no_set():
    problem = line(sets=1, **{"operation.turnaround_min": 8})
    trains = shuttles(problem, [10, 40, 70, 100, 110 + 20, 160, 190], [18, 55, 85, 115, 145, 175, 205])
    problem = from_start(
        problem, [replace(train, block="1") for train in trains], (SEVEN + HOUR, SEVEN + 4 * HOUR)
    )
    day = search_day(problem).replay
    assert changes_between(problem.start.day, day.day).added
    assert (day.trainsets, day.conflicts) == (1, [])
    assert "turnaround" in {each.rule for each in day.inherited}


def test_a_new_train_may_make_the_stops_of_any_of_the_starts():
    stations = [{"name": name, "dwell_s": 60, "km_to_next": 2, "run_s_to_next": 150} for name in "ABC"]
    problem = line((300, 300), 8, stations=[*stations, {"name": "E", "dwell_s": 60}])
    network = problem.scenarios[0].network
    trains = [
        Train(
            f"{way}-{n}", 0, 0, way, stopping_calls(network, *ends, SEVEN + 1800 * n - 60, [1, 2] * (n == 1))
        )
        for way, ends in enumerate(((0, 3), (3, 0)))
        for n in range(8)
    ]
    problem = from_start(problem, trains, most_changes=6)
    day = search_day(problem).replay
    assert any(
        passed_by(network, train) == (1, 2) for train in changes_between(problem.start.day, day.day).added
    )
    assert not day.conflicts


def test_a_move_that_passes_the_limit_takes_other_changes_back(monkeypatch):
    problem, uneven = line(), [20, 40, 42, 80, 100, 102, 140, 160, 180]
    problem = from_start(problem, shuttles(problem, uneven, range(20, 181, 20)), most_changes=2)
    with_chances(monkeypatch, DAY_SEARCH.moves._replace(take_back=0))
    for seed in range(3):
        day = anneal_day(problem, start_design(problem), SHORT._replace(temperature=0.2), [seed]).day
        assert [train.id[:-1] for train in changes_between(problem.start.day, day).removed] == ["U4", "U10"]


def test_taking_back_by_itself_leads_from_a_scrambled_day_to_the_start():
    problem, even = line(), range(20, 181, 20)
    problem = from_start(problem, shuttles(problem, even, even), change=(0, 24 * HOUR))
    run = Annealing(problem, start_design(problem), [0])
    run.state["temperature"], chances = 1e9, run.search.tables.move_chances
    run.anneal(300, 10**9)
    assert changes_between(problem.start.day, run.day()).added
    chances[:] = np.array(MoveChances._fields) == "take_back"
    run.anneal(300, 10**9)
    assert {replace(train, block="") for train in run.day().trains} == set(problem.start.day.trains)
