"""A day that the search has found, and how it ranks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from railopt.studies.day.replayed import Replay
from railopt.timetable.checker import Conflict
from railopt.timetable.day.delays.simulation import SEARCHED, Outcome, Simulation
from railopt.timetable.day.search.model import DayProblem
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.parameters import MARGINS
from railopt.timetable.day.search.run import DayDraft


@dataclass(frozen=True, eq=False)
class Candidate:
    draft: DayDraft
    replay: Replay
    delays: Outcome | None = None
    """Its simulated days, once it is to be ranked by them."""
    tight: "Candidate | None" = None
    """For a day with margins, the one that the same search gives with none."""

    @classmethod
    def of(cls, problem: DayProblem, draft: DayDraft) -> "Candidate":
        return cls(draft, Replay("This timetable", draft.day, problem.arrivals, start=problem.start))

    def simulated(self) -> "Candidate":
        return replace(self, delays=searched_days(self.replay.simulation))

    def as_reported(self) -> "Candidate":
        """One that is ranked by the simulated days of its report, if there are any."""
        return replace(self, delays=self.replay.delays)

    @property
    def cost(self) -> float:
        return self.replay.expected_cost(self.delays) if self.delays else self.replay.total_cost

    @property
    def short_of_on_time(self) -> float:
        """The share of arrivals by which it misses ``rules.on_time``, or might on other days."""
        scenario = self.replay.day.scenario
        if not (self.delays and scenario.day.delays and scenario.rules.on_time):
            return 0.0
        shares = self.delays.by_day["on_time"]
        error = shares.std() * (1 / len(shares) + 1 / scenario.day.delays.days) ** 0.5
        return max(
            scenario.rules.on_time + MARGINS.errors_to_spare * float(error) - float(shares.mean()), 0.0
        )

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
        return replace(self, draft=draft, replay=replace(self.replay, day=draft.day))

    @cached_property
    def estimated_cost(self) -> float:
        """A guess at its cost once it is mended."""
        replay = self.replay
        in_conflict = len({train for each in self.conflicts for train in each.trains} or self.conflicts)
        faults = max(replay.utilisation - 1, 0) + in_conflict / len(replay.day.trains)
        return replay.total_cost * (1 + P.mending_price * faults) + P.mending_price * self.past_limits

    @property
    def rank(self) -> tuple[float, ...]:
        """The least is the best: by rules, overload, limits, punctuality, cost and sets."""
        *faults, cost, sets = self.rank_if_punctual
        return *faults, self.short_of_on_time, cost, sets

    @property
    def rank_if_punctual(self) -> tuple[float, ...]:
        replay = self.replay
        broken = len(self.conflicts) + sum(
            each.value - each.limit for each in self.conflicts if each.rule == "fleet"
        )
        overload = 0.0 if replay.within_limit else round(replay.utilisation, 3)
        return broken, overload, self.past_limits, round(self.cost, 6), replay.trainsets

    def checked(self) -> "Candidate":
        """One that is ranked by what the checker finds."""
        return replace(self, draft=replace(self.draft, keeps_rules=False))


def searched_days(simulation: Simulation) -> Outcome:
    """On the search's own draws. ``given`` delays are left out, or their trains would just be withdrawn."""
    scenario, (fewest, most) = simulation.riders.day.scenario, MARGINS.days
    assert scenario.day.delays
    days = min(max(MARGINS.calls // len(simulation.riders.met.calls), fewest), most)
    return simulation.run(replace(scenario.day.delays, days=days, given=()), scenario.search.seed, SEARCHED)
