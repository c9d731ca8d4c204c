"""The tuning of the search for a repeating hour. Effort is counted in steps, of about a nanosecond each."""

from typing import NamedTuple


class Weights(NamedTuple):
    """The terms of the function that ``timing`` minimises."""

    smoothing: float
    """How far under the fullest train others still count as full."""
    penalty_weight: float
    """The price of breaking a rule."""
    waiting_weight: float
    """The price of the riders' time, beside the load."""
    tolerance_s: float
    """By how much a connection may be missed and still count as made."""


class Effort(NamedTuple):
    """One call of the annealing."""

    starts: int = 0
    """Fresh, evenly spread orders to try first. With none, it starts from the draft."""
    moves: int = 0
    steps: float = 1e12
    patience: float = 1.0
    """It has stalled, and stops, once this share of the moves or the steps has passed with no real gain."""


class EffortLevel(NamedTuple):
    """One stage of the search for a timetable within the limit. ``steps`` is the most for each half."""

    starts: int
    unheld_moves: int
    """Among orders timed with no holds, from those fresh starts. They take a quarter of the time."""
    moves: int
    """With holds at the key stations."""
    steps: float


class HourParameters(NamedTuple):
    """A named tuple, as compiled code can read one."""

    # How much is modelled
    most_times: int = 700
    """Trains are not held where that gives them more times than this: Newton's step would be too slow."""
    few_times: int = 160
    """With no more than this, trains may be held further from the key stations, or anywhere."""
    most_hours: int = 48
    """Of the hours of the days that have to be met, the search watches the hardest."""
    most_loads: int = 96
    """Of a pattern's loads by section and hour, it watches the heaviest that no other always exceeds."""
    unwatched_margin: float = 0.15
    """While orders are searched, so does it pass over a load that seldom exceeds a heavier one."""
    call_steps: int = 60_000
    checking_steps: int = 15_000_000
    """What a call from Python, and the plain checker, are counted as."""

    # What is minimised
    for_orders: Weights = Weights(0.5, 0.002, 0.01, 1.5)
    """Every load over the target counts, so mending one place is a gain while another is as bad."""
    for_loads: Weights = Weights(0.02, 0.02, 0.01, 1.5)
    """Only the fullest trains count."""
    for_cost: Weights = Weights(0.006, 0.05, 0.15, 1.5)
    tightening: tuple[Weights, ...] = (Weights(0.006, 0.1, 0.01, 0.6), Weights(0.001, 2.0, 0.003, 0.3))
    """In turn, these bring times close enough to the rules to be rounded."""
    tightening_for_cost: tuple[Weights, ...] = (
        Weights(0.006, 0.1, 0.03, 0.6),
        Weights(0.001, 2.0, 0.03, 0.3),
    )

    # Getting within the limit. Figures near 1 are utilisations.
    levels: tuple[EffortLevel, ...] = (
        EffortLevel(2, 4, 0, 3e5),
        EffortLevel(3, 40, 6, 1.5e6),
        EffortLevel(0, 0, 60, 6e6),
        EffortLevel(10, 500, 200, 2e7),
        EffortLevel(0, 0, 700, 6e7),
        EffortLevel(20, 2000, 700, 8e7),
    )
    """Each is about four times the last, as most plans show early that they hold or are far from it."""
    near_misses_from: int = 2
    fine_from: int = 3
    """The first levels that try to round a near miss, and that hold trains at more stations."""
    target: float = 0.97
    goal: float = 0.985
    """The search aims at the first and stops at the second, which leaves room for rounding."""
    near_miss: float = 1.015
    """Up to this, holds at more stations may yet bring an order within the limit."""
    unsearched: float = 1.1
    """What a direction is taken to have before its first level."""
    linked_doubt: float = 1.15
    """Up to this when timed apart, directions that riders link may yet hold together."""
    rounding_room: float = 0.003
    """What rounding to whole seconds may add to a utilisation."""
    rough_phase_s: int = 10
    """The step in which the down trains are shifted against the up, until the last, exact shift."""

    # Lowering the cost: from fresh starts with no holds, then with holds at the key stations, then at more
    cost_efforts: tuple[Effort, ...] = (
        Effort(20, 1000, 4e7),
        Effort(0, 1000, 8e7, patience=0.45),
        Effort(0, 300, 3e7, patience=0.45),
    )
    real_gain: float = 2e-4
    """A smaller share of the riders' time is within the error of Newton's method, and no sign of progress."""
    final_patience: float = 0.4
    """The same share for the nudges of the timetable that is shown."""

    # Annealing
    temperature: float = 0.7
    """At first, a worse order is kept if it is worse by about this share of what a mild move loses."""
    loss_rise: float = 1.15
    loss_fall: float = 0.66
    """A mild loss is estimated by these two factors, which settle at the lower quartile of all losses."""
    retry_chance: float = 0.3
    """Of timing an order again, where other times could make other connections."""
    at_fullest_chance: float = 0.4
    """That a move is made beside the fullest train."""
    shift_direction_chance: float = 0.15
    """That a move shifts one direction against the other, where both are timed together."""
    whole_route_chance: float = 0.6
    """That a move at a train of a route with even gaps shifts all that route's trains."""
    move_chances: tuple[float, ...] = (0.3, 0.5, 0.6, 0.68, 0.8, 0.95)
    """Cumulative: swap near, swap far, relocate near, relocate far, reverse, slide. Else spread."""

    # Newton's method
    newton_rounds: int = 40
    loose_rounds: int = 3
    loose_stiffness: float = 0.02
    """A fresh order first gets a few rounds with loose connections, so that a heavy load can change them."""
    damping: float = 0.03
    """Curvature given to every time, so that one which nothing depends on stays where it is."""
    barrier_s: float = 100.0
    barrier_width: float = 0.01
    """A row this near to breaking adds some curvature, as a barrier would. It halves the steps taken."""
    line_search_trials: int = 12
    flat_slope: float = 0.1
    """The line search ends once the slope is down to this share of what it was."""
    converged_gain: float = 0.03
    """Rounds end once a step promises less than this share of smoothing x waiting weight."""
    hoped_gain: float = 0.7
    """An order is given up if it would still lose after gaining this share of the last step's promise."""

    # Whole seconds
    roundings: int = 8
    """The fractions of a second at which all times are rounded, of which the best is kept."""
    rounding_passes: int = 8
    """An order that is known to fit is pushed this many times as long before it is given up."""
    load_band: float = 0.002
    """Loads this near the greatest are worth lowering, though the greatest stays as it is."""
    nudges: int = 200
    nudges_per_time: int = 60
    nudge_one_chance: float = 0.4
    nudge_string_chance: float = 0.3
    """That a nudge moves one time, or a string of trains. The rest move one train."""
    last_nudge_chance: float = 0.7
    """Nudges come in runs, as two may gain where each alone loses."""
    easy_rounding_steps: float = 3e5
    hard_rounding_steps: float = 6e6
    final_rounding_steps: float = 3e7
    """For a draft with 1% to spare, for one with less, and for the timetable that is shown."""


HOUR_SEARCH = HourParameters()
