"""The reports of ``compare``."""

from railopt.model.objectives import NO_VARIANCE, tie_margin
from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.charts import studies as charts
from railopt.reporting.charts.line import section_variances
from railopt.reporting.content.cautions import input_warnings, warnings_by_name
from railopt.reporting.content.decision import plan_in_brief, score_gap, short_standing
from railopt.reporting.content.inputs import input_blocks
from railopt.reporting.content.plan_tables import cost_changes, in_groups, side_by_side
from railopt.reporting.content.real_days import days_of_several
from railopt.reporting.document import Block, Bullets, Chart, Document, Heading, Paragraph, Table
from railopt.reporting.output import Output, plan_file
from railopt.reporting.render.sheets import summary_csv, summary_row, to_csv
from railopt.reporting.storage.names import distinct, safe_name
from railopt.search.bounds import Scaling
from railopt.studies.compare import (
    NO_SHORT_TURNS,
    NO_THROUGH_RUNNING,
    AlgorithmComparison,
    ModelComparison,
    ModelRow,
    lowest_scoring,
)
from railopt.studies.result import Result, figures, provenance, scaling_keys

_FREEDOM_TAKEN_AWAY = {NO_THROUGH_RUNNING: "Through running", NO_SHORT_TURNS: "Turning trains short"}
"""By the model's name. Each other model has a single formation."""


def _bounds_note(scenario: Scenario, scaling: Scaling | None) -> str:
    if scenario.in_money:
        return f"The score is the total cost {f.period_words(scenario)}: passenger cost + operating cost."
    estimated = ", which are estimated" if scaling and scaling.source == "estimated" else ""
    return f"All scores use the same bounds{estimated}; lower is better."


def _plan_files(results: list[Result]) -> dict[str, bytes]:
    names = distinct(safe_name(result.name) for result in results)
    return {f"plans/{name}.toml": plan_file(result) for name, result in zip(names, results, strict=True)}


def _model_table(comparison: ModelComparison) -> Table:
    scenario, rows = comparison.scenario, []
    for row in comparison.rows:
        if result := row.result:
            values = (f.objective(i, value) for i, value in enumerate(result.evaluation.objectives))
            rows.append((row.name, short_standing(result), f.score(scenario, result.score), *values))
        else:
            rows.append((row.name, "no plan found", *[""] * 5))
    return Table(("Model", "Status", f.score_label(scenario), *f.objective_labels(scenario)), rows, "llr")


def _difference_table(comparison: ModelComparison) -> Table:
    first, *others = comparison.results
    rows = []
    for result in others:
        shares = (percent and percent / 100 for percent in comparison.differences(result).values())
        rows.append((result.name, *(f.percent(share, 1, signed=True) for share in shares)))
    score = "Total cost" if comparison.scenario.in_money else "Score"
    return Table((f"Against {first.name}", score, *f.OBJECTIVE_LABELS), rows, "lr")


def _freedoms_worth(comparison: ModelComparison) -> list[str]:
    """For each freedom of a declared network: the best plan with it, against the best without."""
    free, *others = comparison.rows
    if free.result is None:
        return []
    if not others:
        return ["Nothing can be taken away: there is one formation, no through running and no short turn."]
    without: dict[str, list[ModelRow]] = {}
    for row in others:
        without.setdefault(_FREEDOM_TAKEN_AWAY.get(row.name, "Mixing formations"), []).append(row)
    return [f"{freedom} {_worth(free.result, rows)}" for freedom, rows in without.items()]


def _worth(free: Result, rows: list[ModelRow]) -> str:
    results = [row.result for row in rows if row.result]
    if not results:
        return "could not be priced: no plan was found without it, for the reason below."
    best = lowest_scoring(results)
    gap = (best.score or 0) - (free.score or 0)
    proved = all(result.proved_optimal for result in (free, *results))
    doubt = "" if proved else " This is between the best plans found, and is not proved."
    if gap <= tie_margin(max(abs(free.score or 0), 1)):
        return f"gains nothing here: a plan with {best.name} does as well.{doubt}"
    worth = score_gap(free.evaluation.scenario, gap)
    return f"is worth {worth}. Beside the best plan with {best.name}: {cost_changes(best, free)}.{doubt}"


def _models_note(scenario: Scenario, results: list[Result]) -> Paragraph:
    note = _bounds_note(scenario, results[0].scaling)
    if scenario.rules.must_hold:
        note += " Every plan here is workable in a timetable."
    even = any(result.evaluation.section_variances.max() <= NO_VARIANCE for result in results)
    if even and scenario.weights[2] and not scenario.in_money:
        note += (
            " Section balance is 0 where every section has only one kind of train, which flatters such a "
            "plan: weigh its costs and warnings too."
        )
    return Paragraph(note)


def _models_csv(comparison: ModelComparison) -> bytes:
    rows = []
    for row in comparison.rows:
        cells = {"name": row.name, "feasible": False}
        if result := row.result:
            cells = summary_row(result) | {"proved_optimal": result.proved_optimal}
            cells |= {f"{key}_difference_percent": d for key, d in comparison.differences(result).items()}
        rows.append(cells | {"reason": row.reason})
    return summary_csv(rows)


