"""Finds a station table in a file, and what each of its columns holds."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

from railopt.errors import InputError, nearest
from railopt.inputs.files.formats import first_table
from railopt.inputs.files.grid import HEADER_SEARCH_ROWS, Grid, NoTableError, cell
from railopt.inputs.values.answers import NO, YES
from railopt.inputs.values.headers import folded, header_key, listed, says
from railopt.inputs.values.names import name_key
from railopt.inputs.values.times import read_duration

_KM = {"km|kilomet(?:re|er)s?|公里|千米": 1.0, "m|met(?:re|er)s?|米": 0.001}
HOURS_MINUTES = "hh?mm"
CLOCKS = ("h{0,2}mm?ss|minsecs?|分秒", HOURS_MINUTES)
_SECONDS = {"s|secs?|seconds?|秒": 1.0, "mins?|minutes?|分钟?": 60.0, **dict.fromkeys(CLOCKS, 1.0)}
_NEXT = "(?:(?:to)?next(?:station|stop)?)?"
_DISTANCE = "distance|dist|(?:section)?length|站间距离?|区间(?:长度|距离)|距离|至下一?站距离"
_RUN = "(?:run|running|travel)(?:time)?"
_FROM_NEXT = "fromnext(?:station|stop)?"
FIGURES = {
    "km_to_next": (f"(?:{_DISTANCE})?{_NEXT}", _KM),
    "run_s_to_next": (f"(?:{_RUN}|(?:区间)?运行时[间分]){_NEXT}", _SECONDS),
    "dwell_s": ("dwell(?:time)?|stoptime|停站时[间分]|停车时间", _SECONDS),
    "run_s_from_next": (f"{_RUN}{_FROM_NEXT}", _SECONDS),
    "crossing_s": ("crossing(?:time|margin)?", _SECONDS),
    "stop_loss_s": ("stoploss(?:time)?|起停附加时[间分]", _SECONDS),
}
ANSWERS = {
    "turnback": "(?:can|is)?turnback(?:station)?|(?:是否)?[可能为]?否?折返站?",
    "passing_loop": "(?:has)?(?:passing|overtaking|crossing)loops?|越行线|待避线",
    "single_track_to_next": f"(?:is)?single(?:track|line){_NEXT}|单线",
}
"""The columns of yes or no."""
_NAMES = ("name|(?:station|stop)name|站名|(?:车站|站点)名称?|名称", "station|stop|车站|站点")
_TRACKS = "(?:turnback|turning|reversing)(?:tracks?|sidings?)|折返线数?"
_OPTIONAL = {
    "line": "line(?:name)?|线路",
    "id": "(?:station|stop)?id|(?:station|stop)code|车站编[号码]",
    "up_stop_id": "up(?:stop|platform)id",
    "down_stop_id": "down(?:stop|platform)id",
    "lat": "(?:station|stop)?lat(?:itude)?|纬度|緯度",
    "lon": "(?:station|stop)?(?:lon|lng|longitude)|经度|經度",
}
_KEYS = ("name", "km_to_next", "run_s_to_next", "dwell_s", "turnback")
_HINTS = {
    "run_s_from_next": "fromnext|^(?:run|travel).*(?:back|down|return|reverse)",
    "passing_loop": "loop",
    "single_track_to_next": "^single",
    "crossing_s": "^crossing",
    "stop_loss_s": "loss",
}
"""What in an unknown header suggests that it was meant for a column that a table need not have."""
_ALIKE = 0.85
"""A header that shares this much of a key's letters is a slip of the pen."""


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    unit: str = ""
    """A regular expression for the unit that the header names."""
    factor: float = 1.0

    @property
    def is_coarse(self) -> bool:
        """Whether "1,234" here must be a fraction: nothing is a thousand kilometres or minutes long."""
        return self.unit.startswith(("km", "min"))


