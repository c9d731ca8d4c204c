"""Small days whose cost and sets show a search that has got worse. The benchmarks have the large ones."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from railopt.inputs.scenario.load import load_periods
from railopt.studies.day.planned import day_problem
from railopt.studies.day.replayed import Replay
from railopt.timetable.day.search.flow.designs import Designer
from railopt.timetable.day.search.parameters import DAY_SEARCH, FIRM, USUAL, Effort, MoveChances
from railopt.timetable.day.search.patterns import route_choices
from railopt.timetable.day.search.run import Annealing, anneal_day
from tests.builders import build, save_day, y_document
from tests.timetable.day.planned import DAY_RULES


def peak_on_a_y(folder):
    """Two formations and three depots, with a price on sets, and a morning peak that runs one way."""
    document = y_document(DAY_RULES | {"day.window": "07:00-10:00", "lines.metro.cost_per_trainset_day": 200})
    rows = [
        f"{hour},{a},{b},{trips * (inward if a < b else back)}"
        for hour, inward, back in ((7, 0.5, 0.2), (8, 1.8, 0.4), (9, 0.4, 0.3))
        for a, b, trips in document["demand"]["trips"]
    ]
    (folder / "trips.csv").write_text("\n".join(["hour,origin,destination,trips", *rows]))
    document["demand"] = {"file": str(folder / "trips.csv")}
    document["depots"] = [
        {"station": "A", "sets": 5},
        {"station": "C", "sets": 5},
        {"station": "P", "sets": 4},
    ]
    return [build(document)]


def two_owners(folder):
    """Two lines whose trains may run through, with the ends of their routes to be chosen."""
    changes = {"day": {"window": "12:00-14:00"}, "periods": [], "rules.mode": "any", "timetable.round_s": 30}
    return load_periods(save_day(folder, changes | {"rules.load_limit": "timetable"}, scales=(1, 1.5)))


def expresses(folder):
    """Nine stations and a loop. Most ride between three of them, and know the times."""
    names, busy = "ABCDEFGHI", "AFI"
    onward = {"km_to_next": 3, "run_s_to_next": 200}
    stations = [{"name": name, "dwell_s": 40, "passing_loop": name == "D"} | onward for name in names[:-1]]
    changes = {
        "stations": [*stations, {"name": "I", "dwell_s": 40}],
        "branches": [],
        "plans": {},
        "routes": {"local": {"from": "A", "to": "I"}, "fast": {"from": "A", "to": "I", "may_pass": True}},
        "demand.trips": [[a, b, 400 if {a, b} <= set(busy) else 12] for a in names for b in names if a != b],
        "passengers.shift_weight": 0.75,
        "operation.stop_loss_s": 90,
        "lines.metro.cost_per_car_km": 2,
        "timetable.max_hold_s": 400,
    }
    return [build(y_document(DAY_RULES | changes))]


SEEDS = range(6)
"""One seed's day strays by more than a missing move costs, so the limits are on their mean."""
STOPPING, CHOOSING_STOPS = Effort(800, 1e9, 0.04), Effort(400, 1e9, 0.3, 0.01, FIRM)


def first_design(day, folder):
    problem = day_problem(day(folder))
    return problem, Designer(problem, route_choices(problem.scenarios)).designs(DAY_SEARCH.allowances[0])[0]


def mean_cost_and_sets(day, effort, folder):
    problem, design = first_design(day, folder)
    with ThreadPoolExecutor(2) as threads:
        drafts = threads.map(lambda seed: anneal_day(problem, design, effort, [seed]), SEEDS)
    days = [Replay("", draft.day, problem.arrivals) for draft in drafts]
    return np.mean([(each.total_cost, each.trainsets) for each in days], axis=0)


def with_chances(monkeypatch, chances):
    monkeypatch.setattr("railopt.timetable.day.search.tables.P", DAY_SEARCH._replace(moves=chances))


GUARDS = {
    peak_on_a_y: (STOPPING, 52_300, 12.5),
    two_owners: (STOPPING, 60_300, 10.5),
    expresses: (CHOOSING_STOPS, 4_400, 8.5),
}


@pytest.mark.parametrize("day", GUARDS)
@pytest.mark.slow
def test_a_small_day_is_no_dearer_and_takes_no_more_sets(day, tmp_path):
    effort, most_cost, most_sets = GUARDS[day]
    cost, sets = mean_cost_and_sets(day, effort, tmp_path)
    assert cost <= most_cost
    assert sets <= most_sets


@pytest.mark.parametrize(
    ("day", "moves"),
    [(two_owners, "restock move_turn swap split merge relocate sets"), (expresses, "stops")],
)
@pytest.mark.slow
def test_those_limits_are_passed_when_moves_are_off(day, moves, tmp_path, monkeypatch):
    with_chances(monkeypatch, DAY_SEARCH.moves._replace(**dict.fromkeys(moves.split(), 0)))
    assert mean_cost_and_sets(day, GUARDS[day][0], tmp_path)[0] > GUARDS[day][1]


@pytest.mark.parametrize("move", [move for move in MoveChances._fields if move != "take_back"])
def test_each_move_by_itself_improves_a_scrambled_day(move, tmp_path):
    day = expresses if move in ("untangle", "hold", "overtake", "stops", "reroute") else peak_on_a_y
    run = Annealing(*first_design(day, tmp_path), [0], USUAL)
    run.state["temperature"] = run.train_cost
    run.anneal(3000, 10**9)

    def energy():
        run.anneal(0, 0)
        penalties = (
            run.state["rule_weight"] * run.broken_s + run.state["overload_weight"] * run.totals["overload"]
        )
        return run.totals["passenger_cost"] + run.totals["operating_cost"] + penalties

    chances = run.search.tables.move_chances
    chances *= np.array(MoveChances._fields) == move
    assert chances.any()
    chances /= chances.sum()
    run.state["temperature"], before = 0, energy()
    run.anneal(3000, 10**9)
    assert energy() < before - 1
