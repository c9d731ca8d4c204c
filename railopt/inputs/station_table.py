"""Reads the cells of a station table as names, figures and yes or no."""

import math
import re
from collections.abc import Collection
from itertools import product
from pathlib import Path
from typing import Any

import polars as pl

from railopt.errors import Problem
from railopt.inputs.files.delimited import Delimited
from railopt.inputs.files.formats import reading
from railopt.inputs.files.grid import MISSING, NOT_CALCULATED, NOT_CALCULATED_CURE, cell, text_rows
from railopt.inputs.station_columns import (
    ANSWERS,
    CLOCKS,
    FIGURES,
    HOURS_MINUTES,
    find_table,
    near_misses,
    optional_columns,
)
from railopt.inputs.values.answers import read_answer
from railopt.inputs.values.headers import folded, is_total, listed
from railopt.inputs.values.names import name_key
from railopt.inputs.values.numbers import is_nothing, read_number
from railopt.inputs.values.times import read_duration
from railopt.limits import MAX_FIGURE, MAX_NAME_LENGTH, MAX_STATIONS

_DEGREES = {"lat": 90, "lon": 180}
_SHORTEST_RUN_S = 20
"""No run is shorter, so a running time of 0:04 may be meant as four minutes."""
_ONWARD = ("km_to_next", "run_s_to_next")
_OF_SECTIONS = (*_ONWARD, "run_s_from_next", "single_track_to_next")


