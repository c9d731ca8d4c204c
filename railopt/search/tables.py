"""A scenario boiled down to the tables that compiled code reads, so that no plan touches the OD matrix.

The two lines mirror one another, so compiled code treats each as a *side* with three routes: its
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

A plan is a 4 x 4 integer array: a row for each route, with trains an hour for three formations and then
its turnback, as a place in the route's list of choices. Choice 0 is the junction, for no turnback.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from railopt.compiled import Array
from railopt.model.constraints import TOLERANCE
from railopt.model.corridor import SUBURBAN_THROUGH, THROUGH_ROUTES, URBAN_THROUGH
from railopt.model.demand import Floats
from railopt.model.objectives import cost_per_car
from railopt.model.plan import Ints, Plan
from railopt.model.scenario import Scenario

FORMATIONS = 3
TURNBACK = 3
HOME, OWN_ONLY, CHANGING, ANY_TRAIN, THROUGH, VISITOR_ONLY = range(6)
INBOUND, OUTBOUND = 0, 1
OUTER, INNER = 0, 1

SPEC = np.dtype(
    [
        ("cars", "i8", FORMATIONS),
        # By route, and by route and formation
        ("least", "i8", 4),
        ("most", "i8", 4),
        ("single", "i8", 4),
        ("choices", "i8", 4),  # turnbacks to choose from, the junction aside
        ("max_load", "f8", 4),
        ("allowed", "i8", (4, FORMATIONS)),
        ("capacity", "f8", (4, FORMATIONS)),  # riders that a train may carry
        ("cars_per_place", "f8", (4, FORMATIONS)),  # turns riders a car into a load factor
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
        ("caps", "f8", 4),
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
class Tables:
    spec: Array
    """One ``SPEC``."""
    pairs: Array
    """A ``PAIR`` by the choices of routes 3 and 4."""
    flows: Floats
    """Riders an hour by those two choices, then direction (inbound, outbound), section and class."""
    stations: tuple[tuple[int | None, ...], ...]
    """By route, the station of each turnback choice."""
    formation_count: int

    @property
    def arrays(self) -> tuple[Array, Array, Floats]:
        return self.spec, self.pairs, self.flows

    def to_plan(self, packed: Ints) -> Plan:
        b, a = (self.stations[route][packed[route, TURNBACK]] for route in THROUGH_ROUTES)
        return Plan.of(packed[:, : self.formation_count].tolist(), a, b)

    def pack(self, plan: Plan) -> Ints:
        packed = np.zeros((4, 4), dtype=np.int64)
        packed[:, : self.formation_count] = plan.trains
        packed[:, TURNBACK] = [self.stations[route].index(plan.turnbacks[route]) for route in range(4)]
        return packed


def build_tables(scenario: Scenario) -> Tables:
    stations = tuple(
        (None, *scenario.turnback_stations(route))
        if route in THROUGH_ROUTES and scenario.trains_range(route)[1]
        else (None,)
        for route in range(4)
    )
    corridor = scenario.corridor
    shape = (len(stations[SUBURBAN_THROUGH]), len(stations[URBAN_THROUGH]))
    pairs = np.zeros(shape, dtype=PAIR)
    for route, along in enumerate([(1, 1), (1, 1), (-1, 1), (1, -1)]):
        pairs["price"][..., route] = np.reshape(
            [cost_per_car(scenario, route, s) for s in stations[route]], along
        )
        pairs["cycle"][..., route] = np.reshape(
            [scenario.cycle_hours(route, s) for s in stations[route]], along
        )

    flows = np.zeros((*shape, 2, corridor.last, 6))
    for side in range(2):
        _fill_side(scenario, side, stations, pairs, flows)
    return Tables(_spec(scenario, stations), pairs, flows, stations, len(scenario.formations))


def _spec(scenario: Scenario, stations: tuple[tuple[int | None, ...], ...]) -> Array:
    table = np.zeros(1, dtype=SPEC)
    spec, count, corridor = table[0], len(scenario.formations), scenario.corridor
    spec["cars"][:count] = scenario.cars
    spec["least"], spec["most"] = zip(*(scenario.trains_range(route) for route in range(4)), strict=True)
    spec["single"] = [rule.single_formation for rule in scenario.route_rules]
    spec["choices"] = [len(choices) - 1 for choices in stations]
    spec["max_load"] = scenario.max_loads * (1 + TOLERANCE)
    spec["allowed"][:, :count] = [rule.formations for rule in scenario.route_rules]
    spec["allowed"][spec["most"] == 0] = 0
    spec["capacity"][:, :count] = scenario.places * scenario.max_loads[:, None]
    spec["cars_per_place"][:, :count] = scenario.cars / scenario.places
    spec["line_least"] = [line.min_trains_per_hour for line in scenario.lines]
    spec["line_most"] = [line.max_trains_per_hour for line in scenario.lines]
    spec["fleet"] = [line.cars_available for line in scenario.lines]
    spec["start"], spec["stop"] = (0, corridor.junction), (corridor.junction, corridor.last)
    spec["limit_trains"] = scenario.rules.load_limit == "train"
    spec["count_trainsets"] = scenario.rules.fleet == "trainsets"
    spec["relative"] = scenario.rules.section_balance == "relative"
    spec["caps"] = np.array(scenario.objective_limits) * (1 + TOLERANCE)
    return table


def _fill_side(
    scenario: Scenario, side: int, stations: tuple[tuple[int | None, ...], ...], pairs: Array, flows: Floats
) -> None:
    """Fill in one side. The urban side is the suburban side of the corridor read backwards."""
    corridor, demand = scenario.corridor, scenario.demand
    start = corridor.junction * side
    junction = corridor.last - corridor.junction if side else corridor.junction
    own_ends, visitor_ends = (
        [junction if s is None else corridor.last - s if side else s for s in stations[route]]
        for route in (2 + side, 3 - side)
    )
    trips = demand.trips[::-1, ::-1] if side else demand.trips
    totals = demand.section_flows.max(axis=0)[:: -1 if side else 1][:junction] / (1 + TOLERANCE)

    # beyond[d, i, j]: trips between the first i stations and those from j on, in direction d.
    beyond = np.zeros((2, junction + 1, corridor.last + 2))
    outer_end_first = np.triu([trips, trips.T], 1)[:, :junction]
    beyond[:, 1:, :-1] = outer_end_first[:, :, ::-1].cumsum(axis=2)[:, :, ::-1].cumsum(axis=1)
    passed = np.arange(1, junction + 1)  # stations behind each section
    half_hour = scenario.value_of_time / 2

    for (own, reach), (visitor, turn) in product(enumerate(own_ends), enumerate(visitor_ends)):
        index = (visitor, own) if side else (own, visitor)
        # Riders who end on this line, in the other inner zone and in the other outer zone.
        cuts = (passed, junction + 1, reach + 1, -1)
        outer = -np.diff(
            [beyond[:, np.minimum(passed, turn), np.broadcast_to(c, junction)] for c in cuts], axis=0
        )
        every = -np.diff([beyond[:, passed, np.broadcast_to(c, junction)] for c in cuts], axis=0)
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
