"""A day's timetable as a GTFS feed. The same timetable always gives the same bytes.

Programs read these files, not spreadsheets, so names are written exactly as they were typed. Two columns are
not the standard's, and other readers pass over them: ``distance_unit``, and ``min_dwell_s``, without which a
hold could not be told from a dwell. Empty trains are left out.
"""

import csv
import hashlib
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import NamedTuple

from railopt.errors import InputError, Problem
from railopt.model.network import UP, Network
from railopt.model.scenario import Scenario
from railopt.model.settings import FeedSettings
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import Train, dwell_s
from railopt.words import clock, first_few

Row = dict[str, object]

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ROUTE_TYPES = {*range(8), 11, 12, *range(100, 118), *range(400, 406), *range(900, 907), 1400}
"""Those of the GTFS reference, and the extended ones for railways."""
_URL = (
    r"(?i)https?://(?:[a-z0-9-]+\.)+(?:[a-z][a-z0-9-]+|[0-9]+)(?::[0-9]{1,5})?(?:[/?#][!#-;=?-\[\]_a-z~]*)?"
)
_DAYS = {
    "weekdays": _WEEK[:5],
    "weekends": _WEEK[5:],
    "saturdays": _WEEK[5:6],
    "sundays": _WEEK[6:],
    "all": _WEEK,
}
_NEEDED = {
    "agency": '"the operator\'s name"',
    "url": '"https://its.web.site"',
    "timezone": '"Europe/Berlin"',
    "start_date": "2026-01-05",
    "end_date": "2026-12-18",
}
_AGENCY_ID = "1"
_STOP, _STATION = 0, 1
"""The standard's ``location_type``."""


class _StopIds(NamedTuple):
    """Those of one station."""

    platforms: tuple[str, str]
    """By direction. They may be the same."""
    parent: str
    """Empty where the station's id is that of a platform."""

    @property
    def every(self) -> list[str]:
        return list(filter(None, dict.fromkeys((self.parent, *self.platforms))))


class _FeedRoute(NamedTuple):
    id: str
    name: str


def _rejected(feed: FeedSettings) -> Iterator[tuple[str, str, str]]:
    """Values that a scenario may hold, and that GTFS validators refuse."""
    if (
        feed.timezone
        and feed.timezone != "UTC"
        and not re.fullmatch(r"(?!posix/|right/)\w+/.+", feed.timezone)
    ):
        yield "gtfs.timezone", f"{feed.timezone!r} is no place's time zone", 'Use one such as "Asia/Kolkata".'
    if feed.route_type not in _ROUTE_TYPES:
        yield (
            "gtfs.route_type",
            f"GTFS has no route type {feed.route_type}",
            "Use 0 (tram), 1 (metro) or 2 (rail).",
        )
    if feed.url and not re.fullmatch(_URL, feed.url):
        cure = 'Give a full host name, as in "https://example.org", and percent-encode other characters.'
        yield "gtfs.url", "GTFS validators would refuse this address", cure


