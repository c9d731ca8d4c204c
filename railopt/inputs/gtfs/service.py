"""The service in a window, as whole trains an hour that are the same each way between two ends."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from railopt.inputs.gtfs.notes import Notes, some
from railopt.inputs.gtfs.patterns import ServiceDay
from railopt.inputs.gtfs.stations import Place, from_to
from railopt.inputs.gtfs.track import Section, StopPattern, Stops, Track, trains_a_day
from railopt.inputs.gtfs.trips import IS_LAST
from railopt.inputs.values.times import DAY
from railopt.inputs.values.window import Window
from railopt.limits import MAX_ROUTES, MAX_TRAINS_PER_HOUR
from railopt.words import counted

MOST_HALTS_PASSED = 2
"""A train that passes no more stations than this is near enough to a stopping train for an hour's plan."""


@dataclass(frozen=True)
class Service:
    """The trains between two ends."""

    path: Stops
    """In the up direction."""
    patterns: tuple[StopPattern, ...]
    trains_per_hour: int


def find_services(track: Track, day: ServiceDay, stations: Sequence[Place], notes: Notes) -> list[Service]:
    """Those that run in the window, the most frequent first; then any that the rest of the track needs."""
    spans: dict[Stops, list[StopPattern]] = defaultdict(list)
    stopping = _without_expresses(track, stations, notes)
    for pattern in stopping:
        path = track.paths[pattern]
        spans[path if track.runs_up(path) else path[::-1]].append(pattern)
    departures = _departures(day)
    counts = {span: _trains_by_section(track, span, each, departures) for span, each in spans.items()}
    rates, words = _rates(track, counts, day.window, stations, notes), []
    rounded = _rounded(rates)
    for span, ways in rates.items():
        if set(ways) != {rounded[span]}:
            both = "{:.3g} up and {:.3g} down".format(*ways)
            words.append(f"{from_to(stations, span)} has {both}, taken as {rounded[span]}")
    if words:
        notes.append(f"A plan has whole trains an hour, the same both ways: {some(words, MAX_ROUTES)}.")

    running = sorted(
        (span for span in spans if rounded.get(span)), key=lambda span: (-rounded[span], -len(span))
    )
    needed = _covering(track, spans, running)
    others = [span for span in running if span not in needed]
    kept = {*[*needed, *others][:MAX_ROUTES]}
    if dropped := [span for span in dict.fromkeys([*running, *needed]) if span not in kept]:
        where = some(from_to(stations, span) for span in dropped)
        notes.append(f"Left out, as a scenario has at most {MAX_ROUTES} routes: {where}.")
    left_out = dict.fromkeys(track.paths.keys() - stopping, "expresses")
    left_out |= {pattern: "past the limit on routes" for span in dropped for pattern in spans[span]}
    altered = dict.fromkeys(filter(track.passed_by, stopping), "counted as stopping")
    day.account_for(track, altered, left_out, notes)
    if idle := [span for span in needed if span not in running]:
        if unserved := track.stations.difference(*running):
            where = f"at {some(stations[station].name for station in sorted(unserved))}"
        else:
            gaps = track.sections.difference(*map(pairwise, running))
            where = some(f"from {from_to(stations, section)}" for section in sorted(gaps))
        notes.append(f"No train is counted in the window {where}, so today's plan carries nobody there.")
    return [
        Service(span, tuple(spans[span]), rounded.get(span, 0)) for span in (*running, *idle) if span in kept
    ]


def _departures(day: ServiceDay) -> dict[tuple[StopPattern, Section], int]:
    """The trains that leave in the window, by pattern and by hop from one call to the next.

    A feed that holds just one window's service has all its trains counted, as they lap over its edges.
    """
    window, next_station = day.window, pl.col("station").shift(-1)
    leaving = day.calls.lazy().select("trip", "station", "departure", "in_window", next=next_station)
    leaving = leaving.filter(~IS_LAST & pl.col("in_window"))
    within = (pl.col("departure") + pl.col("shift") - window.start_s) % DAY < window.length_s
    start = pl.col("start") + pl.col("shift")
    brief = (start.max() - start.min()).over("pattern") < window.length_s
    within |= day.runs.select((pl.col("in_window") & brief).all()).item()
    trains = leaving.join(day.runs.lazy().filter("in_window"), on="trip").filter(within)
    counts = trains.group_by("pattern", "station", "next").len().collect()
    return {(day.patterns[number], (a, b)): count for number, a, b, count in counts.iter_rows()}


