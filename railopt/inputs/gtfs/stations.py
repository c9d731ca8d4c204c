"""From the stops that trains call at to stations: one for all its platforms, whatever ids they have."""

import math
import re
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import polars as pl

from railopt.inputs.gtfs.feed import Feed
from railopt.inputs.gtfs.notes import Notes, some
from railopt.inputs.gtfs.trips import IS_FIRST, IS_LAST, MARKS
from railopt.inputs.values.names import name_key, one_line
from railopt.limits import MAX_NAME_LENGTH, MAX_STATIONS
from railopt.words import counted

SAME_PLACE_KM = 0.4
"""Stops of one name that lie further apart than this are two stations."""
SAME_SPOT_KM = 0.03
"""Less than a short train's length."""

_MAX_STOPS = 20 * MAX_STATIONS
"""More platforms than the most stations could have. Comparing them all would take long."""
_KM_A_DEGREE = 111
_STOPS = "stops.txt"
_PLATFORM = re.compile(
    r"(?:[\s,:/–-]*[(\[]?\b(?:(?:platform|track|bay|gleis|voie|v[ií]a|binario|spoor)\s+(?:[0-9]+[a-z]?|[a-z])"
    r"|(?:north|south|east|west|in|out)bound(?: platform)?)[)\]]?)$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Place:
    """A stop of the feed, or the station that several make."""

    name: str
    id: str | None
    lat: float | None
    lon: float | None
    min_dwell_s: int | None = None
    """Only railopt's own feeds give it."""

    def km_to(self, other: "Place") -> float | None:
        """Along the great circle."""
        if self.lat is None or self.lon is None or other.lat is None or other.lon is None:
            return None
        lat, its_lat, across = map(math.radians, (self.lat, other.lat, other.lon - self.lon))
        chord = (
            math.sin((its_lat - lat) / 2) ** 2 + math.cos(lat) * math.cos(its_lat) * math.sin(across / 2) ** 2
        )
        return 2 * 6371.0088 * math.asin(min(math.sqrt(chord), 1))


def from_to(stations: Sequence[Place], path: Sequence[int]) -> str:
    """A path or a section by the names of its ends, as in "Ash to Cedar"."""
    return f"{stations[path[0]].name} to {stations[path[-1]].name}"


def read_stops(feed: Feed) -> pl.DataFrame:
    rows = feed.table(
        _STOPS, ("stop_id", "stop_name"), ("stop_lat", "stop_lon", "parent_station", "min_dwell_s")
    )
    return feed.unique_by(_STOPS, rows, "stop_id")


def find_stations(
    feed: Feed, stops: pl.DataFrame, calls: pl.DataFrame, notes: Notes
) -> tuple[list[Place], pl.DataFrame]:
    """The stations, and the calls with a ``station``, a position among them, beside each ``stop``."""
    used = calls["stop"].unique().sort()
    if used.len() > _MAX_STOPS:
        raise too_many_stations(feed)
    parents = stops.filter(pl.col("stop_id").is_in(stops[used]["parent_station"].implode()))
    parent_places = dict(zip(parents["stop_id"], _places(feed, parents), strict=True))
    places = []
    for own, parent_id in zip(_places(feed, stops[used]), stops[used]["parent_station"], strict=True):
        parent = parent_places.get(parent_id, own)
        located = own if parent.lat is None else parent
        places.append(replace(located, name=parent.name or own.name or parent.id or "", id=parent.id))

    groups = _same_places(
        sorted(set(places), key=lambda p: (len(p.id or ""), p.id, p.name, p.lat or 0, p.lon or 0))
    )
    by_name = _numbered(calls, used, places, groups)
    as_named = [_as_one(group) for group in groups]
    twins = _twin_platforms(by_name, as_named)
    for one, other in twins:
        groups[one], groups[other] = groups[one] + groups[other], []
    if names := [f"{groups[one][0].name} and {groups[one][-1].name}" for one, _ in twins]:
        notes.append(
            f"Close stops, served one way each between the same neighbours, are one station: {some(names)}."
        )
    in_turn = _arrival_and_departure_stops(by_name, as_named, {at for pair in twins for at in pair})
    for one, other in in_turn:
        groups[one], groups[other] = groups[one] + groups[other], []
    groups = list(filter(None, groups))
    stations = _distinct([_as_one(group) for group in groups], notes)
    ids = [list(dict.fromkeys(str(place.id) for place in group)) for group in groups]
    if merged := [f"{s.name} ({', '.join(each)})" for s, each in zip(stations, ids, strict=True) if each[1:]]:
        notes.append(
            f"Stops in one place are taken as one at {counted(len(merged), 'station')}: {some(merged)}."
        )
    return stations, _numbered(calls, used, places, groups) if twins or in_turn else by_name


def _numbered(
    calls: pl.DataFrame, used: pl.Series, places: list[Place], groups: list[list[Place]]
) -> pl.DataFrame:
    number = {place: index for index, group in enumerate(groups) for place in group}
    station = pl.col("stop").replace_strict(used, [number[place] for place in places], return_dtype=pl.UInt32)
    return without_repeats(calls.with_columns(station=station))


def ways_through(calls: pl.DataFrame) -> dict[int, set[tuple[int, int]]]:
    """By station, the calls before and after it on some train. -1 stands for none."""
    station, found = pl.col("station").cast(pl.Int32), defaultdict(set)
    before, after = (
        pl.when(end).then(-1).otherwise(station.shift(n)) for end, n in ((IS_FIRST, 1), (IS_LAST, -1))
    )
    for at, *way in calls.lazy().select(station, before=before, after=after).unique().collect().rows():
        found[at].add((way[0], way[1]))
    return found


def _twin_platforms(calls: pl.DataFrame, places: Sequence[Place]) -> list[tuple[int, int]]:
    """Pairs of close stops, each served one way, between neighbours that are the same or such pairs too."""
    ways = ways_through(calls)
    before, after = (
        {at: {way[side] for way in each} - {-1} or {-1} for at, each in ways.items()} for side in (0, 1)
    )
    one_way = [at for at in ways if before[at].isdisjoint(after[at])]
    located = sorted((lat, at) for at in one_way if (lat := places[at].lat) is not None)
    close = sorted(
        (km, min(one, other), max(one, other))
        for n, (lat, one) in enumerate(located)
        for _, other in located[n + 1 : bisect(located, (lat + SAME_PLACE_KM / _KM_A_DEGREE, 0))]
        if (km := places[one].km_to(places[other]) or 0) <= SAME_PLACE_KM
        and other not in before[one] | after[one]
    )
    twin: dict[int, int] = {}
    for _, one, other in close:
        if one not in twin and other not in twin:
            twin |= {one: other, other: one}

    def are_opposite(one: int, other: int) -> bool:
        sides = (before[one], after[other]), (after[one], before[other])
        return all(any(at in its or twin.get(at) in its for at in own) for own, its in sides)

    while unlike := [one for one, other in twin.items() if not are_opposite(one, other)]:
        twin = {one: other for one, other in twin.items() if one not in unlike}
    return sorted((one, other) for one, other in twin.items() if one < other)


def _arrival_and_departure_stops(
    calls: pl.DataFrame, places: Sequence[Place], taken: Collection[int]
) -> list[tuple[int, int]]:
    """Pairs in one spot, at which trains call one after the other. More in one spot are a feed's slip."""
    hops = {
        (min(at, to), max(at, to)) for at, ways in ways_through(calls).items() for _, to in ways if to >= 0
    }
    pairs = [
        (a, b)
        for a, b in sorted(hops)
        if (km := places[a].km_to(places[b])) is not None and km <= SAME_SPOT_KM
    ]
    uses = Counter([*taken, *(at for pair in pairs for at in pair)])
    return [(one, other) for one, other in pairs if uses[one] == uses[other] == 1]


def too_many_stations(feed: Feed) -> Exception:
    cause = f"these routes have more stations than the limit of {MAX_STATIONS:,}"
    return feed.error("", cause, "Choose fewer routes.")


def _places(feed: Feed, rows: pl.DataFrame) -> list[Place]:
    degrees = []
    for column, most in (("stop_lat", 90), ("stop_lon", 180)):
        degrees.append(pl.col(column).cast(pl.Float64, strict=False))
        wrong = (pl.col(column) != "") & ~degrees[-1].is_between(-most, most).fill_null(False)
        feed.refuse(_STOPS, rows, column, wrong, f"is not a number of degrees from -{most} to {most}")
    dwells = pl.col("min_dwell_s").cast(pl.UInt32, strict=False)
    places = []
    for name, id, lat, lon, dwell in rows.select("stop_name", "stop_id", *degrees, dwells).iter_rows():
        if None in (lat, lon) or lat == lon == 0:
            lat = lon = None
        places.append(Place(one_line(name), id, lat, lon, dwell))
    return places


def _without_platform(name: str) -> str:
    return _PLATFORM.sub("", name) or name


def _same_places(places: list[Place]) -> list[list[Place]]:
    """Groups of the stops that have one id, or one name and nearly one position."""
    namesakes: dict[str, list[list[Place]]] = defaultdict(list)
    by_id: dict[str | None, list[Place]] = {}
    for place in places:
        groups = namesakes[name_key(_without_platform(place.name))]
        near = (group for group in groups if (place.km_to(group[0]) or 0) <= SAME_PLACE_KM)
        group = by_id[place.id] = by_id.get(place.id) or next(near, [])
        if not group:
            groups.append(group)
        group.append(place)
    return [group for groups in namesakes.values() for group in groups]


def _as_one(group: list[Place]) -> Place:
    """The stop with the shortest id stands for the rest."""
    first = group[0]
    located = next((place for place in group if place.lat is not None), first)
    name = first.name if all(place.name == first.name for place in group) else _without_platform(first.name)
    id = one_line(first.id or "")
    return replace(located, name=name if name_key(name) else "unnamed", id=id if name_key(id) else None)


def _distinct(stations: list[Place], notes: Notes) -> list[Place]:
    """A scenario tells neither names nor ids apart by their case or spaces."""
    names, ids = (Counter(name_key(getattr(s, key) or "") for s in stations) for key in ("name", "id"))
    distinct, renamed = [], []
    for number, station in enumerate(stations, 1):
        if ids[name_key(station.id or "")] > 1:
            station = replace(station, id=None)
        if names[name_key(station.name)] > 1:
            mark = f" ({station.id if station.id and len(station.id) < 50 else number})"
            station = replace(station, name=station.name[: MAX_NAME_LENGTH - len(mark)] + mark)
            renamed.append(station.name)
        distinct.append(station)
    if renamed:
        notes.append(f"Stations that share a name are told apart by their ids: {some(renamed)}.")
    return distinct


def without_repeats(calls: pl.DataFrame) -> pl.DataFrame:
    """Calls in a row at one station become one, from the first arrival to the last departure."""
    again = ~IS_FIRST & (pl.col("station") == pl.col("station").shift(1))
    if not calls.select(again.any()).item():
        return calls
    call = (~again).cum_sum().alias("call")
    firsts = pl.col("trip", "stop", "station").first()
    return (
        calls.group_by(call)
        .agg(
            firsts,
            pl.col("arrival").min(),
            pl.col("departure").max(),
            pl.col("distance").last(),
            pl.col(MARKS).all(),
        )
        .sort("call")
        .drop("call")
    )
