"""The one record that compiled code works on: the scenario, the layouts met so far, and the plan in hand.

A set of routes is a *mask*, with a bit for each. A *choice* is one route's pair of ends, and choice 0 is
a route that does not run. A packed plan has a row for each route: trains an hour for three formations,
and then its two ends, each as a place in the route's candidates, counted from 1.
"""

import numpy as np

from railopt.limits import MAX_CHOICES, MAX_LINES, MAX_ROUTES, MAX_STATIONS

FORMATIONS = 3
FIRST, LAST = 3, 4
COLUMNS = 5
NONE = EVERY_ROUTE = -1

LAYOUTS, ZONES, STREAMS, TERMS, FLOWS = 2**11, 2**15, 2**15, 2**17, 2**20
"""The room for each. All are forgotten once any is half used, so one layout may take the other half."""


def _fields(shape: int | tuple[int, ...], whole: str = "", real: str = "") -> list[tuple[object, ...]]:
    return [(name, kind, shape) for kind, names in (("i8", whole), ("f8", real)) for name in names.split()]


_SCENARIO = [
    *_fields((), "routes lines sections limit_trains count_trainsets relative must_run_through"),
    *_fields((), real="waiting_price walking_price"),  # of a trip, at one train an hour; of a change
    *_fields((), "days hours days_to_spare"),  # no days unless the rule needs them; hours in each
    *_fields(4, real="caps"),
    *_fields(FORMATIONS, "formation_cars"),
    # By route. A pair of ends is at choice_at[choice_base + (first - 1) * lasts + last - 1].
    *_fields(MAX_ROUTES, "owner least most single firsts lasts choice_base", "max_load"),
    *_fields((MAX_ROUTES, FORMATIONS), "allowed", "train_capacity cars_per_place"),
    # By line. ``counted`` is the mask of the routes that count toward its minimum.
    *_fields(MAX_LINES, "line_least line_most line_fleet line_turnbacks owned counted"),
    # By section. ``peak`` is the flow that it must be able to carry, less the tolerance.
    *_fields(MAX_STATIONS, "section_start section_end section_line begins_zone", "peak"),
    ("beyond", "u1", (MAX_STATIONS, MAX_STATIONS)),
    *_fields(MAX_CHOICES + 1, "choice_at runs_through", "price cycle"),
    *_fields((MAX_CHOICES + 1, 2), "station limited place"),  # of each end
]

_LAYOUTS = [
    *_fields((), "layouts_used zones_used streams_used terms_used flows_used rows_used overflowed"),
    # Each layout's zones, streams and flows are a range of those below.
    *_fields(LAYOUTS, "taken breaches gates first_zone stop_zone"),
    *_fields(LAYOUTS, "first_stream stop_stream first_flow stop_flow first_row hardest_zone"),
    *_fields((LAYOUTS, MAX_ROUTES), "layout_choice"),
    *_fields((LAYOUTS, 2 * MAX_ROUTES), "gate_routes gate_most"),
    # ``zone_needs`` is the mask of the routes whose cars decide its loads.
    *_fields(ZONES, "zone_first zone_stop zone_line zone_routes zone_needs hardest_section", "zone_peak"),
    *_fields((ZONES, 2), "first_term"),
    *_fields(STREAMS, "parent via stream_routes stream_zone stream_needs", "waiting walking"),
    *_fields(TERMS, "next_term term_stream term_routes term_flows"),
    *_fields(FLOWS, real="flows"),
]

_IN_HAND = [
    # By route. ``kinds`` is the formations that run; the rest describe their cars a place.
    *_fields(MAX_ROUTES, "choice", "trains cars capacity kinds mean scatter top"),
    *_fields(MAX_LINES, real="line_busiest line_quietest line_cars"),
    *_fields(STREAMS, real="weight per_car"),
    *_fields(MAX_STATIONS, "leaving onward heading needed uses", "riders section_mean section_squares"),
    *_fields((MAX_STATIONS, 3), "pending"),
]

MODEL = np.dtype([*_SCENARIO, *_LAYOUTS, *_IN_HAND], align=True)
