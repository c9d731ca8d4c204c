"""Charts of searches, comparisons, trade-offs and whole days."""

from typing import Any

import numpy as np

from railopt.inputs.demand import parse_window
from railopt.model.corridor import LINES, route_label
from railopt.model.demand import Floats
from railopt.reporting import formats
from railopt.reporting.charts import canvas as c
from railopt.reporting.charts.canvas import Axes, Canvas, chart
from railopt.studies.compare import AlgorithmComparison, ModelComparison
from railopt.studies.day import Day
from railopt.studies.result import Result, SearchRecord
from railopt.studies.tradeoffs import Tradeoffs

Key = list[tuple[str, dict[str, Any]]]

_OPTIMUM: dict[str, Any] = {"color": c.ALERT, "lw": 1, "ls": "--"}


def _history(record: SearchRecord | None, iterations: Any) -> Floats:
    """The best score at each of some iterations; infinite before the first feasible plan."""
    steps = record.improvements if record else ()
    scores = np.array([np.inf, *(step.score for step in steps)])
    return np.asarray(scores[np.searchsorted([step.iteration for step in steps], iterations, "right")])


def _score_by_iteration(key: Key, optimum: float | None, iterations: int) -> tuple[Canvas, Axes]:
    canvas = Canvas(3.1)
    (axes,) = canvas.panels(1, left=0.9, top=0.4, bottom=0.5)
    if optimum is not None:
        axes.axhline(optimum, **_OPTIMUM)
        key = [*key, (f"proved optimum, {optimum:.4f}", _OPTIMUM)]
    canvas.key(key, left=0.9)
    axes.set(xlabel="Iteration", ylabel="Best score so far", xlim=(-0.005 * iterations, iterations))
    c.number_axis(axes.xaxis, ticks=8, whole=True)
    c.number_axis(axes.yaxis, "{x:.4g}", 5)
    axes.grid(axis="y")
    return canvas, axes


@chart
def convergence(result: Result) -> Canvas:
    record, style = result.record, {"color": c.SERIES_COLOURS[0], "lw": 1.6}
    assert record is not None
    optimum = (result.search or {})["optimum_score"]
    canvas, axes = _score_by_iteration([(record.algorithm.upper(), style)], optimum, record.iterations)
    at = [*(step.iteration for step in record.improvements), record.iterations]
    axes.step(at, _history(record, at), where="post", **style)
    return canvas


@chart
def median_convergence(comparison: AlgorithmComparison) -> Canvas:
    iterations = comparison.scenario.search.iterations
    key: Key = [
        (row.algorithm.upper(), {"color": c.SERIES_COLOURS[i], "ls": c.SERIES_DASHES[i], "lw": 1.8})
        for i, row in enumerate(comparison.rows)
    ]
    optimum = comparison.optimum.score if comparison.optimum else None
    canvas, axes = _score_by_iteration(key, optimum, iterations)
    at = np.unique(np.linspace(0, iterations, 1001).round())
    for row, (_, style) in zip(comparison.rows, key, strict=True):
        axes.step(
            at, np.median([_history(run.record, at) for run in row.runs], axis=0), where="post", **style
        )
    return canvas


@chart
def final_scores(comparison: AlgorithmComparison) -> Canvas:
    canvas = Canvas(2.5)
    (axes,) = canvas.panels(1, left=0.9, top=0.4, bottom=0.5)
    key: Key = [("one run", {"marker": "o", "ms": 4, "ls": "none", "color": c.GREY})]
    for place, row in enumerate(comparison.rows):
        spread = np.linspace(-0.3, 0.3, len(row.scores) + 2)[1:-1]
        axes.plot(sorted(row.scores), place + spread, **key[0][1] | {"color": c.SERIES_COLOURS[place]})
    if comparison.optimum:
        axes.axvline(comparison.optimum.score, **_OPTIMUM)
        key.append(("proved optimum", _OPTIMUM))
    canvas.key(key, left=0.9)
    axes.set(xlabel="Final score (lower is better)", ylim=(len(comparison.rows) - 0.5, -0.5))
    c.label_rows(axes, [row.algorithm.upper() for row in comparison.rows])
    c.number_axis(axes.xaxis, "{x:.4g}", 6)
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
        bars = axes.barh(range(len(values)), values, 0.62, color=c.SERIES_COLOURS[: len(values)])
        axes.bar_label(bars, [formats.objective(index, value) for value in values], padding=3, size=8)
        axes.set(
            xticks=[], yticks=[], xlim=(0, 1.9 * round(max(values), 9) or 1), ylim=(len(values) - 0.5, -0.5)
        )
        axes.set_title(formats.OBJECTIVE_LABELS[index], size=c.FONT_SIZE, loc="left")
        axes.spines["bottom"].set_visible(False)
    c.label_rows(panels[0], labels)
    return canvas


