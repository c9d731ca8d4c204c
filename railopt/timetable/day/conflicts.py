"""The plain checker, on a day. Where two periods' rules differ, a pair of their trains keeps both."""

from collections import defaultdict
from dataclasses import replace

from railopt.model.service import Line, Route
from railopt.timetable.checker import Conflict, find_conflicts
from railopt.timetable.day.trains import DAY, DayTimetable
from railopt.timetable.trains import HOUR, Train


def find_day_conflicts(day: DayTimetable) -> list[Conflict]:
    """Every conflict among the day's trains, or with those of the days before and after."""
    routes: list[Route] = []  # every period's, so that each train keeps its own turnback rule
    lines: list[Line] = []
    firsts = []
    for service in day.services:
        firsts.append(len(routes))
        routes += [replace(route, line=route.line + len(lines)) for route in service.scenario.routes]
        lines += service.scenario.lines

    alike = defaultdict(list)
    for period, service in enumerate(day.services):
        scenario = service.scenario
        alike[scenario.network, scenario.timetable, *(line.headway_s for line in scenario.lines)].append(
            period
        )

    found = []
    for periods in alike.values():
        own = [train for train in day.trains if train.period in periods]
        start = min((train.first.arrival_s for train in own), default=0) - HOUR
        end = max((train.last.departure_s for train in own), default=0) + HOUR
        positions, trains = [], list[Train]()
        for shift in (0, -DAY, DAY):
            for index, train in enumerate(day.trains):
                if train.first.arrival_s + shift < end and train.last.departure_s + shift > start:
                    positions.append(index)
                    moved = train.shifted(shift) if shift else train
                    trains.append(replace(moved, route=firsts[train.period] + train.route))
        scenario = day.services[periods[0]].scenario
        owners = tuple(replace(route, line=route.line + len(scenario.lines)) for route in routes)
        rules = replace(scenario, routes=owners, lines=(*scenario.lines, *lines))
        for conflict in find_conflicts(rules, trains, repeating=False):
            involved = tuple(positions[train] for train in conflict.trains)
            if any(day.trains[index].period in periods for index in involved):
                found.append(replace(conflict, trains=involved))
    return list(dict.fromkeys(found))
