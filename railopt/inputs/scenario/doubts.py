"""Warnings for what is valid but probably not meant: slips of unit, idle keys and placeholders."""

from collections.abc import Iterator, Mapping
from typing import Any

from railopt.inputs.scenario.findings import listing, table_at
from railopt.inputs.scenario.toml import Document, flattened
from railopt.inputs.values.times import HOUR
from railopt.inputs.values.window import Window, parse_window
from railopt.model.network import DOWN, UP, Network
from railopt.model.scenario import Scenario

SLOWEST_KM_H, FASTEST_KM_H = 4, 350
"""From start to stop. A slip of unit is out by 60 or 1,000, so it lands far beyond these."""
SHORTEST_AT_STATION_S = 4
"""A dwell, a crossing move or a stop loss takes longer, so a smaller figure was meant as minutes."""
SHORTEST_HEADWAY_S = 20
HIGHEST_RATIO = 5
LONGEST_MIN = 60


def doubts(scenario: Scenario, document: Document) -> list[str]:
    """A sentence or two for each, the gravest first."""
    return [
        *_placeholders(document),
        *_speeds(scenario.network),
        *_station_times(scenario.network),
        *_units(scenario),
        *_passed_by_all(scenario),
        *_idle_keys(scenario, document),
        *_delays(scenario),
        *_changes_without_a_start(scenario, document),
        *_day_windows(scenario, document),
    ]


def _placeholders(document: Document) -> Iterator[str]:
    """``[placeholders]`` maps dotted keys to stand-in values. A key is replaced once it has any other."""
    marked = flattened(table_at(document, "placeholders"))
    kept = [key for key, value in marked.items() if value in _values_at(document, key)]
    if "demand.file" in kept:
        kept.remove("demand.file")
        yield (
            f"The demand in {marked['demand.file']} is an invented placeholder, so no figure here describes "
            "the real line. Point demand.file at your own counts."
        )
    if kept:
        these = "This key still has its" if len(kept) == 1 else f"These {len(kept)} keys still have their"
        yield (
            f"{these} placeholder value{'s' * (len(kept) > 1)}: {', '.join(kept)}. "
            "Give your own figure, or keep the one there by deleting its line under [placeholders]."
        )


def _values_at(table: Mapping[str, Any], key: str) -> Iterator[object]:
    """What a dotted key leads to. A name in it may hold dots, with or without quotes round it."""
    for name, value in table.items():
        for written in (name, f'"{name}"', f"'{name}'"):
            if key == written:
                yield value
            elif key.startswith(f"{written}.") and isinstance(value, dict):
                yield from _values_at(value, key[len(written) + 1 :])


def _speeds(network: Network) -> Iterator[str]:
    speeds = [
        (3600 * section.km / section.run_s_going(direction), index, direction)
        for index, section in enumerate(network.sections)
        for direction in ((UP,) if section.down_run_s is None else (UP, DOWN))
    ]
    fast = [each for each in speeds if each[0] > FASTEST_KM_H]
    slow = [each for each in speeds if each[0] < SLOWEST_KM_H]
    slips_of_unit = (fast, "metres typed as km, or minutes as seconds"), (slow, "a figure in another unit")
    for odd, slips in slips_of_unit:
        if not odd:
            continue
        speed, index, direction = odd[0]
        section, key = network.sections[index], "run_s_to_next" if direction == UP else "run_s_from_next"
        start, end = (network.names[station] for station in network.section_ends(index, direction))
        others = f", and so it is on {len(odd) - 1:,} more section{'s' * (len(odd) > 2)}" if odd[1:] else ""
        yield (
            f"From {start!r} to {end!r}, {section.km:g} km in {section.run_s_going(direction):g} s is "
            f"{speed:{',.0f' if speed > 1 else '.2g'}} km/h. No train runs at such a speed{others}. "
            f"Check km_to_next and {key} for {slips}."
        )


def _station_times(network: Network) -> Iterator[str]:
    if brief := _too_brief({station.name: station.dwell_s for station in network.stations}):
        dwell_s = next(iter(brief.values()))
        yield (
            f"The dwell is under {SHORTEST_AT_STATION_S} s at {listing(map(repr, brief), 3)}. "
            f"dwell_s is in seconds: for {dwell_s:g} min, write {60 * dwell_s:g}."
        )
    for key in ("crossing_s", "stop_loss_s"):
        if brief := _too_brief({station.name: getattr(station, key) for station in network.stations}):
            places = listing(map(repr, brief), 3)
            yield f"{key} is under {SHORTEST_AT_STATION_S} s at {places}. It is in seconds, not minutes."


def _too_brief(times_s: Mapping[str, float]) -> dict[str, float]:
    return {name: time_s for name, time_s in times_s.items() if 0 < time_s < SHORTEST_AT_STATION_S}


