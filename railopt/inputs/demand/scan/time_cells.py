"""Reads a file's time and date cells, in local time."""

from datetime import UTC, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import polars as pl

from railopt.inputs.demand.layout.roles import Layout, Notes
from railopt.inputs.demand.layout.spare import LAST_HOUR
from railopt.inputs.demand.request import DAWN, ScanNeeds
from railopt.inputs.demand.scan.grouping import first_rows
from railopt.inputs.demand.suggestions import columns_line, where_line
from railopt.inputs.files.grid import ROW, Grid
from railopt.inputs.values.times import DAY, HOUR, Moment, date_part, read_date, read_time

_SCHEMA = pl.Schema(
    {
        "date": pl.String(),
        "time": pl.String(),
        "written": pl.String(),
        "start_s": pl.Int32(),
        "length_s": pl.Int32(),
        "time_s": pl.Int32(),
        "wanted": pl.Boolean(),
    }
)


class TimeCells:
    def __init__(self, grid: Grid, layout: Layout, needs: ScanNeeds) -> None:
        self._grid, self._layout, self._needs = grid, layout, needs
        self._offsets: dict[int, tuple[int, str]] = {}
        """The row and text of the first time with each offset from UTC."""

    def read(self, groups: pl.DataFrame) -> pl.DataFrame:
        """Add each row's date as ``written``, its ``start_s`` and its slot, or null if unreadable."""
        timing = self._layout.timing
        meanings: list[tuple[object, ...]] = []
        for date_text, time_text, row in first_rows(groups, "date", "time").iter_rows():
            written = date_part(date_text)
            moment = read_time(time_text, timing.numerals)
            if moment is None:
                meanings.append((date_text, time_text, written, None, None, None, True))
                continue
            if moment.offset_s is not None:
                self._offsets.setdefault(moment.offset_s, (row, time_text))
                moment = self._local(moment, moment.date or written, row)
            start_s, needs = moment.start_s, self._needs
            if timing.stamped and written and start_s < DAWN and _is_day_after(moment.date, written):
                start_s += DAY  # the date column holds the day of service
            elif timing.dated and moment.date and not (timing.stamped and needs.settings.columns.date):
                written = moment.date
            slot = needs.slot(start_s), needs.wants(start_s)
            meanings.append((date_text, time_text, written, start_s, moment.length_s, *slot))
        table = pl.DataFrame(meanings, schema=_SCHEMA, orient="row")
        return groups.join(table, on=["date", "time"], how="left", maintain_order="left")

    def check_hours(self, trips: pl.DataFrame) -> None:
        """Numbers that run past any day's last hour count something else, so the earlier ones do too."""
        layout, settings = self._layout, self._needs.settings
        late = trips.filter(pl.col("time").cast(pl.Float32, strict=False).is_between(LAST_HOUR + 1, 99))
        if layout.timing.numerals != "hours" or late.is_empty():
            return
        text, row = late.select("time", ROW).row(0)
        header, cure = text, "Write times of day, such as 08:15"
        if layout.timing.time is not None:
            header = layout.headers[layout.timing.time]
            keys = f"{columns_line(settings, time=False)} and fill in {where_line(settings, header)}"
            cure += f"; or, to keep the period's by their numbers, set {keys}"
        cause = f"{text!r} is no hour of a day, so {header!r} may number half or quarter hours, or be minutes"
        raise self._grid.error(cause, f"{cure}.", row, header)

    def check_zones(self, notes: Notes) -> None:
        """Without ``timezone``, times are the clock's as written. That is sure only for a local offset."""
        zone, offsets = self._needs.settings.timezone, self._offsets
        if not offsets:
            return
        if not zone and (set(offsets) == {0} or max(offsets) - min(offsets) > HOUR):
            row, text = offsets[min(offsets, key=abs)]
            cause = f"times such as {text!r} are in UTC or in several zones, and windows are in local time"
            cure = 'Name the line\'s zone under [demand], as in timezone = "Asia/Kolkata".'
            raise self._grid.error(cause, cure, row)
        stated = " and ".join(str(timezone(timedelta(seconds=offset))) for offset in sorted(offsets))
        notes.reading.append(
            f"times are converted to {zone}" if zone else f"times in {stated} are taken as local"
        )

    def _local(self, moment: Moment, written: str | None, row: int) -> Moment:
        zone = self._needs.settings.timezone
        if not zone:
            return Moment(moment.start_s, moment.length_s, written)
        readings = read_date(written or "")
        order = self._needs.settings.date_order
        days = {readings[order]} if order and order in readings else set(readings.values())
        if len(days) != 1:
            cause = "this time has a zone, but no sure date by which to convert it"
            cure = "Add date_order under [demand] if it has a date; else remove timezone."
            raise self._grid.error(cause, cure, row)
        since_midnight = timedelta(seconds=moment.start_s - (moment.offset_s or 0))
        local = (datetime.combine(days.pop(), time(), UTC) + since_midnight).astimezone(ZoneInfo(zone))
        return Moment(
            local.hour * HOUR + local.minute * 60 + local.second, moment.length_s, str(local.date())
        )


def _is_day_after(later: str | None, earlier: str) -> bool:
    before = read_date(earlier)
    return any(before.get(order) == day - timedelta(1) for order, day in read_date(later or "").items())
