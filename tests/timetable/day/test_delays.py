"""The simulation of delays, against the replay, the checker and cases that can be worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from railopt.model.settings import DelaySettings, GivenDelay
from railopt.timetable.day.rules import broken_rules
from railopt.timetable.trains import DAY, HOUR, Call, Train, stopping_calls
from tests.builders import small_y
from tests.timetable.day.test_riders import replayed, restricted_day
from tests.timetable.judge import random_railway

A, B, C, D, E, P = range(6)
SEVEN, WINDOW = 7 * HOUR, (7 * HOUR, 8 * HOUR)
KEPT_WHEN_LATE = {
    "headway",
    "platform",
    "turnback",
    "single_track",
    "crossing",
    "turnaround",
    "turnback_tracks",
}


def simulated(replay, seed=0, **keys):
    return replay.simulation.run(DelaySettings(**{"days": 1} | keys), seed)


@pytest.mark.parametrize("seed", range(60))
def test_with_no_delay_any_timetable_gives_its_replays_figures(seed):
    day, rng = restricted_day(seed).day, np.random.default_rng(seed)
    settings = replace(day.scenario.day, shift_weight=rng.choice([None, 0.3, 1.0]))
    formations = tuple(replace(formation, doors=10**9) for formation in day.scenario.formations)
    scenario = replace(day.scenario, day=settings, formations=formations)
    replay = replayed(scenario, day.trains, day.hours.span)
    if seed % 5 == 0:  # all day and all night
        trains = [train.shifted(hours * HOUR) for hours in range(-4, 20, 4) for train in day.trains]
        replay = replayed(scenario, trains, (0, DAY))
    outcome, riders = simulated(replay, recovery=0.1, rider_s=1e-9 * (seed % 3 == 0)), replay.ridership
    assert outcome.last_times_s == pytest.approx(replay.simulation.graph.events["due_s"], abs=1e-6)
    figures = [
        outcome.mean(key) for key in ("trips", "passenger_cost", "left_behind", "peak_load", "on_time")
    ]
    expected = [riders.trips, riders.passenger_cost, riders.refused.sum(), riders.peak_loads.max(), 1]
    assert figures == pytest.approx(expected, rel=1e-7, abs=1e-5)


def conflict_free(rng):
    """Stopping trains, some held, each of which is kept if it breaks none of the rules that space trains."""
    scenario, trains = random_railway(rng), []
    stations = (replace(each, turnback_tracks=int(rng.integers(1, 3))) for each in scenario.network.stations)
    scenario = replace(scenario, network=replace(scenario.network, stations=tuple(stations)))
    for number in range(50):
        way, held_s, calls = int(rng.integers(2)), 0, []
        ends = (int(rng.choice([A, P])), int(rng.choice([D, E])))[:: -1 if way else 1]
        for station, arrival_s, departure_s in stopping_calls(
            scenario.network, *ends, SEVEN + int(rng.integers(7200))
        ):
            hold_s = 300 * (rng.random() < 0.15)
            calls.append(Call(station, arrival_s + held_s, departure_s + held_s + hold_s))
            held_s += hold_s
        tried = [*trains, Train(str(number), 0, 0, way, tuple(calls))]
        trains = trains if breaches(replayed(scenario, tried, WINDOW).day) else tried
    return replayed(scenario, trains, WINDOW)


def breaches(day):
    return [each for each in broken_rules(day, np.zeros(1)) if each.rule in KEPT_WHEN_LATE]


def as_run(replay, outcome):
    """Its stopping trains with their real times, and the blocks that they had."""
    firsts, blocks, trains = replay.simulation.graph.firsts, replay.day.circulation.working_of, []
    for index, train in enumerate(replay.day.trains):
        times_s = outcome.last_times_s[firsts[index] : firsts[index + 1]].astype(int).reshape(-1, 2).tolist()
        calls = tuple(Call(call.station, *own) for call, own in zip(train.calls, times_s, strict=True))
        trains.append(replace(train, calls=calls, block=blocks[index].id))
    return replace(replay.day, trains=trains)


def test_late_trains_still_keep_every_rule_that_spaces_them():
    holding = set()
    for seed in range(10):
        rng = np.random.default_rng(seed)
        replay = conflict_free(rng)
        late = [train for train in replay.day.trains if rng.random() < 0.4]
        given = [
            GivenDelay(t.id, t.calls[rng.integers(len(t.calls))].station, int(rng.integers(1500)))
            for t in late
        ]
        outcome = simulated(replay, given=given)
        day = as_run(replay, outcome)
        stays = day.circulation.into_depot != replay.day.circulation.into_depot  # a stay may be cut short
        assert [each for each in breaches(day) if not (stays and each.rule == "turnback_tracks")] == []
        holding |= set(replay.simulation.graph.links["rule"][outcome.passed_s > 0].tolist())
    assert len(holding) >= 5


def line(starts_s, changes=None, ends=(A, E)):
    """Sections take 150 s and dwells 30 s."""
    scenario = small_y(
        {"lines.metro.min_headway_s": 120, "demand.trips": [["A", "E", 360]]} | (changes or {})
    )
    trains = [
        Train(f"t{n}", 0, 1, 0, stopping_calls(scenario.network, *ends, SEVEN + start_s - 30))
        for n, start_s in enumerate(starts_s)
    ]
    return replayed(scenario, trains, WINDOW)


def late_s(replay, outcome, train):
    first, end = replay.simulation.graph.firsts[train : train + 2]
    return (outcome.last_times_s - replay.simulation.graph.events["due_s"])[first:end].round(6).tolist()


def test_a_late_train_recovers_and_holds_back_only_the_one_that_is_close_behind():
    replay = line([0, 200, 3600])
    outcome = simulated(replay, recovery=0.1, given=[GivenDelay("t0", B, 100)], on_time_s=60)
    assert late_s(replay, outcome, 0) == [0, 0, 0, 100, 85, 85, 70, 70, 55, 55]
    assert late_s(replay, outcome, 1) == [0, 0, 0, 20, 5, 5, 0, 0, 0, 0]
    assert not any(late_s(replay, outcome, 2))
    assert (outcome.mean("on_time"), outcome.mean("delay_s")) == pytest.approx((10 / 12, 215 / 12))


def test_with_early_running_a_train_waits_for_its_time_only_at_its_first_call():
    replay = line([600])
    assert late_s(replay, simulated(replay, recovery=0.1, early_running=True), 0)[::2] == [
        0,
        -15,
        -30,
        -45,
        -60,
    ]
    assert not any(late_s(replay, simulated(replay, recovery=0.1), 0))


def test_a_crowd_lengthens_a_stop_and_those_who_come_during_it_board_too():
    replay = line([630], {"formations.long.doors": 2, "formations.short.doors": 2})
    outcome = simulated(replay, door_s=10, rider_s=1)
    assert late_s(replay, outcome, 0)[1] == 10 + 60 / 2 - 30
    assert outcome.mean("trips") == pytest.approx(64)
    assert outcome.by_event["overrun_s"][[0, -2]].tolist() == pytest.approx([10, 10 + 64 / 2 - 30])


def test_riders_miss_a_connection_when_their_train_is_late():
    scenario = small_y({"demand.trips": [["P", "E", 60]], "passengers.transfer_walk_min": 1})
    calls = [
        stopping_calls(scenario.network, *ends)
        for ends in ((P, C, 8 * HOUR), (A, E, 8 * HOUR + 120), (A, E, 9 * HOUR))
    ]
    replay = replayed(scenario, [Train(f"t{n}", 0, 1, 0, own) for n, own in enumerate(calls)], WINDOW)
    on_time, late = (simulated(replay, given=[GivenDelay("t0", P, seconds)]) for seconds in (0, 100))
    lost_s = (
        (late.mean("passenger_cost") - on_time.mean("passenger_cost")) / 60 / scenario.value_of_time * HOUR
    )
    assert lost_s == pytest.approx(HOUR - 120)


def test_own_delays_have_their_means():
    replay = line(range(0, 40_000, 4000))
    outcome = simulated(replay, days=400, stop_s=10, incidents_per_1000_stops=100, incident_s=50)
    assert outcome.mean("delay_s") == pytest.approx(2.5 * (10 + 5), rel=0.04)
    assert outcome.standard_error > 0


def test_the_seed_decides_the_draws_and_neither_threads_nor_a_retimed_train_do(monkeypatch):
    keys, replay, found = {"days": 20, "stop_s": 20}, line([0, 1800, 3600]), []
    for threads in ("1", "3"):
        monkeypatch.setenv("RAILOPT_THREADS", threads)
        found.append(simulated(replay, **keys))
    assert [each.tobytes() for each in found[0]] == [each.tobytes() for each in found[1]]
    assert simulated(replay, 1, **keys).mean("delay_s") != found[0].mean("delay_s")
    assert simulated(line([0, 1700, 3600]), **keys).mean("delay_s") == pytest.approx(found[0].mean("delay_s"))


def test_lateness_is_put_down_to_the_line_where_it_began():
    network = small_y().network
    sections = tuple(replace(each, line=int(C <= each.start < E)) for each in network.sections)
    replay = line([0])
    scenario = replace(
        replay.day.scenario, network=replace(network, sections=sections), lines=replay.day.scenario.lines * 2
    )
    replay = replayed(scenario, replay.day.trains, WINDOW)
    outcome = simulated(replay, given=[GivenDelay("t0", B, 100), GivenDelay("t0", D, 10)])
    assert outcome.taken_s.tolist() == [[100, 0], [200, 10]]
