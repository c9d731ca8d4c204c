"""The windows in which a day repeats by the clock, and what each asks of every route."""

from collections.abc import Sequence
from typing import NamedTuple

from railopt.model.scenario import Scenario
from railopt.timetable.day.hours import ServiceHours, Span
from railopt.timetable.day.search.arrays import NEVER
from railopt.timetable.trains import HOUR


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
    """One of under an hour asks for nothing. A window's hours are alike, so its strictest period rules."""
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
