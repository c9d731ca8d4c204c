"""Rounds the times of single trips inside polars, so that a scan leaves few groups.

A time is moved back to the hour, or to the minute past it at which some window starts or ends. That keeps
it in its window. It is then written as text again, and is read like any other time.
"""

import re
from dataclasses import dataclass

import polars as pl

from railopt.inputs.demand.brief import Brief

_UTC_NAMES = ("UTC", "Etc/UTC", "+00:00")
_DATES = ("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y%m%d")
_CLOCKS = ("%H:%M:%S", "%H:%M", "%H:%M:%S%.f", "%H%M%S")


@dataclass(frozen=True)
class Clock:
    keys: dict[str, pl.Expr]
    """What rows are grouped by."""
    text: pl.Expr
    """The time as text, from the keys."""
    fails: pl.Expr | None = None
    """The rows that this clock cannot read, if there may be any. Their text is null."""


def clocks_for(column: pl.Expr, kind: pl.DataType, example: str | None, brief: Brief) -> list[Clock]:
    """The ways to group by a time column, fastest first. ``example`` is None if times need no rounding."""
    marks = {edge // 60 % 60 for edge in brief.edges}
    if brief.settings.timezone:  # zones differ by whole quarters of an hour
        marks = {(mark + quarter) % 60 for mark in marks for quarter in (0, 15, 30, 45)}
    floors = [max(mark for mark in marks if mark <= minute) for minute in range(60)]
    if isinstance(kind, pl.Datetime):
        zone = brief.settings.timezone
        if kind.time_zone and zone:
            column = column.dt.convert_time_zone(zone)
        suffix = "Z" if kind.time_zone in _UTC_NAMES and not zone else ""
        naive = column.dt.replace_time_zone(None)
        key = naive.dt.truncate("1s") if example is None else _floored(naive, floors)
        return [Clock({"clock": key}, pl.col("clock").dt.to_string(f"%Y-%m-%d %H:%M:%S{suffix}"))]
    if example is None:
        return [Clock({"clock": column}, pl.col("clock").cast(pl.String))]
    text = column.cast(pl.String)
    if pattern := _pattern_of(example):
        # The text comes back in the pattern it was read by, so nothing is decided about days and months.
        parsed = text.str.to_datetime(pattern, strict=False)
        written = pl.col("clock").dt.to_string(pattern)
        return [
            Clock({"clock": _floored(parsed, floors)}, written, parsed.is_null()),
            _by_colon(text, floors),
        ]
    if re.fullmatch(r"1[0-9]{9}(?:[0-9]{3})*(?:\.[0-9]+)?", example):
        return [_by_epoch(text)]
    return [_by_colon(text, floors)]


def _floored(stamp: pl.Expr, floors: list[int]) -> pl.Expr:
    if not any(floors):
        return stamp.dt.truncate("1h")
    minutes = stamp.dt.epoch("s") // 60
    excess = pl.lit(pl.Series([minute - floor for minute, floor in enumerate(floors)])).gather(minutes % 60)
    return ((minutes - excess) * 60_000).cast(pl.Datetime("ms"))


def _pattern_of(example: str) -> str | None:
    """The usual pattern of a timestamp that ``example`` follows, with its zone as fixed text."""
    zone = re.search(r"(?: ?Z| ?UTC| ?[-+][0-9]{2}:?[0-9]{2})?$", example)
    suffix = zone[0] if zone else ""
    shape = re.sub("[0-9]+", "", example.removesuffix(suffix))
    for pattern in (day + gap + time for day in _DATES for gap in ("", " ", "T") for time in _CLOCKS):
        alike = re.sub("%[A-Za-z]", "", pattern.replace("%.f", ".")) == shape
        if alike and re.search("[0-9]{4}", example) and not (example.isdigit() and len(example) != 14):
            parsed = pl.Series([example]).str.to_datetime(pattern + suffix, strict=False).item()
            if parsed and parsed.year > 1950:
                return pattern + suffix
    return None


def _by_colon(text: pl.Expr, floors: list[int]) -> Clock:
    """Any spelling in which the minutes follow the first colon. Text with no colon stays whole."""
    colon = text.str.find(":", literal=True)
    minutes = {f":{minute:02}": f":{floor:02}" for minute, floor in enumerate(floors)}
    keys = {
        "clock hour": text.str.slice(0, colon),
        "clock minute": text.str.slice(colon, 3).replace(minutes),
        "clock rest": text.str.slice(colon + 3).str.strip_chars_start(":0123456789.,"),
    }
    hour, minute, rest = map(pl.col, keys)
    return Clock(keys, pl.concat_str(hour, minute + ":00", rest, ignore_nulls=True))


def _by_epoch(text: pl.Expr) -> Clock:
    """Seconds since 1970, or finer units, to the minute."""
    seconds = text.str.slice(0, 10).cast(pl.Int64, strict=False)
    is_epoch = text.str.contains(r"^1[0-9]{9}(?:[0-9]{3})*(?:\.[0-9]+)?$")
    return Clock(
        {"clock": pl.when(is_epoch).then((seconds // 60 * 60).cast(pl.String)).otherwise(text)},
        pl.col("clock"),
    )
