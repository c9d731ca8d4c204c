"""How far ``delays.given`` spread: one day with only those, against the same day without them.

Both days have their crowds, and neither has random delays. So all that differs is the given delays' doing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from railopt.compiled import Array
from railopt.errors import InputError, Problem
from railopt.inputs.scenario.findings import suggestion
from railopt.model.demand import Floats
from railopt.model.settings import DelaySettings, GivenDelay
from railopt.timetable.day.delays.simulation import Simulation
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import Call, Train
from railopt.words import first_few

AFFECTED_S = 30
"""Crowds pass a few seconds from train to train for hours. Less than this is no delay that anybody sees."""


@dataclass(frozen=True, eq=False)
class Spread:
    """Trains are numbered as in the day's ``as_met``."""

    simulation: Simulation
    settings: DelaySettings

    @cached_property
    def worst_s(self) -> dict[int, float]:
        """For each train that is affected, the most that it is made later."""
        worst_s = np.maximum.reduceat(self._added_s, self.simulation.graph.firsts[:-1])
        return {train: float(worst_s[train]) for train in np.flatnonzero(worst_s >= AFFECTED_S).tolist()}

    @property
    def train_minutes(self) -> float:
        return sum(self.worst_s.values()) / 60

    @property
    def begins_s(self) -> float:
        """When the first train that is given a delay reaches its call."""
        events = (self.simulation.event_of(given) for given in self.settings.given)
        return float(self._times_s[[event for event in events if event is not None]].min())

    @property
    def ends_s(self) -> float:
        """The last time that any train is affected."""
        return float(self._times_s[self._affected].max(initial=self.begins_s))

    @property
    def recovery_s(self) -> float | None:
        """None if a train ends its journey still affected, once the day's last is due to set out."""
        last_s = max(train.first.departure_s for train in self.simulation.riders.day.as_met.trains)
        ending_late = self._affected & self.simulation.graph.events["is_last"]
        return None if (self._times_s[ending_late] > last_s).any() else self.ends_s - self.begins_s

    def as_run(self, train: int) -> Train:
        """With a call at every station on its way, as it may be held at one that it should pass."""
        events, _, firsts = self.simulation.graph
        own = slice(firsts[train], firsts[train + 1])
        times_s = self._times_s[own].round().astype(int).tolist()
        calls = map(Call, events["station"][own][::2].tolist(), times_s[::2], times_s[1::2])
        return replace(self.simulation.riders.day.as_met.trains[train], calls=tuple(calls))

    def to_dict(self) -> dict[str, Any]:
        """The JSON ``delays.given``."""
        trains = self.simulation.riders.day.as_met.trains
        return {
            "trains": [{"id": trains[index].id, "delay_s": late_s} for index, late_s in self.worst_s.items()],
            "train_minutes": self.train_minutes,
            "begins_s": self.begins_s,
            "recovery_s": self.recovery_s,
        }

    @cached_property
    def _times_s(self) -> Floats:
        return self._one_day(self.settings.given)

    @cached_property
    def _added_s(self) -> Floats:
        return (self._times_s - self._one_day(())).round(6)

    @property
    def _affected(self) -> Array:
        return self._added_s >= AFFECTED_S

    def _one_day(self, given: tuple[GivenDelay, ...]) -> Floats:
        settings = replace(self.settings, stop_s=0.0, incidents_per_1000_stops=0.0, days=1, given=given)
        return self.simulation.run(settings, seed=0).last_times_s


def lacking(days: Sequence[DayTimetable]) -> Iterator[Problem]:
    """Each of the scenario's given delays whose call none of these days has."""
    scenario, names = days[0].scenario, days[0].network.names
    trains = [train for day in days for train in day.trains]
    for number, given in enumerate(scenario.day.delays.given if scenario.day.delays else (), 1):
        called = [call.station for train in trains if train.id == given.train for call in train.calls]
        if not called:
            key, cause = "train", f"there is no train {given.train!r}"
            cure = suggestion(given.train, dict.fromkeys(train.id for train in trains))
        elif given.station not in called:
            key, cause = "station", f"train {given.train!r} does not call at {names[given.station]!r}"
            cure = f"Use one of its calls: {first_few((names[s] for s in dict.fromkeys(called)), 40)}."
        else:
            continue
        yield Problem(scenario.source.file, f"delays.given[{number}].{key}", cause, cure)


def check_given(days: Sequence[DayTimetable]) -> None:
    if problems := list(lacking(days)):
        raise InputError(*problems)
