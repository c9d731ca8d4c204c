"""A day's trains, whoever made them. Their times count from midnight, and run on past 24:00."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from railopt.timetable.circulation import Circulation, circulate
from railopt.timetable.day.hours import ServiceHours
from railopt.timetable.gaps import Wait, departures, max_gap_s
from railopt.timetable.trains import DAY, Timetable, Train

DAYS_MET = (-1, 0, 1)
"""Where the day repeats, its riders may meet the trains of yesterday, today and tomorrow."""


@dataclass(frozen=True, eq=False)
class DayTimetable(Timetable):
    hours: ServiceHours

    @cached_property
    def circulation(self) -> Circulation:
        return circulate(self)

    @cached_property
    def span_s(self) -> tuple[int, int]:
        """From the first train's first arrival to the last departure of all."""
        return min(t.first.arrival_s for t in self.trains), max(t.last.departure_s for t in self.trains)

    @cached_property
    def period_names(self) -> list[str]:
        return [scenario.period.name if scenario.period else "" for scenario in self.scenarios]

    def starts_the_eve(self, train: Train) -> bool:
        """Whether it sets out before the day's midnight, as at 23:50, and so is listed a day late."""
        start_s, end_s = self.hours.span
        return train.first.arrival_s >= end_s and train.last.arrival_s > start_s + DAY

    @cached_property
    def as_ridden(self) -> Timetable:
        """With those trains a day earlier."""
        trains = [train.shifted(-DAY) if self.starts_the_eve(train) else train for train in self.trains]
        return Timetable(self.scenarios, trains, DAY)

    @property
    def repeats(self) -> bool:
        """Whether riders come in all 24 hours."""
        return sum(end_s - start_s for start_s, end_s in self.hours.window) >= DAY

    @cached_property
    def as_met(self) -> Timetable:
        """The trains that close the day's gaps and carry its riders."""
        if not self.repeats:
            return self.as_ridden
        trains = [train.shifted(day * DAY) for day in DAYS_MET for train in self.as_ridden.trains]
        return Timetable(self.scenarios, trains, DAY)

    @cached_property
    def waits(self) -> list[Wait]:
        """For each track, every gap that reaches into the window, from the moment when it does."""
        return list(self._waits())

    def _waits(self) -> Iterator[Wait]:
        for track, times in departures(self.as_met).items():
            for period, time_s, end_s in self.hours.parts:
                limit_s = max_gap_s(self.scenarios[period], track[0], in_a_day=True)
                if self.repeats and times and not self.hours.parts[1:]:  # its last gap is its first too
                    time_s = next((each for each in times if each >= time_s), time_s)
                for later in [*times[bisect_right(times, time_s) :], math.inf]:
                    yield Wait(track, time_s, later - time_s, limit_s)
                    if later >= end_s:
                        break
                    time_s = int(later)
