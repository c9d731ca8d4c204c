"""The railway: its stations, two lines, four routes and the trains that may run on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railopt.model.demand import Floats

LINES = ("suburban", "urban")
ROUTES = ("suburban", "urban", "suburban_through", "urban_through")
"""The paper's routes 1 to 4. The first two are local; route n's cars belong to line ``n % 2``."""
SUBURBAN, URBAN, SUBURBAN_THROUGH, URBAN_THROUGH = range(4)
THROUGH_ROUTES = (SUBURBAN_THROUGH, URBAN_THROUGH)


def owner(route: int) -> int:
    """The line that a route's cars belong to."""
    return route % 2


def route_label(route: int) -> str:
    return ("suburban local", "urban local", "suburban through", "urban through")[route]


@dataclass(frozen=True)
class Station:
    name: str
    km_to_next: float
    run_s_to_next: float
    dwell_s: float
    turnback: bool


@dataclass(frozen=True)
class Formation:
    name: str
    cars: int


@dataclass(frozen=True)
class Line:
    """One line's prices and limits. ``places`` has a figure for each formation of its stock."""

    cost_per_car_hour: float
    cost_per_car_km: float
    max_load: float
    min_trains_per_hour: int
    max_trains_per_hour: int
    cars_available: int
    min_turnback_headway_min: float
    places: tuple[float, ...]

    @property
    def turnbacks_per_hour(self) -> int:
        """The most through trains that the turnback can handle: equations (44) and (45)."""
        return int(min(60 / self.min_turnback_headway_min, 1e6) + 1e-9)


@dataclass(frozen=True)
class Corridor:
    """Stations in line order, counted from 0. Section e joins stations e and e + 1."""

    stations: tuple[Station, ...]
    junction: int

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(station.name for station in self.stations)

    @property
    def last(self) -> int:
        """The last station, which is also the number of sections."""
        return len(self.stations) - 1

    @cached_property
    def section_km(self) -> Floats:
        return np.array([station.km_to_next for station in self.stations[:-1]])

    @cached_property
    def section_lines(self) -> tuple[int, ...]:
        """The line that each section lies on."""
        return tuple(SUBURBAN if section < self.junction else URBAN for section in range(self.last))

    def span(self, route: int, turnback: int | None = None) -> tuple[int, int]:
        """A route's first and last station. With no turnback, a route ends at the junction."""
        end = self.junction if turnback is None else turnback
        return (0, end) if owner(route) == SUBURBAN else (end, self.last)

    def one_way_s(self, first: int, last: int) -> float:
        """Running time plus the dwell at every station, both ends included."""
        stops = self.stations[first : last + 1]
        return sum(stop.run_s_to_next for stop in stops[:-1]) + sum(stop.dwell_s for stop in stops)

    def section_name(self, section: int, direction: int = 0) -> str:
        ends = self.names[section : section + 2]
        return " to ".join(reversed(ends) if direction else ends)
