"""Refuses to add up days, hours or totals that a column tells apart, just because it was not understood."""

from collections.abc import Collection

import polars as pl

from railopt.errors import InputError
from railopt.inputs.demand.counts import label
from railopt.inputs.demand.layout.spare import When, are_hours, is_explained, names_when
from railopt.inputs.demand.select.selection import Selection
from railopt.inputs.demand.suggestions import columns_line, where_line
from railopt.inputs.values.headers import header_key, is_total, listed
from railopt.inputs.values.times import HOUR, date_part, is_clock, read_time

_NAMED_PERIOD_HOURS = 3
"""The length supposed of a period such as "AM peak"."""
_WHOLE_DAY_HOURS = 12
"""So long a ``period_hours`` may be meant for any number of named periods."""


def check_summaries(selection: Selection, rows: pl.DataFrame) -> None:
    """Rows for "All" tickets, beside rows for each kind of ticket, would count every trip twice."""
    kinds = [set(text.split("\n")) - {""} for text in rows["summary"].unique()]
    mixed = set.union(*kinds) - set.intersection(*kinds) if kinds else set()
    chosen = set(map(header_key, selection.settings.where))
    for header in sorted(header for header in mixed if header_key(header) not in chosen):
        cause = f'some rows say "Total" or "All" in the column {header!r}, and seem to repeat the others'
        divider = selection.counts.dividers.get(header)
        sums = [text for text in divider.values if is_total(text, alone=True)] if divider else []
        line = where_line(selection.settings, header, sums[0] if len(sums) == 1 else "")
        raise selection.error("", cause, f"Keep one kind or the other, with {line}.")


def check_dividers(selection: Selection, rows: pl.DataFrame) -> None:
    """``rows`` are those that ``where`` and ``days`` keep."""
    counts, settings = selection.counts, selection.settings
    suspects: dict[str, tuple[When | None, Collection[str]]] = {
        header: (divider.when, divider.values) for header, divider in counts.dividers.items()
    }
    kinds: dict[When, list[str]] = {"time": counts.time_like, "date": counts.date_like}
    for kind, headers in kinds.items():
        for header in headers:
            if counts.has_counts and header not in counts.dividers and is_explained(header):
                continue  # such as a mean journey time for each pair
            suspects[header] = kind, set(rows[label(header)].drop_nulls().unique()) - {""}
    chosen = set(map(header_key, settings.where))
    for header, (when, found) in sorted(suspects.items(), key=lambda item: item[1][0] != "date"):
        is_declined = when and getattr(settings.columns, when) is False
        if header_key(header) in chosen or len(found) < 2 or is_declined:
            continue
        values = sorted(found, key=lambda text: (len(text) if text.isdigit() else 0, text))
        if when == "date" and not counts.dated:
            raise _unread_column(selection, header, when, values)
        divides = header in counts.dividers or not counts.has_counts
        if when == "time" and not counts.timed and not _fill_the_period(selection, values, divides):
            raise _unread_column(selection, header, when, values)
        if header in counts.dividers:
            selection.notes.warnings.append(
                f"Repeated pairs add up, though the ignored column {header!r} tells them apart: it holds "
                f"{listed(values, 6)}. To keep only some, fill in {where_line(settings, header)}."
            )


def _fill_the_period(selection: Selection, values: Collection[str], divides: bool) -> bool:
    """Whether ``period_hours`` may be meant for all of these hours or periods together."""
    hours = selection.settings.period_hours
    if not hours or selection.settings.window:
        return False
    if not divides:
        return True
    is_packed = all(text.isdigit() and len(text) > 2 for text in values)
    moments = [moment for text in values if (moment := read_time(text, "hhmm" if is_packed else "hours"))]
    if len(moments) == len(values):
        starts = [moment.start_s for moment in moments]
        return hours * HOUR >= (sum(moment.length_s for moment in moments) or max(starts) - min(starts) + 1)
    return hours >= min(_WHOLE_DAY_HOURS, len(values) * (_NAMED_PERIOD_HOURS if names_when(values) else 1))


def _unread_column(selection: Selection, header: str, when: When, values: list[str]) -> InputError:
    settings = selection.settings
    cause = f"the column {header!r} seems to divide the trips by {when}: it holds {listed(values, 6)}"
    hours = ", with their period_hours" if when == "time" else ""
    cures = [f"Fill in {where_line(settings, header)} to keep some{hours}"]
    if all(map(date_part, values)) if when == "date" else are_hours(values) or all(map(is_clock, values)):
        cures.append(f"or read its {when}s with {columns_line(settings, **{when: header})}")
    cures.append(f"or, only if period_hours covers them all, add them up with {when} = false in columns")
    return selection.error("", cause, "; ".join(cures) + ".")
