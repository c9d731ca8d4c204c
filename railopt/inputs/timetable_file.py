"""Reads a timetable file: a row for each call, with its train, its station and its times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import polars as pl

from railopt.errors import InputError, Problem, nearest
from railopt.inputs.demand import DemandRequest, DemandSettings
from railopt.inputs.demand.request import StationNames
from railopt.inputs.files.formats import first_table, reading
from railopt.inputs.files.grid import HEADER_SEARCH_ROWS, MISSING, Grid, text_rows
from railopt.inputs.values.answers import read_answer
from railopt.inputs.values.headers import header_key, listed, says
from railopt.inputs.values.numbers import is_nothing, read_number
from railopt.inputs.values.times import DAY, HOUR, Numerals, read_date, read_time
from railopt.limits import MAX_DAY_CALLS, MAX_NAME_LENGTH
from railopt.model.network import Network

_HEADERS = {
    "train": "(?:train|trip|service|run)(?:id|no|number|name|code)?|zug(?:nr|nummer)?|车次号?|列车",
    "station": "(?:station|stop)(?:name|id|code)?|bahnhof|gare|车站|站名|站点",
    "arrival": "arr(?:ival|ives?)?(?:time)?|ankunft|arrivée|到[达站](?:时[间刻])?",
    "departure": "dep(?:arture|arts?)?(?:time)?|abfahrt|départ|(?:出发|发车|离站)(?:时[间刻])?",
    "time": "time|zeit|heure|时[间刻]",
    "route": "route(?:id|name)?|交路",
    "formation": "formation|编组",
    "block": "block(?:id|no)?|umlauf|车底号?",
    "empty": "(?:is|runs)?empty(?:train|run|stock)?|ecs|deadhead|leerfahrt|空车|回空",
    "pickup_type": "pickuptype",
    "drop_off_type": "dropofftype",
}
_TIMES = ("arrival", "departure")
_MARKS = "pick(?:s|ing)?up|dropoff|set(?:s|ting)?down|empty"
"""What in an unknown header suggests that it says who may ride."""
_ALLOWED = {0.0: True, 1.0: False, 2.0: True, 3.0: True}
"""By a GTFS ``pickup_type`` or ``drop_off_type``, whether riders are allowed. 2 and 3 are on request."""
_LAYOUT = "Give a row for each call, under the headers train, station, arrival and departure."
_MOST_PROBLEMS = 20
_LONGEST_STEP_S = 6 * HOUR
"""A time that is lower than the last has wrapped at midnight only if it is then no later than this."""
_LATEST_START_S = 8 * HOUR
"""A break that ends by this time is the night, and the trains before it belong to the end of the day."""


class _Row(NamedTuple):
    arrival_s: int
    departure_s: int
    station: int
    number: int


@dataclass
class ListedTrain:
    name: str
    row: int
    """Its first in the file."""
    date: str = ""
    """In a file of several days, a name stands for one train on each."""
    labels: dict[str, str] = field(default_factory=dict)
    """Its route, formation and block, where they are given."""
    calls: list[_Row] = field(default_factory=list)
    empty: bool | None = None
    """None where no row says."""
    sets_down_only: set[int] = field(default_factory=set)
    picks_up_only: set[int] = field(default_factory=set)


class TimetableFile:
    """``trains`` are in the file's order. Raises ``InputError`` with the first faults, by row."""

    _words = _HEADERS
    _clock_keys: tuple[str, ...] = _TIMES
    _size_cure = "Keep one day's trains, on these lines alone."

    def __init__(self, path: Path, network: Network) -> None:
        self._network, self._problems = network, list[Problem]()
        ids = tuple(station.id for station in network.stations)
        self._names = StationNames(DemandRequest(DemandSettings(trips=[]), network.names, ids), "")
        with reading(path):
            self.grid, (header, self._columns) = first_table(path, self._find_header, self._names.find)
            self._headers = self.grid.head[header]
            rows = self._rows(header)
        doubts = [*self.grid.warnings(header, self._columns.values()), *self._unread_marks()]
        self.warnings = [f"{path.name}: {text}." for text in doubts]
        self.trains = self._trains(rows)
        if not self._problems:
            self._order_calls()
        if not (self.trains or self._problems):
            self.refuse("it has a header but no trains", _LAYOUT)
        self.raise_any()
        _end_the_day_at_night(self.trains)

    def refuse(self, cause: str, cure: str, row: int | None = None, key: str = "") -> None:
        header = self._headers[self._columns[key]] if key in self._columns else ""
        self._problems.append(self.grid.problem(cause, cure, row, header))
        if len(self._problems) >= _MOST_PROBLEMS:
            self.raise_any()

    def raise_any(self) -> None:
        if self._problems:
            raise InputError(*self._problems)

    def _find_header(self, grid: Grid) -> tuple[int, dict[str, int]]:
        head = grid.head[:HEADER_SEARCH_ROWS]
        header = max(range(len(head)), key=lambda index: len(self._recognised(head[index])))
        found, texts = self._recognised(head[header]), list(filter(None, head[header]))
        if "time" in found and found.keys().isdisjoint(_TIMES):
            found["departure"] = found["time"]
        found.pop("time", None)
        missing = [key for key in ("train", "station") if key not in found]
        missing += ["arrival or departure"] * found.keys().isdisjoint(_TIMES)
        for number, row in enumerate(head if missing else (), 1):
            if (
                sum(bool(self._names.find(re.sub(r"(?i)[\W_]+(?:arr|dep)\w*\W*$", "", text))) for text in row)
                > 2
            ):
                raise grid.error("the stations are set out across the page", _LAYOUT, number)
        if missing:
            cause = f"there is no column for {', '.join(missing)}; the headers are {listed(texts)}"
            raise grid.no_table(cause, _LAYOUT, header + 1)
        for key, columns in found.items():
            if columns[1:]:
                cause = f"{listed([head[header][n] for n in columns])} could each be the {key}"
                raise grid.error(cause, f"Head one of them {key}, or remove the others.", header + 1)
        return header, {key: columns[0] for key, columns in found.items()}

    def _recognised(self, row: list[str]) -> dict[str, list[int]]:
        found = {
            key: [n for n, text in enumerate(row[:100]) if header_key(text) == header_key(key)]
            or [n for n, text in enumerate(row[:100]) if says(text, words)]
            for key, words in self._words.items()
        }
        return {key: columns for key, columns in found.items() if columns}

    def _unread_marks(self) -> list[str]:
        return [
            f"the column {listed([text])} is not read. To say who may ride, use the columns empty, "
            "pickup_type and drop_off_type"
            for index, text in enumerate(self._headers[:100])
            if index not in self._columns.values() and re.search(_MARKS, header_key(text))
        ]

    def _rows(self, header: int) -> list[list[str]]:
        """Each row's number, and then its cells in the order of the columns. Blank rows are left out."""
        parts, count, columns = [], 0, [str(n) for n in self._columns.values()]
        for batch in self.grid.batches(header, self._columns.values(), self._headers):
            part = batch.rows.select(pl.first(), *columns).collect()
            parts.append(
                part.filter(pl.any_horizontal(~pl.col(columns).cast(pl.String).is_in(["", MISSING])))
            )
            if (count := count + parts[-1].height) > MAX_DAY_CALLS:
                cause = f"it has more calls at stations than the limit of {MAX_DAY_CALLS:,}"
                raise self.grid.error(cause, self._size_cure)
        return [row for part in parts for row in text_rows(part)]

    def _trains(self, rows: list[list[str]]) -> list[ListedTrain]:
        trains: dict[tuple[str, str], ListedTrain] = {}
        unknown, headers = set[str](), [self._headers[n] for n in self._columns.values()]
        places = [1 + list(self._columns).index(key) for key in self._clock_keys if key in self._columns]
        seconds = _clock_of([row[place] for row in rows for place in places])
        for number, *texts in rows:
            row, cells = int(number), dict(zip(self._columns, map(_as_typed, texts), strict=True))
            if texts == headers or (not cells["station"] and sum(map(bool, cells.values())) == 1):
                continue  # the header again, or a note
            name, match = cells["train"], self._names.find(cells["station"])
            if not name or len(name) > MAX_NAME_LENGTH or not name.isprintable():
                self.refuse("the train has no name of one short line", "Name it in every row.", row, "train")
            elif not match:
                if cells["station"] not in unknown:
                    unknown.add(cells["station"])
                    self._refuse_station(cells["station"], row)
            elif times := self._times(cells, seconds, row):
                date = self._date(cells, row)
                train = trains.setdefault((date, name), ListedTrain(name, row, date))
                train.calls.append(_Row(times[0], times[-1], match.station, row))
                for key in ("route", "formation", "block"):
                    if (text := cells.get(key)) and train.labels.setdefault(key, text) != text:
                        cause = f"train {name!r} has the {key} {text!r} here, and {train.labels[key]!r} above"
                        self.refuse(cause, "Give a train one, or make it two trains.", row, key)
                self._read_empty(train, cells.get("empty", ""), row)
                for key, marked in (
                    ("pickup_type", train.sets_down_only),
                    ("drop_off_type", train.picks_up_only),
                ):
                    if not self._allows(cells.get(key, ""), row, key):
                        marked.add(match.station)
        return list(trains.values())

    def _date(self, cells: dict[str, str], row: int) -> str:
        """A timetable is of one day."""
        return ""

    def _read_empty(self, train: ListedTrain, text: str, row: int) -> None:
        if is_nothing(text):
            return
        if (answer := read_answer(text)) is None:
            self.refuse(f"{listed([text])} is not true or false", "Write true or false.", row, "empty")
        elif train.empty is None:
            train.empty = answer
        elif answer != train.empty:
            cause = f"train {train.name!r} is empty in some rows and not in others"
            self.refuse(cause, "Make its empty part a train of its own.", row, "empty")

    def _allows(self, text: str, row: int, key: str) -> bool:
        if is_nothing(text):
            return True
        if (code := read_number(text)) and code.value in _ALLOWED:
            return _ALLOWED[code.value]
        cure = f"Write 1 where nobody may get {'on' if key == 'pickup_type' else 'off'}, and else 0."
        self.refuse(f"{listed([text])} is not a {key}", cure, row, key)
        return True

    def _refuse_station(self, name: str, row: int) -> None:
        close = nearest(name, self._network.names)
        cure = f"Did you mean {close[0]!r}?" if close else "Use a station's name or id in the scenario."
        self.refuse(f"there is no station {listed([name])}", cure, row, "station")

    def _times(self, cells: dict[str, str], seconds: dict[str, int | None], row: int) -> list[int]:
        """One time may stand for both."""
        if not (times := self._given_times(cells, seconds, row)):
            self.refuse(
                "the call has no time", "Give one; for a station that is passed, remove the row.", row
            )
        return [time_s for time_s in times.values() if time_s is not None]

    def _given_times(
        self, cells: dict[str, str], seconds: dict[str, int | None], row: int
    ) -> dict[str, int | None]:
        """By column, for the cells that are not blank. One that is no time is refused, and is None."""
        given = [key for key in self._clock_keys if not is_nothing(cells.get(key, ""))]
        for key in given:
            if seconds.get(cells[key]) is None:
                cure = "Write it as in 6:05, 06:05:30 or 25:10."
                self.refuse(f"{listed([cells[key]])} is not a time of day", cure, row, key)
        return {key: seconds.get(cells[key]) for key in given}

    def _order_calls(self) -> None:
        for train in self.trains:
            self._put_in_order(train)

    def _refuse_train(self, train: ListedTrain, cause: str, cure: str, row: int, key: str = "") -> None:
        """For calls that make no journey."""
        self.refuse(cause, cure, row, key)

    def _put_in_order(self, train: ListedTrain) -> None:
        """Along the track, whatever the order of the rows; and then each time must follow the last."""
        network, rows = self._network, list({row[:3]: row for row in train.calls}.values())
        rows.sort(key=lambda row: int(network.beyond[:, row.station].sum()))
        if len(rows) < 2:
            cause = f"train {train.name!r} has only one call"
            self._refuse_train(train, cause, "Give its others, or remove it.", train.row)
            return
        for one, other in pairwise(rows):
            if not network.runs_up(one.station, other.station):
                first, second = (network.names[row.station] for row in (one, other))
                fault = (
                    f"calls twice at {first!r}"
                    if first == second
                    else f"would reverse between {first!r} and {second!r}"
                )
                cure = "A train runs one way, so give each way a name of its own."
                number = max(one.number, other.number)
                self._refuse_train(train, f"train {train.name!r} {fault}", cure, number, "station")
                return
        # Of the two ways, it runs the one in which fewer times go back; or, in a tie, that of its rows.
        rows = min(rows, rows[::-1], key=lambda way: (_steps_back(way), way[0].number))
        train.calls, last_s = [], 0
        for row in rows:
            times = []
            for key, written_s in zip(_TIMES, row[:2], strict=True):
                time_s = written_s + DAY * (0 <= written_s + DAY - last_s <= _LONGEST_STEP_S)
                if time_s < last_s:
                    before = train.calls[-1].station if key == "arrival" else row.station
                    cause = (
                        f"time runs backwards: train {train.name!r} is at {network.names[before]!r} later "
                        "than this"
                    )
                    self._refuse_train(train, cause, "Correct the time, or the station.", row.number, key)
                    return
                times.append(last_s := time_s)
            train.calls.append(row._replace(arrival_s=times[0], departure_s=times[1]))


