"""The days on which a feed's services run, and an ordinary one among them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from railopt.inputs.gtfs.feed import WEEKDAYS, Feed

_SAMPLED_DAYS = 371
"""How far into a calendar row to look for an ordinary day. Some rows run on for centuries."""


@dataclass(frozen=True)
class Calendar:
    weekly: pl.DataFrame
    """``service_id``, ``start_date``, ``end_date``, and a flag for each day of the week."""
    added: Mapping[date, set[str]]
    removed: Mapping[date, set[str]]

    def services_on(self, day: date) -> set[str]:
        runs = pl.col(WEEKDAYS[day.weekday()]) & (pl.col("start_date") <= day) & (pl.col("end_date") >= day)
        usual = set(self.weekly.filter(runs)["service_id"])
        return (usual - self.removed.get(day, set())) | self.added.get(day, set())

    @property
    def services(self) -> set[str]:
        return set(self.weekly["service_id"]).union(*self.added.values(), *self.removed.values())

    @property
    def span(self) -> tuple[date, date]:
        """The first and the last date that it covers. Some service must run on some day."""
        days = [*self.weekly["start_date"], *self.weekly["end_date"], *self.added]
        return min(days), max(days)

    def ordinary_day(self, trips: Mapping[str, int]) -> date | None:
        """The first Wednesday with the number of trips that most weekdays have, or the day most like that.

        ``trips`` is by service. Today's date plays no part, so that one feed always gives one scenario.
        """
        days = set(self.added)
        for start, end in self.weekly.select("start_date", "end_date").unique().iter_rows():
            days.update(start + timedelta(n) for n in range(min((end - start).days + 1, _SAMPLED_DAYS)))
        counts = {day: sum(trips[service] for service in self.services_on(day)) for day in days}
        running = [day for day, count in counts.items() if count]
        running = [day for day in running if day.weekday() < 5] or running
        usual = Counter(counts[day] for day in running)

        def rank(day: date) -> tuple[object, ...]:
            around_new_year = not (1, 2) < (day.month, day.day) < (12, 24)
            return -usual[counts[day]], -counts[day], around_new_year, abs(day.weekday() - 2), day

        return min(running, key=rank, default=None)

    def days_like(self, day: date) -> str:
        """``gtfs.days`` for the service of that day."""
        rows = self.weekly.filter(pl.col("service_id").is_in(list(self.services_on(day))))
        if rows.height and all(rows[weekday].all() for weekday in WEEKDAYS):
            return "all"
        if day.weekday() < 5:
            return "weekdays"
        on_both_days = rows.height and (rows["saturday"] & rows["sunday"]).all()
        return "weekends" if on_both_days else f"{WEEKDAYS[day.weekday()]}s"


def read_calendar(feed: Feed, services: Collection[str]) -> Calendar:
    def wanted(rows: pl.LazyFrame) -> pl.LazyFrame:
        return rows.filter(pl.col("service_id").is_in(list(services)))

    name = "calendar.txt"
    weekly = feed.table(name, ("service_id", *WEEKDAYS, "start_date", "end_date"), step=wanted)
    for weekday in WEEKDAYS:
        feed.refuse(name, weekly, weekday, ~pl.col(weekday).is_in(["0", "1"]), "is neither 0 nor 1")
    dates = [_dates(feed, name, weekly, column) for column in ("start_date", "end_date")]
    weekly = weekly.with_columns(*dates, pl.col(WEEKDAYS) == "1")

    name = "calendar_dates.txt"
    rows = feed.table(name, ("service_id", "date", "exception_type"), step=wanted)
    feed.refuse(
        name, rows, "exception_type", ~pl.col("exception_type").is_in(["1", "2"]), "is neither 1 nor 2"
    )
    changes: dict[str, dict[date, set[str]]] = {"1": defaultdict(set), "2": defaultdict(set)}
    rows = rows.with_columns(_dates(feed, name, rows, "date"))
    for kind, day, its_services in rows.group_by("exception_type", "date").agg("service_id").iter_rows():
        changes[kind][day].update(its_services)
    return Calendar(weekly, dict(changes["1"]), dict(changes["2"]))


def _dates(feed: Feed, name: str, rows: pl.DataFrame, column: str) -> pl.Expr:
    digits = pl.col(column).str.replace(r"^([0-9]{4})-([0-9]{2})-([0-9]{2})$", "${1}${2}${3}")
    dates = digits.str.extract(r"^([1-9][0-9]{7})$").str.to_date("%Y%m%d", strict=False)
    feed.refuse(name, rows, column, dates.is_null(), "is not a date such as 20260506")
    return dates
