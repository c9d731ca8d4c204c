"""The cheapest flow of some patterns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railopt.model.demand import Floats
from railopt.timetable.day.search.flow.parameters import FLOW as F
from railopt.timetable.day.search.flow.riders import RiderFlows
from railopt.timetable.day.search.flow.steps import SteppedDay
from railopt.timetable.day.search.flow.trains import TrainFlows
from railopt.timetable.day.search.patterns import Pattern


@dataclass(frozen=True, eq=False)
class Flow:
    cost: float
    """With a high price on overload, and on gaps past their limit."""
    patterns: Sequence[Pattern]
    times_s: Floats
    """The steps' bounds."""
    trains: Floats
    """By pattern and step."""
    sets: Floats
    """By place and stock, at the start of the day."""
    pivots: int


def best_flow(day: SteppedDay, patterns: Sequence[Pattern], spare: float, segments: int) -> Flow:
    """It tries to leave a share of capacity ``spare``. The cost of waiting is cut into ``segments``."""
    flows = TrainFlows(day, patterns, spare)
    riders = RiderFlows(flows, segments)
    passenger_limit, operating_limit = np.divide(day.model.scenarios[0].objective_limits[:2], flows.unit)
    flows.limit(riders.savings, passenger_limit - riders.fixed_cost, F.past_limit_price)
    flows.limit([(flows.trains, flows.costs)], operating_limit, F.past_limit_price)
    cost, values, _, pivots = flows.program.solve()
    total = (cost + riders.fixed_cost) * flows.unit
    return Flow(total, patterns, day.times_s, values[flows.trains], values[flows.sets], pivots)
