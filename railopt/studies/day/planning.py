"""Plans a whole day: rounds of annealing, of which the replay picks the best."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from itertools import count, cycle, islice, repeat
from threading import Event

from railopt import progress
from railopt.errors import InputError, NoFeasiblePlanError, Problem
from railopt.limits import MAX_DAY_ZONES, MAX_PLANNED_TRAINS, MAX_TIMING_POINTS
from railopt.studies.day.candidate import Candidate
from railopt.studies.day.from_file import size_fault
from railopt.studies.day.margin_trials import MarginTrials
from railopt.studies.day.midnight import closed_at_midnight
from railopt.threads import side_by_side, thread_count
from railopt.timetable.day.search.flow.designs import Designer, Options, thinned, zones_for
from railopt.timetable.day.search.given import choices_beside
from railopt.timetable.day.search.margins import NO_MARGINS, Margins
from railopt.timetable.day.search.model import DayModel, DayProblem
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.parameters import USUAL, Effort, Penalties, Rounds
from railopt.timetable.day.search.patterns import Design, route_choices
from railopt.timetable.day.search.run import DayDraft, anneal_day
from railopt.timetable.day.start import Start
from railopt.timetable.trains import EXACT

ANNEALINGS = 2
"""Side by side in each round. It is fixed, so that the number of threads changes nothing."""
LOAD_LIFT = 1e3
"""A ``max_load`` times this stands for none. A day that is still too full has it lifted again."""

Beginning = DayDraft | Design


def search_day(
    problem: DayProblem,
    on_round: Callable[[Candidate], object] = lambda best: None,
    finish: bool = True,
) -> Candidate:
    """Without ``finish`` there is no long last round, which seldom does more than lower the cost; and
    there are no margins for delays.

    Raises ``InputError`` past the size limit, and ``NoFeasiblePlanError`` if no train can run.
    """
    search = _Search(problem, on_round)
    if problem.start:
        search.screen_the_start(problem.start)
    if not (problem.start and problem.start.binds):
        search.screen_designs()
    search.improve()
    if finish and problem.scenarios[0].day.delays:
        return search.with_margins()
    if finish:
        search.finish(_drafts(search.found, is_last=True))
    return search.answer()


class _Search:
    """The rounds of docs/methods/day.md, and the days that they have found."""

    def __init__(self, problem: DayProblem, on_round: Callable[[Candidate], object]) -> None:
        self.problem, self.on_round = problem, on_round
        self.options = route_choices(problem.scenarios)
        self.chooses_stops = any(choice.stopping.may_pass for own in self.options for choice in own)
        self.rounds = P.express_rounds if self.chooses_stops else P.rounds
        if problem.start and problem.start.binds:
            self.rounds = _start_rounds(problem.start)
        self.penalties: Iterator[Penalties] = cycle(self.rounds.penalties)
        self.found, self.round_numbers = list[Candidate](), count()
        self.simulates = False

    def screen_the_start(self, start: Start) -> None:
        """Where it is too full, one run of each pair tries to mend that, and the other only to save.

        A day that need keep none of its trains does without it, if it is too large or does not repeat.
        """
        design = self._design_from(start)
        points = len(DayModel(self.problem, design.choices, start).zones.points)
        is_not_hourly = any(conflict.rule == "repeating" for conflict in start.conflicts)
        if (points > MAX_TIMING_POINTS or is_not_hourly) and not start.binds:
            return
        _require_few_points(self.problem, points, "Plan the lines apart, or let every train change.")
        _require_size(self.problem, len(start.day.trains), 0)
        for _ in range(self.rounds.shortlist // ANNEALINGS if start.binds else 1):
            self._screen([design, design._replace(keeps_overload=True)], "Changing the start's trains")

    def screen_designs(self) -> None:
        designer = Designer(self.problem, _thinned(self.problem, self.options))
        shortlist = self.rounds.shortlist
        for allowance in P.allowances:
            designs, first_new = designer.designs(allowance), len(self.found)
            trains, calls = designer.size(designs[0])
            _require_size(self.problem, trains, calls)
            useful = (
                shortlist if self.chooses_stops or trains < P.small_day else max(len(designs), ANNEALINGS)
            )
            screened = min(useful, shortlist) if allowance == P.allowances[0] else ANNEALINGS
            beginnings = list(islice(cycle(designs), screened))
            for first in range(0, len(beginnings), ANNEALINGS):
                self._screen(beginnings[first : first + ANNEALINGS], "Trying routes and formations")
            if any(each.is_acceptable for each in self.found[first_new:]) or self._is_late:
                break

    def improve(self) -> None:
        found, rounds = self.found, self.rounds
        for done in range(1, rounds.improvings + P.more_improvings + 1):
            effort = rounds.improving._replace(penalties=next(self.penalties))
            self._run(_drafts(found), effort, "Improving the best days")
            if _front_runner(found).is_acceptable and (
                done >= rounds.improvings or _has_settled(found, done)
            ):
                break
        is_swamped = _best(found).conflicts and not _best(found).replay.within_limit
        if is_swamped and not self.problem.start and not self._is_late:
            found.append(search_day(_without_load_limits(self.problem), finish=False).under(self.problem))

    def with_margins(self) -> Candidate:
        """From here on, days rank by their simulation. The last round also finishes a day with no margins."""
        tight, best = _drafts(self.found, is_last=True)[0], _best(self.found)
        self.found, self.simulates = [best.simulated()], True
        MarginTrials(best).run(tight, self._try)
        self.finish([_best(self.found[1:] or self.found).draft, tight])
        tight_days = (each for each in self.found if each.draft.design.margins == NO_MARGINS)
        return replace(self.answer(), tight=_best([replace(each, delays=None) for each in tight_days]))

    def _try(self, draft: DayDraft, margins: Sequence[Margins]) -> list[Candidate]:
        drafts = [replace(draft, design=draft.design._replace(margins=each)) for each in margins]
        effort = self.rounds.improving._replace(temperature=P.rounds.improving.temperature)
        return self._run(drafts, effort, "Trying margins for delays")

    def finish(self, drafts: Sequence[DayDraft]) -> None:
        effort = self.rounds.finishing
        heat = max(P.tiny_day / len(drafts[0].day.trains), 1) ** 2
        self._run(drafts, effort._replace(temperature=effort.temperature * heat), "Planning the day")

    def answer(self) -> Candidate:
        """The start stays unless a day ranks above it, on the simulated days that are reported."""
        best = _best(self.found)
        if best.replay.conflicts:
            best = _best([each.checked() for each in self.found])
        if best.replay.conflicts and best.replay.day.repeats and not self.problem.start:
            closed = closed_at_midnight(self.problem, best)
            best = _best([best, *(each.simulated() if self.simulates else each for each in closed)])
        if not (start := self.problem.start):
            return best
        day = replace(start.day, scenarios=self.problem.scenarios, precision=EXACT)
        rivals = [Candidate.of(self.problem, DayDraft(day, self._design_from(start))), best]
        return _best([each.as_reported() for each in rivals] if self.simulates else rivals)

    @property
    def _is_late(self) -> bool:
        return self.problem.deadline.stops_work()

    def _design_from(self, start: Start) -> Design:
        return Design(choices_beside(start, self.options), (), from_start=True)

    def _screen(self, designs: Sequence[Design], label: str) -> None:
        self._run(designs, self.rounds.screening._replace(penalties=next(self.penalties)), label)

    def _run(self, beginnings: Sequence[Beginning], effort: Effort, label: str) -> list[Candidate]:
        """The days of one more round. Past the deadline, none but the first round is run."""
        if self.found and self._is_late:
            return []
        jobs = [(self.problem, beginning) for beginning in beginnings]
        with progress.task(label, effort.steps) as advance:
            days = anneal_each(jobs, effort, next(self.round_numbers), advance)
        if all(day.conflicts for day in days):  # this railway's conflicts are too hard to undo for lenience
            self.penalties = repeat(USUAL)
        self.found.extend(day.simulated() if self.simulates else day for day in days)
        self.on_round(_best(self.found))
        return self.found[-len(days) :]


def _start_rounds(start: Start) -> Rounds:
    rounds, changes = P.start_rounds, sum(map(start.may_change, start.day.trains))
    changes = changes if start.most_changes is None else min(changes, start.most_changes)
    work = min(max(changes / P.few_changes, 1), P.most_start_work)
    screening, improving, finishing = (
        effort._replace(steps=effort.steps * work)
        for effort in (rounds.screening, rounds.improving, rounds.finishing)
    )
    return rounds._replace(screening=screening, improving=improving, finishing=finishing)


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


def _drafts(found: Sequence[Candidate], is_last: bool = False) -> list[DayDraft]:
    """The front runner and the best. Until the last round, days that need mending may take both places."""
    front, ranked = _front_runner(found), sorted(found, key=lambda each: each.rank)
    if not is_last and ranked[0].is_acceptable and not front.is_acceptable:
        ranked = sorted(found, key=lambda each: each.estimated_cost)
    return [each.draft for each in dict.fromkeys([front, *ranked])][:ANNEALINGS]


def anneal_each(
    jobs: Sequence[tuple[DayProblem, Beginning]],
    effort: Effort,
    round_number: int,
    advance: Callable[[float], object] = lambda steps: None,
) -> list[Candidate]:
    """Side by side, each with a seed of its own."""
    abandoned = Event()

    def advance_by(share: float) -> None:
        if abandoned.is_set():
            raise CancelledError
        advance(share * effort.steps / len(jobs))

    def one(index: int) -> Candidate:
        problem, beginning = jobs[index]
        seed = problem.scenarios[0].search.seed, round_number, index
        draft = anneal_day(problem, beginning, effort, seed, advance_by)
        if not draft.day.trains:
            raise _no_trains("No train is worth running: there are no riders, and no line has a longest gap.")
        return Candidate.of(problem, draft)

    try:
        with side_by_side(thread_count()) as threads:
            return list(threads.map(one, range(len(jobs))))
    finally:
        abandoned.set()


def _thinned(problem: DayProblem, offered: Options) -> Options:
    scenario = problem.scenarios[0]
    if not offered:
        raise _no_trains("No route may run: see rules.mode, and each route's ends and formations.")
    options = thinned(scenario, offered)
    every = [choice for own in options for choice in own]
    if (places := len(zones_for(scenario, every).points)) > MAX_DAY_ZONES // 2 + 1:
        raise _too_large(
            problem, f"the track has {places} key stations, past the size limit of {MAX_DAY_ZONES // 2 + 1}"
        )
    cure = "Name fewer stations in passes and may_pass, or plan the lines apart."
    _require_few_points(problem, len(DayModel(problem, every).zones.points), cure)
    return options


def _require_few_points(problem: DayProblem, points: int, cure: str) -> None:
    if points > MAX_TIMING_POINTS:
        cause = f"the day has {points} timing points, past the size limit of {MAX_TIMING_POINTS}"
        raise _too_large(problem, cause, cure)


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
