"""A report's first screen: the plan in a planner's words, its key figures, its standing and its warnings."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from railopt.model.evaluation import Evaluation
from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.content.holding import route_gaps, timetable_fault, timetabled_figures
from railopt.reporting.content.real_days import days_over
from railopt.reporting.document import Block, Bullets, Figure, KeyFigures, Paragraph, Table
from railopt.studies.limits.wording import section_name
from railopt.studies.result import Result, SearchRecord
from railopt.timetable.hour.repeating import RepeatingHour

WORST_PLACES = 4
"""How many places are named for one broken constraint, which can fail on every section."""


def decision(result: Result) -> list[Block]:
    faults = reservations(result)
    hour = result.timetabling.hour if result.timetabling else None
    score = (
        "Plans are scored by the hourly model, and this one scores "
        f"{f.score(result.evaluation.scenario, result.score)}."
    )
    return [
        Paragraph(standing(result) + (f" But it {f.listed(faults)}." if faults else ""), strong=True),
        _service_table(result.evaluation, hour),
        *(
            [*timetabled_figures(result.evaluation, hour), Paragraph(score)]
            if hour
            else [_key_figures(result)]
        ),
        Bullets(broken_constraints(result), "Broken constraints", alert=True),
    ]


def broken_constraints(result: Result) -> list[str]:
    """Each constraint that is broken, in its worst few places."""
    by_constraint = defaultdict(list)
    for limit in result.broken_limits():
        by_constraint[limit.constraint].append(limit)
    lines = []
    for constraint, limits in by_constraint.items():
        shown = sorted(limits, key=lambda limit: limit.slack)[:WORST_PLACES]
        lines += [f"{constraint}: {limit.message}" for limit in shown]
        if more := len(limits) - len(shown):
            lines.append(f"{constraint}: and in {f.counted(more, 'more place')}; result.json has them all")
    return lines


def standing(result: Result) -> str:
    """Whether a plan is feasible, and how near it is proved to be to the optimum."""
    scenario, record, better = result.evaluation.scenario, result.record, result.better
    if not result.feasible:
        return f"This plan is infeasible: it breaks {f.counted(len(result.violations), 'limit')}."
    if scenario.rules.must_hold:
        verdict = _standing_when_it_must_hold(result)
    elif record is None:
        verdict = "is feasible"
    elif result.proved_optimal:
        verdict = f"is proved optimal: no feasible plan{_scope(scenario)} {_does_better(scenario)}"
    elif better:
        gap = (result.score or 0) - (better.score or 0)
        verdict = f"is feasible but not optimal: its gap to the proved optimum is {score_gap(scenario, gap)}"
    else:
        verdict = f"is feasible but not proved optimal: {_why_unproved(record)}"
    text = f"This plan {verdict}."
    if result.scaling and result.scaling.source == "estimated":
        text += " The score's bounds are estimated."
    if not scenario.rules.must_hold and result.timetabling and result.timetabling.holds:
        text += " It is workable in a timetable."
    return text


def _why_unproved(record: SearchRecord) -> str:
    if record.too_large:
        return "the scenario is past the exact solver's size limit"
    return "the proof was skipped"


def _standing_when_it_must_hold(result: Result) -> str:
    scenario, record = result.evaluation.scenario, result.record
    if record is None:
        return "is feasible, and workable in a timetable"
    if result.proved_optimal:
        claim = f"no workable plan{_scope(scenario)} {_does_better(scenario)}"
        return f"is workable in a timetable, and is proved optimal: {claim}"
    bound = record.holding.lower_bound if record.holding else None
    if bound is None:
        return f"is workable in a timetable, but is not proved optimal: {_why_unproved(record)}"
    gap = (result.score or 0) - bound
    unit = 10 ** -f.score_decimals(scenario)
    low = math.floor(bound / unit + 1e-6) * unit  # a bound rounded up would not be one
    floor = f"costs less than {f.money(scenario, low)}" if scenario.in_money else f"scores below {low:.4f}"
    share = f" ({f.percent(gap / bound, 1)})" if scenario.in_money and gap >= 0.0005 * bound > 0 else ""
    return (
        f"is workable in a timetable. It is not proved optimal: no workable plan{_scope(scenario)} {floor}, "
        f"which leaves a gap of {score_gap(scenario, gap)}{share}"
    )


def _does_better(scenario: Scenario) -> str:
    return "costs less in all" if scenario.in_money else "scores lower"


def reservations(result: Result) -> list[str]:
    """What a feasible plan still fails at. The warnings give the particulars."""
    over = days_over(result.evaluation)
    faults = [timetable_fault(result), over and f"is {over}"]
    return [fault for fault in faults if fault and result.feasible]


def score_gap(scenario: Scenario, gap: float) -> str:
    """A difference between two scores, with enough decimals that it does not read as zero."""
    if scenario.in_money:
        return f.money(scenario, gap) if gap >= 1 else f.with_currency(scenario, f"{gap:.2g}")
    return f"{gap:.{4 if gap >= 5e-4 else 6 if gap >= 5e-6 else 9}f} in score"


def _scope(scenario: Scenario) -> str:
    """The plans that a search chose among."""
    allowed = np.any([route.formations for route in scenario.routes], axis=0)
    names = " or ".join(scenario.formations[k].name for k in np.flatnonzero(allowed))
    return f.in_mode(scenario, scenario.rules.mode) + ("" if allowed.all() else f" with only {names} trains")


def short_standing(result: Result) -> str:
    if result.proved_optimal:
        return "proved optimal"
    if (bound := (result.search or {}).get("lower_bound")) is not None:
        return f"gap of {score_gap(result.evaluation.scenario, (result.score or 0) - bound)}"
    return "not optimal" if result.better else "not proved"


def between(evaluation: Evaluation, route: int) -> str:
    """A route's two ends: ``A to E``."""
    names = evaluation.scenario.network.names
    return " to ".join(names[end] for end in evaluation.plan.spans[route] or ())


