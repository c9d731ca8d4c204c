"""Plans a whole day: rounds of annealing, of which the replay picks the best."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, cycle, islice, repeat

from railopt import progress
from railopt.errors import InputError, NoFeasiblePlanError, Problem
from railopt.limits import MAX_DAY_ZONES, MAX_PLANNED_TRAINS, MAX_TIMING_POINTS
from railopt.studies.day.from_file import size_fault
from railopt.studies.day.replayed import Replay
from railopt.threads import thread_count
from railopt.timetable.checker import Conflict
from railopt.timetable.day.search.flow.designs import Designer, Options, thinned, zones_for
from railopt.timetable.day.search.model import DayModel, DayProblem
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.parameters import USUAL, Effort, Penalties
from railopt.timetable.day.search.patterns import Design, route_choices
from railopt.timetable.day.search.run import DayDraft, anneal_day

ANNEALINGS = 2
"""Side by side in each round. It is fixed, so that the number of threads changes nothing."""
LOAD_LIFT = 1e3
"""A ``max_load`` times this stands for none. A day that is still too full has it lifted again."""

Start = DayDraft | Design


@dataclass(frozen=True, eq=False)
class Candidate:
    draft: DayDraft
    replay: Replay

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


def search_day(
    problem: DayProblem, on_round: Callable[[Candidate], object] = lambda best: None, finish: bool = True
) -> Candidate:
    """Without ``finish`` there is no long last round, which seldom does more than lower the cost.

    Raises ``InputError`` past the size limit, and ``NoFeasiblePlanError`` if no train can run.
    """
    options = _options(problem)
    chooses_stops = any(choice.stopping.may_pass for own in options for choice in own)
    rounds = P.express_rounds if chooses_stops else P.rounds
    designer, found, numbers = Designer(problem, options), list[Candidate](), count()

    penalties: Iterator[Penalties] = cycle(rounds.penalties)

    def run(starts: Sequence[Start], effort: Effort, label: str) -> None:
        nonlocal penalties
        with progress.task(label, effort.steps) as advance:
            days = anneal_each([(problem, start) for start in starts], effort, next(numbers), advance)
        if all(day.conflicts for day in days):  # this railway's conflicts are too hard to undo for lenience
            penalties = repeat(USUAL)
        found.extend(days)
        on_round(_best(found))

    for allowance in P.allowances:
        designs = designer.designs(allowance)
        trains, calls = designer.size(designs[0])
        _require_size(problem, trains, calls)
        useful = rounds.shortlist if chooses_stops or trains < P.small_day else max(len(designs), ANNEALINGS)
        starts = list(islice(cycle(designs), ANNEALINGS if found else min(useful, rounds.shortlist)))
        for first in range(0, len(starts), ANNEALINGS):
            screening = rounds.screening._replace(penalties=next(penalties))
            run(starts[first : first + ANNEALINGS], screening, "Trying routes and formations")
        if any(each.is_acceptable for each in found):
            break
    for done in range(1, rounds.improvings + P.more_improvings + 1):
        run(_starts(found), rounds.improving._replace(penalties=next(penalties)), "Improving the best days")
        if _front_runner(found).is_acceptable and (done >= rounds.improvings or _has_settled(found, done)):
            break
    if _best(found).conflicts and not _best(found).replay.within_limit:
        found.append(search_day(_without_load_limits(problem), finish=False).under(problem))
    if finish:
        drafts = _starts(found, is_last=True)
        heat = max(P.tiny_day / len(drafts[0].day.trains), 1) ** 2
        run(
            drafts,
            rounds.finishing._replace(temperature=rounds.finishing.temperature * heat),
            "Planning the day",
        )
    if _best(found).replay.conflicts:
        return _best([each.checked() for each in found])
    return _best(found)


def _has_settled(found: Sequence[Candidate], improvings: int) -> bool:
    earlier = found[: -P.settled_rounds * ANNEALINGS]
    return improvings >= P.settled_rounds and _best(earlier).rank <= _best(found).rank


def _best(found: Sequence[Candidate]) -> Candidate:
    return min(found, key=lambda each: each.rank)


def _without_load_limits(problem: DayProblem) -> DayProblem:
    """Rules come before loads, but far too many riders press a search to break them."""
    scenarios = [scenario.with_max_loads_times(LOAD_LIFT) for scenario in problem.scenarios]
    return replace(problem, scenarios=scenarios)


def _front_runner(found: Sequence[Candidate]) -> Candidate:
    """The best day, unless another would be cheaper once mended."""
    best, cheapest = _best(found), min(found, key=lambda each: each.estimated_cost)
    return cheapest if cheapest.estimated_cost < P.far_cheaper * best.estimated_cost else best


def _starts(found: Sequence[Candidate], is_last: bool = False) -> list[DayDraft]:
    """The front runner and the best. Until the last round, days that need mending may take both places."""
    front, ranked = _front_runner(found), sorted(found, key=lambda each: each.rank)
    if not is_last and ranked[0].is_acceptable and not front.is_acceptable:
        ranked = sorted(found, key=lambda each: each.estimated_cost)
    return [each.draft for each in dict.fromkeys([front, *ranked])][:ANNEALINGS]


def anneal_each(
    jobs: Sequence[tuple[DayProblem, Start]],
    effort: Effort,
    round_number: int,
    advance: Callable[[float], object] = lambda steps: None,
) -> list[Candidate]:
    """Side by side, each with a seed of its own."""

    def one(index: int) -> Candidate:
        problem, start = jobs[index]
        seed = problem.scenarios[0].search.seed, round_number, index
        draft = anneal_day(
            problem, start, effort, seed, lambda share: advance(share * effort.steps / len(jobs))
        )
        if not draft.day.trains:
            raise _no_trains("No train is worth running: there are no riders, and no line has a longest gap.")
        return Candidate(draft, Replay("This timetable", draft.day, problem.arrivals))

    with ThreadPoolExecutor(thread_count()) as threads:
        return list(threads.map(one, range(len(jobs))))


def _options(problem: DayProblem) -> Options:
    scenario = problem.scenarios[0]
    if not (offered := route_choices(problem.scenarios)):
        raise _no_trains("No route may run: see rules.mode, and each route's ends and formations.")
    options = thinned(scenario, offered)
    every = [choice for own in options for choice in own]
    if (places := len(zones_for(scenario, every).points)) > MAX_DAY_ZONES // 2 + 1:
        raise _too_large(
            problem, f"the track has {places} key stations, past the size limit of {MAX_DAY_ZONES // 2 + 1}"
        )
    if (points := len(DayModel(problem, every).zones.points)) > MAX_TIMING_POINTS:
        cause = f"the day has {points} timing points, past the size limit of {MAX_TIMING_POINTS}"
        raise _too_large(
            problem, cause, "Name fewer stations in passes and may_pass, or plan the lines apart."
        )
    return options


def _require_size(problem: DayProblem, trains: int, calls: int) -> None:
    if trains > MAX_PLANNED_TRAINS:
        raise _too_large(
            problem, f"the day needs some {trains:,} trains, past the size limit of {MAX_PLANNED_TRAINS:,}"
        )
    if cause := size_fault(calls, len(problem.scenarios[0].network.stations)):
        raise _too_large(problem, cause)


def _too_large(
    problem: DayProblem, cause: str, cure: str = "Plan the lines apart, or take fewer hours."
) -> InputError:
    return InputError(Problem(problem.scenarios[0].source.file, "day", cause, cure))


def _no_trains(reason: str) -> NoFeasiblePlanError:
    return NoFeasiblePlanError("No day was found.", reason)
