"""The model's checks in a planner's words."""

from dataclasses import dataclass, fields

import numpy as np

from railopt.model.constraints import Check
from railopt.model.demand import DIRECTIONS
from railopt.model.evaluation import Evaluation
from railopt.model.network import UP, Network
from railopt.model.scenario import Scenario
from railopt.model.service import START

_UNITS = {
    "capacity": "riders an hour",
    "load_limit": "full",
    "timetable": "full",
    "days_within_limit": "days",
    "fleet": "cars an hour",
    "turnback_station": "breaches",
    "duplicate_route": "breaches",
    "route_formation": "breaches",
}
"""By constraint, the words that follow a figure. Any other counts trains an hour."""


@dataclass(frozen=True)
class Limit(Check):
    """A check, with its place and its unit by name."""

    place: str = ""
    unit: str = ""
    cause: str = ""
    """What breaking it means, where the figures alone do not say."""

    @property
    def status(self) -> str:
        """Broken, binding or met."""
        return "broken" if self.broken else "binding" if self.binding else "met"

    @property
    def column_unit(self) -> str:
        """The unit as a table names it, away from a figure."""
        return "load factor" if self.unit == "full" else self.unit

    @property
    def message(self) -> str:
        """The place, and how the plan stands against the limit there."""
        if self.cause:
            return f"{self.place}: {self.cause}"
        value, limit, gap = (self.show(figure) for figure in (self.value, self.limit, abs(self.slack)))
        kind, miss = ("minimum", "short") if self.is_minimum else ("limit", "over")
        amount = f"{value} {self.unit}".strip()
        standing = miss if self.broken else "to spare"
        return f"{self.place}: {amount} against a {kind} of {limit}, {gap} {standing}"

    def show(self, figure: float) -> str:
        """A figure in this check's unit, rounded for reading."""
        if not np.isfinite(figure):
            return "unbounded"
        if self.unit == "full":
            return f"{figure:.1%}"
        return f"{figure:,.0f}" if abs(figure) >= 100 else f"{round(figure, 9) + 0:.4g}"


def worded(evaluation: Evaluation) -> list[Limit]:
    """Every check of a plan, in words."""
    return [in_words(evaluation, check) for check in evaluation.checks]


def in_words(evaluation: Evaluation, check: Check) -> Limit:
    """One check of a plan, with its place, its unit and, if it is broken, the cause."""
    scenario = evaluation.scenario
    return Limit(
        **{field.name: getattr(check, field.name) for field in fields(Check)},
        place=_place(scenario, check),
        unit=_unit(scenario, check),
        cause=_cause(evaluation, check) if check.broken else "",
    )


def section_name(network: Network, section: int, direction: int = UP) -> str:
    """``A to B``, as a train in that direction runs."""
    return " to ".join(network.names[end] for end in network.section_ends(section, direction))


def section_and_way(network: Network, section: int, direction: int) -> str:
    """``A to B (up)``."""
    return f"{section_name(network, section, direction)} ({DIRECTIONS[direction]})"


def stretch_name(network: Network, sections: tuple[int, ...]) -> str:
    """``A to D``, for sections that follow one another."""
    first, last = network.sections[sections[0]].start, network.sections[sections[-1]].end
    return f"{network.names[first]} to {network.names[last]}"


def _unit(scenario: Scenario, check: Check) -> str:
    if check.constraint == "objective_limit":
        return scenario.currency if check.key.endswith("cost") else ""
    return "cars in service" if check.in_service else _UNITS.get(check.constraint, "trains an hour")


def _place(scenario: Scenario, check: Check) -> str:
    network, routes = scenario.network, " and ".join(scenario.routes[route].label for route in check.routes)
    line = "" if check.line is None else scenario.lines[check.line].name
    declared = scenario.junction is None
    match check.constraint:
        case "capacity":
            return section_and_way(network, check.sections[0], check.direction or UP)
        case "load_limit":
            where = section_name(network, check.sections[0], check.direction or UP)
            return f"{routes} trains ({scenario.formations[check.formations[0]].name}), {where}"
        case "max_frequency" | "min_frequency":
            return f"{line} line, {stretch_name(network, check.sections)}" if declared else f"{line} line"
        case "fleet":
            return f"{line} fleet"
        case "turnback_capacity" | "turnback_station":
            assert check.station is not None
            turn = ("start" if check.side == START else "end") if declared else "turnback"
            return f"{routes} {turn} at {network.names[check.station]}"
        case "days_within_limit":
            return "real days"
        case "objective_limit":
            return check.key.rpartition(".")[2].replace("_", " ")
    return f"{routes} routes" if len(check.routes) > 1 else f"{routes} route"


def _cause(evaluation: Evaluation, check: Check) -> str:
    scenario = evaluation.scenario
    match check.constraint:
        case "turnback_station":
            route = scenario.routes[check.routes[0]]
            allowed = route.starts if check.side == START else route.ends
            choices = ", ".join(scenario.network.names[station] for station in allowed) or "no station"
            return f"this route may not turn there; it may turn at {choices}"
        case "duplicate_route":
            return "they belong to one line and have the same two ends; give all those trains to one of them"
        case "route_formation" if check.key.endswith("single_formation"):
            return f"it runs {len(check.formations)} formations, and may run only one"
        case "route_formation":
            barred = ", ".join(scenario.formations[k].name for k in check.formations)
            return f"it may not run the formation {barred}"
        case "days_within_limit":
            return (
                f"within the load limit on {check.value} of {len(scenario.daily_flows)} days, "
                f"and {check.limit} must be. The hardest that it must meet is {hardest_day(evaluation)}"
            )
    return ""


def hardest_day(evaluation: Evaluation) -> str:
    """The day, hour and section at which a plan breaks ``rules.days_within_limit``."""
    check = next(check for check in evaluation.checks if check.day_and_hour)
    days, where = evaluation.days, check.day_and_hour
    assert days is not None
    assert where is not None
    section = section_and_way(evaluation.scenario.network, check.sections[0], check.direction or UP)
    excess = days.utilisation[where] - 1
    over = f"is {excess:.1%} over its limit" if np.isfinite(excess) else "has riders and no train"
    return f"{days.dates[where[0]]}, {days.hours[where[1]]}, when {section} {over}"
