"""Rounds the times of single trips inside polars, so that a scan leaves few groups.

A time is moved back to the hour, or to the minute past it at which some window starts or ends. That keeps
it in its window. It is then written as text again, and is read like any other time.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.values.times import DAY

_UTC_NAMES = ("UTC", "Etc/UTC", "+00:00")
_DATES = ("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y%m%d")
_TIMES = ("%H:%M:%S", "%H:%M", "%H:%M:%S%.f", "%I:%M:%S %p", "%I:%M %p")
_PATTERNS = (
    *_TIMES,
    *(day + gap + time for day in _DATES for gap in " T" for time in _TIMES),
    "%Y%m%d%H%M%S",
)
UNIX_TIME = r"^(1[0-9]{9})(?:[0-9]{3})*(?:\.[0-9]+)?$"
"""In seconds or their thousandths, millionths or less. The group is the whole seconds."""
_MICROSECONDS = 10**6
_STAMP = pl.col("clock stamp")


@dataclass(frozen=True)
class Clock:
    keys: dict[str, pl.Expr]
    """What rows are grouped by. The first is null for the rows that this clock cannot read."""
    text: pl.Expr
    """The time as text, from the keys."""
    wanted: pl.Expr | None = None
    """Whether a row lies in some window, where that can be told from the keys."""


def clocks_for(column: pl.Expr, kind: pl.DataType, example: str | None, needs: ScanNeeds) -> list[Clock]:
    """The ways to group by a time column, fastest first. ``example`` is None if times need no rounding."""
    if isinstance(kind, pl.Datetime):
        zone = needs.settings.timezone
        if kind.time_zone and zone:
            column = column.dt.convert_time_zone(zone)
        pattern = "%Y-%m-%d %H:%M:%S" + ("Z" if kind.time_zone in _UTC_NAMES and not zone else "")
        local = column.dt.replace_time_zone(None)
        if example is None:
            return [Clock({"clock stamp": local.dt.truncate("1s")}, _STAMP.dt.to_string(pattern))]
        return [_by_stamp(local, pattern, needs, converted=False)]
    text = column.cast(pl.String)
    if example is None:
        return [Clock({"clock text": text}, pl.col("clock text"))]
    if re.match(UNIX_TIME, example):
        seconds = pl.when(text.str.contains(UNIX_TIME)).then(text.str.slice(0, 10)).cast(pl.Int64)
        fast = _by_stamp(pl.from_epoch(seconds), "%Y-%m-%d %H:%M:%SZ", needs, converted=True)
    elif found := _pattern_of(example, needs.settings.date_order):
        # The text comes back in the pattern it was read by, so nothing is decided about days and months.
        converted = bool(needs.settings.timezone) and found not in _PATTERNS
        fast = _by_stamp(_parsed(text, found), found, needs, converted)
    else:
        return [_by_colon(text, needs)]
    return [fast, _by_colon(text, needs)]


def _floors(needs: ScanNeeds) -> list[int]:
    """For each minute past the hour, the one that it is moved back to."""
    marks = {edge // 60 % 60 for edge in needs.edges}
    if needs.settings.timezone:  # zones differ by whole quarters of an hour
        marks = {(mark + quarter) % 60 for mark in marks for quarter in (0, 15, 30, 45)}
    return [max(mark for mark in marks if mark <= minute) for minute in range(60)]


def _by_stamp(stamp: pl.Expr, pattern: str, needs: ScanNeeds, converted: bool) -> Clock:
    """A time that is yet to be ``converted`` to the local zone cannot be held against the windows."""
    floors = _floors(needs)
    if any(floors):
        minutes = stamp.dt.epoch("s") // 60
        excess = pl.Series([minute - floor for minute, floor in enumerate(floors)])
        rounded = ((minutes - pl.lit(excess).gather(minutes % 60)) * 60_000).cast(pl.Datetime("ms"))
    else:
        rounded = stamp.dt.truncate("1h")
    wanted = None
    if needs.all_windowed and not converted:
        of_day = _STAMP.to_physical() % (DAY * _MICROSECONDS)
        slots = [slot for slot in pairwise([*needs.edges, DAY]) if needs.wants(slot[0])]
        wanted = pl.any_horizontal(
            of_day.is_between(a * _MICROSECONDS, b * _MICROSECONDS, "left") for a, b in slots
        )
    return Clock({"clock stamp": rounded.cast(pl.Datetime("us"))}, _STAMP.dt.to_string(pattern), wanted)


def _by_colon(text: pl.Expr, needs: ScanNeeds) -> Clock:
    """Any spelling in which the minutes follow the first colon. Text with no colon stays whole."""
    colon = text.str.find(":", literal=True)
    minutes = {f":{minute:02}": f":{floor:02}" for minute, floor in enumerate(_floors(needs))}
    keys = {
        "clock hour": text.str.slice(0, colon),
        "clock minute": text.str.slice(colon, 3).replace(minutes),
        "clock rest": text.str.slice(colon + 3).str.strip_chars_start(":0123456789.,"),
    }
    hour, minute, rest = map(pl.col, keys)
    return Clock(keys, pl.concat_str(hour, minute + ":00", rest, ignore_nulls=True))


def _parsed(text: pl.Expr, pattern: str) -> pl.Expr:
    if "%Y" in pattern:
        return text.str.to_datetime(pattern, strict=False)
    return text.str.to_time(pattern, strict=False).cast(pl.Int64).cast(pl.Datetime("ns"))


def _pattern_of(example: str, date_order: str | None) -> str | None:
    """The usual pattern that ``example`` follows, with its zone as fixed text."""
    zone = re.search(r"(?: ?Z| ?UTC| ?[-+][0-9]{2}:?[0-9]{2})$", example)
    suffix = zone[0] if zone else ""
    shape = re.sub("[0-9]|[AP]M", "", example.removesuffix(suffix))
    # A wrong guess at the order costs only time, as the rows that it fails on go to the next clock.
    month_first = date_order == "month-first" or (not date_order and example.endswith("M"))
    for pattern in sorted(_PATTERNS, key=lambda each: month_first and each.startswith("%d/")):
        if re.sub("%[A-Za-z]", "", pattern.replace("%.f", ".")) == shape and (shape or len(example) == 14):
            parsed = pl.select(_parsed(pl.lit(example), pattern + suffix)).item()
            if parsed and parsed.year > 1950:
                return pattern + suffix
    return None
