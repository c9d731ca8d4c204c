"""A plan on real days: the hourly model, run on each day and hour of the data."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from railopt.model.assignment import Routing, boardings, ratio, riders_aboard
from railopt.model.demand import Floats
from railopt.model.network import Flags
from railopt.model.plan import Ints, Plan
from railopt.model.scenario import Scenario

TOLERANCE = 1e-9
"""A figure that passes its limit by less than this share of it does so by rounding alone."""


@dataclass(frozen=True, eq=False)
class DailyLoads:
    dates: tuple[date, ...]
    hours: tuple[str, ...]
    trips: Floats
    """In the period, by day."""
    peak_loads: Floats
    """The fullest train, by day and hour."""
    train_utilisation: Floats
    """By day and hour: the greatest load over its owner's limit, whatever the rule."""
    utilisation: Floats
    """The same, unless ``days_within_limit`` asks for a load rule on each section's total. 1 is the limit."""
    places: Ints
    """By day and hour: the direction and the section of that utilisation."""

    @property
    def within_limit(self) -> Flags:
        """By day, whether the limit is kept in every hour."""
        return np.asarray((self.utilisation <= 1 + TOLERANCE).all(axis=1))


def daily_loads(scenario: Scenario, plan: Plan, routing: Routing, capacities: Floats) -> DailyLoads | None:
    daily = scenario.demand.daily
    if daily is None:
        return None
    peaks, by_train = [], []
    step = max(500_000 // daily.trips[0].size, 1)  # days at a time, to bound the memory
    for first in range(0, len(daily.trips), step):
        hourly = daily.trips[first : first + step] / daily.lengths[:, None, None]
        riders = riders_aboard(scenario, plan, routing, boardings(scenario, plan, routing, hourly))
        loads = ratio(riders, plan.trains * scenario.places).max(axis=-1)
        peaks.append(loads.max(axis=(2, 3, 4)))
        by_train.append((loads / scenario.max_loads).max(axis=-1))
    flows, trains = scenario.daily_flows, np.concatenate(by_train)
    utilisations = np.where((flows > 0) & (capacities == 0), np.inf, ratio(flows, capacities))
    if scenario.rules.limit_trains or not scenario.days_required:
        utilisations = np.maximum(utilisations, trains)
    flat = utilisations.reshape(*utilisations.shape[:2], -1)
    return DailyLoads(
        dates=daily.dates,
        hours=daily.hours,
        trips=daily.trips.sum(axis=(1, 2, 3)),
        peak_loads=np.concatenate(peaks),
        train_utilisation=trains.max(axis=(2, 3)),
        utilisation=flat.max(axis=2),
        places=np.stack(np.divmod(flat.argmax(axis=2), len(capacities)), axis=-1),
    )
