"""The trains that a day may run, once its routes' ends are chosen."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from railopt.model.network import Network
from railopt.model.scenario import Scenario
from railopt.model.service import Span
from railopt.timetable.circulation import Stock, stock_of
from railopt.timetable.day.search.margins import NO_MARGINS, Margins
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import Train


class Stopping(NamedTuple):
    """Where some trains call. Each calls at its own ends, whatever this says."""

    is_empty: bool = False
    passes: tuple[int, ...] = ()
    may_pass: tuple[int, ...] = ()
    route: str = ""
    """Where that matters, whose they are: a route that chooses its stops, or that has hourly rules."""
    is_hourly: bool = False
    """Whether that route has limits or even gaps to keep in repeating windows."""

    def at_every_stop(self) -> "Stopping":
        return Stopping(route=self.route, is_hourly=True) if self.is_hourly else Stopping()


EVERY_STOP, EMPTY = Stopping(), Stopping(is_empty=True)


class RouteChoice(NamedTuple):
    """One way to run a route all day. It goes by names, as each period numbers its own."""

    route: str
    span: Span
    formations: tuple[str, ...]
    stopping: Stopping = EVERY_STOP


class Design(NamedTuple):
    """Where a search starts."""

    choices: Sequence[RouteChoice]
    """The routes that may run."""
    seeded: Sequence[RouteChoice]
    """Those that its first day runs."""
    spare: float = 0.0
    """The share of capacity that its first day tries to leave unused."""
    from_start: bool = False
    """Whether its first day is the problem's start, in place of a flow's."""
    keeps_overload: bool = False
    """Whether the start's overfull trains may stay as full as they are. Those that are frozen always may."""
    margins: Margins = NO_MARGINS


class Pattern(NamedTuple):
    stock: Stock
    first: int
    last: int
    stopping: Stopping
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
            RouteChoice(name, span, kept, _stopping(scenarios, name, span))
            for span in own_spans
            for kept in (zip(formations[name]) if name in single else [tuple(formations[name])])
        ]
        for name, own_spans in spans.items()
        if own_spans
    ]


def _stopping(scenarios: Sequence[Scenario], name: str, span: Span) -> Stopping:
    """A route keeps one list of stops all day, so it has to suit every period."""
    routes = [route for scenario in scenarios for route in scenario.routes if route.name == name]
    between = scenarios[0].network.stops(*span)[1:-1]
    passes = tuple(at for at in between if any(at in route.passes for route in routes))
    may_pass = tuple(at for at in between if at not in passes and all(at in r.may_pass for r in routes))
    has_rules = any(r.min_trains_per_hour or r.max_trains_per_hour or r.even_gaps for r in routes)
    is_hourly = has_rules and bool(scenarios[0].day.repeating)
    return Stopping(False, passes, may_pass, name if may_pass or is_hourly else "", is_hourly)


def patterns_of(
    scenarios: Sequence[Scenario], choices: Sequence[RouteChoice], others: Sequence[Pattern] = ()
) -> list[Pattern]:
    """Sorted by stock and ends. One is left out if another with the same stops can do all that it can."""
    found = [*(each for choice in choices for each in _with_riders(scenarios, choice)), *others]
    if scenarios[0].day.empty_trains:
        found += list(_empties(scenarios[0], found))
    alike: dict[tuple[Stock, int, int, Stopping], list[Pattern]] = defaultdict(list)
    for pattern in found:
        rivals, own = alike[pattern[:4]], _freedoms(scenarios, pattern)
        if not any(own <= _freedoms(scenarios, rival) for rival in rivals):
            rivals[:] = [*(rival for rival in rivals if not _freedoms(scenarios, rival) <= own), pattern]
    return [pattern for key in sorted(alike) for pattern in alike[key]]


