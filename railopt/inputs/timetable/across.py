"""A timetable as it is printed: stations down and trains across, or the other way round."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from railopt.inputs.files.grid import HEAD_ROWS, Grid, Known
from railopt.inputs.timetable.clock import is_no_time
from railopt.inputs.timetable.listing import HEADERS, TIMES, Entry, Listing, as_typed, recognised
from railopt.inputs.values.headers import listed, says
from railopt.inputs.values.names import name_key
from railopt.inputs.values.times import is_clock

STATION_COLUMNS = 4
"""The stations are in one of the first so many. Distances or codes may come before them."""
MOST_WORDS = 0.1
"""A table with more words than this share among its times is something else. Fewer are refused by cell."""
_CALL = ["train", "station", *TIMES, "pickup_type", "drop_off_type"]
_TIME = re.compile(r"(?P<time>.*[0-9])\s?(?P<letter>[sux])?")
_NOBODY = {"s": ("1", ""), "u": ("", "1"), "x": ("1", "1")}
"""By the letter after a time, its ``pickup_type`` and ``drop_off_type``."""


class _Line(NamedTuple):
    """A row of the page, from the stations' column on."""

    number: int
    label: str
    event: str
    """``arrival`` or ``departure``, where it says so."""
    cells: list[str]


@dataclass
class _Block:
    """A page may have several, one below another."""

    heads: list[_Line] = field(default_factory=list)
    stations: list[_Line] = field(default_factory=list)
    notes: list[_Line] = field(default_factory=list)
    """Other rows among the stations, or below them."""


def printed_listings(grid: Grid, known: Known) -> list[Listing]:
    """None if the grid is no such table."""
    rows = [list(map(as_typed, row)) for row in grid.head]
    turned = [list(column) for column in zip_longest(*rows, fillvalue="")]
    for page, is_turned in ((rows, False), (turned, True)):
        widest = min(max(map(len, page), default=0), STATION_COLUMNS)
        counts = [len({row[n] for row in page if row[n:] and _station(row[n], known)}) for n in range(widest)]
        if max(counts, default=0) < 2:
            continue
        column = counts.index(max(counts))
        blocks = _whole(_blocks(page, column, known))
        if blocks and all(_is_printed(block, column) for block in blocks):
            if len(rows) >= HEAD_ROWS:
                raise grid.error(
                    f"it has over {HEAD_ROWS:,} rows in this layout", "Give a row for each call."
                )
            return [_listing(grid, block, is_turned) for block in blocks]
    return []


def _event(text: str) -> str:
    letter = {"a": "arrival", "d": "departure"}.get(text.lower().rstrip("."), "")
    return next((role for role in TIMES if says(text, HEADERS[role])), letter)


def _station(label: str, known: Known) -> tuple[str, str] | None:
    """Its name, and the event in a label such as "Alder (arr)"."""
    if label and known(label):
        return label, ""
    name, _, word = label.rpartition(" ")
    return (name, event) if name and (event := _event(word.strip("()"))) and known(name) else None


def _blocks(page: Sequence[list[str]], column: int, known: Known) -> Iterator[_Block]:
    """A row with times is a station's, known or not. With no label, it is that of the row above."""
    block = _Block()
    for number, row in enumerate(page, 1):
        label, *cells = row[column:] or [""]
        name, event = _station(label, known) or ("", "")
        if not name and (
            any(map(is_clock, cells)) or (block.stations and _has_bare_times(page, number, column))
        ):
            name = label or (block.stations[-1].label if block.stations else "")
        if name:
            marks = [event, *map(_event, cells[:1])]
            block.stations.append(
                _Line(number, name, max(marks), ["", *cells[1:]] if any(marks[1:]) else cells)
            )
        elif any(cells):
            if block.stations:
                yield block
                block = _Block()
            block.heads.append(_Line(number, label or next(filter(None, row[:column]), ""), "", cells))
    yield block


def _whole(parts: Iterable[_Block]) -> list[_Block]:
    """A row of platforms or notes begins no table. One begins with its trains' names, or a station again."""
    blocks: list[_Block] = []
    for part in parts:
        seen = {name_key(line.label) for line in blocks[-1].stations} if blocks else set()
        is_named = any(recognised([line.label]).keys() & {"train", "station"} for line in part.heads)
        if part.stations and (
            not blocks or is_named or any(name_key(s.label) in seen for s in part.stations)
        ):
            blocks.append(part)
        elif blocks:
            blocks[-1].stations += part.stations
            blocks[-1].notes += part.heads
    return blocks


def _has_bare_times(page: Sequence[list[str]], number: int, column: int) -> bool:
    """Whether a labelled row among the stations has bare times, as in 0605, and not the names of trains."""
    label, *cells = page[number - 1][column:] or [""]
    is_head = recognised([label]).keys() & {"train", "station"} or label == (page[0][column:] or [""])[0]
    return (
        bool(label) and not is_head and any(re.fullmatch(r"[0-9]{1,2}\.?[0-5][0-9]", each) for each in cells)
    )


