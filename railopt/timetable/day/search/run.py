"""One annealing of a day, from a flow of trains or from an earlier day."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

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
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.parameters import Effort
from railopt.timetable.day.search.patterns import Design
from railopt.timetable.day.search.tables import DayModel, DayProblem
from railopt.timetable.day.timetable import DayTimetable


@dataclass(frozen=True, eq=False)
class DayDraft:
    """A day, and what another annealing needs to go on from it. It may break rules."""

    day: DayTimetable
    design: Design
    trains: Array
    sets: Array
    watches: Mapping[Watch, float]


def anneal_day(
    problem: DayProblem,
    start: DayDraft | Design,
    effort: Effort,
    seed: Sequence[int],
    advance: Callable[[float], object] = lambda share: None,
) -> DayDraft:
    """``advance`` is told each share of the work that is done."""
    run = Annealing(problem, start, seed)
    run.cool(effort, advance, P.replay_stages)
    for _ in range(P.most_mendings):
        if not run.learn_from_replay(is_settled=True):
            break
        run.cool(P.mending)
    return DayDraft(run.day(), run.design, run.work.trains[: run.state["slots"]], run.work.sets, run.watches)


class Annealing:
    def __init__(self, problem: DayProblem, start: DayDraft | Design, seed: Sequence[int]) -> None:
        self.design, draft = (start.design, start) if isinstance(start, DayDraft) else (start, None)
        model = DayModel(problem, self.design.choices)
        self.model, self.tables, self.curves = model, model.tables, Curves(model)
        self.watches = dict(
            draft.watches if draft else dict.fromkeys(self.curves.busiest(), 1 + TOLERANCE / 2)
        )
        self.on_arrival, self.train_cost = self.curves.on_arrival, float(self.tables.frame["train_cost"][0])
        self.work = _work(model)
        self.state = state = self.work.state[0]
        state["seed"] = np.random.SeedSequence(seed).generate_state(1)[0]
        state["rule_weight"] = P.rule_weight * self.train_cost
        state["overload_weight"] = P.overload_weight * self.train_cost
        state["limit_weight"] = P.limit_weight
        state["passenger_limit"], state["operating_limit"] = model.scenarios[0].objective_limits[:2]
        self._watch()
        trains, sets = (draft.trains, draft.sets) if draft else first_day(model, self.curves, self.design)
        self.work.trains[: len(trains)], state["slots"] = trains, len(trains)
        self.work.sets[:] = dealt_sets(self.tables, trains, sets)

    def cool(
        self,
        effort: Effort,
        advance: Callable[[float], object] = lambda share: None,
        replays: Sequence[int] = (),
    ) -> None:
        state, warm = self.state, P.stages - P.cold_stages
        temperatures = np.geomspace(effort.temperature, P.last_temperature, warm) * self.train_cost
        for stage, temperature in enumerate([*temperatures, *[0.0] * P.cold_stages]):
            if stage in replays:
                self.learn_from_replay(False, P.near_full if stage == 0 else 1 + TOLERANCE)
            if stage == warm:
                self._take_best()
            state["temperature"] = temperature
            moves = effort.moves_per_train * max(int(state["trains"]), P.fewest_trains)
            self.anneal(moves // P.stages, int(effort.steps / P.stages))
            past_limits = state["passenger_cost"] > state["passenger_limit"]
            past_limits |= state["operating_cost"] > state["operating_limit"]
            overloaded = state["overload"] > NO_OVERLOAD
            if state["broken_s"]:
                state["rule_weight"] *= P.rule_growth
            elif overloaded or past_limits:
                state["rule_weight"] *= P.overload_growth
                state["overload_weight"] *= P.overload_growth if overloaded else 1
                state["limit_weight"] *= P.limit_growth if past_limits else 1
            advance(1 / P.stages)
        self._take_best()

    def day(self) -> DayTimetable:
        self.anneal(0, 0)
        return as_timetable(self.model, self.work.trains[: self.state["slots"]])

    def learn_from_replay(self, is_settled: bool, full: float = 1 + TOLERANCE) -> bool:
        """Watches the sections where the replay finds trains too full. It says whether it learnt anything.

        Once the day is settled, a watch that missed such a train gets a margin, and so does the riders' cost.
        """
        if not (day := self.day()).trains:
            return False
        fills, passenger_cost = _fills(self.model.problem, day)
        over = sorted((watch for watch in fills if fills[watch] > full), key=lambda w: -fills[w])
        fullest = {(self.model.zones.of_track[watch.track], watch.day): watch for watch in reversed(over)}
        new = [watch for watch in over if watch in fullest.values() and watch not in self.watches]
        missed = [
            w for w in over if w in self.watches and is_settled and self.state["overload"] < NO_OVERLOAD
        ]
        self.watches |= {watch: self.watches[watch] / (2 * fills[watch] - 1) for watch in missed}
        self.watches |= dict.fromkeys(new[: P.new_watches], 1 + TOLERANCE / 2)
        understated = (
            is_settled and self.state["passenger_cost"] <= self.state["passenger_limit"] < passenger_cost
        )
        if understated:
            self.on_arrival -= 2 * (passenger_cost - self.state["passenger_cost"])
        if learnt := bool(new or missed or understated):
            self._watch()
        return learnt

    def _watch(self) -> None:
        loads = np.zeros((2, len(self.work.trains), len(self.watches)))
        self.riders, self.work = (
            self.curves.riders(self.watches),
            self.work._replace(loads=loads[0], new_loads=loads[1]),
        )
        self.state["best_overload"] = math.inf

    def _take_best(self) -> None:
        if self.state["best_overload"] < math.inf:
            self.work.trains[:-1], self.work.sets[:] = self.work.best_trains[:-1], self.work.best_sets

    def anneal(self, moves: int, steps: int) -> None:
        anneal(self.tables, self.riders, self.work, self.on_arrival, moves, steps)


def _fills(problem: DayProblem, day: DayTimetable) -> tuple[dict[Watch, float], float]:
    """The greatest load over its limit on each track, on the mean day and the easiest of the real ones that
    have to be met. And the passenger cost, where that has a limit.
    """
    riders = DayRiders(day, problem.arrivals.mean)
    calls = riders.tracks.calls

    def by_track(flows: Array) -> Array:
        own, found = riders.ride(flows, crush=False), np.zeros(len(riders.tracks.starts) + 1)
        np.maximum.at(found, calls["leaves_by"], own.aboard / (own.places * own.limits)[calls["train"]])
        return found[:-1]

    days: dict[date | None, Array] = {None: by_track(problem.arrivals.mean)}
    if problem.days_required:
        real = {date: by_track(flows) for date, flows in problem.arrivals.by_date.items()}
        days |= {
            date: real[date] for date in sorted(real, key=lambda d: real[d].max())[: problem.days_required]
        }
    fills = {
        Watch(track, date): fill for date, own in days.items() for track, fill in enumerate(own.tolist())
    }
    is_limited = problem.scenarios[0].objective_limits[0] < math.inf
    return fills, riders.ride(problem.arrivals.mean).passenger_cost if is_limited else 0.0


def _work(model: DayModel) -> a.Work:
    places, queues, zones = len(model.zones.places), model.queue_count, len(model.zones)
    trains = np.zeros(a.SLOTS, a.TRAIN)
    trains["kind"][:-1] = trains["before"] = trains["after"] = a.NONE
    sets = np.zeros((3, places, len(model.stocks)), dtype=np.int64)
    return a.Work(
        state=np.zeros(1, a.STATE),
        trains=trains,
        sets=sets[0],
        entries=np.zeros((queues, a.SLOTS + 2), dtype=np.int64),
        sizes=np.zeros(queues, dtype=np.int64),
        loads=np.zeros((0, 0)),
        turns=np.zeros((places, 2)),
        best_trains=trains.copy(),
        best_sets=sets[1],
        edits=np.zeros(a.MOST_EDITS, a.EDIT),
        earlier_sets=sets[2],
        changed=np.zeros((queues, 2, 2), dtype=np.int64),
        new_loads=np.zeros((0, 0)),
        touched=np.zeros(a.SLOTS, dtype=np.int64),
        new_turns=np.zeros((places, 2)),
        legs=np.zeros(zones, a.LEG),
        ridden=np.zeros(zones, dtype=np.int64),
        scratch=np.zeros((5, a.SLOTS + 2), dtype=np.int64),
    )