def own_pattern(day: DayTimetable, index: int) -> Pattern:
    """That of a new train with the stops of one of a day's. It is bound to no route's ends or stops.

    A train of a route that begins or ends at a depot on its way has to go on using that.
    """
    train, circulation = day.trains[index], day.circulation
    stock, route = stock_of(day.scenario_of(train), train), day.scenario_of(train).routes[train.route]
    is_free = train.empty or not route.starts
    turns = (
        is_free
        or train.first.station in (*route.starts, *route.ends)
        or index not in circulation.out_of_depot,
        is_free or train.last.station in (*route.starts, *route.ends) or index not in circulation.into_depot,
    )
    return Pattern(
        stock,
        train.first.station,
        train.last.station,
        EMPTY if train.empty else Stopping(passes=passed_by(day.network, train)),
        turns,
        tuple(_unbound(scenario, stock, route.name) for scenario in day.scenarios),
    )


def _unbound(scenario: Scenario, stock: Stock, name: str) -> tuple[int, int] | None:
    """A route with no ends, by this name if there is one; and the formation."""
    routes = [
        (route.name != name, route.name != "", index)
        for index, route in enumerate(scenario.routes)
        if not route.starts and scenario.owner(index).name == stock.line
    ]
    formations = [k for k, formation in enumerate(scenario.formations) if formation.name == stock.formation]
    return (min(routes)[-1], formations[0]) if routes and formations else None


def can_run(network: Network, pattern: Pattern, own: Pattern, period: int) -> bool:
    """Whether it can run the train whose ``own_pattern`` is given, with no choice of stops to make."""
    between, stopping = set(network.stops(own.first, own.last)[1:-1]), pattern.stopping
    return (
        pattern[:3] == own[:3]
        and pattern.runs_as[period] is not None
        and all(may or not needs for may, needs in zip(pattern.turns, own.turns, strict=True))
        and (stopping.is_empty, stopping.may_pass) == (own.stopping.is_empty, ())
        and between.intersection(stopping.passes) == set(own.stopping.passes)
    )


def passed_by(network: Network, train: Train) -> tuple[int, ...]:
    called = {call.station for call in train.calls}
    return tuple(at for at in network.stops(train.first.station, train.last.station) if at not in called)


def _with_riders(scenarios: Sequence[Scenario], choice: RouteChoice) -> Iterator[Pattern]:
    stops = scenarios[0].network.stops(*choice.span)
    ends = [station for station in stops if station in choice.span or station in scenarios[0].depots]
    stocks: dict[Stock, dict[int, tuple[int, int]]] = defaultdict(dict)
    for period, scenario in enumerate(scenarios):
        for route in (index for index, each in enumerate(scenario.routes) if each.name == choice.route):
            for index in _formations(scenario, route):
                if (formation := scenario.formations[index]).name in choice.formations:
                    stock = Stock(scenario.owner(route).name, formation.name, formation.cars)
                    stocks[stock][period] = route, index
    for stock, by_period in stocks.items():
        runs_as = tuple(map(by_period.get, range(len(scenarios))))
        for first, last in permutations(ends, 2):
            turns = first in choice.span, last in choice.span
            yield Pattern(stock, first, last, choice.stopping, turns, runs_as)


def _empties(scenario: Scenario, with_riders: Sequence[Pattern]) -> Iterator[Pattern]:
    """Between a stock's ends and the depots, on its own line's track and any that its routes use."""
    network = scenario.network
    for stock in dict.fromkeys(pattern.stock for pattern in with_riders):
        own = [pattern for pattern in with_riders if pattern.stock == stock]
        usable = {
            e for e, each in enumerate(network.sections) if scenario.lines[each.line].name == stock.line
        }
        usable |= {section for each in own for section, _ in network.path(each.first, each.last)}
        by_period = zip(*(pattern.runs_as for pattern in own), strict=True)
        runs_as = tuple(next(filter(None, each), None) for each in by_period)
        ends = {pattern.first for pattern in own if network.can_turn(pattern.first)}
        for first, last in permutations(sorted({*ends, *scenario.depots}), 2):
            sections, directions = map(set, zip(*network.path(first, last), strict=True))
            if sections <= usable and len(directions) == 1:
                turns = network.can_turn(first), network.can_turn(last)
                yield Pattern(stock, first, last, EMPTY, turns, runs_as)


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
