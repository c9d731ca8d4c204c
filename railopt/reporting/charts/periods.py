"""The chart of the service through a day, with time across it."""

import numpy as np

from railopt.inputs.demand import parse_window
from railopt.model.demand import Floats
from railopt.reporting.charts import canvas as c
from railopt.reporting.charts.canvas import Axes, Canvas, chart
from railopt.studies.periods.plans import Day, PeriodPlan

LINES_ACROSS = 2
PANEL_HEIGHT = 3.2


@chart
def day_service(day: Day) -> Canvas:
    """For each line, the trains an hour of the routes that run on it."""
    labels = list(dict.fromkeys(route.label for period in day.periods for route in period.scenario.routes))
    lines = list(dict.fromkeys(line.name for period in day.periods for line in period.scenario.lines))
    colours = {label: c.route_colour(index) for index, label in enumerate(labels)}
    key: c.Key = [(label, {"color": colour, "lw": 7}) for label, colour in colours.items()]
    top, across = c.key_height(key), min(len(lines), LINES_ACROSS)
    rows = -(-len(lines) // across)
    canvas = Canvas(top + rows * PANEL_HEIGHT)
    canvas.key(key)
    starts, ends = _hours(day)
    trains = {line: [_trains_on(period, line) for period in day.periods] for line in lines}
    most = max(sum(routes.values()) for periods in trains.values() for routes in periods) or 1
    for row in range(rows):
        here = lines[row * across : (row + 1) * across]
        margins = top + row * PANEL_HEIGHT + 0.3, (rows - 1 - row) * PANEL_HEIGHT + 0.5
        panels = canvas.panels(across, 0.65, *margins, gap=0.55)
        panels[0].set_ylabel("Trains an hour")
        for axes in panels[len(here) :]:
            axes.remove()
        for axes, line in zip(panels, here, strict=False):
            axes.set(xlim=(starts.min(), ends.max()), ylim=(0, 1.05 * most), xlabel="Time of day")
            for period, routes, start, end in zip(day.periods, trains[line], starts, ends, strict=True):
                _stack(axes, [(count, colours[label]) for label, count in routes.items()], start, end)
                if not period.result:
                    middle = (start + end) / 2, most / 2
                    axes.text(*middle, "no plan", rotation=90, ha="center", va="center", color=c.ALERT)
            if lines[1:]:
                axes.set_title(c.fitted(f"Routes on the {line} line"), size=c.FONT_SIZE)
            c.number_axis(axes.yaxis, whole=True, ticks=6)
            c.number_axis(axes.xaxis, ticks=14 // across, whole=True, steps=(1, 2, 3, 4, 6))
            axes.xaxis.set_major_formatter(
                lambda hour, _: "{:02d}:{:02d}".format(*divmod(round(hour * 60) % 1440, 60))
            )
    return canvas


def _hours(day: Day) -> tuple[Floats, Floats]:
    """When each period starts and ends. A day that runs past midnight begins after its longest break."""
    windows = [parse_window(period.window) for period in day.periods]
    starts = np.array([window.start_s / 3600 for window in windows])
    ends = starts + [window.hours for window in windows]
    if ends.max() <= 24:
        return starts, ends
    gaps = [min((start - end) % 24 for end in ends) for start in starts]
    later = 24 * (starts < starts[np.argmax(gaps)])
    return starts + later, ends + later


def _trains_on(period: PeriodPlan, line: str) -> dict[str, int]:
    """By route, those that run through coming first, so that they stand level from one panel to the next."""
    if not period.result:
        return {}
    scenario, plan = period.scenario, period.result.evaluation.plan
    return {
        scenario.routes[route].label: sum(plan.trains_per_hour[route])
        for route, span in sorted(plan.running.items(), key=lambda item: not scenario.runs_through(item[1]))
        if any(scenario.lines[index].name == line for index in scenario.lines_run_on(span))
    }


def _stack(axes: Axes, bars: list[tuple[int, str]], start: float, end: float) -> None:
    (first, last), (_, most), below = axes.get_xlim(), axes.get_ylim(), 0
    for trains, colour in bars:
        axes.bar(start, trains, end - start, below, align="edge", color=colour, ec="white")
        if trains >= most / 17 and end - start >= (last - first) / 20:
            middle = (start + end) / 2, below + trains / 2
            axes.text(*middle, trains, ha="center", va="center_baseline", size=8, color=c.ink_on(colour))
        below += trains
