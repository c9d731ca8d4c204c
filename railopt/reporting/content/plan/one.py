"""The report on one plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from railopt.reporting.charts.schematic import route_diagram
from railopt.reporting.content.cautions import failures, plan_warnings
from railopt.reporting.content.decision import decision
from railopt.reporting.content.inputs import account_data, assumption_blocks, dates_note
from railopt.reporting.content.plan import sections
from railopt.reporting.content.plan.alternatives import (
    alternatives_data,
    alternatives_table,
    other_plans,
    prices_paid,
)
from railopt.reporting.content.plan_tables import in_groups
from railopt.reporting.content.real_days import days_of_one
from railopt.reporting.content.timetable.hour import timetable_parts
from railopt.reporting.document import Block, Bullets, Chart, Document, Heading, Paragraph
from railopt.reporting.output import Output, plan_file
from railopt.reporting.render import sheets
from railopt.studies.alternatives import Alternatives
from railopt.studies.explain import Gain
from railopt.studies.result import Result, SearchRecord, figures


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
    prices = prices_paid(result, context.others)
    found = result.timetabling
    diagrams, timetable_files = timetable_parts(found) if found and scenario.rules.must_hold else ([], {})
    report: list[Block] = [
        *first_screen,
        Bullets(warnings, "Warnings", alert=True),
        prices,
        *context.changes,
        *beside,
        Heading("Routes"),
        Chart(
            "routes", "Where each route runs. Line width follows trains an hour.", route_diagram(evaluation)
        ),
        sections.service_along_the_line(evaluation),
        *sections.timetable(found, diagrams),
        *days_of_one(evaluation),
        *alternatives_table(result, context.others),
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
        "loads.csv": sheets.to_csv(list(sheets.load_rows(evaluation))),
        "constraints.csv": sheets.to_csv(sheets.constraint_rows(result)),
        **timetable_files,
    }
    data: dict[str, Any] = result.to_dict() | {"warnings": warnings, "account": account_data(scenario)}
    if record:
        files["convergence.csv"] = sheets.to_csv(sheets.convergence_rows(record, result.score))
        data["alternatives"] = alternatives_data(result, context.others)
    files |= {f"{key}.toml": plan_file(plan) for key, plan in other_plans(result, context.others).items()}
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
