"""Each section's length and running time, and each station's dwell, as medians over a day's trains."""

from collections.abc import Mapping, Sequence
from statistics import fmean, median, median_low

import polars as pl

from railopt.inputs.gtfs.feed import Feed
from railopt.inputs.gtfs.notes import Notes, some
from railopt.inputs.gtfs.stations import Place, from_to
from railopt.inputs.gtfs.track import Section
from railopt.inputs.gtfs.trips import IS_FIRST, IS_LAST
from railopt.words import counted

_UNIT_COLUMN = "distance_unit"
"""In the ``feed_info.txt`` of railopt's own feeds. The standard has no place for the unit."""

_KM_IN = {"feet": 0.0003048, "metres": 0.001, "km": 1.0, "miles": 1.609344}
_DETOURS = (0.95, 1.5)
"""A typical section's length over the straight line. The range is narrower than a mile over a km."""
_SPEEDS_KMH = (12, 250)
"""The range of a typical section's speed, from start to stop."""
_LAYOVER_S = 180
"""A longer stand at a terminus is a layover, if it is also three times the usual dwell."""
_UNEVEN = (1.2, 30)
"""One direction's running time is worth a word once it passes the other's by this ratio and these seconds."""
_USUAL_S_PER_KM = 90.0
"""For a feed that gives no section any running time."""

_NEXT_STATION = pl.col("station").shift(-1).alias("next")


def section_km(
    feed: Feed, calls: pl.DataFrame, stations: Sequence[Place], sections: Sequence[Section], notes: Notes
) -> dict[Section, float]:
    """The feed's distances, or the straight line where one is missing or far from that."""
    step = pl.col("distance")
    hops = calls.lazy().select("station", _NEXT_STATION, value=step, usable=~IS_LAST & (step > 0))
    given = _both_ways(_by_hop(hops.filter("usable"), pl.col("value").median()), sections)
    straight = {(a, b): stations[a].km_to(stations[b]) for a, b in sections}
    stated = feed.table("feed_info.txt", (), [_UNIT_COLUMN])[_UNIT_COLUMN].to_list()[:1] == ["km"]
    seconds = _both_ways(_typical_running_s(calls.with_columns(in_window=True)), sections)
    unit = "km" if stated else _unit(given, straight, seconds)

    lengths, replaced = {}, []
    for section, line in straight.items():
        km = given[section] * _KM_IN[unit] if unit and section in given else None
        too_fast = line and section in seconds and line * 3600 > _SPEEDS_KMH[1] * (seconds[section] + 60)
        if line and not (km and (stated or too_fast or 0.8 * line <= km <= 3 * line + 0.5)):
            km = line
            replaced.append(section)
        if not km:
            ends = from_to(stations, section)
            cause = f"there is no distance from {ends}, and no two positions to measure it by"
            raise feed.error("stops.txt", cause, "Give these stops their stop_lat and stop_lon.")
        lengths[section] = max(round(km, 3), 0.001)

    if not unit:
        fault = "distances are in no known unit" if given else "stop times have no distances"
        notes.append(
            f"The feed's {fault}, so each is the straight line between two stations. Track is longer."
        )
    elif not stated:
        evidence = "the stations' positions" if any(straight.values()) else "the trains' speeds"
        notes.append(f"The feed's distances are taken to be in {unit}, going by {evidence}.")
    if unit and replaced:
        where = some(f"from {from_to(stations, section)}" for section in replaced)
        notes.append(
            f"The straight line stands in where the feed's distance is missing or cannot be right: {where}."
        )
    return lengths


def _unit(
    given: Mapping[Section, float], straight: Mapping[Section, float | None], seconds: Mapping[Section, float]
) -> str | None:
    """The unit that fits the distances to the straight lines, or with no positions to a train's speed."""
    if ratios := [value / line for section, value in given.items() if (line := straight[section])]:
        units, (low, high) = list(_KM_IN), _DETOURS
    else:
        ratios = [3600 * value / seconds[section] for section, value in given.items() if seconds.get(section)]
        units, (low, high) = ["km", "metres"], _SPEEDS_KMH
    return next((unit for unit in units if ratios and low <= median(ratios) * _KM_IN[unit] <= high), None)


