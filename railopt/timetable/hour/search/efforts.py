"""Whether a plan holds: a search in levels of effort, which can be left after any and taken up again.

What a level finds depends only on the scenario and the plan. So whoever searches again finds the same
timetable, and a plan that ``optimize`` saw hold also holds for ``evaluate`` and ``timetable``.
"""

import threading
from functools import cached_property, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from railopt.model.days import TOLERANCE
from railopt.model.plan import Ints, Plan
from railopt.timetable.hour.repeating import RepeatingHour, checked_hour
from railopt.timetable.hour.search.arrays import ANY_SETS, IN_FLEET, ON_TRACKS
from railopt.timetable.hour.search.drafts import Draft, Drafter, phased
from railopt.timetable.hour.search.hold_points import HoldPoints
from railopt.timetable.hour.search.parameters import HOUR_SEARCH as P
from railopt.timetable.hour.search.parameters import Effort

LAST_LEVEL = len(P.levels) - 1

Cutoffs = tuple[float, ...]
"""For each level, the highest utilisation from which the search goes on to the next. It ends with them."""
NO_CUTOFFS = (np.inf,) * LAST_LEVEL


class Progress(NamedTuple):
    holds: bool
    utilisation: float
    """Where it does not: about the least that the best order so far allows."""
    steps: int


