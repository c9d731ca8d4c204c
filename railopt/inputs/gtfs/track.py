"""Finds the tree of track that a day's stopping patterns run on.

The busiest pattern is laid first, and each of the others where it agrees with what is there. A hop that
any of the day's patterns makes with stops on the way is an express's, and no track of its own. A pattern
that would close a loop, or reverse at a fork, is left out; or is cut short, if it is a loop itself or has
stations that no other reaches.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product

from railopt.words import counted

Stops = tuple[int, ...]
Section = tuple[int, int]
"""Two stations, in the up direction."""
Distance = Callable[[int, int], float | None]
"""The straight line between two stations, where it is known."""

SAME_WAY = 1.15
"""Two ways between the same stations are one if calling at the stops of both is at most this much longer."""
STRAIGHT = 1.05
"""The same with no stop to go by. It is stricter, as a wider bend may be two sides of a triangle."""


@dataclass(frozen=True)
class StopPattern:
    """The stations that some trips call at, in order."""

    stops: Stops
    in_day: int
    in_window: int
    """Trains on the move at any time in it."""
    up: bool = True
    """False where the feed gives it direction 1. It decides only where no track is shared."""


def trains_a_day(patterns: Iterable[StopPattern]) -> str:
    return f"{counted(sum(pattern.in_day for pattern in patterns), 'train')} a day"


@dataclass
class Track:
    sections: set[Section] = field(default_factory=set)
    stations: set[int] = field(default_factory=set)
    paths: dict[StopPattern, Stops] = field(default_factory=dict)
    """Every station that a pattern passes on this track. One that is left out has no entry."""
    looping: set[StopPattern] = field(default_factory=set)
    """Those that are left out or cut short as they do not fit."""

    def joins(self, hop: Section) -> bool:
        """Whether two stations are next to each other, in either direction."""
        return hop in self.sections or hop[::-1] in self.sections

    def runs_up(self, path: Stops) -> bool:
        return (path[0], path[1]) in self.sections

    def passed_by(self, pattern: StopPattern) -> set[int]:
        """The stations on a pattern's path at which it does not call. If there are any, it is an express."""
        return set(self.paths[pattern]) - set(pattern.stops)

    def turn_round(self) -> None:
        self.sections = {(end, start) for start, end in self.sections}

    def lists(self) -> list[list[int]]:
        """The main line, then each branch, in the up direction. At a fork the busier way goes first."""
        trains: Counter[frozenset[int]] = Counter()
        for pattern, path in self.paths.items():
            trains.update(dict.fromkeys(map(frozenset, pairwise(path)), pattern.in_day))
        left = {section: trains[frozenset(section)] for section in sorted(self.sections)}
        lists: list[list[int]] = []
        while left:
            listed = {station for each in lists for station in each}
            up, down = _busiest_ways(left), _busiest_ways({(b, a): n for (a, b), n in left.items()})
            ways = [way for station, way in up.items() if not lists or station in listed]
            ways += [(weight, way[::-1]) for station, (weight, way) in down.items() if station in listed]
            lists.append(max(ways)[1])
            for section in pairwise(lists[-1]):
                del left[section]
        return lists


def _busiest_ways(trains: dict[Section, int]) -> dict[int, tuple[int, list[int]]]:
    """From each station, the way on with the most trains summed over its sections, and that sum."""
    onward, before = Counter(start for start, _ in trains), defaultdict(list)
    for start, end in trains:
        before[end].append(start)
    done = [station for station in before if not onward[station]]
    best = {station: (0, [station]) for station in done}
    for end in done:
        for start in before[end]:
            way = (best[end][0] + trains[start, end], [start, *best[end][1]])
            best[start] = max(best.get(start, way), way)
            onward[start] -= 1
            if not onward[start]:
                done.append(start)
    return best


def find_track(patterns: Sequence[StopPattern], km: Distance = lambda one, other: None) -> Track:
    """Where skip-stop trains call at different stations of one way, it is laid again with all of them."""
    ranked = sorted(patterns, key=lambda p: (-p.in_window * len(p.stops), -p.in_day * len(p.stops), p.stops))
    guides = [pattern.stops for pattern in ranked]
    while True:
        between = _StopsBetween(guides)
        track = _lay(ranked, between)
        misfits = [between.filled(pattern.stops) for pattern in ranked if pattern in track.looping]
        merged = (way for one in misfits for path in track.paths.values() for way in _merged(one, path, km))
        ways = [*merged, *_over_a_terminus(misfits, track, km)]
        if not (new := [way for way in dict.fromkeys(ways) if way not in guides]):
            return track
        guides += new


def _merged(one: Stops, other: Stops, km: Distance) -> Iterator[Stops]:
    """Where two patterns part and meet again, the stops of both in one order, if they lie along one way."""
    for first, last in pairwise(station for station in one if station in other):
        ways = [_from_to(stops, first, last) for stops in (one, other)]
        stops = {*ways[0], *ways[1]}
        if all(way[2:] for way in ways) and all(km(first, station) is not None for station in stops):
            both = tuple(sorted(stops, key=lambda s: ((km(first, s) or 0) - (km(s, last) or 0), s)))
            *own, length = (sum(km(*hop) or 0 for hop in pairwise(way)) for way in (*ways, both))
            in_order = all(way == tuple(station for station in both if station in way) for way in ways)
            if in_order and length <= SAME_WAY * min(own):
                yield both


