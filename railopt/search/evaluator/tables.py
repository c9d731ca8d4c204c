"""A scenario boiled down for compiled code, and plans packed for it."""

import threading
from functools import cached_property
from typing import Any

import numpy as np

from railopt.compiled import Array
from railopt.errors import InputError, Problem
from railopt.model.clashes import required_flows
from railopt.model.days import TOLERANCE
from railopt.model.demand import Floats
from railopt.model.objectives import cost_per_car
from railopt.model.plan import Ints, Plan
from railopt.model.scenario import Scenario
from railopt.model.service import Span
from railopt.search.evaluator.record import COLUMNS, FIRST, FLOWS, MODEL
from railopt.threads import thread_count

DAY_BYTES = 300_000_000
"""For the layouts' flows by day and hour, over all threads."""
WORKING_ROWS = 2


class Tables:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.spans = [
            spans if most else ()
            for spans, (_, most) in zip(scenario.choices, scenario.trains_ranges, strict=True)
        ]
        """By route, its choices. They are numbered from 1, through all the routes."""
        self.candidates = [
            [sorted({span[side] for span in spans}) for side in range(2)] for spans in self.spans
        ]
        self.fields = self._rules() | self._routes() | self._lines() | self._track() | self._choices()
        """The scenario's part of ``record.MODEL``."""
        self._own = threading.local()

    @property
    def arrays(self) -> tuple[Array, Floats, Floats]:
        """This thread's ``model``, the ``sums`` of the demand, and this thread's ``rows`` for the days."""
        if not hasattr(self._own, "arrays"):
            model = np.zeros(1, dtype=MODEL)
            for name, value in self.fields.items():
                cells: Any = (0, *map(slice, np.shape(value)))
                model[name][cells] = value
            self._own.arrays, self._own.overflowed = (model, self._sums, self._rows()), model["overflowed"]
        arrays: tuple[Array, Floats, Floats] = self._own.arrays
        return arrays

    def run(self, kernel: Any, *arguments: object) -> Any:
        """Call a kernel whose first arguments are ``arrays``."""
        result = kernel(*self.arrays, *arguments)
        if self._own.overflowed[0]:
            cause = "these routes give riders more ways of changing trains than the solvers can tabulate"
            days = ", or keep fewer days" if self.fields["days"] else ""
            cure = f"Declare fewer overlapping routes{days}."
            raise InputError(Problem(self.scenario.source.file, "routes", cause, cure))
        return result

    def blank_plans(self, *shape: int) -> Ints:
        return np.zeros((*shape, len(self.spans), COLUMNS), dtype=np.int64)

    def to_plan(self, packed: Ints) -> Plan:
        spans = []
        for route, (first, last) in enumerate(packed[:, FIRST:].tolist()):
            at = self.fields["choice_base"][route] + (first - 1) * self.fields["lasts"][route] + last - 1
            runs = packed[route, :FIRST].any()
            spans.append(tuple(self.fields["station"][self.fields["choice_at"][at]]) if runs else None)
        return Plan.of(packed[:, : len(self.scenario.formations)].tolist(), spans)

    def pack(self, plan: Plan) -> Ints:
        """For a plan whose routes all turn where they may."""
        packed = self.blank_plans()
        packed[:, : len(self.scenario.formations)], packed[:, FIRST:] = plan.trains, 1
        for route, span in plan.running.items():
            packed[route, FIRST:] = self._place(route, span)
        return packed

    def _place(self, route: int, span: Span) -> list[int]:
        """Each end's place among the route's candidates, from 1."""
        return [self.candidates[route][side].index(span[side]) + 1 for side in range(2)]

    def _rules(self) -> dict[str, Any]:
        scenario, rules = self.scenario, self.scenario.rules
        days, hours = scenario.daily_flows.shape[:2] if scenario.days_required else (0, 0)
        money_an_hour = scenario.value_of_time * scenario.demand.period_hours
        return {
            "limit_trains": rules.limit_trains,
            "count_trainsets": rules.fleet == "trainsets",
            "relative": rules.section_balance == "relative",
            "must_run_through": rules.mode == "through",
            "waiting_price": money_an_hour / 2,
            "walking_price": money_an_hour * scenario.transfer_walk_min / 60,
            "days": days,
            "hours": hours,
            "days_to_spare": days - scenario.days_required,
            "caps": np.array(scenario.objective_limits) * (1 + TOLERANCE),
            "formation_cars": scenario.cars,
        }

    def _routes(self) -> dict[str, Any]:
        scenario = self.scenario
        least, most = np.array(scenario.trains_ranges).T
        firsts, lasts = np.array([[len(ends) for ends in both] for both in self.candidates]).T
        return {
            "routes": len(scenario.routes),
            "owner": scenario.owners,
            "least": least,
            "most": most,
            "single": [route.single_formation for route in scenario.routes],
            "firsts": firsts,
            "lasts": lasts,
            "choice_base": np.cumsum(firsts * lasts) - firsts * lasts,
            "max_load": scenario.max_loads * (1 + TOLERANCE),
            "allowed": np.array([route.formations for route in scenario.routes]) & (most > 0)[:, None],
            "train_capacity": scenario.places * scenario.max_loads[:, None],
            "cars_per_place": scenario.cars / scenario.places,
        }

    def _lines(self) -> dict[str, Any]:
        lines, bits = self.scenario.lines, 2 ** np.arange(len(self.spans))
        owned = [bits[self.scenario.owners == line].sum() for line in range(len(lines))]
        return {
            "lines": len(lines),
            "line_least": [line.min_trains_per_hour for line in lines],
            "line_most": [line.max_trains_per_hour for line in lines],
            "line_fleet": [line.cars_available for line in lines],
            "line_turnbacks": [line.turnbacks_per_hour for line in lines],
            "owned": owned,
            "counted": np.where([line.counts_visitors for line in lines], bits.sum(), owned),
        }

    def _track(self) -> dict[str, Any]:
        network = self.scenario.network
        begins = np.diff(network.section_lines, prepend=-1) != 0
        begins |= [len(network.touching[section.start]) != 2 for section in network.sections]
        begins[[track.start for track in network.tracks]] = True
        return {
            "sections": len(network.sections),
            "section_start": [section.start for section in network.sections],
            "section_end": [section.end for section in network.sections],
            "section_line": network.section_lines,
            "begins_zone": begins,
            "peak": required_flows(self.scenario),
            "beyond": network.beyond,
        }

    def _choices(self) -> dict[str, Any]:
        scenario = self.scenario
        every = [(route, span) for route, spans in enumerate(self.spans) for span in spans]
        place = np.array([(1, 1), *(self._place(route, span) for route, span in every)])
        choice_at, first = [], 1
        for spans, (firsts, lasts) in zip(self.spans, self.candidates, strict=True):
            own = place[first : first + len(spans)]
            known = {pair: index for index, pair in enumerate(map(tuple, own.tolist()))}
            for i, j in np.ndindex(len(firsts), len(lasts)):
                pair = i + 1, j + 1  # one that is no choice stands for the nearest
                nearest = known[pair] if pair in known else np.abs(own - pair).sum(axis=1).argmin()
                choice_at.append(first + nearest)
            first += len(spans)
        return {
            "choice_at": choice_at,
            "place": place,
            "station": np.array([(0, 0), *(span for _, span in every)]),
            "limited": [
                (0, 0),
                *([end not in scenario.routes[n].free_ends for end in span] for n, span in every),
            ],
            "runs_through": [0, *(scenario.runs_through(span) for _, span in every)],
            "price": np.array([0, *(cost_per_car(scenario, n, span) for n, span in every)]),
            "cycle": np.array([0, *(scenario.cycle_hours(span) for _, span in every)]),
        }

    @cached_property
    def _sums(self) -> Floats:
        """``sums[i, j, h]``: hourly trips from the first i stations to the first j. The mean is last."""
        demand, hours = self.scenario.demand, self.fields["days"] * self.fields["hours"]
        count = len(demand.trips)
        sums = np.zeros((count + 1, count + 1, hours + 1))
        sums[1:, 1:, hours] = demand.trips / demand.period_hours
        if hours and demand.daily:
            sums[1:, 1:, :hours] = demand.daily.trips.transpose(2, 3, 1, 0).reshape(count, count, hours)
            sums[..., :hours] /= np.repeat(demand.daily.lengths, self.fields["days"])
        for station in range(count):
            sums[station + 1] += sums[station]
        for station in range(count):
            sums[:, station + 1] += sums[:, station]
        return sums

    def _rows(self) -> Floats:
        """A row has each day's first hour, each day's second hour and so on, and then their greatest.

        The first rows are each section's busier direction, the next are working space, and the rest are
        for the layouts' flows.
        """
        hours, sections = self.fields["days"] * self.fields["hours"], self.fields["sections"]
        if not hours:
            return np.zeros((1, 1))
        room = min(max(DAY_BYTES // (8 * (hours + 1) * thread_count()), 50 * sections), FLOWS)
        rows = np.zeros((sections + WORKING_ROWS + room * self.fields["limit_trains"], hours + 1))
        rows[:sections, :hours] = self.scenario.daily_flows.max(axis=2).T.reshape(-1, hours) / (1 + TOLERANCE)
        rows[:sections, hours] = rows[:sections].max(axis=1)
        return rows