class StationTable:
    """``stations`` holds each station's keys and values, and ``problems`` its cells that cannot be read.

    Tables may carry a line, id, lat or lon for their own ends, so such a column that cannot be read is left
    out whole. ``warnings`` tell of that, of what a sheet hides, and of an encoding that is only a guess.
    """

    def __init__(self, path: Path, names: Collection[str] = ()) -> None:
        """``names`` are the keys of text in the scenario that may be stations' names."""
        self.problems: list[Problem] = []
        with reading(path):
            self._grid, header, self._columns = find_table(path, names)
            self._figures = [key for key in FIGURES if key in self._columns]
            self._grid.unmerge([self._columns[key].index for key in _OF_SECTIONS if key in self._columns])
            self._rows = self._station_rows(header)
        self._decimal = self._decimal_mark()
        total = self._rows.pop() if self._rows and self._is_total(self._rows[-1][1]) else None
        self.stations = [self._station(index) for index in range(len(self._rows))]
        if total and not self.problems:
            self._check_total(*total)
        used = [column.index for column in self._columns.values()]
        self.warnings = [f"{path.name}: {each}." for each in self._grid.warnings(header, used)]
        self.warnings += self._doubtful_encoding(path, header, names)
        for key, column in optional_columns(self._grid.head[header], self._columns).items():
            self._columns[key] = column
            self._read_optional(key)
        self.warnings += [
            f"{path.name}: the column {listed([text])} is not read. If it is meant for {key}, head it so."
            for text, key in near_misses(self._grid.head[header], self._columns)
        ]

    def place(self, index: int, key: str) -> str:
        """The row and the column of a key, for the station at an index."""
        header = self._columns[key].header if key in self._columns else key
        return self._grid.place(self._rows[index][0], header)

    def _decimal_mark(self) -> str | None:
        """The one that the figures show, or None if that is in doubt."""
        marks = set()
        for (_, row), key in product(self._rows, self._figures):
            if number := read_number(self._figure_text(row, key)):
                marks.add(number.decimal or (number.doubt if self._columns[key].is_coarse else None))
        marks.discard(None)
        if not marks and self._grid.separator in (",", None):
            return "."
        return marks.pop() if len(marks) == 1 else None

    def _doubtful_encoding(self, path: Path, header: int, names: Collection[str]) -> list[str]:
        """One code page's letters are often valid in another, so a guess with no support is told of."""
        encoding = self._grid.encoding if isinstance(self._grid, Delimited) else "UTF-8"
        foreign = [name for _, row in self._rows if not (name := self._text(row, "name")).isascii()]
        by_headers = not "".join(self._grid.head[header]).isascii()
        borne_out = by_headers or any(name_key(name) in names for name in foreign)
        if encoding.startswith("UTF") or borne_out or not foreign:
            return []
        return [
            f"{path.name}: it is not in UTF-8, and is read as {encoding}, which gives names such as "
            f"{listed(foreign, 2)}. If they are garbled, save it as UTF-8."
        ]

    def _station_rows(self, header: int) -> list[tuple[int, list[str]]]:
        """The rows with their numbers, less blank ones, a row of units and the notes beneath."""
        rows: list[tuple[int, list[str]]] = []
        filled = pl.any_horizontal(pl.nth(c.index + 1).cast(pl.String) != "" for c in self._columns.values())
        for batch in self._grid.batches(header, range(len(self._grid.head[header]))):
            for number, *texts in text_rows(batch.rows.filter(filled).collect()):
                row = ["" if text == MISSING else text for text in texts]
                is_blank = not any(self._text(row, key) for key in self._columns)
                if not is_blank and not self._is_units_or_note(row, rows):
                    rows.append((int(number), row))
                if len(rows) > MAX_STATIONS + 1:
                    return rows
        return rows

    def _is_units_or_note(self, row: list[str], above: list[tuple[int, list[str]]]) -> bool:
        """Whether a row holds the units, above the first station, or a note beneath the last."""
        figures = [self._figure_text(row, key).strip("()[] ") for key in self._figures]
        if not above:
            return all(map(is_nothing, figures)) and not self._text(row, "name").strip("-()[]")
        last = above[-1][1]
        ended = self._is_total(last) or not any(self._figure(last, key) for key in _ONWARD)
        return ended and sum(map(bool, row)) == 1

    def _is_total(self, row: list[str]) -> bool:
        name = self._text(row, "name")
        return is_total(name or next(filter(None, row))) and not self._text(row, "turnback")

    def _text(self, row: list[str], key: str) -> str:
        return cell(row, self._columns[key].index) if key in self._columns else ""

    def _figure_text(self, row: list[str], key: str) -> str:
        """The cell, without the column's own unit if that is typed beside the number."""
        unit = self._columns[key].unit
        return re.sub(rf"(?<![a-z]) ?(?:{unit})(?=[)\]]?$)", "", folded(self._text(row, key)))

    def _figure(self, row: list[str], key: str) -> float | None:
        text = self._figure_text(row, key)
        return number.value if (number := read_number(text)) else read_duration(text)

    def _station(self, index: int) -> dict[str, Any]:
        number, row = self._rows[index]
        values: dict[str, Any] = {key: self._measure(number, row, key) for key in self._figures}
        if values["dwell_s"] is None:
            if not self._text(row, "dwell_s") and 0 < index < len(self._rows) - 1:
                self._refuse(number, "dwell_s", "the dwell time is missing", "Give it, or 0 for none.")
            values["dwell_s"] = 0.0
        values["turnback"] = False
        for key in (key for key in ANSWERS if key in self._columns):
            if (answer := read_answer(text := self._text(row, key))) is None:
                self._refuse(number, key, f"{listed([folded(text)])} is not yes or no", "Write yes or no.")
            values[key] = bool(answer)
        if not is_nothing(tracks := self._text(row, "turnback_tracks")):
            if re.fullmatch(r"[0-9]{1,4}(?:[.,]0)?", tracks):
                values["turnback_tracks"] = int(re.split("[.,]", tracks)[0]) or None
                if values["turnback"] and not values["turnback_tracks"]:
                    self._refuse(
                        number, "turnback_tracks", "trains turn here, on no track", "Give 1 or more."
                    )
            else:
                cause = f"{listed([tracks])} is not a number of tracks"
                self._refuse(
                    number, "turnback_tracks", cause, "Write a whole number, or nothing for no limit."
                )
        name = re.sub(r"\s*[\n\t]\s*", " ", self._text(row, "name"))
        return {"name": name, **values}

    def _measure(self, number: int, row: list[str], key: str) -> float | None:
        """A figure in km or seconds. None if the cell is blank, or is refused."""
        text, column = self._figure_text(row, key), self._columns[key]
        if is_nothing(text):
            return None
        figure, shown = read_number(text), listed([self._text(row, key)])
        seconds = None if key == "km_to_next" else read_duration(text, column.unit == HOURS_MINUTES)
        if self._text(row, key) == NOT_CALCULATED:
            self._refuse(number, key, "the formula here was never calculated", NOT_CALCULATED_CURE)
        elif seconds is not None:
            if key not in _OF_SECTIONS or text.count(":") > 1 or not 0 < seconds < _SHORTEST_RUN_S:
                return seconds
            cure = "Write it as in 0:04:10, or as 250."
            self._refuse(number, key, f"{shown} may be seconds or minutes", cure)
        elif column.unit in CLOCKS:
            self._refuse(number, key, f"{shown} is not a time with a colon", "Write it as in 4:10.")
        elif figure is None:
            self._refuse(number, key, f"{shown} is not a number", "Write a number, in the column's unit.")
        elif not 0 <= figure.value * column.factor <= MAX_FIGURE:
            self._refuse(number, key, f"{shown} is out of range", f"Use a figure from 0 to {MAX_FIGURE:g}.")
        elif figure.doubt and not column.is_coarse and self._decimal is None:
            cause = f"{shown} may be {figure.value:g} or {figure.value / 1000:g}"
            self._refuse(number, key, cause, "Write it with no thousands separator, or with fewer decimals.")
        else:
            return figure.given(figure.doubt if column.is_coarse else self._decimal) * column.factor
        return None

    def _read_optional(self, key: str) -> None:
        values: dict[int, str | float] = {}
        for index, (row_number, row) in enumerate(self._rows):
            if is_nothing(self._text(row, key)):
                continue
            text, fault = " ".join(self._text(row, key).split()), ""
            if key in _DEGREES:
                number = read_number(text.removesuffix("°"))
                values[index] = degrees = number.given(number.doubt) if number else math.inf
                if abs(degrees) > _DEGREES[key]:
                    fault = f"is not in degrees from -{_DEGREES[key]} to {_DEGREES[key]}"
            elif len(text) > MAX_NAME_LENGTH or not text.isprintable():
                fault = "is not a short line of text"
            elif key == "id" and name_key(text) in {name_key(str(other)) for other in values.values()}:
                fault = "comes twice"
            else:
                values[index] = text
            if fault:
                cause = f"{listed([text])} {fault}, so the column is not used"
                header = self._columns[key].header
                self.warnings.append(str(self._grid.problem(cause, "Correct the cell.", row_number, header)))
                return
        for index, value in values.items():
            self.stations[index][key] = value

    def _check_total(self, number: int, row: list[str]) -> None:
        for key in _ONWARD:
            stated = self._measure(number, row, key)
            actual = math.fsum(station[key] or 0 for station in self.stations)
            if stated and not math.isclose(stated, actual, rel_tol=0.005):
                cause = f"the total is {stated:g}, but the stations add up to {actual:g}"
                self._refuse(number, key, cause, "Look for a lost station, or remove the row of totals.")

    def _refuse(self, number: int, key: str, cause: str, cure: str) -> None:
        self.problems.append(self._grid.problem(cause, cure, number, self._columns[key].header))
