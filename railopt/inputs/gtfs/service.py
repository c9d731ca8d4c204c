"""The service in a window, as whole trains an hour that are the same each way between two ends."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from railopt.inputs.gtfs.notes import Notes, counted, some
from railopt.inputs.gtfs.stations import Place
from railopt.inputs.gtfs.track import Pattern, Section, Stops, Track
from railopt.inputs.gtfs.trips import IS_LAST
from railopt.inputs.values.times import DAY
from railopt.inputs.values.window import Window
from railopt.limits import MAX_ROUTES, MAX_TRAINS_PER_HOUR


@dataclass(frozen=True)
class Service:
    """The trains between two ends."""

    path: Stops
    """In the up direction."""
    patterns: tuple[Pattern, ...]
    trains_per_hour: int


def departures(calls: pl.DataFrame, runs: pl.DataFrame, window: Window) -> pl.DataFrame:
    """By ``pattern``, ``station`` and ``next`` call, the ``trains`` that leave in the window.

    A feed that holds just one window's service has all its trains counted, as they lap over its edges.
    """
    leaving = calls.lazy().select(
        "trip", "station", "departure", "in_window", next=pl.col("station").shift(-1)
    )
    leaving = leaving.filter(~IS_LAST & pl.col("in_window"))
    within = (pl.col("departure") + pl.col("shift") - window.start_s) % DAY < window.length_s
    start = pl.col("start") + pl.col("shift")
    brief = (start.max() - start.min()).over("pattern") < window.length_s
    within |= runs.select((pl.col("in_window") & brief).all()).item()
    trains = leaving.join(runs.lazy().filter("in_window"), on="trip").filter(within)
    return trains.group_by("pattern", "station", "next").len("trains").collect()


def find_services(
    track: Track,
    leaving: Mapping[Pattern, Mapping[Section, int]],
    window: Window,
    stations: Sequence[Place],
    notes: Notes,
) -> list[Service]:
    """Those that run in the window, the most frequent first; then any that the rest of the track needs."""
    counted_patterns = _without_expresses(track, stations, notes)
    spans: dict[Stops, list[Pattern]] = defaultdict(list)
    counts: dict[Stops, dict[Section, list[int]]] = {}
    for pattern in counted_patterns:
        path = track.paths[pattern]
        down = not track.runs_up(path)
        span = path[::-1] if down else path
        spans[span].append(pattern)
        by_section = counts.setdefault(span, {section: [0, 0] for section in pairwise(span)})
        hops, trains = pairwise(station for station in path if station in pattern.stops), 0
        from_call = {hop[0]: leaving[pattern].get(hop, 0) for hop in hops}
        for start, end in pairwise(path):  # on through the stations that it passes
            trains = from_call.get(start, trains)
            by_section[(end, start) if down else (start, end)][down] += trains

    rates, words = _rates(track, counts, window, stations, notes), []
    rounded = _rounded(rates)
    for span, ways in rates.items():
        if set(ways) != {rounded[span]}:
            both = "{:.3g} up and {:.3g} down".format(*ways)
            words.append(f"{_name(stations, span)} has {both}, taken as {rounded[span]}")
    if words:
        notes.append(f"A plan has whole trains an hour, the same both ways: {some(words, MAX_ROUTES)}.")

    running = sorted(
        (span for span in spans if rounded.get(span)), key=lambda span: (-rounded[span], -len(span))
    )
    needed = _covering(track, spans, running)
    others = [span for span in running if span not in needed]
    kept = {*[*needed, *others][:MAX_ROUTES]}
    if dropped := [span for span in dict.fromkeys([*running, *needed]) if span not in kept]:
        where = some(_name(stations, span) for span in dropped)
        notes.append(f"Left out, as a scenario has at most {MAX_ROUTES} routes: {where}.")
    if idle := [span for span in needed if span not in running]:
        served = {station for span in running for station in span}
        where = some(stations[s].name for s in sorted(track.stations - served))
        notes.append(f"No train is counted in the window at {where}, so today's plan carries nobody there.")
    return [
        Service(span, tuple(spans[span]), rounded.get(span, 0)) for span in (*running, *idle) if span in kept
    ]


def _name(stations: Sequence[Place], path: Stops) -> str:
    return f"{stations[path[0]].name} to {stations[path[-1]].name}"


def _without_expresses(track: Track, stations: Sequence[Place], notes: Notes) -> list[Pattern]:
    """An express is left out if stopping trains share all its way. Otherwise it is counted as one of them."""
    stopping = [pattern for pattern in track.paths if pattern not in track.skipping]
    all_day = {hop for pattern in stopping for hop in pairwise(track.paths[pattern])}
    served = {hop for pattern in stopping if pattern.in_window for hop in pairwise(track.paths[pattern])}
    expresses = [pattern for pattern in track.paths if pattern in track.skipping]
    alone = [
        p for p in expresses if not (served if p.in_window else all_day).issuperset(pairwise(track.paths[p]))
    ]
    for patterns, fate in (
        ([pattern for pattern in expresses if pattern not in alone], "Expresses are left out"),
        (alone, "Expresses with no stopping train on some of their way are counted as stopping trains"),
    ):
        if words := [
            f"{_name(stations, p.stops)}, {counted(p.in_day, 'train')} a day passing "
            f"{counted(len(set(track.paths[p]) - set(p.stops)), 'station')}"
            for p in patterns
        ]:
            notes.append(f"{fate}, as a route stops everywhere: {some(words)}.")
    return [*stopping, *alone]


def _rates(
    track: Track,
    counts: Mapping[Stops, Mapping[Section, list[int]]],
    window: Window,
    stations: Sequence[Place],
    notes: Notes,
) -> dict[Stops, tuple[float, float]]:
    """Trains an hour up and down. All that cross the busiest section are counted there, and so on."""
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
        busiest = [section for section in rank if rank[section] == max(rank.values())]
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
    short: Counter[Section] = Counter()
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
    track: Track, spans: Mapping[Stops, Sequence[Pattern]], running: Sequence[Stops]
) -> list[Stops]:
    """Spans that between them reach every section."""
    by_day = sorted(spans, key=lambda span: -len(span) * sum(pattern.in_day for pattern in spans[span]))
    left, needed = set(track.sections), []
    for span in (*running, *by_day):
        if not left.isdisjoint(pairwise(span)):
            left.difference_update(pairwise(span))
            needed.append(span)
    return needed
