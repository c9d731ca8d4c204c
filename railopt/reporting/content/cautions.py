"""Warnings: what a scenario's rules let pass, but a planner should know."""

from collections.abc import Iterator, Sequence

from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.content.holding import timetable_finding
from railopt.reporting.content.real_days import days_finding
from railopt.reporting.content.timetable.sections import long_gap_warning
from railopt.reporting.render.sheets import names_of_broken
from railopt.studies.limits.wording import in_words
from railopt.studies.result import Result

_LOAD_RULE = (
    "The paper's rule limits only a section's total; rules.load_limit = \"train\" limits every train."
)
_FLEET_RULE = (
    'The paper\'s rule counts cars leaving in an hour; rules.fleet = "trainsets" counts all in service.'
)


def input_warnings(scenario: Scenario) -> list[str]:
    """What the readers of the scenario and of its demand found doubtful."""
    return [*scenario.source.warnings, *scenario.demand.account.warnings]


def plan_warnings(result: Result) -> list[str]:
    own = [f"{finding} {advice}".strip() for finding, advice in _findings(result)]
    return [*own, *_about_the_scenario(result)]


def warnings_by_name(results: Sequence[tuple[str, Result]]) -> list[str]:
    """For several plans: a line for each, and then, once, what they have in common."""
    lines, advice, common = [], [], []
    for name, result in results:
        if findings := list(_findings(result)):
            lines.append(f"{name}: {' '.join(finding for finding, _ in findings)}")
        advice += [words for _, words in findings if words]
        common += list(_about_the_scenario(result))
    return [*lines, *dict.fromkeys([*advice, *common])]


def failures(results: Sequence[Result]) -> list[str]:
    infeasible = (result for result in results if not result.feasible)
    return [f"The plan {each.name} breaks: {', '.join(names_of_broken(each))}." for each in infeasible]


def _findings(result: Result) -> Iterator[tuple[str, str]]:
    """Each warning about a plan, with the advice that goes with it, if any."""
    evaluation = result.evaluation
    scenario = evaluation.scenario
    yield from filter(None, (timetable_finding(result), days_finding(evaluation)))
    if hour := result.timetabling and result.timetabling.hour:
        yield from ((text, "") for text in long_gap_warning(hour, hour.waits))
    ignored = [in_words(evaluation, c) for c in evaluation.checks if c.broken and not c.enforced]
    if any(check.constraint == "load_limit" for check in ignored):
        peaks = evaluation.assignment.load_factors.max(axis=(0, 1, 3))
        routes = (
            f"{scenario.routes[route].label} trains reach {peak:.1%} against a limit of {limit:.0%}"
            for route, (peak, limit) in enumerate(zip(peaks, scenario.max_loads, strict=True))
            if peak > limit
        )
        yield f"Overloaded: {'; '.join(routes)}.", _LOAD_RULE
    if short := [check for check in ignored if check.constraint == "fleet"]:
        fleets = (f"the {check.place} needs {check.value:,} and has {check.limit:,}" for check in short)
        yield f"Too few cars for the cycle: {'; '.join(fleets)}.", _FLEET_RULE
    if unserved := evaluation.assignment.unserved_trips:
        yield f"No train serves {f.trips(unserved)} trips, so there is no passenger cost or score.", ""


def _about_the_scenario(result: Result) -> Iterator[str]:
    scenario, scaling = result.evaluation.scenario, result.scaling
    yield from input_warnings(scenario)
    if scenario.in_money:
        return
    if scaling is None:
        yield "The scenario has no feasible plan to take the score's bounds from, so there is no score."
    elif scaling.mode != scaling.own_mode:
        yield (
            f"No plan is feasible in the scenario's own mode, {scaling.own_mode}, so the score's bounds "
            f"come from {scaling.mode} mode."
        )
