"""The tuning of the search for a day. Money is in *train costs*, so that it suits any railway's prices.

These are named tuples, as compiled code can read those.
"""

from typing import NamedTuple


class Penalties(NamedTuple):
    """The first weight of each fault, and its factor of growth at a stage that ends with that fault."""

    rule_weight: float = 5e-4
    """For each second by which a rule is broken. It is low, so that trains can get past each other."""
    rule_growth: float = 1.22
    overload_weight: float = 8.0
    """For a trainload too many."""
    overload_growth: float = 1.12


USUAL = Penalties()
LENIENT = Penalties(2e-4, 1.12, 0.03, 1.25)
FIRM = Penalties(2e-3, 1.1, 0.3, 1.2)
"""Both are tried where stops are chosen. The first express in a peak of stopping trains is overfull and in
their way, until others join it, so it takes lenience. But that packs a full line past mending."""
FIRM_RULES = Penalties(2e-3)
"""For a day with a start, whose kept trains do not get out of a new one's way."""


class Effort(NamedTuple):
    """One annealing. It ends at whichever limit comes first, so small days are quick and large ones end."""

    moves_per_train: int
    steps: float
    """Each is a visit to a departure, a set, or a few classes of riders."""
    temperature: float
    last_temperature: float = 1e-3
    penalties: Penalties = USUAL


class Rounds(NamedTuple):
    """docs/methods/day.md describes each."""

    shortlist: int
    """The most days that are screened."""
    screening: Effort
    improving: Effort
    improvings: int
    """The number of such rounds, unless the day settles sooner."""
    penalties: tuple[Penalties, ...]
    """The rounds before the last take these in turn."""
    finishing: Effort


class Allowance(NamedTuple):
    """A flow expects too much of a tight fit, and of two formations that take turns. This holds it back."""

    spare: float
    """The share of the track's capacity to leave unused. Trains' room and gaps get half as much."""
    one_formation: bool
    """On each route."""


class MoveChances(NamedTuple):
    """In the order of ``moves.propose``. Those of no use on a railway give their share to the rest."""

    shift: float = 0.4
    stretch: float = 0.04
    untangle: float = 0.05
    hold: float = 0.05
    overtake: float = 0.03
    stops: float = 0.03
    reroute: float = 0.2
    add: float = 0.07
    remove: float = 0.08
    restock: float = 0.02
    move_turn: float = 0.16
    swap: float = 0.1
    split: float = 0.04
    merge: float = 0.04
    relocate: float = 0.03
    take_back: float = 0.05
    sets: float = 0.02


