"""Many simulated days of one timetable, and what they come to."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.settings import DelaySettings, GivenDelay
from railopt.threads import side_by_side, thread_count
from railopt.timetable.day.arrivals import on_days
from railopt.timetable.day.delays import crowds as c
from railopt.timetable.day.delays.events import RULES, Events, events_of
from railopt.timetable.day.delays.running import MOMENT, RATES, STEP, TALLY, Run, run_days
from railopt.timetable.day.riders import DayRiders
from railopt.timetable.day.scan import STAYS
from railopt.timetable.day.timetable import DAYS_MET
from railopt.timetable.trains import HOUR

BATCH_DAYS = 8
"""One thread's task. It is fixed, so that sums are added in one order on any number of threads."""
REPORTED, SEARCHED = 0, 1
"""Two streams of draws, so that no search is judged on the days that it was fitted to."""


class Outcome(NamedTuple):
    """Arrays by event or by link are means over the days."""

    by_day: Array
    """Rows of ``TOTALS``, in which ``on_time`` is a share and ``delay_s`` a mean."""
    by_event: Array
    """Rows of ``TALLY``."""
    passed_s: Floats
    """By link, the delay that it adds to its target."""
    taken_s: Floats
    """By the line of an arrival and the line where its lateness began. With one line it is 0."""
    last_times_s: Floats
    """By event, when it happened on the last day."""

    def mean(self, figure: str) -> float:
        return float(self.by_day[figure].mean())

    @property
    def standard_error(self) -> float:
        """Of the mean passenger cost."""
        costs = self.by_day["passenger_cost"]
        return float(costs.std(ddof=1) / np.sqrt(len(costs))) if len(costs) > 1 else 0.0


