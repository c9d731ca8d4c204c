"""Plain reasons that no plan can be feasible, found from the limits alone, with no search."""

from collections.abc import Iterator

import numpy as np

from railopt.model.constraints import TOLERANCE, trainsets
from railopt.model.corridor import LINES, ROUTES, THROUGH_ROUTES, owner, route_label
from railopt.model.demand import DIRECTIONS
from railopt.model.scenario import Scenario


def plain_clashes(scenario: Scenario) -> list[str]:
    """Each sentence is a proof of infeasibility. An empty list proves nothing."""
    if routes := list(_route_clashes(scenario)):
        return routes
    return [
        clash
        for line in range(2)
        for clash in (*_frequency_clashes(scenario, line), *_capacity_clashes(scenario, line))
    ]


def _route_clashes(scenario: Scenario) -> Iterator[str]:
    for route, rule in enumerate(scenario.route_rules):
        least, most = scenario.trains_range(route)
        if least <= most:
            continue
        key = f"routes.{ROUTES[route]}.min_trains_per_hour"
        asked_by = key if rule.min_trains_per_hour else "through mode"
        if route in THROUGH_ROUTES and scenario.rules.mode == "transfer":
            obstacle = "transfer mode runs no through trains"
        elif route in THROUGH_ROUTES and not scenario.turnback_stations(route):
            obstacle = (
                f"no station between the junction and the end of the {LINES[1 - owner(route)]} line can turn "
                'them. Mark one with turnback = true, or set rules.end_to_end = true or rules.mode = "any"'
            )
        elif not any(rule.formations):
            obstacle = "no formation is allowed on it"
        else:
            obstacle = f"its own limit, the lines' limits and the turnback headway allow at most {most}"
        yield (
            f"The {route_label(route)} route must run {least} or more trains an hour "
            f"({asked_by}), but {obstacle}."
        )


def _frequency_clashes(scenario: Scenario, index: int) -> Iterator[str]:
    name, line = LINES[index], scenario.lines[index]
    local, own, visiting = (scenario.trains_range(route) for route in (index, index + 2, 3 - index))
    least = max(line.min_trains_per_hour, local[0] + own[0])
    if (over := least + visiting[0] - line.max_trains_per_hour) > 0:
        yield (
            f"The {name} line must carry {least} trains an hour of its own and {visiting[0]} from the other "
            f"line, {over} more than {name}.max_trains_per_hour = {line.max_trains_per_hour}."
        )
    if (short := line.min_trains_per_hour - local[1] - own[1]) > 0:
        yield (
            f"{name}.min_trains_per_hour is {line.min_trains_per_hour}, but the rules of the line's routes "
            f"allow only {local[1] + own[1]} trains an hour, {short} too few."
        )
    allowed = np.any([rule.formations for rule in scenario.route_rules[index::2]], axis=0)
    if not allowed.any():
        return
    sets = least
    if scenario.rules.fleet == "trainsets":
        sets = int(trainsets(np.array(least), scenario.cycle_hours(index)))
    cars = sets * int(scenario.cars[allowed].min())
    if cars > line.cars_available:
        yield (
            f"The {name} line's least service of {least} trains an hour needs {cars} cars or more, "
            f"{cars - line.cars_available} more than {name}.cars_available = {line.cars_available}."
        )


def _capacity_clashes(scenario: Scenario, index: int) -> Iterator[str]:
    """The section of a line that most exceeds what its trains, or the fleets, could ever carry."""
    corridor, flows = scenario.corridor, scenario.demand.section_flows
    name, line = LINES[index], scenario.lines[index]
    shortfalls = []
    for section in np.flatnonzero(np.array(corridor.section_lines) == index).tolist():
        direction = int(flows[:, section].argmax())
        by_trains, by_fleet = _most_capacity(scenario, section)
        if flows[direction, section] > min(by_trains, by_fleet) * (1 + TOLERANCE):
            limits = (
                f"at {name}.max_trains_per_hour = {line.max_trains_per_hour} and the routes' own limits"
                if by_trains <= by_fleet
                else "with every available car (cars_available) that can reach it"
            )
            most = min(by_trains, by_fleet)
            shortfalls.append((flows[direction, section] - most, section, direction, most, limits))
    if shortfalls:
        short, section, direction, most, limits = max(shortfalls)
        others = f" {len(shortfalls) - 1} more of the line's sections fall short." if shortfalls[1:] else ""
        yield (
            f"{corridor.section_name(section, direction)} ({DIRECTIONS[direction]}) needs capacity for "
            f"{flows[direction, section]:,.0f} riders an hour, but the {name} line can "
            f"give at most {most:,.0f} "
            f"{limits}: {short:,.0f} short.{others}"
        )


def _most_capacity(scenario: Scenario, section: int) -> tuple[float, float]:
    """Upper bounds on a section's capacity: one from the frequency limits, and one from the fleets."""
    corridor = scenario.corridor
    per_train = scenario.places * scenario.max_loads[:, None] * [r.formations for r in scenario.route_rules]
    index = corridor.section_lines[section]
    spans = [corridor.span(3 - index, station) for station in scenario.turnback_stations(3 - index)]
    visits = any(first <= section < last for first, last in spans)
    routes = [
        route for route in (index, index + 2, 3 - index)[: 2 + visits] if scenario.trains_range(route)[1]
    ]

    paths, by_trains = scenario.lines[index].max_trains_per_hour, 0.0
    if not visits:
        paths = max(paths - scenario.trains_range(3 - index)[0], 0)
    for route in sorted(routes, key=lambda route: -per_train[route].max()):
        trains = min(paths, scenario.trains_range(route)[1])
        paths, by_trains = paths - trains, by_trains + trains * per_train[route].max()

    by_fleet = 0.0
    for fleet in {owner(route) for route in routes}:
        cars_per_hour = float(scenario.lines[fleet].cars_available)
        if scenario.rules.fleet == "trainsets":
            cars_per_hour /= scenario.cycle_hours(fleet)
        by_fleet += cars_per_hour * (per_train[fleet::2] / scenario.cars).max()
    return by_trains, by_fleet
