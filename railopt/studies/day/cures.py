"""What more sets, sidings or depot room would do for a day. Each cure has been tried."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from railopt import progress
from railopt.model.scenario import Scenario
from railopt.studies.day.planning import Candidate, anneal_each
from railopt.timetable.day.fleets import depot_uses, owned, shortages
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.tables import DayProblem
from railopt.words import counted, first_few

MORE_SETS = (1, 2, 4, 8, 16, 32, 64)
"""Tried in turn, for every fleet."""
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
    sets = [Easing(sets=more) for more in MORE_SETS]
    together = [Easing(more, 1, MORE_ROOM) for more in (0, *MORE_SETS[1::2])] * bool(others)
    with progress.task("Trying cures", len(others) + len(sets) + len(together)) as advance:

        def sound_days(easings: Sequence[Easing]) -> Iterator[Candidate]:
            """Each is tried from the nearest day, and afresh, as more sets may call for another service."""
            for easing in easings:
                eased = _with(problem, [_eased(scenario, easing) for scenario in problem.scenarios])
                days = anneal_each(
                    [(eased, nearest.draft), (eased, nearest.draft.design)], P.trial, TRIAL_ROUND
                )
                advance(1)
                yield from sorted((day for day in days if day.is_sound), key=lambda day: day.rank)[:1]

        found = [*sound_days(others), *islice(sound_days(sets), 1)] or [*islice(sound_days(together), 1)]
    cures: dict[tuple[str, ...], Cure] = {}
    for day in found:
        if not (changes := list(_changes(problem.scenarios, day))):
            draft = replace(day.draft, day=replace(day.draft.day, scenarios=problem.scenarios))
            return [], Candidate(draft, replace(day.replay, day=draft.day))
        cures.setdefault(tuple(changes), Cure(changes, day.replay.total_cost))
    return list(cures.values()), nearest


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


def _eased(scenario: Scenario, by: Easing) -> Scenario:
    lines = [
        replace(
            line,
            trainsets=line.trainsets and tuple(sets + by.sets * (sets > 0) for sets in line.trainsets),
            cars_available=line.cars_available + by.sets * int(scenario.cars.max()),
        )
        for line in scenario.lines
    ]
    depots = [replace(d, sets=None if d.sets is None else d.sets + by.room) for d in scenario.day.depots]
    eased = replace(scenario, lines=tuple(lines), day=replace(scenario.day, depots=tuple(depots)))
    return eased.with_more_tracks(range(len(scenario.network.stations)), by.tracks)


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
