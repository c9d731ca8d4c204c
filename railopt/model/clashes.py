"""Plain reasons that no plan can be feasible, found from the limits alone, with no search."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railopt.model.constraints import trainsets
from railopt.model.days import TOLERANCE
from railopt.model.demand import Floats
from railopt.model.scenario import Scenario


@dataclass(frozen=True)
class Clash:
    """Something that every plan would need, and the most that any could have."""

    kind: str
    """One of route, mode, too_many, too_few, fleet, trains_capacity and fleet_capacity."""
    needed: float
    most: float
    line: int = 0
    route: int = 0
    section: int = 0
    direction: int = 0
    count: int = 0
    """Of ``too_many``, the visiting trains; of ``fleet``, the trains; of a capacity, other sections short."""
    day_and_hour: tuple[int, int] | None = None


def find_clashes(scenario: Scenario) -> list[Clash]:
    """Each is a proof of infeasibility. An empty list proves nothing."""
    ranges = enumerate(scenario.trains_ranges)
    if routes := [Clash("route", least, most, route=n) for n, (least, most) in ranges if least > most]:
        return routes
    reach = _Reach(scenario)
    if scenario.rules.mode == "through" and not reach.through:
        return [Clash("mode", 1, 0)]
    return [
        clash
        for line in range(len(scenario.lines))
        for clash in (*reach.frequency(line), *reach.fleet(line), *reach.capacity(line))
    ]


def required_flows(scenario: Scenario) -> Floats:
    """By section, the riders an hour that any feasible plan can carry there, less the tolerance."""
    flows = scenario.section_flows.max(axis=0)
    if scenario.days_required:
        by_day = np.sort(scenario.daily_flows.max(axis=(1, 2)), axis=0)
        flows = np.maximum(flows, by_day[scenario.days_required - 1])
    return np.asarray(flows / (1 + TOLERANCE))


class _Reach:
    """Where each route may run, and where it runs whichever ends it takes."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, network = scenario, scenario.network
        self.least, self.most = np.array(scenario.trains_ranges).T
        self.may = np.zeros((len(scenario.routes), len(network.sections)), dtype=bool)
        self.sure, self.cycles, self.through = self.may.copy(), np.full(len(self.may), np.inf), False
        for route in np.flatnonzero(self.most).tolist():
            spans = scenario.choices[route]
            covers = np.array([network.covered(*span) for span in spans])
            self.may[route], self.sure[route] = covers.any(axis=0), covers.all(axis=0)
            self.cycles[route] = min(map(scenario.cycle_hours, spans))
            self.through |= any(map(scenario.runs_through, spans))
        self.allowed = np.array([route.formations for route in scenario.routes]) & (self.most > 0)[:, None]
        open_to_all = np.array([line.counts_visitors for line in scenario.lines])[network.section_lines]
        self.counted = open_to_all | (scenario.owners[:, None] == network.section_lines)
        """By route and section: whether its trains count toward the minimum there."""

    def frequency(self, index: int) -> Iterator[Clash]:
        line, sections = self.scenario.lines[index], self._sections(index)
        if not sections:
            return
        visiting = self.least @ (self.sure & ~self.counted)
        trains = np.maximum(self.least @ (self.sure & self.counted), line.min_trains_per_hour) + visiting
        at = max(sections, key=trains.__getitem__)
        if trains[at] > line.max_trains_per_hour:
            most = line.max_trains_per_hour
            yield Clash("too_many", int(trains[at]), most, index, section=at, count=int(visiting[at]))
        possible = self.most @ (self.may & self.counted)
        at = min(sections, key=possible.__getitem__)
        if possible[at] < line.min_trains_per_hour:
            yield Clash("too_few", line.min_trains_per_hour, int(possible[at]), index, section=at)

    def fleet(self, index: int) -> Iterator[Clash]:
        scenario, own = self.scenario, self.scenario.owners == index
        if not self.allowed[own].any():
            return
        minimums = np.array([line.min_trains_per_hour for line in scenario.lines])
        alone = ~(self.may & self.counted)[~own].any(axis=0) & self.may[own].any(axis=0)
        trains = int(minimums[scenario.network.section_lines][alone].max(initial=self.least[own].sum()))
        sets = trains
        if scenario.rules.fleet == "trainsets":
            sets = int(trainsets(np.array(trains), self.cycles[own].min()))
        cars = sets * int(scenario.cars[self.allowed[own].any(axis=0)].min())
        if cars > scenario.lines[index].cars_available:
            yield Clash("fleet", cars, scenario.lines[index].cars_available, index, count=trains)

    def capacity(self, index: int) -> Iterator[Clash]:
        """The section of a line that most exceeds what its trains, or the fleets, could ever carry."""
        flows, short = required_flows(self.scenario), []
        for section in self._sections(index):
            by_trains, by_fleet = self._by_trains(section), self._by_fleet(section)
            if flows[section] > (most := min(by_trains, by_fleet)):
                kind = "trains_capacity" if by_trains <= by_fleet else "fleet_capacity"
                short.append((flows[section] - most, section, kind, most))
        if short:
            _, section, kind, most = max(short)
            needed, direction, when = self._hardest(section, most)
            yield Clash(kind, needed, most, index, 0, section, direction, len(short) - 1, when)

    def _sections(self, line: int) -> list[int]:
        return [index for index, section in enumerate(self.scenario.network.sections) if section.line == line]

    def _per_train(self) -> Floats:
        return np.asarray(self.scenario.places * self.scenario.max_loads[:, None] * self.allowed)

    def _by_trains(self, section: int) -> float:
        """Its routes are also held to the room that the others leave wherever they all run."""
        scenario, here, roomiest = self.scenario, self.may[:, section], self._per_train().max(axis=1)
        limits = np.array([scenario.lines[n].max_trains_per_hour for n in scenario.network.section_lines])
        room = limits - (self.least * ~here) @ self.sure
        paths, capacity = max(room[self.sure[here].all(axis=0)].min(initial=limits[section]), 0), 0.0
        for route in sorted(np.flatnonzero(here), key=lambda route: -roomiest[route]):
            trains = min(paths, self.most[route])
            paths, capacity = paths - trains, capacity + trains * roomiest[route]
        return float(capacity)

    def _by_fleet(self, section: int) -> float:
        scenario, here = self.scenario, self.may[:, section]
        per_car = (self._per_train() / scenario.cars).max(axis=1)
        if scenario.rules.fleet == "trainsets":
            per_car = per_car / self.cycles
        return sum(
            line.cars_available * float(per_car[here & (scenario.owners == index)].max(initial=0.0))
            for index, line in enumerate(scenario.lines)
        )

    def _hardest(self, section: int, most: float) -> tuple[float, int, tuple[int, int] | None]:
        """The flow that a section must carry, its direction, and its day and hour unless it is the mean's."""
        mean = self.scenario.section_flows[:, section]
        if mean.max() / (1 + TOLERANCE) > most:
            return float(mean.max()), int(mean.argmax()), None
        daily = self.scenario.daily_flows[..., section]
        day = int(np.argsort(daily.max(axis=(1, 2)), kind="stable")[self.scenario.days_required - 1])
        hour, direction = divmod(int(daily[day].argmax()), 2)
        return float(daily[day].max()), direction, (day, hour)
