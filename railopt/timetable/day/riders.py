"""Who rides which train of the day, by the rules of the repeating hour.

Each period's riders come evenly, at its mean rate, while that period is at their station. So a train far
from a join carries what it does in its hour, and one at a join shows what the join does to it. Those who
come after the last train before a break are left out.
"""

from collections.abc import Sequence

import numpy as np

from railopt.model.assignment import find_routing
from railopt.model.demand import Floats
from railopt.model.network import DOWN, UP
from railopt.timetable.day.clock import lags_s, spells
from railopt.timetable.day.trains import DayTimetable, DayTrain, Service
from railopt.timetable.trains import DAY, HOUR, at_least_s


def ride_day(day: DayTimetable) -> tuple[Floats, ...]:
    """By train and call: those aboard on leaving, which is 0 at the last."""
    riders: dict[int, Floats] = {}
    for spell in spells(day.services):
        own = {index: train for index, train in enumerate(day.trains) if train.period in spell}
        if own:
            services = {period: day.services[period] for period in spell}
            riders |= zip(own, _ride(services, day.reference, list(own.values())), strict=True)
    return tuple(riders[index] for index in range(len(day.trains)))


def _ride(services: dict[int, Service], reference: int, trains: Sequence[DayTrain]) -> list[Floats]:
    """Takes each section each way, after all the sections that lead to it."""
    network = next(iter(services.values())).scenario.network
    routings = {period: find_routing(network, service.plan) for period, service in services.items()}
    lags = {period: lags_s(service.scenario.network, reference) for period, service in services.items()}
    shape = (len(trains), len(network.stations))
    arrivals, departures = np.zeros((2, *shape), dtype=np.int64)
    onward = np.full(shape, -1)
    for row, train in enumerate(trains):
        stations = [call.station for call in train.calls]
        early = DAY * (train.reference_s >= services[train.period].end_s)
        walk_s = at_least_s(services[train.period].scenario.transfer_walk_min)
        arrivals[row, stations] = [call.arrival_s + walk_s - early for call in train.calls]
        departures[row, stations] = [call.departure_s - early for call in train.calls]
        onward[row, stations[:-1]] = stations[1:]
    alights = np.array([routings[train.period].alights[train.route] for train in trains])
    periods, routes = np.array([(train.period, train.route) for train in trains]).T

    aboard, carried = np.zeros((2, *shape))  # by train and destination; by train and station left
    steps = [(e, way, side) for e, up in enumerate(network.beyond) for way, side in ((UP, up), (DOWN, ~up))]
    for section, direction, side in sorted(steps, key=lambda step: -step[2].sum()):
        (here, there), destinations = network.section_ends(section, direction), np.flatnonzero(side)
        rows = np.flatnonzero(onward[:, here] == there)
        rows = rows[np.argsort(departures[rows, here], kind="stable")]
        times = departures[rows, here]

        came = np.zeros((len(rows) + 1, len(destinations)))  # by the first train that they could catch
        off, column = np.nonzero((alights[:, destinations] == here) & (aboard[:, destinations] > 0))
        catch = np.searchsorted(times, arrivals[off, here])
        np.add.at(came, (catch, column), aboard[off, destinations[column]])
        aboard[off, destinations[column]] = 0
        so_far, usable = came[:-1].cumsum(axis=0), np.zeros((len(rows), len(destinations)), dtype=bool)
        for period, service in services.items():
            demand, since = service.scenario.demand, times - service.start_s - lags[period][direction, here]
            rate = demand.trips[here, destinations] / (demand.period_hours * HOUR)
            so_far += since.clip(0, service.end_s - service.start_s)[:, None] * rate
            own = periods[rows] == period
            usable[own] = routings[period].uses[:, here, destinations][routes[rows[own]]]
        usable &= alights[rows][:, destinations] != here
        taken = np.maximum.accumulate(so_far * usable, axis=0)
        aboard[np.ix_(rows, destinations)] += np.diff(taken, axis=0, prepend=0)
        carried[rows, here] = aboard[np.ix_(rows, destinations)].sum(axis=1)
    return [carried[row, [call.station for call in train.calls]] for row, train in enumerate(trains)]
