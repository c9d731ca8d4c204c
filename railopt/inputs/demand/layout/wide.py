"""Recognises a column of trips for each hour or day, under a header of one row or several."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.header import has_header
from railopt.inputs.demand.layout.roles import When
from railopt.inputs.demand.layout.sample import Sample
from railopt.inputs.demand.layout.spare import are_hours, heads_slots
from railopt.inputs.files.grid import cell
from railopt.inputs.values.headers import folded, is_total, listed, mentions
from railopt.inputs.values.numbers import is_nothing, read_number
from railopt.inputs.values.times import read_date, read_time

_ROWS_ABOVE = 3
_AFFIX = rf"(?:total|{vocabulary.TRIPS_WORD}|{vocabulary.TIME_WORD}|count|from|at|hrs|[htx时])"
_AFFIXED = re.compile(rf"(?:{_AFFIX}[ .:(]*)*([0-9].*?)(?:[ ()]*(?:{_AFFIX}|시))*\)?")


@dataclass(frozen=True)
class Wide:
    sample: Sample
    """With all of its header's rows as one."""
    kind: When
    columns: dict[int, str]
    """The time or date of each."""


def find_wide(sample: Sample, ends: Sequence[int]) -> Wide | None:
    grid, header = sample.grid, sample.header
    if not has_header(sample):
        return None
    candidates = list(range(header, max(header - 1 - _ROWS_ABOVE, -1), -1))
    beneath = grid.head[header + 1 : header + 2]
    if beneath and all(cell(beneath[0], n) in ("", sample.headers[n]) for n in ends):
        candidates.append(header + 1)
    for index in candidates:
        row = grid.head[index]
        own = {n: cell(sample.headers, n) for n in range(len(row)) if n not in ends}
        # A row above can head only the columns that the header leaves blank or calls alike.
        uses = Counter(own.values())
        among = [
            n
            for n, text in own.items()
            if index == header or not text or uses[text] > 1 or (index > header and not is_total(text))
        ]
        for kind, read in _READERS.items():
            columns = {n: text for n in among if (text := read(row[n]))}
            if len(columns) > 1 and (wide := _checked(sample, index, kind, columns)):
                return wide
    return None


def _checked(sample: Sample, index: int, kind: When, columns: dict[int, str]) -> Wide | None:
    grid, last = sample.grid, max(index, sample.header)
    row, texts = grid.head[index], list(columns.values())
    headers = [
        cell(row, n) if n in columns else cell(sample.headers, n) or cell(row, n)
        for n in range(max(len(row), len(sample.headers)))
    ]
    whole = Sample(grid, last, headers)
    if 2 * sum(whole.has_figures(n) or not whole.cells(n) for n in columns) < len(columns):
        return None
    if all(read_number(cell(row, n)) for n in columns) and kind == "time":  # classes are numbered too
        labels = [text for each in grid.head[max(last - _ROWS_ABOVE, 0) : last + 1] for text in each]
        is_said = any(mentions(text, vocabulary.TIME_WORD) for text in labels)
        if any(heads_slots(text, texts) for text in labels):
            return None
        if not (is_said or are_hours(set(texts)) or are_hours({cell(row, n) for n in columns})):
            return None
    if len(set(texts)) < len(texts):
        again = [text for text in dict.fromkeys(texts) if texts.count(text) > 1]
        cause = f"more than one column is for {listed(again, 3)}, as if for several days or kinds of trip"
        raise grid.error(cause, "Keep one set of columns, or give each its own rows.", index + 1)
    return Wide(whole, kind, columns)


def _date_in(header: str) -> str | None:
    text = header.removesuffix(" 00:00:00")
    return text if read_date(text) and not re.fullmatch(r"[0-9]{5}(?:\.0)?", text) else None


def _time_in(header: str) -> str | None:
    """The time in "7", "07:00-08:00", "0700", "h07" or "trips_7_8"."""
    text = re.sub("(?<=[0-9])_(?=[0-9])", "-", folded(header)).replace("_", " ")
    affixed = _AFFIXED.fullmatch(text)
    for each in (text, affixed[1] if affixed else ""):
        each = re.sub(r"^([0-2]?[0-9])([0-5][05])$", r"\1:\2", each.replace("시", ""))
        if not is_nothing(each) and not read_date(each) and (moment := read_time(each)) and not moment.date:
            return each
    return None


_READERS: dict[When, Callable[[str], str | None]] = {"date": _date_in, "time": _time_in}
