"""The tuning of the search for a day. Money is in *train costs*, so that it suits any railway's prices."""

from typing import NamedTuple


class Effort(NamedTuple):
    """One annealing. It ends at whichever limit comes first, so small days are quick and large ones end."""

    moves_per_train: int
    steps: float
    """Each is a visit to a departure or to a class of riders."""
    temperature: float
    """At its start, in train costs."""


class DayParameters(NamedTuple):
    """A named tuple, as compiled code can read one."""

    # How much is modelled
    most_zones_to_choose: int = 14
    """Candidate ends are thinned to cut the track into no more zones, as the work grows with their square."""
    curve_points: int = 1024
    """On each cumulative curve of riders: about one a minute."""
    longest_connection_s: int = 3600
    """How long after the window a set or a last rider may be kept waiting, beside the runs themselves."""

    # The rounds
    shortlist: int = 4
    """Choices of the routes' ends that get a day of their own. Half of them go on."""
    most_designs: int = 40
    most_design_flows: int = 2_000_000
    """Textbook days that are priced, to choose ends and a formation; and those times the flows of riders."""
    annealings: int = 2
    """Side by side in each round. It is fixed, so that the number of threads changes nothing."""
    mending_price: float = 3.0
    far_cheaper: float = 0.98
    """A day 1% too full is taken to cost 3% more once mended. It goes on if that is still 2% the cheapest."""
    relaxed: Effort = Effort(1_000, 2e7, 0.03)
    """With every candidate end open at once, to see which are used."""
    screening: Effort = Effort(1_000, 3e7, 0.03)
    improving: tuple[Effort, ...] = (
        Effort(2_000, 6e7, 0.025),
        Effort(6_000, 2.8e8, 0.03),
        Effort(2_000, 5e7, 0.004),
    )
    trial: Effort = Effort(2_000, 8e7, 0.03)
    """Of a cure, or of one set more or fewer."""
    mending: Effort = Effort(200, 5e6, 0.001)
    """After the replay has found a load that the search did not see."""
    most_mendings: int = 5
    seed_step_s: int = 600
    """The first day's frequency is set for each such span."""
    first_sets: int = 20
    """Of each stock in each depot at the start, if fleets and room allow. Moves add and remove others."""
    fewest_trains: int = 25
    """A smaller day gets as many moves as this one, as it has more local optima for its size."""

    # The schedule
    stages: int = 60
    """Temperatures. Totals are worked out afresh at each, so that no rounding builds up."""
    cold_stages: int = 3
    """The last, at which only gains are taken. They settle ties: fewer sets, and trains nearer the window."""
    last_temperature: float = 1e-3
    replay_stages: tuple[int, ...] = (6, 14, 24, 36)
    """Before these, a replay looks for full trains on sections that are not yet watched."""
    new_watches: int = 6
    """The most that one replay adds. The fullest sections' neighbours are usually cured with them."""

    # Penalties
    rule_weight: float = 1 / 500
    """At first, for each second by which a rule is broken. It is low, so that trains can pass each other."""
    rule_growth: float = 1.12
    """At each stage that ends with a rule broken or a train too full. It outgrows the overload's weight."""
    firm_from_stage: int = 24
    firm_growth: float = 1.6
    """From then on, a broken rule raises its own weight alone, and fast: no overload may pay for it."""
    overload_weight: float = 4.0
    """At first, for a trainload too many."""
    overload_growth: float = 1.1
    overload_doubles_at: float = 0.1
    """The share over its limit at which a train's overload counts twice, so that overload is spread."""
    limit_weight: float = 0.5
    """At first, for each unit of money past one of ``objective.limits``."""
    limit_growth: float = 1.08
    set_price: float = 1e-5
    outside_price: float = 1e-10
    """For a set, and for a second outside the window. Both are small enough only to break ties."""

    # Moves
    move_chances: tuple[float, ...] = (0.4, 0.04, 0.07, 0.08, 0.02, 0.16, 0.1, 0.04, 0.04, 0.03)
    """In the order of ``moves``. The rest only move sets between depots."""
    longest_stretch: int = 10
    stretch_s: float = 12.0
    """The most trains on each side of a stretch, and the most by which it changes each gap."""
    longest_shift_s: int = 300
    spread_chance: float = 0.35
    """That a shift takes one more neighbour with it, or one more train of the same set."""
    longer_cycle_chance: float = 0.6
    """That a change of stock goes on for another round trip."""
    respaced: int = 4
    """The most trains on each side that make room for a new train, or close up after one."""
    far_chance: float = 0.25
    """That a move's second train is anywhere in the day, as after a stay in a depot."""
    at_depot_chance: float = 0.6
    """That a move looks for a train that enters a depot. They are few, and decide where the sets sleep."""
    at_edge_chance: float = 0.4
    """That a new train is near the start or the end of the window."""
    depot_looks: int = 30
    with_sets_chance: float = 0.25
    """That a change of trains comes with a change of the depots' sets."""


DAY_SEARCH = DayParameters()
