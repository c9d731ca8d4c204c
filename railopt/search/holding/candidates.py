"""The plans met so far, with what is proved and found of their timetables, and the steps spent."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf

from railopt.model.objectives import tie_margin
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.search.holding.parameters import HoldingParameters
from railopt.search.workers import pool
from railopt.threads import thread_count
from railopt.timetable.hour.search.efforts import Progress
from railopt.timetable.hour.size import TooLargeError
from railopt.timetable.hour.timetabler import timetabler_of


@dataclass(eq=False)
class Candidate:
    """A plan that keeps the hourly rules."""

    plan: Plan
    score: float
    objectives: tuple[float, ...]
    utilisation: float = inf
    """The lowest that a search has found; before any search, an estimate."""
    least_utilisation: float = inf
    """A proved lower bound."""
    depth: int = -1
    """The index of the cutoffs with which its timetable was last searched."""
    steps: int = 0
    holds: bool = False
    ruled_out: bool = False
    """Proved not to hold. The proofs assume that no train overtakes."""
    too_large: bool = False

    @property
    def open(self) -> bool:
        """Whether more search could show that it holds."""
        return not (self.holds or self.ruled_out or self.too_large)

    @cached_property
    def rank(self) -> tuple[float, ...]:
        """The score, rounded so that ties go to the lower Z1, then Z2, Z3 and Z4."""
        return tuple(float(f"{round(figure, 11):.10g}") for figure in (self.score, *self.objectives))


class Candidates:
    def __init__(
        self,
        scenario: Scenario,
        parameters: HoldingParameters,
        below: float,
        advance: Callable[[float], object],
    ) -> None:
        """Only plans that score ``below`` are wanted. ``advance`` is told of the steps spent."""
        self.scenario, self.parameters, self.timetabler = scenario, parameters, timetabler_of(scenario)
        self.tried: dict[Plan, Candidate] = {}
        self.best: Candidate | None = None
        self.steps, self._below, self._advance, self._compiled = 0, below, advance, False
        self._known_ends: set[object] = set()
        daily = scenario.demand.daily if scenario.days_required else None
        self._hours = parameters.hours_proved if daily else 1
        fixed, per_figure = parameters.real_days_steps
        self._days_steps = fixed + per_figure * daily.trips.size if daily else 0

    @property
    def ceiling(self) -> float:
        """No plan that scores more is of use."""
        return self.best.score + tie_margin(self.best.score) if self.best else self._below

    @property
    def score_unit(self) -> float:
        """What counts as a weighted score of 1."""
        first = next(iter(self.tried.values()))
        return self.parameters.money_unit * first.score if self.scenario.in_money else 1.0

    def would_win(self, candidate: Candidate) -> bool:
        return candidate.rank < self.best.rank if self.best else candidate.score <= self._below

    def unresolved(self) -> list[Candidate]:
        """Those that would win, and are still open."""
        ceiling = self.ceiling
        return [c for c in self.tried.values() if c.score <= ceiling and c.open and self.would_win(c)]

    def spend(self, steps: int) -> None:
        self.steps += steps
        self._advance(steps)

    def add(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """Records the plans, and rules out the new ones that it can. Returns the record of each."""
        records = []
        for candidate in candidates:
            if candidate.plan not in self.tried:
                self.tried[candidate.plan] = candidate
                self._try_proofs(candidate)
            records.append(self.tried[candidate.plan])
        return records

    def screen(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """As ``add``, with the shortest timetable search for those left open."""
        records = self.add(candidates)
        self.search_timetables([each for each in records if each.open and each.depth < 0], 0)
        return records

    def search_timetables(self, candidates: Sequence[Candidate], depth: int) -> None:
        # The first search runs in this thread, where Ctrl-C can stop a compilation.
        mapped = pool(thread_count()).map if self._compiled and len(candidates) > 1 else map
        self._compiled |= bool(candidates)
        for each, found in zip(candidates, mapped(partial(self._search, depth), candidates), strict=True):
            self.spend(max(found.steps - each.steps, 0) + self.parameters.search_steps)
            if each.depth < 0:
                self.spend(self._days_steps)
            each.holds, each.utilisation, each.steps = found
            each.depth = depth
            if each.holds and self.would_win(each):
                self.best = each

    def _try_proofs(self, candidate: Candidate) -> None:
        plan, routes = candidate.plan, len(candidate.plan.running)
        if plan.spans not in self._known_ends:
            self._known_ends.add(plan.spans)
            self.spend(
                self._hours * self.parameters.ends_steps * len(self.scenario.network.stations) * routes
            )
        per_pair, fewest = self.parameters.proof_steps
        self.spend(self._hours * max(per_pair * routes**2, fewest))
        try:
            candidate.ruled_out = not routes or self.timetabler.cannot_hold(plan)
            if routes:
                candidate.least_utilisation = candidate.utilisation = self.timetabler.least_utilisation(plan)
        except TooLargeError:
            candidate.too_large = True

    def _search(self, depth: int, candidate: Candidate) -> Progress:
        try:
            return self.timetabler.search(candidate.plan).advance(self.parameters.cutoffs[depth])
        except TooLargeError:
            candidate.too_large = True
            return Progress(False, inf, 0)
