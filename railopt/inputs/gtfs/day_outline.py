"""A scenario that plans the whole day, starting from today's trains."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

from railopt.inputs.gtfs.day_routes import day_routes
from railopt.inputs.gtfs.day_times import timed_periods, usual_stop_loss_s
from railopt.inputs.gtfs.feed import Feed
from railopt.inputs.gtfs.notes import some
from railopt.inputs.gtfs.outline import USUAL, Outline, eased, measured, turnaround_of
from railopt.inputs.gtfs.placeholders import FORMATION, LINE, Figure, Tables, placeholder_tables
from railopt.inputs.gtfs.precedents import Precedents, Sets
from railopt.inputs.gtfs.survey import Survey
from railopt.inputs.gtfs.today import RouteStops
from railopt.inputs.values.window import Window
from railopt.limits import MAX_DAY_CALLS, MAX_TRAINSETS
from railopt.model.network import DOWN, UP, Network
from railopt.timetable.gaps import departures_of
from railopt.timetable.trains import DAY, HOUR, stopping_calls
from railopt.words import clock, counted

_SAME_PART = 0.6
"""Sections are one part of the line while each has this share of the trains of the part's busiest."""
_ALL_DAY_GAP_S = 3 * HOUR
"""A station with a longer gap has trains only at some times of day, so it gets no limit."""
_LONG_GAP_S = 600
"""Past this, riders look up the timetable (TCQSM, 3rd edition, chapter 5)."""
_SHIFT_WEIGHT = 0.75
"""It fits the counted trains of the railway in docs/replay.md."""


def day_outline(feed: Feed, found: Survey, window: Window | None) -> Outline:
    as_surveyed = Precedents([found.network], found.trains)
    _check_plannable(feed, as_surveyed, window)
    parts = _parts(as_surveyed)
    window = window or _hours_of_service(as_surveyed, parts[0])
    loss_s = usual_stop_loss_s(found.network, found.trains, as_surveyed.precision)
    periods = timed_periods(found.network, found.trains, window, loss_s, as_surveyed.precision)
    trains = [replace(train, period=n) for n, period in enumerate(periods) for train in period.trains]
    today = Precedents([period.network for period in periods], trains)

    gaps_s = _gaps_s(today, window)
    lines = _lines(parts, gaps_s)
    tables = eased(placeholder_tables(found), today)
    sets = today.sets(turnaround_of(tables))
    tables = _with_lines(tables, [gap_min for gap_min, _ in lines], min(sets.count, MAX_TRAINSETS))
    tables["day"] = {"empty_trains": Figure(sets.begin != sets.end, "whether sets may run without riders")}
    if loss_s:
        tables["operation"]["stop_loss_s"] = measured(
            loss_s, "what today's trains save by a pass, besides the dwell"
        )
    if median(gap_s for own in gaps_s.values() for gap_s in own) > _LONG_GAP_S:
        tables["passengers"]["shift_weight"] = Figure(
            _SHIFT_WEIGHT, "gaps are long, so riders know the times"
        )
    if today.loops:
        _allow_overtaking(tables)

    networks = {each.window: _laid_out(each.network, today.loops, lines) for each in periods}
    notes = [*_notes(today, sets, window), *found.day_notes]
    names = [_line_name(number) for number in range(len(lines))]
    first, by_period = networks[periods[0].window], networks if periods[1:] else {}
    return Outline(first, day_routes(found), tables, sorted(sets.depots), notes, names, window, by_period)


def _check_plannable(feed: Feed, today: Precedents, window: Window | None) -> None:
    if not today.trains:
        cause = f"these routes have more calls in a day than the limit of {MAX_DAY_CALLS:,}"
        raise feed.error("", cause, "Choose fewer routes, or leave out --shape day.")
    if len({train.direction for train in today.trains}) < 2:
        cause = "these routes run one way only, and a day's sets have to come back"
        raise feed.error("", cause, "Add --route for the other direction, or leave out --shape day.")
    starts_s = [train.first.departure_s for train in today.trains]
    if window and not any(window.start_s <= start_s < window.end_s for start_s in starts_s):
        hours = f"{clock(min(starts_s))} to {clock(max(starts_s))}"
        cause = f"no train of these routes sets out in {window} of that day; they do from {hours}"
        raise feed.error("", cause, "Choose another --window, or leave it out.")


def _parts(today: Precedents) -> list[list[int]]:
    """The sections, grouped by how many trains run over them. The busiest come first."""
    sections = range(len(today.networks[0].sections))
    trains = [sum(len(today.passages.get((section, way), ())) for way in (UP, DOWN)) for section in sections]
    parts: list[list[int]] = []
    for section in sorted(sections, key=lambda each: -trains[each]):
        if not parts or trains[section] < _SAME_PART * trains[parts[-1][0]]:
            parts.append([])
        parts[-1].append(section)
    return parts


