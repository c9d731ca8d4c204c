"""Who rides which train of a repeating hour.

Riders come to their origin evenly, and take the first train to leave among the routes that they would
use, so a train's load follows the gap before it. One who changes is ready at arrival plus the walk.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railopt.model.assignment import NO_WAY, Routing, ratio
from railopt.model.days import TOLERANCE
from railopt.model.demand import Floats
from railopt.model.scenario import Scenario
from railopt.timetable.trains import HOUR, Train, at_least_s


@dataclass(frozen=True, eq=False)
class Ridership:
    riders: tuple[Floats, ...]
    """By train and call: those aboard on leaving, which is 0 at the last."""
    load_factors: tuple[Floats, ...]
    """The same, over the train's places."""
    utilisation: float
    """The greatest load over its owner's limit. 1 is the limit."""
    waiting_hours: float
    walking_hours: float
    held_hours: float
    """All three are for the period."""
    passenger_cost: float
    mean_wait_min: float

    @property
    def peak_load(self) -> float:
        return max((float(loads.max()) for loads in self.load_factors), default=0.0)

    @property
    def within_limit(self) -> bool:
        return self.utilisation <= 1 + TOLERANCE


def ride(scenario: Scenario, routing: Routing, trains: Sequence[Train]) -> Ridership:
    """The mean hour. Trips that no train serves are left out, and make the cost infinite."""
    demand, network = scenario.demand, scenario.network
    journeys = _Journeys(scenario, routing, trains, demand.trips[None] / demand.period_hours)
    riders = tuple(each[0] for each in journeys.aboard)
    loads = tuple(
        each / scenario.places[t.route, t.formation] for t, each in zip(trains, riders, strict=True)
    )
    held_s = sum(
        float(staying[0] @ train.holds_s(network))
        for train, staying in zip(trains, journeys.staying, strict=True)
    )
    served = routing.trains_needed < NO_WAY
    changes = float((demand.trips * np.maximum(routing.trains_needed - 1, 0) * served).sum())
    waiting, held = (demand.period_hours * seconds / HOUR for seconds in (journeys.waiting_s[0], held_s))
    walking = changes * scenario.transfer_walk_min / 60
    cost = np.inf if demand.trips[~served].any() else scenario.value_of_time * (waiting + walking + held)
    return Ridership(
        riders=riders,
        load_factors=loads,
        utilisation=float(journeys.utilisation[0]),
        waiting_hours=float(waiting),
        walking_hours=walking,
        held_hours=held,
        passenger_cost=float(cost),
        mean_wait_min=float(ratio(np.array(60 * waiting), np.array(demand.trips[served].sum()))),
    )


def daily_utilisation(scenario: Scenario, routing: Routing, trains: Sequence[Train]) -> Floats:
    """By day and hour of the data: the greatest load over its limit, were that hour's demand to repeat."""
    daily = scenario.demand.daily
    if daily is None:
        return np.zeros((0, 1))
    size = daily.trips[0].size + daily.trips.shape[1] * len(trains) * len(scenario.network.stations)
    step = max(2_000_000 // size, 1)  # days at a time, to bound the memory
    utilisations = []
    for first in range(0, len(daily.trips), step):
        hourly = daily.trips[first : first + step] / daily.lengths[:, None, None]
        utilisations.append(
            _Journeys(scenario, routing, trains, hourly.reshape(-1, *hourly.shape[2:])).utilisation
        )
    return np.concatenate(utilisations).reshape(daily.trips.shape[:2])


class _Journeys:
    """Follows each hour's trips, by (hour, origin, destination), from train to train."""

    def __init__(self, scenario: Scenario, routing: Routing, trains: Sequence[Train], trips: Floats) -> None:
        self.scenario, self.routing, self.trains, self.trips = scenario, routing, trains, trips
        hours, count = len(trips), len(scenario.network.stations)
        self.routes = np.array([train.route for train in trains], dtype=np.int64)
        self.arrivals, self.departures = np.zeros((2, len(trains), count), dtype=np.int64)
        self.position = np.full((len(trains), count), -1)
        for index, train in enumerate(trains):
            stations = [call.station for call in train.calls]
            self.position[index, stations] = range(len(stations))
            self.arrivals[index, stations] = [call.arrival_s for call in train.calls]
            self.departures[index, stations] = [call.departure_s for call in train.calls]
        self.boarding, self.alighting = np.zeros((2, hours, len(trains), count))
        self.waiting_s = np.zeros(hours)
        self.changing: dict[tuple[int, int], dict[int, Floats]] = defaultdict(dict)
        """By station and destination, and then by the train that they got off."""

        needed = routing.trains_needed
        for trains_left in range(needed[needed < NO_WAY].max(), 0, -1):
            for station in range(count):
                self._board_at(station, np.flatnonzero(needed[station] == trains_left))

        self.aboard, self.staying, self.utilisation = [], [], np.zeros(hours)
        for index, train in enumerate(trains):
            stations = [call.station for call in train.calls]
            on, off = self.boarding[:, index, stations], self.alighting[:, index, stations]
            aboard = np.cumsum(on - off, axis=1)
            aboard[aboard < 1e-12 * on.sum(axis=1, keepdims=True)] = 0  # what subtraction leaves of nobody
            self.aboard.append(aboard)
            self.staying.append(np.maximum(aboard - on, 0))
            limit = scenario.places[train.route, train.formation] * scenario.max_loads[train.route]
            self.utilisation = np.maximum(self.utilisation, aboard.max(axis=1) / limit)

    def _board_at(self, station: int, destinations: np.ndarray) -> None:
        """Those bound for each destination, taken together where they wait for the same trains."""
        alights = self.routing.alights[self.routes][:, destinations]
        onward = np.take_along_axis(self.position, alights, axis=1) > self.position[:, [station]]
        usable = self.routing.uses[:, station, destinations][self.routes] & onward
        groups: dict[bytes, list[int]] = defaultdict(list)
        for column, flags in enumerate(usable.T):
            groups[flags.tobytes()].append(column)
        for columns in groups.values():
            self._board(station, destinations[columns], np.flatnonzero(usable[:, columns[0]]))

    def _board(self, station: int, destinations: np.ndarray, trains: np.ndarray) -> None:
        trains = trains[np.argsort(self.departures[trains, station] % HOUR, kind="stable")]
        times = self.departures[trains, station] % HOUR
        gaps = np.diff(times, prepend=times[-1] - HOUR)
        trips = self.trips[:, station, destinations]
        riders = trips[:, None, :] * gaps[:, None] / HOUR
        self.waiting_s += trips.sum(axis=1) * (gaps**2).sum() / (2 * HOUR)

        walk_min = self.scenario.transfer_walk_min
        for column, destination in enumerate(destinations.tolist()):
            for train, changing in self.changing.pop((station, destination), {}).items():
                waits = (times - self.arrivals[train, station] - at_least_s(walk_min)) % HOUR
                riders[:, waits.argmin(), column] += changing
                self.waiting_s += changing * (waits.min() + at_least_s(walk_min) - 60 * walk_min)

        alights = self.routing.alights[self.routes[trains]][:, destinations]
        self.boarding[:, trains, station] += riders.sum(axis=2)
        np.add.at(self.alighting.transpose(1, 2, 0), (trains[:, None], alights), riders.transpose(1, 2, 0))
        for row, column in np.argwhere(alights != destinations).tolist():
            waiting, train = self.changing[alights[row, column], destinations[column]], trains[row]
            waiting[train] = waiting.get(train, 0) + riders[:, row, column]