def _trains_by_section(
    track: Track,
    span: Stops,
    patterns: Sequence[StopPattern],
    departures: Mapping[tuple[StopPattern, Section], int],
) -> dict[Section, list[int]]:
    """The window's trains up and down, on each section between two ends."""
    by_section = {section: [0, 0] for section in pairwise(span)}
    for pattern in patterns:
        path, trains = track.paths[pattern], 0
        down = path != span
        hops = pairwise(station for station in path if station in pattern.stops)
        from_call = {hop[0]: departures.get((pattern, hop), 0) for hop in hops}
        for start, end in pairwise(path):  # on through the stations that it passes
            trains = from_call.get(start, trains)
            by_section[(end, start) if down else (start, end)][down] += trains
    return by_section


def _without_expresses(track: Track, stations: Sequence[Place], notes: Notes) -> list[StopPattern]:
    """An express is left out if stopping trains share all its way. Otherwise it is counted as one of them."""
    stopping = [pattern for pattern in track.paths if len(track.passed_by(pattern)) <= MOST_HALTS_PASSED]
    all_day = {hop for pattern in stopping for hop in pairwise(track.paths[pattern])}
    served = {hop for pattern in stopping if pattern.in_window for hop in pairwise(track.paths[pattern])}
    expresses = [pattern for pattern in track.paths if pattern not in stopping]
    alone = [
        p for p in expresses if not (served if p.in_window else all_day).issuperset(pairwise(track.paths[p]))
    ]
    for patterns, fate in (
        ([pattern for pattern in expresses if pattern not in alone], "Expresses are left out"),
        (
            list(filter(track.passed_by, stopping)),
            "Trains that pass a halt or two are counted as stopping trains",
        ),
        (alone, "Expresses with no stopping train on some of their way are counted as stopping trains"),
    ):
        if words := [
            f"{from_to(stations, p.stops)}, {p.in_day:,} passing "
            f"{counted(len(track.passed_by(p)), 'station')}"
            for p in patterns
        ]:
            notes.append(f"{fate}, as a route stops everywhere. {trains_a_day(patterns)}: {some(words)}.")
    return [*stopping, *alone]


def _rates(
    track: Track,
    counts: Mapping[Stops, Mapping[Section, list[int]]],
    window: Window,
    stations: Sequence[Place],
    notes: Notes,
) -> dict[Stops, tuple[float, float]]:
    """Trains an hour up and down. Spans that cross the busiest section are counted there; then the rest."""
    one_way = len({track.runs_up(path) for path in track.paths.values()}) == 1
    if one_way:
        notes.append(
            "These routes run one way only, so their trains are taken to run both ways. If the feed has a "
            "route for each direction, add the others."
        )
    left, rates, places = dict(counts), {}, []
    while left:
        totals: dict[Section, list[int]] = defaultdict(lambda: [0, 0])
        for by_section in left.values():
            for section, (up, down) in by_section.items():
                totals[section] = [totals[section][0] + up, totals[section][1] + down]
        rank = {section: (min(trains), sum(trains)) for section, trains in totals.items()}
        most = max(rank.values())
        busiest = [section for section in rank if rank[section] == most]
        section = busiest[len(busiest) // 2]
        if not any(totals[section]):
            break
        places.append(f"between {stations[section[0]].name} and {stations[section[1]].name}")
        for span in [span for span, by_section in left.items() if section in by_section]:
            up, down = left.pop(span)[section]
            if up or down:
                rates[span] = ((up + down * one_way) / window.hours, (down + up * one_way) / window.hours)
    if places:
        notes.append(f"Trains are counted where most run: {some(places)}.")
    return rates


def _rounded(rates: Mapping[Stops, tuple[float, float]]) -> dict[Stops, int]:
    """By largest remainder, so that a few odd trains add up as they should. No section is left with none."""
    means = {span: min(sum(ways) / 2, MAX_TRAINS_PER_HOUR) for span, ways in rates.items()}
    whole = {span: math.floor(mean + 1e-9) for span, mean in means.items()}
    short: Counter[Section] = Counter()  # what rounding down has cost, in thousandths of a train
    served = {section for span, trains in whole.items() if trains for section in pairwise(span)}
    for span, mean in means.items():
        short.update(dict.fromkeys(pairwise(span), round(1000 * (mean - whole[span]))))
    for span in sorted(means, key=lambda span: (whole[span] - means[span], -means[span], -len(span))):
        sections = list(pairwise(span))
        owed = means[span] > whole[span] and min(short[section] for section in sections) >= 500
        if owed or not served.issuperset(sections):
            whole[span] += 1
            short.subtract(dict.fromkeys(sections, 1000))
            served.update(sections)
    return whole


def _covering(
    track: Track, spans: Mapping[Stops, Sequence[StopPattern]], running: Sequence[Stops]
) -> list[Stops]:
    """Spans that between them reach every section."""
    by_day = sorted(spans, key=lambda span: -len(span) * sum(pattern.in_day for pattern in spans[span]))
    left, needed = set(track.sections), []
    for span in (*running, *by_day):
        if not left.isdisjoint(pairwise(span)):
            left.difference_update(pairwise(span))
            needed.append(span)
    return needed
