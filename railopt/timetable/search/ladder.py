"""Whether a plan holds: a ladder of searches, each longer than the last, that can be left at any rung.

What a rung finds depends only on the scenario and the plan. So whoever climbs the same ladder again finds the
same timetable, and a plan that ``optimize`` saw hold also holds for ``evaluate`` and ``timetable``.
"""

from typing import NamedTuple

import numpy as np

from railopt.model.plan import Ints, Plan
from railopt.timetable.hour import RepeatingHour, checked_hour
from railopt.timetable.search.drafts import FIRMER, FOR_LOADS, Draft, Drafter
from railopt.timetable.search.levels import Levels
from railopt.timetable.trains import HOUR


class Rung(NamedTuple):
    starts: int
    plain_moves: int
    """Among orders timed with no holds, from those fresh starts. They take a quarter of the time."""
    moves: int
    """With holds at the key stations."""
    steps: float
    """The most for each of the two."""


RUNGS = (
    Rung(2, 4, 0, 3e5),
    Rung(3, 30, 6, 1.2e6),
    Rung(0, 0, 60, 6e6),
    Rung(8, 200, 200, 2e7),
    Rung(0, 0, 700, 6e7),
    Rung(20, 700, 700, 8e7),
)
FLOOR, GOAL = 0.97, 0.985
"""The search aims under the limit, to leave room for rounding."""
CLOSE = 1.015
"""Up to this strain, holds at more stations may yet bring an order within the limit."""
LIMIT = 1 + 1e-9


class Part:
    """The trains that are timed together: one direction, or both."""

    def __init__(self, levels: Levels, counts: Ints, start: Draft | None = None) -> None:
        """With a ``start``, of both directions, it has to fit the fleets too."""
        self.levels, self.counts, self.rung, self.drafter = levels, counts, 0, Drafter(start is not None)
        self.best = start or Draft.blank(levels.plain, counts)
        self.witness: Draft | None = None
        """In whole seconds, and within the limit."""
        self._tried = np.inf

    @property
    def strain(self) -> float:
        """About the least that the best order so far allows."""
        return 1.0 if self.witness else self.best.cost - FOR_LOADS.thrift

    def climb(self) -> None:
        rung, drafter, levels, draft = RUNGS[self.rung], self.drafter, self.levels, self.best
        self.rung += 1
        goal = min(GOAL + FOR_LOADS.thrift, self._tried - 0.003)

        def search(draft: Draft, starts: int, moves: int) -> Draft:
            return drafter.search(
                draft, FOR_LOADS, FLOOR, starts=starts, moves=moves, steps=rung.steps, goal=goal
            )

        if rung.starts and not (drafter.fleet and self.rung < 3):
            draft = search(Draft.blank(levels.plain, self.counts), rung.starts, rung.plain_moves)
            if self.rung == 2 and self.best.cost < draft.cost:
                draft = self.best
        if drafter.fleet or (rung.moves and draft.cost >= goal):
            draft = search(draft.on(levels.key(self.counts)), 0, rung.moves)
        if draft.cost < self.best.cost:
            self.best = draft
        if self.rung == len(RUNGS) and self.best.cost >= goal:
            self.best = search(self.best.on(levels.fine(self.counts)), 0, rung.moves)
        if self.strain < (CLOSE if self.rung > 2 else 1) and self.best.cost < self._tried - 1e-4:
            self._tried, self.witness = self.best.cost, self._confirmed()

    def _confirmed(self) -> Draft | None:
        drafter, draft = self.drafter, self.best
        draft = drafter.firm(draft.on(self.levels.exactly(draft.legs)), FLOOR, FIRMER[:1])
        if draft.strain > 0.995 and self.rung > 2:
            if draft.strain > CLOSE:
                return None
            draft = drafter.firm(draft.on(self.levels.exactly(self.levels.fine(self.counts))), FLOOR)
        whole = (
            drafter.rounded(draft, 1.0, 3e5 if draft.strain < 0.99 else 6e6) if draft.strain <= 1 else None
        )
        return whole if whole and whole.strain <= LIMIT else None


class Ladder:
    def __init__(self, levels: Levels, plan: Plan) -> None:
        self.levels, self.plan = levels, plan
        self.counts = plan.trains[[run.route for run in levels.layout.runs]].ravel()
        """By kind."""
        downward = levels.plain.tables.kinds["direction"]
        halves = [1] if levels.plain.links_directions else [1 - downward, downward]
        self.parts = [Part(levels, self.counts * half) for half in halves]
        self.fleet: Part | None = None
        """Both directions together, where each is within the limit but they need too many trainsets."""
        self.hour: RepeatingHour | None = None
        """A checked timetable in which the plan holds."""
        self._settled, self._drafter = False, Drafter()

    @property
    def strain(self) -> float:
        """About how far the plan is from holding. 1 is the limit."""
        return max((part.strain for part in self._all_parts if part.rung), default=1.0)

    @property
    def steps(self) -> int:
        return self._drafter.steps + sum(part.drafter.steps for part in self._all_parts)

    @property
    def _all_parts(self) -> list[Part]:
        return [*self.parts, self.fleet] if self.fleet else self.parts

    def climb(self, gates: tuple[float, ...] = (np.inf,) * (len(RUNGS) - 1)) -> bool:
        """Goes on from each rung while the strain is within that rung's gate. True if the plan holds."""
        while not self._settled:
            waiting = [part for part in self._all_parts if not part.witness]
            if not waiting:
                self._join()
                continue
            part = max(waiting, key=lambda each: each.strain if each.rung else 1.1)  # the likeliest to fail
            if part.rung > len(gates) or (part.rung and part.strain > gates[part.rung - 1]):
                break
            part.climb()
        return self.hour is not None

    def phased(self, drafts: list[Draft], stride_s: int) -> tuple[Draft, bool]:
        """The directions together, and whether they fit the fleets."""
        return self._drafter.phased(Draft.joined(drafts), stride_s if len(drafts) > 1 else HOUR)

    def joint(self) -> Part:
        """Both directions as one part that has to fit the fleets, from the best order of each."""
        start = self.phased([part.best.on(self.levels.key(self.counts)) for part in self.parts], 10)[0]
        return Part(self.levels, self.counts, Draft(start.legs, start.rows))

    def checked(self, draft: Draft) -> RepeatingHour:
        layout = self.levels.layout
        return checked_hour(layout.scenario, layout.routing, draft.legs.trains(draft.rows))

    def _join(self) -> None:
        draft = Draft.joined(
            [part.witness for part in self._all_parts[-1 if self.fleet else 0 :] if part.witness]
        )
        if self.levels.layout.scenario.rules.fleet == "trainsets" and not self.fleet:
            draft, fits = self.phased([part.witness for part in self.parts if part.witness], 10)
            if not fits:
                self.fleet = self.joint()
                return
        hour = self.checked(draft)
        self._settled, self.hour = True, hour if hour.holds else None
