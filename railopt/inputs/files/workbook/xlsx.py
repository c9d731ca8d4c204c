"""Workbooks in .xlsx: values from fastexcel, overlaid with what ``markup`` finds that the sheet shows.

fastexcel sets aside memory for the whole rectangle of a sheet, however few cells are filled, so the markup is
read first.
"""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

import fastexcel
import polars as pl

from railopt.errors import Problem
from railopt.inputs.files.grid import NoTableError
from railopt.inputs.files.source import DAMAGED_PACKING, Source
from railopt.inputs.files.workbook.markup import TRUE, Markup
from railopt.inputs.files.workbook.sheet import Sheet, check_extent
from railopt.inputs.files.workbook.styles import Show, shown_by
from railopt.inputs.values.numbers import THREE_DECIMALS

_DAMAGE = (
    *DAMAGED_PACKING,
    fastexcel.FastExcelError,
    ElementTree.ParseError,
    ExpatError,
    LookupError,
    RuntimeError,
    ValueError,
)
_OTHER_DOCUMENTS = {
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "mimetype": "an OpenDocument file (.ods)",
    "word/document.xml": "a Word document",
}


class Xlsx:
    def __init__(self, source: Source) -> None:
        self._source, data = source, source.whole()
        with self._intact():
            self._archive = archive = zipfile.ZipFile(io.BytesIO(data))
            entries = archive.namelist()
            if "xl/workbook.xml" not in entries:
                kinds = (kind for entry, kind in _OTHER_DOCUMENTS.items() if entry in entries)
                cause = f"this is {next(kinds, 'a packed file of another kind')}, which is not read"
                raise NoTableError(Problem(source.file, "", cause, "Save the table as CSV or .xlsx."))
            source.check_size(sum(entry.file_size for entry in archive.infolist()))
            if archive.testzip():  # this also catches an entry that understates its size
                raise zipfile.BadZipFile("a checksum is wrong")
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            self._parts, self.sheets = _sheet_parts(archive, book)
            self._styles = _styles(archive, _is_set(book, "workbookPr", "date1904"))
            self._is_stale = _is_set(book, "calcPr", "fullCalcOnLoad") or book.find("{*}calcPr") is None
            self._reader = fastexcel.read_excel(data)

    def load(self, name: str) -> Sheet:
        with self._intact():
            with self._archive.open(self._parts[name]) as xml:
                markup = Markup(xml, self._styles, self._is_stale)
            check_extent(self._source, name, markup.height, markup.width)
            cells = self._cells(name, "string", markup)
            if cells.select(pl.any_horizontal(False, pl.all().str.contains(THREE_DECIMALS).any())).item():
                cells = _with_sure_decimals(cells, self._cells(name, "boolean", markup))
            cells = cells.select(pl.all().str.strip_suffix(" 00:00:00"))  # of dates stored as ISO text
            cells = cells.with_columns(
                cells[str(column)].scatter(sorted(shown), [shown[row] for row in sorted(shown)])
                for column, shown in markup.shown.items()
            )
        return Sheet(self._source.file, name, cells, markup.look)

    def _cells(self, name: str, kind: fastexcel.DType, markup: Markup) -> pl.DataFrame:
        """The sheet from A1 to its last value or formula, with each column named by its place."""
        sheet = self._reader.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)
        places = [column.absolute_index for column in sheet.selected_columns]
        found = dict(zip(places, sheet.to_polars(), strict=True))
        height = max([markup.height, *map(len, found.values())])
        width = max([markup.width, *(place + 1 for place in places)])
        columns = [found.get(n, pl.Series(dtype=pl.String)).alias(str(n)) for n in range(width)]
        return pl.DataFrame([column.extend_constant(None, height - len(column)) for column in columns])

    @contextmanager
    def _intact(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            # A panic in the Rust reader is a BaseException of a class that cannot be imported.
            if isinstance(error, _DAMAGE) or type(error).__name__ == "PanicException":
                cure = "Open it and save it again as .xlsx."
                raise self._source.error("the workbook is damaged", cure) from error
            raise


def _is_set(book: ElementTree.Element, tag: str, flag: str) -> bool:
    return any(element.get(flag) in TRUE for element in book.iterfind(f"{{*}}{tag}"))


def _sheet_parts(
    archive: zipfile.ZipFile, book: ElementTree.Element
) -> tuple[dict[str, str], dict[str, bool]]:
    """For each worksheet's name, the entry that holds it, and whether it is visible."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.attrib["Id"]: link.attrib["Target"] for link in links if "worksheet" in link.attrib["Type"]
    }
    parts, visible = {}, {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), "")
        if target := targets.get(link):
            parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
            visible[sheet.attrib["name"]] = sheet.get("state", "visible") == "visible"
    return parts, visible


def _styles(archive: zipfile.ZipFile, from_1904: bool) -> dict[str, Show]:
    """The styles that show a number as something else, by the index that cells give."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    numbers = [style.get("numFmtId", "0") for style in root.iterfind("{*}cellXfs/{*}xf")]
    shows = {number: shown_by(int(number), codes.get(number), from_1904) for number in set(numbers)}
    return {str(index): show for index, number in enumerate(numbers) if (show := shows[number])}


def _with_sure_decimals(cells: pl.DataFrame, truths: pl.DataFrame) -> pl.DataFrame:
    """As ``styles.sure_decimal``, for the cells that are stored as numbers, which alone have a truth."""
    return cells.select(
        pl.when(pl.col(name).str.contains(THREE_DECIMALS) & truths[name].is_not_null())
        .then(pl.col(name) + "0")
        .otherwise(name)
        for name in cells.columns
    )