@dataclass(frozen=True, eq=False)
class Simulation:
    """What all the simulated days of a timetable share."""

    riders: DayRiders
    flows: Array
    """The mean day's."""
    ignored: Collection[str] = ()
    """Rules that are to hold no train back."""

    @cached_property
    def graph(self) -> Events:
        graph = events_of(self.riders.day)
        return graph._replace(
            links=graph.links[~np.isin(np.array(RULES)[graph.links["rule"]], [*self.ignored])]
        )

    @cached_property
    def own_trains(self) -> range:
        """Among the graph's. Where the day repeats, the rest are yesterday's and tomorrow's."""
        day = self.riders.day
        first = DAYS_MET.index(0) * len(day.trains) * day.repeats
        return range(first, first + len(day.trains))

    @cached_property
    def is_counted(self) -> Array:
        """By event: the arrivals at every call of a train with riders, but its first."""
        events = self.graph.events
        counted = self._has_riders & ~events["is_first"] & np.isin(events["train"], self.own_trains)
        return counted & (np.arange(len(events)) % 2 == 0)

    def event_of(self, given: GivenDelay) -> int | None:
        """The arrival at its call, if the day has that."""
        day, events = self.riders.day, self.graph.events
        trains = [
            first for first, train in zip(self.own_trains, day.trains, strict=True) if train.id == given.train
        ]
        found = (
            np.isin(events["train"], trains) & (events["station"] == given.station) & (events["call"] >= 0)
        )
        return int(found.argmax()) if found.any() else None

    def run(self, settings: DelaySettings, seed: int, stream: int = REPORTED) -> Outcome:
        """A given delay at a call that the day lacks is left out."""
        rates = settings.stop_s, settings.incidents_per_1000_stops / 1000, settings.incident_s
        rates_row = np.array([(*rates, settings.door_s, settings.on_time_s)], RATES)
        steps, demand = self._steps(settings), self._demand(settings)
        luck = int(np.random.SeedSequence([seed, stream]).generate_state(1)[0])

        def batch(days: Sequence[int]) -> Outcome:
            run, totals = self._new_run(rates_row, steps, demand), np.zeros(len(days), c.TOTALS)
            run_days(run, luck, np.array(days), totals)
            return Outcome(totals, run.tallies, run.passed_s, run.taken_s, run.moments["real_s"].copy())

        days = range(settings.days)
        with side_by_side(thread_count()) as threads:
            batches = threads.map(batch, (days[first : first + BATCH_DAYS] for first in days[::BATCH_DAYS]))
            found = next(batches)
            for more in batches:
                found = _joined(found, more)
        return self._as_means(found)

    def _as_means(self, sums: Outcome) -> Outcome:
        days, arrivals = len(sums.by_day), int(self.is_counted.sum())
        sums.by_day["on_time"] = sums.by_day["on_time"] / arrivals if arrivals else 1.0
        sums.by_day["delay_s"] /= arrivals or 1
        by_event = (sums.by_event.view(np.float64) / days).view(TALLY)
        return Outcome(sums.by_day, by_event, sums.passed_s / days, sums.taken_s / days, sums.last_times_s)

    @cached_property
    def _has_riders(self) -> Array:
        events, is_empty = (
            self.graph.events,
            np.array([train.empty for train in self.riders.day.as_met.trains]),
        )
        return (events["call"] >= 0) & ~is_empty[events["train"]]

    def _steps(self, settings: DelaySettings) -> Array:
        (events, links, _), tracks = self.graph, self.riders.met
        steps, numbers = np.zeros(len(events), STEP), np.arange(len(events))
        for name in ("call", "line", "draw", "due_s", "is_first", "is_last"):
            steps[name] = events[name]
        is_arrival = numbers % 2 == 0
        steps["has_riders"], steps["is_counted"] = self._has_riders, self.is_counted
        steps["first_link"], steps["end_link"] = (links["source"].searchsorted(numbers + n) for n in (0, 1))
        steps["waits_for"] = np.bincount(links["target"], minlength=len(events)) + ~(
            events["is_first"] & is_arrival
        )
        steps["least_s"] = np.minimum(
            events["least_s"], events["scenario_s"] * (1 - settings.recovery * is_arrival)
        )
        steps["not_before_s"] = np.where(
            events["is_first"] | (not settings.early_running), events["due_s"], -np.inf
        )
        if not settings.early_running:  # unless another train leaves first, as in an overtake
            departure = tracks.calls["departure"][events["call"]]
            is_first_there = np.isin(departure, tracks.firsts)
            steps["sees_those_due"] = is_first_there | (tracks.departures_s[departure - 1] < events["due_s"])
        for given in settings.given:
            if (event := self.event_of(given)) is not None:
                steps["given_s"][event] += given.seconds
        return steps

    def _demand(self, settings: DelaySettings) -> c.Demand:
        day, riders, tracks = self.riders.day, self.riders, self.riders.met
        days = DAYS_MET if day.repeats else (0,)
        doors = [day.scenario_of(train).formations[train.formation].doors or np.inf for train in day.trains]
        carriages = np.zeros((len(days), len(day.trains)), c.CARRIAGE)
        carriages["places"], carriages["crush"] = riders.places, riders.crush
        carriages["rider_s"], carriages["value_per_s"] = (
            settings.rider_s / np.array(doors),
            riders.value_of_time / HOUR,
        )
        carriages["is_counted"][days.index(0)] = 1
        flows, stations = on_days(self.flows, days), len(day.network.stations)
        pairs = tracks.towards[flows["destination"], flows["origin"]] * stations + flows["destination"]
        order = np.lexsort((flows["from_s"], pairs))
        beyond = np.argsort(~tracks.leads_to, axis=1, kind="stable")
        return c.Demand(
            tracks,
            riders.choices,
            riders.catchments,
            carriages.ravel(),
            flows[order],
            pairs[order].searchsorted(np.arange(len(tracks.starts) * stations + 1)),
            np.where(np.take_along_axis(tracks.leads_to, beyond, axis=1), beyond, c.NONE),
        )

    @cached_property
    def _most_changers(self) -> int:
        """Of groups that get off short of their destination."""
        return int(np.count_nonzero((self.riders.choices & STAYS) == 0))

    def _new_run(self, rates: Array, steps: Array, demand: c.Demand) -> Run:
        (tracks, stations), links = demand.destinations.shape, self.graph.links
        lines = int(steps["line"].max()) + 1
        crowds = c.Crowds(
            aboard=np.zeros((len(demand.carriages), stations, 2)),
            waiting=np.zeros((tracks, stations, 2)),
            since_s=np.zeros((tracks, stations)),
            next_flow=np.zeros((tracks, stations), dtype=np.int64),
            next_due=np.zeros(tracks, dtype=np.int64),
            changers=np.empty(self._most_changers, c.CHANGER),
            first_changer=np.zeros(tracks + 1, dtype=np.int64),
        )
        return Run(
            rates,
            steps,
            links,
            demand,
            crowds,
            moments=np.zeros(len(steps), MOMENT),
            heap=np.zeros(len(steps) + 1, dtype=np.int64),
            blames=np.zeros((len(steps) * (lines > 1), lines)),
            tallies=np.zeros(len(steps), TALLY),
            passed_s=np.zeros(len(links)),
            taken_s=np.zeros((lines, lines)),
        )


def _joined(one: Outcome, other: Outcome) -> Outcome:
    return Outcome(
        np.concatenate([one.by_day, other.by_day]),
        (one.by_event.view(np.float64) + other.by_event.view(np.float64)).view(TALLY),
        one.passed_s + other.passed_s,
        one.taken_s + other.taken_s,
        other.last_times_s,
    )
