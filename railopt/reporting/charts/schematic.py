"""The route diagram: the track with its branches, and each route drawn along it."""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from railopt.model.demand import Floats
from railopt.model.evaluation import Evaluation
from railopt.reporting import formats as f
from railopt.reporting.charts import canvas as c
from railopt.reporting.charts.canvas import Axes, Canvas, chart
from railopt.reporting.charts.layout import landmarks, lay_out

# In inches, as are all places on this chart, from its top left corner
ROW, UNNAMED_ROW, BEND, SLOT, LANE_GAP = 0.152, 0.025, 0.26, 0.19, 0.12
NAME_SIZE, NOTE_SIZE = 8.5, 8.0
TRACK_TONES = ("#e4e8ec", "#cdd5dd", "#efe7d6", "#dbe9dc")
TURNBACK: dict[str, Any] = {"marker": "D", "ms": 3.5, "color": c.GREY, "ls": "none"}


class _Sheet:
    """Where each station and each route is drawn."""

    def __init__(self, evaluation: Evaluation) -> None:
        scenario, self.running = evaluation.scenario, evaluation.plan.running
        self.network = network = scenario.network
        self.layout = layout = lay_out(network)
        self.chain_of = {section: index for index, chain in enumerate(layout.chains) for section in chain}
        # Routes that end further right keep to the right, which leaves few crossings.
        lanes = {r: sum(layout.lanes[layout.homes[s]] for s in span) for r, span in self.running.items()}
        order = sorted(lanes, key=lanes.__getitem__)
        calls = {r: {layout.homes[s] for s in network.stops(*self.running[r])} for r in order}
        self.slots = [[r for r in order if chain in calls[r]] for chain in range(len(layout.chains))]
        widest = [1] * (max(layout.lanes) + 1)
        for lane, routes in zip(layout.lanes, self.slots, strict=True):
            widest[lane] = max(widest[lane], len(routes))
        self.slot = SLOT if widest[1:] else 1.7 * SLOT  # with no branch there is room to spread
        self.squeeze = min(3.5 / (self.slot * sum(widest) + LANE_GAP * len(widest)), 1)
        steps = ((count * self.slot + LANE_GAP) * self.squeeze for count in widest)
        self.lefts = list(accumulate(steps, initial=0.2))

        ends = {station for span in self.running.values() for station in span}
        every = -(-len(layout.stations) // c.MOST_STATION_LABELS)
        self.named = {*layout.stations[::every], *ends, *landmarks(network), *network.track_ends}
        self.y, self.height = {}, 0.0
        for above, station in zip((None, *layout.stations), layout.stations, strict=False):
            if above is not None and not set(network.touching[above]) & set(network.touching[station]):
                self.height += 0.6 * ROW  # between one branch's names and the next's
            joins = any(self.links(section, station, 1) for section in network.touching[station])
            parts = any(self.links(section, station, 0) for section in network.touching[station])
            row = ROW if station in self.named else UNNAMED_ROW
            self.y[station] = self.height + BEND * joins + row / 2
            self.height += row + BEND * (joins + parts)

    def links(self, section: int, station: int, side: int) -> bool:
        """Whether a section is that of a branch which starts (side 0) or ends (side 1) at the station."""
        at_station = self.network.section_ends(section)[side] == station
        return at_station and self.chain_of[section] != self.layout.homes[station]

    def edges(self, station: int) -> tuple[float, float]:
        chain = self.layout.homes[station]
        left = self.lefts[self.layout.lanes[chain]]
        return left, left + max(len(self.slots[chain]), 1) * self.slot * self.squeeze

    def x(self, station: int, route: int) -> float:
        slot = self.slots[self.layout.homes[station]].index(route)
        return self.edges(station)[0] + (slot + 0.5) * self.slot * self.squeeze

    def curve(self, section: int, upper: float, lower: float) -> tuple[Floats, Floats]:
        """From one x at a section's start to another at its end, bending next to the fork."""
        start, end = self.network.section_ends(section)
        top, bottom = self.y[start], self.y[end]
        if upper == lower:
            return np.array([upper, lower]), np.array([top, bottom])
        along, depth = np.linspace(0, 1, 13), min(BEND + ROW / 2, bottom - top)
        first = bottom - depth - 0.03 if self.links(section, end, 1) else top + 0.03
        xs = upper + (lower - upper) * along**2 * (3 - 2 * along)
        return np.r_[upper, xs, lower], np.r_[top, np.clip(first + depth * along, top, bottom), bottom]


@chart
def route_diagram(evaluation: Evaluation) -> Canvas:
    scenario, sheet = evaluation.scenario, _Sheet(evaluation)
    key: c.Key = []
    for route in sheet.running:
        label = f"{f.route_title(scenario, route)}, {sum(evaluation.plan.trains_per_hour[route])} an hour"
        key.append((label, {"color": c.route_colour(route), "lw": 4}))
    if 1 < len(scenario.lines) <= len(TRACK_TONES):
        lines = zip(scenario.lines, TRACK_TONES, strict=False)
        key += [(f"{line.name} line", {"color": tone, "lw": 9}) for line, tone in lines]
    key.append(("can turn trains", TURNBACK))
    top = c.key_height(key) + 0.08
    canvas = Canvas(top + sheet.height + 0.1)
    canvas.key(key)
    (axes,) = canvas.panels(1, left=0, top=top, bottom=0.1, right=0)
    axes.set(xlim=(0, canvas.width), ylim=(sheet.height, 0))
    axes.set_axis_off()
    _track(axes, sheet)
    _routes(axes, sheet, evaluation)
    _names(axes, sheet, evaluation)
    return canvas


def _track(axes: Axes, sheet: _Sheet) -> None:
    from matplotlib.collections import PolyCollection

    shapes, tones = [], []
    for index, section in reversed(list(enumerate(sheet.network.sections))):  # the main line on top
        ends = zip(sheet.edges(section.start), sheet.edges(section.end), strict=True)
        left, right = (np.column_stack(sheet.curve(index, upper, lower)) for upper, lower in ends)
        shapes.append(np.vstack([left, right[::-1]]))
        tones.append(TRACK_TONES[section.line % len(TRACK_TONES)])
    axes.add_collection(PolyCollection(shapes, color=tones, lw=2, joinstyle="round", clip_on=False))


def _routes(axes: Axes, sheet: _Sheet, evaluation: Evaluation) -> None:
    network, trains = sheet.network, evaluation.plan.trains.sum(axis=1)
    for route, span in sheet.running.items():
        colour, width = c.route_colour(route), (3 + 6 * trains[route] / trains.max()) * sheet.squeeze
        pieces = [
            sheet.curve(section, *(sheet.x(end, route) for end in network.section_ends(section)))
            for section, _ in network.path(*span)
        ]
        if pieces:  # a hand-made plan may turn a route where it starts
            axes.plot(*np.hstack(pieces), color=colour, lw=width)
        stops = [station for station in network.stops(*span) if station in sheet.named]
        for stations, size, rim in ((stops, 3.6, 0.7), (span, 8, 2.2)):
            places = [sheet.x(each, route) for each in stations], [sheet.y[each] for each in stations]
            marks = {"ms": size * sheet.squeeze, "mew": rim * sheet.squeeze, "mec": colour, "mfc": "white"}
            axes.plot(*places, "o", zorder=3, clip_on=False, **marks)


def _names(axes: Axes, sheet: _Sheet, evaluation: Evaluation) -> None:
    network, bold = sheet.network, landmarks(sheet.network)
    named = [station for station in sheet.layout.stations if station in sheet.named]
    labels = {station: c.fitted(network.names[station], size=NAME_SIZE) for station in named}
    lefts = {s: sheet.edges(s)[1] + 0.28 for s in labels}
    rights = {s: lefts[s] + c.text_width(labels[s], NAME_SIZE) * (1.15 if s in bold else 1) for s in labels}
    column = max(rights.values()) + 0.3
    able = [station for station in labels if network.can_turn(station)]
    axes.plot([lefts[s] - 0.11 for s in able], [sheet.y[s] for s in able], clip_on=False, **TURNBACK)
    for station, label in labels.items():
        y, weight = sheet.y[station], "bold" if station in bold else "normal"
        axes.text(lefts[station], y, label, va="center_baseline", size=NAME_SIZE, weight=weight)
        if note := "; ".join(_notes(evaluation, station)):
            axes.plot([rights[station] + 0.06, column - 0.06], [y, y], color=c.PALE, lw=0.6, ls=":")
            note = c.fitted(note, max(c.WIDTH - column - 0.05, 0.3), NOTE_SIZE)
            axes.text(column, y, note, va="center_baseline", size=NOTE_SIZE, color=c.DARK_GREY)


def _notes(evaluation: Evaluation, station: int) -> Iterator[str]:
    for side, word in enumerate(("start", "end")):
        here = [route for route, span in evaluation.plan.running.items() if span[side] == station]
        if here:
            yield f"{word} of {f.listed([evaluation.scenario.routes[route].label for route in here])}"
