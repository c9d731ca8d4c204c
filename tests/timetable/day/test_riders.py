from dataclasses import replace

import numpy as np
import pytest

from railopt.model.assignment import find_routing
from railopt.model.plan import Plan
from railopt.studies.day.replayed import Replay
from railopt.timetable.day.arrivals import day_arrivals
from railopt.timetable.day.hours import ServiceHours
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.hour.riders import ride
from railopt.timetable.trains import DAY, HOUR, Call, Train, stopping_calls
from tests.builders import small_y, y_document
from tests.timetable.day.days import scattered_hour
from tests.timetable.day.simulation import simulate


def replayed(scenario, trains, window):
    hours = ServiceHours.of([window])
    return Replay("", DayTimetable([scenario], trains, DAY, hours), day_arrivals([scenario], hours))


def random_day(seed):
    """Stopping trains and expresses on the Y, at their own speeds. Whole minutes make ties."""
    rng = np.random.default_rng(seed)
    changes = {
        "passengers.change_penalty_min": float(rng.choice([0, 2, 5])),
        "passengers.transfer_walk_min": float(rng.choice([0, 1, 2.5])),
    }
    scenario = small_y(changes | ({"lines.metro.crush_load": rng.uniform(0.2, 0.9)} if seed % 2 else {}))
    network, trains = scenario.network, []
    for number in range(rng.integers(12, 30)):
        stops = network.stops(int(rng.choice([0, 0, 1, 5, 5, 2])), int(rng.choice([3, 4, 4])))
        stops = [s for s in stops if s in (stops[0], stops[-1]) or rng.random() < 0.75]
        direction, time_s, calls = int(rng.integers(2)), 60 * int(rng.integers(350, 440)), []
        for station in stops[:: -1 if direction else 1]:
            calls.append(Call(station, time_s, time_s + 60 * int(rng.integers(3))))
            time_s = calls[-1].departure_s + 60 * int(rng.integers(1, 6))
        trains.append(Train(str(number), 0, int(rng.integers(2)), direction, tuple(calls)))
    return replayed(scenario, trains, (6 * HOUR, 7 * HOUR))


def restricted_day(seed):
    """The same, with some trains empty and some calls only to set down or to pick up."""
    rng, day, trains = np.random.default_rng(seed), random_day(seed).day, []
    for train in day.trains:
        down, up = (frozenset(c.station for c in train.calls if rng.random() < 0.15) for _ in range(2))
        trains.append(replace(train, empty=rng.random() < 0.15, sets_down_only=down, picks_up_only=up))
    return replayed(day.scenario, trains, day.hours.span)


@pytest.mark.parametrize("make", [random_day, restricted_day])
@pytest.mark.parametrize("seed", range(40))
def test_the_scans_agree_with_a_simulation_and_lose_no_rider(make, seed):
    replay = make(seed)
    riders, (aboard, totals) = replay.ridership, simulate(replay.day)
    assert riders.aboard == pytest.approx(np.concatenate(aboard), abs=1e-6)
    assert riders.trips + riders.unserved.sum() == pytest.approx(replay.day.scenario.demand.total)
    found = riders.trips, riders.refused.sum(), riders.passenger_cost * HOUR / 20, riders.mean_wait_min * 60
    expected = totals["trips"], totals["left_behind"], totals["lost_s"], totals["waited_s"] / totals["trips"]
    assert found == pytest.approx(expected)
    assert replay.choices.lost_s.sum() * 20 / HOUR == pytest.approx(replay.uncrushed.passenger_cost)


def test_some_of_those_days_have_full_trains():
    assert sum(random_day(seed).ridership.refused.sum() > 1 for seed in range(1, 40, 2)) > 10


@pytest.mark.parametrize("seed", range(4))
def test_a_repeating_hour_gives_the_hours_loads_and_cost(seed):
    trips = [trip for trip in y_document()["demand"]["trips"] if not {"P", "Q"} & set(trip[:2])]
    scenario = small_y({"lines.metro.min_headway_s": 120, "demand.trips": trips})
    plan, hour = scattered_hour(
        np.random.default_rng(seed), scenario, Plan.of([[3, 3], [0, 0]], [(0, 4), None])
    )
    usual = ride(scenario, find_routing(scenario.network, plan), hour)
    trains = [replace(t.shifted(n * HOUR), id=f"{n}{t.id}") for n in range(4, 13) for t in hour]
    riders = replayed(scenario, trains, (6 * HOUR, 11 * HOUR)).ridership
    assert np.concatenate(riders.riders[4 * len(hour) : 5 * len(hour)]) == pytest.approx(
        np.concatenate(usual.riders)
    )
    assert riders.passenger_cost == pytest.approx(5 * usual.passenger_cost)


def two_trains(changes, passes=(), window=(6 * HOUR, 7 * HOUR)):
    """A rider a minute wishes to go from A to E. Trains leave at 06:20 and 07:00, and take 690 s."""
    scenario = small_y({"demand.trips": [["A", "E", 60]], "operation.stop_loss_s": 50} | changes)
    first = stopping_calls(scenario.network, 0, 4, 6 * HOUR + 1200 - 30, passes)
    second = stopping_calls(scenario.network, 0, 4, 7 * HOUR - 30)
    return replayed(scenario, [Train("1", 0, 1, 0, first), Train("2", 0, 1, 0, second)], window)


def boarding(replay):
    return [riders[0] for riders in replay.ridership.riders]


def test_riders_who_know_the_times_take_the_nearer_train():
    assert boarding(two_trains({})) == pytest.approx([20, 40])
    knowing = two_trains({"passengers.shift_weight": 0.5})
    assert boarding(knowing) == pytest.approx([40, 20])
    assert knowing.mean_journey_min == pytest.approx(690 / 60 + 0.5 * 10)


def test_they_move_further_for_an_express():
    """It saves 3 x 80 s, which at half weight is worth 8 minutes: 4 more towards it and 4 fewer away."""
    assert boarding(two_trains({"passengers.shift_weight": 0.5}, passes=[1, 2, 3])) == pytest.approx([44, 16])


def test_tomorrows_first_train_takes_the_evenings_riders_only_where_the_day_repeats():
    assert boarding(two_trains({}, window=(0, DAY))) == pytest.approx([24 * 60 - 40, 40])
    assert two_trains({}, window=(0, DAY - 60)).ridership.unserved.sum() == pytest.approx(17 * 60 - 1)


def test_a_day_pays_for_each_set_that_it_uses():
    dearer = two_trains({"lines.metro.cost_per_trainset_day": 1000})
    assert dearer.operation.cost - two_trains({}).operation.cost == pytest.approx(2 * 1000)
