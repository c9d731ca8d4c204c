"""What a search found for a day, as JSON, so that the same inputs need not be searched again.

Trains refer to routes and stations by number, so it is good only for those inputs and this version.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from railopt.model.scenario import Scenario
from railopt.studies.day.candidate import Candidate
from railopt.studies.day.cures import Cure
from railopt.studies.day.planned import PlannedDay, day_problem, todays_day
from railopt.timetable.day.search.margins import Margins
from railopt.timetable.day.search.model import DayProblem
from railopt.timetable.day.search.patterns import Design, RouteChoice
from railopt.timetable.day.search.run import DayDraft
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY, Call, Train


def saved_day(study: PlannedDay) -> bytes:
    best = study.best
    data = {
        "best": _saved(best),
        "tight": best.tight and _saved(best.tight),
        "cures": study.cures,
        "causes": study.causes,
    }
    return json.dumps(data, default=sorted).encode()


def restored_day(scenarios: Sequence[Scenario], saved: bytes) -> PlannedDay:
    """Every figure is worked out again. It can be reported, but no search can go on from it."""
    problem, data = day_problem(scenarios), json.loads(saved)
    best = replace(
        _restored(problem, data["best"]), tight=data["tight"] and _restored(problem, data["tight"])
    )
    cures = [Cure(*each) for each in data["cures"]]
    return PlannedDay(best, todays_day(scenarios, problem), cures, causes=data["causes"])


def _saved(day: Candidate) -> dict[str, Any]:
    design = day.draft.design
    return {
        "routes": [(each.route, each.span) for each in design.choices],
        "margins": design.margins,
        "trains": [asdict(train) for train in day.draft.day.trains],
    }


def _restored(problem: DayProblem, data: dict[str, Any]) -> Candidate:
    choices = [RouteChoice(route, (first, last), ()) for route, (first, last) in data["routes"]]
    turn_s, between_s, price, supplements = data["margins"]
    design = Design(choices, (), margins=Margins(turn_s, between_s, price, tuple(supplements)))
    day = DayTimetable(problem.scenarios, list(map(_train, data["trains"])), DAY, problem.hours)
    return Candidate.of(problem, DayDraft(day, design))


def _train(data: dict[str, Any]) -> Train:
    calls = tuple(Call(*call) for call in data["calls"])
    restricted = {key: frozenset(data[key]) for key in ("sets_down_only", "picks_up_only")}
    fields: dict[str, Any] = {**data, **restricted, "calls": calls}
    return Train(**fields)
