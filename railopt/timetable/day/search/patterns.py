"""The trains that a day may run, once its routes' ends are chosen."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from railopt.model.scenario import Scenario
from railopt.model.service import Span
from railopt.timetable.circulation import Stock


class RouteChoice(NamedTuple):
    """One way to run a route all day. It goes by names, as each period numbers its own."""

    route: str
    span: Span
    formations: tuple[str, ...]


class Design(NamedTuple):
    """Where a search starts."""

    choices: Sequence[RouteChoice]
    """The routes that may run."""
    seeded: Sequence[RouteChoice]
    """Those that its first day runs."""
    spare: float = 0.0
    """The share of capacity that its first day tries to leave unused."""


class Pattern(NamedTuple):
    stock: Stock
    first: int
    last: int
    turns: tuple[bool, bool]
    """At each end, whether its set may turn. If not, it is at a depot within its route, and must use that."""
    runs_as: tuple[tuple[int, int] | None, ...]
    """By period, its route and its formation; None where it may not run."""


def route_choices(scenarios: Sequence[Scenario]) -> list[list[RouteChoice]]:
    """For each route that can run: its pairs of ends, and its formations if it has to keep to one."""
    spans: dict[str, list[Span]] = {}
    formations: dict[str, dict[str, None]] = defaultdict(dict)
    single = set()
    for scenario in scenarios:
        for index, route in enumerate(scenario.routes):
            if own := [scenario.formations[k].name for k in _formations(scenario, index)]:
                allowed = scenario.choices[index]
                spans[route.name] = [span for span in spans.get(route.name, allowed) if span in allowed]
                formations[route.name] |= dict.fromkeys(own)
                single |= {route.name} if route.single_formation else set()
    return [
        [
            RouteChoice(name, span, kept)
            for span in own_spans
            for kept in (zip(formations[name]) if name in single else [tuple(formations[name])])
        ]
        for name, own_spans in spans.items()
        if own_spans
    ]


def patterns_of(scenarios: Sequence[Scenario], choices: Sequence[RouteChoice]) -> list[Pattern]:
    """Sorted by stock and ends. One is left out if another between the same ends can do all that it can."""
    alike: dict[tuple[Stock, int, int], list[Pattern]] = defaultdict(list)
    for pattern in (each for choice in choices for each in _patterns(scenarios, choice)):
        rivals, own = alike[pattern[:3]], _freedoms(scenarios, pattern)
        if not any(own <= _freedoms(scenarios, rival) for rival in rivals):
            rivals[:] = [*(rival for rival in rivals if not _freedoms(scenarios, rival) <= own), pattern]
    return [pattern for key in sorted(alike) for pattern in alike[key]]


def _patterns(scenarios: Sequence[Scenario], choice: RouteChoice) -> Iterator[Pattern]:
    stops = scenarios[0].network.stops(*choice.span)
    ends = [station for station in stops if station in choice.span or station in scenarios[0].depots]
    stocks: dict[Stock, dict[int, tuple[int, int]]] = defaultdict(dict)
    for period, scenario in enumerate(scenarios):
        for route in (index for index, each in enumerate(scenario.routes) if each.name == choice.route):
            for index in _formations(scenario, route):
                if (formation := scenario.formations[index]).name in choice.formations:
                    stock = Stock(scenario.owner(route).name, formation.name, formation.cars)
                    stocks[stock][period] = route, index
    for stock, runs_as in stocks.items():
        for first, last in permutations(ends, 2):
            turns = first in choice.span, last in choice.span
            yield Pattern(stock, first, last, turns, tuple(map(runs_as.get, range(len(scenarios)))))


def _formations(scenario: Scenario, route: int) -> list[int]:
    own = scenario.routes[route]
    return [k for k, allowed in enumerate(own.formations) if allowed and own.max_trains_per_hour != 0]


def _freedoms(scenarios: Sequence[Scenario], pattern: Pattern) -> set[tuple[str, int]]:
    found = {("turns", end) for end, turns in enumerate(pattern.turns) if turns}
    for period, runs_as in enumerate(pattern.runs_as):
        if runs_as:
            is_free = pattern.last in scenarios[period].routes[runs_as[0]].free_ends
            found |= {("runs", period), *[("ends freely", period)] * is_free}
    return found
