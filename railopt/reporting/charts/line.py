"""Charts that run along the track, with the stations down the left, where names of any length read level."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from railopt.model.days import TOLERANCE
from railopt.model.demand import Floats
from railopt.model.evaluation import Evaluation
from railopt.model.network import Network
from railopt.model.scenario import Scenario
from railopt.reporting import formats
from railopt.reporting.charts import canvas as c
from railopt.reporting.charts.canvas import Axes, Canvas, chart
from railopt.reporting.charts.layout import landmarks, strips

ROUTES_IN_A_CHART = 6


class _Rows:
    """A row for each station of each strip of track, and an empty one between strips."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.stations: list[int | None] = []
        self.sections: list[int] = []
        """The section below each row; -1 for none."""
        for strip in strips(network):
            first = network.sections[strip[0]].start
            self.stations += [first, *(network.sections[section].end for section in strip), None]
            self.sections += [*strip, -1, -1]
        del self.stations[-1], self.sections[-2:]

    def panels(self, count: int, top: float, gap: float = 0.35) -> tuple[Canvas, list[Axes]]:
        marked = landmarks(self.network)
        bold = [row for row, station in enumerate(self.stations) if station in marked]
        names = ["" if station is None else self.network.names[station] for station in self.stations]
        labels, size, left = c.station_labels(names, bold)
        rows = min(len(labels), c.MOST_STATION_LABELS)
        canvas = Canvas(top + 0.5 + max(rows * (size + 2.4) / 72, min(rows * 0.26, 3.2), 1.6))
        panels = canvas.panels(count, left, top, 0.5, gap)
        ruled = [row for row, name in enumerate(names) if name and len(names) <= c.MOST_STATION_LABELS]
        for axes in panels:
            across = axes.get_yaxis_transform()
            axes.set(ylim=(len(names) - 0.5, -0.5), yticks=[])
            axes.hlines(ruled, 0, 1, "#eceef1", lw=0.6, transform=across, zorder=0)
            axes.hlines(bold, 0, 1, c.GREY, lw=0.6, transform=across, zorder=1.5)
        c.label_rows(panels[0], labels, size, bold)
        return canvas, panels

    def two_directions(self, key: c.Key, unit: str) -> tuple[Canvas, list[Axes]]:
        canvas, panels = self.panels(2, top=0.3 + c.key_height(key))
        canvas.key(key)
        titles = "Up: trains run this way ↓", "Down: trains run this way ↑"
        for axes, title in zip(panels, titles, strict=True):
            axes.set_title(title, size=c.FONT_SIZE)
            axes.set_xlabel(unit)
            axes.grid(axis="x")
        return canvas, panels

    def steps(self, values: Floats) -> tuple[Floats, Floats]:
        """One value a section, as the x and y of a stepped line. NaN leaves a gap."""
        by_row = np.append(values, np.nan)[self.sections]
        return np.repeat(by_row, 2), np.repeat(np.arange(len(by_row) + 1.0), 2)[1:-1]

    def bars(self, axes: Axes, values: Floats, colour: str, base: float = 0, alpha: float = 1) -> None:
        x, y = self.steps(values)
        axes.fill_betweenx(y, x, base, color=colour, alpha=alpha, lw=0)


def _scale(panels: Sequence[Axes], most: float, layout: str, whole: bool = False) -> None:
    for axes in panels:
        axes.set_xlim(0, 1.05 * most or 1)
        c.number_axis(axes.xaxis, layout, whole=whole)


@chart
def flow_and_capacity(evaluation: Evaluation) -> Canvas:
    flows, capacities = evaluation.scenario.section_flows, evaluation.section_capacities
    capacity, over = {"color": c.INK, "lw": 1.4}, flows > capacities * (1 + TOLERANCE)
    key: c.Key = [("riders", {"color": c.PALE, "lw": 7}), ("capacity at the load limit", capacity)]
    if over.any():
        key.append(("riders on a section that cannot carry them", {"color": c.ALERT, "lw": 7}))
    rows = _Rows(evaluation.scenario.network)
    canvas, panels = rows.two_directions(key, "Riders an hour")
    for axes, flow, too_many in zip(panels, flows, over, strict=True):
        rows.bars(axes, flow, c.PALE)
        if too_many.any():
            rows.bars(axes, flow * too_many, c.ALERT)
        axes.plot(*rows.steps(capacities), **capacity)
    _scale(panels, max(flows.max(), capacities.max()), "{x:,.0f}", whole=True)
    return canvas


