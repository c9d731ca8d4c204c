"""Whether a plan holds: a ladder of searches, each longer than the last, that can be left at any rung.

What a rung finds depends only on the scenario and the plan. So whoever climbs the same ladder again finds the
same timetable, and a plan that ``optimize`` saw hold also holds for ``evaluate`` and ``timetable``.
"""

import threading
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from railopt.model.plan import Ints, Plan
from railopt.timetable.hour.repeating import RepeatingHour, checked_hour
from railopt.timetable.hour.search.drafts import FIRMER, FOR_LOADS, FOR_ORDERS, Draft, Drafter
from railopt.timetable.hour.search.hold_points import HoldPoints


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
    Rung(3, 40, 6, 1.5e6),
    Rung(0, 0, 60, 6e6),
    Rung(10, 500, 200, 2e7),
    Rung(0, 0, 700, 6e7),
    Rung(20, 2000, 700, 8e7),
)
FLOOR, GOAL = 0.97, 0.985
"""The search aims under the limit, to leave room for rounding."""
FINE_FROM = 3
"""The first rung whose order is judged with holds at more stations."""
CLOSE = 1.015
"""Up to this utilisation, holds at more stations may yet bring an order within the limit."""
LIMIT = 1 + 1e-9
UNTRIED = 1.1
"""The utilisation that a part is taken to have before its first rung."""
GUESS_DOUBTED = 1.15
"""Up to this utilisation apart, directions that riders link may yet hold together."""
CHECKING_STEPS = 15_000_000

Cutoffs = tuple[float, ...]
NO_CUTOFFS = (np.inf,) * (len(RUNGS) - 1)


class Progress(NamedTuple):
    holds: bool
    utilisation: float
    """Where it does not: about the least load over the limit that the best order so far allows."""
    steps: int