class Subproblem:
    """The trains that are timed together: one direction, or both."""

    def __init__(
        self, points: HoldPoints, counts: Ints, start: Draft | None = None, fleet: int = ANY_SETS
    ) -> None:
        """Both directions together have a ``start``, and ``fleet`` says what their sets must fit."""
        self.points, self.counts, self.drafter = points, counts, Drafter(fleet)
        self._both_ways = start is not None
        self.best = self._current = start or Draft.blank(points.none, counts)
        self.solution: Draft | None = None
        """In whole seconds, and within the limit."""
        self._last_rounded, self._lock = np.inf, threading.Lock()
        self._progress: list[Progress] = []

    def after(self, level: int) -> Progress:
        """How it stands after a level, counted from 0. It searches no further once it has a solution."""
        with self._lock:
            while len(self._progress) <= level and not self.solution:
                self._search(len(self._progress))
                self._progress.append(
                    Progress(bool(self.solution), _penalised(self.best), self.drafter.steps)
                )
            return self._progress[min(level, len(self._progress) - 1)]

    def _search(self, level: int) -> None:
        (starts, unheld_moves, moves, steps), points, counts = P.levels[level], self.points, self.counts
        goal, draft = min(P.goal, self._last_rounded - P.rounding_room), self._current
        anneal = partial(self.drafter.annealed, weights=P.for_orders, target=P.target, goal=goal)
        if starts and (level == LAST_LEVEL or not self._both_ways):
            draft = anneal(Draft.blank(points.none, counts), Effort(starts, unheld_moves, steps))
        if self._both_ways or (moves and not (draft.possible and draft.utilisation < goal)):
            draft = anneal(draft.on(points.key(counts)), Effort(0, moves, steps))
        if draft.cost < self._current.cost:
            self._current = draft
        if level == LAST_LEVEL:
            draft = anneal(self._current.on(points.fine(counts)), Effort(0, moves, steps))
        fine = level >= P.fine_from
        if draft.possible and draft.utilisation > goal and fine:
            draft = anneal(draft, Effort(0, moves // 2, steps / 3), weights=P.for_loads)
        if draft.possible and draft.utilisation > goal:
            draft = self.drafter.timed(
                draft.on(points.fine(counts)) if fine else draft, P.target, P.for_loads
            )
        self.best = min(self.best, draft, key=_penalised)

        near_misses = level >= P.near_misses_from
        if _penalised(self.best) < min(P.near_miss if near_misses else 1, self._last_rounded - 1e-4):
            self._last_rounded, self.solution = _penalised(self.best), self._rounded(near_misses)

    def _rounded(self, near_misses: bool) -> Draft | None:
        """The best order in whole seconds, with every load watched, if that is within the limit."""
        drafter, exactly = self.drafter, self.points.exactly
        draft = drafter.timed(self.best.on(exactly(self.best.legs)), P.target, P.tightening[0])
        if near_misses and 0.995 < draft.utilisation <= P.near_miss:
            draft = drafter.timed(draft.on(exactly(self.points.fine(self.counts))), P.target, *P.tightening)
        if draft.utilisation > 1:
            return None
        steps = P.easy_rounding_steps if draft.utilisation < 0.99 else P.hard_rounding_steps
        whole = drafter.rounded(draft, 1.0, steps)
        return whole if whole and whole.utilisation <= 1 + TOLERANCE else None


class HourSearch:
    """Each direction is timed alone. Both are then timed together if riders or trainsets call for that."""

    def __init__(self, points: HoldPoints, plan: Plan) -> None:
        self.points, self.counts = points, plan.trains[points.route_set.routes].ravel()
        stations, ends = points.route_set.scenario.network.stations, chain(*points.route_set.spans.values())
        self.on_tracks = ON_TRACKS if any(stations[end].turnback_tracks for end in ends) else ANY_SETS
        """What the sets of any timetable must fit."""
        self.linked = points.route_set.links_directions
        downward = points.apart.none.tables.kinds["direction"]
        self.directions = [Subproblem(points.apart, self.counts * half) for half in (1 - downward, downward)]

    def advance(self, cutoffs: Cutoffs = NO_CUTOFFS) -> Progress:
        """Searches as far as the cutoffs allow. The answer is the same however far it has gone before."""
        progress, whole = _advance(self.directions, cutoffs), cutoffs == NO_CUTOFFS
        in_doubt = self.linked and whole and progress.utilisation < P.linked_doubt
        if (progress.holds or in_doubt) and self.joint:
            together = _advance([self.joint], cutoffs if whole else (np.inf, *cutoffs[:-1]))
            progress = together._replace(steps=together.steps + progress.steps)
        if progress.holds:
            progress = progress._replace(holds=self.hour.holds, steps=progress.steps + P.checking_steps)
        return progress

    @cached_property
    def joint(self) -> Subproblem | None:
        """Both directions as one, if that is needed. Asking for it searches each alone to its end."""
        solved = [each.after(LAST_LEVEL).holds for each in self.directions]
        limits_fleet = self.points.route_set.scenario.rules.fleet == "trainsets"
        fleet = IN_FLEET if all(solved) and limits_fleet else self.on_tracks
        return (
            self.joined(fleet)
            if self.linked or (fleet and all(solved) and not self._solutions()[1])
            else None
        )

    @cached_property
    def hour(self) -> RepeatingHour:
        """Once it has a solution, the checked timetable."""
        return self.checked(self.solution)

    @property
    def solution(self) -> Draft:
        return (self.joint and self.joint.solution) or self._solutions()[0]

    def joined(self, fleet: int) -> Subproblem:
        """From the best order of each direction."""
        start, _ = phased(
            [each.best.on(self.points.key(self.counts)) for each in self.directions], fleet=fleet or IN_FLEET
        )
        return Subproblem(self.points, self.counts, Draft(start.legs, start.rows), fleet)

    def checked(self, draft: Draft) -> RepeatingHour:
        route_set = self.points.route_set
        return checked_hour(route_set.scenario, route_set.routing, draft.legs.trains(draft.rows))

    def _solutions(self) -> tuple[Draft, bool]:
        return phased([each.solution for each in self.directions if each.solution])


def _penalised(draft: Draft) -> float:
    """Its utilisation plus the penalty for any rule that it breaks.

    That is the value minimised without its waiting term, which is scaled to be about the waiting weight.
    """
    return draft.cost - P.for_loads.waiting_weight


def _advance(parts: list[Subproblem], cutoffs: Cutoffs) -> Progress:
    """The part that is furthest from holding goes first, as it is the likeliest to end the search."""
    levels, progress = [0] * len(parts), [Progress(False, P.unsearched, 0)] * len(parts)
    while not all(each.holds for each in progress):
        index = max(range(len(parts)), key=lambda i: (not progress[i].holds, progress[i].utilisation))
        level = levels[index]
        if level > len(cutoffs) or (level and progress[index].utilisation > cutoffs[level - 1]):
            return Progress(False, progress[index].utilisation, sum(each.steps for each in progress))
        levels[index], progress[index] = level + 1, parts[index].after(level)
    return Progress(True, 1.0, sum(each.steps for each in progress))
