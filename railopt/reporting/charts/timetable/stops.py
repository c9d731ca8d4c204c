"""The stopping patterns of a day's trains, and their picture: stations down, and a line for each pattern."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from railopt.model.network import Network
from railopt.reporting import formats as f
from railopt.reporting.charts.canvas import DARK_GREY, INK, PALE, fitted
from railopt.reporting.charts.layout import landmarks, lay_out
from railopt.reporting.charts.timetable.paths import LOOP
from railopt.reporting.charts.timetable.svg import FAINT, PAGE, Drawing, Point, Symbol, width_of
from railopt.reporting.charts.timetable.trains import TrainRun

ROW, LANE, WIDEST_COLUMN, NAME_SIZE = 13.0, 9.0, 84.0, 8.0
"""In points: a station's row, a branch's lane beside the names, a pattern's column, and the type."""
SLANT_DEGREES, SLANT_RISE, SLANT_REACH = -45, 0.71, 60.0
"""For headings that are wider than their columns: the rise for each point of text, and the room beside."""
LINE_WIDTH, DOT_RADIUS, SINGLE_WIDTH, DOUBLE_WIDTH = 2.2, 3.2, 1.0, 3.5
"""A dot is wider than its line, so that a call stands out from a pass."""
ELSEWHERE_WIDTH, ELSEWHERE_DASHES = 0.8, "1 2.5"
"""Faint, where a pattern's line runs by the rows of another branch."""


@dataclass(frozen=True)
class StoppingPattern:
    label: str
    runs: Sequence[TrainRun]
    """Of both directions."""
    calls: tuple[int, ...]
    """The stations where riders may get on or off, going up."""

    @property
    def way(self) -> list[int]:
        return self.runs[0].scenario.network.stops(self.calls[0], self.calls[-1])

    @property
    def passes(self) -> list[int]:
        return [station for station in self.way if station not in self.calls]

    @property
    def restricted(self) -> set[int]:
        """The calls at which some of its trains only set down or only pick up."""
        return {station for run in self.runs for station in run.restricted} & set(self.calls)


def stopping_patterns(runs: Sequence[TrainRun]) -> list[StoppingPattern]:
    """Those of the trains with riders, the most frequent first."""
    by_route = _by_route_and_calls(runs)
    groups = [(calls, alike) for hue in sorted(by_route) for calls, alike in by_route[hue].items()]
    patterns, numbers = [], Counter[str]()
    for calls, alike in sorted(groups, key=lambda group: -len(group[1])):
        route = alike[0].route if alike[0].has_route else ""
        numbers[route] += 1
        if not route:
            label = f"Pattern {numbers[route]}"
        else:
            label = route if len(by_route[alike[0].hue]) == 1 else f"{route} ({numbers[route]})"
        patterns.append(StoppingPattern(label, alike, calls))
    return patterns


def _by_route_and_calls(runs: Sequence[TrainRun]) -> dict[int, dict[tuple[int, ...], list[TrainRun]]]:
    """A route's train that runs part of the way, as from a depot, counts with the pattern that it follows.

    So the longest are placed first, and of those the most frequent.
    """
    found: dict[int, dict[tuple[int, ...], list[TrainRun]]] = defaultdict(dict)
    served = [(run, calls) for run in runs if len(calls := _served(run)) > 1]
    counts = Counter(calls for _, calls in served)
    for run, calls in sorted(served, key=lambda each: (-len(each[0].way), -counts[each[1]])):
        own, network = found[run.hue], run.scenario.network
        if calls not in own and run.has_route:
            calls = next((whole for whole in own if _is_part(network, calls, whole)), calls)
        own.setdefault(calls, []).append(run)
    return found


def _served(run: TrainRun) -> tuple[int, ...]:
    train = run.train
    calls = (c.station for c in train.calls if train.picks_up(c.station) or train.sets_down(c.station))
    return tuple(calls)[:: -1 if train.direction else 1]


def _is_part(network: Network, part: Sequence[int], whole: Sequence[int]) -> bool:
    """Whether it has the other's calls between its own ends, at which any train calls."""
    way = network.stops(part[0], part[-1])
    is_within = set(way) <= set(network.stops(whole[0], whole[-1]))
    return is_within and set(part[1:-1]) == set(whole) & set(way[1:-1])


