"""One annealing of a day, from a flow of trains or from an earlier day."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from railopt.compiled import Array
from railopt.model.days import TOLERANCE
from railopt.timetable.day.riders import DayRiders
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.annealing import anneal
from railopt.timetable.day.search.arrays import NO_OVERLOAD
from railopt.timetable.day.search.blocks import as_timetable
from railopt.timetable.day.search.curves import Curves, Watch
from railopt.timetable.day.search.flow.rounding import dealt_sets, first_day
from railopt.timetable.day.search.given import first_sets, given_of
from railopt.timetable.day.search.margins import at_times_of, with_supplements
from railopt.timetable.day.search.model import DayModel, DayProblem
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.parameters import USUAL, Effort, Penalties
from railopt.timetable.day.search.patterns import Design
from railopt.timetable.day.search.placing import place_trains
from railopt.timetable.day.search.stops import first_passes
from railopt.timetable.day.search.tables import tables_of
from railopt.timetable.day.search.workspace import clear, new_search, with_riders
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import Train

MOST_MENDINGS = 5
"""Each follows a replay that has found a new fault, and one is usually enough."""
NEW_WATCHES = 6
"""The most that one replay adds. The fullest sections' neighbours are usually cured with them."""


class Prepared(NamedTuple):
    """What all the annealings of one design share."""

    problem: DayProblem
    supplements: tuple[float, ...]
    model: DayModel
    """Its problem has those supplements in its running times."""
    tables: a.Tables
    given: a.Given
    curves: Curves


def prepare(problem: DayProblem, design: Design) -> Prepared:
    supplements = design.margins.supplements
    slower = replace(problem, scenarios=with_supplements(problem.scenarios, supplements))
    model = DayModel(slower, design.choices, problem.start if design.from_start else None)
    tables = tables_of(model)
    return Prepared(
        problem,
        supplements,
        model,
        tables,
        given_of(model, design.keeps_overload),
        Curves(model, tables.periods),
    )


@dataclass(frozen=True, eq=False)
class DayDraft:
    """A day, and what another annealing needs to go on from it. It may break rules."""

    day: DayTimetable
    design: Design
    prepared: Prepared | None = None
    """None for the problem's start, which no annealing has made."""
    sets: Array = None
    """By its model's places and stocks. With None, they are counted from the day."""
    watches: Mapping[Watch, float] = field(default_factory=dict)
    keeps_rules: bool = False
    """By the search's own count."""


def anneal_day(
    problem: DayProblem,
    start: DayDraft | Design,
    effort: Effort,
    seed: Sequence[int],
    advance: Callable[[float], object] = lambda share: None,
) -> DayDraft:
    """``advance`` is told each share of the work that is done."""
    run = Annealing(problem, start, seed, effort.penalties)
    replays = P.replay_stages[-1:] if isinstance(start, DayDraft) else P.replay_stages
    run.cool(effort, advance, replays, problem.scenarios[0].search.effort)
    day = run.day()
    for _ in range(MOST_MENDINGS):
        if not run.learn_from_replay(day, is_settled=True):
            break
        run.cool(P.mending)
        day = run.day()
    keeps_rules = not (run.broken_s or run.design.from_start)  # what is inherited, only the checker can tell
    return DayDraft(day, run.design, run.prepared, run.search.now.sets, run.watches, keeps_rules)


