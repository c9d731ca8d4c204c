"""The windows in which a day repeats by the clock, and what each asks of every route."""

from collections.abc import Sequence
from typing import NamedTuple

from railopt.errors import InputError, Problem
from railopt.model.network import DOWN, UP
from railopt.model.scenario import Scenario
from railopt.timetable.day.hours import ServiceHours, Span
from railopt.timetable.day.search.arrays import NEVER
from railopt.timetable.trains import HOUR, dwell_s, run_s
from railopt.words import clock


class HourlyRules(NamedTuple):
    """A route's, each way. It is a row of ``HOURLY_RULES``."""

    least: int = 0
    most: int = NEVER
    is_even: bool = False


class Window(NamedTuple):
    span: Span
    periods: list[int]
    rules: dict[str, HourlyRules]
    """By route."""


def repeating_windows(scenarios: Sequence[Scenario], hours: ServiceHours) -> list[Window]:
    """But for any of under an hour, which asks for nothing. One outside the day's hours needs no train.

    A window's hours are alike, so its strictest period rules.
    """
    found = []
    for span in map(hours.on_its_day, scenarios[0].day.repeating):
        periods = sorted({period for period, *_ in hours.cut(*span)})
        is_served = any(span[0] < end_s and start_s < span[1] for start_s, end_s in hours.window)
        rules: dict[str, HourlyRules] = {}
        for route in (route for period in periods for route in scenarios[period].routes):
            so_far = rules.get(route.name, HourlyRules())
            rules[route.name] = HourlyRules(
                max(so_far.least, route.min_trains_per_hour * is_served),
                min(so_far.most, NEVER if route.max_trains_per_hour is None else route.max_trains_per_hour),
                so_far.is_even or route.even_gaps,
            )
        found += [Window(span, periods, rules)] * (span[1] - span[0] >= HOUR)
    return found


def check_repeating(scenarios: Sequence[Scenario], hours: ServiceHours) -> None:
    """Trains run at their period's times, so those of periods whose times differ cannot be twins."""
    for (start_s, end_s), periods, _ in repeating_windows(scenarios, hours):
        first, *others = (scenarios[period] for period in periods)
        for other in others:
            if (
                end_s - start_s > HOUR
                and first.period
                and other.period
                and _times_s(first) != _times_s(other)
            ):
                cause = (
                    f"{clock(start_s)}-{clock(end_s)} spans the periods {first.period.name!r} and "
                    f"{other.period.name!r}, whose running times or dwells differ, so no train can repeat"
                )
                cure = "Give each of those periods a window of its own."
                raise InputError(Problem(first.source.file, "day.repeating", cause, cure))


def _times_s(scenario: Scenario) -> list[tuple[int, int]]:
    network = scenario.network
    stops_s = [(dwell_s(network, at), station.stop_loss_s) for at, station in enumerate(network.stations)]
    return stops_s + [(run_s(network, e, UP), run_s(network, e, DOWN)) for e in range(len(network.sections))]
