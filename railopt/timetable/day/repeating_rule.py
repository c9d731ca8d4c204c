"""The rule ``repeating``: in a window, every hour has the same trains, and keeps the hour's rules for routes.

A train is in a window, or in one of its hours, if it sets out there.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from railopt.model.network import DOWN, UP
from railopt.model.service import Route
from railopt.timetable.checker import Conflict, gap_spread_s
from railopt.timetable.day.hours import Span
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import HOUR, Train


def broken_repeats(day: DayTimetable) -> Iterator[Conflict]:
    for window in map(day.hours.on_its_day, day.scenario.day.repeating):
        yield from _missing_twins(day, window)
        for start_s in _hour_starts_s(window):
            yield from _broken_hour(day, start_s, _is_served(day, window))


def _setting_out(day: DayTimetable, span: Span) -> dict[int, Train]:
    """The trains with riders, by their positions."""
    return {
        index: train
        for index, train in enumerate(day.trains)
        if not train.empty and span[0] <= train.first.departure_s < span[1]
    }


def _route_name(day: DayTimetable, train: Train) -> str:
    """Periods may number their routes differently."""
    return day.scenario_of(train).routes[train.route].name


def _hour_starts_s(window: Span) -> list[int]:
    """Of whole hours that cover it, so the last two may overlap. A window of under an hour has none."""
    start_s, last_s = window[0], window[1] - HOUR
    return [*range(start_s, last_s, HOUR), last_s] if last_s >= start_s else []


def _is_served(day: DayTimetable, window: Span) -> bool:
    """``--window`` may ask for a part of the day, and no train is then due in the windows of the rest."""
    return any(window[0] < end_s and start_s < window[1] for start_s, end_s in day.hours.window)


def _missing_twins(day: DayTimetable, window: Span) -> Iterator[Conflict]:
    """No tolerance is needed, as times an hour apart are rounded alike."""
    trains = _setting_out(day, window)
    running = {(_route_name(day, train), train.calls) for train in trains.values()}
    for index, train in trains.items():
        for shift_s, detail in ((-HOUR, "earlier"), (HOUR, "later")):
            twin = train.shifted(shift_s)
            due_s = twin.first.departure_s
            if window[0] <= due_s < window[1] and (_route_name(day, train), twin.calls) not in running:
                yield Conflict("repeating", (index,), station=twin.first.station, time_s=due_s, detail=detail)


def _broken_hour(day: DayTimetable, start_s: int, is_served: bool) -> Iterator[Conflict]:
    """Its routes keep the rules of the period in which it starts."""
    scenario = day.scenarios[day.hours.period_at(start_s)]
    trains = _setting_out(day, (start_s, start_s + HOUR)).values()
    for route in scenario.routes:
        own = [train for train in trains if _route_name(day, train) == route.name]
        uneven = _uneven_gaps(route, own, scenario.timetable.round_s, day.precision.tolerance_s)
        for conflict in (*_counts(route, own, is_served), *uneven):
            yield replace(conflict, time_s=start_s, subject=route.label)


def _counts(route: Route, trains: Sequence[Train], is_served: bool) -> Iterator[Conflict]:
    least, most = route.min_trains_per_hour, route.max_trains_per_hour
    for direction in (UP, DOWN):
        count = sum(train.direction == direction for train in trains)
        if is_served and count < least:
            limit, detail = least, "too few"
        elif most is not None and count > most:
            limit, detail = most, "too many"
        else:
            continue
        yield Conflict("repeating", (), count, limit, detail=detail, direction=direction)


def _uneven_gaps(route: Route, trains: Sequence[Train], round_s: int, tolerance_s: int) -> Iterator[Conflict]:
    starts_s = defaultdict(list)
    for train in trains if route.even_gaps else ():
        starts_s[train.first.station, train.direction].append(train.first.departure_s)
    for (station, direction), times_s in sorted(starts_s.items()):
        if (spread_s := gap_spread_s(times_s)) - tolerance_s > round_s:
            yield Conflict("repeating", (), spread_s, round_s, station, detail="uneven", direction=direction)
