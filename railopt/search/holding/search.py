"""Shares a fixed number of steps among listing plans, walking between them and searching their timetables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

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
from railopt.search.holding.listing import Listing
from railopt.search.holding.trials import BATCHES, DEPTHS, Trial, Trials
from railopt.search.holding.walk import Walk

STEPS_PER_TRAIN_SQUARED = 7e6
FEWEST_STEPS, MOST_STEPS = 2e9, 7e9
"""The effort follows the trains an hour of the first plan. A step takes about a nanosecond."""
LAST_RESORT = 3
"""While no plan is found to hold, the search goes on to so many times its steps."""
WIDE, WIDE_STEPS = 0.04, 1e10
"""A gap this wide, as a weighted score, calls for so many steps in all."""
MARGIN_STEP, MARGIN_STEPS = 0.02, 26
MARGINS = (0.93, 0.85, 0.7)


@dataclass(frozen=True)
class Held:
    """How a search ended."""

    best: Trial | None
    tried: list[Trial]
    hourly: Trial | None
    """The best plan met, whether or not it holds. None if no plan keeps the hourly rules."""
    lower_bound: float | None
    """No plan that holds scores less; infinite if none holds. None unless the plans were listed."""
    evaluations: int

    @property
    def proved(self) -> bool:
        """That the best is optimal, or that no plan holds."""
        if self.best is None or self.lower_bound is None:
            return self.lower_bound == np.inf
        return self.best.score <= self.lower_bound + tie_margin(self.best.score)


class HoldingSearch:
    def __init__(self, scenario: Scenario, aim: Floats, floors: Sequence[float] = (0, 0, 0, 0)) -> None:
        self.scenario, self.aim, self.floors = scenario, aim, floors
        self._cautious = cache(self._cautious_plans)

    def run(
        self, start: Plan | None = None, *, listed: bool, effort: float = 1, below: float = np.inf
    ) -> Held:
        """``listed`` takes plans from the exact solver; without it, the walk sets out from ``start``.

        With ``below``, only plans that score less are wanted, and finding none calls for no last resort.
        """
        listing = Listing(self.scenario, self.aim, self.floors) if listed else None
        walk = Walk(listing.solver.tables if listing else self._tables, self.aim)
        budget = np.inf
        with progress.task("Finding a plan that holds", 1) as advance:
            trials = Trials(
                self.scenario, below, lambda steps: trials.steps <= budget and advance(steps / budget)
            )
            if listing:
                listing.scan(trials, 0)
            else:
                trials.glance(walk.scored([start] if start else []))
            first = next(iter(trials.tried.values()), None)
            if first:
                steps = STEPS_PER_TRAIN_SQUARED * first.plan.trains.sum() ** 2
                budget = effort * float(np.clip(steps, FEWEST_STEPS, MOST_STEPS))
                self._round(trials, listing, walk, budget, anchored=below == np.inf)
                for _ in range(LAST_RESORT - 1):
                    if not trials.best and below == np.inf:
                        self._round(trials, listing, walk, budget / min(effort, 1) ** 0.5, anchored=True)
                if listing and effort >= 1 and trials.unresolved():
                    self._keep_margins(trials, walk)
                if trials.best and trials.best.score > _lowest(trials, listing) + WIDE * trials.unit:
                    self._round(
                        trials,
                        listing,
                        walk,
                        max(effort * WIDE_STEPS - trials.steps, budget / 3),
                        anchored=False,
                    )
        trials.exhaust()
        tried = list(trials.tried.values())
        hourly = min(tried, key=lambda trial: trial.rank, default=None)
        bound = _lowest(trials, listing) if listing else None
        return Held(trials.best, tried, hourly, bound, listing.solver.evaluations if listing else len(tried))

    def _round(
        self, trials: Trials, listing: Listing | None, walk: Walk, steps: float, anchored: bool
    ) -> None:
        """Each stage may spend its share of the steps, and leaves what it does not need to the next."""
        began = trials.steps

        def share(part: float) -> float:
            return began + part * steps

        def more(part: float) -> float:
            return trials.steps + part * steps

        if listing:
            listing.scan(trials, share(0.12))
            if not trials.best:
                trials.deepen(1, share(0.18))
            if not listing.done(trials) and (unmixed := self._unmixed()):
                unmixed.scan(trials, more(0.25))
            if not listing.done(trials):
                listing.sample(trials, more(0.2))
            listing.scan(trials, more(0.25 if trials.promising else 0.05))
        if not (listing and listing.done(trials)):
            if anchored and not trials.best:
                cautious = walk.scored(self._cautious(listing is not None))
                trials.glance(cautious)
                trials.secure([trials.tried[trial.plan] for trial in cautious])
            walk.wander(trials, max(share(0.8), more(0.15)))
        for depth in range(1, len(DEPTHS)):
            trials.deepen(depth, share(1) - (share(1) - trials.steps) * 0.4 * (depth < len(DEPTHS) - 1))
        if listing and trials.promising:
            listing.scan(trials, share(1) - (share(1) - trials.steps) * 0.3)
        for depth in range(1, len(DEPTHS)):
            trials.deepen(depth, share(1))

    def _keep_margins(self, trials: Trials, walk: Walk) -> None:
        """Takes the optimum at each margin on the loads up the whole ladder, so that none is missed."""
        plans: list[Trial] = []
        for step in range(MARGIN_STEPS):
            asked = _with_margin(self.scenario, 1 - step * MARGIN_STEP)
            plan = None if find_clashes(asked) else ExactSolver(asked, self.floors).minimise(self.aim, "")
            found = walk.scored([plan] if plan else [])
            if not (found and trials.would_win(found[0])):
                break
            trials.admit(found)
            plans.append(trials.tried[found[0].plan])
        last = len(DEPTHS) - 1
        while waiting := [
            t for t in dict.fromkeys(plans) if t.open and t.depth < last and trials.would_win(t)
        ]:
            trials.climb(waiting[: BATCHES[last]], last)

    def _unmixed(self) -> Listing | None:
        """The plans with one formation to a route, which are far fewer and likelier to hold."""
        routes = self.scenario.routes
        if all(route.single_formation or sum(route.formations) < 2 for route in routes):
            return None
        unmixed = replace(
            self.scenario, routes=tuple(replace(route, single_formation=True) for route in routes)
        )
        return Listing(unmixed, self.aim, self.floors)

    @cached_property
    def _tables(self) -> Tables:
        return Tables(self.scenario)

    def _cautious_plans(self, exact: bool) -> list[Plan]:
        """The best plans of narrower questions, which are likelier to hold, for the walk to set out from."""
        plans = (self._hourly_best(asked, exact) for asked in self._narrower() if not find_clashes(asked))
        return [plan for plan in plans if plan]

    def _narrower(self) -> Iterator[Scenario]:
        scenario = self.scenario
        yield from (_with_margin(scenario, margin) for margin in MARGINS)
        if len(scenario.formations) > 1:
            yield from (scenario.restricted(formations=[each.name]) for each in scenario.formations)
        if scenario.rules.mode == "any" and scenario.restricted("transfer").choices != scenario.choices:
            yield scenario.restricted("transfer")

    def _hourly_best(self, asked: Scenario, exact: bool) -> Plan | None:
        if exact:
            return ExactSolver(asked, self.floors).minimise(self.aim, "")
        from railopt.search.heuristics.run import run_heuristic

        run = run_heuristic(Tables(asked), self.aim, replace(fixed_search(asked), iterations=200), "")
        return run.plan if run.feasible else None


def _lowest(trials: Trials, listing: Listing | None) -> float:
    """The least score of a plan that may hold, as far as plans have been met or listed."""
    scores = (trial.score for trial in trials.tried.values() if not trial.ruled_out)
    return min([listing.reached if listing else np.inf, *scores])


def _with_margin(scenario: Scenario, share: float) -> Scenario:
    return replace(
        scenario, lines=tuple(replace(line, max_load=line.max_load * share) for line in scenario.lines)
    )