def stops_chart(network: Network, patterns: Sequence[StoppingPattern]) -> str:
    layout, bold, drawing = lay_out(network), landmarks(network), Drawing()
    names = {station: fitted(network.names[station], 2.2, NAME_SIZE) for station in layout.stations}
    names_left = 24 + LANE * max(layout.lanes)
    left = names_left + 1.13 * max(width_of(name, NAME_SIZE) for name in (*names.values(), "Trains")) + 6
    column = min((PAGE - left - SLANT_REACH) / len(patterns), WIDEST_COLUMN)
    headings = [fitted(pattern.label, 1.3, NAME_SIZE) for pattern in patterns]
    widest = 1.1 * max(width_of(text, NAME_SIZE) for text in headings)
    slanted = widest > column - 4
    top = drawing.key(list(_key(network, patterns))) + 14 + SLANT_RISE * widest * slanted
    y = {station: top + ROW * (row + 2.3) for row, station in enumerate(layout.stations)}

    drawing.text((names_left, top + ROW), "Trains", NAME_SIZE, colour=DARK_GREY)
    for station, name in names.items():
        drawing.line([(left, y[station]), (left + column * len(patterns), y[station])], FAINT, 0.6)
        drawing.text((names_left, y[station]), name, NAME_SIZE, bold=station in bold)
    _draw_track(drawing, network, {s: (12 + LANE * layout.lanes[layout.homes[s]], y[s]) for s in y})
    for place, (pattern, heading) in enumerate(zip(patterns, headings, strict=True)):
        x, anchor = left + column * (place + 0.5), "start" if slanted else "middle"
        drawing.text((x, top), heading, NAME_SIZE, anchor, bold=True, angle=SLANT_DEGREES * slanted)
        drawing.text((x, top + ROW), f.fixed(len(pattern.runs)), NAME_SIZE, "middle", DARK_GREY)
        with drawing.described(pattern.label):
            _draw_pattern(drawing, pattern, x, y)
    return drawing.svg(max(y.values()) + ROW)


def _key(network: Network, patterns: Sequence[StoppingPattern]) -> Iterator[tuple[str, str, float] | Symbol]:
    yield Symbol("calls", lambda drawing, at: drawing.ring(at, DOT_RADIUS, DARK_GREY, DARK_GREY))
    if any(pattern.restricted for pattern in patterns):
        yield Symbol(
            "some only set down or pick up", lambda drawing, at: drawing.ring(at, DOT_RADIUS, DARK_GREY)
        )
    yield "passes", DARK_GREY, LINE_WIDTH
    if network.tracks[1:]:
        yield Symbol.dashed("on another branch", DARK_GREY, ELSEWHERE_WIDTH, ELSEWHERE_DASHES)
    if any(station.passing_loop for station in network.stations):
        yield LOOP
    if any(section.single_track for section in network.sections):
        yield from (("single track", INK, SINGLE_WIDTH), ("double track", PALE, DOUBLE_WIDTH))


def _draw_track(drawing: Drawing, network: Network, places: dict[int, Point]) -> None:
    """A branch keeps to its own lane, and bends next to the station where it joins or parts."""
    for section in network.sections:
        (upper_x, upper_y), (lower_x, lower_y) = places[section.start], places[section.end]
        bend = (upper_x, lower_y - ROW) if upper_x > lower_x else (lower_x, upper_y + ROW)
        style = (INK, SINGLE_WIDTH) if section.single_track else (PALE, DOUBLE_WIDTH)
        drawing.line([(upper_x, upper_y), bend, (lower_x, lower_y)], *style)
    for station, at in places.items():
        if network.stations[station].passing_loop:
            LOOP.draw(drawing, at)
        else:
            drawing.ring(at, 1.2, DARK_GREY, DARK_GREY)


def _draw_pattern(drawing: Drawing, pattern: StoppingPattern, x: float, y: dict[int, float]) -> None:
    colour, restricted = pattern.runs[0].colour, pattern.restricted
    for upper, lower in pairwise(sorted(y[station] for station in pattern.way)):
        if round((lower - upper) / ROW) == 1:
            drawing.line([(x, upper), (x, lower)], colour, LINE_WIDTH)
        else:  # the rows between are another branch's
            drawing.line([(x, upper), (x, lower)], colour, ELSEWHERE_WIDTH, ELSEWHERE_DASHES)
            for end, step in ((upper, ROW / 2), (lower, -ROW / 2)):
                drawing.line([(x, end), (x, end + step)], colour, LINE_WIDTH)
    for station in pattern.calls:
        drawing.ring((x, y[station]), DOT_RADIUS, colour, "white" if station in restricted else colour)
