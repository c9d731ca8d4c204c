"""What more sets, sidings or depot room would do for a day. Each cure has been tried."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from railopt import progress
from railopt.errors import InputError
from railopt.model.scenario import Scenario
from railopt.studies.day.candidate import Candidate
from railopt.studies.day.planning import Beginning, anneal_each, search_day
from railopt.timetable.day.fleets import depot_uses, owned, shortages
from railopt.timetable.day.search.model import DayProblem
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.words import counted, first_few

FEW_MORE_SETS = (1, 2, 4)
"""Tried in turn, for every fleet. A day that lacks more is too far from a sound one to be mended."""
AMPLE_SETS = 256
MORE_ROOM = 100
TRIAL_ROUND = 100
"""For the trials' seeds, past any round of the search."""


class Easing(NamedTuple):
    sets: int = 0
    tracks: int = 0
    room: int = 0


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
    """Those that gave a sound day; and the best day for the problem itself, as a trial may need no cure."""
    first = problem.scenarios[0]
    others = [Easing(tracks=1)] * any(each.turnback_tracks for each in first.network.stations)
    others += [Easing(room=MORE_ROOM)] * any(each.sets is not None for each in first.depots.values())
    found = _mended(problem, nearest, others)
    for ample in [Easing(AMPLE_SETS), *[Easing(AMPLE_SETS, 1, MORE_ROOM)] * bool(others)]:
        found = found or [_with_fewest_sets(problem, ample, day) for day in _afresh(_eased(problem, ample))]
    cures: dict[tuple[str, ...], Cure] = {}
    for day in found:
        if not (changes := list(_changes(problem.scenarios, day))):
            return [], day.under(problem)
        cures.setdefault(tuple(changes), Cure(changes, day.replay.total_cost))
    return list(cures.values()), nearest


def _mended(problem: DayProblem, nearest: Candidate, others: Sequence[Easing]) -> list[Candidate]:
    """The sound days that a short trial finds with each of ``others``, and with a few more sets."""
    sets = [Easing(more) for more in FEW_MORE_SETS]
    with progress.task("Trying cures", len(others) + len(sets)) as advance:

        def sound_days(easings: Sequence[Easing]) -> Iterator[Candidate]:
            for easing in easings:
                yield from _trial(_eased(problem, easing), nearest)
                advance(1)

        return [*sound_days(others), *islice(sound_days(sets), 1)]


def _afresh(problem: DayProblem) -> list[Candidate]:
    """The sound day of a whole search, if any."""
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
            eased = _eased(problem, ample._replace(sets=more))
            if not any(shortages(day.replay.day.circulation, eased.scenarios)):
                sound = [day]
            else:
                sound = _afresh(eased) if enough - more > max(FEW_MORE_SETS) else _trial(eased, day)
            if sound:
                day, enough = sound[0], more
            else:
                too_few = more
            advance(1)
    return day


def _trial(problem: DayProblem, day: Candidate) -> list[Candidate]:
    """The better sound day, if any: from ``day``, or from a new flow, as another fleet may call for one."""
    beginnings: list[Beginning] = [day.draft, day.draft.design]
    days = anneal_each([(problem, each) for each in beginnings], P.trial, TRIAL_ROUND)
    return sorted((each for each in days if each.is_sound), key=lambda each: each.rank)[:1]


def worth_of_sets(problem: DayProblem, best: Candidate) -> list[SetWorth]:
    """One set fewer than the day takes, and one more than it has, of each stock that runs."""
    jobs, keys, limits = [], [], owned(problem.scenarios)
    circulation = best.replay.day.circulation
    for stock, sets in circulation.trainsets.items():
        in_sets = stock[:2] in limits
        size, has = (1, limits[stock[:2]]) if in_sets else (stock.cars, limits[stock.line, None])
        takes = sets if in_sets else circulation.cars(stock.line)
        for change, fleet in ((-1, takes - size), (1, has + size)):
            scenarios = [_with_fleet(s, stock.line, stock.formation, fleet) for s in problem.scenarios]
            jobs.append((_with(problem, scenarios), best.draft))
            keys.append((stock.line, stock.formation, change))
    with progress.task("One set more or fewer", P.worth.steps) as advance:
        days = anneal_each(jobs, P.worth, TRIAL_ROUND, advance)
    return [SetWorth(*key, day) for key, day in zip(keys, days, strict=True)]


def _with(problem: DayProblem, scenarios: Sequence[Scenario]) -> DayProblem:
    return replace(problem, scenarios=scenarios)


def _with_fleet(scenario: Scenario, name: str, formation: str, fleet: int) -> Scenario:
    """``fleet`` is in that formation's sets, or in cars where the line's is."""
    for index, line in enumerate(scenario.lines):
        if line.name == name:
            pairs = zip(scenario.formations, line.trainsets or (), strict=False)
            sets = tuple(fleet if each.name == formation else own for each, own in pairs)
            changed = replace(line, trainsets=sets) if sets else replace(line, cars_available=fleet)
            scenario = scenario.with_line(index, changed)
    return scenario


def _eased(problem: DayProblem, by: Easing) -> DayProblem:
    return _with(problem, [_eased_period(scenario, by) for scenario in problem.scenarios])


def _eased_period(scenario: Scenario, by: Easing) -> Scenario:
    lines = [
        replace(
            line,
            trainsets=line.trainsets and _more_sets(line.trainsets, by.sets),
            cars_available=line.cars_available + by.sets * int(scenario.cars.max()),
        )
        for line in scenario.lines
    ]
    depots = [replace(d, sets=None if d.sets is None else d.sets + by.room) for d in scenario.day.depots]
    eased = replace(scenario, lines=tuple(lines), day=replace(scenario.day, depots=tuple(depots)))
    return eased.with_more_tracks(range(len(scenario.network.stations)), by.tracks)


def _more_sets(trainsets: tuple[int, ...], more: int) -> tuple[int, ...]:
    """Of each formation that the line has, or of all if it has none."""
    return tuple(sets + more * (sets > 0 or not any(trainsets)) for sets in trainsets)


def _changes(scenarios: Sequence[Scenario], day: Candidate) -> Iterator[str]:
    circulation, first = day.replay.day.circulation, scenarios[0]
    names = first.network.names
    for line, formation, taken, available in shortages(circulation, scenarios):
        unit = "more car" if formation is None else f"more {formation} set"
        yield f"{counted(taken - available, unit)} for {line}"
    limits = {station: first.network.stations[station].turnback_tracks for station in circulation.standing}
    if short := [names[at] for at, tracks in limits.items() if tracks and circulation.standing[at] > tracks]:
        yield f"one more turnback track at {first_few(short, len(short))}"
    for use in depot_uses(circulation):
        if (room := first.depots[use.depot.station].sets) is not None and use.sets.max() > room:
            yield f"room for {counted(int(use.sets.max()) - room, 'more set')} at {names[use.depot.station]}"
