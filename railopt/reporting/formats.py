"""Figures as a reader wants them: with units, and rounded."""

import math
from collections.abc import Sequence

from railopt.model.scenario import Scenario
from railopt.words import counted as counted

NOTHING = "n/a"
OBJECTIVE_LABELS = ("Passenger cost", "Operating cost", "Section balance", "Network balance")
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
"""Spelled here, so that a report does not depend on the machine's locale."""


def fixed(value: float | None, decimals: int = 0, signed: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return NOTHING
    rounded = round(value, decimals) + 0  # never minus zero
    return f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}"


def percent(share: float | None, decimals: int = 0, signed: bool = False) -> str:
    text = fixed(None if share is None else 100 * share, decimals, signed)
    return text if text == NOTHING else f"{text}%"


def change(before: float, after: float) -> str:
    return percent((after - before) / abs(before) if before else None, 1, signed=True)


def trips(value: float) -> str:
    """Whole trips as they are, and means to two places."""
    return fixed(value, 0 if abs(value - round(value)) < 0.005 else 2)


def with_currency(scenario: Scenario, amount: str) -> str:
    return f"{amount} {scenario.currency}".strip()


def money(scenario: Scenario, value: float) -> str:
    return with_currency(scenario, fixed(value)) if math.isfinite(value) else NOTHING


def priced(scenario: Scenario, label: str) -> str:
    """The heading of a column of money."""
    return f"{label} ({scenario.currency})" if scenario.currency else label


def cost_labels(scenario: Scenario) -> tuple[str, str]:
    """The headings of the two costs, in the order that tables of money have them."""
    return priced(scenario, "Operating cost"), priced(scenario, "Passenger cost")


def objective_labels(scenario: Scenario) -> list[str]:
    """The headings of the four objectives, in their own order."""
    return [*(priced(scenario, label) for label in OBJECTIVE_LABELS[:2]), *OBJECTIVE_LABELS[2:]]


def objective(index: int, value: float) -> str:
    return fixed(value, (0, 0, 3, 4)[index])


def score_decimals(scenario: Scenario) -> int:
    return 0 if scenario.in_money else 4


def score(scenario: Scenario, value: float | None) -> str:
    return fixed(value, score_decimals(scenario))


def score_label(scenario: Scenario) -> str:
    """The heading of a column of scores."""
    return priced(scenario, "Total cost") if scenario.in_money else "Score"


def period_words(scenario: Scenario) -> str:
    hours = scenario.demand.period_hours
    return "in the hour" if hours == 1 else f"in the {hours:.3g}-hour period"


def in_mode(scenario: Scenario, mode: str) -> str:
    """To follow "a plan". Declared routes have no mode to speak of until one is set."""
    return "" if scenario.junction is None and mode == "any" else f" in {mode} mode"


def headway(trains_per_hour: int) -> str:
    return f"{60 / trains_per_hour:.1f} min" if trains_per_hour else ""


def sentence(text: str) -> str:
    """For text that starts with railopt's own words; a user's name keeps its letter case."""
    return text[:1].upper() + text[1:]


def listed(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if items[1:] else "".join(items)


def title(scenario: Scenario, name: str) -> str:
    """A line's or a route's name at the head of a row. Only the corridor's are railopt's own words."""
    return name if scenario.junction is None else sentence(name)


def route_title(scenario: Scenario, route: int) -> str:
    return title(scenario, scenario.routes[route].label)
