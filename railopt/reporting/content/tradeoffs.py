"""The report of ``tradeoffs``."""

from collections.abc import Sequence

import numpy as np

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


def _file(point: Result) -> str:
    return f"plans/point_{point.name}.toml"


def _cells(result: Result) -> list[str]:
    values = result.evaluation.objectives
    objectives = [f.objective(i, values[i]) for i in (1, 0, 2, 3)]
    return [*objectives, f.percent(result.peak_load), f.score(result.evaluation.scenario, result.score)]


def _header(tradeoffs: Tradeoffs) -> list[str]:
    costs = [f.priced(tradeoffs.scenario, f.OBJECTIVE_LABELS[i]) for i in (1, 0)]
    return [*costs, *f.OBJECTIVE_LABELS[2:], "Fullest train", f.score_label(tradeoffs.scenario)]


def _points(tradeoffs: Tradeoffs, points: Sequence[Result], with_plans: bool) -> Table:
    rows: list[list[str | Link]] = []
    for point in points:
        notes = [*tradeoffs.marks(point), *([plan_in_brief(point.evaluation)] if with_plans else [])]
        rows.append([Link(point.name, _file(point)), *_cells(point), ": ".join(notes)])
    return Table(
        ("Point", *_header(tradeoffs), "Trains an hour" if with_plans else "Same as"), rows, "rrrrrrrl"
    )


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
    doubt = " It is the best plan found to hold, and is not proved optimal." * (not optimum.proved_optimal)
    if tradeoffs.scenario.in_money:
        return f"The optimum is the point of the front at which the two costs add up to least.{doubt}"
    cheapest = min(tradeoffs.front, key=lambda point: point.evaluation.total_cost)
    total = f" Point {cheapest.name} has the least total cost of the front."
    if tradeoffs.on_front(optimum):
        return f"The weighted optimum is on the front.{doubt}{total}"
    costs = np.array(optimum.evaluation.objectives[:2])
    better = [point for point in tradeoffs.front if (point.evaluation.objectives[:2] <= costs).all()]
    blamed = any(balance_is_the_cause(optimum, point) for point in better)
    why = " The score prefers it only for its weight on balance." * blamed
    return f"The weighted optimum lies off the front, which looks at the two costs alone.{why}{doubt}{total}"


def tradeoffs_output(tradeoffs: Tradeoffs) -> Output:
    scenario, points, few = tradeoffs.scenario, tradeoffs.front, _spread(tradeoffs)
    (most_wait, least_cost, *_), (least_wait, most_cost, *_) = (
        points[end].evaluation.objectives for end in (0, -1)
    )
    span = (
        " From the cheapest to the best for passengers, operating cost changes by "
        f"{f.change(least_cost, most_cost)} and "
        f"passenger cost by {f.change(most_wait, least_wait)}."
    )
    count = f.counted(len(points), "plan")
    claim = (
        f"The exact front has {count}: no feasible plan beats a point of it on both costs."
        if tradeoffs.proved
        else f"This front has {count} found to hold in a timetable. It is not proved: "
        "a plan for which no such timetable was found may beat a point of it."
    )
    lead = Paragraph(claim + (span if points[1:] else ""), strong=True)
    others = Table(
        ("Plan", *_header(tradeoffs), "Feasible", "On the front"),
        [
            [name, *_cells(each), feasibility(each), "yes" if tradeoffs.on_front(each) else "no"]
            for name, each in tradeoffs.others
        ],
        "lrrrrrrl",
    )
    shown = "All the points follow" if few is points else f"{len(few)} of the {len(points)} points follow"
    note = Paragraph(
        f"{shown}, with costs {f.period_words(scenario)}. Each has a row in front.csv and a plan file, "
        "plans/point_N.toml."
    )
    warnings = warnings_by_name(tradeoffs.others[:1])
    report: list[Block] = [
        lead,
        Bullets(warnings, "Warnings", alert=True),
        Chart(
            "front",
            "Passenger cost against operating cost."
            + " No feasible plan lies below the line." * tradeoffs.proved,
            front(tradeoffs),
        ),
        Heading(f"The {'' if scenario.in_money else 'weighted '}optimum and the named plans"),
        Paragraph(_where_the_optimum_lies(tradeoffs)),
        others,
        *days_of_several(tradeoffs.others),
        Heading("Along the front"),
        note,
        _points(tradeoffs, few, with_plans=True),
        *input_blocks(scenario),
    ]
    keys = [
        {"point": int(point.name), "same_as": tradeoffs.marks(point), "plan_file": _file(point)}
        for point in points
    ]
    rows = [
        {"point": key["point"]}
        | _unnamed(summary_row(point))
        | {"same_as": "; ".join(tradeoffs.marks(point)), "plan_file": key["plan_file"]}
        for key, point in zip(keys, points, strict=True)
    ]
    data = provenance(scenario) | {"feasible": True} | scaling_keys(tradeoffs.optimum)
    data |= {
        "front": [key | _unnamed(figures(point)) for key, point in zip(keys, points, strict=True)],
        "optimum": figures(tradeoffs.optimum) | {"on_front": tradeoffs.on_front(tradeoffs.optimum)},
        "plans": [figures(each) | {"on_front": tradeoffs.on_front(each)} for each in tradeoffs.named],
        "front_proved": tradeoffs.proved,
        "warnings": warnings,
    }
    files = {"front.csv": summary_csv(rows), "optimum.toml": plan_file(tradeoffs.optimum)}
    title = f"{scenario.title}: trade-offs"
    return Output(
        Document(title, report),
        Document(title, [lead, note, _points(tradeoffs, few, with_plans=False), others]),
        data,
        files | {_file(point): plan_file(point) for point in points},
        warnings,
    )


def _unnamed(row: dict[str, object]) -> dict[str, object]:
    return {key: value for key, value in row.items() if key != "name"}
