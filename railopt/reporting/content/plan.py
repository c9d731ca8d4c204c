"""The report on one plan, and the report on a scenario's named plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from railopt.reporting.charts import line as line_charts
from railopt.reporting.charts.schematic import route_diagram
from railopt.reporting.content import plan_sections as sections
from railopt.reporting.content.cautions import plan_warnings, warnings_by_name
from railopt.reporting.content.decision import decision
from railopt.reporting.content.inputs import (
    account_blocks,
    account_data,
    assumption_blocks,
    dates_in_words,
    input_blocks,
)
from railopt.reporting.content.plan_tables import before_and_after, in_groups
from railopt.reporting.document import Block, Bullets, Chart, Document, Heading, Paragraph
from railopt.reporting.output import Output, plan_file
from railopt.reporting.render import sheets
from railopt.studies.explain import Gain
from railopt.studies.result import Result, SearchRecord, figures, provenance, scaling_keys


@dataclass(frozen=True)
class Context:
    """What a plan is shown beside."""

    baseline: Result | None = None
    named: Sequence[Result] = ()
    gains: Sequence[Gain] | None = None
    changes: Sequence[Block] = ()
    """Since the previous unattended run."""


def plan_output(result: Result, context: Context) -> Output:
    evaluation, record = result.evaluation, result.record
    scenario, warnings = evaluation.scenario, plan_warnings(result)
    title = f"{scenario.title}: plan {result.name}" if result.name else scenario.title
    dates = [Paragraph(f"Demand of {dates_in_words(scenario)}.")] if scenario.demand.account.dates else []
    beside, gains = sections.beside(result, context.baseline), sections.what_holds_it_back(context.gains)
    report: list[Block] = [
        *dates,
        *decision(result),
        Bullets(warnings, "Warnings", alert=True),
        *context.changes,
        *beside,
        Heading("Routes"),
        Chart(
            "routes",
            "Where each route runs. Line width follows trains an hour.",
            route_diagram(evaluation),
        ),
        sections.service_along_the_line(evaluation),
        *sections.objectives(result),
        *sections.limits(evaluation),
        *gains,
        *sections.loads(evaluation),
        *([Heading("Named plans")] if context.named else []),
        *in_groups(context.named),
        Heading("Demand"),
        *account_blocks([scenario]),
        Chart(
            "demand",
            "Trips between each pair of stations; white is none. Stations in bold are junctions.",
            line_charts.demand_heat_map(scenario),
        ),
        *sections.search(result),
        *assumption_blocks([scenario]),
    ]

    files = {
        "plan.toml": plan_file(result),
        "plan.csv": sheets.to_csv(sheets.plan_rows(evaluation)),
        "loads.csv": sheets.to_csv(list(sheets.load_rows(evaluation))),
        "constraints.csv": sheets.to_csv(sheets.constraint_rows(evaluation)),
    }
    data: dict[str, Any] = result.to_dict() | {"warnings": warnings, "account": account_data(scenario)}
    if record:
        files["convergence.csv"] = sheets.to_csv(sheets.convergence_rows(record, result.score))
    if result.better:
        files["optimum.toml"] = plan_file(result.better)
    if context.named:
        files["plans.csv"] = sheets.to_csv([sheets.summary_row(each) for each in context.named])
        data["plans"] = [figures(each) for each in context.named]
    if context.baseline:
        data["baseline"] = figures(context.baseline)
    if context.gains is not None:
        data["explain"] = [gain.to_dict() for gain in context.gains]
    timing = [_timing(record)] if record else []
    summary = Document(title, [*dates, *decision(result), *beside, *gains, *timing])
    return Output(Document(title, report), summary, data, files, warnings, _failures([result]))


def _timing(record: SearchRecord) -> Paragraph:
    solver = "the exact solver" if record.algorithm == "exact" else record.algorithm.upper()
    return Paragraph(f"Found by {solver} in {record.seconds:.2f} s.")


def named_plans_output(results: Sequence[Result], baseline: Result | None) -> Output:
    scenario = results[0].evaluation.scenario
    broken = [f"{r.name}: {each['constraint']}: {each['message']}" for r in results for each in r.violations]
    warnings = warnings_by_name([(result.name, result) for result in results])
    tables: list[Block] = [*in_groups(results), Bullets(broken, "Broken constraints", alert=True)]
    report = [*tables, Bullets(warnings, "Warnings", alert=True)]
    for result in results:
        if baseline and result.name != baseline.name:
            report += [
                Heading(f"{result.name} beside the baseline"),
                before_and_after((baseline.name, result.name), baseline, result),
            ]
    report += input_blocks(scenario)
    data = provenance(scenario) | {"feasible": not broken} | scaling_keys(results[0])
    data["plans"] = [figures(result) for result in results]
    data["warnings"] = warnings
    if baseline:
        data["baseline"] = figures(baseline)
    files = {"plans.csv": sheets.to_csv([sheets.summary_row(result) for result in results])}
    title = f"{scenario.title}: named plans"
    return Output(Document(title, report), Document(title, tables), data, files, warnings, _failures(results))


def _failures(results: Sequence[Result]) -> list[str]:
    return [
        f"The plan {result.name} breaks: "
        f"{', '.join(dict.fromkeys(v['constraint'] for v in result.violations))}."
        for result in results
        if not result.feasible
    ]
