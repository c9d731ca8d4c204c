"""Which margins to try for a day with delays. Each is judged by simulating the day that it gives.

Their scale comes from a simulation in which no set is late for its next train. That shows how late a train
gets in one journey by itself.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from railopt.limits import MAX_TIMING_POINTS
from railopt.studies.day.candidate import Candidate, searched_days
from railopt.timetable.day.search.margins import Margins
from railopt.timetable.day.search.parameters import MARGINS as M
from railopt.timetable.day.search.run import DayDraft
from railopt.timetable.day.search.windows import repeating_windows
from railopt.timetable.trains import HOUR


class MarginTrials:
    def __init__(self, tight: Candidate) -> None:
        """``tight`` is a day that was planned with no margins."""
        replay, day = tight.replay, tight.replay.day
        apart = replace(replay.simulation, ignored=("turnaround", "turnback_tracks"))
        late_s = searched_days(apart).by_event["late_s"]
        firsts = apart.graph.firsts[apart.own_trains.start : apart.own_trains.stop + 1]
        self.lateness_s = float(late_s[firsts[1:] - 1].mean())
        """Of a train as it leaves its last call."""

        running_s = np.add.reduceat(apart.graph.events["scenario_s"][::2], apart.graph.firsts[:-1] // 2)
        periods = np.array([train.period for train in day.trains])
        if any(window.periods[1:] for window in repeating_windows(day.scenarios, day.hours)):
            periods[:] = -1  # twins have to keep the same times
        gained_s, running_s = late_s[firsts[1:] - 2] - late_s[firsts[:-1]], running_s[apart.own_trains]
        self._drifts = [
            max(gained_s[own].sum() / running_s[own].sum(), M.least_drift)
            for period in range(len(day.scenarios))
            for own in [periods == period if period in periods else slice(None)]
        ]
        """By period: the share of its running time that a train loses."""
        if tight.draft.design.from_start and len(day.network.stations) > MAX_TIMING_POINTS:
            self._drifts = []  # every station would become a timing point

        value_per_s = max(scenario.value_of_time for scenario in day.scenarios) / HOUR
        self._price = max(value_per_s * replay.ridership.trips, M.least_price * replay.operation.cost) / len(
            day.trains
        )

    def run(self, tight: DayDraft, anneal: Callable[[DayDraft, Sequence[Margins]], list[Candidate]]) -> None:
        """It looks for the cheapest margins, and then raises them for ``rules.on_time``, if it has to.

        ``anneal`` goes on from a draft with each of two margins, and gives the days simulated; or none,
        once its time is up.
        """
        if self.lateness_s < M.negligible_s:
            return
        turn_s = _whole_s(M.turn_per_lateness * self.lateness_s)
        first = Margins(turn_s, _whole_s(M.between_per_turn * turn_s), self._price)
        if not (days := anneal(tight, [first, _scaled(first, M.step**2)])):
            return
        for neighbours in (self._other_sizes, self._other_means):
            best = min(days, key=lambda day: day.rank_if_punctual)
            days += anneal(best.draft, neighbours(best.draft.design.margins))
        best = min(days, key=lambda day: day.rank_if_punctual)
        for rounds_left in range(M.punctual_rounds, 0, -1):
            if not best.short_of_on_time:
                break
            days = anneal(best.draft, self._more_punctual(best.draft.design.margins)) or [best]
            best = min(days, key=partial(_rank_as_a_step, best, rounds_left))

    @staticmethod
    def _other_sizes(best: Margins) -> list[Margins]:
        return [_scaled(best, 1 / M.step), _scaled(best, M.step)]

    def _other_means(self, best: Margins) -> list[Margins]:
        return [self._slower(best, M.drift_step), best._replace(price=best.price * M.price_step)]

    def _more_punctual(self, best: Margins) -> list[Margins]:
        """A longer supplement, or more time to spare."""
        firmer = _scaled(best, M.step)._replace(price=best.price * M.price_step)
        return [self._slower(best, M.punctual_drift_step), firmer]

    def _slower(self, margins: Margins, step: float) -> Margins:
        so_far = margins.supplements or [0.0] * len(self._drifts)
        shares = (
            min(own + step * drift, M.most_supplement)
            for own, drift in zip(so_far, self._drifts, strict=True)
        )
        return margins._replace(supplements=tuple(round(float(share), 3) for share in shares))


def _rank_as_a_step(before: Candidate, rounds_left: int, day: Candidate) -> tuple[float, ...]:
    """The best gains enough punctuality to get there in time, and then the most for its cost."""
    gained, paid = before.short_of_on_time - day.short_of_on_time, max(day.cost - before.cost, 1.0)
    return (
        *day.rank_if_punctual[:-2],
        max(before.short_of_on_time / rounds_left - gained, 0.0),
        -gained / paid,
    )


def _scaled(margins: Margins, factor: float) -> Margins:
    return margins._replace(
        turn_s=_whole_s(margins.turn_s * factor), between_s=_whole_s(margins.between_s * factor)
    )


def _whole_s(time_s: float) -> int:
    return min(int(np.ceil(time_s / M.round_s)) * M.round_s, HOUR)
