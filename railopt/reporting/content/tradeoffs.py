"""The report of ``tradeoffs``."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.charts.studies import front
from railopt.reporting.content.cautions import warnings_by_name
from railopt.reporting.content.decision import plan_in_brief
from railopt.reporting.content.inputs import input_blocks
from railopt.reporting.content.plan_tables import feasibility
from railopt.reporting.content.real_days import days_of_several
from railopt.reporting.document import Block, Bullets, Chart, Document, Heading, Link, Paragraph, Table
from railopt.reporting.output import Output, plan_file
from railopt.reporting.render.sheets import summary_csv, summary_row
from railopt.studies.alternatives import balance_is_the_cause
from railopt.studies.result import Result, figures, provenance, scaling_keys
from railopt.studies.tradeoffs import Tradeoffs

SHOWN = 15
"""How many points of a long front are listed. front.csv has them all."""


def _file(point: Result) -> str:
    return f"plans/point_{point.name}.toml"


def _cells(result: Result) -> list[str]:
    values = result.evaluation.objectives
    objectives = [f.objective(i, values[i]) for i in (1, 0, 2, 3)]
    return [*objectives, f.percent(result.peak_load), f.score(result.evaluation.scenario, result.score)]


def _header(scenario: Scenario) -> list[str]:
    return [*f.cost_labels(scenario), *f.OBJECTIVE_LABELS[2:], "Fullest train", f.score_label(scenario)]


def _points(tradeoffs: Tradeoffs, points: Sequence[Result], with_plans: bool) -> Table:
    rows: list[list[str | Link]] = []
    for point in points:
        notes = [*tradeoffs.marks(point), *([plan_in_brief(point.evaluation)] if with_plans else [])]
        rows.append([Link(point.name, _file(point)), *_cells(point), ": ".join(notes)])
    last = "Trains an hour" if with_plans else "Same as"
    return Table(("Point", *_header(tradeoffs.scenario), last), rows, "rrrrrrrl")


def _spread(tradeoffs: Tradeoffs) -> list[Result]:
    """A readable few: evenly spaced in operating cost, with both ends and every marked point."""
    points = tradeoffs.front
    if len(points) <= SHOWN:
        return points
    costs = np.array([point.evaluation.objectives[1] for point in points])
    nearest = set(np.abs(costs[:, None] - np.linspace(costs[0], costs[-1], SHOWN)).argmin(axis=0).tolist())
    return [point for index, point in enumerate(points) if index in nearest or tradeoffs.marks(point)]


def _where_the_optimum_lies(tradeoffs: Tradeoffs) -> str:
    optimum = tradeoffs.optimum
    doubt = (
        "" if optimum.proved_optimal else " It is the best workable plan found, and is not proved optimal."
    )
    if tradeoffs.scenario.in_money:
        return f"The optimum is the point of the front at which the two costs add up to least.{doubt}"
    cheapest = min(tradeoffs.front, key=lambda point: point.evaluation.total_cost)
    total = f" Point {cheapest.name} has the least total cost of the front."
    if tradeoffs.on_front(optimum):
        return f"The weighted optimum is on the front.{doubt}{total}"
    costs = np.array(optimum.evaluation.objectives[:2])
    better = [point for point in tradeoffs.front if (point.evaluation.objectives[:2] <= costs).all()]
    blamed = any(balance_is_the_cause(optimum, point) for point in better)
    why = " The score prefers it only for its weight on balance." if blamed else ""
    return f"The weighted optimum lies off the front, which looks at the two costs alone.{why}{doubt}{total}"


def _lead(tradeoffs: Tradeoffs) -> Paragraph:
    points, count = tradeoffs.front, f.counted(len(tradeoffs.front), "plan")
    text = (
        f"The exact front has {count}: no feasible plan beats a point of it on both costs."
        if tradeoffs.proved
        else f"This front has {count} found to be workable in a timetable. It is not proved: "
        "a plan for which no such timetable was found may beat a point of it."
    )
    if points[1:]:
        first, last = points[0].evaluation.objectives, points[-1].evaluation.objectives
        text += (
            " From the cheapest to the best for passengers, operating cost changes by "
            f"{f.change(first[1], last[1])} and passenger cost by {f.change(first[0], last[0])}."
        )
    return Paragraph(text, strong=True)


def _others(tradeoffs: Tradeoffs) -> Table:
    rows = [
        [name, *_cells(each), feasibility(each), "yes" if tradeoffs.on_front(each) else "no"]
        for name, each in tradeoffs.others
    ]
    return Table(("Plan", *_header(tradeoffs.scenario), "Feasible", "On the front"), rows, "lrrrrrrl")


def tradeoffs_output(tradeoffs: Tradeoffs) -> Output:
    scenario, points, few, lead = tradeoffs.scenario, tradeoffs.front, _spread(tradeoffs), _lead(tradeoffs)
    others = _others(tradeoffs)
    shown = "All the points follow" if few is points else f"{len(few)} of the {len(points)} points follow"
    note = Paragraph(
        f"{shown}, with costs {f.period_words(scenario)}. Each has a row in front.csv and a plan file, "
        "plans/point_N.toml."
    )
    warnings = warnings_by_name(tradeoffs.others[:1])
    proof = " No feasible plan lies below the line." if tradeoffs.proved else ""
    report: list[Block] = [
        lead,
        Bullets(warnings, "Warnings", alert=True),
        Chart("front", f"Passenger cost against operating cost.{proof}", front(tradeoffs)),
        Heading(f"The {'' if scenario.in_money else 'weighted '}optimum and the named plans"),
        Paragraph(_where_the_optimum_lies(tradeoffs)),
        others,
        *days_of_several(tradeoffs.others),
        Heading("Along the front"),
        note,
        _points(tradeoffs, few, with_plans=True),
        *input_blocks(scenario),
    ]
    entries, rows = [], []
    for point in points:
        number, marks, file = {"point": int(point.name)}, tradeoffs.marks(point), _file(point)
        unnamed = replace(point, name="")
        entries.append(number | {"same_as": marks, "plan_file": file} | figures(unnamed))
        rows.append(number | summary_row(unnamed) | {"same_as": "; ".join(marks), "plan_file": file})
    data = provenance(scenario) | {"feasible": True} | scaling_keys(tradeoffs.optimum)
    data |= {
        "front": entries,
        "optimum": figures(tradeoffs.optimum) | {"on_front": tradeoffs.on_front(tradeoffs.optimum)},
        "plans": [figures(each) | {"on_front": tradeoffs.on_front(each)} for each in tradeoffs.named],
        "front_proved": tradeoffs.proved,
        "warnings": warnings,
    }
    files = {"front.csv": summary_csv(rows), "optimum.toml": plan_file(tradeoffs.optimum)}
    files |= {_file(point): plan_file(point) for point in points}
    title = f"{scenario.title}: trade-offs"
    summary = Document(title, [lead, note, _points(tradeoffs, few, with_plans=False), others])
    return Output(Document(title, report), summary, data, files, warnings)
