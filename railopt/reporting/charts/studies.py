"""Charts of searches, comparisons and trade-offs."""

from itertools import product
from typing import Any

import numpy as np

from railopt.model.demand import Floats
from railopt.model.scenario import Scenario
from railopt.reporting import formats
from railopt.reporting.charts import canvas as c
from railopt.reporting.charts.canvas import Axes, Canvas, Key, chart
from railopt.studies.compare import AlgorithmComparison, ModelComparison
from railopt.studies.result import Result, SearchRecord
from railopt.studies.tradeoffs import Tradeoffs

_OPTIMUM: dict[str, Any] = {"color": c.ALERT, "lw": 1, "ls": "--"}
_NAMED_COLOURS, _NAMED_MARKERS = (c.INK, "#882255", "#999933"), "s^DvP<X>"
"""Each named plan beside the front takes a pair of these. Any beyond the last pair are left out."""


def _history(record: SearchRecord | None, iterations: Any) -> Floats:
    """The best score at each of some iterations; infinite before the first feasible plan."""
    steps = record.improvements if record else ()
    scores = np.array([np.inf, *(step.score for step in steps)])
    return np.asarray(scores[np.searchsorted([step.iteration for step in steps], iterations, "right")])


def _score_axis(scenario: Scenario, axis: Any, ticks: int) -> None:
    c.number_axis(axis, "{x:,.0f}" if scenario.in_money else "{x:.4g}", ticks, whole=scenario.in_money)


def _score_by_iteration(
    scenario: Scenario, key: Key, optimum: float | None, iterations: int
) -> tuple[Canvas, Axes]:
    canvas = Canvas(3.1)
    (axes,) = canvas.panels(1, left=1.15 if scenario.in_money else 0.9, top=0.4, bottom=0.5)
    if optimum is not None:
        axes.axhline(optimum, **_OPTIMUM)
        key = [*key, (f"proved optimum, {formats.score(scenario, optimum)}", _OPTIMUM)]
    canvas.key(key, left=0.9)
    best = "Least total cost so far" if scenario.in_money else "Best score so far"
    axes.set(xlabel="Iteration", ylabel=best, xlim=(-0.005 * iterations, iterations))
    c.number_axis(axes.xaxis, ticks=8, whole=True)
    _score_axis(scenario, axes.yaxis, 5)
    axes.grid(axis="y")
    return canvas, axes


@chart
def convergence(result: Result) -> Canvas:
    record, style = result.record, {"color": c.SERIES_COLOURS[0], "lw": 1.6}
    assert record is not None
    optimum = (result.search or {})["optimum_score"]
    key: Key = [(record.algorithm.upper(), style)]
    canvas, axes = _score_by_iteration(result.evaluation.scenario, key, optimum, record.iterations)
    at = [*(step.iteration for step in record.improvements), record.iterations]
    axes.step(at, _history(record, at), where="post", **style)
    return canvas


def _proved_score(comparison: AlgorithmComparison) -> float | None:
    optimum = comparison.optimum
    return optimum.score if optimum and optimum.proved_optimal else None


@chart
def median_convergence(comparison: AlgorithmComparison) -> Canvas:
    iterations, rows = comparison.scenario.search.iterations, comparison.rows
    key: Key = [(row.algorithm.upper(), c.series_style(i) | {"lw": 1.8}) for i, row in enumerate(rows)]
    optimum = _proved_score(comparison)
    canvas, axes = _score_by_iteration(comparison.scenario, key, optimum, iterations)
    at = np.unique(np.linspace(0, iterations, 1001).round())
    for row, (_, style) in zip(rows, key, strict=True):
        medians = np.median([_history(run.record, at) for run in row.runs], axis=0)
        axes.step(at, medians, where="post", **style)
    return canvas


