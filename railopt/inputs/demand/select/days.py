"""Chooses the days that a period's demand is the mean of."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from statistics import median

from railopt.inputs.demand.counts import counted, figure
from railopt.inputs.demand.select.selection import Selection
from railopt.inputs.demand.settings import LastDays

_ONE_DAY = timedelta(1)
_THIN = 0.1
"""A day with less than this share of the median day's trips is probably not all there."""


def check_age(selection: Selection, present: Sequence[date]) -> None:
    limit = selection.settings.max_age_days
    if limit is not None and present and (age := (date.today() - present[-1]).days) > limit:
        cause = f"the newest date in the data, {present[-1]}, is {counted(age, 'day')} old, over the limit"
        raise selection.error("max_age_days", cause, f"Fetch newer data, or allow more than {limit}.")


def whole_nights(selection: Selection, present: Sequence[date]) -> list[date]:
    """For a window across midnight, the dates whose next morning is in the data too."""
    known = set(present)
    nights = [day for day in present if day + _ONE_DAY in known]
    if nights:
        selection.notes.reading.append(
            "Trips after midnight belong to the day before; a night counts if the data has both its dates."
        )
    elif present:
        selection.notes.warnings.append(
            "The window crosses midnight, but no two dates are in a row, so both ends come from one date."
        )
    return nights


def kept_days(selection: Selection, present: Sequence[date]) -> list[date]:
    """Those of the ``present`` days, which are in order, that ``days`` keeps."""
    choice = selection.settings.days
    if choice is None or choice == "all" or not present:
        return list(present)
    if isinstance(choice, LastDays):
        kept = [day for day in present if (present[-1] - day).days < choice.count]
        if len(kept) < choice.count:
            selection.notes.warnings.append(
                f"The data holds only {len(kept)} of the last {choice.count} days."
            )
        return kept
    holds = f"it holds {_span(present)}"
    if isinstance(choice, tuple):
        if absent := sorted(set(choice) - set(present)):
            whole = "no whole night from" if selection.overnight else "nothing for"
            cause = f"the data has {whole} {_some(absent)}; {holds}"
            raise selection.error("days", cause, "List only dates that it holds.")
        return list(choice)
    kept = [day for day in present if (day.weekday() < 5) == (choice == "weekdays")]
    if not kept:
        raise selection.error("days", f"the data has no {choice}; {holds}", "Choose other days.")
    return kept


def warn_of_thin(selection: Selection, trips: Mapping[date, float]) -> None:
    """Given the trips that each kept day has in the period, warn of the days with few or none."""
    usual = median([amount for amount in trips.values() if amount] or [0])
    if thin := [day for day, amount in trips.items() if amount < _THIN * usual]:
        selection.notes.warnings.append(
            f"The mean is lowered by {_some(thin)}, with few or no trips in the period "
            f"against a usual {figure(usual)}; days can leave them out."
        )


def _span(days: Sequence[date]) -> str:
    return f"only {days[0]}" if len(days) == 1 else f"{len(days):,} days from {days[0]} to {days[-1]}"


def _some(days: Sequence[date]) -> str:
    return ", ".join(map(str, days[:5])) + (f" and {len(days) - 5:,} more" if days[5:] else "")
