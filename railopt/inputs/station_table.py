"""Finds the columns of a station table, and reads its cells as figures and yes or no."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from railopt.errors import InputError, Problem, nearest
from railopt.inputs.files.formats import find_tables, reading
from railopt.inputs.files.grid import (
    HEADER_SEARCH_ROWS,
    MISSING,
    NOT_CALCULATED,
    NOT_CALCULATED_CURE,
    Grid,
    NoTableError,
    cell,
    text_rows,
)
from railopt.inputs.files.source import sources_in
from railopt.inputs.values.headers import folded, header_key, is_total, listed, says
from railopt.inputs.values.names import name_key
from railopt.inputs.values.numbers import is_nothing, read_number
from railopt.inputs.values.times import read_duration
from railopt.limits import MAX_FIGURE, MAX_NAME_LENGTH, MAX_STATIONS

_KM = {"km|kilomet(?:re|er)s?|公里|千米": 1.0, "m|met(?:re|er)s?|米": 0.001}
_HOURS_MINUTES = "hh?mm"
_CLOCKS = ("h{0,2}mm?ss|minsecs?|分秒", _HOURS_MINUTES)
_SECONDS = {"s|secs?|seconds?|秒": 1.0, "mins?|minutes?|分钟?": 60.0, **dict.fromkeys(_CLOCKS, 1.0)}
_SHORTEST_RUN_S = 20
_NEXT = "(?:(?:to)?next(?:station|stop)?)?"
_FIGURES = {
    "km_to_next": (
        f"(?:distance|dist|(?:section)?length|站间距离?|区间(?:长度|距离)|距离|至下一?站距离)?{_NEXT}",
        _KM,
    ),
    "run_s_to_next": (f"(?:(?:run|running|travel)(?:time)?|(?:区间)?运行时[间分]){_NEXT}", _SECONDS),
    "dwell_s": ("dwell(?:time)?|stoptime|停站时[间分]|停车时间", _SECONDS),
}
_NAMES = ("name|(?:station|stop)name|站名|(?:车站|站点)名称?|名称", "station|stop|车站|站点")
_TURNBACK = "(?:can|is)?turnback(?:station)?|(?:是否)?[可能为]?否?折返站?"
_YES = frozenset({"true", "t", "yes", "y", "1", "1.0", "x", "✓", "✔", "√", "是", "可", "可以", "有"})
_NO = frozenset({"false", "f", "no", "n", "0", "0.0", "否", "不", "不可", "无"})
_OPTIONAL = {
    "line": "line(?:name)?|线路",
    "id": "(?:station|stop)?id|(?:station|stop)code|车站编[号码]",
    "lat": "(?:station|stop)?lat(?:itude)?|纬度|緯度",
    "lon": "(?:station|stop)?(?:lon|lng|longitude)|经度|經度",
}
_DEGREES = {"lat": 90, "lon": 180}
_KEYS = ("name", *_FIGURES, "turnback")


@dataclass(frozen=True)
class _Column:
    index: int
    header: str
    unit: str = ""
    """A regular expression for the unit that the header names."""
    factor: float = 1.0

    @property
    def is_coarse(self) -> bool:
        """Whether "1,234" here must be a fraction: nothing is a thousand kilometres or minutes long."""
        return self.unit.startswith(("km", "min"))


class StationTable:
    """``stations`` holds each station's keys and values, and ``problems`` its cells that cannot be read.

    ``optional`` holds each station's line, id, lat and lon, where it has them. Tables carry such columns for
    their own ends, so one that cannot be read is left out whole, and told of in ``left_out``.
    ``warnings`` tell of what a sheet hides.
    """

    def __init__(self, path: Path) -> None:
        self.problems: list[Problem] = []
        with reading(path):
            self._grid, (header, self._columns) = _find_table(path)
            self._grid.unmerge([self._columns[key].index for key in ("km_to_next", "run_s_to_next")])
            self._rows = self._station_rows(header)
        figures = [
            (key, read_number(self._figure_text(row, key))) for _, row in self._rows for key in _FIGURES
        ]
        marks = {
            n.decimal or (n.doubt if self._columns[key].is_coarse else None) for key, n in figures if n
        } - {None}
        if self._grid.separator in (",", None):
            marks = marks or {"."}
        self._decimal = marks.pop() if len(marks) == 1 else None
        total = self._rows.pop() if self._rows and self._is_total(self._rows[-1][1]) else None
        self.stations = [self._station(index) for index in range(len(self._rows))]
        if total and not self.problems:
            self._check_total(*total)
        used = [column.index for column in self._columns.values()]
        self.warnings = [f"{path.name}: {each}." for each in self._grid.warnings(header, used)]
        self.left_out: dict[str, Problem] = {}
        self.optional: list[dict[str, Any]] = [{} for _ in self._rows]
        for key, column in _optional_columns(self._grid.head[header], self._columns).items():
            self._columns[key] = column
            self._read_optional(key)

    def gives(self, index: int, key: str) -> bool:
        """Whether a station's cell is filled in, as against blank and so 0 or no."""
        return not is_nothing(self._text(self._rows[index][1], key))

    def place(self, index: int, key: str) -> str:
        return self._grid.place(
            self._rows[index][0], self._columns[key].header if key in self._columns else key
        )

    def _station_rows(self, header: int) -> list[tuple[int, list[str]]]:
        """The rows with their numbers, less blank ones, a row of units and the notes beneath."""
        rows: list[tuple[int, list[str]]] = []
        for batch in self._grid.batches(header, range(len(self._grid.head[header]))):
            filled = pl.any_horizontal(
                pl.nth(c.index + 1).cast(pl.String) != "" for c in self._columns.values()
            )
            for number, *texts in text_rows(batch.rows.filter(filled).collect()):
                row = ["" if text == MISSING else text for text in texts]
                if any(self._text(row, key) for key in self._columns) and not self._is_aside(row, rows):
                    rows.append((int(number), row))
                if len(rows) > MAX_STATIONS + 1:
                    return rows
        return rows

    def _is_aside(self, row: list[str], above: list[tuple[int, list[str]]]) -> bool:
        figures = [self._figure_text(row, key).strip("()[] ") for key in _FIGURES]
        if not above:
            return all(map(is_nothing, figures)) and not self._text(row, "name").strip("-()[]")
        last = above[-1][1]
        ended = self._is_total(last) or not any(
            self._figure(last, key) for key in ("km_to_next", "run_s_to_next")
        )
        return ended and sum(map(bool, row)) == 1

    def _is_total(self, row: list[str]) -> bool:
        name = self._text(row, "name")
        return is_total(name or next(filter(None, row))) and not self._text(row, "turnback")

    def _text(self, row: list[str], key: str) -> str:
        return cell(row, self._columns[key].index) if key in self._columns else ""

    def _figure_text(self, row: list[str], key: str) -> str:
        """The cell, without the column's own unit if that is typed beside the number."""
        return re.sub(
            rf"(?<![a-z]) ?(?:{self._columns[key].unit})(?=[)\]]?$)", "", folded(self._text(row, key))
        )

    def _figure(self, row: list[str], key: str) -> float | None:
        text = self._figure_text(row, key)
        return number.value if (number := read_number(text)) else read_duration(text)

    def _station(self, index: int) -> dict[str, Any]:
        number, row = self._rows[index]
        values: dict[str, Any] = {key: self._measure(number, row, key) for key in _FIGURES}
        if values["dwell_s"] is None:
            if not self._text(row, "dwell_s") and 0 < index < len(self._rows) - 1:
                self._refuse(number, "dwell_s", "the dwell time is missing", "Give it, or 0 for none.")
            values["dwell_s"] = 0.0
        answer = folded(self._text(row, "turnback"))
        if answer not in _YES | _NO and not is_nothing(answer):
            self._refuse(number, "turnback", f"{listed([answer])} is not yes or no", "Write yes or no.")
        name = re.sub(r"\s*[\n\t]\s*", " ", self._text(row, "name"))
        return {"name": name, **values, "turnback": answer in _YES}

    def _measure(self, number: int, row: list[str], key: str) -> float | None:
        text, column = self._figure_text(row, key), self._columns[key]
        if is_nothing(text):
            return None
        figure, shown = read_number(text), listed([self._text(row, key)])
        if self._text(row, key) == NOT_CALCULATED:
            self._refuse(number, key, "the formula here was never calculated", NOT_CALCULATED_CURE)
        elif (
            key != "km_to_next"
            and (seconds := read_duration(text, column.unit == _HOURS_MINUTES)) is not None
        ):
            if key == "dwell_s" or text.count(":") > 1 or not 0 < seconds < _SHORTEST_RUN_S:
                return seconds
            self._refuse(
                number, key, f"{shown} may be seconds or minutes", "Write it as in 0:04:10, or as 250."
            )
        elif column.unit in _CLOCKS:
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
        for index, (_, row) in enumerate(self._rows):
            if not self.gives(index, key):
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
                self.left_out[key] = Problem(
                    self._grid.file, self.place(index, key), cause, "Correct the cell."
                )
                return
        for index, value in values.items():
            self.optional[index][key] = value

    def _check_total(self, number: int, row: list[str]) -> None:
        for key in ("km_to_next", "run_s_to_next"):
            stated = self._measure(number, row, key)
            actual = math.fsum(station[key] or 0 for station in self.stations)
            if stated and not math.isclose(stated, actual, rel_tol=0.005):
                cause = f"the total is {stated:g}, but the stations add up to {actual:g}"
                self._refuse(number, key, cause, "Look for a lost station, or remove the row of totals.")

    def _refuse(self, number: int, key: str, cause: str, cure: str) -> None:
        self.problems.append(self._grid.problem(cause, cure, number, self._columns[key].header))


