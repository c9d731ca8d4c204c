"""The sections of a plan's report that follow its first screen."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from railopt.model.demand import DIRECTIONS
from railopt.model.evaluation import Evaluation
from railopt.model.objectives import relative_section_balance, score_terms
from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.charts import line as line_charts
from railopt.reporting.charts.layout import landmarks
from railopt.reporting.charts.studies import convergence
from railopt.reporting.content.decision import plan_in_brief
from railopt.reporting.content.holding import gaps_in_words
from railopt.reporting.content.inputs import account_blocks
from railopt.reporting.content.plan_tables import before_and_after
from railopt.reporting.document import Block, Bullets, Chart, Heading, Paragraph, Table
from railopt.reporting.render.sheets import every_limit
from railopt.studies.explain import Gain
from railopt.studies.hour import Timetabling
from railopt.studies.limits.wording import section_name, stretch_name
from railopt.studies.result import Result, SearchRecord
from railopt.timetable.hour.repeating import RepeatingHour


def beside(result: Result, baseline: Result | None) -> list[Block]:
    """The plan against the proved optimum, if that is better, and against the baseline."""
    blocks: list[Block] = []
    if better := result.better:
        assert result.record is not None
        names = (f"{result.record.algorithm.upper()}'s plan", "Proved optimum (optimum.toml)")
        blocks += [Heading("A better plan exists"), before_and_after(names, result, better)]
    if baseline:
        table = before_and_after((baseline.name, "This plan"), baseline, result)
        blocks += [Heading("Beside the baseline"), table]
    return blocks


def service_along_the_line(evaluation: Evaluation, hour: RepeatingHour | None) -> Table:
    """The combined service on each stretch, which is what a passenger on the platform sees."""
    scenario, rows = evaluation.scenario, []
    covers, trains = scenario.covers(evaluation.plan), evaluation.plan.trains.sum(axis=1)
    for track in scenario.network.tracks:
        for routes, sections in groupby(track, key=lambda section: covers[:, section].nonzero()[0].tolist()):
            count, stretch = int(trains[routes].sum()), tuple(sections)
            gaps = f.headway(count)
            if hour and count:
                gaps = gaps_in_words(wait.length_s for wait in hour.waits if wait.track[0] in stretch)
            rows.append((stretch_name(scenario.network, stretch), str(count), gaps))
    return Table(
        ("All routes together", "Trains an hour, each way", "Gaps (min)" if hour else "One every"), rows, "lr"
    )


_BOUNDS = {
    "payoff table": "Low is the best that any feasible plan reaches, and high the worst among the four plans "
    "that are each best at one objective.",
    "estimated": "Low and high are estimated by fixed searches, as the scenario is past the exact solver's "
    "size limit.",
    "pinned": "Low and high are pinned in the scenario file.",
}


def objectives(result: Result) -> list[Block]:
    evaluation, scaling = result.evaluation, result.scaling
    scenario, values = evaluation.scenario, evaluation.objectives
    rows = [[label, f.objective(i, values[i])] for i, label in enumerate(f.objective_labels(scenario))]
    header, notes = ["Objective", "This plan"], []
    if scenario.in_money:
        rows.insert(2, [f.score_label(scenario), f.fixed(evaluation.total_cost)])
        notes.append("The score is the total cost. Balance is no part of it; objective.limits can cap it.")
    else:
        header.append("Weight")
        for row, weight in zip(rows, scenario.weights, strict=True):
            row.append(f.percent(weight))
    if scaling and not scenario.in_money:
        header += ["Low", "High", "Adds to the score"]
        for i, term in enumerate(score_terms(values, scenario.weights, scaling.bounds)):
            rows[i] += [*(f.objective(i, bound) for bound in scaling.bounds[i]), f.fixed(term, 4)]
        scale = _BOUNDS[scaling.source]
        notes.append(f"Each objective adds its weight × (value − low) / (high − low). {scale}")
        cheapest = scaling.bounds[1][0]
        if scaling.source != "pinned" and values[1] > cheapest * 1.0005 > 0:
            notes.append(
                f"This plan costs {f.money(scenario, values[1] - cheapest)} "
                f"({f.percent(values[1] / cheapest - 1, 1)}) more to run than the cheapest feasible one"
                f"{f.in_mode(scenario, scaling.mode)}, at {f.money(scenario, cheapest)}. "
                "The tradeoffs command shows what each step in cost gives."
            )
        if scaling.source != "pinned" and (scenario.days_required or scenario.rules.must_hold):
            notes.append("Low, high and the cheapest plan are those of the hourly model on the mean demand.")
    variances = evaluation.section_variances
    notes.append(
        "Balance is the variance of the trains' load factors, within each section and over all of them. "
        f"Section balance is {relative_section_balance(variances):.3f} relative to the worst section, as the "
        f"paper has it, and {variances.sum():.3f} as an absolute sum; the table has the "
        f"{scenario.rules.section_balance} figure."
    )
    return [Heading("Objectives"), Table(header, rows, "lr"), Bullets(notes)]


def timetable(found: Timetabling | None, diagrams: Sequence[Block]) -> list[Block]:
    if found is None:
        return []
    more = "The timetable command gives every train's times and load, and the trainsets' circulation."
    return [
        Heading("Timetable"),
        Paragraph(f"{found.verdict} {more}" if found.found else found.verdict),
        Bullets(found.reasons, "Why"),
        Bullets(found.cures, "What would help"),
        *diagrams,
    ]


MOST_SECTIONS = 6
"""In the table of limits, which a line that is full from end to end would otherwise fill."""


def limits(result: Result) -> list[Block]:
    """Every limit but the sections' capacities, of which only the tightest; the binding ones come first."""
    checks = every_limit(result)
    capacities = sorted((c for c in checks if c.constraint == "capacity" and c.value), key=lambda c: c.slack)
    shown = capacities[:1] + [c for c in capacities[1:MOST_SECTIONS] if c.broken or c.binding]
    shown += [c for c in checks if c.constraint != "capacity" and (c.unit != "breaches" or c.broken)]
    rows = []
    for check in sorted(shown, key=lambda c: (not (c.broken and c.enforced), not c.binding, not c.broken)):
        status = check.status if check.enforced else f"{check.status}, not enforced"
        figures = (check.show(figure) for figure in (check.value, check.limit, check.slack))
        rows.append((status, check.constraint, check.place, *figures, check.column_unit))
    return [
        Heading("Binding constraints and other limits"),
        Paragraph(
            "A limit is binding when it has no room for one more step: a train an hour, a "
            "trainset, or 5 points of load. "
            "Only the tightest sections are here; constraints.csv has them all."
        ),
        Table(("Status", "Constraint", "Place", "Value", "Limit", "Slack", "Unit"), rows, "lllrrrl"),
    ]