def _hours_of_service(today: Precedents, busiest: Sequence[int]) -> Window:
    """The whole hours from the first train, until the busiest part's last ones begin to leave."""
    first_s = min(train.first.departure_s for train in today.trains)
    last_s = min(own[-1][0].start.departure_s for track, own in today.passages.items() if track[0] in busiest)
    overrun_s = max(train.last.arrival_s for train in today.trains) - DAY  # of the day before, into this one
    start_s = math.ceil(max(first_s, overrun_s) / HOUR) * HOUR
    if (hours := (last_s - start_s) // HOUR) < 1:
        return Window(first_s // HOUR * HOUR % DAY, HOUR)
    return Window(start_s % DAY, min(hours * HOUR, DAY - HOUR))  # a day of 24 hours would have to repeat


def _gaps_s(today: Precedents, window: Window) -> dict[int, list[float]]:
    """By section, the window's waits for a train onto it. With no later train, a wait is endless."""
    found: dict[int, list[float]] = {}
    for (section, _), times_s in departures_of(today.networks[0], today.trains).items():
        moments_s = [window.start_s, *(time_s for time_s in times_s if time_s > window.start_s), math.inf]
        waits_s = [later - earlier for earlier, later in pairwise(moments_s) if earlier < window.end_s]
        found[section] = found.get(section, []) + waits_s
    return found


def _lines(
    parts: Sequence[Sequence[int]], gaps_s: Mapping[int, Sequence[float]]
) -> list[tuple[int | None, list[int]]]:
    """A line has one ``max_gap_min``. So each part is a line, and so are all the sections with no limit."""
    lines: dict[int | None, list[int]] = {}
    for part in parts:
        if all_day := [section for section in part if max(gaps_s[section]) <= _ALL_DAY_GAP_S]:
            gap_min = math.ceil(max(max(gaps_s[section]) for section in all_day) / 60)
            lines.setdefault(gap_min, []).extend(all_day)
    if rest := [section for section, own in gaps_s.items() if max(own) > _ALL_DAY_GAP_S]:
        lines[None] = rest
    return list(lines.items())


def _line_name(number: int) -> str:
    return f"{LINE}_{number + 1}" if number else LINE


def _with_lines(tables: Tables, gaps_min: Sequence[int | None], sets: int) -> Tables:
    """The first line owns every set. The others are only track."""
    hourly = tables[f"lines.{LINE}"]
    shared = {key: figure for key, figure in hourly.items() if key not in ("cars_available", "max_gap_min")}
    shared["min_trains_per_hour"] = measured(0, "max_gap_min takes its place in a day")
    lines: Tables = {}
    for number, gap_min in enumerate(gaps_min):
        line = lines[f"lines.{_line_name(number)}"] = dict(shared)
        if number:
            line |= {key: measured(shared[key].value, "unused") for key in ("cost_per_car_hour", "max_load")}
            line["cars_available"] = measured(
                0, f"this line is a part of the track, on which {LINE}'s trains run"
            )
        else:
            line[f"trainsets.{FORMATION}"] = measured(sets, "the sets that today's trains need")
        if gap_min:
            line["max_gap_min"] = measured(gap_min, "today's longest gap on this part of the track")
    before = {name: figures for name, figures in tables.items() if name != "timetable"}
    return before | lines | {"timetable": tables["timetable"]}


def _allow_overtaking(tables: Tables) -> None:
    """A train waits in a loop for a headway before the other passes, and for one after."""
    line, timetable = tables[f"lines.{LINE}"], tables["timetable"]
    headway_s = line.get("min_headway_s", Figure(HOUR // line["max_trains_per_hour"].value)).value
    if 2 * headway_s > timetable.get("max_hold_s", Figure(USUAL.max_hold_s)).value:
        timetable["max_hold_s"] = Figure(2 * headway_s, "long enough to be overtaken")


def _laid_out(network: Network, loops: set[int], lines: Sequence[tuple[int | None, list[int]]]) -> Network:
    line_of = {section: number for number, (_, own) in enumerate(lines) for section in own}
    stations = (replace(station, passing_loop=n in loops) for n, station in enumerate(network.stations))
    sections = (replace(section, line=line_of[n]) for n, section in enumerate(network.sections))
    return Network(tuple(stations), tuple(sections))


def _notes(today: Precedents, sets: Sets, window: Window) -> Iterator[str]:
    names = today.networks[0].names
    if outside := sum(not window.holds(train.first.departure_s) for train in today.trains):
        kept = counted(outside, "train")
        yield f"The day is planned for {window}. Those of today that set out at other times are kept: {kept}."
    yield (
        "Running times and dwells are today's medians, cut to what its quickest trains allow. "
        f"Today's trains take {_slowness(today):.1%} of those times."
    )
    if quick := today.quick_runs:
        where = some(dict.fromkeys(f"{names[start]} to {names[end]}" for _, start, end in quick))
        yield (
            f"Far quicker than this track allows, so perhaps on other track: {counted(len(quick), 'run')}, "
            f"from {where}. A replay reports them."
        )
    if today.loops:
        where = some(names[station] for station in sorted(today.loops))
        yield f"Trains overtake at or beside these stations, so each is given a passing loop: {where}."
    yield f"Today's trains need {counted(sets.count, 'trainset')}. Wherever one begins or ends is a depot."
    if stranded := (sets.end - sets.begin).total():
        yield (
            f"The feed has no empty runs, and leaves {counted(stranded, 'set')} at other depots than the "
            "morning needs. A replay reports that, and a planned day may run empty trains."
        )


def _slowness(today: Precedents) -> float:
    """The time that today's trains take, over the scenario's for the same stops."""
    taken_s = due_s = 0
    for train in today.trains:
        network = today.networks[train.period]
        passes = RouteStops.of(network, train).passes
        calls = stopping_calls(network, train.first.station, train.last.station, passes=passes)
        taken_s += train.last.arrival_s - train.first.departure_s
        due_s += calls[-1].arrival_s - calls[0].departure_s
    return taken_s / due_s