@chart
def load_factors(evaluation: Evaluation, routes: Sequence[int]) -> Canvas:
    """A panel for each route, with its up trains right of the middle and its down trains left of it."""
    scenario, assignment = evaluation.scenario, evaluation.assignment
    covers, loads = scenario.covers(evaluation.plan), assignment.load_factors.max(axis=3)
    limit: dict[str, Any] = {"color": c.INK, "lw": 0.8, "ls": (0, (4, 2))}
    key: c.Key = [
        ("left: down trains, which run this way ↑", {"color": c.GREY, "lw": 7, "alpha": 0.5}),
        ("right: up trains ↓", {"color": c.GREY, "lw": 7}),
        ("load limit", limit),
    ]
    if any(loads[:, :, route].max() > scenario.max_loads[route] * (1 + TOLERANCE) for route in routes):
        key.append(("over it", {"color": c.OVER, "lw": 7}))
    rows = _Rows(scenario.network)
    canvas, panels = rows.panels(max(len(routes), 1), 0.42 + c.key_height(key), 0.14)
    canvas.key(key)
    room = panels[0].get_position().width * canvas.width
    highest = max(scenario.max_loads[list(evaluation.plan.running)], default=1)
    with_its_label = highest / max(1 - 0.25 / room, 0.7)
    reach = max(1.04 * evaluation.peak_load, with_its_label)
    for axes, route in zip(panels, routes, strict=False):
        most = scenario.max_loads[route]
        for sign, load in zip((1, -1), np.where(covers[route], loads[:, :, route], np.nan), strict=True):
            rows.bars(axes, sign * load, c.route_colour(route), alpha=1 if sign > 0 else 0.5)
            if (over := load > most * (1 + TOLERANCE)).any():
                rows.bars(axes, np.where(over, sign * load, np.nan), c.OVER, sign * most)
            axes.axvline(sign * most, **limit)
        axes.plot(*rows.steps(np.where(covers[route], 0, np.nan)), color=c.route_colour(route), lw=1.2)
        name = c.fitted(formats.route_title(scenario, route), room + 0.1, 8.5)
        axes.set_title(f"{name}\nup to {loads[:, :, route].max():.0%}", size=8.5)
        inches = most / reach * room / 2  # from the middle to the limit
        shares = [-1, -0.5, 0, 0.5, 1] if inches > 0.8 else [-1, 0, 1] if inches > 0.2 else [1]
        ticks = most * np.array(shares)
        axes.set_xticks(ticks, [f"{abs(tick):.0%}" if tick else "0" for tick in ticks], size=7.5)
        axes.set_xlim(-reach, reach)
        axes.spines["left"].set_visible(False)
    middle = (panels[0].get_position().x0 + panels[-1].get_position().x1) / 2
    canvas.figure.text(middle, 0.1 / canvas.height, "Load factor", ha="center")
    return canvas


@chart
def section_variances(plans: Sequence[tuple[str, Evaluation]]) -> Canvas:
    """The paper's Figure 4: bars for one plan, and lines for several."""
    styles = [c.series_style(index) | {"lw": 1.6} for index in range(len(plans))]
    key = [(name, style) for (name, _), style in zip(plans, styles, strict=True)] if plans[1:] else []
    rows = _Rows(plans[0][1].scenario.network)
    canvas, panels = rows.two_directions(key, "Variance of the load factors")
    for (_, evaluation), style in zip(plans, styles, strict=True):
        for axes, values in zip(panels, evaluation.section_variances.round(12), strict=True):
            if key:
                axes.plot(*rows.steps(values), **style)
            else:
                rows.bars(axes, values, c.GREY)
    _scale(panels, max(evaluation.section_variances.round(12).max() for _, evaluation in plans), "{x:.3g}")
    return canvas


@chart
def demand_heat_map(scenario: Scenario) -> Canvas:
    from matplotlib.colors import PowerNorm

    network, trips = scenario.network, scenario.demand.trips
    bold = sorted(landmarks(network))
    labels, size, left = c.station_labels(network.names, bold, numbered=True)
    rows = min(len(labels), c.MOST_STATION_LABELS)
    side = max(rows * (size + 2.4) / 72, 3.0)
    canvas = Canvas(side + 0.8, min(c.WIDTH, left + side + 1.3))
    (axes,) = canvas.panels(1, left, top=0.3, bottom=0.5, right=1.3)
    edges = (0.5, len(labels) + 0.5, len(labels) - 0.5, -0.5)
    norm = PowerNorm(0.5, 0, trips.max() or 1)
    image = axes.imshow(trips, "YlGnBu", norm, aspect="auto", interpolation="none", extent=edges)
    image.set_data(np.ma.masked_equal(trips, 0))
    c.label_rows(axes, labels, size, bold)
    c.number_axis(axes.xaxis, ticks=8, whole=True)
    axes.set_xlabel("Destination, by station number")
    axes.annotate("Origin", (0, 1), (-5, 6), "axes fraction", "offset points", ha="right")
    for station in bold:
        axes.axhline(station, color=c.INK, lw=0.4)
        axes.axvline(station + 1, color=c.INK, lw=0.4)
    (slot,) = canvas.panels(1, canvas.width - 1.15, top=0.3, bottom=0.5 + max(side - 3, 0), right=1.0)
    bar = canvas.figure.colorbar(image, cax=slot, label=f"Trips {formats.period_words(scenario)}")
    c.number_axis(bar.ax.yaxis, ticks=5, whole=True)
    return canvas