def find_table(path: Path, names: Collection[str]) -> tuple[Grid, int, dict[str, Column]]:
    """The first table of stations in a file or an archive, with its header's index and its columns.

    Its headers, and the keys of any ``names`` that it may hold, tell its encoding.
    """

    def known(text: str) -> bool:
        is_foreign_header = not re.search("[A-Za-z]{3}", text) and bool(_recognised([text]))
        return name_key(text) in names or is_foreign_header

    grid, (header, columns) = first_table(path, _find_header, known)
    return grid, header, columns


def _find_header(grid: Grid) -> tuple[int, dict[str, Column]]:
    """The index of the header row, and the column of each key."""
    candidates = [_recognised(row) for row in grid.head[:HEADER_SEARCH_ROWS]]
    header = max(range(len(candidates)), key=lambda index: len(candidates[index]))
    found, headers = candidates[header], [text for text in grid.head[header] if text]
    for key in (key for key in FIGURES if key != "km_to_next"):  # times with a colon need no unit
        for index, text in enumerate(grid.head[header]):
            beneath = (cell(row, index) for row in grid.head[header + 1 : header + 5])
            if key not in found and text and says(text, FIGURES[key][0]) and any(map(read_duration, beneath)):
                found[key] = [Column(index, text, CLOCKS[0])]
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


def _recognised(row: list[str]) -> dict[str, list[Column]]:
    """The columns that might hold each key. A figure's header must name its unit."""
    found: dict[str, list[Column]] = {}
    for index, text in enumerate(row[:100]):
        for key, (words, units) in FIGURES.items():
            for unit, factor in units.items():
                spelling = f"(?:{words})(?:in)?(?:{unit}){_NEXT}"
                if key == "run_s_from_next":
                    spelling += f"|{_RUN}(?:in)?(?:{unit}){_FROM_NEXT}"
                if re.fullmatch(spelling, header_key(text)):
                    found.setdefault(key, []).append(Column(index, text, unit, factor))
        if says(text, _TRACKS):
            found.setdefault("turnback_tracks", []).append(Column(index, text))
        elif answered := [key for key, words in ANSWERS.items() if says(text, words)]:
            found.setdefault(answered[0], []).append(Column(index, text))
    for words in reversed(_NAMES):
        if names := [Column(index, text) for index, text in enumerate(row[:100]) if says(text, words)]:
            found["name"] = names
    for key, columns in found.items():
        found[key] = [column for column in columns if header_key(column.header) == header_key(key)] or columns
    return found


def optional_columns(headers: list[str], taken: dict[str, Column]) -> dict[str, Column]:
    """The line, ids, lat and lon among the columns that are not ``taken``."""
    used = {column.index for column in taken.values()}
    free = [Column(index, text) for index, text in enumerate(headers[:100]) if index not in used]
    found = {}
    for key, words in _OPTIONAL.items():
        columns = [column for column in free if header_key(column.header) == key]
        if columns := columns or [column for column in free if says(column.header, words)]:
            found[key] = columns[0]
    return found


def near_misses(headers: list[str], taken: dict[str, Column]) -> Iterator[tuple[str, str]]:
    """Each header that is not read but looks meant for a key that has no column, with that key."""
    used = {column.index for column in taken.values()}
    for index, text in enumerate(headers[:100]):
        for key, hint in _HINTS.items():
            is_like = re.search(hint, header_key(text)) or _is_a_slip(text, key)
            if index not in used and key not in taken and is_like:
                yield text, key
                break


def _is_a_slip(text: str, key: str) -> bool:
    return SequenceMatcher(None, header_key(text), header_key(key)).ratio() >= _ALIKE


def _hides_turnbacks(grid: Grid, header: int, used: set[str]) -> bool:
    """Whether a column under an unknown header seems to say where trains can turn back."""
    for index, text in enumerate(grid.head[header]):
        answers = {folded(cell(row, index)) for row in grid.head[header + 1 :]} - {""}
        if text in used or says(text, "|".join(_OPTIONAL.values())):
            continue
        if nearest(text, ["turnback"]) or (answers & YES and answers <= YES | NO):
            return True
    return False
