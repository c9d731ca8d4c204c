"""One table of a timetable file, as a row for each call, whatever its layout was."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from railopt.errors import Problem
from railopt.inputs.files.grid import MISSING, Grid
from railopt.inputs.values.headers import header_key, says

HEADERS = {
    "train": "(?:train|trip|service|run)(?:id|no|number|name|code)?|zug(?:nr|nummer)?|车次号?|列车",
    "station": "(?:station|stop)(?:name|id|code)?|bahnhof|gare|车站|站名|站点",
    "arrival": "arr(?:ival|ives?)?(?:time)?|ankunft|arrivée|到[达站](?:时[间刻])?",
    "departure": "dep(?:arture|arts?)?(?:time)?|abfahrt|départ|(?:出发|发车|离站)(?:时[间刻])?",
    "time": "time|zeit|heure|时[间刻]",
    "route": "route(?:id|name)?|交路",
    "formation": "formation|编组",
    "block": "block(?:id|no)?|umlauf|车底号?",
    "empty": "(?:is|runs)?empty(?:train|run|stock)?|ecs|deadhead|leerfahrt|空车|回空",
    "passes": "passes",
    "pickup_type": "pickuptype",
    "drop_off_type": "dropofftype",
}
TIMES = ("arrival", "departure")
OWN_HEADERS = ("direction", "period", "arrivals", "departures", "holds", "riders", "loadfactor", "next")
"""The keys of what railopt writes beside the calls, and works out again when it reads them."""
MOST_COLUMNS = 100

Recogniser = Callable[[Sequence[str]], dict[str, list[int]]]
"""From a row of headers to the columns that may have each role."""


class Entry(NamedTuple):
    cells: list[str]
    row: int
    column: str = ""
    """Where trains stand across the page, the one that it is from."""


@dataclass(eq=False)
class Listing:
    grid: Grid
    first_row: int
    headers: list[str]
    columns: dict[str, int]
    """By role."""
    entries: list[Entry] = field(default_factory=list)
    layout: str = "a row for each call"
    doubts: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return (
            self.grid.place(self.first_row)
            if self.grid.sheet
            else f"{self.grid.file}, row {self.first_row:,}"
        )

    @property
    def is_own(self) -> bool:
        """Whether railopt wrote it, so that its blocks are sets, and keys for other files do not apply."""
        keys = set(map(header_key, self.headers))
        return keys >= {"departures", "holds"} or keys >= {"formation", "block", "next"}

    @property
    def unread(self) -> list[int]:
        """The columns that hold something and have no role."""
        spare = (n for n in range(len(self.headers)) if n not in self.columns.values())
        strange = (n for n in spare if not (self.is_own and header_key(self.headers[n]) in OWN_HEADERS))
        return [n for n in strange if any(entry.cells[n] for entry in self.entries)]

    def by_role(self, entry: Entry) -> dict[str, str]:
        return {role: entry.cells[n] for role, n in self.columns.items()}

    def problem(self, cause: str, cure: str, entry: Entry, role: str = "") -> Problem:
        header = self.headers[self.columns[role]] if role in self.columns else ""
        return self.grid.problem(cause, cure, entry.row, entry.column or header)


def recognised(row: Sequence[str], words: Mapping[str, str] = HEADERS) -> dict[str, list[int]]:
    texts = list(enumerate(row[:MOST_COLUMNS]))
    found = {
        role: [n for n, text in texts if header_key(text) == header_key(role)]
        or [n for n, text in texts if says(text, own)]
        for role, own in words.items()
    }
    return {role: columns for role, columns in found.items() if columns}


def as_typed(text: str) -> str:
    """Less the quotes round a time, and the apostrophe that keeps a spreadsheet from running a name."""
    if text == MISSING:
        return ""
    return re.sub(r"^'(?=\s*[-=+@＝＋－＠])|^'([0-9:.]+)'$", r"\1", text) if text.startswith("'") else text
