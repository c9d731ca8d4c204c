"""A day that the search has found, and how it ranks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from railopt.studies.day.replayed import Replay
from railopt.timetable.checker import Conflict
from railopt.timetable.day.search.model import DayProblem
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.run import DayDraft


@dataclass(frozen=True, eq=False)
class Candidate:
    draft: DayDraft
    replay: Replay

    @classmethod
    def of(cls, problem: DayProblem, draft: DayDraft) -> "Candidate":
        return cls(draft, Replay("This timetable", draft.day, problem.arrivals, start=problem.start))

    @property
    def past_limits(self) -> float:
        """The money by which it exceeds ``objective.limits``."""
        costs = self.replay.ridership.passenger_cost, self.replay.operation.cost
        limits = self.replay.day.scenario.objective_limits
        return sum(max(cost - limit, 0.0) for cost, limit in zip(costs, limits, strict=False))

    @property
    def is_sound(self) -> bool:
        """Whether it keeps every rule and every load limit."""
        return not self.replay.conflicts and self.replay.within_limit

    @property
    def conflicts(self) -> Sequence[Conflict]:
        """Checking is slow, so between rounds the search's word is taken that there are none."""
        return () if self.draft.keeps_rules else self.replay.conflicts

    @property
    def is_acceptable(self) -> bool:
        return not self.conflicts and self.replay.within_limit and not self.past_limits

    def under(self, problem: DayProblem) -> "Candidate":
        """The same trains, judged by a problem that differs only in its limits."""
        draft = replace(self.draft, day=replace(self.draft.day, scenarios=problem.scenarios))
        return Candidate(draft, replace(self.replay, day=draft.day))

    @cached_property
    def estimated_cost(self) -> float:
        """A guess at its cost once it is mended."""
        replay = self.replay
        in_conflict = len({train for each in self.conflicts for train in each.trains} or self.conflicts)
        faults = max(replay.utilisation - 1, 0) + in_conflict / len(replay.day.trains)
        return replay.total_cost * (1 + P.mending_price * faults) + P.mending_price * self.past_limits

    @property
    def rank(self) -> tuple[float, ...]:
        """The least is the best: by rules, overload, limits, cost and sets."""
        replay = self.replay
        broken = len(self.conflicts) + sum(
            each.value - each.limit for each in self.conflicts if each.rule == "fleet"
        )
        overload = 0.0 if replay.within_limit else round(replay.utilisation, 3)
        return broken, overload, self.past_limits, round(replay.total_cost, 6), replay.trainsets

    def checked(self) -> "Candidate":
        """One that is ranked by what the checker finds."""
        return replace(self, draft=replace(self.draft, keeps_rules=False))
