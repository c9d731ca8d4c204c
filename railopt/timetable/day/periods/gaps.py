"""The gaps that riders meet where one period gives way to the next, measured plainly on the day's trains."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from railopt.model.scenario import Scenario
from railopt.timetable.day.periods.trains import JoinedDay
from railopt.timetable.trains import DAY, HOUR, Train

LONGEST_JOIN = 1.5
"""A gap at a join is at most this many times the longest gap of the hour on either side."""

_Stream = tuple[int, int, str | None]
"""A section, a direction, and one route's name or None for all trains together."""


@dataclass(frozen=True)
class Gap:
    trains: tuple[int, int]
    """Positions in the day's trains: the one before and the one after."""
    periods: tuple[int, int]
    direction: int
    stations: tuple[int, ...]
    """Where it is met on leaving, in the order run."""
    route: str | None
    """None where no train of any route comes in between."""
    gap_s: int
    longer_s: int
    """The longest such gap in the hours on either side."""

    @property
    def ratio(self) -> float:
        return self.gap_s / self.longer_s

    @property
    def too_long(self) -> bool:
        return self.ratio > LONGEST_JOIN


def join_gaps(day: JoinedDay) -> list[Gap]:
    """For each two trains that follow one another across a join, or too far apart, their worst gap."""
    found: dict[tuple[int, int], Gap] = {}
    for gap in _gaps(day):
        known = found.setdefault(gap.trains, gap)
        if gap.ratio > known.ratio:
            found[gap.trains] = gap
        elif gap.ratio == known.ratio and gap.route == known.route:
            at = {*known.stations, *gap.stations}
            stations = tuple(call.station for call in day.trains[gap.trains[0]].calls if call.station in at)
            found[gap.trains] = replace(known, stations=stations)
    return [found[pair] for pair in sorted(found)]


def _gaps(day: JoinedDay) -> Iterator[Gap]:
    services = day.services
    longest: dict[_Stream, list[int]] = defaultdict(lambda: [0] * len(services))
    for period, service in enumerate(services):
        hour = defaultdict(list)
        for train in service.hour:
            for stream, time in _departures(service.scenario, train):
                hour[stream].append(time % HOUR)
        for stream, times in hour.items():
            longest[stream][period] = max(b - a for a, b in pairwise(sorted([*times, min(times) + HOUR])))

    departures = defaultdict(list)
    for index, train in enumerate(day.trains):
        early = DAY * day.starts_the_eve(train)
        for stream, time in _departures(day.scenario_of(train), train):
            departures[stream].append((time - early, train.period, index))
    for (section, direction, route), queue in departures.items():
        queue.sort()
        queue.append((queue[0][0] + DAY, queue[0][1] + len(services), queue[0][2]))
        for (earlier, before, ahead), (later, after, behind) in pairwise(queue):
            crossed = [period % len(services) for period in range(before, max(after, before) + 1)]
            usual = [longest[section, direction, route][period] for period in crossed]
            broken = any((services[p].start_s - services[p - 1].end_s) % DAY for p in crossed[1:])
            if all(usual) and not broken and (after > before or later - earlier > LONGEST_JOIN * usual[0]):
                periods, at = (crossed[0], crossed[-1]), day.network.section_ends(section, direction)[:1]
                yield Gap((ahead, behind), periods, direction, at, route, later - earlier, max(usual))


def _departures(scenario: Scenario, train: Train) -> Iterator[tuple[_Stream, int]]:
    for section, call in zip(train.sections(scenario.network), train.calls, strict=False):
        for route in (None, scenario.routes[train.route].name):
            yield (section, train.direction, route), call.departure_s