@chart
def final_scores(comparison: AlgorithmComparison) -> Canvas:
    canvas = Canvas(2.5)
    (axes,) = canvas.panels(1, left=0.9, top=0.4, bottom=0.5)
    key: Key = [("one run", {"marker": "o", "ms": 4, "ls": "none", "color": c.GREY})]
    for place, row in enumerate(comparison.rows):
        spread = np.linspace(-0.3, 0.3, len(row.scores) + 2)[1:-1]
        axes.plot(sorted(row.scores), place + spread, **key[0][1] | {"color": c.SERIES_COLOURS[place]})
    if (optimum := _proved_score(comparison)) is not None:
        axes.axvline(optimum, **_OPTIMUM)
        key.append(("proved optimum", _OPTIMUM))
    canvas.key(key, left=0.9)
    final = "Final total cost" if comparison.scenario.in_money else "Final score (lower is better)"
    axes.set(xlabel=final, ylim=(len(comparison.rows) - 0.5, -0.5))
    c.label_rows(axes, [row.algorithm.upper() for row in comparison.rows])
    _score_axis(comparison.scenario, axes.xaxis, 6)
    axes.grid(axis="x")
    return canvas


@chart
def model_objectives(comparison: ModelComparison) -> Canvas:
    results = comparison.results
    labels = [c.fitted(result.name, 2.4) for result in results]
    canvas = Canvas(0.5 + 0.36 * len(results))
    panels = canvas.panels(4, max(map(c.text_width, labels)) + 0.2, top=0.35, bottom=0.1, gap=0.15, right=0.1)
    for index, axes in enumerate(panels):
        values = [result.evaluation.objectives[index] for result in results]
        bars = axes.barh(range(len(values)), values, 0.62, color=c.SERIES_COLOURS)
        axes.bar_label(bars, [formats.objective(index, value) for value in values], padding=3, size=8)
        longest = round(max(values), 9)
        axes.set(xticks=[], yticks=[], xlim=(0, 1.9 * longest or 1), ylim=(len(values) - 0.5, -0.5))
        axes.set_title(formats.OBJECTIVE_LABELS[index], size=c.FONT_SIZE, loc="left")
        axes.spines["bottom"].set_visible(False)
    c.label_rows(panels[0], labels)
    return canvas


@chart
def front(tradeoffs: Tradeoffs) -> Canvas:
    """Named plans are told apart by the key, as labels beside near neighbours would overlap."""
    line: dict[str, Any] = {"color": c.SERIES_COLOURS[0], "lw": 1, "marker": "o", "ms": 2.5}
    star: dict[str, Any] = {"color": c.ALERT, "marker": "*", "ms": 14, "ls": "none"}
    marked = [(tradeoffs.others[0][0], star, tradeoffs.optimum)]
    named = [r for r in tradeoffs.named if np.isfinite(r.evaluation.objectives[0])]
    for result, (colour, marker) in zip(named, product(_NAMED_COLOURS, _NAMED_MARKERS), strict=False):
        face = colour if result.feasible else "white"
        style = {"marker": marker, "ms": 6, "ls": "none", "color": colour, "mfc": face}
        marked.append((result.name + ("" if result.feasible else " (infeasible)"), style, result))
    key: Key = [("the front", line), *((name, style) for name, style, _ in marked)]
    top = c.key_height(key) + 0.1
    canvas = Canvas(4.3 + top)
    (axes,) = canvas.panels(1, left=1.15, top=top, bottom=0.5)
    canvas.key(key)
    costs = np.array([point.evaluation.objectives for point in tradeoffs.front])
    axes.step(costs[:, 1], costs[:, 0], where="post", **line)
    for _, style, result in marked:
        axes.plot(result.evaluation.objectives[1], result.evaluation.objectives[0], **style)
    scenario = tradeoffs.scenario
    for label, axis in (("Operating cost", axes.xaxis), ("Passenger cost", axes.yaxis)):
        axis.set_label_text(c.fitted(formats.priced(scenario, f"{label} {formats.period_words(scenario)}")))
        c.number_axis(axis, ticks=7, whole=True)
    axes.grid()
    return canvas
