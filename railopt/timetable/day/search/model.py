"""A day to be planned, with the trains that it may run and the timing points that those call for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property

from railopt.deadline import Deadline
from railopt.model.scenario import Scenario
from railopt.timetable.day.arrivals import Arrivals
from railopt.timetable.day.hours import ServiceHours
from railopt.timetable.day.riders import DayRiders, DayRidership
from railopt.timetable.day.search.patterns import (
    EMPTY,
    EVERY_STOP,
    Pattern,
    RouteChoice,
    can_run,
    own_pattern,
    passed_by,
    patterns_of,
)
from railopt.timetable.day.search.windows import repeating_windows
from railopt.timetable.day.search.zones import Zones
from railopt.timetable.day.start import Start
from railopt.timetable.needs import ANY_SIDE, Need, needs_of
from railopt.timetable.trains import Call, Train, stopping_calls


@dataclass(frozen=True, eq=False)
class DayProblem:
    scenarios: Sequence[Scenario]
    hours: ServiceHours
    arrivals: Arrivals
    start: Start | None = None
    deadline: Deadline = field(default_factory=Deadline)

    @property
    def days_required(self) -> int:
        return self.scenarios[0].rules.days_required(len(self.arrivals.by_date))

    def days_to_meet(self, riders: DayRiders) -> dict[date | None, DayRidership]:
        """The mean day, and the easiest of the real ones that have to be met, with nobody left behind."""
        dated = self.arrivals.by_date if self.days_required else {}
        real = {day: riders.ride(flows, crush=False) for day, flows in dated.items()}
        easiest = sorted(real, key=lambda day: real[day].utilisation)[: self.days_required]
        return {None: riders.ride(self.arrivals.mean, crush=False), **{day: real[day] for day in easiest}}


def follows_its_section(need: Need) -> bool:
    """Whether it only spaces the trains that go one way over one section."""
    return need.resource.section is not None and need.side == ANY_SIDE


class DayModel:
    """A *kind* of train is a pattern in a period, and is numbered period x patterns + pattern."""

    def __init__(
        self, problem: DayProblem, choices: Sequence[RouteChoice], start: Start | None = None
    ) -> None:
        """It can hold the trains of these routes, and those of a start, whatever their stops and times."""
        self.problem, self.scenarios, self.start = problem, problem.scenarios, start
        self.network = problem.scenarios[0].network
        self.given: Sequence[Train] = start.day.trains if start else ()
        own = [own_pattern(start.day, index) for index in range(len(self.given))] if start else []
        of_routes = patterns_of(self.scenarios, choices)
        strays = (each for each in self._fitting(of_routes, own) if each not in of_routes)
        copied = [each for each in dict.fromkeys(strays) if not each.stopping.is_empty]
        self.offered = patterns_of(self.scenarios, choices, copied) if copied else of_routes
        """The patterns that a move may choose. They come first."""
        self.given_patterns = self._fitting(self.offered, own)
        """By train of the start: that of a new train which takes its place."""
        self.patterns = list(dict.fromkeys([*self.offered, *self.given_patterns]))
        self.windows = repeating_windows(self.scenarios, problem.hours)
        self.routes = list(dict.fromkeys(route.name for each in self.scenarios for route in each.routes))
        self.stocks = sorted({pattern.stock for pattern in self.patterns})
        self.stoppings = list(dict.fromkeys([EVERY_STOP, EMPTY, *(each.stopping for each in self.patterns)]))
        ends = (end for pattern in self.patterns for end in (pattern.first, pattern.last))
        self.places = sorted({*self.scenarios[0].depots, *ends})
        """The stations where a train may begin or end."""

    def _fitting(self, patterns: Sequence[Pattern], own: Sequence[Pattern]) -> list[Pattern]:
        """For each train of the start: one that can run it, as its own route if it may; or else its own."""

        @cache
        def fitting(pattern: Pattern, period: int, route: int) -> Pattern:
            able = [each for each in patterns if can_run(self.network, each, pattern, period)]
            same_route = [each for each in able if (each.runs_as[period] or ())[:1] == (route,)]
            return [*same_route, *(each for each in able if not each.stopping.is_hourly), pattern][0]

        return [fitting(each, train.period, train.route) for each, train in zip(own, self.given, strict=True)]

    def position_in_start(self, train: Train) -> int | None:
        """Of a train that is kept just as it is. One with another formation counts as changed here."""
        position = self.start.position_of(train) if self.start else None
        is_same = position is not None and replace(self.given[position], block=train.block) == train
        return position if is_same else None

    def kind(self, period: int, pattern: Pattern) -> int:
        return period * len(self.patterns) + self.patterns.index(pattern)

    def route_of(self, pattern: Pattern) -> str:
        names = (
            each.routes[own[0]].name for each, own in zip(self.scenarios, pattern.runs_as, strict=True) if own
        )
        return next(names)

    def pattern_of(self, kind: int) -> Pattern:
        return self.patterns[kind % len(self.patterns)]

    @cached_property
    def templates(self) -> dict[int, Train]:
        """By kind that may run: one that leaves at 0, is never held, and makes each stop that it may."""
        return {
            period * len(self.patterns) + index: self._template(period, pattern, *runs_as)
            for index, pattern in enumerate(self.patterns)
            for period, runs_as in enumerate(pattern.runs_as)
            if runs_as
        }

    def _template(self, period: int, pattern: Pattern, route: int, formation: int) -> Train:
        network, ends, stopping = self.scenarios[period].network, pattern[1:3], pattern.stopping
        passes = network.stops(*ends) if stopping.is_empty else stopping.passes
        calls, direction = stopping_calls(network, *ends, passes=passes), network.path(*ends)[0][1]
        train = Train("", route, formation, direction, calls, period, empty=stopping.is_empty)
        return train.shifted(-train.first.departure_s)

    @cached_property
    def needs(self) -> dict[int, list[tuple[Need, int, int]]]:
        """By kind: its template's, each with the stations of its start and of its end."""
        found = {}
        for kind, train in self.templates.items():
            stations = self.network.stops(train.first.station, train.last.station)
            own = needs_of(self.scenarios[train.period], train)
            found[kind] = [
                (need, stations[need.events[0] // 2], stations[need.events[1] // 2]) for need in own
            ]
        return found

    @cached_property
    def zones(self) -> Zones:
        """A station that may be passed has zones of its own, as its riders have fewer trains."""
        touching = (self.network.sections[e] for at in self.passable for e in self.network.touching[at])
        beside = {station for section in touching for station in (section.start, section.end)}
        needed = {at for need, *ends in self._all_needs() if not follows_its_section(need) for at in ends}
        return Zones(self.network, {*self.places, *beside, *needed, *self.holding, *self.own_timed})

    @cached_property
    def passable(self) -> set[int]:
        """The stations at which some train with riders may not serve them."""
        found = {at for stopping in self.stoppings for at in (*stopping.passes, *stopping.may_pass)}
        return found | {at for train in self.given for at in train.sets_down_only | train.picks_up_only}

    @cached_property
    def holding(self) -> set[int]:
        """The stations where a hold can be of use: to be overtaken, to meet, or to cross another's path."""
        if not any(scenario.timetable.max_hold_s for scenario in self.scenarios):
            return set()
        loops = (at for at, station in enumerate(self.network.stations) if station.passing_loop)
        forks = (at for at, touching in enumerate(self.network.touching) if len(touching) > 2)
        sided = (at for need, *ends in self._all_needs() if need.side != ANY_SIDE for at in ends)
        return {*(loops if self.passable else ()), *sided, *forks}

    @cached_property
    def own_timed(self) -> set[int]:
        """The stations at which a given train's times part from the scenario's."""
        found = set()
        for train in self.given:
            network, ends = self.scenarios[train.period].network, (train.first.station, train.last.station)
            calls = stopping_calls(network, *ends, passes=passed_by(network, train))
            usual = Train("", 0, 0, train.direction, calls).passages(network)
            for own, other in zip(train.passages(network), usual, strict=True):
                if _durations_s(own.start, own.end) != _durations_s(other.start, other.end):
                    found |= {own.start.station, own.end.station}
            found |= {call.station for call in train.calls if train.empty}
        return found

    @cached_property
    def zone_calls(self) -> list[list[tuple[Call, ...]]]:
        """By zone and period: those of a train that stops everywhere, and enters it at 0."""

        def entering_at_0(scenario: Scenario, stations: Sequence[int]) -> tuple[Call, ...]:
            train = Train("", 0, 0, 0, stopping_calls(scenario.network, stations[0], stations[-1]))
            return train.shifted(-train.first.departure_s).calls

        return [[entering_at_0(each, own) for each in self.scenarios] for own in self.zones.stations]

    def _all_needs(self) -> Iterator[tuple[Need, int, int]]:
        return (each for own in self.needs.values() for each in own)


def _durations_s(start: Call, end: Call) -> tuple[int, int, int]:
    return (
        start.departure_s - start.arrival_s,
        end.arrival_s - start.departure_s,
        end.departure_s - end.arrival_s,
    )
