"""The plans that have been tried, and how near each has come to holding."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from railopt.model.objectives import tie_margin
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.search.workers import pool
from railopt.threads import thread_count
from railopt.timetable.hour.search.efforts import NO_CUTOFFS, Cutoffs, Progress
from railopt.timetable.hour.search.orders import IMPOSSIBLE
from railopt.timetable.hour.size import TooLargeError
from railopt.timetable.hour.timetabler import timetabler_of

INF = np.inf
DEPTHS: tuple[Cutoffs, ...] = (
    (1.25, 1.025, 1.005),
    (INF, 1.12, 1.03, 1.005),
    (INF, INF, 1.1, 1.025, 1.012),
    NO_CUTOFFS,
)
"""How far a plan may be from holding after each rung, and still climb the next: at a glance, then further."""
PROOF_STEPS, CLIMB_STEPS = 120_000, 450_000
LAYOUT_STEPS = 80_000
"""For each station and running route, the first time that their ends are met."""
IN_MONEY = 0.25
"""The share of the total cost that counts as a weighted score of 1."""
ALIKE = 6
MOST_EXHAUSTED = 40
BATCHES = (8, 8, 4, 2)
"""By depth, the plans that are searched at once. The number of threads has no say in it."""


@dataclass(eq=False)
class Trial:
    plan: Plan
    score: float
    objectives: tuple[float, ...]
    utilisation: float = INF
    """About the least load over the limit that was found; or, if it is ruled out, that is possible."""
    floor: float = INF
    """What is proved of that."""
    depth: int = -1
    steps: int = 0
    holds: bool = False
    ruled_out: bool = False
    """Proved not to hold."""
    too_large: bool = False

    @property
    def open(self) -> bool:
        """Whether more search could show that it holds."""
        return not (self.holds or self.ruled_out or self.too_large)

    @property
    def obstacle(self) -> tuple[object, float]:
        return self.plan.spans, round(min(self.utilisation, 2), 2)

    @cached_property
    def rank(self) -> tuple[float, ...]:
        """Ties go to the lower Z1, then Z2, Z3 and Z4."""
        return tuple(float(f"{round(figure, 11):.10g}") for figure in (self.score, *self.objectives))


class Trials:
    def __init__(self, scenario: Scenario, below: float, advance: Callable[[float], object]) -> None:
        """Only plans that score ``below`` are wanted. ``advance`` is told of the steps taken."""
        self.scenario, self.timetabler, self.advance = scenario, timetabler_of(scenario), advance
        self.tried: dict[Plan, Trial] = {}
        self.best: Trial | None = None
        self.steps, self._below, self._compiled = 0, below, False
        self._layouts: set[object] = set()
        self._hours = 3 if scenario.days_required else 1
        """About how many hours of demand a proof looks at."""
        daily = scenario.demand.daily
        self._day_steps = 2_000_000 + 60 * daily.trips.size if daily and scenario.days_required else 0

    @property
    def ceiling(self) -> float:
        """No plan that scores more is of use."""
        return self.best.score + tie_margin(self.best.score) if self.best else self._below

    @property
    def unit(self) -> float:
        """What counts as a weighted score of 1."""
        first = next(iter(self.tried.values()), None)
        return IN_MONEY * first.score if first and self.scenario.in_money else 1.0

    @property
    def promising(self) -> bool:
        """Whether more plans in order are worth trying: most cost only a proof, or some come near."""
        left = [trial.utilisation for trial in self.unresolved() if trial.depth >= 0]
        return len(left) < 0.1 * len(self.tried) or min(left, default=INF) < 1.03

    def would_win(self, trial: Trial) -> bool:
        return trial.rank < self.best.rank if self.best else trial.score <= self._below

    def spend(self, steps: int) -> None:
        self.steps += steps
        self.advance(steps)

    def glance(self, trials: Iterable[Trial]) -> None:
        """Gives a short search to those that are not ruled out and have had none."""
        trials = list(trials)
        self.admit(trials)
        self.climb([t for trial in trials if (t := self.tried[trial.plan]).open and t.depth < 0], 0)

    def admit(self, trials: Iterable[Trial]) -> None:
        """Notes the plans that are new, and rules out those that it can."""
        new = [trial for trial in trials if self.tried.setdefault(trial.plan, trial) is trial]
        for trial in new:
            if trial.plan.spans not in self._layouts:
                self._layouts.add(trial.plan.spans)
                self.spend(
                    self._hours * LAYOUT_STEPS * len(self.scenario.network.stations) * len(trial.plan.running)
                )
            try:
                trial.ruled_out = not trial.plan.running or self.timetabler.cannot_hold(trial.plan)
                trial.floor = trial.utilisation = (
                    self.timetabler.least_utilisation(trial.plan) if trial.plan.running else INF
                )
            except TooLargeError:
                trial.too_large = True
        self.spend(
            sum(self._hours * PROOF_STEPS * max(len(trial.plan.running) ** 2, 8) // 8 for trial in new)
        )

    def deepen(self, depth: int, until: float) -> None:
        """Searches further for plans that would win, first those that are nearest and would win by most."""
        while self.steps < until:
            waiting = [
                trial
                for trial in self.unresolved()
                if trial.depth == depth - 1 or (depth == 1 and trial.depth < 0)
            ]
            if not waiting:
                return
            best, waiting = self.best, self._by_promise(waiting, depth)
            for first in range(0, len(waiting), BATCHES[depth]):
                self.climb(waiting[first : first + BATCHES[depth]], depth)
                if self.best is not best or self.steps >= until:
                    break

    def _by_promise(self, waiting: list[Trial], depth: int) -> list[Trial]:
        """Plans with the same ends and utilisation mostly share one obstacle, so they take turns with others."""
        scores = [trial.score for trial in waiting]
        top = self.best.score if self.best else max(scores)
        span = 0.3 * (top - min(scores)) + tie_margin(top)
        distances = {t: (min(max(t.utilisation, 1), 2) - 0.995) / (top - t.score + span) for t in waiting}
        alike = Counter(
            trial.obstacle for trial in self.tried.values() if trial.open and trial.depth >= depth
        )
        for trial in sorted(waiting, key=distances.__getitem__):
            distances[trial] *= 1 + alike[trial.obstacle] / ALIKE
            alike[trial.obstacle] += 1
        return sorted(waiting, key=distances.__getitem__)

    def secure(self, trials: Sequence[Trial]) -> None:
        """Searches these as far as it takes for some plan to hold."""
        for depth in range(1, len(DEPTHS)):
            if depth == 1 or not self.best:
                self.climb([t for t in trials if t.depth < depth and t.open], depth)

    def exhaust(self) -> None:
        """Tries every order for the best of the open plans whose trains were never found to fit."""
        for trial in sorted(self.unresolved(), key=lambda each: each.rank)[:MOST_EXHAUSTED]:
            trial.ruled_out = (
                trial.utilisation > IMPOSSIBLE / 2 and self.timetabler.obstacle(trial.plan).impossible
            )
            if not trial.ruled_out:  # the lower bound goes no further
                return

    def unresolved(self) -> list[Trial]:
        """Those that would win, and are still open."""
        ceiling = self.ceiling
        hopeful = (t for t in self.tried.values() if t.score <= ceiling and t.open)
        return [trial for trial in hopeful if self.would_win(trial)]

    def climb(self, trials: Sequence[Trial], depth: int) -> None:
        # The first runs here, where Ctrl-C can stop a compilation.
        each = pool(thread_count()).map if self._compiled and len(trials) > 1 else map
        self._compiled |= bool(trials)
        for trial, standing in zip(trials, each(partial(self._standing, depth), trials), strict=True):
            self.spend(
                max(standing.steps - trial.steps, 0) + CLIMB_STEPS + self._day_steps * (trial.depth < 0)
            )
            trial.holds, trial.utilisation, trial.steps = standing
            trial.depth = depth
            if trial.holds and self.would_win(trial):
                self.best = trial

    def _standing(self, depth: int, trial: Trial) -> Progress:
        try:
            return self.timetabler.search(trial.plan).advance(DEPTHS[depth])
        except TooLargeError:
            trial.too_large = True
            return Progress(False, INF, 0)
