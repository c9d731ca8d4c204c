"""The tuning of the search for a day. Money is in *train costs*, so that it suits any railway's prices."""

from typing import NamedTuple


class Effort(NamedTuple):
    """One annealing. It ends at whichever limit comes first, so small days are quick and large ones end."""

    moves_per_train: int
    steps: float
    """Each is a visit to a departure or to a class of riders."""
    temperature: float
    """At its start, in train costs."""


class Caution(NamedTuple):
    """A flow is too hopeful of a tight fit, and of two formations that take turns. This holds it back."""

    spare: float
    """The share of the track's capacity to leave unused. Trains' room and gaps get half as much."""
    one_formation: bool
    """On each route."""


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
    """Designs that get a day of their own at first."""
    most_priced_patterns: int = 300
    fewest_priced: int = 12
    """Designs are priced until there have been so many patterns in all, and at least so many designs."""
    most_pivots: int = 70_000
    """Or until the simplex method has taken these. Flows for far too few sets take many times the usual."""
    dearest_design: float = 1.25
    """One whose flow costs more than this times the cheapest is not tried."""
    cautions: tuple[Caution, ...] = (Caution(0, False), Caution(0, True), Caution(0.2, False))
    """Each gives more designs, for as long as no day is sound."""
    annealings: int = 2
    """Side by side in each round. It is fixed, so that the number of threads changes nothing."""
    mending_price: float = 3.0
    far_cheaper: float = 0.98
    """A day 1% too full is taken to cost 3% more once mended. It goes on if that is still 2% the cheapest."""
    screening: Effort = Effort(300, 5e7, 0.03)
    improving: Effort = Effort(800, 8e7, 0.03)
    most_improvings: int = 5
    """It is repeated while the most promising day is not sound. Short runs mend more than a long one."""
    finishing: Effort = Effort(4_000, 3.2e8, 0.04)
    worth: Effort = Effort(1_000, 8e7, 0.004)
    """Of one set more or fewer. It is cool, so that little changes but what that set calls for."""
    trial: Effort = Effort(1_000, 8e7, 0.03)
    """Of a cure."""
    mending: Effort = Effort(200, 5e6, 0.001)
    """After the replay has found a load that the search did not see."""
    most_mendings: int = 5
    load_lift: float = 1e3
    """A ``max_load`` times this stands for none. A day that is still too full has it lifted again."""
    spare_sets: int = 2
    """Of each stock in each depot that it uses, beyond the first day's, if fleets and room allow."""
    fewest_trains: int = 60
    """A smaller day has deeper local optima, so it gets as many moves as this one.

    Its last round is also hotter, by the square of the ratio, as waiting grows with the square of a gap.
    """

    # The schedule
    stages: int = 60
    """Temperatures. Totals are worked out afresh at each, so that no rounding builds up."""
    cold_stages: int = 3
    """The last, at which only gains are taken. They settle ties: fewer sets, and trains nearer the window."""
    last_temperature: float = 1e-3
    replay_stages: tuple[int, ...] = (0, 6, 14, 24, 36)
    """Before these, a replay looks for full trains on sections that are not yet watched."""
    near_full: float = 0.9
    """The first of them also watches sections this full, or trains would be taken from them at once."""
    new_watches: int = 6
    """The most that one replay adds. The fullest sections' neighbours are usually cured with them."""

    # Penalties
    rule_weight: float = 1 / 500
    """At first, for each second by which a rule is broken. It is low, so that trains can pass each other."""
    rule_growth: float = 1.22
    """At each stage that ends with a rule broken. No other weight then grows: nothing may pay for a rule."""
    overload_weight: float = 4.0
    """At first, for a trainload too many."""
    overload_growth: float = 1.1
    """At each other stage that ends with a train too full. The rules' weight keeps pace."""
    overload_doubles_at: float = 0.1
    """The share over its limit at which a train's overload counts twice, so that overload is spread."""
    limit_weight: float = 0.5
    """At first, for each unit of money past one of ``objective.limits``."""
    limit_growth: float = 1.15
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
    at_trouble_chance: float = 0.5
    trouble_reach: int = 3
    """That a move is within so many trains of one that is too full or has no set, where there is one."""
    push_chance: float = 0.6
    """That shifted trains push others on, as far as the rules ask."""
    least_split_s: int = 1800
    """A move that is no longer than this is judged in one part."""
    depot_looks: int = 30
    with_sets_chance: float = 0.25
    """That a change of trains comes with a change of the depots' sets."""


DAY_SEARCH = DayParameters()
