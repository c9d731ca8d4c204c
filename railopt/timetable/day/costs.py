"""What a day costs to run: car-km on each line's track, each set used, and its hours out of a depot."""

from typing import NamedTuple

from railopt.model.scenario import Scenario
from railopt.timetable.circulation import Circulation
from railopt.timetable.trains import HOUR


class Operation(NamedTuple):
    car_km: float
    set_hours: float
    cost: float
    trainset_cost: float
    """The part of the cost that is ``cost_per_trainset_day``."""


def cost_per_second(scenario: Scenario, route: int, formation: int) -> float:
    """Of one set and its crew, at its owner's prices."""
    line, cars = scenario.owner(route), scenario.formations[formation].cars
    return (cars * scenario.spare_ratio * line.cost_per_car_hour + line.cost_per_train_hour) / HOUR


def distance_run(scenario: Scenario, formation: int, first: int, last: int) -> tuple[float, float]:
    """One train's car-km, and their cost at the prices of the lines that it runs on."""
    network, cars = scenario.network, scenario.formations[formation].cars
    sections = [network.sections[section] for section, _ in network.path(first, last)]
    cost = sum(section.km * scenario.lines[section.line].cost_per_car_km for section in sections)
    return cars * sum(section.km for section in sections), cars * cost


def operation(circulation: Circulation) -> Operation:
    timetable, car_km, seconds, cost = circulation.timetable, 0.0, 0.0, 0.0
    for index, train in enumerate(timetable.trains):
        scenario, out_s = timetable.scenario_of(train), float(train.last.departure_s - train.first.arrival_s)
        if index in circulation.out_of_depot:
            out_s += 60 * scenario.depots[train.first.station].stay_min
        if index not in circulation.into_depot:
            out_s += circulation.waits_s.get(index, 0)
        own_km, own_cost = distance_run(scenario, train.formation, train.first.station, train.last.station)
        car_km, seconds = car_km + own_km, seconds + out_s
        cost += own_cost + out_s * cost_per_second(scenario, train.route, train.formation)
    firsts = (timetable.trains[block.trains[0]] for block in circulation.workings)
    for_sets = sum(timetable.scenario_of(first).owner(first.route).cost_per_trainset_day for first in firsts)
    return Operation(car_km, seconds / HOUR, cost + for_sets, for_sets)
