"""The corridor boiled down to the tables that its bounds read.

The two lines mirror one another, so the sweep treats each as a *side* with three routes: its
*local* route, its *own* through route, and the other line's through route, the *visitor*. The visitor
turns partway along, which cuts the side into an *outer* zone and an *inner* zone next to the junction.
A visitor that does not run has no inner zone. Sections are stored from the outer end to the junction.

For a given pair of turnbacks, every rider on a side belongs to one of six classes:

=================  ===========================================  ==============================
class              travels between                              rides
=================  ===========================================  ==============================
``HOME``           the outer zone and this line                 local, own
``OWN_ONLY``       the outer zone and the other inner zone      own
``CHANGING``       the two outer zones                          local, own; outbound, visitor too
``ANY_TRAIN``      stations of the inner zone                   local, own, visitor
``THROUGH``        the two inner zones                          own, visitor
``VISITOR_ONLY``   the inner zone and the other outer zone      visitor
=================  ===========================================  ==============================

A through route's turnback is a place in its list of candidates; 0 is the junction, for none. The limits here
may be looser than the scenario's, as the evaluator has the last word.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.objectives import cost_per_car
from railopt.model.service import END, START
from railopt.search.evaluator.record import FORMATIONS
from railopt.search.evaluator.tables import Tables
from railopt.search.exact.corridor.shape import Shape

HOME, OWN_ONLY, CHANGING, ANY_TRAIN, THROUGH, VISITOR_ONLY = range(6)
INBOUND, OUTBOUND = 0, 1
OUTER, INNER = 0, 1

SPEC = np.dtype(
    [
        ("cars", "i8", FORMATIONS),
        # By route
        ("route", "i8", 4),  # its row in a packed plan
        ("most", "i8", 4),
        ("max_load", "f8", 4),
        # By side
        ("line_least", "i8", 2),
        ("line_most", "i8", 2),
        ("fleet", "i8", 2),
        ("start", "i8", 2),
        ("stop", "i8", 2),
        # Rules
        ("limit_trains", "i8"),
        ("count_trainsets", "i8"),
        ("relative", "i8"),
    ],
    align=True,
)
"""What holds for every plan."""

PAIR = np.dtype(
    [
        ("price", "f8", 4),  # of one car an hour, by route
        ("cycle", "f8", 4),
        ("inner", "i8", 2),  # by side: the inner zone's first section
        ("peak", "f8", (2, 2)),  # by side and zone: the greatest flow, less the tolerance
        ("waiting", "f8", (2, 6)),  # by side and class: its cost of waiting at one train an hour
        ("walking", "f8"),
    ],
    align=True,
)
"""What holds for one pair of turnbacks."""


@dataclass(frozen=True, eq=False)
class CorridorTables:
    spec: Array
    """One ``SPEC``."""
    pairs: Array
    """A ``PAIR`` by the turnbacks of routes 3 and 4."""
    flows: Floats
    """Riders an hour by those two, then direction (inbound, outbound), section and class."""


def corridor_tables(tables: Tables, shape: Shape) -> CorridorTables:
    scenario, junction, last = tables.scenario, shape.junction, tables.fields["sections"]
    ends = zip(shape.routes[2:], (END, START), strict=True)
    far = [[junction, *tables.candidates[route][end]] for route, end in ends]
    spans = [[(0, junction)], [(junction, last)], [(0, b) for b in far[0]], [(a, last) for a in far[1]]]
    pairs = np.zeros((len(far[0]), len(far[1])), dtype=PAIR)
    axes = (1, 1), (1, 1), (-1, 1), (1, -1)
    for index, (route, along) in enumerate(zip(shape.routes, axes, strict=True)):
        prices = [cost_per_car(scenario, route, span) for span in spans[index]]
        pairs["price"][..., index] = np.reshape(prices, along)
        pairs["cycle"][..., index] = np.reshape([scenario.cycle_hours(s) for s in spans[index]], along)

    flows = np.zeros((*pairs.shape, 2, last, 6))
    for side in range(2):
        _fill_side(tables, shape, side, far, pairs, flows)
    return CorridorTables(_spec(tables, shape, far), pairs, flows)


def _spec(tables: Tables, shape: Shape, far: list[list[int]]) -> Array:
    table, fields = np.zeros(1, dtype=SPEC), tables.fields
    spec, routes, lines, last = table[0], list(shape.routes), list(shape.lines), fields["sections"]
    spec["cars"][: len(fields["formation_cars"])] = fields["formation_cars"]
    spec["route"], spec["most"], spec["max_load"] = routes, fields["most"][routes], fields["max_load"][routes]
    spec["line_least"], spec["line_most"], spec["fleet"] = (
        np.array(fields[name])[lines] for name in ("line_least", "line_most", "line_fleet")
    )
    for side, visitor_reaches_the_end in enumerate((0 in far[1], last in far[0])):
        if visitor_reaches_the_end and tables.scenario.lines[lines[side]].counts_visitors:
            spec["line_least"][side] = 0
    spec["start"], spec["stop"] = (0, shape.junction), (shape.junction, last)
    for rule in ("limit_trains", "count_trainsets", "relative"):
        spec[rule] = fields[rule]
    return table


def _fill_side(
    tables: Tables, shape: Shape, side: int, far: list[list[int]], pairs: Array, flows: Floats
) -> None:
    """Fill in one side. The urban side is the suburban side of the corridor read backwards."""
    scenario, last = tables.scenario, tables.fields["sections"]
    demand, start = scenario.demand, shape.junction * side
    junction = last - shape.junction if side else shape.junction
    own_ends, visitor_ends = ([last - s if side else s for s in far[index]] for index in (side, 1 - side))
    trips = demand.trips[::-1, ::-1] if side else demand.trips
    totals = tables.fields["peak"][:: -1 if side else 1][:junction]

    # beyond[d, i, j]: trips between the first i stations and those from j on, in direction d.
    beyond = np.zeros((2, junction + 1, last + 2))
    outer_end_first = np.triu([trips, trips.T], 1)[:, :junction]
    beyond[:, 1:, :-1] = outer_end_first[:, :, ::-1].cumsum(axis=2)[:, :, ::-1].cumsum(axis=1)
    passed = np.arange(1, junction + 1)  # stations behind each section
    half_hour = scenario.value_of_time / 2

    for (own, reach), (visitor, turn) in product(enumerate(own_ends), enumerate(visitor_ends)):
        index = (visitor, own) if side else (own, visitor)
        # Riders who end on this line, in the other inner zone and in the other outer zone.
        cuts = [np.broadcast_to(cut, junction) for cut in (passed, junction + 1, reach + 1, -1)]
        outer = -np.diff([beyond[:, np.minimum(passed, turn), cut] for cut in cuts], axis=0)
        every = -np.diff([beyond[:, passed, cut] for cut in cuts], axis=0)
        classes = np.maximum([*outer, *(every - outer)], 0)
        flows[index][:, start : start + junction] = classes.transpose(1, 2, 0) / demand.period_hours

        # A trip between the lines is charged once: THROUGH half on each side, VISITOR_ONLY on the other.
        at_junction = classes[:, :, -1].sum(axis=1)
        on_line = outer_end_first[:, :, : junction + 1]
        pair = pairs[index]
        pair["waiting"][side, HOME] = half_hour * (on_line[:, :turn].sum() + at_junction[CHANGING])
        pair["waiting"][side, OWN_ONLY] = half_hour * at_junction[OWN_ONLY]
        pair["waiting"][side, ANY_TRAIN] = half_hour * on_line[:, turn:].sum()
        pair["waiting"][side, THROUGH] = half_hour * at_junction[THROUGH] / 2
        pair["walking"] = scenario.value_of_time * at_junction[CHANGING] * scenario.transfer_walk_min / 60
        pair["inner"][side] = start + turn
        pair["peak"][side] = totals[:turn].max(initial=0), totals[turn:].max(initial=0)
