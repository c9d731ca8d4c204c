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
from railopt.timetable.trains import DAY, HOUR, Call, Train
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


@pytest.mark.parametrize("seed", range(40))
def test_the_scans_agree_with_a_simulation_and_lose_no_rider(seed):
    replay = random_day(seed)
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
