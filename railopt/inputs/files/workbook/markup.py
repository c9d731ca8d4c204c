"""What an .xlsx sheet's XML holds beyond plain values: formats, formulas, errors, merges and hidden rows.

fastexcel reads values many times faster than the libraries that know these, so they come from one pass of an
XML parser, which keeps only the cells that differ from their values.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from string import ascii_letters
from typing import IO
from xml.parsers import expat

from railopt.inputs.files.grid import NOT_CALCULATED
from railopt.inputs.files.workbook.sheet import Look
from railopt.inputs.files.workbook.styles import Show

TRUE = ("1", "true")


class Markup:
    """``shown`` has the text of such cells, by column and row from 0.

    ``styles`` are those that are not plain. A ``stale`` workbook asks to be calculated when it is opened.
    """

    def __init__(self, xml: IO[bytes], styles: Mapping[str, Show], stale: bool) -> None:
        self.shown: dict[int, dict[int, str]] = defaultdict(dict)
        self.look = Look()
        self.height = self.width = 0
        self._styles = styles
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._is_formula = self._has_results = False
        self._value: list[str] | None = None
        self._zeros: list[tuple[int, int]] = []
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.ParseFile(xml)
        # A program that does not calculate writes 0 for every formula, and leaves the work to the reader.
        if stale and self._has_results:
            self.look.doubtful_zeros = self._zeros
        elif stale:
            for column, row in self._zeros:
                self.shown[column][row] = NOT_CALCULATED

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            self._cell = attributes
            place = attributes.get("r")
            self._column = _column_number(place.rstrip("0123456789")) if place else self._column + 1
        elif tag in ("v", "is", "f"):
            self._start_content(tag)
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in TRUE or attributes.get("ht") == "0":
                self.look.hidden_rows.append(self._row)
        elif tag == "col" and attributes.get("hidden") in TRUE:
            self.look.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "mergeCell" and (span := re.fullmatch(r"(\D+)(\d+):\D+(\d+)", attributes.get("ref", ""))):
            rows = range(max(int(span[2]) - 1, 0), int(span[3]))
            self.look.merges.append((_column_number(span[1].strip("$")), rows))

    def _start_content(self, tag: str) -> None:
        cell = self._cell
        # A reader goes by a cell's own address, so that is what must be within the limits.
        if (place := cell.get("r")) is not None:
            self._row = int(place.lstrip(ascii_letters)) - 1
        if self._row >= self.height:
            self.height = self._row + 1
        if self._column >= self.width:
            self.width = self._column + 1
        if tag == "f":
            self._is_formula = True
        elif self._is_formula or cell.get("s", "0") in self._styles or cell.get("t") == "e":
            self._value = []
            self._parser.CharacterDataHandler = self._value.append
        else:
            return
        self._parser.EndElementHandler = self._end

    def _end(self, tag: str) -> None:
        """Listens only within a cell that may differ from its value."""
        if _local(tag) != "c":
            return
        value = None if self._value is None else "".join(self._value).strip()
        kind, is_formula = self._cell.get("t", "n"), self._is_formula
        self._parser.EndElementHandler = self._parser.CharacterDataHandler = self._value = None
        self._is_formula = False
        column, row = self._column, self._row
        if is_formula and (value is None or (not value and kind not in ("str", "inlineStr"))):
            self.shown[column][row] = NOT_CALCULATED
            return
        if is_formula and value and re.fullmatch(r"0(?:\.0*)?", value):
            self._zeros.append((column, row))
        elif is_formula and value:
            self._has_results = True
        if kind == "e":
            self.shown[column][row] = value or "#N/A"
        elif kind == "n" and value and (show := self._styles.get(self._cell.get("s", "0"))):
            self.shown[column][row] = show(float(value))


@cache
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


@cache
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,30}", letters):
        raise ValueError(f"no column is called {letters!r}")
    return int(sum((ord(letter) - 64) * 26**n for n, letter in enumerate(reversed(letters.upper())))) - 1
