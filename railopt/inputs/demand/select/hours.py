"""How long a period lasts, and whether the data's times can fill it."""

import math

import polars as pl

from railopt.inputs.demand.layout.spare import names_when
from railopt.inputs.demand.select.selection import Selection
from railopt.inputs.values.times import DAY, HOUR, SHORTEST_INTERVAL_S
from railopt.inputs.values.window import Window
from railopt.words import clock


def period_hours(selection: Selection, rows: pl.DataFrame, day_count: int) -> float:
    """The length of the period. ``rows`` are those that ``where`` and ``days`` keep."""
    counts, settings, notes = selection.counts, selection.settings, selection.notes
    if counts.timed and (settings.profile or settings.reversed_from is not None):
        key, cause = "profile" if settings.profile else "reversed_from", "the trips have times of their own"
        raise selection.error(key, cause, "Remove it, or leave those times unread with columns.time = false.")
    if settings.window:
        if selection.is_whole_day:
            notes.reading.append(
                f"The trips are those timed in {settings.window}, by whole intervals. A day's timetable "
                "counts the riders who come to their station within it."
            )
        elif counts.timed:
            _check_intervals(selection, settings.window)
            _check_cover(selection, settings.window)
        else:
            notes.warnings.append(
                f"All trips are taken to lie in {settings.window}, as {counts.lacks('times')}."
            )
        return settings.window.hours
    spread = _spread(selection, rows)
    if settings.period_hours:
        if settings.period_hours > 24 and day_count > 1:
            cause = f"it is longer than a day, but demand is the mean of the data's {day_count} days"
            raise selection.error("period_hours", cause, "Give the hours that one day's trips cover.")
        if spread and abs(spread.hours - settings.period_hours) > (1 if counts.instants else 0.01):
            notes.warnings.append(
                f"The data runs over {spread}, but all its trips are taken to fall in "
                f"{settings.period_hours:g} h; a window would pick some out."
            )
        return settings.period_hours
    cure = 'Add a window, as in window = "08:00-09:00", or period_hours to use every trip.'
    if spread and spread.hours > 1 and len(set(rows["time_s"].drop_nulls())) > 1:
        raise selection.error("", f"the data runs over {spread}, and no period is stated", cure)
    if not spread and (day_count > 1 or (counts.dated and settings.days)):
        cause = f"the trips have dates, but {counts.lacks('times')}, and no period is stated"
        raise selection.error("", cause, "Add period_hours, the hours that one day's trips cover.")
    if day_count > 1 and not settings.days:
        raise selection.error("", f"the data covers {day_count} days, and no period is stated", cure)
    if spread:
        notes.reading.append(f"The trips lie in {spread}, which is taken as the period.")
        return spread.hours
    if any(names_when(values) == "time" for values in settings.where.values()):
        notes.warnings.append(
            "The period that where keeps is taken as one hour; period_hours gives its length."
        )
    else:
        notes.reading.append(
            f"The trips are taken as one hour's, as there is no period_hours and {counts.lacks('times')}."
        )
    return 1.0


def hours_of(selection: Selection, rows: pl.DataFrame, length_h: float) -> list[Window]:
    """The period's hours; or itself alone, if the data's times are coarser; or none, if it has no window."""
    counts, window = selection.counts, selection.settings.window
    if window is None:
        window = _spread(selection, rows)
        if window is None or abs(window.hours - length_h) > 0.01:
            return []
    if not counts.timed:
        return [window]
    hours, intervals = window.by_hour, intervals_of(selection)
    is_cut = any(_cuts(hour.start_s, *interval) for hour in hours[1:] for interval in intervals.items())
    # Times that start intervals of no stated length may stand for the empty hours after them too.
    unstated = _step(selection) and counts.has_counts and not any(counts.times.values())
    has_gaps = not all(any(map(hour.holds, intervals)) for hour in hours)
    return [window] if is_cut or (has_gaps and (unstated or _even_gap(selection))) else hours


def _step(selection: Selection) -> int:
    """The length of the intervals that bare clock times seem to start, or 0 if they are instants."""
    step = math.gcd(HOUR, *selection.counts.times)
    return 0 if selection.counts.instants or step < SHORTEST_INTERVAL_S else step


def _spread(selection: Selection, rows: pl.DataFrame) -> Window | None:
    """From the first time to the end of the last interval; in whole hours for instants."""
    starts = sorted(rows["time_s"].drop_nulls().unique())
    if not starts:
        return None
    lengths, step = selection.counts.times, _step(selection)
    if step and len(starts) > 1 and not selection.counts.has_counts:
        step = 0
    if any(lengths[start] for start in starts) or (step and len(starts) > 1):
        first, last = starts[0], max(start + (lengths[start] or step) for start in starts)
    else:
        first, last = starts[0] // HOUR * HOUR, (starts[-1] // HOUR + 1) * HOUR
    return Window(first % DAY, min(last - first, DAY))


def _even_gap(selection: Selection) -> int:
    """The time between the data's times, if that is always the same and over an hour; or else 0."""
    starts = sorted(selection.counts.times)
    gap = math.gcd(*(start - starts[0] for start in starts))
    is_even = len(starts) > 3 and starts[-1] - starts[0] == gap * (len(starts) - 1)
    return gap if _step(selection) and gap > HOUR and is_even else 0


def intervals_of(selection: Selection) -> dict[int, int]:
    """Each time in the data, in order, with the length that its interval has or seems to have."""
    step = _even_gap(selection) or _step(selection)
    return {start: length or step for start, length in sorted(selection.counts.times.items())}


def _cuts(edge_s: int, start_s: int, length_s: int) -> bool:
    return 0 < (edge_s - start_s) % DAY < length_s


def _check_intervals(selection: Selection, window: Window) -> None:
    """A window must not cut through an interval, whose trips cannot be shared out."""
    counts = selection.counts
    for start, length in intervals_of(selection).items():
        if any(_cuts(edge, start, length) for edge in (window.start_s, window.end_s)):
            interval = Window(start % DAY, length)
            if counts.times[start] or (counts.has_counts and len(counts.times) > 1 and length <= HOUR):
                cause = f"{window} cuts through {interval}, which the data counts as a whole"
                raise selection.error(
                    "window", cause, "Start and end the window where the data's intervals do."
                )
            selection.notes.warnings.append(
                f"The data's times seem to be rounded, so that {window} may cut through {interval}."
            )
            return


def _check_cover(selection: Selection, window: Window) -> None:
    """Warn of hours of the window that the data has nothing in, and of hours numbered from 1 to 24."""
    times = selection.counts.times
    intervals = [Window(start % DAY, length or 1) for start, length in times.items()]
    starts = range(window.start_s, window.end_s - HOUR // 2 + 1, HOUR)
    hours = [Window(start % DAY, HOUR) for start in starts]
    if 0 < len(bare := [hour for hour in hours if not any(map(hour.overlaps, intervals))]) < len(hours):
        selection.notes.warnings.append(
            f"The data has nothing in the hours from {', '.join(clock(hour.start_s) for hour in bare)}, "
            f"which lowers the hourly demand of {window}."
        )
    if set(times) == set(range(HOUR, DAY + 1, HOUR)):
        selection.notes.warnings.append(
            "Hours run from 1 to 24, and each is read as the hour that starts then."
        )
