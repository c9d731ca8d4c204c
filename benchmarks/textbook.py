"""A day by the textbook: the fewest routes that cover the track, each at the frequency that suits it.

That is the square-root rule (Newell, 1971), raised to carry the load and to keep the longest gap, and held to
the headway and the fleet. Each set's trains make a cycle, so every place has as many trains in as out.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.studies.day.replayed import Replay
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.flow.designs import Designer, thinned
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.patterns import route_choices
from railopt.timetable.day.search.run import Annealing, DayDraft
from railopt.timetable.day.search.tables import DayModel, DayProblem

STEP_S = 600
"""The frequency is set for each such span."""
SETS = 20
"""Of each stock in each depot, if fleets and room allow."""


def textbook_day(problem: DayProblem) -> Replay:
    """The cheapest over the designs that the search would try, and over the formations."""
    designer = Designer(problem, thinned(problem.scenarios[0], route_choices(problem.scenarios)))
    days = []
    for design in designer.designs(P.cautions[0]):
        run = Annealing(problem, design, [0])
        for formation in sorted({stock.formation for stock in run.model.stocks}):
            trains = _trains(run.model, run.riders, formation)
            in_use = np.isin(range(len(run.model.stocks)), run.tables.kinds["stock"][trains["kind"]])
            draft = DayDraft(
                run.day(), design, trains, SETS * in_use * np.ones_like(run.work.sets), run.watches
            )
            days.append(Replay("", Annealing(problem, draft, [0]).day(), problem.arrivals))
    return min(days, key=lambda day: day.total_cost * max(day.utilisation, 1))


def _trains(model: DayModel, riders: a.Riders, formation: str) -> Array:
    """Rows of ``TRAIN``. They may break rules."""
    tables, frame = model.tables, model.tables.frame[0]
    cycles, rows = list(_covering_cycles(model, formation)), list[tuple[int, int]]()
    for legs, zones in cycles:
        fleet, size = tables.stocks[legs[0]["stock"]].tolist()
        rivals = (own for own, _ in cycles if tables.stocks[own[0]["stock"]]["fleet"] == fleet)
        most = tables.fleets[fleet] // size / sum(_leg_starts_s(own)[-1] for own in rivals)
        in_step = len(legs) == 2 and all(tables.places[leg["first"]]["is_depot"] for leg in legs)
        starts_s = _leg_starts_s(legs)[:-1] * (
            not in_step
        )  # with a depot at each end, both ways start at once
        first_s = max(frame["opens_s"] - starts_s[-1] - legs[-1]["length_s"], frame["earliest_s"])
        times_s = np.arange(first_s, frame["closes_s"] + 2 * STEP_S, STEP_S)
        rates = _trains_per_s(tables, riders, legs, zones, times_s + starts_s[:, None], most)
        counts = np.cumsum([0, *rates * STEP_S])
        for time_s in np.interp(np.linspace(0, counts[-1], int(np.ceil(counts[-1])) + 1), counts, times_s):
            own_s = np.ceil((time_s + starts_s) / frame["grid_s"]).astype(np.int64) * frame["grid_s"]
            if own_s[-1] <= frame["latest_s"]:
                kinds = tables.periods[own_s].astype(np.int64) * frame["patterns"] + legs["pattern"]
                fits = tables.kinds[kinds]["allowed"].all() and len(rows) + len(legs) < a.SLOTS
                rows += zip(kinds, own_s, strict=True) if fits else ()
    trains = np.zeros(len(rows), a.TRAIN)
    trains["kind"], trains["start_s"] = np.reshape(rows, (-1, 2)).T
    return trains


def _covering_cycles(model: DayModel, formation: str) -> Iterator[tuple[Array, set[int]]]:
    """Longest first: the kinds of a route's cycle, and the zones that no earlier one serves."""
    tables, covered = model.tables, set[int]()
    patterns = tables.frame["patterns"][0]
    by_period = tables.kinds.reshape(-1, patterns)
    kinds = by_period[by_period["allowed"].argmax(axis=0), range(patterns)]
    depots = np.flatnonzero(tables.places["is_depot"]).tolist()

    def between(stock: int, first: int, last: int) -> int:
        return int(tables.between[stock, first, last, 0]) if tables.between[stock, first, last, 1] else a.NONE

    def merit(kind: Array) -> tuple[int, int, bool, float]:
        fleet, size = tables.stocks[kind["stock"]].tolist()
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
    tables: a.Tables, riders: a.Riders, legs: Array, zones: set[int], times_s: Sequence[Floats], most: float
) -> Floats:
    """Between each two times, which are by leg."""
    worth, loads = np.zeros(len(times_s[0]) - 1), np.zeros((len(riders.shares) + 1, len(times_s[0]) - 1))
    for leg, own_s in zip(legs, times_s, strict=True):
        offsets_s = tables.offsets_s[leg["period"] * tables.frame["patterns"][0] + leg["pattern"]]
        for own, path in zip(riders.classes, riders.paths, strict=True):
            steps = [n for n, (zone, _) in enumerate(path) if zone in zones and offsets_s[zone] != a.NEVER]
            for curve in range(own["first_curve"], own["first_curve"] + own["curves"] * bool(steps)):
                step, watch = riders.curves[curve].tolist()
                if watch == a.NONE or step in steps:
                    zone, ride_s = path[steps[0]]
                    points = (own_s + offsets_s[zone] - ride_s - own["first_s"]) * own["points_per_s"]
                    counts = np.interp(points, range(P.curve_points + 1), riders.counts[curve, :-1])
                    (worth if watch == a.NONE else loads[watch])[:] += np.diff(counts) / STEP_S
    limits_s = tables.gap_limits[list(zones)]["limit_s"]
    least = 1 / limits_s[limits_s > 0].min(initial=P.longest_connection_s)
    least_gap_s = max(tables.spacing_s[list(zones), :, :, 0].max(), legs["turnback_s"].max(), 1)
    wanted = np.sqrt(np.maximum(worth, 0) / 2 / max(legs["cost"].sum(), 1e-9))
    wanted = np.maximum(wanted, loads.max(axis=0) / legs["capacity"].min())
    return np.asarray(np.minimum(np.maximum(np.minimum(wanted, most), least), 1 / least_gap_s))