def check_exportable(scenario: Scenario) -> None:
    """Raise ``InputError`` with all that a feed needs and the scenario lacks. Nothing is made up."""
    feed, stations, faults = scenario.feed, scenario.network.stations, []
    for key, example in _NEEDED.items():
        if getattr(feed, key) is None:
            faults.append(
                (f"gtfs.{key}", "a GTFS feed needs this key", f"Add it to [gtfs], as in {key} = {example}.")
            )
    if feed.start_date and feed.end_date:
        week = (
            feed.start_date + timedelta(n) for n in range(min((feed.end_date - feed.start_date).days + 1, 7))
        )
        if not any(_WEEK[day.weekday()] in _DAYS[feed.days] for day in week):
            cause = f"there are no {feed.days} from {feed.start_date} to {feed.end_date}"
            faults.append(("gtfs.days", cause, "Change the days or the dates."))
    faults += _rejected(feed)
    placed = {s.name: (s.lat, s.lon) for s in stations if s.lat is not None and s.lon is not None}
    if unplaced := [station.name for station in stations if station.name not in placed]:
        which = first_few(unplaced, 20, repr)
        cause = f"a GTFS feed needs each station's lat and lon, and there are none for {which}"
        faults.append(("stations", cause, "Add both, in degrees, as in lat = 52.525, lon = 13.369."))
    if adrift := [
        name for name, (lat, lon) in placed.items() if max(abs(lat), abs(lon)) <= 1 or abs(lat) >= 89
    ]:
        which = first_few(adrift, 5, repr)
        cause = f"the lat and lon of {which} lie at sea near 0, 0 or at a pole, which a feed may not"
        faults.append(("stations", cause, "Give the real position, in degrees."))
    uses = Counter(each for ids in _stop_ids(scenario.network) for each in ids.every)
    if shared := [each for each, count in uses.items() if count > 1]:
        cause = f"more than one station has the stop id {first_few(shared, 5, repr)}"
        faults.append(("stations", cause, "Give each station its own id, up_stop_id and down_stop_id."))
    if faults:
        raise InputError(*(Problem(scenario.source.file, *fault) for fault in faults))


def gtfs_zip(day: DayTimetable) -> bytes:
    check_exportable(day.scenario)
    feed, stop_ids = day.scenario.feed, _stop_ids(day.network)
    trains = [train for train in day.trains if not train.empty]
    routes = {index: _route(day, train) for index, train in enumerate(day.trains) if not train.empty}
    by_route = sorted(routes, key=lambda index: day.trains[index].route)
    services = [_service(feed, 0), *([_service(feed, 1)] if any(map(day.starts_the_eve, trains)) else [])]
    dates = {"start_date": services[-1]["start_date"], "end_date": services[0]["end_date"]}
    agency: Row = {"id": _AGENCY_ID, "name": feed.agency, "url": feed.url, "timezone": feed.timezone}
    tables = {
        "agency.txt": _csv([_prefixed("agency", agency)]),
        "stops.txt": _csv(_stops(day.network, stop_ids)),
        "routes.txt": _csv(_routes(feed, (routes[index] for index in by_route))),
        "trips.txt": _csv(_trips(day, routes)),
        "stop_times.txt": _csv(_stop_times(day.network, trains, stop_ids)),
        "calendar.txt": _csv(services),
    }
    version = hashlib.sha256(b"".join(tables.values())).hexdigest()[:12]
    about: Row = {"publisher_name": feed.agency, "publisher_url": feed.url, "lang": "und", "version": version}
    tables["feed_info.txt"] = _csv([_prefixed("feed", about | dates) | {"distance_unit": "km"}])

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in tables.items():
            member = zipfile.ZipInfo(name)  # dated 1980
            member.create_system, member.external_attr = 3, 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def boarding_types(train: Train, station: int) -> Row:
    """GTFS's two codes for a call. Each is 1 where riders may not."""
    return {
        "pickup_type": int(not train.picks_up(station)),
        "drop_off_type": int(not train.sets_down(station)),
    }


def _service(feed: FeedSettings, days_early: int) -> Row:
    """A train that sets out before the day's midnight runs on the eve of each day of service."""
    assert feed.start_date is not None
    assert feed.end_date is not None
    week = {name: int(_WEEK[(n + days_early) % 7] in _DAYS[feed.days]) for n, name in enumerate(_WEEK)}
    start, end = (f"{day - timedelta(days_early):%Y%m%d}" for day in (feed.start_date, feed.end_date))
    name = f"eve_of_{feed.days}" if days_early else feed.days
    return {"service_id": name, **week, "start_date": start, "end_date": end}


def _stop_ids(network: Network) -> list[_StopIds]:
    """A station with no id gets one from its place in the list. A platform with none has its station's."""
    given = (each for s in network.stations for each in (s.id, s.up_stop_id, s.down_stop_id))
    taken, ids = {each.casefold() for each in given if each}, []
    for number, station in enumerate(network.stations, 1):
        made = f"stop_{number}"
        while made in taken:
            made += "_"
        own = station.id or made
        platforms = station.up_stop_id or own, station.down_stop_id or own
        ids.append(_StopIds(platforms, "" if own in platforms else own))
    return ids


