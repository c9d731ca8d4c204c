"""A plan on each day and hour of the data, which the mean hides."""

from collections.abc import Sequence

import numpy as np

from railopt.model.days import TOLERANCE, DailyLoads
from railopt.model.evaluation import Evaluation
from railopt.reporting import formats as f
from railopt.reporting.charts.real_days import loads_by_day
from railopt.reporting.document import Block, Chart, Heading, Paragraph
from railopt.studies.limits.wording import section_and_way
from railopt.studies.result import Result

MOST_PLANS = 8
"""In one heat map. More would leave their rows too thin to read."""
HEADING = Heading("Real days")


def days_over(evaluation: Evaluation) -> str:
    """``over its limit on 9 of 12 days``; empty if it never is, or if the data is only the mean itself."""
    days = evaluation.days
    if days is None or days.utilisation.size == 1 or days.within_limit.all():
        return ""
    return f"over its limit on {int((~days.within_limit).sum())} of {f.counted(len(days.dates), 'day')}"


def days_finding(evaluation: Evaluation) -> tuple[str, str] | None:
    """The warning, and the advice that goes with it."""
    days, over = evaluation.days, days_over(evaluation)
    if days is None or not over:
        return None
    day, hour = _worst(days)
    finding = (
        f"The plan is {over}. At worst, on {_when(days, day, hour)}, its fullest train is "
        f"{days.peak_loads[day, hour]:.0%} full, against {evaluation.peak_load:.0%} on the mean."
    )
    scenario = evaluation.scenario
    if scenario.days_required == len(days.dates):
        return finding, ""
    by_train = "" if scenario.rules.limit_trains else ', with rules.load_limit = "train",'
    return finding, f"rules.days_within_limit = 1{by_train} keeps each train within its limit on every day."


def days_of_one(evaluation: Evaluation) -> list[Block]:
    days = evaluation.days
    if days is None:
        return []
    day, hour = _worst(days)
    direction, section = days.places[day, hour].tolist()
    where = section_and_way(evaluation.scenario.network, section, direction)
    kept, total = int(days.within_limit.sum()), f.counted(len(days.dates), "day")
    text = f"The plan is within its limit on {kept} of {total}."
    if days.utilisation.any():
        text += f" It is hardest pressed on {_when(days, day, hour)}, from {where}."
    return [HEADING, Paragraph(text), _chart([("", evaluation)])]


def days_of_several(results: Sequence[tuple[str, Result]], most: int | None = MOST_PLANS) -> list[Block]:
    """For plans side by side, or for the periods of a day."""
    dated = [(name, result.evaluation) for name, result in results if result.evaluation.days]
    shown = dated[:most]
    rest = [Paragraph(f"These are the first {most}; result.json has them all.")] if shown != dated else []
    return [HEADING, _chart(shown), *rest] if shown else []


def _chart(plans: Sequence[tuple[str, Evaluation]]) -> Chart:
    loads = [(name, each.days) for name, each in plans if each.days]
    caption = "The fullest train on each day and in each hour, in percent of its places, by the hourly model."
    if any((days.train_utilisation > np.maximum(days.utilisation, 1) + TOLERANCE).any() for _, days in loads):
        caption += " The load rule limits only a section's total, so a day can pass with a train overloaded."
    return Chart("days", caption, loads_by_day(loads))


def _worst(days: DailyLoads) -> tuple[int, int]:
    return divmod(int(days.utilisation.argmax()), len(days.hours))


def _when(days: DailyLoads, day: int, hour: int) -> str:
    when = f"{f.WEEKDAYS[days.dates[day].weekday()]} {days.dates[day]}"
    return f"{when}, {days.hours[hour]}" if days.hours[1:] else when
