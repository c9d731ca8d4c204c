"""The key figures of any day, led by the mean journey."""

from collections.abc import Sequence
from functools import partial

from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.trains import TrainRun, with_riders
from railopt.reporting.content.timetable.day_findings import window_in_words
from railopt.reporting.content.timetable.day_running import service_count
from railopt.reporting.content.timetable.sections import gap_figure, held_figure, load_figures
from railopt.reporting.document import Figure
from railopt.studies.day.replayed import Replay
from railopt.words import clock


def day_figures(replay: Replay, runs: Sequence[TrainRun]) -> list[Figure]:
    day, riders, operation = replay.day, replay.ridership, replay.operation
    money, cars = partial(f.money, day.scenario), sum(fleet.cars for fleet in replay.fleets)
    crush = "boardings refused" if replay.choices.leaves_behind else "no crush_load is set"
    waits = "riders know the times" if day.scenario.day.shift_weight else ""
    running = f"{f.fixed(operation.car_km)} car-km and {f.fixed(operation.set_hours)} set-hours"
    return [
        Figure(
            "Mean journey",
            f"{replay.mean_journey_min:.2f} min",
            f"{f.fixed(riders.trips)} riders in {window_in_words(replay)}",
        ),
        Figure("Trains", f.fixed(service_count(replay)), _first_to_last(with_riders(runs))),
        Figure("Trainsets", f.fixed(replay.trainsets), f"{cars:,} cars"),
        Figure("Mean wait", f"{riders.mean_wait_min:.2f} min", waits),
        gap_figure(day, day.waits),
        *load_figures(runs),
        Figure("Left behind", f.fixed(riders.refused.sum()), crush),
        held_figure(runs),
        Figure("Operating cost", money(operation.cost), running),
        Figure("Passenger cost", money(riders.passenger_cost), _priced_time(replay, runs)),
        Figure("Total cost", money(replay.total_cost), "on paper" * bool(replay.delays)),
        *_with_delays(replay),
    ]


def _with_delays(replay: Replay) -> list[Figure]:
    scenario, outcome = replay.day.scenario, replay.delays
    if not (outcome and scenario.day.delays):
        return []
    days = len(outcome.by_day)
    error = f", with a standard error of {f.fixed(outcome.standard_error)}" * (days > 1)
    return [
        Figure(
            "Expected total cost",
            f.money(scenario, replay.expected_cost(outcome)),
            f"over {f.counted(days, 'simulated day')}{error}",
        ),
        Figure(
            "On time",
            f.percent(outcome.mean("on_time"), 1),
            f"arrivals at most {scenario.day.delays.on_time_s:g} s late",
        ),
        Figure("Mean delay", f"{f.fixed(outcome.mean('delay_s'))} s", "of an arrival"),
    ]


def _priced_time(replay: Replay, runs: Sequence[TrainRun]) -> str:
    """What the passenger cost is made of."""
    before = "leaving early or late" if replay.day.scenario.day.shift_weight else "waiting"
    saved = ", less what expresses save" if any(run.is_express for run in runs) else ""
    return f"{before}, changing and time lost aboard{saved}"


def _first_to_last(runs: Sequence[TrainRun]) -> str:
    if not runs:
        return ""
    first_s = min(run.train.first.arrival_s for run in runs)
    return f"from {clock(first_s)} to {clock(max(run.train.last.departure_s for run in runs))}"
