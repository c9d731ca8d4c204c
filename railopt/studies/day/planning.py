"""Plans a whole day: rounds of annealing, of which the replay picks the best."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, cycle, islice

from railopt import progress
from railopt.errors import InputError, NoFeasiblePlanError, Problem
from railopt.limits import MAX_DAY_ZONES, MAX_PLANNED_TRAINS
from railopt.studies.day.from_file import size_fault
from railopt.studies.day.replayed import Replay
from railopt.threads import thread_count
from railopt.timetable.day.search.flow.designs import Designer, Options, thinned
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.parameters import Effort
from railopt.timetable.day.search.patterns import Design, route_choices
from railopt.timetable.day.search.run import DayDraft, anneal_day
from railopt.timetable.day.search.tables import DayProblem, zones_for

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
        return not self.replay.conflicts and self.replay.within_limit

    @property
    def is_acceptable(self) -> bool:
        return self.is_sound and not self.past_limits

    def under(self, problem: DayProblem) -> "Candidate":
        """The same trains, judged by a problem that differs only in its limits."""
        draft = replace(self.draft, day=replace(self.draft.day, scenarios=problem.scenarios))
        return Candidate(draft, replace(self.replay, day=draft.day))

    @cached_property
    def promise(self) -> float:
        """A guess at its cost once it is mended."""
        replay = self.replay
        trains = {train for each in replay.conflicts for train in each.trains}
        in_conflict = len(trains or replay.conflicts)
        faults = max(replay.utilisation - 1, 0) + in_conflict / len(replay.day.trains)
        return replay.total_cost * (1 + P.mending_price * faults) + P.mending_price * self.past_limits

    @property
    def rank(self) -> tuple[float, ...]:
        """The least is the best: by rules, overload, limits, cost and sets."""
        replay = self.replay
        broken = sum(1 + abs(each.value - each.limit) * (each.rule == "fleet") for each in replay.conflicts)
        overload = 0.0 if replay.within_limit else round(replay.utilisation, 3)
        return broken, overload, self.past_limits, round(replay.total_cost, 6), replay.trainsets


def search_day(
    problem: DayProblem, on_round: Callable[[Candidate], object] = lambda best: None, finish: bool = True
) -> Candidate:
    """Without ``finish`` there is no long last round, which seldom does more than lower the cost.

    Raises ``InputError`` past the size limit, and ``NoFeasiblePlanError`` if no train can run.
    """
    designer, found, rounds = Designer(problem, _options(problem)), list[Candidate](), count()

    def run(starts: Sequence[Start], effort: Effort, label: str) -> None:
        with progress.task(label, effort.steps) as advance:
            found.extend(anneal_each([(problem, start) for start in starts], effort, next(rounds), advance))
        on_round(min(found, key=lambda each: each.rank))

    for caution in P.cautions:
        designs, wanted = designer.designs(caution), P.annealings if found else P.shortlist
        _require_size(problem, *designer.size(designs[0]))
        starts = list(islice(cycle(designs), max(min(wanted, len(designs)), P.annealings)))
        for first in range(0, len(starts), P.annealings):
            run(starts[first : first + P.annealings], P.screening, "Trying routes and formations")
        if any(each.is_acceptable for each in found):
            break
    for _ in range(P.most_improvings):
        run(_starts(found), P.improving, "Improving the best days")
        if _hope(found).is_acceptable:
            break
    nearest = min(found, key=lambda each: each.rank).replay
    if nearest.conflicts and not nearest.within_limit:
        found.append(search_day(_without_load_limits(problem), finish=False).under(problem))
    if finish:
        drafts = _starts(found, is_last=True)
        heat = max(P.fewest_trains / len(drafts[0].day.trains), 1) ** 2
        run(drafts, P.finishing._replace(temperature=P.finishing.temperature * heat), "Planning the day")
    return min(found, key=lambda each: each.rank)


def _without_load_limits(problem: DayProblem) -> DayProblem:
    """Rules come before loads, but far too many riders press a search to break them."""
    scenarios = [scenario.with_max_loads_times(P.load_lift) for scenario in problem.scenarios]
    return replace(problem, scenarios=scenarios)


def _hope(found: Sequence[Candidate]) -> Candidate:
    """The best day, unless another promises to be far cheaper."""
    best, hope = min(found, key=lambda each: each.rank), min(found, key=lambda each: each.promise)
    return hope if hope.promise < P.far_cheaper * best.promise else best


def _starts(found: Sequence[Candidate], is_last: bool = False) -> list[DayDraft]:
    """That hope and the best. Until the last round, one that is not yet sound has a sound one's place too."""
    hope, ranked = _hope(found), sorted(found, key=lambda each: each.rank)
    if not is_last and ranked[0].is_acceptable and not hope.is_acceptable:
        ranked = sorted(found, key=lambda each: each.promise)
    return [each.draft for each in dict.fromkeys([hope, *ranked])][: P.annealings]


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
    if (places := len(zones_for(scenario, every).places)) > MAX_DAY_ZONES // 2 + 1:
        raise _too_large(
            problem, f"the track has {places} key stations, past the size limit of {MAX_DAY_ZONES // 2 + 1}"
        )
    return options


def _require_size(problem: DayProblem, trains: int, calls: int) -> None:
    if trains > MAX_PLANNED_TRAINS:
        raise _too_large(
            problem, f"the day needs some {trains:,} trains, past the size limit of {MAX_PLANNED_TRAINS:,}"
        )
    if cause := size_fault(calls, len(problem.scenarios[0].network.stations)):
        raise _too_large(problem, cause)


def _too_large(problem: DayProblem, cause: str) -> InputError:
    cure = "Plan the lines apart, or take fewer hours."
    return InputError(Problem(problem.scenarios[0].source.file, "day", cause, cure))


def _no_trains(reason: str) -> NoFeasiblePlanError:
    return NoFeasiblePlanError("No day was found.", reason)