def mix(evaluation: Evaluation, route: int) -> str:
    """A route's trains an hour by formation: ``3 short + 2 long``."""
    pairs = zip(evaluation.plan.trains_per_hour[route], evaluation.scenario.formations, strict=True)
    return " + ".join(f"{count} {formation.name}" for count, formation in pairs if count) or "none"


def chosen_ends(evaluation: Evaluation, route: int, written: Scenario | None = None) -> list[tuple[str, str]]:
    """Each end of a route that is the plan's to choose: the word before it, and its station if it runs.

    ``written`` is the scenario before a study narrowed its choices.
    """
    scenario, span = written or evaluation.scenario, evaluation.plan.spans[route]
    own = scenario.routes[route]
    names, chosen = scenario.network.names, []
    for side, (key, candidates) in enumerate(zip(own.end_keys, (own.starts, own.ends), strict=True)):
        if key and (own.through or len(candidates) > 1 or (span and span[side] not in candidates)):
            chosen.append(("turning at" if own.through else key, names[span[side]] if span else ""))
    return chosen


def route_in_brief(evaluation: Evaluation, route: int, written: Scenario | None = None) -> str:
    ends = [f"{word} {station}" for word, station in chosen_ends(evaluation, route, written) if station]
    return mix(evaluation, route) + (f", {' '.join(ends)}" if ends else "")


def plan_in_brief(evaluation: Evaluation, written: Scenario | None = None) -> str:
    routes = evaluation.scenario.routes
    briefs = (f"{routes[n].label} {route_in_brief(evaluation, n, written)}" for n in evaluation.plan.running)
    return "; ".join(briefs) or "no trains"


def _service_table(evaluation: Evaluation, hour: RepeatingHour | None) -> Table:
    """A timetable has real gaps, and sets that may change route."""
    rows, trainsets = [], evaluation.trainsets.sum(axis=1)
    for route, total in enumerate(evaluation.plan.trains.sum(axis=1).tolist()):
        name = f.route_title(evaluation.scenario, route)
        if total:
            gaps = route_gaps(hour, route) if hour else f.headway(total)
            rows.append(
                (
                    name,
                    between(evaluation, route),
                    str(total),
                    gaps,
                    mix(evaluation, route),
                    str(trainsets[route]),
                )
            )
        else:
            rows.append((name, "does not run", "0", "", "", ""))
    header = (
        "Route",
        "Runs",
        "Trains an hour",
        "Gaps (min)" if hour else "Mean headway",
        "Formation",
        "Trainsets",
    )
    columns = slice(-1 if hour else None)
    return Table(header[columns], [row[columns] for row in rows], "llrrlr")


def cost_and_wait_figures(scenario: Scenario, totals: Mapping[str, float], when: str) -> list[Figure]:
    """The key figures that open a report on one period or on a day. ``totals`` has the JSON's keys."""
    operating, passenger = (f.money(scenario, totals[key]) for key in ("operator_cost", "passenger_cost"))
    return [
        Figure("Operating cost", operating, when),
        Figure("Passenger cost", passenger, f"waiting and changing, {when}"),
        Figure("Mean wait", f"{totals['mean_wait_min']:.2f} min", f"over {f.fixed(totals['trips'])} trips"),
        Figure("Direct trips", f.percent(totals["direct_share"], 1), "with no change of train"),
    ]


def _key_figures(result: Result) -> KeyFigures:
    evaluation = result.evaluation
    scenario, period = evaluation.scenario, f.period_words(evaluation.scenario)
    totals = result.objectives | {
        "trips": scenario.demand.total,
        "mean_wait_min": evaluation.mean_wait_min,
        "direct_share": evaluation.direct_share,
    }
    loads = evaluation.assignment.load_factors
    direction, section, route, _ = map(int, np.unravel_index(loads.argmax(), loads.shape))
    fullest = f"{scenario.routes[route].label}, {section_name(scenario.network, section, direction)}"
    cars = f"{evaluation.cars_in_service:,} cars, without spares"
    total = Figure(
        "Total cost", f.money(scenario, evaluation.total_cost), "the two costs together: the score"
    )
    figures = [
        *cost_and_wait_figures(scenario, totals, period),
        Figure("Fullest train", f.percent(evaluation.peak_load), fullest if loads.any() else ""),
        Figure("Trainsets", f.fixed(evaluation.trainsets.sum()), cars),
        Figure("Car-km", f.fixed(evaluation.car_km), period),
        total if scenario.in_money else Figure("Score", f.score(scenario, result.score), "lower is better"),
    ]
    return KeyFigures(figures)
