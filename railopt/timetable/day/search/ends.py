"""Which ends to give the routes. There are two guides, and a search starts from each.

The textbook day's cost tells a shuttle from a through route. A day with every candidate open shows which
short turns are worth having.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from railopt.model.network import Network
from railopt.model.scenario import Scenario
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.patterns import Design, RouteChoice, patterns_of
from railopt.timetable.day.search.run import textbook_cost
from railopt.timetable.day.search.tables import DayProblem, zones_for
from railopt.timetable.day.timetable import DayTimetable

Options = Sequence[Sequence[RouteChoice]]
"""By route."""


def thinned(scenario: Scenario, options: Options) -> Options:
    """Drops candidate ends, nearest to another first, until there are few enough zones.

    Depots stay, and so do the ends of each route's longest choice.
    """
    kept = set(zones_for(scenario, _longest(scenario.network, options)).places)
    while True:
        zones = zones_for(scenario, [choice for own in options for choice in own])
        spare = [(len(stations), stations[0]) for stations in zones.stations if stations[0] not in kept]
        if len(zones) <= P.most_zones_to_choose or not spare:
            return options
        options = [[choice for choice in own if min(spare)[1] not in choice.span] for own in options]


def cheapest_designs(problem: DayProblem, options: Options) -> list[Design]:
    """By their textbook days, best first: from the longest routes, changing one thing at a time."""
    network, costs = problem.scenarios[0].network, dict[Design, tuple[int, float]]()
    formations = list(dict.fromkeys(name for own in options for choice in own for name in choice.formations))
    most = max(min(P.most_designs, P.most_design_flows // (len(problem.arrivals.mean) + 1)), len(formations))

    def best_of(designs: Sequence[Design]) -> Design:
        for design in designs:
            if design not in costs and len(costs) < most:
                covered = np.any([network.covered(*choice.span) for choice in design.choices], axis=0)
                costs[design] = -int(covered.sum()), textbook_cost(problem, design)
        return min(costs, key=costs.__getitem__)

    best = best_of([Design(_longest(network, options), name) for name in formations])
    for _ in range(2):
        for route, own in enumerate(options):
            choices = best.choices
            best = best_of(
                [best._replace(choices=(*choices[:route], each, *choices[route + 1 :])) for each in own]
            )
        best = best_of([best._replace(formation=name) for name in formations])
    return sorted(costs, key=costs.__getitem__)


def _longest(network: Network, options: Options) -> tuple[RouteChoice, ...]:
    return tuple(max(own, key=lambda choice: network.covered(*choice.span).sum()) for own in options)


def shortlist(options: Options, days: Sequence[DayTimetable]) -> list[list[RouteChoice]]:
    """A beam search for one choice a route: to cover the track, and then to keep these days' trains."""
    scenarios, network = days[0].scenarios, days[0].network
    run = Counter[tuple[str, int, int]]()
    for day in days:
        for train in day.trains:
            formation = day.scenario_of(train).formations[train.formation].name
            run[formation, train.first.station, train.last.station] += len(train.calls)
    allows = {
        choice: {(each.stock.formation, each.first, each.last) for each in patterns_of(scenarios, [choice])}
        for own in options
        for choice in own
    }

    def merit(choices: Sequence[RouteChoice], to_come: Options) -> tuple[int, int]:
        spans = [choice.span for own in (choices, *to_come) for choice in own]
        covered = np.any([network.covered(*span) for span in spans], axis=0)
        return int(covered.sum()), sum(run[each] for each in set().union(*map(allows.__getitem__, choices)))

    beam: list[list[RouteChoice]] = [[]]
    for route, own in enumerate(options):
        longer = [[*choices, choice] for choices in beam for choice in own]
        longer.sort(key=lambda choices: merit(choices, options[route + 1 :]), reverse=True)
        distinct = {frozenset(each[:3] for each in patterns_of(scenarios, c)): c for c in longer[::-1]}
        beam = [choices for choices in longer if choices in distinct.values()][: P.shortlist]
    return beam
