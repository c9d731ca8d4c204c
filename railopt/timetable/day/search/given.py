"""A start's trains as the search is given them, and how far it may break the rules that they break.

A rule that the start breaks is eased to just what the start needs. So the start is a day with no penalty,
and the search neither pays to mend what it inherits, nor makes it worse.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from railopt.compiled import Array
from railopt.model.plan import Ints
from railopt.timetable.circulation import stock_of
from railopt.timetable.day.fleets import berths
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.model import DayModel
from railopt.timetable.day.search.patterns import RouteChoice, Stopping, passed_by
from railopt.timetable.day.search.placing import place_stops
from railopt.timetable.day.start import Start
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import Train, turnaround_s


def given_of(model: DayModel, keeps_overload: bool) -> a.Given:
    trains = np.zeros(len(model.given), a.GIVEN)
    stops = np.zeros((len(model.given), len(model.zones.points)), a.STOP)
    if start := model.start:
        waits_s = start.day.circulation.waits_s
        for index, (train, row) in enumerate(zip(model.given, trains, strict=True)):
            usual_s = turnaround_s(start.day.scenario_of(train))
            row["kind"] = model.kind(train.period, model.given_patterns[index])
            row["start_s"], row["is_frozen"] = train.first.departure_s, not start.may_change(train)
            row["turnaround_s"] = np.clip(waits_s.get(index, usual_s), 0, usual_s)
            place_stops(model, train, stops[index])
        days = model.problem.days_to_meet(start.riders).values()
        fills = np.max([day.peak_loads / day.limits for day in days], axis=0)
        trains["fill"] = np.where((trains["is_frozen"] > 0) | keeps_overload, np.maximum(fills, 1), 1)
    return a.Given(trains, stops, _departures_s(stops, len(model.zones)))


def _departures_s(stops: Array, zones: int) -> Array:
    found = np.full((zones, len(stops) + 1), a.NEVER, dtype=np.int32)
    for zone, row in enumerate(found):
        times_s = stops["departure_s"][(stops["leaves_by"] == zone) & (stops["picks_up"] > 0)]
        row[: len(times_s)] = np.sort(times_s)
    return found


def first_sets(model: DayModel, day: DayTimetable) -> Ints:
    """By place and stock, those with which a day begins."""
    sets = np.zeros((len(model.places), len(model.stocks)), dtype=np.int64)
    for each in berths(day.circulation):
        sets[model.places.index(each.station), model.stocks.index(each.stock)] = each.begin
    return sets


def choices_beside(start: Start, options: Sequence[Sequence[RouteChoice]]) -> list[RouteChoice]:
    """For each route, the choice that most of its trains in the start make, or else that most others do."""
    day, found = start.day, []
    for own in options:
        in_service = [train for train in day.trains if not train.empty]
        trains = [t for t in in_service if day.scenario_of(t).routes[t.route].name == own[0].route]

        def support(choice: RouteChoice, voters: Sequence[Train] = trains or in_service) -> tuple[int, int]:
            votes = sum(
                {train.first.station, train.last.station} == set(choice.span)
                and stock_of(day.scenario_of(train), train).formation in choice.formations
                for train in voters
            )
            return votes, len(day.network.stops(*choice.span))

        choice = max(own, key=support)
        found.append(choice._replace(stopping=_usual_stops(start, choice.stopping, trains)))
    return found


def _usual_stops(start: Start, stopping: Stopping, trains: Sequence[Train]) -> Stopping:
    """A route with trains has made its choice."""
    if not (trains and stopping.may_pass):
        return stopping
    votes = Counter(at for train in trains for at in passed_by(start.day.network, train))
    votes.subtract(call.station for train in trains for call in train.calls[1:-1])
    passed = (station for station in stopping.may_pass if votes[station] > 0)
    return stopping._replace(passes=tuple(sorted({*stopping.passes, *passed})), may_pass=())
