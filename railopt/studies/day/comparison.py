"""Days set side by side, like with like.

A difference between two days is the timetables' own only if they run in the same hours, serve the same
riders, take the same running times and have their sets counted in one way. Hours and sets are made alike
here, the part that is running times is measured, and days that serve other riders are not ranked.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from railopt.model.demand import Floats
from railopt.model.network import Network
from railopt.studies.day.replayed import Replay
from railopt.timetable.circulation import Stock
from railopt.timetable.day.arrivals import riders_of
from railopt.timetable.day.costs import cost_per_second
from railopt.timetable.day.rules import NOBODY
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import HOUR, Train, non_stop_s

SAME_HOURS_S = HOUR // 2
"""A train of an hourly service can be moved, and is still this near to one of the trains as they were."""
SAME_RIDERS = 0.001
"""The share of riders in which ranked days may differ, as when one's last train leaves a minute sooner."""
SAME_RUNNING_MIN = 0.005
"""Less than this does not show in a mean journey, which is given to two places."""


class SlowRunning(NamedTuple):
    """What comes of trains' taking longer than the scenario's times. Quicker trains make it negative."""

    journey_min: float = 0.0
    passenger_cost: float = 0.0
    operator_cost: float = 0.0

    @property
    def cost(self) -> float:
        return self.passenger_cost + self.operator_cost


@dataclass(frozen=True, eq=False)
class ComparedDay:
    whole: Replay
    left_out: frozenset[int] = frozenset()
    """Positions of trains that nobody rides, so the riders' figures are those of the whole day."""

    @property
    def name(self) -> str:
        return self.whole.name

    @cached_property
    def cut(self) -> Replay:
        if not self.left_out:
            return self.whole
        day = self.whole.day
        trains = [train for index, train in enumerate(day.trains) if index not in self.left_out]
        shorter = DayTimetable(day.scenarios, trains, day.repeat_s, day.hours, precision=day.precision)
        return replace(self.whole, day=shorter)

    @property
    def broken_rules(self) -> int:
        """They are judged on the whole day, since the cut would leave its sets away from their depots."""
        every = [*self.whole.conflicts, *self.whole.inherited]
        return sum(not (each.trains and self.left_out.issuperset(each.trains)) for each in every)

    @cached_property
    def _most_out(self) -> dict[Stock, int]:
        trains, steps = self.cut.day.trains, defaultdict[Stock, list[tuple[int, int]]](list)
        for block in self.cut.day.circulation.workings:
            first, last = trains[block.trains[0]], trains[block.trains[-1]]
            steps[block.stock] += [(first.first.arrival_s, 1), (last.last.departure_s, -1)]
        return {stock: max(accumulate(step for _, step in sorted(own))) for stock, own in steps.items()}

    @property
    def trainsets(self) -> int:
        """The most blocks of each kind that are under way at once. A file may give one set several."""
        return sum(self._most_out.values())

    @property
    def trainset_cost(self) -> float:
        lines = (line for scenario in self.cut.day.scenarios for line in scenario.lines)
        prices = {line.name: line.cost_per_trainset_day for line in lines}
        return sum(sets * prices[stock.line] for stock, sets in self._most_out.items())

    @property
    def operator_cost(self) -> float:
        return self.cut.operation.cost - self.cut.operation.trainset_cost + self.trainset_cost

    @property
    def passenger_cost(self) -> float:
        return self.whole.ridership.passenger_cost

    @property
    def total_cost(self) -> float:
        return self.operator_cost + self.passenger_cost

    @cached_property
    def daily_costs(self) -> Floats:
        """The total cost of each simulated day. Without ``[delays]``, the one day is the timetable."""
        delays = self.whole.delays
        costs: Floats = delays.by_day["passenger_cost"] if delays else np.array([self.passenger_cost])
        return costs + self.operator_cost

    @property
    def expected_cost(self) -> float:
        return float(self.daily_costs.mean())

    def error_beside(self, other: "ComparedDay") -> float:
        """The standard error of the difference in expected cost, from days that share their draws."""
        differences = self.daily_costs - other.daily_costs
        return float(differences.std(ddof=1) / np.sqrt(len(differences))) if len(differences) > 1 else 0.0

    @cached_property
    def on_time(self) -> float:
        """The share of the arrivals of the trains that are counted."""
        if self.whole.punctuality is None:
            return 1.0
        is_left_out = np.isin(self.whole.simulation.graph.events["train"], list(self.left_out))
        kept = self.whole.punctuality.by(is_left_out).get(False)
        return kept.on_time if kept else 1.0

    @cached_property
    def slow_running(self) -> SlowRunning:
        return _slow_running(self.cut)

    @property
    def cost_at_scenario_times(self) -> float:
        return self.total_cost - self.slow_running.cost

    @property
    def journey_at_scenario_times_min(self) -> float:
        return self.whole.mean_journey_min - self.slow_running.journey_min

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "train_count": len(self.cut.day.trains),
            "trains_left_out": len(self.left_out),
            "trainsets_at_once": self.trainsets,
            "mean_journey_min": self.whole.mean_journey_min,
            "passenger_cost": self.passenger_cost,
            "operator_cost": self.operator_cost,
            "total_cost": self.total_cost,
            "slow_running": self.slow_running._asdict(),
        }


