"""The tuning of the search for a plan that holds."""

from dataclasses import dataclass
from math import inf

from railopt.timetable.hour.search.efforts import NO_CUTOFFS, Cutoffs


@dataclass(frozen=True)
class HoldingParameters:
    """Work is counted in steps of about a nanosecond, so that no answer depends on the machine.

    A share is of one round's steps, and a stage with none is off. Differences in score are weighted scores.
    """

    steps_per_train_squared: float = 7e6
    round_steps: tuple[float, float] = (2e9, 7e9)
    """A round's steps grow as a timetable search's do, with the trains an hour, within these limits."""
    extra_rounds: int = 2
    """While no plan holds, since any answer is better than none."""
    wide_gap: float = 0.04
    wide_gap_steps: float = 1e10
    """A gap this wide is worth one more round, up to so many steps in all."""
    money_unit: float = 0.25
    """The share of a total cost that counts as a weighted score of 1."""

    scan_shares: tuple[float, float] = (0.12, 0.25)
    """Before and after the stages that look further down the list. Only the scan raises the lower bound."""
    one_formation_share: float = 0.25
    family_share: float = 0.2
    local_search_share: float = 0.15
    local_search_until: float = 0.8
    """The local search also takes what the listings leave of this much of the round."""
    near_miss_share: float = 0.6
    """Of the steps left, for each depth but the last, so that some remain for the deeper searches."""
    margins: tuple[float, ...] = tuple(step * 0.02 for step in range(26))
    """Taken off ``max_load`` in turn, as a planner would."""
    order_proofs: int = 40
    """The most plans for which every order of trains is tried, which is slow."""

    cutoffs: tuple[Cutoffs, ...] = (
        (1.25, 1.025, 1.005),
        (inf, 1.12, 1.03, 1.005),
        (inf, inf, 1.1, 1.025, 1.012),
        NO_CUTOFFS,
    )
    """By depth, from screening on. Later effort levels cost more and gain less, so have lower cutoffs."""
    batches: tuple[int, ...] = (8, 8, 4, 2)
    """By depth, the plans searched at once: fixed, so that the number of threads changes nothing."""
    longest_scan_batch: int = 64
    """Batches double from one plan, as the first often holds."""
    pages: tuple[int, ...] = (2_000, 30_000, 60_000)
    """The plans asked of the exact solver at a time. Each page costs a whole solve."""
    least_overload: float = 0.005
    gain_offset: float = 0.3
    """Added to a near miss's overload, and as a share of the scores' range to its gain, so neither is 0."""

    family_sample: int = 3
    family_overload: float = 0.3
    family_handicap: float = 0.01

    penalty_weights: tuple[float, ...] = (1.0, 3.0, 10.0)
    """Score for each unit of overload. They take turns, as no one weight suits every network."""
    detour: float = 0.03
    """The local search may pass through plans this much worse than the best, to leave a local optimum."""
    patience: int = 120
    """Its turns without a better plan, after which the steps are better spent on near misses."""
    neighbours: int = 150
    idle_route_plans: int = 16
    """The most neighbours added at once, and tried at each end of an idle route, as each costs a proof."""
    ruled_out_excess: float = 0.2
    """Added to a ruled-out plan's utilisation, which is only a lower bound."""
    neighbour_excess: float = 0.01
    highest_estimate: float = 1.5
    """A new neighbour's utilisation is taken as a little over its parent's, capped so that it gets a turn."""

    # What the work around a timetable search counts as.
    search_steps: int = 450_000
    proof_steps: tuple[int, int] = (15_000, 120_000)
    """For each pair of routes, and at least."""
    ends_steps: int = 80_000
    """For each station and route, when their ends are first met."""
    hours_proved: int = 3
    real_days_steps: tuple[int, int] = (2_000_000, 60)
    """With real days, proofs take several hours of demand, and a search this much, and this a figure."""
    queue_steps: int = 400
    expansion_steps: int = 5_000_000

    front_weights: tuple[float, ...] = (0.5, 0.001, 0.999, 0.25, 0.75, 0.1, 0.9)
    front_effort: float = 0.12
    """The weights of passenger cost in the sums searched for a front. They share one search's steps."""
    front_plans: int = 1500
    front_steps: float = 4e9
    """In so many steps, the best plans by each sum may fill the gaps that no weighted sum reaches."""
    front_depth_share: float = 0.55


DEFAULTS = HoldingParameters()
