"""The report on one plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from railopt.reporting.charts import line as line_charts
from railopt.reporting.charts.layout import landmarks
from railopt.reporting.charts.schematic import route_diagram
from railopt.reporting.content.cautions import failures, plan_warnings
from railopt.reporting.content.decision import decision
from railopt.reporting.content.inputs import (
    account_blocks,
    account_data,
    assumption_blocks,
    dates_in_words,
)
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

    def timetabled(self, wanted: bool) -> "Context":
        """Plans that stand side by side show the same figures."""
        baseline = self.baseline and self.baseline.with_timetable(wanted)
        return replace(self, baseline=baseline, named=[each.with_timetable(wanted) for each in self.named])


def plan_output(result: Result, context: Context) -> Output:
    result = result.with_timetable(result.timetabled)
    context = context.timetabled(result.timetabled)
    evaluation, record = result.evaluation, result.record
    scenario, warnings = evaluation.scenario, plan_warnings(result)
    title = f"{scenario.title}: plan {result.name}" if result.name else scenario.title
    dates = [Paragraph(f"Demand of {dates_in_words(scenario)}.")] if scenario.demand.account.dates else []
    beside, gains = sections.beside(result, context.baseline), sections.what_holds_it_back(context.gains)
    prices = prices_paid(result, context.others)
    found = result.timetabling
    diagrams, timetable_files = timetable_parts(found) if found and scenario.rules.must_hold else ([], {})
    report: list[Block] = [
        *dates,
        *decision(result),
        Bullets(warnings, "Warnings", alert=True),
        prices,
        *context.changes,
        *beside,
        Heading("Routes"),
        Chart(
            "routes",
            "Where each route runs. Line width follows trains an hour.",
            route_diagram(evaluation),
        ),
        sections.service_along_the_line(evaluation),
        *sections.timetable(found, diagrams),
        *days_of_one(evaluation),
        *alternatives_table(result, context.others),
        *sections.objectives(result),
        *sections.limits(result),
        *gains,
        *sections.loads(evaluation),
        *([Heading("Named plans")] if context.named else []),
        *in_groups(context.named),
        Heading("Demand"),
        *account_blocks([scenario]),
        Chart(
            "demand",
            "Trips between each pair of stations; white is none."
            + " Lines mark the junctions." * bool(landmarks(scenario.network)),
            line_charts.demand_heat_map(scenario),
        ),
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
    if context.named:
        files["plans.csv"] = sheets.summary_csv([sheets.summary_row(each) for each in context.named])
        data["plans"] = [figures(each) for each in context.named]
    if context.baseline:
        data["baseline"] = figures(context.baseline)
    if context.gains is not None:
        data["explain"] = [gain.to_dict() for gain in context.gains]
    timing = [_timing(record)] if record else []
    summary = Document(title, [*dates, *decision(result), prices, *beside, *gains, *timing])
    return Output(Document(title, report), summary, data, files, warnings, failures([result]))


def _timing(record: SearchRecord) -> Paragraph:
    solver = "the exact solver" if record.algorithm == "exact" else record.algorithm.upper()
    solver += " and the search for timetables" * bool(record.holding)
    return Paragraph(f"Found by {solver} in {record.seconds:.2f} s.")