def _stops(network: Network, stop_ids: Sequence[_StopIds]) -> Iterator[Row]:
    has_parents = any(ids.parent for ids in stop_ids)
    for index, (station, ids) in enumerate(zip(network.stations, stop_ids, strict=True)):
        place: Row = {"name": station.name, "lat": _plain(station.lat), "lon": _plain(station.lon)}
        for stop_id in ids.every:
            row = _prefixed("stop", {"id": stop_id, **place}) | {"min_dwell_s": dwell_s(network, index)}
            if has_parents:
                kind, parent = (_STATION, "") if stop_id == ids.parent else (_STOP, ids.parent)
                row |= {"location_type": kind, "parent_station": parent}
            yield row


def _route(day: DayTimetable, train: Train) -> _FeedRoute:
    """A file may give a train no route. It then has one whose stops it keeps, or else its ends for a name."""
    scenario, network = day.scenario_of(train), day.network
    if (own := scenario.routes[train.route]).name:
        return _FeedRoute(own.name, own.label)
    way = network.stops(train.first.station, train.last.station)
    passed = set(way).difference(call.station for call in train.calls)
    for route, spans in zip(scenario.routes, scenario.choices, strict=True):
        runs_there = any(set(network.stops(*span)).issuperset(way) for span in spans)
        if runs_there and not route.may_pass and passed == set(route.passes).intersection(way):
            return _FeedRoute(route.name, route.label)
    first, last = (way[0], way[-1]) if train.direction == UP else (way[-1], way[0])
    ends = f"{network.names[first]} - {network.names[last]}"
    return _FeedRoute(ends, ends)


def _routes(feed: FeedSettings, routes: Iterable[_FeedRoute]) -> Iterator[Row]:
    for route_id, name in dict(routes).items():
        yield {
            "route_id": route_id,
            "agency_id": _AGENCY_ID,
            "route_short_name": "",
            "route_long_name": name,
            "route_type": feed.route_type,
        }


def _trips(day: DayTimetable, routes: Mapping[int, _FeedRoute]) -> Iterator[Row]:
    for index, route in routes.items():
        train = day.trains[index]
        yield {
            "route_id": route.id,
            "service_id": _service(day.scenario.feed, day.starts_the_eve(train))["service_id"],
            "trip_id": train.id,
            "trip_headsign": day.network.names[train.last.station],
            "direction_id": train.direction,
            "block_id": day.circulation.working_of[index].id,
        }


def _stop_times(network: Network, trains: Sequence[Train], stop_ids: Sequence[_StopIds]) -> Iterator[Row]:
    for train in trains:
        km_at = {train.first.station: 0.0}
        for section, _, start, end in train.passages(network):
            km_at[end.station] = km_at[start.station] + network.sections[section].km
        for sequence, call in enumerate(train.calls, 1):
            yield {
                "trip_id": train.id,
                "arrival_time": clock(call.arrival_s, seconds=True),
                "departure_time": clock(call.departure_s, seconds=True),
                "stop_id": stop_ids[call.station].platforms[train.direction],
                "stop_sequence": sequence,
                "shape_dist_traveled": _plain(km_at[call.station]),
                "timepoint": 1,
            } | boarding_types(train, call.station)


def _plain(number: float | None) -> str:
    """With no exponent, and none of the noise of a sum."""
    return f"{number:.9f}".rstrip("0").removesuffix(".")


def _prefixed(prefix: str, row: Row) -> Row:
    return {f"{prefix}_{key}": value for key, value in row.items()}


def _csv(rows: Iterable[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    for number, row in enumerate(rows):
        writer.writerows([row, row.values()] if number == 0 else [row.values()])
    return text.getvalue().encode()