class Annealing:
    def __init__(
        self, problem: DayProblem, start: DayDraft | Design, seed: Sequence[int], penalties: Penalties = USUAL
    ) -> None:
        self.design = start.design if isinstance(start, DayDraft) else start
        draft = start if isinstance(start, DayDraft) and start.prepared else None
        earlier, margins = draft.prepared if draft else None, self.design.margins
        is_alike = earlier and earlier.problem is problem and earlier.supplements == margins.supplements
        self.prepared = earlier if earlier and is_alike else prepare(problem, self.design)
        *_, self.model, tables, given, self.curves = self.prepared
        self.watches = dict(
            draft.watches if draft else dict.fromkeys(self.curves.busiest(), 1 + TOLERANCE / 2)
        )
        self.train_cost = float(tables.frame["train_cost"][0])
        generator = np.random.default_rng(seed)
        trains, sets = (draft.day.trains, draft.sets) if draft else self._first_day(generator)
        if draft and sets is None:
            sets = first_sets(self.model, draft.day)
        if earlier and earlier.supplements != margins.supplements:
            trains = list(map(self._with_supplement, trains))
        self.search = new_search(self.model, tables, given, self.curves.riders(self.watches), len(trains))
        self.state = state = self.search.state[0]
        self.totals = self.search.now.totals[0]
        state["seed"] = np.random.SeedSequence(seed).generate_state(1)[0]
        state["rule_weight"] = penalties.rule_weight * self.train_cost
        state["overload_weight"] = penalties.overload_weight * self.train_cost
        state["limit_weight"], self.penalties = P.limit_weight, penalties
        state["passenger_limit"], state["operating_limit"] = problem.scenarios[0].objective_limits[:2]
        state["turn_margin_s"], state["between_margin_s"], state["knock_on_price"], _ = margins
        state["slots"], state["best_overload"] = a.SENTINELS + len(trains), math.inf
        place_trains(self.model, trains, first_passes(self.model, generator), self.search.trial)
        self.search.trial.sets[:] = dealt_sets(tables, self.search.trial.trains, sets)

    def _with_supplement(self, train: Train) -> Train:
        is_new = self.model.position_in_start(train) is None
        return at_times_of(self.model.scenarios[train.period].network, train) if is_new else train

    def _first_day(self, generator: np.random.Generator) -> tuple[Sequence[Train], Array]:
        if start := self.model.start:
            return start.day.trains, first_sets(self.model, start.day)
        return first_day(self.model, self.design, generator)

    def cool(
        self,
        effort: Effort,
        advance: Callable[[float], object] = lambda share: None,
        replays: Sequence[int] = (),
        scale: float = 1.0,
    ) -> None:
        """``scale`` multiplies the effort. Past the deadline, the stages that are left are hurried.

        So the day still cools and sheds its faults, which one that was stopped hot would keep.
        """
        state, warm, deadline = self.state, P.stages - P.cold_stages, self.prepared.problem.deadline
        temperatures = np.geomspace(effort.temperature, effort.last_temperature, warm) * self.train_cost
        for stage, temperature in enumerate([*temperatures, *[0.0] * P.cold_stages]):
            if stage in replays:
                self.learn_from_replay(self.day(), False, P.near_full if stage == 0 else 1 + TOLERANCE)
            if stage == warm:
                self._take_best()
            state["temperature"] = temperature
            moves = effort.moves_per_train * max(int(state["trains"] - state["frozen"]), P.small_day)
            for done in range(math.ceil(scale)):
                is_late = deadline.stops_work()
                share = min(scale - done, P.hurried if is_late else 1)
                self.anneal(int(moves * share / P.stages), int(effort.steps * share / P.stages))
                if is_late:
                    break
            self._raise_penalties()
            advance(1 / P.stages)
        self._take_best()

    def _raise_penalties(self) -> None:
        """The rules' weight also grows with the others, so that no other fault pays for a broken rule.

        For the same reason, an overload that already outweighs all the trains' cost waits for the rules.
        """
        state, totals = self.state, self.totals
        past_limits = totals["passenger_cost"] > state["passenger_limit"]
        past_limits |= totals["operating_cost"] > state["operating_limit"]
        is_swamped = totals["overload"] * state["overload_weight"] > totals["operating_cost"]
        is_due = totals["overload"] > NO_OVERLOAD and not (is_swamped and self.broken_s)
        overload_growth = self.penalties.overload_growth if is_due else 1
        limit_growth = P.limit_growth if past_limits else 1
        state["overload_weight"] *= overload_growth
        state["limit_weight"] *= limit_growth
        pace = math.inf if self.broken_s else max(overload_growth, limit_growth)
        state["rule_weight"] *= min(pace, self.penalties.rule_growth)

    @property
    def broken_s(self) -> int:
        return int(self.totals["conflict_s"] + self.totals["gap_s"] + self.totals["turn_s"])

    def day(self) -> DayTimetable:
        self.anneal(0, 0)
        return replace(as_timetable(self.model, self.search), scenarios=self.prepared.problem.scenarios)

    def learn_from_replay(self, day: DayTimetable, is_settled: bool, full: float = 1 + TOLERANCE) -> bool:
        """Watches the sections where the replay finds trains too full. It says whether it learnt anything.

        Once the day is settled, a watch that missed such a train gets a margin, and so does the riders' cost.
        """
        if not day.trains:
            return False
        fills, passenger_cost = self._fills(day)
        over = sorted((watch for watch in fills if fills[watch] > full), key=lambda w: -fills[w])
        fullest = {(self.model.zones.of_track[watch.track], watch.day): watch for watch in reversed(over)}
        new = [watch for watch in over if watch in fullest.values() and watch not in self.watches]
        missed = [
            w for w in over if w in self.watches and is_settled and self.totals["overload"] < NO_OVERLOAD
        ]
        self.watches |= {watch: self.watches[watch] / (2 * fills[watch] - 1) for watch in missed}
        self.watches |= dict.fromkeys(new[:NEW_WATCHES], 1 + TOLERANCE / 2)
        own_cost = self.totals["passenger_cost"]
        understated = is_settled and own_cost <= self.state["passenger_limit"] < passenger_cost
        if understated:
            self.state["passenger_limit"] -= 2 * (passenger_cost - own_cost)
        if learnt := bool(new or missed or understated):
            self.search = with_riders(self.search, self.curves.riders(self.watches))
            self.state["best_overload"] = math.inf
        return learnt

    def _take_best(self) -> None:
        trial, best = self.search.trial, self.search.best
        if self.state["best_overload"] < math.inf:
            trial.trains[:], trial.stops[:] = best.trains, best.stops
            trial.passes[:], trial.sets[:] = best.passes, best.sets

    def anneal(self, moves: int, steps: int) -> None:
        clear(self.search)
        anneal(self.search, moves, steps)

    def _fills(self, day: DayTimetable) -> tuple[dict[Watch, float], float]:
        """The greatest load over its limit on each track, on each day that has to be met. And the passenger
        cost, where that has a limit.
        """
        problem, kept_fills = self.prepared.problem, self.search.given.trains["fill"]
        riders, fills = DayRiders(day, problem.arrivals.mean), dict[Watch, float]()
        calls, positions = riders.tracks.calls, map(self.model.position_in_start, day.trains)
        allowed = np.array([1 if position is None else kept_fills[position] for position in positions])
        for date, own in problem.days_to_meet(riders).items():
            by_track, capacities = np.zeros(len(riders.tracks.starts) + 1), own.places * own.limits * allowed
            np.maximum.at(by_track, calls["leaves_by"], own.aboard / capacities[calls["train"]])
            fills |= {Watch(track, date): fill for track, fill in enumerate(by_track[:-1].tolist())}
        is_limited = problem.scenarios[0].objective_limits[0] < math.inf
        return fills, riders.ride(problem.arrivals.mean).passenger_cost if is_limited else 0.0
