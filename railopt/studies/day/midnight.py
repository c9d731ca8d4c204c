"""Closes the day of a line that runs all night, so that its last trains lead into the next day's first.

The search sees one day alone. It runs trains on past 24:00 for its last riders, where tomorrow's will be.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

from railopt.studies.day.candidate import Candidate
from railopt.timetable.checker import crowded_turnbacks
from railopt.timetable.circulation import Circulation
from railopt.timetable.day.fleets import shortages
from railopt.timetable.day.search.model import DayProblem
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY, Train

MOST_TRIED = 64
"""Each is checked in full. These are all the ways for trains from three stations."""


def closed_at_midnight(problem: DayProblem, found: Candidate) -> list[Candidate]:
    """Its trains, with each way of ending the day whose sets and sidings also suffice over midnight."""
    by_origin = defaultdict(list)
    for train in sorted(found.draft.day.trains, key=lambda each: each.first.departure_s):
        by_origin[train.first.station, train.direction].append(replace(train, block=""))
    ways = product(*(list(_endings(found.draft.day, own)) for own in by_origin.values()))
    days = (
        replace(found.draft.day, trains=[t for own in way for t in own]) for way in islice(ways, MOST_TRIED)
    )
    drafts = (replace(found.draft, day=day, keeps_rules=False) for day in days if _follows_itself(day))
    return [Candidate.of(problem, draft) for draft in drafts]


def _endings(day: DayTimetable, trains: Sequence[Train]) -> Iterator[list[Train]]:
    """Less the trains that tomorrow's replace. Then with the last one moved, or with one or two more."""
    tomorrow_s = trains[0].first.departure_s + DAY
    kept = [train for train in trains if train.first.departure_s < tomorrow_s]
    yield kept
    spare = trains[len(kept) :]
    for before, fillers in ((kept[:-1], kept[-1:]), (kept, spare[:1]), (kept, spare[:2])):
        if before and fillers:
            last_s = before[-1].first.departure_s
            step_s = (tomorrow_s - last_s) // (len(fillers) + 1)
            yield [*before, *(_at(day, each, last_s + n * step_s) for n, each in enumerate(fillers, 1))]


def _at(day: DayTimetable, train: Train, time_s: int) -> Train:
    return train.shifted(time_s - time_s % day.scenario_of(train).timetable.round_s - train.first.departure_s)


def over_two_days(day: DayTimetable) -> Circulation:
    """A day's own rules do not see that a set which is out at midnight is not there for the first trains."""
    trains = [replace(train, block="").shifted(days * DAY) for days in (0, 1) for train in day.trains]
    return replace(day, trains=trains).circulation


def _follows_itself(day: DayTimetable) -> bool:
    both = over_two_days(day)
    return not (any(shortages(both, day.scenarios)) or any(crowded_turnbacks(both)))