@dataclass(frozen=True, eq=False)
class Comparison:
    days: Sequence[ComparedDay]
    """The first is the one from which changes are counted."""

    @cached_property
    def serving_most(self) -> list[ComparedDay]:
        """The day that serves most riders, and all that serve the same ones."""
        most = max((day.whole.choices.served for day in self.days), key=np.sum)
        allowed = SAME_RIDERS * riders_of(self.days[0].whole.arrivals.mean).sum()
        return [day for day in self.days if np.abs(day.whole.choices.served - most).sum() <= allowed]

    @property
    def has_same_riders(self) -> bool:
        return len(self.serving_most) == len(self.days)

    @property
    def ranked(self) -> list[ComparedDay]:
        """The least expected cost first. It is empty unless two days can be ranked."""
        return sorted(self.serving_most, key=lambda day: day.expected_cost) if self.serving_most[1:] else []

    @property
    def has_delays(self) -> bool:
        return self.days[0].whole.delays is not None

    @property
    def has_same_running(self) -> bool:
        return bool(np.ptp([day.slow_running.journey_min for day in self.days]) < SAME_RUNNING_MIN)

    def to_dict(self) -> dict[str, Any]:
        """The JSON ``comparison``."""
        ranks = {day: rank for rank, day in enumerate(self.ranked, 1)}
        return {
            "timetables": [day.to_dict() | self._delays(day) | {"rank": ranks.get(day)} for day in self.days]
        }

    def _delays(self, day: ComparedDay) -> dict[str, Any]:
        figures = {
            "on_time": day.on_time,
            "total_cost": day.expected_cost,
            "standard_error_of_change": day.error_beside(self.days[0]),
        }
        return {"delays": figures} if self.has_delays else {}


def compare(replays: Sequence[Replay]) -> Comparison:
    """Of days with the same arrivals. One that runs in hours when another does not is cut to the window.

    Another may then outlast it in turn, and is cut too.
    """
    days = [ComparedDay(replay) for replay in replays]
    while longer := [day for day in days if any(_outlasts(day, other) for other in days)]:
        days = [ComparedDay(day.whole, outside_window(day.whole)) if day in longer else day for day in days]
    return Comparison(days)


def outside_window(replay: Replay) -> frozenset[int]:
    """The trains that neither run in the window nor carry its riders, unless that is all of them."""
    trains, window = replay.day.as_ridden.trains, replay.day.hours.window
    riders = np.maximum(replay.ridership.peak_loads, replay.uncrushed.peak_loads) * replay.ridership.places
    outside = frozenset(
        index
        for index, train in enumerate(trains)
        if riders[index] <= NOBODY
        and not any(
            train.first.departure_s < end_s and train.last.arrival_s > start_s for start_s, end_s in window
        )
    )
    return frozenset() if replay.day.repeats or len(outside) == len(trains) else outside


def _outlasts(day: ComparedDay, other: ComparedDay) -> bool:
    """Whether it offers a train outside the window at a time when the other day has none."""
    trains = day.whole.day.as_ridden.trains
    outside = (trains[index] for index in outside_window(day.whole) - day.left_out)
    others_s = np.array([train.first.departure_s for train in other.cut.day.as_ridden.trains])
    return any(
        np.abs(others_s - train.first.departure_s).min() > SAME_HOURS_S
        for train in outside
        if not train.empty
    )


def _slow_running(replay: Replay) -> SlowRunning:
    """Each second beyond the scenario's times is counted for the set, and for the riders who sit through it.

    No train is moved, so this holds for a day that mixes slow trains with others.
    """
    day = replay.day
    by_train = [_beyond_scenario_s(train, day.scenario_of(train).network) for train in day.trains]
    stops_s, runs_s = np.concatenate(by_train, axis=1)
    riders_s = runs_s * replay.uncrushed.aboard
    if stops_s.any():
        riders_s += stops_s * _staying_aboard(replay)
    passenger_cost = operator_cost = 0.0
    lost_s = np.add.reduceat(riders_s, replay.uncrushed.firsts[:-1])
    for train, own_s, by_riders_s in zip(day.trains, by_train, lost_s.tolist(), strict=True):
        scenario = day.scenario_of(train)
        passenger_cost += by_riders_s * scenario.value_of_time / HOUR
        operator_cost += float(own_s.sum()) * cost_per_second(scenario, train.route, train.formation)
    return SlowRunning(
        float(lost_s.sum()) / 60 / (replay.uncrushed.trips or 1), passenger_cost, operator_cost
    )


def _beyond_scenario_s(train: Train, network: Network) -> Floats:
    """Two rows by call: for the stop, and for the run that follows it.

    A train at the scenario's running times has none, as its holds are its timetable's own choice. Any other
    has its stops counted too, since a file may put the dwell in the run, or the run in the dwell.
    """
    runs_s = [
        there.arrival_s - here.departure_s - sum(non_stop_s(network, here.station, there.station))
        for here, there in pairwise(train.calls)
    ]
    stops_s = train.holds_s(network) if any(runs_s) else [0] * len(train.calls)
    return np.array([stops_s, [*runs_s, 0]], dtype=float)


def _staying_aboard(replay: Replay) -> Floats:
    """By call. Of one origin's riders, they are the fewer of those who arrive and those who leave."""
    flows, staying = replay.arrivals.mean, np.zeros_like(replay.uncrushed.aboard)
    for origin in np.unique(flows["origin"]):
        leaving = replay.choices.ride(flows[flows["origin"] == origin], crush=False).aboard
        staying += np.minimum(leaving, np.roll(leaving, 1))
    return staying