def _find_table(path: Path) -> tuple[Grid, tuple[int, dict[str, _Column]]]:
    """The first table of stations in a file, or in any member of an archive."""
    refusals = []
    for source in sources_in(path):
        try:
            return find_tables(source, _find_header, known=_is_header)[:2]
        except NoTableError as error:
            refusals.append(error)
    raise refusals[0]


def _is_header(text: str) -> bool:
    return not re.search("[A-Za-z]{3}", text) and bool(_recognised([text]))


def _find_header(grid: Grid) -> tuple[int, dict[str, _Column]]:
    """The index of the header row, and the column of each key."""
    candidates = [_recognised(row) for row in grid.head[:HEADER_SEARCH_ROWS]]
    header = max(range(len(candidates)), key=lambda index: len(candidates[index]))
    found, headers = candidates[header], [text for text in grid.head[header] if text]
    for key in ("run_s_to_next", "dwell_s"):  # times with a colon need no unit
        for index, text in enumerate(grid.head[header]):
            beneath = (cell(row, index) for row in grid.head[header + 1 : header + 5])
            if (
                key not in found
                and text
                and says(text, _FIGURES[key][0])
                and any(map(read_duration, beneath))
            ):
                found[key] = [_Column(index, text, _CLOCKS[0])]
    used = {column.header for columns in found.values() for column in columns}
    missing = [key for key in _KEYS if key not in found]
    if "turnback" in missing and not _hides_turnbacks(grid, header, used):
        missing.remove("turnback")
    if missing:
        for number, row in enumerate(grid.head[HEADER_SEARCH_ROWS:], HEADER_SEARCH_ROWS + 1):
            if len(found) < 3 <= len(_recognised(row)):
                raise grid.low_header(number)
        cause = f"there is no column for {', '.join(missing)}; the headers are {listed(headers)}"
        problem = grid.problem(cause, f"Head the columns {', '.join(_KEYS)}.", header + 1)
        raise NoTableError(problem) if len(found) < 3 else InputError(problem)
    for key, columns in found.items():
        if len(columns) > 1:
            cause = f"{listed([column.header for column in columns])} could each be {key}"
            raise InputError(grid.problem(cause, "Remove or rename all but one.", header + 1))
    return header, {key: columns[0] for key, columns in found.items()}