def what_holds_it_back(gains: Sequence[Gain] | None) -> list[Block]:
    if gains is None:
        return []
    heading = Heading("What holds the plan back")
    if not gains:
        return [heading, Paragraph("No limit is binding.")]
    scenario, rows, plans = gains[0].before.evaluation.scenario, [], []
    for gain in gains:
        before, after = gain.before.evaluation, gain.after.evaluation
        changes = (f.fixed(after.objectives[i] - before.objectives[i], signed=True) for i in (1, 0))
        saved = f.score(scenario, gain.score_gain)
        rows.append((gain.key, gain.step, saved, *changes, f.percent(after.peak_load)))
        if after.plan != before.plan:
            plans.append(f"With {gain.key} eased: {plan_in_brief(after)}.")
    proved = all(gain.after.proved_optimal for gain in gains)
    how = "proved" if proved else "between the best plans found, and are not proved"
    method = "Each binding limit eased by one step and solved again, against the best plan as things stand."
    gained = f.priced(scenario, "Saved") if scenario.in_money else "Score gained"
    table = Table(("Limit", "One step", gained, *f.cost_labels(scenario), "Fullest train"), rows, "llr")
    return [heading, Paragraph(f"{method} The gains are {how}."), table, Bullets(plans)]


def loads(evaluation: Evaluation) -> list[Block]:
    scenario, rows = evaluation.scenario, []
    for direction, flows in enumerate(scenario.section_flows):
        section = int(flows.argmax())
        busiest = section_name(scenario.network, section, direction) if flows.any() else "no riders"
        capacity = f.fixed(evaluation.section_capacities[section]) if flows.any() else ""
        fullest = f.percent(evaluation.assignment.load_factors[direction].max())
        rows.append((DIRECTIONS[direction].capitalize(), busiest, f.fixed(flows.max()), capacity, fullest))
    header = ("Direction", "Busiest section", "Riders an hour", "Its capacity", "Fullest train anywhere")
    return [Heading("Loads"), Table(header, rows, "llr"), *_load_charts(evaluation)]


