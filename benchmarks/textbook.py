"""A day by the textbook: the fewest routes that cover the track, each at the frequency that suits it.

That is the square-root rule (Newell, 1971), raised to carry the load and to keep the longest gap, and held to
the headway and the fleet. Each set's trains make a cycle, so every place has as many trains in as out.
It is for scenarios with no express and no empty train.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.studies.day.replayed import Replay
from railopt.timetable.circulation import stock_of
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.flow.designs import Designer, thinned
from railopt.timetable.day.search.model import DayModel, DayProblem
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.patterns import route_choices
from railopt.timetable.day.search.run import Annealing, DayDraft, Prepared, prepare
from railopt.timetable.day.search.tables import running_costs
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY, Train

STEP_S = 600
"""The frequency is set for each such span."""
SETS = 20
"""Of each stock in each depot, if fleets and room allow."""


def textbook_day(problem: DayProblem) -> Replay:
    """The cheapest over the designs that the search would try, and over the formations."""
    designer = Designer(problem, thinned(problem.scenarios[0], route_choices(problem.scenarios)))
    days = []
    for design in designer.designs(P.allowances[0]):
        model, _, curves = prepared = prepare(DayModel(problem, design.choices))
        watches = dict.fromkeys(curves.busiest(), 1.0)
        riders = curves.riders(watches)
        for formation in sorted({stock.formation for stock in model.stocks}):
            trains = _trains(prepared, riders, formation)
            in_use = {stock_of(model.scenarios[train.period], train) for train in trains}
            sets = np.array([[SETS * (stock in in_use) for stock in model.stocks] for _ in model.places])
            day = DayTimetable(model.scenarios, trains, DAY, problem.hours)
            draft = DayDraft(day, design, prepared, sets, watches, keeps_rules=False)
            days.append(Replay("", Annealing(problem, draft, [0]).day(), problem.arrivals))
    return min(days, key=lambda day: day.total_cost * max(day.utilisation, 1))


def _trains(prepared: Prepared, riders: a.Riders, formation: str) -> list[Train]:
    """They may break rules."""
    model, tables, frame = prepared.model, prepared.tables, prepared.tables.frame[0]
    cycles, rows = list(_covering_cycles(model, tables, formation)), list[tuple[int, int]]()
    for legs, zones in cycles:
        fleet, size = tables.stocks[["fleet", "size"]][legs[0]["stock"]].tolist()
        rivals = (own for own, _ in cycles if tables.stocks[own[0]["stock"]]["fleet"] == fleet)
        most = tables.fleets[fleet] // size / sum(_leg_starts_s(own)[-1] for own in rivals)
        in_step = len(legs) == 2 and all(tables.places[leg["first"]]["is_depot"] for leg in legs)
        starts_s = _leg_starts_s(legs)[:-1] * (
            not in_step
        )  # with a depot at each end, both ways start at once
        first_s = max(frame["opens_s"] - starts_s[-1] - legs[-1]["length_s"], frame["earliest_s"])
        times_s = np.arange(first_s, frame["closes_s"] + 2 * STEP_S, STEP_S)
        rates = _trains_per_s(prepared, riders, legs, zones, times_s + starts_s[:, None], most)
        counts = np.cumsum([0, *rates * STEP_S])
        for time_s in np.interp(np.linspace(0, counts[-1], int(np.ceil(counts[-1])) + 1), counts, times_s):
            own_s = np.ceil((time_s + starts_s) / frame["grid_s"]).astype(np.int64) * frame["grid_s"]
            if own_s[-1] <= frame["latest_s"]:
                kinds = tables.periods[own_s].astype(np.int64) * frame["patterns"] + legs["pattern"]
                fits = tables.kinds[kinds]["allowed"].all() and len(rows) + len(legs) < a.SLOTS - a.SENTINELS
                rows += zip(kinds.tolist(), own_s.tolist(), strict=True) if fits else ()
    return [model.templates[kind].shifted(start_s) for kind, start_s in rows]


def _covering_cycles(model: DayModel, tables: a.Tables, formation: str) -> Iterator[tuple[Array, set[int]]]:
    """Longest first: the kinds of a route's cycle, and the zones that no earlier one serves."""
    covered = set[int]()
    patterns = tables.frame["patterns"][0]
    by_period = tables.kinds.reshape(-1, patterns)
    kinds = by_period[by_period["allowed"].argmax(axis=0), range(patterns)]
    depots = np.flatnonzero(tables.places["is_depot"]).tolist()

    def between(stock: int, first: int, last: int) -> int:
        return int(tables.between[stock, first, last, 0]) if tables.between[stock, first, last, 1] else a.NONE

    def merit(kind: Array) -> tuple[int, int, bool, float]:
        fleet, size = tables.stocks[["fleet", "size"]][kind["stock"]].tolist()
        sets = min(tables.fleets[fleet] // size, SETS)
        periods, favoured = (
            by_period["allowed"][:, kind["pattern"]].sum(),
            model.stocks[kind["stock"]].formation == formation,
        )
        return periods, kind["length_s"], favoured, sets * kind["capacity"]

    for kind in sorted(kinds[(kinds["turns_first"] & kinds["turns_last"]) > 0], key=merit, reverse=True):
        stock, ends = kind["stock"], sorted((kind["first"], kind["last"]), key=lambda end: end not in depots)
        inside = [
            each for each in depots if ends[0] not in depots and between(stock, each, ends[0]) != a.NONE
        ]
        ring = [*inside[:1], *ends]
        legs = [between(stock, *pair) for pair in pairwise([*ring, ring[0]])]
        legs = legs if a.NONE not in legs else [between(stock, *pair) for pair in (ends, ends[::-1])]
        zones = {zone for leg in legs for zone in model.zones.path(*model.patterns[leg][1:3])}
        if zones - covered and merit(kind)[-1]:
            yield kinds[legs], zones - covered
            covered |= zones


def _leg_starts_s(legs: Array) -> Array:
    """From the first leg's, and once more for the next cycle."""
    return np.cumsum([0, *(legs["length_s"] + legs["turnaround_s"] + np.roll(legs["dwell_s"], -1))])


def _trains_per_s(
    prepared: Prepared, riders: a.Riders, legs: Array, zones: set[int], times_s: Sequence[Floats], most: float
) -> Floats:
    """Between each two times, which are by leg."""
    model, tables, curves = prepared
    worth, loads = np.zeros(len(times_s[0]) - 1), np.zeros((len(riders.shares), len(times_s[0]) - 1))
    for leg, own_s in zip(legs, times_s, strict=True):
        for index, served, lead_s in _classes_served(prepared, leg, zones):
            own, entered_s = riders.classes[index], own_s + lead_s
            worth += np.diff(np.interp(entered_s, curves.times_s, riders.worths["so_far"][:, index])) / STEP_S
            for zone, watch, curve in riders.crossings[own["first_crossing"] :][: own["crossings"]].tolist():
                if zone in served:
                    counts = np.interp(entered_s, curves.times_s, riders.counts[:, curve])
                    loads[watch] += np.diff(counts) / STEP_S
    limits_s = tables.gap_limits[list(zones)]["limit_s"]
    least = 1 / limits_s[limits_s > 0].min(initial=a.LONGEST_WAIT_S)
    wanted = np.sqrt(np.maximum(worth, 0) / 2 / max(running_costs(legs).sum(), 1e-9))
    wanted = np.maximum(wanted, loads.max(axis=0) / legs["capacity"].min())
    most_by_headway = 1 / _least_gap_s(model, legs, zones)
    return np.asarray(np.minimum(np.maximum(np.minimum(wanted, most), least), most_by_headway))


def _classes_served(prepared: Prepared, leg: Array, zones: set[int]) -> Iterator[tuple[int, list[int], int]]:
    """Each class of riders that a leg takes through some of ``zones``, with those zones.

    Last is the time from the leg's start to when the riders who meet it entered their own first zone.
    """
    model = prepared.model
    train = model.templates[leg["period"] * len(model.patterns) + leg["pattern"]]
    leaves_s = {call.station: call.departure_s for call in train.calls}
    on_its_way = zones.intersection(model.zones.path(train.first.station, train.last.station))
    through_s = [min(calls[-1].departure_s for calls in by_period) for by_period in model.zone_calls]
    for index, path in enumerate(prepared.curves.paths):
        if served := [zone for zone in path if zone in on_its_way]:
            ride_s = sum(through_s[zone] for zone in path[: path.index(served[0])])
            yield index, served, leaves_s[model.zones.stations[served[0]][0]] - ride_s


def _least_gap_s(model: DayModel, legs: Array, zones: set[int]) -> float:
    """What the legs' turnbacks allow, and the sections and platforms of ``zones``."""
    gaps_s = [1.0]
    for kind, needs in model.needs.items():
        for need, *_ in needs if kind % len(model.patterns) in legs["pattern"] else ():
            section, direction = need.resource.section, need.resource.direction
            if section is None or model.zones.of_track[2 * section + direction] in zones:
                gaps_s.append(need.gap_s / need.resource.tracks)
    return max(gaps_s)
