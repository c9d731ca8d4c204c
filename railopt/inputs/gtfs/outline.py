"""A scenario from a feed before it is written, and the limits that an hour's and a day's share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from railopt.inputs.gtfs.placeholders import CARS, FORMATION, LINE, Figure, Tables, placeholder_tables
from railopt.inputs.gtfs.precedents import Precedents
from railopt.inputs.gtfs.survey import Survey
from railopt.inputs.gtfs.today import RouteStops
from railopt.inputs.values.window import Window
from railopt.model.network import Network
from railopt.model.settings import TimetableSettings
from railopt.timetable.trains import HOUR, at_least_s

USUAL = TimetableSettings()


@dataclass(frozen=True)
class Outline:
    network: Network
    routes: Mapping[str, RouteStops]
    tables: Tables
    depots: Sequence[int]
    notes: Sequence[str]
    lines: Sequence[str] = (LINE,)
    """Their names. The first owns the trains."""
    day: Window | None = None
    """When riders come, if the whole day is to be planned."""
    periods: Mapping[Window, Network] = field(default_factory=dict)

    @property
    def stop_loss_s(self) -> float:
        """That of a station with none of its own."""
        return self.tables["operation"].get("stop_loss_s", Figure(0)).value


def hour_outline(found: Survey) -> Outline:
    """The window's service, with limits that leave room for the whole day's."""
    network, today = found.network, Precedents([found.network], found.trains)
    tables = eased(placeholder_tables(found), today)
    if spread_s := min(today.spread_s, HOUR):
        why = "the times above are medians, and today's runs and stops are up to this much shorter"
        tables["timetable"]["spread_s"] = measured(spread_s, why)
    sets, line = today.sets(turnaround_of(tables)), tables[f"lines.{LINE}"]
    if line["cars_available"].value < CARS * sets.count:
        line["cars_available"] = Figure(CARS * sets.count, f"today's sets, as {FORMATION} trains")
    depots = sorted(sets.depots | network.track_ends) if sets.depots - network.track_ends else []
    routes = {name: RouteStops(each.path[0], each.path[-1]) for name, each in found.services.items()}
    return Outline(network, routes, tables, depots, found.notes)


def measured(value: float, why: str) -> Figure:
    return Figure(value, why, is_placeholder=False)


def turnaround_of(tables: Tables) -> int:
    return at_least_s(tables["operation"]["turnaround_min"].value)


def eased(tables: Tables, today: Precedents) -> Tables:
    """The placeholders, with today's own figure wherever its trains would break one."""
    tables = {name: dict(figures) for name, figures in tables.items()}
    line, timetable = tables[f"lines.{LINE}"], tables["timetable"]
    if (turnaround_s := today.turnaround_s) < turnaround_of(tables):
        tables["operation"]["turnaround_min"] = measured(_minutes(turnaround_s), "today's quickest turn")
    if (headway_s := today.headway_s) < HOUR // line["max_trains_per_hour"].value:
        line["min_headway_s"] = measured(headway_s, "today's closest trains")
    if (turnback_s := today.turnback_headway_s) < at_least_s(line["min_turnback_headway_min"].value):
        line["min_turnback_headway_min"] = measured(_minutes(turnback_s), "today's closest at a turnback")
    if (clearance_s := today.clearance_s) < USUAL.clearance_s:
        timetable["clearance_s"] = measured(
            clearance_s, "today's least, from one train to the next at a platform"
        )
    if (held_s := min(today.most_held_s, HOUR)) > USUAL.max_hold_s:
        timetable["max_hold_s"] = measured(
            held_s, "the longest that one of today's trains stands beyond its dwells"
        )
    round_s = timetable["round_s"]
    timetable["round_s"] = round_s._replace(value=math.gcd(int(round_s.value), today.round_s))
    return tables


def _minutes(time_s: float) -> float:
    """Rounded down to a tenth."""
    return time_s // 6 / 10
