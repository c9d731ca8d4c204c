"""Charts that run along the line."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from railopt.model.corridor import LINES, owner, route_label
from railopt.model.demand import Floats
from railopt.model.evaluation import Evaluation
from railopt.model.scenario import Scenario
from railopt.reporting import formats
from railopt.reporting.charts import canvas as c
from railopt.reporting.charts.canvas import Axes, Canvas, chart

DIRECTION_TITLES = ("Up: toward the urban end", "Down: toward the suburban end")


@chart
def route_diagram(evaluation: Evaluation) -> Canvas:
    scenario, plan = evaluation.scenario, evaluation.plan
    corridor, trains = scenario.corridor, plan.trains
    lines = 2 + max(int((trains > 0).sum(axis=1).max()), 1)
    canvas, (axes,) = c.along_the_line(corridor, 1, top=0.42 + 0.17 * lines, bottom=0.1)
    canvas.key([("can turn trains", _TURNBACK), ("junction", {"color": c.GREY, "lw": 0.8})])
    axes.set_xlim(-0.6, 3.5)
    axes.set_xticks([])
    axes.spines[:].set_visible(False)
    able = [
        i
        for i, station in enumerate(corridor.stations)
        if station.turnback or i in (0, corridor.junction, corridor.last)
    ]
    axes.plot([-0.56] * len(able), able, clip_on=False, **_TURNBACK)
    room = axes.get_position().width * canvas.width / 4.1 - 0.05
    for column, route in enumerate((0, 2, 3, 1)):
        total, size = int(trains[route].sum()), 8.5 if room > 1.3 else 7.5
        words = [formats.sentence(route_label(route)), f"{total} an hour" if total else "does not run"]
        words += [
            f"{n} × {each.name}" for n, each in zip(trains[route], scenario.formations, strict=True) if n
        ]
        for row, text in enumerate(words):
            axes.annotate(
                c.fitted(text, room, size),
                (column, -0.5),
                (0, 12 * (lines - row) - 8),
                textcoords="offset points",
                ha="center",
                size=size,
                weight="bold" if row == 1 and total else "normal",
                color=c.INK if total else c.GREY,
                annotation_clip=False,
            )
        if total:
            first, last = corridor.span(route, plan.turnbacks[route])
            colour, width = c.ROUTE_COLOURS[route], 3 + 11 * total / trains.sum(axis=1).max()
            axes.plot([column] * 2, [first, last], color=colour, lw=width)
            axes.plot([column] * 2, [first, last], "_", color=colour, ms=width + 14, mew=3, clip_on=False)
            if corridor.last < c.MOST_STATION_LABELS:
                axes.plot(
                    [column] * (last - first - 1), range(first + 1, last), "o", color="white", ms=2.4, mew=0
                )
    return canvas


_TURNBACK: dict[str, Any] = {"marker": "D", "ms": 4, "color": c.GREY, "ls": "none"}


def _two_directions(
    scenario: Scenario, key: Sequence[tuple[str, dict[str, Any]]], unit: str
) -> tuple[Canvas, list[Axes]]:
    canvas, panels = c.along_the_line(
        scenario.corridor, 2, top=0.3 + c.key_height([label for label, _ in key])
    )
    canvas.key(key)
    for axes, title in zip(panels, DIRECTION_TITLES, strict=True):
        axes.set_title(title, size=c.FONT_SIZE)
        axes.set_xlabel(unit)
        axes.grid(axis="x")
    return canvas, panels


def _steps(axes: Axes, values: Floats, **style: Any) -> None:
    """One value a section, as a stepped line; NaN leaves a gap."""
    axes.plot(np.repeat(values, 2), np.repeat(np.arange(len(values) + 1), 2)[1:-1], **style)


def _bars(axes: Axes, values: Floats, colour: str) -> None:
    axes.fill_betweenx(
        np.repeat(np.arange(len(values) + 1), 2)[1:-1], np.repeat(values, 2), color=colour, lw=0
    )


def _scale(panels: Sequence[Axes], most: float, layout: str, whole: bool = False) -> None:
    for axes in panels:
        axes.set_xlim(0, 1.05 * most or 1)
        c.number_axis(axes.xaxis, layout, whole=whole)


@chart
def flow_and_capacity(evaluation: Evaluation) -> Canvas:
    flows, capacities = evaluation.scenario.demand.section_flows, evaluation.section_capacities
    capacity, over = {"color": c.INK, "lw": 1.4}, flows > capacities * (1 + 1e-9)
    key: list[tuple[str, dict[str, Any]]] = [
        ("riders", {"color": c.PALE, "lw": 7}),
        ("capacity at the load limit", capacity),
    ]
    if over.any():
        key.append(("riders on a section that cannot carry them", {"color": c.ALERT, "lw": 7}))
    canvas, panels = _two_directions(evaluation.scenario, key, "Riders an hour")
    for axes, flow, too_many in zip(panels, flows, over, strict=True):
        _bars(axes, flow, c.PALE)
        if too_many.any():
            _bars(axes, flow * too_many, c.ALERT)
        _steps(axes, capacities, **capacity)
    _scale(panels, max(flows.max(), capacities.max()), "{x:,.0f}", whole=True)
    return canvas


@chart
def load_factors(evaluation: Evaluation) -> Canvas:
    scenario, assignment, running = evaluation.scenario, evaluation.assignment, evaluation.plan.running
    # Routes often have equal loads, so each line is thinner than the one drawn before it.
    styles = {n: {"color": c.ROUTE_COLOURS[n], "lw": (3.6, 3.6, 2.2, 1.4)[n]} for n in running}
    key: list[tuple[str, dict[str, Any]]] = [(route_label(route), style) for route, style in styles.items()]
    limits = {scenario.lines[owner(route)].max_load: LINES[owner(route)] for route in running}
    marks = {limit: {"color": c.INK, "lw": 1, "ls": ("--", ":")[i]} for i, limit in enumerate(limits)}
    key += [
        (f"{limits[at] + ' ' if len(limits) > 1 else ''}limit, {at:.0%}", mark) for at, mark in marks.items()
    ]
    canvas, panels = _two_directions(scenario, key, "Load factor")
    for axes, loads in zip(panels, assignment.load_factors.max(axis=3), strict=True):
        for route, style in styles.items():
            _steps(axes, np.where(assignment.runs[:, route].any(axis=1), loads[:, route], np.nan), **style)
        for limit, mark in marks.items():
            axes.axvline(limit, **mark)
    _scale(panels, max([evaluation.peak_load, 0.5, *limits]), "{x:.0%}")
    return canvas


@chart
def section_variances(plans: Sequence[tuple[str, Evaluation]]) -> Canvas:
    """The paper's Figure 4: bars for one plan, and lines for several."""
    styles = [{"color": c.SERIES_COLOURS[i], "ls": c.SERIES_DASHES[i], "lw": 1.6} for i in range(len(plans))]
    key = [(name, style) for (name, _), style in zip(plans, styles, strict=True)] if plans[1:] else []
    canvas, panels = _two_directions(plans[0][1].scenario, key, "Variance of the load factors")
    for (_, evaluation), style in zip(plans, styles, strict=True):
        for axes, values in zip(panels, evaluation.section_variances.round(12), strict=True):
            if key:
                _steps(axes, values, **style)
            else:
                _bars(axes, values, c.GREY)
    _scale(panels, max(evaluation.section_variances.round(12).max() for _, evaluation in plans), "{x:.3g}")
    return canvas


