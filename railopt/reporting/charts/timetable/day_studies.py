"""Charts that set several planned days side by side."""

from collections.abc import Mapping, Sequence

from railopt.reporting import formats as f
from railopt.reporting.charts import canvas as c
from railopt.reporting.charts.canvas import Canvas, Key, chart

Point = tuple[float, float]


@chart
def costs_by_model(costs: Mapping[str, Point], labels: Sequence[str]) -> Canvas:
    """Each day's two costs, end to end."""
    names = [c.fitted(name, 2.4) for name in costs]
    key: Key = [
        (c.fitted(label, 2.6), {"color": colour, "lw": 8})
        for label, colour in zip(labels, c.SERIES_COLOURS, strict=False)
    ]
    top, left = c.key_height(key) + 0.1, max(map(c.text_width, names)) + 0.2
    canvas = Canvas(top + 0.2 + 0.36 * len(costs))
    (axes,) = canvas.panels(1, left=left, top=top, bottom=0.1)
    canvas.key(key, left=left)
    operating, riders = zip(*costs.values(), strict=True)
    axes.barh(range(len(costs)), operating, 0.62, color=c.SERIES_COLOURS[0])
    bars = axes.barh(range(len(costs)), riders, 0.62, left=operating, color=c.SERIES_COLOURS[1])
    totals = list(map(sum, costs.values()))
    axes.bar_label(bars, [f.fixed(total) for total in totals], padding=3, size=8)
    axes.set(xticks=[], yticks=[], xlim=(0, 1.2 * max(totals) or 1), ylim=(len(costs) - 0.5, -0.5))
    axes.spines["bottom"].set_visible(False)
    c.label_rows(axes, names)
    return canvas


@chart
def days_found(points: Sequence[Point], best: Point, labels: Sequence[str]) -> Canvas:
    """The line only leads the eye: no day was found between two points."""
    line = {"color": c.SERIES_COLOURS[0], "lw": 1, "marker": "o", "ms": 4}
    star = {"color": c.ALERT, "marker": "*", "ms": 14, "ls": "none"}
    key: Key = [("days found", line), ("least total cost with the fleet owned", star)]
    top = c.key_height(key) + 0.1
    canvas = Canvas(3.4 + top)
    (axes,) = canvas.panels(1, left=1.15, top=top, bottom=0.5)
    canvas.key(key)
    axes.plot(*zip(*points, strict=True), **line)
    axes.plot(*best, **star)
    for label, axis in zip(labels, (axes.xaxis, axes.yaxis), strict=True):
        axis.set_label_text(c.fitted(label))
        c.number_axis(axis, ticks=7, whole=True)
    if all(isinstance(across, int) for across, _ in points):
        axes.set_xticks([across for across, _ in points])
    axes.grid()
    return canvas
