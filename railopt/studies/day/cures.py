"""What more sets, sidings, depot room or looser rules would do for a day. Each cure has been tried."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from railopt import progress
from railopt.errors import InputError
from railopt.model.scenario import Scenario
from railopt.studies.day.candidate import Candidate
from railopt.studies.day.easing import Easing, eased, taken, with_fleet
from railopt.studies.day.planning import Beginning, anneal_each, search_day
from railopt.timetable.day.fleets import depot_uses, owned, shortages
from railopt.timetable.day.search.model import DayProblem
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.timetable import DayTimetable
from railopt.words import counted, figure, first_few

FEW_MORE_SETS = (1, 2, 4)
"""Tried in turn, for every fleet. A day that lacks more is too far from a sound one to be mended."""
AMPLE_SETS = 256
MORE_ROOM = 100
LONGER_GAPS = 1.5
"""The factor that is tried on every longest gap. A line that needs more has another fault."""
TRIAL_ROUND = 100
"""For the trials' seeds, past any round of the search."""


class Cure(NamedTuple):
    changes: list[str]
    """What its day has that the scenario lacks."""
    total_cost: float


class SetWorth(NamedTuple):
    line: str
    formation: str
    change: int
    day: Candidate


def find_cures(problem: DayProblem, nearest: Candidate) -> tuple[list[Cure], Candidate]:
    """Those that gave a sound day; and the best day for the problem itself, which may be a trial's."""
    first = problem.scenarios[0]
    others = [Easing(tracks=1)] * any(each.turnback_tracks for each in first.network.stations)
    others += [Easing(room=MORE_ROOM)] * any(each.sets is not None for each in first.depots.values())
    found = _mended(problem, nearest, [*others, *_looser_rules(problem, nearest)])
    for ample in [Easing(AMPLE_SETS), *[Easing(AMPLE_SETS, 1, MORE_ROOM)] * bool(others)]:
        found = found or [_with_fewest_sets(problem, ample, day) for day in _afresh(eased(problem, ample))]
    cures: dict[tuple[str, ...], Cure] = {}
    for day in found:
        if not (changes := list(_changes(problem.scenarios, day))):
            return [], day.under(problem)
        cures.setdefault(tuple(changes), Cure(changes, day.replay.total_cost))
    rivals = [nearest, *(day.under(problem).checked() for day in found)]
    return list(cures.values()), min(rivals, key=lambda day: day.rank_if_punctual)


def _looser_rules(problem: DayProblem, nearest: Candidate) -> Iterator[Easing]:
    """A day that lacks only sets needs none."""
    broken = {conflict.rule for conflict in nearest.replay.conflicts} - {"fleet"}
    if broken and any(each.timetable.round_s > 1 for each in problem.scenarios):
        yield Easing(any_second=True)
    if "max_gap" in broken:
        yield Easing(gaps=LONGER_GAPS)


def _mended(problem: DayProblem, nearest: Candidate, others: Sequence[Easing]) -> list[Candidate]:
    """The sound days that a short trial finds with each of ``others``, and with a few more sets."""
    sets = [Easing(more) for more in FEW_MORE_SETS]
    with progress.task("Trying cures", len(others) + len(sets)) as advance:

        def sound_days(easings: Sequence[Easing]) -> Iterator[Candidate]:
            for easing in easings:
                own = eased(problem, easing)
                # Trains that are free of the grid may need another pattern altogether.
                yield from _trial(own, nearest) or (_afresh(own) if easing.any_second else [])
                advance(1)

        return [*sound_days(others), *islice(sound_days(sets), 1)]


def _afresh(problem: DayProblem) -> list[Candidate]:
    """The sound day of a whole search, if any."""
    if problem.deadline.stops_work():
        return []
    with suppress(InputError):  # More sets may take it past the size limit.
        if (day := search_day(problem, finish=False)).is_sound:
            return [day]
    return []


def _with_fewest_sets(problem: DayProblem, ample: Easing, day: Candidate) -> Candidate:
    """A bisection on the sets that ``ample`` adds, with which ``day`` is sound."""
    too_few, enough = -1, ample.sets
    with progress.task("Trying fewer sets", ample.sets.bit_length()) as advance:
        while enough - too_few > 1:
            more = (too_few + enough) // 2
            larger = eased(problem, ample._replace(sets=more))
            if not any(shortages(day.replay.day.circulation, larger.scenarios)):
                sound = [day]
            else:
                sound = _afresh(larger) if enough - more > max(FEW_MORE_SETS) else _trial(larger, day)
            if sound:
                day, enough = sound[0], more
            else:
                too_few = more
            advance(1)
    return day


def _trial(problem: DayProblem, day: Candidate) -> list[Candidate]:
    """The better sound day, if any: from ``day``, or from a new flow, as another fleet may call for one."""
    if problem.deadline.stops_work():
        return []
    beginnings: list[Beginning] = [day.draft, day.draft.design]
    days = anneal_each([(problem, each) for each in beginnings], P.trial, TRIAL_ROUND)
    return sorted((each for each in days if each.is_sound), key=lambda each: each.rank)[:1]


def worth_of_sets(problem: DayProblem, best: Candidate) -> list[SetWorth]:
    """One set fewer than the day takes, and one more than it has, of each stock that runs."""
    jobs, keys, limits = [], [], owned(problem.scenarios)
    for stock in best.replay.day.circulation.trainsets:
        (takes, size), has = (
            taken(best.replay.day, stock),
            limits.get(stock[:2], limits.get((stock.line, None), 0)),
        )
        for change, fleet in ((-1, takes - size), (1, has + size)):
            jobs.append((with_fleet(problem, stock, fleet), best.draft))
            keys.append((stock.line, stock.formation, change))
    with progress.task("One set more or fewer", P.worth.steps) as advance:
        days = anneal_each(jobs, P.worth, TRIAL_ROUND, advance)
    return [SetWorth(*key, day) for key, day in zip(keys, days, strict=True)]


def _changes(scenarios: Sequence[Scenario], day: Candidate) -> Iterator[str]:
    circulation, first = day.replay.day.circulation, scenarios[0]
    names = first.network.names
    for line, formation, takes, available in shortages(circulation, scenarios):
        unit = "more car" if formation is None else f"more {formation} set"
        yield f"{counted(takes - available, unit)} for {line}"
    limits = {station: first.network.stations[station].turnback_tracks for station in circulation.standing}
    if short := [names[at] for at, tracks in limits.items() if tracks and circulation.standing[at] > tracks]:
        yield f"one more turnback track at {first_few(short, len(short))}"
    for use in depot_uses(circulation):
        if (room := first.depots[use.depot.station].sets) is not None and use.sets.max() > room:
            yield f"room for {counted(int(use.sets.max()) - room, 'more set')} at {names[use.depot.station]}"
    yield from _rules_loosened(replace(day.replay.day, scenarios=scenarios))


def _rules_loosened(day: DayTimetable) -> Iterator[str]:
    starts_s = [train.first.departure_s for train in day.trains]
    if any(train.first.departure_s % day.scenario_of(train).timetable.round_s for train in day.trains):
        yield f"timetable.round_s = {math.gcd(*starts_s)}"
    longest_s: dict[str, float] = {}
    for wait in (each for each in day.waits if each.too_long):
        key = day.scenario.lines[day.network.sections[wait.track[0]].line].key
        longest_s[key] = max(longest_s.get(key, 0), wait.length_s)
    for key, gap_s in longest_s.items():
        yield f"{key}.max_gap_min = {figure(math.ceil(gap_s / 6) / 10)}"
