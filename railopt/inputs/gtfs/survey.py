"""All that a feed says about some routes in one window of one day."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, count, pairwise

import polars as pl

from railopt.inputs.gtfs import figures
from railopt.inputs.gtfs.calendar import Calendar, read_calendar
from railopt.inputs.gtfs.counting import count_once, join_through
from railopt.inputs.gtfs.feed import Feed
from railopt.inputs.gtfs.notes import Notes, some
from railopt.inputs.gtfs.patterns import ServiceDay, by_pattern
from railopt.inputs.gtfs.routes import FeedRoute
from railopt.inputs.gtfs.service import MOST_HALTS_PASSED, Service, find_services
from railopt.inputs.gtfs.stations import Place, find_stations, from_to, read_stops, too_many_stations
from railopt.inputs.gtfs.today import todays_trains, with_sound_blocks
from railopt.inputs.gtfs.track import StopPattern, Track, find_track, trains_a_day
from railopt.inputs.gtfs.trips import blocks_elsewhere, read_trains, read_trips
from railopt.inputs.scenario.fields import RouteType, WebAddress
from railopt.inputs.scenario.findings import valid_or_none
from railopt.inputs.strict import TimeZone
from railopt.inputs.values.names import name_key, one_line
from railopt.inputs.values.window import Window
from railopt.limits import MAX_NAME_LENGTH, MAX_STATIONS
from railopt.model.network import DOWN, UP, Network, Section, Station
from railopt.timetable.trains import Train
from railopt.words import counted


@dataclass(frozen=True)
class Survey:
    """What a scenario takes from a feed. Stations go by their positions in ``network``."""

    routes: Sequence[FeedRoute]
    day: date
    window: Window
    network: Network
    """With the window's typical times."""
    services: dict[str, Service]
    """By the name of its route in the scenario."""
    settings: dict[str, object]
    """The ``[gtfs]`` table."""
    trains: Sequence[Train]
    """Today's, or none if they are too many."""
    notes: Sequence[str]
    day_notes: Sequence[str]
    """The same for a scenario of the whole day, which leaves out no express."""


def survey(feed: Feed, routes: Sequence[FeedRoute], day: date | None, window: Window | None) -> Survey:
    notes = Notes()
    notes += [
        f"Route {route.name} is not a railway, by its route_type." for route in routes if not route.is_rail
    ]
    trips = read_trips(feed, routes)
    calendar = read_calendar(feed, set(trips["service_id"]))
    day = _chosen_day(feed, calendar, trips.filter(~pl.col("is_bus")), day, notes)
    stops = read_stops(feed)
    calls, runs = read_trains(feed, trips, calendar.services_on(day), stops["stop_id"], notes)
    stations, calls = find_stations(feed, stops, calls, notes)
    calls, runs = count_once(join_through(feed, (calls, runs), stations, notes), stations, notes)
    timetable = by_pattern(feed, calls, runs, window, notes)
    del calls  # a large feed's calls are held once

    track = find_track(timetable.patterns, lambda one, other: stations[one].km_to(stations[other]))
    if len(track.stations) > MAX_STATIONS:
        raise too_many_stations(feed)
    _check_fit(feed, track, timetable, routes, stations, notes)
    _put_direction_0_up(track, timetable)
    lists = track.lists()
    on_track = list(dict.fromkeys(station for each in lists for station in each))

    sections = [section for each in lists for section in pairwise(each)]
    km = figures.section_km(feed, timetable.calls, stations, sections, notes)
    calls = figures.with_all_times(timetable.calls, km, notes)
    numbers = {station: number for number, station in enumerate(on_track)}
    settings = _settings(feed, routes[0], calendar, day, notes)
    trains = todays_trains(replace(timetable, calls=calls), track, numbers, notes)
    trains = with_sound_blocks(trains, blocks_elsewhere(feed, routes, calendar.services_on(day)), notes)
    day_notes = deepcopy(notes)  # the rest tell of an hour's times and plan
    timetable.account_for(track, {}, {}, day_notes)

    run_s = figures.running_s(calls, stations, km, notes)
    dwell_s = figures.dwells_s(calls, stations, on_track, notes)
    platforms = _platforms(timetable, track, stops["stop_id"])
    turnbacks = {station for path in track.paths.values() for station in (path[0], path[-1])}
    network = Network(
        tuple(_station(stations[n], dwell_s[n], n in turnbacks, platforms[n]) for n in on_track),
        tuple(Section(numbers[a], numbers[b], km[a, b], run_s[a, b], line=0) for a, b in sections),
    )

    services = find_services(track, timetable, stations, notes)
    if not any(service.trains_per_hour for service in services):
        raise timetable.no_trains(feed)
    named = {
        name: replace(service, path=tuple(numbers[station] for station in service.path))
        for name, service in _named(services, track, timetable, routes, stations).items()
    }
    said = _said(feed, notes), _said(feed, day_notes)
    return Survey(routes, day, timetable.window, network, named, settings, trains, *said)