def models_output(comparison: ModelComparison) -> Output:
    scenario, results = comparison.scenario, [each.with_timetable(False) for each in comparison.results]
    reasons = [f"{row.name}: {row.reason}" for row in comparison.rows if row.reason]
    named = [(result.name, result) for result in results]
    warnings = warnings_by_name(named) or input_warnings(scenario)
    summary: list[Block] = [_model_table(comparison), Bullets(reasons, "Models with no plan", alert=True)]
    detail: list[Block] = [Bullets(warnings, "Warnings", alert=True)]
    data = provenance(scenario) | {"feasible": bool(results)}
    if results:
        best = lowest_scoring(results)
        measure = "total cost" if scenario.in_money else "score"
        lead: Block = Paragraph(f"Lowest {measure}: {best.name}.", strong=True)
        if scenario.junction is None:
            lead = Bullets(_freedoms_worth(comparison), "What each freedom is worth")
        summary = [lead, *summary, _difference_table(comparison), _models_note(scenario, results)]
        bars = charts.model_objectives(comparison)
        variances = section_variances([(name, result.evaluation) for name, result in named])
        uneven = "How unevenly the trains on each section are loaded, in each model."
        detail += [
            Chart("models", "Each model's best plan; shorter bars are better.", bars),
            Heading("The plans, in trains an hour"),
            *in_groups(results),
            *days_of_several(named),
            Heading("Balance by section"),
            Chart("variance", uneven, variances),
        ]
        data |= scaling_keys(best)
    plans = [f"{name}: {plan_in_brief(result.evaluation, scenario)}" for name, result in named]
    title = f"{scenario.title}: models compared"
    return Output(
        Document(title, [*summary, *detail, *input_blocks(scenario)]),
        Document(title, [*summary, Bullets(plans, "Trains an hour")]),
        data | {"models": comparison.to_rows(), "warnings": warnings},
        {"models.csv": _models_csv(comparison), **_plan_files(results)},
        warnings,
        [] if results else ["No model has a feasible plan."],
    )


def _verdict(comparison: AlgorithmComparison) -> str:
    scenario, optimum = comparison.scenario, comparison.optimum
    if optimum is None:
        return "The optimum is not proved: the scenario is past the exact solver's size limit."
    score = f.score(scenario, optimum.score)
    if optimum.proved_optimal:
        return f"The proved optimum scores {score}."
    return f"The exact solver's best workable plan scores {score}. It is not proved optimal."


def algorithms_output(comparison: AlgorithmComparison) -> Output:
    scenario, optimum = comparison.scenario, comparison.optimum
    summaries, settings = [row.summary() for row in comparison.rows], scenario.search
    count = summaries[0]["runs"]
    rows = [
        (
            each["algorithm"].upper(),
            *(f.score(scenario, each[key]) for key in ("best", "median", "worst")),
            f.percent(each["share_at_optimum"]),
            f.fixed(each["iterations_to_converge"]),
            f.fixed(each["evaluations"]),
            f.fixed(each["seconds"], 2),
        )
        for each in summaries
    ]
    misses = [
        f"{each['algorithm'].upper()} found no feasible plan in "
        f"{f.counted(count - each['feasible_runs'], 'run')}; its scores leave those out."
        for each in summaries
        if each["feasible_runs"] < count
    ]
    header = (
        "Algorithm",
        "Best",
        "Median",
        "Worst",
        "At the optimum",
        "Converged by",
        "Evaluations",
        "Seconds",
    )
    summary: list[Block] = [
        Paragraph(_verdict(comparison), strong=True),
        Table(header, rows, "lr"),
        Paragraph(
            f"{f.counted(count, 'run')} each, with seeds from {settings.seed}, a population of "
            f"{settings.population:,} and {f.counted(settings.iterations, 'iteration')}. "
            "The last three columns are medians for one run; a run has converged by the iteration of its "
            f"last gain. {_bounds_note(scenario, comparison.scaling)}"
        ),
    ]
    caption = "The median, over the runs, of the best score so far."
    if scenario.rules.must_hold:
        caption += " These are hourly scores."
        onward = "Each run goes on from its best hourly plan to a near one that is workable in a timetable."
        summary.append(Paragraph(onward))
    summary.append(Bullets(misses, alert=True))
    best = [result for row in comparison.rows if (result := row.best)]
    plans = [*best, *([optimum] if optimum else [])]
    winner = lowest_scoring(reversed(plans)) if plans else None  # in a tie, the exact solver's
    leading = [(winner.name, winner)] if winner else []
    warnings = warnings_by_name(leading) or input_warnings(scenario)
    detail: list[Block] = [
        Bullets(warnings, "Warnings", alert=True),
        Chart("scores", "The final score of every run.", charts.final_scores(comparison)),
        Chart("convergence", caption, charts.median_convergence(comparison)),
    ]
    if plans:
        detail += [Heading("Each algorithm's best plan, in trains an hour"), side_by_side(plans)]
        detail += days_of_several(leading)
    runs = [run for row in comparison.rows for run in row.run_rows()]
    data = provenance(scenario) | {"feasible": bool(plans)} | scaling_keys(comparison.rows[0].runs[0])
    data |= {"optimum": optimum and figures(optimum), "algorithms": summaries}
    data |= {"runs": runs, "warnings": warnings}
    title = f"{scenario.title}: algorithms compared"
    return Output(
        Document(title, [*summary, *detail, *input_blocks(scenario)]),
        Document(title, summary),
        data,
        {"algorithms.csv": to_csv(summaries), "runs.csv": to_csv(runs), **_plan_files(plans)},
        warnings,
        [] if plans else ["No run found a feasible plan."],
    )