def _is_printed(block: _Block, column: int) -> bool:
    """A row for each call would repeat its stations, or have just a train before them and two times after."""
    most_rows = max(Counter(name_key(line.label) for line in block.stations).values())
    timed = _timed_columns(block)
    cells = [line.cells[n] for line in block.stations for n in timed if line.cells[n:]]
    words = sum(not (is_no_time(each) or re.search("[0-9]", each)) for each in cells)
    has_trains = len(timed) > len(TIMES) * bool(column) and words <= MOST_WORDS * len(cells)
    return has_trains and most_rows <= len(TIMES) and len(block.stations) > 1


def _timed_columns(block: _Block) -> list[int]:
    """Where any times are written as 6:05, a column of bare figures has distances or platforms."""
    columns = list(zip_longest(*(line.cells for line in block.stations), fillvalue=""))
    for written in ("[0-9]:[0-9]", "[0-9]"):
        timed = [n for n, cells in enumerate(columns) if any(re.search(written, each) for each in cells)]
        if timed:
            break
    distances = {n for line in block.heads for n, text in enumerate(line.cells) if says(text, "km|miles?")}
    return [n for n in timed if n not in distances]


def _listing(grid: Grid, block: _Block, is_turned: bool) -> Listing:
    columns = _timed_columns(block)
    heads = [(line, [(line.cells[n:] or [""])[0] for n in columns]) for line in block.heads + block.notes]
    events = next((list(map(_event, own)) for _, own in heads if all(map(_event, own))), [""] * len(columns))
    heads = [(line, own) for line, own in heads if any(own) and not all(map(_event, own))]
    naming = _naming([each for each in heads if each[0] in block.heads], per_train=len(set(events)))
    names = list(heads.pop(naming)[1]) if naming is not None else [""] * len(columns)
    for n, column in enumerate(columns):
        shares_a_name = n and events[n] == "departure" and events[n - 1] == "arrival"
        names[n] = names[n] or (names[n - 1] if shares_a_name else f"{block.stations[0].number}/{column + 1}")
    headers = [*_CALL, *(line.label or f"row {line.number}" for line, _ in heads)]
    roles = {role: own[0] for role, own in recognised(headers).items() if role != "time"}
    layout = "trains down and stations across" if is_turned else "stations down and trains across"
    listing = Listing(grid, 1 if is_turned else block.stations[0].number, headers, roles, layout=layout)
    listing.doubts += grid.warnings(0, range(max(map(len, grid.head))))
    listing.doubts += _other_columns(block, columns)
    calls: dict[tuple[str, str], Entry] = {}
    for n, column in enumerate(columns):
        for line, event in zip(block.stations, _events(block.stations), strict=True):
            text = (line.cells[column:] or [""])[0]
            if is_no_time(text) or re.fullmatch(r"\(.*\)", text):  # a pass
                continue
            parts = _TIME.fullmatch(text)
            place = (column + 2, line.label) if is_turned else (line.number, names[n])
            blank = Entry([names[n], line.label, "", "", "", "", *(own[n] for _, own in heads)], *place)
            entry = calls.setdefault((names[n] if events[n] else str(n), name_key(line.label)), blank)
            entry.cells[_CALL.index(events[n] or event)] = parts["time"] if parts else text
            if parts and parts["letter"]:
                entry.cells[len(_CALL) - 2 : len(_CALL)] = _NOBODY[parts["letter"]]
    listing.entries = list(calls.values())
    return listing


def _other_columns(block: _Block, timed: Sequence[int]) -> Iterator[str]:
    """Such a column may say that trains run "every 10 minutes until" the next."""
    columns = zip_longest(*(line.cells for line in block.stations), fillvalue="")
    for n, cells in enumerate(columns):
        if n not in timed and (texts := [each for each in cells if not is_no_time(each)]):
            yield f"the cells {listed(texts, 4)} are taken for no train"


def _naming(heads: Sequence[tuple[_Line, list[str]]], per_train: int) -> int | None:
    """The row that is labelled so, or else the first that tells every train apart."""
    labelled = [n for n, (line, _) in enumerate(heads) if "train" in recognised([line.label])]
    unclaimed = [n for n, (line, _) in enumerate(heads) if recognised([line.label]).keys() <= {"station"}]
    apart = (
        n for n in (*labelled, *unclaimed) if len(set(heads[n][1]) - {""}) * per_train >= len(heads[n][1])
    )
    return next(apart, labelled[0] if labelled else None)


def _events(stations: Sequence[_Line]) -> Iterator[str]:
    """Of two unmarked rows for one station, the first has the arrivals."""
    for line, below in zip_longest(stations, stations[1:]):
        is_first_of_two = below and name_key(below.label) == name_key(line.label) and below.event != "arrival"
        yield line.event or ("arrival" if is_first_of_two else "departure")
