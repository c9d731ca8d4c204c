"""Chooses the days that a period's demand is the mean of."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from statistics import median

from railopt.inputs.demand.select.selection import Selection
from railopt.inputs.demand.settings import LastDays
from railopt.words import counted, first_few

_ONE_DAY = timedelta(1)
_THIN = 0.75
"""A day with less than this share of the median day's trips is probably a holiday, or not all there."""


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
    """Those of the ``present`` days, in order, that ``days`` keeps and ``skip_days`` does not name."""
    chosen, skip = _chosen_days(selection, present), selection.settings.skip_days
    kept = [day for day in chosen if day not in skip]
    if chosen and not kept:
        raise selection.error(
            "skip_days", f"it leaves no day of {_span(chosen)}", "Skip fewer, or choose other days."
        )
    if skipped := [day for day in chosen if day in skip]:
        selection.notes.reading.append(f"skip_days leaves out {first_few(skipped)}.")
    if idle := [day for day in skip if day not in chosen]:
        selection.notes.reading.append(f"skip_days names days not chosen anyway: {first_few(idle)}.")
    return kept


def _chosen_days(selection: Selection, present: Sequence[date]) -> list[date]:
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
            cause = f"the data has {whole} {first_few(absent)}; {holds}"
            raise selection.error("days", cause, "List only dates that it holds.")
        return list(choice)
    kept = [day for day in present if (day.weekday() < 5) == (choice == "weekdays")]
    if not kept:
        raise selection.error("days", f"the data has no {choice}; {holds}", "Choose other days.")
    return kept


def warn_of_thin(selection: Selection, trips: Mapping[date, float]) -> None:
    """Given the trips that each kept day has in the period, warn of the days that pull the mean down."""
    settings = selection.settings
    usual = median(trips.values()) or median([amount for amount in trips.values() if amount] or [0])
    thin = [day for day, amount in trips.items() if amount < _THIN * usual]
    if not thin:
        return
    lines, skip = [], thin
    weekends = {day for day in trips if day.weekday() >= 5}
    if settings.days in (None, "all") and len(weekends) > 8 and weekends <= set(thin):
        lines, skip = ['days = "weekdays"'], [day for day in thin if day not in weekends]
    if skip:
        lines.append(f"skip_days = [{', '.join(map(str, sorted({*skip, *settings.skip_days})))}]")
    typical = usual * settings.scale
    selection.notes.warnings.append(
        f"The mean is lowered by {first_few(thin)}, with under three quarters of the median day's "
        f"{counted(round(typical) or typical, 'trip')} in {settings.window or 'the period'}. "
        f"To leave {'them' if thin[1:] else 'it'} out, put under [demand]: {' and '.join(lines)}"
    )


def _span(days: Sequence[date]) -> str:
    return f"only {days[0]}" if len(days) == 1 else f"{len(days):,} days from {days[0]} to {days[-1]}"