def _over_a_terminus(misfits: Sequence[Stops], track: Track, km: Distance) -> Iterator[Stops]:
    """Where trains from both sides turn at a station that others pass, the straight way through it."""
    ways = {way for path in (*misfits, *track.paths.values()) for way in (path, path[::-1])}
    for one, other in product([way for path in misfits for way in (path, path[::-1])], sorted(ways)):
        if one[-1] != other[0] or not set(one).isdisjoint(other[1:]):
            continue
        for first, last in filter(track.joins, product(one[:-1], other[1:])):
            way = _from_to((*one, *other[1:]), first, last)
            lengths = [km(*hop) for hop in pairwise(way)]
            if all(lengths) and sum(filter(None, lengths)) <= STRAIGHT * (km(first, last) or 0):
                yield way


def _from_to(stops: Stops, first: int, last: int) -> Stops:
    start, end = stops.index(first), stops.index(last)
    return stops[start : end + 1] if start < end else stops[end : start + 1][::-1]


def _lay(ranked: Sequence[StopPattern], between: "_StopsBetween") -> Track:
    track = Track()
    waiting = {pattern: between.filled(pattern.stops) for pattern in ranked}
    while (pattern := _next_to_lay(track, waiting)) is not None:
        path = _along(track, waiting.pop(pattern))
        if (part := _fitting(track, path)) != path:
            track.looping.add(pattern)
            circles = len(set(pattern.stops)) < len(pattern.stops)
            if not part or (track.stations.issuperset(part) and not circles):
                continue
        hops = list(pairwise(part))
        down = any(hop[::-1] in track.sections for hop in hops)
        down = down or (not pattern.up and track.sections.isdisjoint(hops))
        track.sections.update(pairwise(part[::-1] if down else part))
        track.stations.update(part)
        track.paths[pattern] = part
    return track


def _next_to_lay(track: Track, waiting: dict[StopPattern, Stops]) -> StopPattern | None:
    """One that shares a section with the track knows which way is up, so it goes before one that does not."""
    meeting = None
    for pattern, path in waiting.items():
        if meeting and meeting.in_window and not pattern.in_window:
            break
        if not track.stations or any(map(track.joins, pairwise(path))):
            return pattern
        if not meeting and not track.stations.isdisjoint(path):
            meeting = pattern
    return meeting


class _StopsBetween:
    """The stations that some patterns call at between any two."""

    def __init__(self, guides: Sequence[Stops]) -> None:
        self._calling: dict[int, set[Stops]] = defaultdict(set)
        self._found: dict[Section, Stops] = {}
        for guide in guides:
            for station in guide if len(set(guide)) == len(guide) else ():
                self._calling[station].add(guide)

    def filled(self, stops: Stops) -> Stops:
        """A pattern's stops, with the stations that it passes put in."""
        path, ahead, seen = [stops[0]], list(stops[:0:-1]), set(stops)
        while ahead:
            between = self._between(path[-1], ahead[-1])
            if between and seen.isdisjoint(between):
                ahead += between[::-1]
                seen.update(between)
            else:
                path.append(ahead.pop())
        return tuple(path)

    def _between(self, first: int, last: int) -> Stops:
        if (first, last) not in self._found:
            ways = (
                _from_to(stops, first, last)[1:-1] for stops in self._calling[first] & self._calling[last]
            )
            self._found[first, last] = max(sorted(ways), key=len, default=())
        return self._found[first, last]


def _along(track: Track, path: Stops) -> Stops:
    """The path, with stations put in where a hop spans track that several patterns have laid."""
    if all(map(track.joins, pairwise(path))):
        return path
    above = defaultdict(list)
    for start, end in track.sections:
        above[start].append(end)

    def way_up(first: int, last: int) -> list[int]:
        reached: list[Stops] = [(first,)]
        for way in reached:
            if way[-1] == last:
                return list(way[1:-1])
            reached += [(*way, station) for station in above[way[-1]]]
        return []

    filled, seen = [path[0]], set(path)
    for first, last in pairwise(path):
        between = way_up(first, last) or way_up(last, first)[::-1]
        filled += [*(between if seen.isdisjoint(between) else ()), last]
    return tuple(filled)


def _fitting(track: Track, path: Stops) -> Stops:
    """The stretch of a path that can be laid and has the most new stations, and then the most in all."""
    best: tuple[int, int, Stops] = (-1, 0, ())
    for start in range(len(path) - 1):
        part = path[start : start + _fitting_length(track, path[start:])]
        if part == path:
            return path
        if len(part) > 1 and not (track.stations and track.stations.isdisjoint(part)):
            best = max(best, (len(set(part) - track.stations), len(part), part), key=lambda each: each[:2])
    return best[2]


def _fitting_length(track: Track, path: Stops) -> int:
    """How many stations a path reaches before it repeats one, rejoins the track, or reverses on it."""
    seen, directions, met = {path[0]}, set(), path[0] in track.stations
    for start, end in pairwise(path):
        ways = {hop for hop in ((start, end), (end, start)) if hop in track.sections}
        directions |= {way == (start, end) for way in ways}
        if end in seen or len(directions) > 1 or (met and not ways and end in track.stations):
            break
        seen.add(end)
        met = met or end in track.stations
    return len(seen)
