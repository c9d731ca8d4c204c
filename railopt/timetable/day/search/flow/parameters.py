"""The tuning of a flow of trains. Prices are in train costs."""

from typing import NamedTuple


class FlowParameters(NamedTuple):
    most_steps: int = 44
    """About half an hour each, in a whole day."""
    least_step_s: int = 900
    """Demand is seldom known more finely, and a run that spans many steps makes the program slow."""
    rough_segments: int = 12
    fine_segments: int = 48
    """Of the cost of waiting: to compare designs, and for a first day, whose gaps are then right to 5%."""
    gaps_s: tuple[float, float] = (3600, 60)
    """The range of gaps over which those segments lie."""
    usable_share: float = 0.92
    """Of the trains that a headway allows. Routes do not fit together perfectly."""
    turn_slack_s: int = 45
    """Nor does each set leave the moment that it is ready."""
    most_standing: float = 0.5
    """Sets at a turnback with no depot, beyond those that are turning."""
    load_margin: float = 0.04
    """Nor are trains equally full."""
    margin_price: float = 1.0
    overload_price: float = 100.0
    """For a trainload within that margin, and for one beyond it."""
    too_small_price: float = 10.0
    """For a train that would be too full even one headway after the last."""
    ample_room: int = 4
    """Where a route's riders could wait for so many other trains between its own, that needs no limit."""
    past_limit_price: float = 10.0
    """For each unit of money past one of ``objective.limits``."""
    gap_price: float = 1e4
    """For each train too few to keep the longest gap. It is a rule, so it comes before any load."""
    gap_margin_price: float = 1e3
    """For each train too few to keep it with some to spare, as routes that meet cannot all run evenly."""
    standing_price: float = 0.05
    """For a set that stands for a step at a turnback."""
    set_price: float = 1e-3
    """It only breaks ties."""


FLOW = FlowParameters()
