"""The tuning of the search that joins periods into a day."""

from dataclasses import dataclass


@dataclass(frozen=True)
class JoiningParameters:
    # Choosing phases. Costs are in seconds that trains would have to move.
    phase_step_s: int = 15
    """Between the delays tried for each hour. A join's table grows with the square of their count."""
    long_gap_cost: float = 0.3
    """For each second by which a gap at a join passes the longer gap on either side."""
    too_long_gap_cost: float = 3.0
    """And for each by which it passes its limit, which retiming then has to mend."""
    retiming_cost: float = 30.0
    """For having to move any train at all, so that a seamless join wins."""
    overload_cost: float = 3000.0
    """For a train at twice its limit, and in proportion for less: 1% is worth half a minute."""
    miscount_cost: float = 600.0
    """For each train more than one from a route's due, which breaks a promise of the day."""
    unbalanced_cost: float = 30.0
    """For each train with no train back, which strands a set."""
    trainset_cost: float = 120.0
    phases_tried_for_sets: int = 60
    """Counting sets takes the whole day, so it is done only for each period's best few phases."""

    # Retiming. Each is the price of a second, and so far above the next that it is never traded for it.
    conflict_price: float = 1e7
    rule_price: float = 1e5
    """By which ``max_gap`` is passed, or a set comes before its turnback track is free."""
    too_long_gap_price: float = 1e4
    even_gaps_price: float = 500.0
    crowding_price: float = 50.0
    """Of a gap that overloads the train after it."""
    connection_price: float = 20.0
    """By which a set misses its next train."""
    unevenness_price: float = 1.0
    """By which a gap differs from its hour's."""
    unevenness_steps_s: tuple[int, ...] = (0, 10, 30, 90)
    """Each step adds that price again, which spreads a change over several gaps."""
    moving_price: float = 0.01
    """By which a train is off its hour's time. It settles ties."""
    most_track_mending_s: int = 600
    """A set that waits longer than this for a track is not helped by moving trains."""
    most_missed_s: int = 120
    """A set that would miss a train by no more than this must catch it, which saves two extra trains."""
    reach_s: int = 1800
    """A train further than this from a join is too full through its own hour, which is left as it is."""
    relief_rounds: int = 3
    """Of retiming for loads. Each puts the whole day's riders on the trains."""


JOINING = JoiningParameters()