def with_all_times(calls: pl.DataFrame, km: Mapping[Section, float], notes: Notes) -> pl.DataFrame:
    """A call with no times gets them in proportion to the distance between the timed calls either side."""
    if not calls["arrival"].has_nulls():
        return calls
    notes.append("Some stops have no times in the feed. They are worked out from the distances.")
    lengths = {a << 32 | b: length for section, length in km.items() for a, b in (section, section[::-1])}
    lengths |= {s << 32 | s: 0.0 for section in km for s in section}  # where a trip turns back
    hop = pl.col("station").shift(1).cast(pl.UInt64) * 2**32 + pl.col("station")
    calls = calls.with_columns(km=hop.replace_strict(lengths, default=1.0).fill_null(0).cum_sum())
    timed = pl.when(pl.col("arrival").is_not_null()).then(pl.col("km"))
    share = (pl.col("km") - timed.forward_fill()) / (timed.backward_fill() - timed.forward_fill())
    left, reached = pl.col("departure").forward_fill(), pl.col("arrival").backward_fill()
    time = (left + share * (reached - left)).round().cast(pl.Int32, strict=False)
    return calls.with_columns(pl.col("arrival", "departure").fill_null(time)).drop("km")


def running_s(
    calls: pl.DataFrame, stations: Sequence[Place], km: Mapping[Section, float], notes: Notes
) -> dict[Section, int]:
    hops = _typical_running_s(calls)
    seconds = {section: s for section, s in _both_ways(hops, list(km)).items() if s >= 1}
    if uneven := [
        f"{from_to(stations, (a, b))} takes {hops[a, b]:.0f} s, and {hops[b, a]:.0f} s back"
        for a, b in sorted(seconds, key=lambda s: -abs(hops.get(s, seconds[s]) - seconds[s]))
        if (a, b) in hops and (b, a) in hops and _are_uneven(hops[a, b], hops[b, a])
    ]:
        where = counted(len(uneven), "section")
        notes.append(
            f"Running times differ by direction on {where}, and their mean is taken: {some(uneven, 3)}."
        )
    pace = median(value / km[section] for section, value in seconds.items()) if seconds else _USUAL_S_PER_KM
    if untimed := [section for section in km if section not in seconds]:
        where = some(f"from {from_to(stations, section)}" for section in untimed)
        notes.append(f"The feed allows no running time {where}. It is taken at {3600 / pace:.0f} km/h.")
    return {section: max(round(seconds.get(section, km[section] * pace)), 1) for section in km}


def _are_uneven(one_s: float, other_s: float) -> bool:
    shorter, longer = sorted((one_s, other_s))
    return longer > max(_UNEVEN[0] * shorter, shorter + _UNEVEN[1])


def _typical_running_s(calls: pl.DataFrame) -> dict[Section, float]:
    """The window's median, or else the day's. Whole minutes may make it 0, and the mean is then taken."""
    taken = pl.col("arrival").shift(-1) - pl.col("departure")
    hops = calls.lazy().select("station", _NEXT_STATION, "in_window", value=taken, usable=~IS_LAST)
    hops = hops.filter("usable").drop_nulls("value")
    middle = pl.col("value").median()
    typical = pl.when(middle > 0).then(middle).otherwise(pl.col("value").mean())
    return _by_hop(hops, typical) | _by_hop(hops.filter("in_window"), typical)


def _by_hop(hops: pl.LazyFrame, figure: pl.Expr) -> dict[Section, float]:
    return {(a, b): value for a, b, value in hops.group_by("station", "next").agg(figure).collect().rows()}


def _both_ways(found: Mapping[Section, float], sections: Sequence[Section]) -> dict[Section, float]:
    """The mean of a figure's two directions, which keeps a round trip's total."""
    ways = {section: [found[hop] for hop in (section, section[::-1]) if hop in found] for section in sections}
    return {section: fmean(values) for section, values in ways.items() if values}


def dwells_s(
    calls: pl.DataFrame, stations: Sequence[Place], on_track: Sequence[int], notes: Notes
) -> dict[int, int]:
    """Each station's median dwell. Trains on their way count first, as one at its end may be laying over."""
    stood = (pl.col("departure") - pl.col("arrival")).quantile(0.5, "lower").cast(pl.Int64)
    medians = (
        calls.lazy().with_columns(on_way=~(IS_FIRST | IS_LAST)).group_by("on_way", "in_window", "station")
    )
    dwells, passed = {}, set()
    for on_way, _, station, dwell in sorted(medians.agg(stood).collect().iter_rows()):  # the best comes last
        dwells[station] = dwell
        passed |= {station} if on_way else set()
    for station in on_track:
        if (stated := stations[station].min_dwell_s) is not None:
            dwells[station] = min(dwells[station], stated)
            passed.add(station)
    usual = median_low([dwells[station] for station in on_track if station in passed] or [0])
    if long := [s for s in on_track if s not in passed and dwells[s] > max(_LAYOVER_S, 3 * usual)]:
        where = some(stations[station].name for station in long)
        notes.append(
            f"The time that trains stand at {where} is taken for a layover, and the dwell as {usual} s."
        )
    dwells = {station: usual if station in long else dwells[station] for station in on_track}
    if not usual:
        notes.append("At most stations the feed has no dwell, so the running times include the stop.")
    return dwells