class DayParameters(NamedTuple):
    # The designs
    most_priced_patterns: int = 300
    fewest_priced: int = 12
    """Designs are priced until there have been so many patterns in all, and at least so many designs."""
    most_pivots: int = 70_000
    """Or until the simplex method has taken these. Flows for far too few sets take many times the usual."""
    dearest_design: float = 1.25
    """One whose flow costs more than this times the cheapest is not tried."""
    allowances: tuple[Allowance, ...] = (Allowance(0, False), Allowance(0, True), Allowance(0.2, False))
    """Each gives more designs, for as long as no day is sound."""

    # The rounds
    rounds: Rounds = Rounds(
        shortlist=4,
        screening=Effort(300, 2e7, 0.04),
        improving=Effort(600, 3e7, 0.04),
        improvings=1,
        penalties=(USUAL,),
        finishing=Effort(2_000, 1.6e8, 0.03),
    )
    express_rounds: Rounds = Rounds(
        shortlist=6,
        screening=Effort(1_200, 7e7, 0.25, 3e-3),
        improving=Effort(1_200, 7e7, 0.2, 3e-3),
        improvings=6,
        penalties=(LENIENT, FIRM, LENIENT),
        finishing=Effort(1_000, 4e7, 0.01),
    )
    """Where the search chooses stops. They settle in the first stages, so many short runs beat a long one."""
    start_rounds: Rounds = Rounds(
        shortlist=4,
        screening=Effort(600, 1.2e7, 0.04, 3e-3),
        improving=Effort(600, 1.5e7, 0.03, 3e-3),
        improvings=2,
        penalties=(FIRM_RULES, USUAL),
        finishing=Effort(2_000, 2e7, 0.01),
    )
    """Where a start binds. The day is near its end from the first, so the runs are short."""
    few_changes: int = 30
    most_start_work: float = 4.0
    """Where more trains than so few may change, those runs grow in proportion, by up to this factor."""
    more_improvings: int = 4
    """The most that follow those, while the front runner is not sound."""
    settled_rounds: int = 3
    """A day has settled when so many in a row have found none better."""
    mending_price: float = 3.0
    far_cheaper: float = 0.98
    """A day 1% too full is taken to cost 3% more once mended. It goes on if that is still 2% the cheapest."""
    mending: Effort = Effort(200, 5e6, 0.001)
    """After the replay has found a load that the search did not see."""
    trial: Effort = Effort(1_000, 5e7, 0.03)
    """Of a cure."""
    worth: Effort = Effort(1_000, 5e7, 0.004)
    """Of one set more or fewer. It is cool, so that little changes but what that set calls for."""
    small_day: int = 150
    """One with fewer trains has deeper local optima, so it gets this one's moves, and all screenings."""
    tiny_day: int = 60
    """One with fewer has a hotter last round: the heat grows with the square of a gap, as waiting does."""

    # One annealing
    stages: int = 60
    """Temperatures. Totals are worked out afresh at each, so that no rounding builds up."""
    cold_stages: int = 3
    """The last, at which only gains are taken. They settle ties: fewer sets, and trains nearer the window."""
    hurried: float = 0.1
    """The share of its work that a stage does once the time limit has passed."""
    replay_stages: tuple[int, ...] = (0, 10, 28)
    """Before these, a replay looks for full trains on sections that are not yet watched. An annealing that
    goes on from another has that one's watches, and needs only the last."""
    near_full: float = 0.9
    """The first of them also watches sections this full, or trains would be taken from them at once."""
    overload_doubles_at: float = 0.1
    """The share over its limit at which a train's overload counts twice, so that overload is spread."""
    limit_weight: float = 0.5
    limit_growth: float = 1.15
    """As in ``Penalties``, for each unit of money past one of ``objective.limits``."""

    # The moves
    moves: MoveChances = MoveChances()
    longest_shift_s: int = 300
    """Or half the gap that it moves into, if that is longer. Most shifts are far shorter."""
    longest_stretch: int = 10
    stretch_s: float = 12.0
    """The most trains on each side of a stretch, and the most by which it changes each gap."""
    respaced: int = 4
    """The most trains on each side that make room for a new train, or close up after one."""
    repeated_work: float = 3.0
    """The factor by which a move may grow, to repeat in a window, and still be made as often as any."""
    spread_chance: float = 0.35
    """That a shift takes one more neighbour with it, or one more train of the same set."""
    follow_up_chance: float = 0.6
    """That a move mends what it upsets: shifted trains push others on, a train with new stops keeps clear of
    its neighbours, and a change of stock goes on for another round trip. Else penalties show the way."""
    odd_chance: float = 0.25
    """That a move makes the less likely choice: a second train from anywhere in the day, another route's
    stops, or a change in the depots' sets as well."""
    aimed_chance: float = 0.5
    """That a move is aimed at the few trains that decide most: those in trouble, those that enter a depot,
    and those at the window's start or end."""


DAY_SEARCH = DayParameters()


class MarginParameters(NamedTuple):
    """For a day with ``[delays]``. The expected cost is flat near its least, so the steps are long."""

    negligible_s: float = 1.0
    """A day whose trains end less late than this needs no margins."""
    turn_per_lateness: float = 3.0
    """The first margin at turns, over a train's mean lateness. It covers 19 in 20 if that is exponential."""
    between_per_turn: float = 0.5
    """A train meets others all along its way, where it is half as late as at its end."""
    round_s: int = 15
    step: float = 1.6
    price_step: float = 4.0
    least_price: float = 1 / 3600
    """A second of knock-on costs a second of a train's riders, and at least this share of its cost."""
    drift_step: float = 0.35
    punctual_drift_step: float = 0.5
    """A supplement grows by these shares of the time that trains lose: to save cost, and to be on time."""
    least_drift: float = 0.02
    """Trains are taken to lose this share of their running time at least, as incidents need it made up."""
    most_supplement: float = 0.25
    """A line that needs more has the wrong running times."""
    punctual_rounds: int = 5
    """The most that are added for ``rules.on_time``."""
    days: tuple[int, int] = 16, 256
    calls: int = 700_000
    """A trial is simulated for as many days, within that range, as make so many calls. A rare day on
    which delay feeds on itself may decide the mean, so it needs many."""
    errors_to_spare: float = 2.0
    """By so many standard errors a trial has to pass ``rules.on_time``, as the report has other draws."""


MARGINS = MarginParameters()