@chart
def front(tradeoffs: Tradeoffs) -> Canvas:
    """Named plans are told apart by the key, as labels beside near neighbours would overlap."""
    line: dict[str, Any] = {"color": c.SERIES_COLOURS[0], "lw": 1, "marker": "o", "ms": 2.5}
    star: dict[str, Any] = {"color": c.ALERT, "marker": "*", "ms": 14, "ls": "none"}
    marked = [("weighted optimum", star, tradeoffs.optimum)]
    for index, result in enumerate(
        r for r in tradeoffs.named[:24] if np.isfinite(r.evaluation.objectives[0])
    ):
        colour = (c.INK, "#882255", "#999933")[index // 8]
        style = {
            "marker": "s^DvP<X>"[index % 8],
            "ms": 6,
            "ls": "none",
            "color": colour,
            "mfc": colour if result.feasible else "white",
        }
        marked.append((result.name + ("" if result.feasible else " (infeasible)"), style, result))
    key: Key = [("the front", line), *((name, style) for name, style, _ in marked)]
    top = c.key_height([label for label, _ in key]) + 0.1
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


@chart
def day_service(day: Day) -> Canvas:
    """Trains an hour at the junction end of each line, through the day."""
    canvas = Canvas(3.6)
    panels = canvas.panels(2, left=0.65, top=0.65, bottom=0.5, gap=0.55)
    canvas.key([(route_label(route), {"color": c.ROUTE_COLOURS[route], "lw": 7}) for route in range(4)])
    windows = [parse_window(period.window) for period in day.periods]
    starts = np.array([window.start_s / 3600 for window in windows])
    ends = starts + [window.hours for window in windows]
    if ends.max() > 24:  # the day begins after its longest break
        gaps = [min((start - end) % 24 for end in ends) for start in starts]
        later = 24 * (starts < starts[np.argmax(gaps)])
        starts, ends = starts + later, ends + later
    most = max(
        (int(r.evaluation.plan.trains[[n, 2, 3]].sum()) for r in day.results for n in range(2)), default=1
    )
    for line, axes in enumerate(panels):
        for period, start, end in zip(day.periods, starts, ends, strict=True):
            if not period.result:
                axes.text(
                    (start + end) / 2,
                    most / 2,
                    "no plan",
                    rotation=90,
                    ha="center",
                    va="center",
                    color=c.ALERT,
                )
                continue
            below = 0
            for route in (2, 3, line):
                if trains := int(period.result.evaluation.plan.trains[route].sum()):
                    axes.bar(
                        start,
                        trains,
                        end - start,
                        below,
                        align="edge",
                        color=c.ROUTE_COLOURS[route],
                        ec="white",
                    )
                    if trains >= most / 16 and end - start >= (ends.max() - starts.min()) / 20:
                        axes.text(
                            (start + end) / 2,
                            below + trains / 2,
                            trains,
                            ha="center",
                            va="center_baseline",
                            size=8,
                        )
                below += trains
        axes.set(xlim=(starts.min(), ends.max()), ylim=(0, 1.05 * most or 1), xlabel="Time of day")
        axes.set_title(f"{LINES[line].capitalize()} line, next to the junction", size=c.FONT_SIZE)
        c.number_axis(axes.yaxis, whole=True, ticks=6)
        c.number_axis(axes.xaxis, ticks=7, whole=True, steps=(1, 2, 3, 4, 6))
        axes.xaxis.set_major_formatter(
            lambda hour, _: "{:02d}:{:02d}".format(*divmod(round(hour * 60) % 1440, 60))
        )
    panels[0].set_ylabel("Trains an hour")
    return canvas
