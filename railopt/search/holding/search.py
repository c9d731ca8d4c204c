"""The stages of the search, and how they share its steps.

A plan that holds also keeps the hourly rules, so the first of those in order of score that is not ruled out
gives a lower bound. The other stages only look for plans that hold, and cannot make that bound wrong.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import ceil, inf

import numpy as np

from railopt import progress
from railopt.model.clashes import find_clashes
from railopt.model.demand import Floats
from railopt.model.objectives import tie_margin
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.search.bounds import fixed_search
from railopt.search.evaluator.tables import Tables
from railopt.search.exact.solver import ExactSolver
from railopt.search.holding.candidates import Candidate, Candidates
from railopt.search.holding.listing import Listing
from railopt.search.holding.local_search import LocalSearch, score_plans
from railopt.search.holding.parameters import DEFAULTS, HoldingParameters
from railopt.timetable.hour.search.orders import IMPOSSIBLE
from railopt.timetable.trains import HOUR, at_most_s


@dataclass(frozen=True)
class HoldingOutcome:
    best: Candidate | None
    tried: list[Candidate]
    lower_bound: float | None
    """No plan that holds scores less; infinite if none holds. None unless the plans were listed."""
    evaluations: int
    steps: int

    @property
    def proved(self) -> bool:
        """That the best is optimal, or that no plan holds."""
        if self.best is None or self.lower_bound is None:
            return self.lower_bound == inf
        return self.best.score <= self.lower_bound + tie_margin(self.best.score)


@dataclass(frozen=True)
class HoldingSearch:
    scenario: Scenario
    aim: Floats
    floors: Sequence[float] = (0, 0, 0, 0)
    parameters: HoldingParameters = DEFAULTS

    def run(
        self, start: Plan | None = None, *, listed: bool, effort: float = 1, below: float = inf
    ) -> HoldingOutcome:
        """``listed`` takes plans from the exact solver; without it, the local search begins at ``start``.

        ``effort`` scales the steps. Only plans that score ``below`` are wanted.
        """
        with progress.task("Finding a workable plan", 1) as advance:
            return _Stages(self, listed, below, advance).run(start, effort)


class _Stages:
    """The state of one run."""

    def __init__(
        self, search: HoldingSearch, listed: bool, below: float, advance: Callable[[float], object]
    ) -> None:
        self.scenario, self.aim, self.floors = search.scenario, search.aim, search.floors
        self.parameters, self.needs_a_plan, self.round_steps = search.parameters, below == inf, inf

        def show_first_round(steps: float) -> None:
            if self.candidates.steps <= self.round_steps:
                advance(steps / self.round_steps)

        self.candidates = Candidates(self.scenario, self.parameters, below, show_first_round)
        if listed and (frequent := frequent_enough(self.scenario)) is not self.scenario:
            has_plans = not find_clashes(frequent) and ExactSolver(frequent, self.floors).minimise(
                self.aim, ""
            )
            self.scenario = frequent if has_plans else self.scenario
        self.listing = Listing(self.scenario, self.aim, self.floors, self.candidates) if listed else None
        self.tables = self.listing.solver.tables if self.listing else Tables(self.scenario)
        self.local_search = LocalSearch(self.tables, self.aim, self.candidates)

    def run(self, start: Plan | None, effort: float) -> HoldingOutcome:
        candidates, listing = self.candidates, self.listing
        if listing:
            listing.scan(0)
        elif start:
            candidates.screen(score_plans(self.tables, self.aim, [start]))
        if candidates.tried:
            self.run_rounds(effort)
        self.try_every_order()
        tried, bound = list(candidates.tried.values()), self.lowest_possible() if listing else None
        evaluations = listing.solver.evaluations if listing else len(tried)
        return HoldingOutcome(candidates.best, tried, bound, evaluations, candidates.steps)

    def run_rounds(self, effort: float) -> None:
        candidates, parameters = self.candidates, self.parameters
        steps = parameters.steps_per_train_squared * next(iter(candidates.tried)).trains.sum() ** 2
        self.round_steps = steps = effort * float(np.clip(steps, *parameters.round_steps))
        self.run_round(steps)
        for _ in range(parameters.extra_rounds):
            if self.needs_a_plan and not candidates.best:
                self.run_round(steps / min(effort, 1) ** 0.5)
        if self.listing and effort >= 1 and candidates.unresolved():
            self.try_margins()
        best = candidates.best
        if best and best.score > self.lowest_possible() + parameters.wide_gap * candidates.score_unit:
            self.run_round(max(effort * parameters.wide_gap_steps - candidates.steps, steps / 3))

    def run_round(self, steps: float) -> None:
        """Each stage may spend its share of the steps, and leaves what it does not need to the later ones."""
        candidates, parameters, listing = self.candidates, self.parameters, self.listing
        began = candidates.steps

        def after(share: float) -> float:
            return candidates.steps + share * steps

        if listing:
            listing.scan(after(parameters.scan_shares[0]))
            if parameters.one_formation_share and not listing.done:
                self.scan_one_formation_plans(after(parameters.one_formation_share))
            if parameters.family_share and not listing.done:
                listing.sample_families(after(parameters.family_share))
            listing.scan(after(parameters.scan_shares[1]))
        if not (listing and listing.done):
            until = began + parameters.local_search_until * steps
            self.local_search.run(max(until, after(parameters.local_search_share)))
        if parameters.near_miss_share:
            *depths, last = range(1, len(parameters.cutoffs))
            for depth in depths:
                left = began + steps - candidates.steps
                self.search_near_misses(depth, candidates.steps + parameters.near_miss_share * left)
            for depth in (last, *depths, last):
                self.search_near_misses(depth, began + steps)

    def scan_one_formation_plans(self, until: float) -> None:
        """Plans with one formation to a route are far fewer, and likelier to hold."""
        routes = self.scenario.routes
        if any(sum(route.formations) > 1 and not route.single_formation for route in routes):
            unmixed = replace(self.scenario, routes=tuple(replace(r, single_formation=True) for r in routes))
            Listing(unmixed, self.aim, self.floors, self.candidates).scan(until)

    def search_near_misses(self, depth: int, until: float) -> None:
        """Takes plans that would win one depth further, first those with least overload for their gain."""
        candidates, batch = self.candidates, self.parameters.batches[depth]
        while candidates.steps < until:
            waiting = [c for c in candidates.unresolved() if max(c.depth, 0) == depth - 1]
            if not waiting:
                return
            best, waiting = candidates.best, self.by_promise(waiting)
            for first in range(0, len(waiting), batch):
                candidates.search_timetables(waiting[first : first + batch], depth)
                if candidates.best is not best or candidates.steps >= until:
                    break

    def by_promise(self, waiting: list[Candidate]) -> list[Candidate]:
        best, scores = self.candidates.best, [each.score for each in waiting]
        to_beat = best.score if best else max(scores)
        offset = self.parameters.gain_offset * (to_beat - min(scores)) + tie_margin(to_beat)

        def overload_per_gain(candidate: Candidate) -> float:
            overload = min(max(candidate.utilisation - 1, 0), 1) + self.parameters.least_overload
            return overload / (to_beat - candidate.score + offset)

        return sorted(waiting, key=overload_per_gain)

    def try_margins(self) -> None:
        """Searches the hourly optimum at each margin in full, so that no margin beats the answer."""
        candidates, last = self.candidates, len(self.parameters.cutoffs) - 1
        optima: list[Candidate] = []
        for margin in self.parameters.margins:
            plan = self.hourly_optimum(self.scenario.with_max_loads_times(1 - margin))
            found = score_plans(self.tables, self.aim, [plan] if plan else [])
            if not (found and candidates.would_win(found[0])):
                break
            optima += [each for each in candidates.add(found) if each not in optima]
        while waiting := [c for c in optima if c.open and c.depth < last and candidates.would_win(c)]:
            candidates.search_timetables(waiting[: self.parameters.batches[last]], last)

    def try_every_order(self) -> None:
        """Raises the lower bound past plans whose trains fit in no order, as far as the first that may."""
        candidates = self.candidates
        for each in sorted(candidates.unresolved(), key=lambda c: c.rank)[: self.parameters.order_proofs]:
            never_fitted = each.utilisation > IMPOSSIBLE / 2
            if not (never_fitted and candidates.timetabler.obstacle(each.plan).impossible):
                return
            each.ruled_out = True

    def lowest_possible(self) -> float:
        """The least score of a plan that may hold, as far as plans have been met or listed."""
        scores = (each.score for each in self.candidates.tried.values() if not each.ruled_out)
        return min([self.listing.reached if self.listing else inf, *scores])

    def hourly_optimum(self, asked: Scenario) -> Plan | None:
        if find_clashes(asked):
            return None
        if self.listing:
            return ExactSolver(asked, self.floors).minimise(self.aim, "")
        from railopt.search.heuristics.run import run_heuristic

        run = run_heuristic(Tables(asked), self.aim, replace(fixed_search(asked), iterations=200), "")
        return run.plan if run.feasible else None


def frequent_enough(scenario: Scenario) -> Scenario:
    """With no fewer trains on any section than its longest gap takes, which spares ruling those plans out."""
    for index, line in enumerate(scenario.lines):
        fewest = ceil(HOUR / at_most_s(line.max_gap_min)) if line.max_gap_min and line.counts_visitors else 0
        if line.min_trains_per_hour < fewest <= line.max_trains_per_hour:
            scenario = scenario.with_line(index, replace(line, min_trains_per_hour=fewest))
    return scenario