@chart
def demand_heat_map(scenario: Scenario) -> Canvas:
    from matplotlib.colors import PowerNorm

    corridor, trips = scenario.corridor, scenario.demand.trips
    labels, size, left = c.station_labels(corridor, numbered=True)
    rows = min(len(labels), c.MOST_STATION_LABELS)
    side = max(rows * (size + 2.4) / 72, 3.0)
    canvas = Canvas(side + 0.8, min(c.WIDTH, left + side + 1.3))
    (axes,) = canvas.panels(1, left, top=0.3, bottom=0.5, right=1.3)
    edges = (0.5, len(labels) + 0.5, corridor.last + 0.5, -0.5)
    norm = PowerNorm(0.5, 0, trips.max() or 1)
    image = axes.imshow(trips, "YlGnBu", norm, aspect="auto", interpolation="none", extent=edges)
    image.set_data(np.ma.masked_equal(trips, 0))
    c.label_rows(axes, labels, size, corridor.junction)
    c.number_axis(axes.xaxis, ticks=8, whole=True)
    axes.set_xlabel("Destination, by station number")
    axes.annotate("Origin", (0, 1), (-5, 6), "axes fraction", "offset points", ha="right")
    axes.axhline(corridor.junction, color=c.INK, lw=0.5)
    axes.axvline(corridor.junction + 1, color=c.INK, lw=0.5)
    (slot,) = canvas.panels(1, canvas.width - 1.15, top=0.3, bottom=0.5 + max(side - 3, 0), right=1.0)
    bar = canvas.figure.colorbar(image, cax=slot, label=f"Trips {formats.period_words(scenario)}")
    c.number_axis(bar.ax.yaxis, ticks=5, whole=True)
    return canvas