class Part:
    """The trains that are timed together: one direction, or both."""

    def __init__(
        self, levels: HoldPoints, counts: Ints, start: Draft | None = None, fleet: bool = False
    ) -> None:
        """Both directions together have a ``start``, and may have to fit the ``fleet``."""
        self.levels, self.counts, self.drafter = levels, counts, Drafter(fleet)
        self._joint = start is not None
        self.best = self._current = start or Draft.blank(levels.plain, counts)
        self.witness: Draft | None = None
        """In whole seconds, and within the limit."""
        self._tried, self._lock = np.inf, threading.Lock()
        self._standings: list[Progress] = []

    def after(self, rung: int) -> Progress:
        """How it stands after a rung, counted from 0. It climbs no further once it has a witness."""
        with self._lock:
            while len(self._standings) <= rung and not self.witness:
                self._climb(len(self._standings))
                utilisation = _utilisation(self.best)
                self._standings.append(Progress(self.witness is not None, utilisation, self.drafter.steps))
            return self._standings[min(rung, len(self._standings) - 1)]

    def _climb(self, index: int) -> None:
        rung, levels, counts, draft = RUNGS[index], self.levels, self.counts, self._current
        goal = min(GOAL, self._tried - 0.003)
        search = partial(self.drafter.search, weights=FOR_ORDERS, floor=FLOOR, steps=rung.steps, goal=goal)
        if rung.starts and not (self._joint and rung is not RUNGS[-1]):
            draft = search(Draft.blank(levels.plain, counts), starts=rung.starts, moves=rung.plain_moves)
        if self._joint or (rung.moves and not (draft.possible and draft.utilisation < goal)):
            draft = search(draft.on(levels.key(counts)), moves=rung.moves)
        if draft.cost < self._current.cost:
            self._current = draft
        if rung is RUNGS[-1]:
            draft = search(self._current.on(levels.fine(counts)), moves=rung.moves)
        if (
            draft.possible and draft.utilisation > goal and index >= FINE_FROM
        ):  # now for the fullest train alone
            draft = search(draft, weights=FOR_LOADS, moves=rung.moves // 2, steps=rung.steps / 3)
        if draft.possible and draft.utilisation > goal:
            draft = self.drafter.search(
                draft.on(levels.fine(counts)) if index >= FINE_FROM else draft, FOR_LOADS, FLOOR
            )
        if _utilisation(draft) < _utilisation(self.best):
            self.best = draft
        if _utilisation(self.best) < min(CLOSE if index > 1 else 1, self._tried - 1e-4):
            self._tried, self.witness = _utilisation(self.best), self._confirmed(index > 1)

    def _confirmed(self, finely: bool) -> Draft | None:
        drafter, draft = self.drafter, self.best
        draft = drafter.firm(draft.on(self.levels.exactly(draft.legs)), FLOOR, FIRMER[:1])
        if draft.utilisation > 0.995 and finely:
            if draft.utilisation > CLOSE:
                return None
            draft = drafter.firm(draft.on(self.levels.exactly(self.levels.fine(self.counts))), FLOOR)
        whole = (
            drafter.rounded(draft, 1.0, 3e5 if draft.utilisation < 0.99 else 6e6)
            if draft.utilisation <= 1
            else None
        )
        return whole if whole and whole.utilisation <= LIMIT else None


class HourSearch:
    """Each direction is timed alone. Both are then timed together if riders or trainsets call for that."""

    def __init__(self, levels: HoldPoints, plan: Plan) -> None:
        self.levels, self.counts = levels, plan.trains[levels.route_set.routes].ravel()
        self.linked = levels.route_set.links_directions
        downward = levels.apart.plain.tables.kinds["direction"]
        self.parts = [Part(levels.apart, self.counts * half) for half in (1 - downward, downward)]

    def advance(self, gates: Cutoffs = NO_CUTOFFS) -> Progress:
        """Goes on from each rung while the utilisation is within that rung's gate, and no further than the gates.

        The answer is the same however far the ladder has been climbed before.
        """
        standing = _climb(self.parts, gates)
        guess_may_be_wrong = self.linked and gates == NO_CUTOFFS and standing.utilisation < GUESS_DOUBTED
        if (standing.holds or guess_may_be_wrong) and self.joint:
            together = _climb([self.joint], gates if gates == NO_CUTOFFS else (np.inf, *gates[:-1]))
            standing = together._replace(steps=together.steps + standing.steps)
        if standing.holds:
            standing = standing._replace(holds=self.hour.holds, steps=standing.steps + CHECKING_STEPS)
        return standing

    @cached_property
    def joint(self) -> Part | None:
        """Both directions as one part, if that is needed. Asking for it climbs the others to their ends."""
        within = all([part.after(len(RUNGS) - 1).holds for part in self.parts])  # noqa: C419
        limited = within and self.levels.route_set.scenario.rules.fleet == "trainsets"
        return self.joined(limited) if self.linked or (limited and not self.witnesses()[1]) else None

    @cached_property
    def hour(self) -> RepeatingHour:
        """Once every part has its witness, the checked timetable that they make."""
        return self.checked(self.witness)

    @property
    def witness(self) -> Draft:
        return (self.joint and self.joint.witness) or self.witnesses()[0]

    def witnesses(self) -> tuple[Draft, bool]:
        return phased([part.witness for part in self.parts if part.witness], 10)

    def joined(self, fleet: bool) -> Part:
        """From the best order of each direction."""
        start = phased([part.best.on(self.levels.key(self.counts)) for part in self.parts], 10)[0]
        return Part(self.levels, self.counts, Draft(start.legs, start.rows), fleet)

    def checked(self, draft: Draft) -> RepeatingHour:
        route_set = self.levels.route_set
        return checked_hour(route_set.scenario, route_set.routing, draft.legs.trains(draft.rows))


def _utilisation(draft: Draft) -> float:
    """Its value less the riders' time, which is near 1. Rows that it breaks count against it."""
    return draft.cost - FOR_LOADS.waiting_weight


def phased(drafts: list[Draft], stride_s: int) -> tuple[Draft, bool]:
    """The parts together, shifted to need the fewest trainsets, and whether they fit the fleets."""
    return Drafter().phased(Draft.joined(drafts), stride_s)


def _climb(parts: list[Part], gates: Cutoffs) -> Progress:
    """The part that is furthest from holding goes first, as it is the likeliest to end the climb."""
    rungs, standings = [0] * len(parts), [Progress(False, UNTRIED, 0)] * len(parts)
    while not all(standing.holds for standing in standings):
        index = max(range(len(parts)), key=lambda i: (not standings[i].holds, standings[i].utilisation))
        rung = rungs[index]
        if rung > len(gates) or (rung and standings[index].utilisation > gates[rung - 1]):
            return Progress(False, standings[index].utilisation, sum(each.steps for each in standings))
        rungs[index], standings[index] = rung + 1, parts[index].after(rung)
    return Progress(True, 1.0, sum(each.steps for each in standings))
