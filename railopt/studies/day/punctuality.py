"""When and where the simulated days' trains are late, and what makes them so. All figures are daily means."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import DIRECTIONS
from railopt.timetable.day.delays.events import RULES
from railopt.timetable.day.delays.simulation import Outcome, Simulation
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import HOUR

LEAST_S = 1.0
"""Timetables are in whole seconds, so less delay than this is nothing that a planner could mend."""
MOST_ARRIVALS = 0.5
LASTING_HOURS = 3
"""Longer than a peak, after which a line with any slack is back on time."""


class Timekeeping(NamedTuple):
    arrivals: int
    on_time: float
    mean_delay_s: float


class KnockOn(NamedTuple):
    """The delay that trains take from others under one rule, at one place."""

    rule: str
    stations: tuple[str, ...]
    """A section's two, or else one."""
    direction: str
    delay_s: float
    worst_train: str


class ShortDwell(NamedTuple):
    """The calls at one platform whose crowds outlast their timetabled stops."""

    station: str
    direction: str
    calls: int
    overrun_s: float
    worst_train: str
    worst_arrival_s: int
    worst_stop_s: int
    worst_overrun_s: float


class LateToTheEnd(NamedTuple):
    """A line on which most arrivals are late in every hour from some time on."""

    line: str
    from_s: int
    last_hour_delay_s: float


@dataclass(frozen=True, eq=False)
class Punctuality:
    simulation: Simulation
    outcome: Outcome

    def by(self, keys: Array, among: Array | bool = True) -> dict[int, Timekeeping]:
        """The arrivals that count, in groups. Both arguments are by event."""
        counted = self.simulation.is_counted & among
        groups, group_of, counts = np.unique(keys[counted], return_inverse=True, return_counts=True)
        tallies = self.outcome.by_event[counted]
        on_time, late_s = (np.bincount(group_of, tallies[name]) / counts for name in ("on_time", "late_s"))
        rows = zip(counts.tolist(), on_time.tolist(), late_s.tolist(), strict=True)
        return dict(zip(groups.tolist(), map(Timekeeping._make, rows), strict=True))

    @cached_property
    def by_hour(self) -> dict[int, Timekeeping]:
        """By the start of the hour in which they are due."""
        return self.by(self._starts_s(HOUR))

    @cached_property
    def by_station(self) -> dict[str, Timekeeping]:
        return {self._day.network.names[s]: own for s, own in self.by(self._events["station"]).items()}

    def by_platform(self, step_s: int) -> Iterator[tuple[int, int, int, Timekeeping]]:
        """Each direction, station and start of a step of time, with its arrivals."""
        stations = len(self._day.network.stations)
        directions = np.array([train.direction for train in self._day.as_met.trains])[self._events["train"]]
        for direction in range(2):
            keys = self._starts_s(step_s) * stations + self._events["station"]
            for key, own in self.by(keys, directions == direction).items():
                yield direction, key % stations, key // stations, own

    @cached_property
    def knock_ons(self) -> list[KnockOn]:
        """The greatest first."""
        links, passed_s, trains = self.simulation.graph.links, self.outcome.passed_s, self._day.as_met.trains
        places: dict[tuple[str, tuple[str, ...], str], dict[str, float]] = defaultdict(dict)
        for link in np.flatnonzero((passed_s > 0) & self._is_own[links["target"]]).tolist():
            rule, event = RULES[links["rule"][link]], int(links["target"][link])
            train = trains[self._events["train"][event]]
            by_train = places[rule, self._stations_of(rule, event), DIRECTIONS[train.direction]]
            by_train[train.id] = by_train.get(train.id, 0.0) + float(passed_s[link])
        found = (KnockOn(*at, sum(own.values()), max(own, key=own.__getitem__)) for at, own in places.items())
        return sorted((each for each in found if each.delay_s >= LEAST_S), key=lambda each: -each.delay_s)

    @cached_property
    def short_dwells(self) -> list[ShortDwell]:
        """The greatest overrun first."""
        events, overruns_s, trains = self._events, self.outcome.by_event["overrun_s"], self._day.as_met.trains
        platforms: dict[tuple[str, str], list[int]] = defaultdict(list)
        for event in np.flatnonzero((overruns_s >= LEAST_S) & self._is_own).tolist():
            station, train = self._day.network.names[events["station"][event]], trains[events["train"][event]]
            platforms[station, DIRECTIONS[train.direction]].append(event)
        found = []
        for platform, own in platforms.items():
            worst = own[overruns_s[own].argmax()]
            arrival_s, departure_s = map(int, events["due_s"][worst : worst + 2])
            dwell = ShortDwell(
                *platform,
                calls=len(own),
                overrun_s=float(overruns_s[own].sum()),
                worst_train=trains[events["train"][worst]].id,
                worst_arrival_s=arrival_s,
                worst_stop_s=departure_s - arrival_s,
                worst_overrun_s=float(overruns_s[worst]),
            )
            found.append(dwell)
        return sorted(found, key=lambda each: -each.overrun_s)

    @cached_property
    def between_lines(self) -> dict[str, dict[str, float]]:
        """For each line, the seconds of its mean delay that began on each. It is empty for one line."""
        lines, taken_s = self._day.scenario.lines, self.outcome.taken_s
        by_line = self.by(self._events["line"])
        origins = np.unique(self._events["line"]).tolist()
        return {
            lines[line].name: {lines[n].name: float(taken_s[line, n]) / own.arrivals for n in origins}
            for line, own in by_line.items()
            if origins[1:]
        }

    @cached_property
    def never_recovers(self) -> list[LateToTheEnd]:
        """Each line that stays late for its last ``LASTING_HOURS``, or for all of a shorter day."""
        found = []
        for index, line in enumerate(self._day.scenario.lines):
            hours = self.by(self._starts_s(HOUR), self._events["line"] == index)
            on_time_s = [start_s for start_s, own in hours.items() if own.on_time >= MOST_ARRIVALS]
            late_s = [start_s for start_s in hours if not on_time_s or start_s > on_time_s[-1]]
            if late_s and len(late_s) >= min(LASTING_HOURS, len(hours)):
                found.append(LateToTheEnd(line.name, late_s[0], hours[late_s[-1]].mean_delay_s))
        return found

    def to_dict(self) -> dict[str, Any]:
        """Part of the JSON ``delays``."""
        return {
            "by_hour": [{"start_s": start_s} | own._asdict() for start_s, own in self.by_hour.items()],
            "by_station": [{"station": name} | own._asdict() for name, own in self.by_station.items()],
            "knock_ons": [each._asdict() | {"stations": list(each.stations)} for each in self.knock_ons],
            "short_dwells": [each._asdict() for each in self.short_dwells],
            "between_lines": self.between_lines,
            "never_recovers": [each._asdict() for each in self.never_recovers],
        }

    @property
    def _day(self) -> DayTimetable:
        return self.simulation.riders.day

    @property
    def _events(self) -> Array:
        return self.simulation.graph.events

    @cached_property
    def _is_own(self) -> Array:
        return np.isin(self._events["train"], self.simulation.own_trains)

    def _starts_s(self, step_s: int) -> Array:
        return np.asarray(self._events["due_s"] // step_s * step_s, dtype=np.int64)

    def _stations_of(self, rule: str, event: int) -> tuple[str, ...]:
        """A headway holds a train as it enters a section or as it leaves it."""
        departure = event if event % 2 else event - 1
        events = [departure, departure + 1] if rule == "headway" else [event]
        return tuple(self._day.network.names[station] for station in self._events["station"][events])