def _load_charts(evaluation: Evaluation) -> Iterator[Chart]:
    scenario, running = evaluation.scenario, list(evaluation.plan.running)
    caption = "Riders on each section against what all its trains may carry."
    yield Chart("capacity", caption, line_charts.flow_and_capacity(evaluation))
    caption = "How full each route's trains are along its way, for its fullest formation."
    pages = max(-(-len(running) // line_charts.ROUTES_IN_A_CHART), 1)
    for page, routes in enumerate(np.array_split(running, pages)):
        name = f"load_factors_{page + 1}" if page else "load_factors"
        yield Chart(name, caption, line_charts.load_factors(evaluation, routes.tolist()))
    if not scenario.in_money or np.isfinite(scenario.objective_limits[2]):
        caption = "How unevenly the trains on each section are loaded."
        yield Chart("variance", caption, line_charts.section_variances([("", evaluation)]))


def demand(scenario: Scenario) -> list[Block]:
    caption = "Trips between each pair of stations; white is none."
    if landmarks(scenario.network):
        caption += " Lines mark the junctions."
    chart = Chart("demand", caption, line_charts.demand_heat_map(scenario))
    return [Heading("Demand"), *account_blocks([scenario]), chart]


def search(result: Result) -> list[Block]:
    record = result.record
    if record is None:
        return []
    if not record.iterations:
        text = "The exact solver found this plan, and ruled out every other by branch and bound."
        if record.holding:
            text = "The exact solver gave plans in order of score, and they were tested for a timetable."
        return [Heading("Search"), Paragraph(text + _plans_passed_over(record))]
    work = f"{record.evaluations:,} plans in {f.counted(record.iterations, 'iteration')}"
    text = f"{record.algorithm.upper()}, from seed {record.seed}, scored {work}"
    caption = "The best feasible score as the search went on."
    if record.holding:
        text += f". Plans were then tested for a timetable.{_plans_passed_over(record)}"
        caption = "The best score by the hourly model as the search went on, before any timetable."
    else:
        text += f", and found this one at iteration {record.improvements[-1].iteration:,}."
        if record.optimum:
            text += " The exact solver ran separately, to prove the optimum."
    return [Heading("Search"), Paragraph(text), Chart("convergence", caption, convergence(result))]


def _plans_passed_over(record: SearchRecord) -> str:
    if not (record.holding and (better := record.holding.ruled_out + record.holding.unresolved)):
        return ""
    text = f" The search met {f.counted(better, 'plan')} with a better score"
    if not record.holding.unresolved:
        return f"{text}, and proved that none of them is workable."
    return (
        f"{text}. It proved that {record.holding.ruled_out:,} are not workable. For the other "
        f"{record.holding.unresolved:,} it found no timetable within the limits, though one may exist."
    )
