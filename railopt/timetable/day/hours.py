"""The hours of a day of service, and which period's rules apply in each. Times run on past midnight."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from railopt.timetable.trains import DAY, HOUR

Span = tuple[int, int]
"""A start and an end, in seconds."""

NIGHT = (-2 * HOUR, 6 * HOUR)
"""A break in service between these times ends one day and begins the next."""
SMALL_HOURS = 3 * HOUR
"""With no such break, the day begins with the first period from this time."""


def on_one_day(spans: Sequence[Span]) -> list[Span]:
    """Each on the day that begins after the longest break at night, or else from 03:00."""

    def claim(start: int) -> tuple[int, int]:
        rest = min((start - end) % DAY for _, end in spans)
        nights = ((NIGHT[0] + day, NIGHT[1] + day) for day in (-DAY, 0, DAY))
        at_night = sum(max(min(start, end) - max(start - rest, begin), 0) for begin, end in nights)
        return at_night, -((start - SMALL_HOURS) % DAY)

    opening = max((start for start, _ in spans), key=claim)
    return [(start + DAY, end + DAY) if start < opening else (start, end) for start, end in spans]


@dataclass(frozen=True)
class ServiceHours:
    periods: tuple[Span, ...]
    """One for each of the timetable's scenarios."""
    window: tuple[Span, ...]
    """When riders come, in order. Periods with a break between them give it several parts."""

    @classmethod
    def of(cls, periods: Sequence[Span], window: Span | None = None) -> "ServiceHours":
        """The window is by default the periods' own."""
        spells: list[Span] = []
        for start, end in sorted(periods):
            joins = bool(spells) and spells[-1][1] >= start
            spells[len(spells) - joins :] = [
                (spells[-1][0], max(spells[-1][1], end)) if joins else (start, end)
            ]
        return cls(tuple(periods), (window,) if window else tuple(spells))

    @property
    def span(self) -> Span:
        return self.window[0][0], self.window[-1][1]

    def on_its_day(self, span: Span) -> Span:
        """A window by the clock, on the day that has most of it: 00:00-01:00 may be the last hour."""
        opens_s, closes_s = self.span
        moved = [(span[0] + days * DAY, span[1] + days * DAY) for days in (0, 1)]
        return max(moved, key=lambda each: min(each[1], closes_s) - max(each[0], opens_s))

    def period_at(self, time_s: int) -> int:
        """The one that holds a time, or else the nearest round the clock."""

        def away_s(period: int) -> int:
            start, end = self.periods[period]
            return (
                0
                if (time_s - start) % DAY < end - start
                else min((start - time_s) % DAY, (time_s - end) % DAY + 1)
            )

        return min(range(len(self.periods)), key=away_s)

    def cut(self, start_s: int, end_s: int) -> list[tuple[int, int, int]]:
        """Any hours in parts, each with its period, its start and its end."""
        ring = sorted((start % DAY, start % DAY + end - start) for start, end in self.periods)
        middles = [(end + start) // 2 for (_, end), (start, _) in pairwise([*ring, (ring[0][0] + DAY, 0)])]
        marks = {mark + step + DAY * day for mark in middles for step in (0, 1) for day in range(-2, 3)}
        parts: list[tuple[int, int, int]] = []
        for start, end in pairwise([start_s, *sorted(m for m in marks if start_s < m < end_s), end_s]):
            period = self.period_at(start)
            goes_on = bool(parts) and parts[-1][0] == period
            parts[len(parts) - goes_on :] = [(period, parts[-1][1] if goes_on else start, end)]
        return parts

    @cached_property
    def parts(self) -> list[tuple[int, int, int]]:
        """Of the window."""
        return [part for span in self.window for part in self.cut(*span)]
