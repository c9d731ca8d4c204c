"""Reads actual times: a timetable file with dates, in which calls and times may be missing."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from railopt.errors import InputError, Problem
from railopt.inputs.timetable.file import TimetableFile
from railopt.inputs.timetable.listing import HEADERS, TIMES, Listing, recognised
from railopt.inputs.timetable.trains import ListedTrain, end_the_day_at_night
from railopt.inputs.values.headers import listed, mentions
from railopt.inputs.values.times import DAY, read_date, read_time
from railopt.model.network import Network
from railopt.model.settings import TimetableReading
from railopt.timetable.day.delays.measured import MeasuredCall, MeasuredTrain
from railopt.words import counted

_KINDS = {
    "scheduled": "sched(?:uled?)?|plan(?:ned)?|timetabled?|booked|aimed|soll|计划|图定",
    "actual": "act(?:ual)?|measured|observed|real|ist|实际",
}
_HEADERS = {
    **{key: HEADERS[key] for key in ("train", "station", *TIMES, "time")},
    "date": "(?:service|operating|run)?(?:date|day)|datum|betriebstag|(?:运营)?日期",
    **{
        f"{kind}_{key}": "(?:{0})(?:{1})|(?:{1})(?:{0})(?:time)?".format(words, HEADERS[key])
        for kind, words in _KINDS.items()
        for key in TIMES
    },
}
_UNAIDED = TimetableReading()
MOST_FAULTY = 0.05
"""The share of trains whose records may make no journey. More is a fault of the file, and not of a sensor."""


class MeasuredFile(TimetableFile):
    """``measured`` has its trains, less a few whose records are at fault. Raises ``InputError``."""

    _clock_keys = (*TIMES, "scheduled_arrival", "scheduled_departure")
    _size_cure = "Keep fewer dates, on these lines alone."

    def __init__(self, path: Path, network: Network, keys: TimetableReading = _UNAIDED) -> None:
        """Of the keys, only those on stations apply."""
        self._written: dict[int, dict[str, int | None]] = {}
        """By row and column, the times that are given."""
        self._faults: dict[int, Problem] = {}
        """By a train's first row."""
        super().__init__(path, network, keys._replace(columns=(), where=(), sheets=()))
        if self._faults:
            first = next(iter(self._faults.values()))
            self.warnings.append(
                f"{path.name}: the fit leaves out {counted(len(self._faults), 'train')} with faulty records. "
                f"In {first.place}, {first.cause}."
            )
        self.measured = [self._as_measured(train) for train in self.trains]

    def _recognised(self, row: Sequence[str]) -> dict[str, list[int]]:
        """Beside a column that is called actual, a plain one has the scheduled times."""
        found = recognised(row, _HEADERS)
        for key in TIMES:
            actual, scheduled = found.pop(f"actual_{key}", []), found.pop(f"scheduled_{key}", [])
            plain = [column for column in found.pop(key, []) if column not in actual + scheduled]
            found[key], found[f"scheduled_{key}"] = (
                (actual, scheduled or plain) if actual else (plain, scheduled)
            )
        return {key: columns for key, columns in found.items() if columns}

    def _check_columns(self) -> None:
        """It may have many days."""

    def _settle(self) -> Iterator[str]:
        end_the_day_at_night(self.trains)
        return iter(())

    def _unread(self, listing: Listing) -> Iterator[str]:
        """The actual times may be under a header that is not known."""
        for header in (listing.headers[n] for n in listing.unread):
            if mentions(header, "arr|arrival|dep|departure|actual"):
                yield (
                    f"the column {listed([header])} is not read. If it has the actual times, head it "
                    "actual_arrival or actual_departure"
                )

    def _date(self, cells: dict[str, str], row: int) -> str:
        if "date" in cells and not _date_key(cells["date"]):
            cure = "Give one in every row, as in 2026-03-02."
            self.refuse(f"{listed([cells['date']])} is not a date", cure, row, "date")
        return _date_key(cells.get("date", ""))

    def _times(self, cells: dict[str, str], row: int) -> list[int]:
        """A row with no actual time is a missing call."""
        self._written[row] = times = self._given_times(cells, row)
        return [time_s for key in TIMES if (time_s := times.get(key)) is not None]

    def _order_calls(self) -> None:
        self.trains = [train for train in self.trains if train.calls[1:]]
        if not self.trains:
            raise self.grid.error("no train has actual times at two stations", "Give a row for each call.")
        super()._order_calls()
        if len(self._faults) > max(MOST_FAULTY * len(self.trains), 1):
            cause = f"the records of {len(self._faults):,} of its {len(self.trains):,} trains make no journey"
            cure = (
                "Correct them." if "date" in self._cells[0] else "If it has several days, add a date column."
            )
            raise InputError(self.grid.problem(cause, cure), *list(self._faults.values())[:3])
        self.trains = [train for train in self.trains if train.row not in self._faults]

    def _refuse_train(self, train: ListedTrain, cause: str, cure: str, row: int, key: str = "") -> None:
        self._faults[train.row] = self.problem(cause, cure, row)

    def _as_measured(self, train: ListedTrain) -> MeasuredTrain:
        calls = []
        for call in train.calls:
            written = (self._written[call.number].get(key) for key in self._clock_keys)
            calls.append(MeasuredCall(call.station, *(_near(each, call.arrival_s) for each in written)))
        return MeasuredTrain(train.date, train.name, calls)


def _near(written_s: int | None, time_s: int) -> float:
    """A time as it was written, moved by whole days to lie nearest another."""
    return math.nan if written_s is None else written_s + DAY * round((time_s - written_s) / DAY)


@lru_cache(maxsize=4096)
def _date_key(text: str) -> str:
    """Dates only tell days apart, so 01/02/2026 needs no one reading. It is empty for what is no date."""
    moment = read_time(text, "hhmm")
    readings = read_date(text) or read_date(moment.date if moment and moment.date else "")
    return " or ".join(dict.fromkeys(map(str, readings.values())))
