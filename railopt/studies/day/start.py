"""Reads the timetable from which a day starts."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from railopt.errors import InputError, Problem
from railopt.model.scenario import Scenario
from railopt.studies.day.comparison import outside_window
from railopt.studies.day.from_file import read_day, unbound_route
from railopt.studies.day.replay import window_option
from railopt.studies.day.replayed import Replay
from railopt.timetable.day.arrivals import day_arrivals
from railopt.timetable.day.hours import ServiceHours, Span
from railopt.timetable.day.start import Start
from railopt.timetable.day.timetable import DayTimetable


def starting_from(
    scenarios: Sequence[Scenario],
    file: str | Path | None,
    change: str | None,
    most_changes: int | None = None,
) -> list[Scenario]:
    """Each argument that is given replaces its key of ``[day]``. A start asks for a planned day."""
    if most_changes is not None and (type(most_changes) is not int or most_changes < 0):
        cause = f"{most_changes!r} is not a count of trains"
        raise InputError(Problem("most_changes", "", cause, "Give a whole number, from 0."))
    given: dict[str, Any] = {} if most_changes is None else {"most_changes": most_changes}
    given |= {} if change is None else {"change": window_option(change, "--change")}
    given |= {} if file is None else {"start_from": Path(file), "is_planned": True}
    return [replace(each, day=replace(each.day, **given)) if given else each for each in scenarios]


def read_start(scenarios: Sequence[Scenario], hours: ServiceHours) -> Start | None:
    """Its day's scenarios have a route for any new train. Raises ``InputError``."""
    settings = scenarios[0].day
    if (path := settings.start_from) is None:
        if settings.change or settings.most_changes is not None:
            key = "day.change" if settings.change else "day.most_changes"
            cure = 'Add --from today.csv, or set start_from = "today.csv" under [day].'
            raise InputError(Problem(scenarios[0].source.file, key, "there is no timetable to change", cure))
        return None
    day, warnings = read_day(path, scenarios, hours)
    day = with_unbound_routes(day)
    arrivals, change = day_arrivals(scenarios, hours), settings.change and hours.on_its_day(settings.change)
    if change is None and settings.most_changes is not None:
        change = _hours_of_riders(Replay(path.name, day, arrivals))
    return Start(day, arrivals, change, settings.most_changes, path.name, warnings)


def _hours_of_riders(start: Replay) -> Span | None:
    """Trains in other hours seem to be of no use, so a few changes would all go on withdrawing them."""
    if not (outside := outside_window(start)):
        return None
    times_s = [t.first.departure_s for index, t in enumerate(start.day.trains) if index not in outside]
    opens_s, closes_s = start.day.hours.span
    return min(*times_s, opens_s), max(max(times_s) + 1, closes_s)


def with_unbound_routes(day: DayTimetable) -> DayTimetable:
    """A new train may make the stops of any of the day's, in any period, though no route has them.

    It then has the name that the file gives to that one's route, unless the scenario has it too.
    """
    names_and_owners: dict[tuple[str, str], None] = {}
    for train in day.trains:
        scenario = day.scenario_of(train)
        route = scenario.routes[train.route]
        names_and_owners["" if route.starts else route.name, scenario.owner(train.route).name] = None

    def extended(scenario: Scenario) -> Scenario:
        lines = [line.name for line in scenario.lines]
        unbound = (
            unbound_route(scenario, name, lines.index(owner))
            for name, owner in names_and_owners
            if owner in lines
        )
        return replace(scenario, routes=tuple(dict.fromkeys([*scenario.routes, *unbound])))

    return replace(day, scenarios=list(map(extended, day.scenarios)))