def _units(scenario: Scenario) -> Iterator[str]:
    minutes = {
        "operation.turnaround_min": scenario.turnaround_min,
        "passengers.transfer_walk_min": scenario.transfer_walk_min,
        "passengers.change_penalty_min": scenario.day.change_penalty_min,
    }
    for line in scenario.lines:
        minutes[f"{line.key}.min_turnback_headway_min"] = line.min_turnback_headway_min
        if (load := line.max_load) > HIGHEST_RATIO:
            yield (
                f"{line.key}.max_load = {load:g} lets a train carry {load:g} times its places. "
                f"It is a ratio and not a percentage: for {load:g}%, write {load / 100:g}."
            )
        if line.crush_load and line.crush_load > HIGHEST_RATIO:
            yield (
                f"{line.key}.crush_load = {line.crush_load:g} leaves nobody behind. It is a ratio and not a "
                f"percentage: for {line.crush_load:g}%, write {line.crush_load / 100:g}."
            )
        if (headway := line.headway_s) < SHORTEST_HEADWAY_S:
            yield (
                f"{line.key}.min_headway_s = {headway} is closer than trains can run. "
                f"It is in seconds: for {headway} min, write {60 * headway}."
            )
    if (ratio := scenario.spare_ratio) > HIGHEST_RATIO:
        yield (
            f"operation.spare_ratio = {ratio:g} pays for {ratio:g} cars for each one in service. "
            f"It is a ratio and not a percentage: for {ratio:g}% spare, write {1 + ratio / 100:g}."
        )
    for key, value in minutes.items():
        if value > LONGEST_MIN:
            cure = f"It is in minutes: for {value:g} s, write {value / 60:.3g}."
            yield f"{key} = {value:g} is over an hour. {cure}"


def _passed_by_all(scenario: Scenario) -> Iterator[str]:
    network, trips = scenario.network, scenario.demand.trips
    passed = {station for route in scenario.routes for station in route.passes}
    for route, spans in zip(scenario.routes, scenario.choices, strict=True) if passed else ():
        for span in spans:
            passed -= set(network.stops(*span)).difference(route.passes).union(span)
    if names := [repr(network.names[s]) for s in sorted(passed) if trips[s].any() or trips[:, s].any()]:
        yield f"Every route passes {listing(names, 5)}, where there are riders. Let one route call there."


def _idle_keys(scenario: Scenario, document: Document) -> Iterator[str]:
    given = [f"objective.{key}" for key in ("weights", "bounds") if key in table_at(document, "objective")]
    if scenario.in_money and given:
        yield (
            f'{" and ".join(given)} have no effect under score = "total_cost", which adds up the two costs. '
            "Remove them, or cap an objective with objective.limits."
        )
    for index, line in enumerate(scenario.lines):
        if index not in scenario.network.section_lines:
            yield (
                f"No track is on the line {line.name!r}, so its limits on frequency and its cost_per_car_km "
                "have no effect. If it has track, name it with line at the station where that begins."
            )


def _delays(scenario: Scenario) -> Iterator[str]:
    if (delays := scenario.day.delays) is None:
        return
    if not delays.measured and bool(delays.incidents_per_1000_stops) != bool(delays.incident_s):
        keys = "incidents_per_1000_stops", "incident_s"
        given, missing = reversed(keys) if delays.incident_s else keys
        yield f"delays.{given} has no effect while delays.{missing} is 0. Give both, or neither."
    stations = scenario.network.stations
    if 2 * (shorter := sum(station.dwell_s < delays.door_s for station in stations)) > len(stations):
        yield (
            f"delays.door_s = {delays.door_s:g} is over the dwell at {shorter:,} of {len(stations):,} "
            "stations, so a train loses time there even with no riders. It is only the part of a stop in "
            "which nobody gets on or off: lower it, or raise dwell_s."
        )


def _changes_without_a_start(scenario: Scenario, document: Document) -> Iterator[str]:
    for key in ("change", "most_changes"):
        if key in table_at(document, "day") and not scenario.day.start_from:
            yield (
                f"day.{key} needs a timetable to start from. Name one with day.start_from, or with --from."
            )


def _day_windows(scenario: Scenario, document: Document) -> Iterator[str]:
    if (change := scenario.day.change) and not any(_minutes_served(_window(change), document)):
        yield f"day.change = {_window(change)} is outside the day's hours. Move it, or widen day.window."
    for window in map(_window, scenario.day.repeating):
        if not all(_minutes_served(window, document)):
            yield (
                f"day.repeating has {window}, which reaches outside the day's hours, so it may call for "
                "trains that have no riders. Shorten it, or widen day.window."
            )
        if window.length_s <= HOUR:
            yield f"day.repeating has {window}, in which no train can repeat. Make it longer than an hour."


def _window(span: tuple[int, int]) -> Window:
    return Window(span[0], span[1] - span[0])


def _minutes_served(window: Window, document: Document) -> list[bool]:
    """Whether each is in the day's hours, which are by default the periods' or the demand's."""
    day = table_at(document, "day")
    tables = [day] if "window" in day else document.get("periods") or [table_at(document, "demand")]
    hours = [parse_window(table["window"]) for table in tables]
    return [any(each.holds(time_s) for each in hours) for time_s in range(*window.span, 60)]