def _steps_back(rows: Sequence[_Row]) -> int:
    steps = ((later.arrival_s - earlier.departure_s) % DAY for earlier, later in pairwise(rows))
    return sum(step > DAY // 2 for step in steps)


def _as_typed(text: str) -> str:
    """Less the apostrophe that keeps a spreadsheet from running a name as a formula."""
    return "" if text == MISSING else re.sub(r"^'(?=\s*[-=+@＝＋－＠])", "", text)


def _clock_of(cells: Sequence[str]) -> dict[str, int | None]:
    """Each text's seconds from the first midnight. Bare numbers are 0605 or a spreadsheet's, never hours."""
    texts = set(cells)
    numbers = [text for text in texts if re.fullmatch(r"[0-9]+(?:[.,][0-9]+)?", text)]
    numerals: Numerals = (
        "hhmmss" if any(len(text) in (5, 6) and text.isdigit() for text in numbers) else "hhmm"
    )
    if any(re.fullmatch(r"(?:0|[0-9]{5})[.,][0-9]+|1[.,][0-9]{3,}", text) for text in numbers):
        numerals = "serial"
    elif not any(len(text) > 2 for text in numbers):
        texts -= set(numbers)
    moments = {
        text: read_time(text.replace(",", ".") if text in numbers else text, numerals) for text in texts
    }
    dates = {text: set(read_date(each.date).values()) for text, each in moments.items() if each and each.date}
    days = {text: day.pop() for text, day in dates.items() if len(day) == 1}
    first = min(days.values(), default=None)
    return {
        text: each.start_s + (DAY * (days[text] - first).days if first and text in days else 0)
        for text, each in moments.items()
        if each and (not each.length_s or re.search("(?i)[ap]\\.?m", text)) and not read_date(text)
    }


def night_ends_s(starts_s: Sequence[int]) -> int:
    """Trains that set out before this are the day's last, as at 00:20 where all times wrap at midnight."""
    starts = sorted(starts_s)
    _, first_s = max((later - earlier, later) for earlier, later in pairwise([starts[-1] - DAY, *starts]))
    return first_s if first_s <= _LATEST_START_S and starts[-1] < DAY else 0


def _end_the_day_at_night(trains: Sequence[ListedTrain]) -> None:
    first_s = night_ends_s([train.calls[0].departure_s for train in trains])
    for train in trains:
        if train.calls[0].departure_s < first_s:
            train.calls = [_Row(row.arrival_s + DAY, row.departure_s + DAY, *row[2:]) for row in train.calls]