def _said(feed: Feed, notes: Notes) -> list[str]:
    every_note = (*feed.encoding_notes, *notes, notes.account)
    return [re.sub(r"\.\.$", ".", note) for note in every_note]  # as after "Main St."


def _platforms(timetable: ServiceDay, track: Track, stop_ids: pl.Series) -> dict[int, dict[int, str]]:
    """By station and direction, the stop at which most trains call."""
    trips = timetable.runs.group_by("trip", "pattern").len()
    calls = timetable.calls.lazy().join(trips.lazy(), on="trip").group_by("pattern", "station", "stop")
    trains = Counter[tuple[int, int, str]]()
    for pattern, station, stop, calling in calls.agg(pl.sum("len")).collect().iter_rows():
        if path := track.paths.get(timetable.patterns[pattern]):
            trains[station, UP if track.runs_up(path) else DOWN, one_line(stop_ids[stop])] += calling
    found: dict[int, dict[int, str]] = defaultdict(dict)
    for station, direction, stop_id in sorted(trains, key=lambda use: (-trains[use], use)):
        if name_key(stop_id):
            found[station].setdefault(direction, stop_id)
    return found


def _station(place: Place, dwell_s: int, turnback: bool, platforms: Mapping[int, str]) -> Station:
    station = Station(place.name, dwell_s, turnback, place.id, place.lat, place.lon)
    if set(platforms.values()) == {place.id}:
        return station
    return replace(station, up_stop_id=platforms.get(UP), down_stop_id=platforms.get(DOWN))


def _chosen_day(feed: Feed, calendar: Calendar, trips: pl.DataFrame, day: date | None, notes: Notes) -> date:
    if trips.is_empty():
        raise feed.error("trips.txt", "these routes have no trips by train", "Choose other routes.")
    unknown = ~pl.col("service_id").is_in(list(calendar.services))
    if (undated := trips.filter(unknown)).height == trips.height:
        feed.refuse(
            "trips.txt", trips, "service_id", unknown, "is in neither calendar.txt nor calendar_dates.txt"
        )
    elif undated.height:
        example = undated["service_id"][0]
        notes.append(
            f"Left out, for a service in no calendar: {counted(undated.height, 'trip')}, under {example!r}."
        )
    if day and calendar.services_on(day):
        return day
    ordinary = calendar.ordinary_day(Counter(trips["service_id"]))
    if ordinary is None:
        raise feed.error("", "its calendar has no day on which these routes run")
    if day:
        first, last = calendar.span
        cause = f"these routes have no trips on {day:%A} {day}; the feed covers {first} to {last}"
        raise feed.error("", cause, f"Try --date {ordinary}, or leave --date out.")
    why = "an ordinary weekday" if ordinary.weekday() < 5 else "as these routes run on no weekday"
    notes.append(f"The day taken is {ordinary:%A} {ordinary}, {why}. --date chooses another.")
    return ordinary


def _check_fit(
    feed: Feed,
    track: Track,
    timetable: ServiceDay,
    routes: Sequence[FeedRoute],
    stations: Sequence[Place],
    notes: Notes,
) -> None:
    """Say what the track leaves out. A whole route that does not meet the others is a wrong choice."""
    apart = [p for p in timetable.patterns if p not in track.paths and p not in track.looping]
    running = {route for pattern in timetable.patterns for route in timetable.routes[pattern]}
    joined = {route for pattern in (*track.paths, *track.looping) for route in timetable.routes[pattern]}
    if running - joined:
        these, those = (
            ", ".join(routes[r].name for r in sorted(each)) for each in (running - joined, joined)
        )
        cause = f"no station is shared between {these} and {those}"
        raise feed.error("", cause, "Make a scenario for each, or add a route that joins them.")
    idle = [route for number, route in enumerate(routes) if number not in running]
    if idle:
        notes.append(
            f"No train is taken from {some(f'the route {r.name_and_id}' for r in idle)} on that day."
        )
    looping = [pattern for pattern in timetable.patterns if pattern in track.looping]
    for patterns, fate in (
        ([p for p in looping if p in track.paths], "Cut short, as the track must be a tree with no loop"),
        (
            [p for p in looping if p not in track.paths],
            "Left out, as they would close a loop or reverse at a fork",
        ),
        (apart, "Left out, as they do not meet the rest of the track"),
    ):
        if patterns:
            which = some(_misfit(track, pattern, stations) for pattern in patterns)
            notes.append(f"{fate}. {trains_a_day(patterns)}: {which}.")
    if lost := sorted({s for pattern in timetable.patterns for s in pattern.stops} - track.stations):
        notes.append(
            f"{counted(len(lost), 'station')} left out with them: {some(stations[s].name for s in lost)}."
        )


