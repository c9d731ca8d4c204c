"""The reports on one plan, and on a scenario's named plans."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from railopt.reporting.charts.schematic import route_diagram
from railopt.reporting.content.cautions import failures, plan_warnings, warnings_by_name
from railopt.reporting.content.decision import broken_constraints, decision
from railopt.reporting.content.inputs import account_data, assumption_blocks, dates_note, input_blocks
from railopt.reporting.content.plan import alternatives, sections
from railopt.reporting.content.plan_tables import before_and_after, in_groups
from railopt.reporting.content.real_days import days_of_one, days_of_several
from railopt.reporting.content.timetable.hour import timetable_parts
from railopt.reporting.document import Block, Bullets, Chart, Document, Heading, Paragraph
from railopt.reporting.output import Output, plan_file
from railopt.reporting.render import sheets
from railopt.studies.alternatives import Alternatives
from railopt.studies.explain import Gain
from railopt.studies.result import Result, SearchRecord, figures, provenance, scaling_keys


@dataclass(frozen=True)
class Context:
    """What a plan is shown beside."""

    baseline: Result | None = None
    named: Sequence[Result] = ()
    gains: Sequence[Gain] | None = None
    others: Alternatives = field(default_factory=Alternatives)
    changes: Sequence[Block] = ()
    """Since the previous unattended run."""


def plan_output(result: Result, context: Context) -> Output:
    result = result.with_timetable(result.timetabled)
    # Plans that stand side by side show the same figures.
    baseline = context.baseline and context.baseline.with_timetable(result.timetabled)
    named = [each.with_timetable(result.timetabled) for each in context.named]
    evaluation, record = result.evaluation, result.record
    scenario, warnings = evaluation.scenario, plan_warnings(result)
    title = f"{scenario.title}: plan {result.name}" if result.name else scenario.title
    first_screen = [*dates_note(scenario), *decision(result)]
    beside, gains = sections.beside(result, baseline), sections.what_holds_it_back(context.gains)
    prices = alternatives.prices_paid(result, context.others)
    routes_caption = "Where each route runs. Line width follows trains an hour."
    found = result.timetabling
    diagrams, timetable_files = timetable_parts(found) if found and scenario.rules.must_hold else ([], {})
    report: list[Block] = [
        *first_screen,
        Bullets(warnings, "Warnings", alert=True),
        prices,
        *context.changes,
        *beside,
        Heading("Routes"),
        Chart("routes", routes_caption, route_diagram(evaluation)),
        sections.service_along_the_line(evaluation, found.hour if found else None),
        *sections.timetable(found, diagrams),
        *days_of_one(evaluation),
        *alternatives.alternatives_table(result, context.others),
        *sections.objectives(result),
        *sections.limits(result),
        *gains,
        *sections.loads(evaluation),
        *([Heading("Named plans")] if named else []),
        *in_groups(named),
        *sections.demand(scenario),
        *sections.search(result),
        *assumption_blocks([scenario]),
    ]

    files = {
        "plan.toml": plan_file(result),
        "plan.csv": sheets.to_csv(sheets.plan_rows(evaluation)),
        "loads.csv": sheets.to_csv(sheets.load_rows(evaluation)),
        "constraints.csv": sheets.to_csv(sheets.constraint_rows(result)),
        **timetable_files,
    }
    data: dict[str, Any] = result.to_dict() | {"warnings": warnings, "account": account_data(scenario)}
    if record:
        files["convergence.csv"] = sheets.to_csv(sheets.convergence_rows(record, result.score))
        data["alternatives"] = alternatives.alternatives_data(result, context.others)
    for key, plan in alternatives.other_plans(result, context.others).items():
        files[f"{key}.toml"] = plan_file(plan)
    if evaluation.days:
        files["days.csv"] = sheets.to_csv(sheets.day_rows(evaluation.days))
    if result.better:
        files["optimum.toml"] = plan_file(result.better)
    if named:
        files["plans.csv"] = sheets.summary_csv([sheets.summary_row(each) for each in named])
        data["plans"] = [figures(each) for each in named]
    if baseline:
        data["baseline"] = figures(baseline)
    if context.gains is not None:
        data["explain"] = [gain.to_dict() for gain in context.gains]
    timing = [_timing(record)] if record else []
    summary = Document(title, [*first_screen, prices, *beside, *gains, *timing])
    return Output(Document(title, report), summary, data, files, warnings, failures([result]))


def _timing(record: SearchRecord) -> Paragraph:
    solver = "the exact solver" if record.algorithm == "exact" else record.algorithm.upper()
    if record.holding:
        solver += " and the search for timetables"
    return Paragraph(f"Found by {solver} in {record.seconds:.2f} s.")


def named_plans_output(results: Sequence[Result], baseline: Result | None) -> Output:
    results = [result.with_timetable(result.timetabled) for result in results]
    baseline = baseline and baseline.with_timetable(results[0].timetabled)
    scenario, named = results[0].evaluation.scenario, [(result.name, result) for result in results]
    broken = [f"{result.name}: {line}" for result in results for line in broken_constraints(result)]
    warnings = warnings_by_name(named)
    tables: list[Block] = [*in_groups(results), Bullets(broken, "Broken constraints", alert=True)]
    report = [*tables, Bullets(warnings, "Warnings", alert=True), *days_of_several(named)]
    for result in results:
        if baseline and result.name != baseline.name:
            table = before_and_after((baseline.name, result.name), baseline, result)
            report += [Heading(f"{result.name} beside the baseline"), table]
    report += input_blocks(scenario)
    data = provenance(scenario) | {"feasible": not broken} | scaling_keys(results[0])
    data |= {"plans": [figures(result) for result in results], "warnings": warnings}
    if baseline:
        data["baseline"] = figures(baseline)
    files = {"plans.csv": sheets.summary_csv([sheets.summary_row(result) for result in results])}
    title = f"{scenario.title}: named plans"
    return Output(Document(title, report), Document(title, tables), data, files, warnings, failures(results))
