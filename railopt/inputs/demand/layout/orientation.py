"""Which way a matrix lies, going by its corner, its titles and the labels of its totals."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.roles import Notes
from railopt.inputs.demand.layout.sample import Sample
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.files.grid import cell
from railopt.inputs.values.headers import folded, header_key, listed

_ORIGIN = rf"(?:{vocabulary.ORIGIN})s?"
_DESTINATION = rf"(?:{vocabulary.DESTINATION})s?"
_END = rf"(?<![a-z])(?:({vocabulary.LEAVING})|{vocabulary.ARRIVING})s?(?![a-z])(?! ?[0-9])"
_AXIS = (
    r"(?<![a-z下上])(?:(rows?|down the (?:side|left)|vertical|行|纵[轴向])"
    r"|columns?|cols?|across the top|horizontal|列|横[轴向])(?![a-z])"
)
_LINK = (
    r"(?:[ :=(>-]|\b(?:are|is|in|on|as|the|shows?|gives?|represents?|stations?|labels?)\b"
    r"|[为是在站]|表示|代表)+"
)
_WAY = re.compile(_END)
_STATEMENT = re.compile(f"{_AXIS}{_LINK}{_END}|{_END}{_LINK}{_AXIS}")


@dataclass(frozen=True)
class _Clue:
    text: str
    transposed: bool
    sure: bool


def rows_are_destinations(
    sample: Sample, labels: int, across: Sequence[int], needs: ScanNeeds, notes: Notes
) -> bool:
    """Rows are origins unless the scenario or the file says otherwise. A mere hint of that stops the run."""
    clues = list(_clues(sample, labels, across))
    sure = [clue for clue in clues if clue.sure]
    telling = sure or clues
    quoted = listed(list(dict.fromkeys(clue.text for clue in telling)))
    answers = {clue.transposed for clue in telling}
    if needs.settings.rows:
        transposed = needs.settings.rows == "destinations"
        if sure and answers == {not transposed}:
            notes.warnings.append(
                f"rows are read as {needs.settings.rows}, as told, against the labels {quoted}"
            )
        return transposed
    if True not in answers:
        return False
    if answers == {True} and (sure or len({clue.text for clue in clues}) > 1):
        notes.reading.append(f"the labels {quoted} show that rows are destinations")
        return True
    cause = f"the labels {quoted} suggest that rows may be destinations"
    raise sample.error(cause, 'Add rows = "destinations" or rows = "origins" under [demand].')


def _clues(sample: Sample, labels: int, across: Sequence[int]) -> Iterator[_Clue]:
    corner = sample.headers[labels]
    beneath = sample.rows[0] if sample.rows else []
    if sum(map(bool, beneath)) == 1 and _says_destination(cell(beneath, labels)) is not None:
        # pandas names the columns in the corner, and the rows on a line of their own beneath it.
        yield from _label(corner, of_rows=False)
        yield from _label(cell(beneath, labels), of_rows=True)
    else:
        yield from _label(corner, of_rows=True)
    for row in sample.grid.head[: sample.header]:
        for column, text in enumerate(row):
            yield from _label(text, of_rows=column <= labels and sum(map(bool, row)) > 1, title=True)
    for row in sample.rows:
        margin = [text for text in row[:labels] if _says_destination(text) is not None]
        yield from (clue for text in margin for clue in _label(text, of_rows=True))
        yield from _total(cell(row, labels), of_rows=False)
        if sum(map(bool, row)) == 1:
            yield from _statement(max(row))
    for column in across:
        yield from _total(sample.headers[column], of_rows=True)


def _says_destination(text: str) -> bool | None:
    """True if a label says only "destination", False if only "origin"."""
    key = header_key(text)
    return True if re.fullmatch(_DESTINATION, key) else False if re.fullmatch(_ORIGIN, key) else None


def _label(text: str, of_rows: bool, title: bool = False) -> Iterator[_Clue]:
    if stated := list(_statement(text)):
        yield from stated
    elif (way := _says_destination(text)) is not None:
        rightward, downward = (bool(re.search(arrow, text)) for arrow in ("[>→►▶⇒]", "[↓▼⇓]"))
        if not (title and re.fullmatch(r"(?i)(from|to|start|end) ?:", text)):
            yield _Clue(text, way == (downward or (of_rows and not rightward)), rightward or downward)
    else:
        yield from _pair(text, title)


def _pair(text: str, title: bool) -> Iterator[_Clue]:
    """A label with both ends of a trip, such as "from/to". The first is taken to name the rows."""
    parts = [part for part in re.split(r"[\\/|\n_＼／↓→]|\s{2,}| by | x ", text) if header_key(part)]
    ways = [_says_destination(part) for part in parts]
    if len(ways) == 2 and None not in ways and ways[0] != ways[1]:
        columns_first = 0 <= text.find("→") < text.find("↓")
        yield _Clue(text, ways[0] != columns_first, "\\" in text or ("↓" in text and "→" in text))
        return
    words = [match for match in _WAY.finditer(folded(text)) if not (title and match[0] in ("from", "to"))]
    if words and not words[0][1] and (not title or any(word[1] for word in words)):
        yield _Clue(text, transposed=True, sure=False)


def _statement(text: str) -> Iterator[_Clue]:
    """A sentence such as "rows are exit stations, columns entry stations"."""
    for match in _STATEMENT.finditer(folded(text)):
        of_rows, of_origins = bool(match[1] or match[4]), bool(match[2] or match[3])
        yield _Clue(text, of_rows != of_origins, sure=True)


def _total(text: str, of_rows: bool) -> Iterator[_Clue]:
    """The sums of rows are exits only if rows are destinations."""
    for words, exits in ((vocabulary.ENTRIES, False), (vocabulary.EXITS, True)):
        if re.fullmatch(words, header_key(text)):
            yield _Clue(text, exits == of_rows, sure=False)
