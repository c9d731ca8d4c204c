"""The report on a scenario's named plans."""

from collections.abc import Sequence

from railopt.reporting.content.cautions import failures, warnings_by_name
from railopt.reporting.content.decision import broken_constraints
from railopt.reporting.content.inputs import input_blocks
from railopt.reporting.content.plan_tables import before_and_after, in_groups
from railopt.reporting.content.real_days import days_of_several
from railopt.reporting.document import Block, Bullets, Document, Heading
from railopt.reporting.output import Output
from railopt.reporting.render import sheets
from railopt.studies.result import Result, figures, provenance, scaling_keys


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
            report += [
                Heading(f"{result.name} beside the baseline"),
                before_and_after((baseline.name, result.name), baseline, result),
            ]
    report += input_blocks(scenario)
    data = provenance(scenario) | {"feasible": not broken} | scaling_keys(results[0])
    data |= {"plans": [figures(result) for result in results], "warnings": warnings}
    if baseline:
        data["baseline"] = figures(baseline)
    files = {"plans.csv": sheets.summary_csv([sheets.summary_row(result) for result in results])}
    title = f"{scenario.title}: named plans"
    return Output(Document(title, report), Document(title, tables), data, files, warnings, failures(results))
