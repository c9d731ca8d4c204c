"""A day's riders by steps of time. Any patterns between its places can be priced on them."""

import numpy as np

from railopt.model.demand import Floats
from railopt.timetable.day.search.curves import Curves
from railopt.timetable.day.search.flow.parameters import FLOW as F
from railopt.timetable.day.search.tables import DayModel


class SteppedDay:
    def __init__(self, model: DayModel, curves: Curves) -> None:
        self.model, self.tables, self.frame = model, model.tables, model.tables.frame[0]
        zones, lags_s = model.zones, model.tables.lags_s
        self.zone_lags_s = np.array(
            [lags_s[zones.network.path(*own[:2])[0][1], zones.place_of[own[0]]] for own in zones.stations]
        )
        # The last train that the longest gap calls for may have to go home afterwards.
        leg_s = (self.tables.kinds["length_s"] + self.tables.kinds["turnaround_s"]).max()
        last_due_s = self.frame["closes_s"] + self.tables.gap_limits["limit_s"].max()
        first_s = self.frame["opens_s"] - leg_s - self.zone_lags_s.max()
        last_s = min(last_due_s + 2 * leg_s, self.frame["latest_s"]) - self.zone_lags_s.min()
        self.steps = int(np.clip((last_s - first_s) // F.least_step_s, 1, F.most_steps))
        self.times_s, self.step_s = np.linspace(first_s, last_s, self.steps + 1, retstep=True)
        self.riders = curves.riders(dict.fromkeys(curves.busiest_by_zone(), 1.0))

    def counted(self, index: int, curve: int, step: int) -> Floats:
        """By step of time, what a class's curve gains, as its riders reach one zone of their path."""
        own, (zone, ride_s) = self.riders.classes[index], self.riders.paths[index, step]
        points = (self.times_s + self.zone_lags_s[zone] - ride_s - own["first_s"]) * own["points_per_s"]
        counts = self.riders.counts[curve, :-1]
        return np.asarray(np.diff(np.interp(points, np.arange(len(counts)), counts)).clip(0))