def _recognised(row: list[str]) -> dict[str, list[_Column]]:
    """The columns that might hold each key. A figure's header must name its unit."""
    found: dict[str, list[_Column]] = {}
    for index, text in enumerate(row[:100]):
        for key, (words, units) in _FIGURES.items():
            for unit, factor in units.items():
                if re.fullmatch(f"(?:{words})(?:in)?(?:{unit}){_NEXT}", header_key(text)):
                    found.setdefault(key, []).append(_Column(index, text, unit, factor))
        if says(text, _TURNBACK):
            found.setdefault("turnback", []).append(_Column(index, text))
    for words in reversed(_NAMES):
        if names := [_Column(index, text) for index, text in enumerate(row[:100]) if says(text, words)]:
            found["name"] = names
    for key, columns in found.items():
        found[key] = [column for column in columns if header_key(column.header) == header_key(key)] or columns
    return found


def _optional_columns(headers: list[str], taken: dict[str, _Column]) -> dict[str, _Column]:
    free = [
        _Column(n, text) for n, text in enumerate(headers[:100]) if n not in {c.index for c in taken.values()}
    ]
    found = {}
    for key, words in _OPTIONAL.items():
        columns = [column for column in free if header_key(column.header) == key]
        if columns := columns or [column for column in free if says(column.header, words)]:
            found[key] = columns[0]
    return found


def _hides_turnbacks(grid: Grid, header: int, used: set[str]) -> bool:
    """Whether a column under an unknown header seems to say where trains can turn back."""
    for index, text in enumerate(grid.head[header]):
        answers = {folded(cell(row, index)) for row in grid.head[header + 1 :]} - {""}
        if text in used or says(text, "|".join(_OPTIONAL.values())):
            continue
        if nearest(text, ["turnback"]) or (answers & _YES and answers <= _YES | _NO):
            return True
    return False