def _misfit(track: Track, pattern: StopPattern, stations: Sequence[Place]) -> str:
    """Which trains a pattern has, and where it leaves the track."""
    words = f"{pattern.in_day:,} from {from_to(stations, pattern.stops)}"
    if pattern in track.paths:
        return f"{words}, taken as {from_to(stations, track.paths[pattern])}"
    off = [hop for hop in pairwise(pattern.stops) if not track.joins(hop)]
    if off and pattern in track.looping:
        return f"{words}, by the track from {from_to(stations, off[-1])}"
    return words


def _put_direction_0_up(track: Track, timetable: ServiceDay) -> None:
    """Up is direction 0 of the first route, or with no ``direction_id`` the way that most of it runs."""
    first = min(route for pattern in track.paths for route in timetable.routes[pattern])
    stated = unstated = 0
    for pattern, path in track.paths.items():
        sign, trains = 1 if track.runs_up(path) else -1, timetable.directions[pattern]
        stated += sign * (trains[first, "0"] - trains[first, "1"])
        unstated += sign * timetable.routes[pattern][first]
    if (stated or unstated) < 0:
        track.turn_round()


def _named(
    services: Sequence[Service],
    track: Track,
    timetable: ServiceDay,
    routes: Sequence[FeedRoute],
    stations: Sequence[Place],
) -> dict[str, Service]:
    """A route's name goes to its most frequent service. The others are named for their ends.

    A service stops everywhere, so it never has its name from expresses.
    """
    named: dict[str, Service] = {}
    for service in services:
        stopping = (each for each in service.patterns if len(track.passed_by(each)) <= MOST_HALTS_PASSED)
        trains = sum((timetable.routes[pattern] for pattern in stopping), Counter[int]())
        main = [routes[route].name for route in sorted(trains) if 2 * trains[route] > max(trains.values())]
        ends = name_for_ends(stations[service.path[0]], stations[service.path[-1]])
        named[free_name([*main[:1], ends], named)] = service
    return named


def name_for_ends(first: Place | Station, last: Place | Station) -> str:
    ends = one_line(f"{first.name} - {last.name}")
    if len(ends) > 36 and re.fullmatch(r"[A-Z0-9]*[A-Z] [A-Z0-9]*[A-Z]", f"{first.id} {last.id}"):
        return one_line(f"{first.id} - {last.id}")  # codes that planners know them by
    return ends


def free_name(choices: Sequence[str], others: Collection[str]) -> str:
    """The first that a route may have beside the others; or else the last, with a number."""
    taken = {"format", "", *map(name_key, others)}  # a plan file has a key of that name
    numbered = (f"{choices[-1][: MAX_NAME_LENGTH - 10]} ({number})" for number in count(2))
    return next(name for name in chain(choices, numbered) if name_key(name) not in taken)


def _settings(feed: Feed, route: FeedRoute, calendar: Calendar, day: date, notes: Notes) -> dict[str, object]:
    """The ``[gtfs]`` table, less any key that a scenario would refuse."""
    agencies = feed.table("agency.txt", (), ("agency_name", "agency_url", "agency_timezone", "agency_id"))
    own = agencies if agencies.height == 1 else agencies.filter(pl.col("agency_id") == route.agency_id)
    _, name, url, zone, _ = own.row(0) if own.height else ("",) * 5
    first, last = calendar.span
    settings = {
        "agency": one_line(name) or None,
        "url": valid_or_none(WebAddress, url),
        "timezone": valid_or_none(TimeZone, zone),
        "start_date": first,
        "end_date": last,
        "days": calendar.days_like(day),
        "route_type": valid_or_none(RouteType, route.route_type),
    }
    if missing := [key for key, value in settings.items() if value is None]:
        notes.append(
            f"The feed has no sound {' or '.join(missing)} for [gtfs]. Add it before you export a feed."
        )
    return {key: value for key, value in settings.items() if value is not None}
