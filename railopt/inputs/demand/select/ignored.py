"""Refuses to add up days, hours or totals that a column tells apart, just because it was not understood."""

from collections.abc import Collection, Mapping

import polars as pl

from railopt.errors import InputError
from railopt.inputs.demand.counts import label
from railopt.inputs.demand.layout.roles import When
from railopt.inputs.demand.layout.spare import are_hours, are_slots, heads_slots, is_explained, names_when
from railopt.inputs.demand.request import DAWN, WHOLE_DAY_HOURS
from railopt.inputs.demand.select.selection import Selection
from railopt.inputs.demand.suggestions import columns_line, where_line
from railopt.inputs.values.headers import header_key, is_total, listed
from railopt.inputs.values.times import HOUR, date_part, is_clock, read_time

_NAMED_PERIOD_HOURS = 3
"""The length supposed of a period such as "AM peak"."""


def check_summaries(selection: Selection, rows: pl.DataFrame) -> None:
    """Rows for "All" tickets, beside rows for each kind of ticket, would count every trip twice."""
    kinds = [set(text.split("\n")) - {""} for text in rows["summary"].unique()]
    mixed = set.union(*kinds) - set.intersection(*kinds) if kinds else set()
    chosen = set(map(header_key, selection.settings.where))
    for header in sorted(header for header in mixed if header_key(header) not in chosen):
        cause = f'some rows say "Total" or "All" in the column {header!r}, and seem to repeat the others'
        divider = selection.counts.dividers.get(header)
        sums = [text for text in divider.values if is_total(text, alone=True)] if divider else []
        if divider and divider.when == "time":  # the total is then the whole day's
            sums = []
        line = where_line(selection.settings, header, sums[0] if len(sums) == 1 else "")
        raise selection.error("", cause, f"Keep one kind or the other, with {line}.")


def check_dividers(selection: Selection, rows: pl.DataFrame) -> None:
    """``rows`` are those that ``where`` and ``days`` keep."""
    counts, settings = selection.counts, selection.settings
    suspects: dict[str, tuple[When | None, Collection[str]]] = {
        header: (divider.when, divider.values) for header, divider in counts.dividers.items()
    }
    for header, kind in counts.lookalikes.items():
        values = set(rows[label(header)].drop_nulls().unique()) - {""}
        is_length = is_explained(header) and not heads_slots(header, values)
        if not is_length or (header in counts.dividers and names_when(values)) or not counts.has_counts:
            suspects[header] = kind, values  # unlike a mean journey time for each pair
    unread: dict[When, dict[str, list[str]]] = {"date": {}, "time": {}}
    chosen = set(map(header_key, settings.where))
    for header, (when, found) in sorted(suspects.items()):
        is_declined = when and getattr(settings.columns, when) is False
        if header_key(header) in chosen or len(found) < 2 or is_declined:
            continue
        texts = sorted(found, key=lambda text: (len(text) if text.isdigit() else 0, text))
        divides = header in counts.dividers or not counts.has_counts
        if (when == "date" and not counts.dated) or (
            when == "time" and not counts.timed and not _fill_the_period(selection, header, texts, divides)
        ):
            unread[when][header] = texts
        elif header in counts.dividers:
            selection.notes.warnings.append(
                f"Repeated pairs add up, though the ignored column {header!r} tells them apart: it holds "
                f"{listed(texts, 6)}. To keep only some, fill in {where_line(settings, header)}."
            )
    for kind, columns in unread.items():
        if columns:
            raise _unread_columns(selection, kind, columns)


def _fill_the_period(selection: Selection, header: str, values: Collection[str], divides: bool) -> bool:
    """Whether ``period_hours`` may be meant for all of these hours or periods together."""
    hours = selection.settings.period_hours
    if not hours or selection.settings.window:
        return False
    if not divides:
        return True
    if heads_slots(header, values) or (are_slots(values) and not are_hours(values)):
        return 4 * hours >= len(values)  # as quarter hours
    is_packed = all(text.isdigit() and len(text) > 2 for text in values)
    moments = [moment for text in values if (moment := read_time(text, "hhmm" if is_packed else "hours"))]
    if len(moments) == len(values):
        starts = [moment.start_s for moment in moments]
        return hours * HOUR >= (sum(moment.length_s for moment in moments) or max(starts) - min(starts) + 1)
    return hours >= min(WHOLE_DAY_HOURS, len(values) * (_NAMED_PERIOD_HOURS if names_when(values) else 1))


def _are_readable(when: When, header: str, values: Collection[str]) -> bool:
    """Whether ``columns`` could read these. Clock times that all come before dawn are journeys' lengths."""
    if when == "date":
        return all(map(date_part, values))
    if heads_slots(header, values) or is_explained(header):
        return False
    clocks = [moment for text in values if is_clock(text) and (moment := read_time(text))]
    is_of_day = any(moment.date or moment.start_s >= DAWN for moment in clocks)
    return are_hours(values) or (len(clocks) == len(values) and is_of_day)


def _unread_columns(selection: Selection, when: When, columns: Mapping[str, list[str]]) -> InputError:
    """Of several that could be read, none is offered, as one may be a journey's length."""
    settings = selection.settings
    readable = [header for header, values in columns.items() if _are_readable(when, header, values)]
    headers = readable or list(columns)
    cause = "; ".join(
        f"the column {header!r} seems to divide the trips by {when}: it holds {listed(columns[header], 6)}"
        for header in headers
    )
    header = "" if headers[1:] else headers[0]
    hours = ", with their period_hours" if when == "time" else ""
    cures = [f"Fill in {where_line(settings, header)} to keep some{hours}"]
    if readable:
        meaning = "the time of day" if when == "time" else "the date"
        cures.append(f"or read a column that gives {meaning} with {columns_line(settings, **{when: header})}")
    cures.append(f"or, only if period_hours covers them all, add them up with {when} = false in columns")
    return selection.error("", cause, "; ".join(cures) + ".")
