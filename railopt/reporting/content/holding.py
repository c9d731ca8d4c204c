"""Whether a plan holds in its timetable, beside what the hourly model says of it."""

from railopt.reporting import formats as f
from railopt.reporting.document import Block, Table
from railopt.studies.result import Result


def timetable_fault(result: Result) -> str:
    """To follow "the plan"; empty unless it was timetabled and fails. Only what is proved is said flatly."""
    found = result.timetabling
    if found is None or found.holds or found.skipped:
        return ""
    if found.found:
        return "cannot hold in any timetable" if found.proved else "does not hold in any timetable found"
    return "has no timetable free of conflicts" if found.proved else "has no timetable that could be found"


def holds_in_brief(result: Result) -> str:
    found = result.timetabling
    if found is None or found.skipped:
        return "not tried"
    return "yes" if found.holds else "no, proved" if found.proved else "none found"


def timetable_finding(result: Result) -> tuple[str, str] | None:
    """The warning and its advice. Under the rule, failing is a broken constraint instead."""
    found, days = result.timetabling, result.evaluation.days
    if found is None or (not found.holds and result.evaluation.scenario.rules.must_hold):
        return None
    if found.skipped:
        return found.verdict, ""
    if not found.holds:
        why = [] if found.found else [*found.reasons[:1], *found.cures[:1]]
        return " ".join([found.verdict, *why]), 'rules.load_limit = "timetable" asks for a plan that holds.'
    if found.hour and days and found.hour.days_within_limit < days.within_limit.sum():
        over = len(days.dates) - found.hour.days_within_limit
        return f"In its timetable the plan is over its limit on {over} of {len(days.dates)} days.", ""
    return None


def hourly_and_timetabled(result: Result) -> list[Block]:
    found, evaluation = result.timetabling, result.evaluation
    if found is None or found.hour is None:
        return []
    hour, days = found.hour, evaluation.days
    costs = evaluation.objectives[0], hour.ridership.passenger_cost
    figures = {
        "Fullest train": [f.percent(each.peak_load, 1) for each in (evaluation, hour.ridership)],
        "Mean wait": [f"{each.mean_wait_min:.2f} min" for each in (evaluation, hour.ridership)],
        f.priced(evaluation.scenario, "Passenger cost"): [f.fixed(cost) for cost in costs],
        "Trainsets": [f.fixed(sets) for sets in (evaluation.trainsets.sum(), hour.trainsets)],
    }
    if days:
        kept = (int(days.within_limit.sum()), hour.days_within_limit)
        figures["Days within the limit"] = [f"{count} of {len(days.dates)}" for count in kept]
    rows = list(zip(("Hourly model", "Timetabled"), *figures.values(), strict=True))
    return [Table(("", *figures), rows, "lr")]
