"""Excel workbooks, read with fastexcel.

fastexcel gives a blank for an error cell and for a formula that was never calculated, and a blank counts
as zero. It also sets aside memory for the whole rectangle of a sheet, however few cells are filled. So
each sheet's XML is searched for both before it is loaded.
"""

import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import fastexcel
import polars as pl

from railopt.errors import InputError, Problem
from railopt.inputs.files.grid import HEAD_ROWS, ROW, Batch, Grid, text_rows
from railopt.inputs.values.names import name_key
from railopt.inputs.values.numbers import THREE_DECIMALS

MAX_UNPACKED_BYTES = 500_000_000
MAX_SHEET_CELLS = 30_000_000

_CELL = rb"<(?:\w+:)?c (?=[^>]*?\br=[\"']([A-Za-z]{1,30})(\d{1,30}))"
_FILLED = re.compile(_CELL + rb"[^>]*+(?<!/)>")
_ERROR = re.compile(_CELL + rb"[^>]*?\bt=[\"']e[\"'][^>]*+(?<!/)>.{0,9000}?>(#[^<]*)<", re.S)
_ERROR_MARK = re.compile(rb" t=[\"']e[\"']")
_UNCALCULATED = re.compile(
    _CELL + rb"(?![^>]*\bt=[\"']str)[^>]*+(?<!/)><f\b[^>]*+(?:(?<=/)>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)
_DAMAGE = (
    fastexcel.FastExcelError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    KeyError,
    RuntimeError,
    ValueError,
)


class Sheet(Grid):
    def __init__(self, file: str, name: str, cells: pl.DataFrame) -> None:
        super().__init__(file)
        self.sheet = name
        self.check_width(cells.width)
        self._cells = cells
        self.head = text_rows(cells.head(HEAD_ROWS))

    @property
    def form(self) -> str:
        return f"sheet {self.sheet!r} of a workbook"

    def batches(self, header: int, columns: Collection[int]) -> Iterator[Batch]:
        yield Batch(self._cells.lazy().with_row_index(ROW, 1).slice(header + 1), 1.0)


class Workbook:
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._intact(), zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                cause = f"unpacked, it is larger than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
                raise self._error(cause, "Save the table as CSV or Parquet, which have no limit.")
            if "xl/workbook.xml" not in archive.namelist():
                raise self._error(
                    "this is a zip archive, not an .xlsx workbook", "Save the table as CSV or .xlsx."
                )
            if archive.testzip():  # this also catches an entry that understates its size
                raise zipfile.BadZipFile("a checksum is wrong")
            self._parts, self._hidden = _sheet_parts(archive)
            self._reader = fastexcel.read_excel(path.read_bytes())

    def sheets(self, wanted: str | int | None) -> Iterator[Grid]:
        """The sheet wanted, by name or by its place from 1; or else each visible one in turn."""
        names = list(self._parts)
        if wanted is None:
            return (self._load(name) for name in names if name not in self._hidden)
        found = [name for name in names if name_key(name) == name_key(str(wanted))]
        if isinstance(wanted, int):
            found += names[wanted - 1 : wanted]
        if not found:
            raise self._error(f"there is no sheet {wanted!r}", f"Use one of: {', '.join(map(repr, names))}.")
        return iter([self._load(found[0])])

    def _load(self, name: str) -> Sheet:
        with self._intact(), zipfile.ZipFile(self._path) as archive:
            xml = archive.read(self._parts[name])
            width, height = _extent(xml)
            if width * height > MAX_SHEET_CELLS:
                cause = f"sheet {name!r} spans {height:,} rows by {width:,} columns"
                cure = f"Clear any stray cell far from the table; the limit is {MAX_SHEET_CELLS:,} cells."
                raise self._error(cause, cure)
            if not width and _ERROR_MARK.search(xml):  # the cells have no addresses by which to name it
                raise self._error(
                    f"sheet {name!r} has an error in a cell", "Mend it, and save the workbook again."
                )
            cells = self._cells(name, "string")
            if cells.select(pl.any_horizontal(False, pl.all().str.contains(THREE_DECIMALS).any())).item():
                cells = _with_sure_decimals(cells, self._cells(name, "boolean"))
        # Excel has no date without a time, and shows a midnight as a bare date.
        cells = cells.select(pl.all().str.strip_suffix(" 00:00:00"))
        return Sheet(str(self._path), name, _with_faults(cells, xml))

    def _cells(self, name: str, kind: fastexcel.DType) -> pl.DataFrame:
        """The sheet from row 1, with each column named by its place in the sheet."""
        sheet = self._reader.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)
        frame = sheet.to_polars()
        places = [column.absolute_index for column in sheet.selected_columns]
        margin = [pl.Series(str(n), [None] * frame.height, pl.String) for n in range(min(places, default=0))]
        return pl.DataFrame(
            [*margin, *(column.alias(str(n)) for n, column in zip(places, frame, strict=True))]
        )

    @contextmanager
    def _intact(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            # A panic in the Rust reader is a BaseException of a class that cannot be imported.
            if isinstance(error, _DAMAGE) or type(error).__name__ == "PanicException":
                raise self._error("the workbook is damaged", "Open it and save it again as .xlsx.") from error
            raise

    def _error(self, cause: str, cure: str) -> InputError:
        return InputError(Problem(str(self._path), "", cause, cure))


def _sheet_parts(archive: zipfile.ZipFile) -> tuple[dict[str, str], set[str]]:
    """Each worksheet's name with the entry that holds it, and the names of the hidden ones."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.attrib["Id"]: link.attrib["Target"] for link in links if "worksheet" in link.attrib["Type"]
    }
    parts, hidden = {}, set()
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), "")
        if target := targets.get(link):
            parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
        if sheet.get("state", "visible") != "visible":
            hidden.add(sheet.attrib["name"])
    return parts, hidden


def _column_number(letters: bytes) -> int:
    return (
        sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper()))) - 1
    )


def _extent(xml: bytes) -> tuple[int, int]:
    """The columns and rows that the filled cells span, from A1."""
    columns, rows = set(), set()
    for match in _FILLED.finditer(xml):
        columns.add(match[1])
        rows.add(match[2])
    return max(map(_column_number, columns), default=-1) + 1, max(map(int, rows), default=0)


def _with_sure_decimals(cells: pl.DataFrame, truths: pl.DataFrame) -> pl.DataFrame:
    """Write the number 1.234 as "1.2340", so that only a cell typed as text can be taken for 1,234."""
    return cells.select(
        pl.when(pl.col(name).str.contains(THREE_DECIMALS) & truths[name].is_not_null())
        .then(pl.col(name) + "0")
        .otherwise(name)
        for name in cells.columns
    )


def _with_faults(cells: pl.DataFrame, xml: bytes) -> pl.DataFrame:
    """Put back what error cells show, so that they are refused wherever they matter."""
    found = _ERROR.findall(xml) if _ERROR_MARK.search(xml) else []
    if b"<f" in xml:
        found += [(*place, b"#NOT-CALCULATED") for place in _UNCALCULATED.findall(xml)]
    faults: dict[str, dict[int, str]] = {}
    for letters, row, shown in found:
        if str(_column_number(letters)) in cells.columns and 0 < int(row) <= cells.height:
            faults.setdefault(str(_column_number(letters)), {})[int(row) - 1] = shown.decode(errors="replace")
    return cells.with_columns(
        cells[name].scatter(list(shown), list(shown.values())) for name, shown in faults.items()
    )
