"""Which ends to give the routes, and which of them to start from. Each choice is priced by its flow."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railopt.model.network import Network
from railopt.model.scenario import Scenario
from railopt.model.service import Span
from railopt.timetable.day.search.flow.best import best_flow
from railopt.timetable.day.search.flow.parameters import FLOW
from railopt.timetable.day.search.flow.steps import SteppedDay
from railopt.timetable.day.search.model import DayProblem
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.parameters import Allowance
from railopt.timetable.day.search.patterns import Design, Pattern, RouteChoice
from railopt.timetable.day.search.zones import Zones

MOST_ZONES_TO_CHOOSE = 14
"""Candidate ends are thinned to cut the track into no more zones, as the work grows with their square."""

Options = Sequence[Sequence[RouteChoice]]
"""By route."""
Routes = tuple[RouteChoice, ...]


class _Priced(NamedTuple):
    cost: float
    routes: Routes
    run: frozenset[tuple[str, Span]]
    """The formation and ends of the trains in its flow."""


def zones_for(scenario: Scenario, choices: Sequence[RouteChoice]) -> Zones:
    """The track, cut at the depots and at these routes' ends."""
    return Zones(scenario.network, {*scenario.depots, *(end for each in choices for end in each.span)})


def thinned(scenario: Scenario, options: Options) -> Options:
    """Drops candidate ends, nearest to another first, until there are few enough zones.

    Depots stay, and so do the ends of each route's longest choice.
    """
    kept = set(zones_for(scenario, _longest(scenario.network, options)).points)
    while True:
        zones = zones_for(scenario, [choice for own in options for choice in own])
        spare = [(len(stations), stations[0]) for stations in zones.stations if stations[0] not in kept]
        if len(zones) <= MOST_ZONES_TO_CHOOSE or not spare:
            return options
        options = [[choice for choice in own if min(spare)[1] not in choice.span] for own in options]


class Designer:
    def __init__(self, problem: DayProblem, options: Options) -> None:
        self.options, self.scenarios, self.network = options, problem.scenarios, problem.scenarios[0].network
        self.day = SteppedDay(problem, [choice for own in options for choice in own])
        least = (
            route for each in self.day.model.windows for route, rules in each.rules.items() if rules.least
        )
        self.due = {own[0].route for own in options}.intersection(least)
        """The routes that have to run in a repeating window."""

    def designs(self, allowance: Allowance) -> list[Design]:
        """The cheapest is first. A flow makes too much of short turns, so next is one with the fewest routes.

        Of designs whose flows run the same trains, only the best is given.
        """
        distinct: dict[frozenset[object], _Priced] = {}
        for each in sorted(self._priced(allowance), key=lambda each: each.cost):
            distinct.setdefault(each.run, each)
        first, *others = distinct.values()
        others = [each for each in others if each.cost <= P.dearest_design * first.cost]
        fewest = min(others, key=lambda each: len(each.routes), default=first)
        spans = [span for each in distinct.values() for _, span in sorted(each.run)]
        return [
            Design(self._widened(each.routes, spans), each.routes, allowance.spare)
            for each in dict.fromkeys([first, fewest, *others])
        ]

    def size(self, design: Design) -> tuple[int, int]:
        """About how many trains its day has, and how many calls."""
        patterns = self.day.patterns(design.seeded)
        trains = best_flow(self.day, patterns, design.spare, FLOW.rough_segments).trains.sum(axis=1)
        return round(trains.sum()), round(trains @ [len(self.network.stops(*each[1:3])) for each in patterns])

    def _priced(self, allowance: Allowance) -> Collection[_Priced]:
        """Best first, from the longest routes. In each neighbour, one route changes or is left out."""
        options = self._stopping_routes()
        if allowance.one_formation:
            options = [
                [c._replace(formations=(name,)) for c in own for name in c.formations] for own in options
            ]
        longest = _longest(self.network, options)
        priced, expanded = dict[tuple[Pattern, ...], _Priced](), set[Routes]()
        waiting = iter((longest, _longest(self.network, [own[::-1] for own in options]), self._bare(longest)))
        pivots = 0
        while True:
            for routes in waiting:
                patterns = tuple(self.day.patterns(routes))
                has_all = self._covered(routes) >= self._covered(longest) and self.due <= {
                    c.route for c in routes
                }
                if patterns not in priced and has_all:
                    flow = best_flow(self.day, patterns, allowance.spare, FLOW.rough_segments)
                    run = (each for each, own in zip(patterns, flow.trains, strict=True) if own.sum() > 0.5)
                    kinds = frozenset((each.stock.formation, (each.first, each.last)) for each in run)
                    priced[patterns] = _Priced(round(flow.cost, 2), routes, kinds)
                    pivots += flow.pivots
                has_enough = sum(map(len, priced)) > P.most_priced_patterns and len(priced) >= P.fewest_priced
                if has_enough or pivots > P.most_pivots:
                    return priced.values()
            if not (fresh := [each for each in priced.values() if each.routes not in expanded]):
                return priced.values()
            expanded.add(best := min(fresh, key=lambda each: each.cost).routes)
            waiting = self._neighbours(best, options)

    def _stopping_routes(self) -> Options:
        """A flow's trains make every stop. So it leaves out those routes that cannot, and are not needed."""
        stopping = [
            own for own in self.options if own[0].route in self.due or not any(c.stopping.passes for c in own)
        ]
        covered = [self._covered(_longest(self.network, each)) for each in (stopping, self.options)]
        return stopping if covered[0] == covered[1] else self.options

    def _neighbours(self, routes: Routes, options: Options) -> Iterator[Routes]:
        yield self._bare(routes)
        for own in options:
            others = tuple(choice for choice in routes if choice.route != own[0].route)
            yield others
            yield from (tuple(sorted((*others, choice))) for choice in own)

    def _bare(self, routes: Routes) -> Routes:
        """Only those that it takes to cover their track."""
        for choice in sorted(routes, key=lambda each: self._covered([each])):
            others = tuple(each for each in routes if each != choice)
            routes = others if self._covered(others) == self._covered(routes) else routes
        return routes

    def _widened(self, routes: Routes, spans: Sequence[Span]) -> Routes:
        """What the search may run: any formation of these routes, and each other route that may be of use.

        That is one between ``spans`` that some flow has run, or one whose ends cut no more zones. A flow
        cannot tell what an express is worth, so where there are any, no route is left out.
        """
        seeded, found = {choice.route: choice for choice in routes}, []
        places = zones_for(self.scenarios[0], routes).points
        has_expresses = any(c.stopping.passes or c.stopping.may_pass for own in self.options for c in own)
        for own in self.options:
            if seed := seeded.get(own[0].route):
                fit = [c for c in own if c.span == seed.span and seed.formations[0] in c.formations]
            else:
                fit = [c for span in spans for c in own if c.span == span]
                fit += [c for c in own if set(c.span) <= set(places)]
                fit += _longest(self.network, [own]) if has_expresses else ()
            found += fit[:1]
        return tuple(found)

    def _covered(self, routes: Sequence[RouteChoice]) -> int:
        return int(np.sum(np.any([self.network.covered(*choice.span) for choice in routes], axis=0)))


def _longest(network: Network, options: Options) -> Routes:
    return tuple(sorted(max(own, key=lambda choice: network.covered(*choice.span).sum()) for own in options))
