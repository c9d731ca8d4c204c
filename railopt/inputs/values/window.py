"""A window of the day, such as 08:00-09:00. It may cross midnight."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise

from railopt.inputs.strict import refusal
from railopt.inputs.values.times import DAY, HOUR
from railopt.words import clock

_CLOCK = r"\s*([0-9]{1,2})(?::([0-5][0-9])(?::00)?)?\s*"
_CURE = 'Write it as in "08:00-09:00", or "23:00-01:00" across midnight.'


@dataclass(frozen=True)
class Window:
    start_s: int
    length_s: int

    @property
    def hours(self) -> float:
        return self.length_s / HOUR

    @property
    def end_s(self) -> int:
        """From the midnight before the start, so beyond 24 hours if the window crosses the next."""
        return self.start_s + self.length_s

    @property
    def span(self) -> tuple[int, int]:
        return self.start_s, self.end_s

    @property
    def crosses_midnight(self) -> bool:
        return self.end_s > DAY

    @property
    def by_hour(self) -> list["Window"]:
        """Its hours, counted from its start. A remainder joins the last."""
        starts = [n * HOUR for n in range(max(self.length_s // HOUR, 1))]
        return [Window((self.start_s + a) % DAY, b - a) for a, b in pairwise([*starts, self.length_s])]

    def holds(self, time_s: int) -> bool:
        return (time_s - self.start_s) % DAY < self.length_s

    def overlaps(self, other: "Window") -> bool:
        return self.holds(other.start_s) or other.holds(self.start_s)

    def __str__(self) -> str:
        return f"{clock(self.start_s)}-{clock(self.end_s - DAY * self.crosses_midnight)}"


def parse_window(text: str) -> Window:
    match = re.fullmatch(f"{_CLOCK}(?:[-–—−~]|to){_CLOCK}", unicodedata.normalize("NFKC", text))
    if not match:
        raise refusal(f"{text[:40]!r} is not a window of the day", _CURE)
    start_s, end_s = (int(match[n]) * HOUR + int(match[n + 1] or 0) * 60 for n in (1, 3))
    if start_s >= DAY or end_s > DAY:
        raise refusal(f"{text.strip()!r} goes past 24:00", _CURE)
    if start_s == end_s:
        raise refusal("the window ends when it starts", 'Give a later end; the whole day is "00:00-24:00".')
    return Window(start_s, (end_s - start_s) % DAY or DAY)
