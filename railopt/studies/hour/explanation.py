"""Why a plan does not hold in its timetable, and what would cure that."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from railopt.model.days import TOLERANCE
from railopt.model.evaluation import Evaluation
from railopt.studies.hour.no_room import bottleneck_in_words, cures_for, first_that_works, routes_named
from railopt.studies.hour.regularity import eased_rules, unkept_in_words
from railopt.studies.limits.wording import section_and_way
from railopt.timetable.hour.repeating import RepeatingHour

if TYPE_CHECKING:
    from railopt.timetable.hour.timetabler import Timetabler


@dataclass(frozen=True)
class Explanation:
    verdict: str
    reasons: tuple[str, ...] = ()
    cures: tuple[str, ...] = ()
    proved: bool = False
    """Whether a verdict against the plan is proved, and not only what the search found."""


def explain(evaluation: Evaluation, hour: RepeatingHour | None) -> Explanation:
    """For a plan that runs a train."""
    from railopt.timetable.hour.timetabler import timetabler_of

    scenario = evaluation.scenario
    timetabler = timetabler_of(scenario)
    if hour is None:
        return _not_found(evaluation, timetabler)
    if hour.holds:
        days = f", on the mean and on {hour.days_within_limit} of {len(hour.daily_utilisation)} days"
        days *= bool(scenario.days_required)
        return Explanation(f"The plan is workable: in its timetable every train is within its limit{days}.")
    if evaluation.assignment.unserved_trips:
        return Explanation("The plan is not workable: some trips have no train.", proved=True)
    if hour.utilisation <= 1 + TOLERANCE:
        return _short_of_cars(evaluation, hour)
    return _overloaded(evaluation, hour, timetabler)


def _not_found(evaluation: Evaluation, timetabler: "Timetabler") -> Explanation:
    scenario, plan = evaluation.scenario, evaluation.plan
    bottleneck, unkept, route_set = (
        timetabler.obstacle(plan),
        timetabler.unkept_rule(plan),
        timetabler.route_set(plan),
    )
    proved = bottleneck.impossible or unkept is not None
    verdict = f"No timetable free of conflicts {'exists' if proved else 'was found, though one may exist'}."
    if not bottleneck.impossible:
        cures = {
            rule: cure
            for rule, kind in eased_rules(scenario, plan).items()
            if (cure := first_that_works(kind))
        }
        if unkept:
            return Explanation(
                verdict, (unkept_in_words(scenario, plan, unkept),), tuple(cures.values()), True
            )
        if cures:
            reason = (
                f"The trains fit on the track, but no times were found that also keep {' and '.join(cures)}."
            )
            return Explanation(verdict, (reason,), tuple(cures.values()))
    reason = bottleneck_in_words(evaluation, route_set, bottleneck)
    return Explanation(verdict, (reason,), cures_for(evaluation, route_set, bottleneck), proved)


def _short_of_cars(evaluation: Evaluation, hour: RepeatingHour) -> Explanation:
    scenario, reasons, cures = evaluation.scenario, [], []
    hourly = evaluation.trainsets @ scenario.cars
    for index in np.flatnonzero(hour.cars_short).tolist():
        line, cars = scenario.lines[index], hour.circulation.cars(scenario.lines[index].name)
        reasons.append(
            f"The {line.name} line has {line.cars_available} cars and the timetable needs {cars}. The hourly "
            f"count is {hourly[scenario.owners == index].sum()}: in it, no set waits for its next train."
        )
        more = (
            f"Set {line.key}.cars_available = {cars}"
            if line.trainsets is None
            else f"Add to {line.key}.trainsets"
        )
        cures.append(f"{more}, or shorten operation.turnaround_min.")
    verdict = "The plan is not workable in any timetable found: it needs more cars than are available."
    return Explanation(verdict, tuple(reasons), (*cures, *_other_plan(evaluation)))


def _overloaded(evaluation: Evaluation, hour: RepeatingHour, timetabler: "Timetabler") -> Explanation:
    scenario, loads = evaluation.scenario, hour.ridership.load_factors
    proved = timetabler.cannot_hold(evaluation.plan)
    opening = "The plan is not workable in any timetable" + " found" * (not proved)
    if hour.ridership.within_limit:
        days, over_by = len(hour.daily_utilisation), _over(hour.utilisation)
        met = f"{hour.days_within_limit} of {days} days, and {scenario.days_required} must be"
        day = int(np.argsort(hour.daily_utilisation, kind="stable")[scenario.days_required - 1])
        assert scenario.demand.daily is not None
        reason = f"On {scenario.demand.daily.dates[day]} its fullest train is {over_by} over its limit."
        share = math.floor(hour.days_within_limit / days * 1e4) / 1e4
        cure = f"Set rules.days_within_limit = {share:g}, or raise max_load by {over_by} of itself."
        verdict = f"{opening}: every train is within its limit on {met}."
        return Explanation(verdict, (reason,), (cure, *_other_plan(evaluation)), proved)

    utilisations = [
        load.max() / scenario.max_loads[t.route] for t, load in zip(hour.trains, loads, strict=True)
    ]
    train, load = hour.trains[int(np.argmax(utilisations))], loads[int(np.argmax(utilisations))]
    over, limit = (
        sum(utilisation > 1 + TOLERANCE for utilisation in utilisations),
        scenario.max_loads[train.route],
    )
    where = section_and_way(
        scenario.network, train.sections(scenario.network)[load.argmax()], train.direction
    )
    digits = 1 if load.max() - limit > 1e-3 else 3
    verdict = (
        f"{opening}: {'in the best found, ' * proved}a train is {load.max():.{digits}%} full, "
        f"against a limit of {limit:.{digits}%}."
    )
    reasons = [
        f"{over} of the hour's {len(utilisations)} trains {'is' if over == 1 else 'are'} over the limit. "
        f"The furthest over is {train.id}, a {scenario.formations[train.formation].name} train of the "
        f"{scenario.routes[train.route].label} route, from {where}."
    ]
    if timetabler.load_bound(evaluation.plan).load > 1 + TOLERANCE:
        reasons.append(_bound_in_words(evaluation, timetabler))
    needed: dict[str, float] = {}
    for each, its_load, utilisation in zip(hour.trains, loads, utilisations, strict=True):
        if utilisation > 1 + TOLERANCE:
            key = scenario.owner(each.route).key
            needed[key] = max(needed.get(key, 0), math.ceil(100 * its_load.max()) / 100)
    settings = " and ".join(f"{key}.max_load = {most:g}" for key, most in needed.items())
    return Explanation(
        verdict, tuple(reasons), (*_other_plan(evaluation), f"Accept these loads with {settings}."), proved
    )


def _bound_in_words(evaluation: Evaluation, timetabler: "Timetabler") -> str:
    scenario, plan = evaluation.scenario, evaluation.plan
    bound, route_set = timetabler.load_bound(plan), timetabler.route_set(plan)
    where = section_and_way(scenario.network, bound.section, route_set.patterns[bound.patterns[0]].direction)
    routes, over = routes_named(route_set, bound.patterns), f"at least {_over(bound.load)} over its limit"
    if bound.kind == "share":
        return (
            f"From {where}, the trains of {routes} must take all who have no other train, and those who "
            f"come in the shortest gap before each besides. That puts one of them {over}."
        )
    if bound.kind == "gap":
        formation = scenario.formations[bound.formation or 0].name
        return (
            f"Riders take the first train that comes, whatever its length. Even after the shortest gap "
            f"that the track allows, a {formation} train of {routes} is {over} from {where}."
        )
    return (
        f"The trains of {routes} cannot keep even gaps, as those of {routes_named(route_set, bound.others)} "
        f"have to run between them. However they alternate, one is {over}."
    )


def _other_plan(evaluation: Evaluation) -> tuple[str, ...]:
    if evaluation.scenario.rules.must_hold:
        return ()
    return ('Let optimize choose a workable plan: set rules.load_limit = "timetable".',)


def _over(utilisation: float) -> str:
    return f"{utilisation - 1:.{1 if utilisation > 1.001 else 3}%}"
