"""The .xls workbooks of Excel 97 to 2003, read with xlrd."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from railopt.errors import InputError
from railopt.inputs.files.grid import NOT_CALCULATED
from railopt.inputs.files.source import Source
from railopt.inputs.files.workbook.sheet import Look, Sheet
from railopt.inputs.files.workbook.styles import shown_by, sure_decimal

_TEXT, _NUMBER, _DATE, _TRUTH, _ERROR = range(1, 6)


class Xls:
    def __init__(self, source: Source) -> None:
        import xlrd

        self._source, self._errors = source, xlrd.error_text_from_code
        with self._intact():
            book = xlrd.open_workbook(
                file_contents=source.whole(), formatting_info=True, logfile=io.StringIO()
            )
            self.sheets = {sheet.name: not sheet.visibility for sheet in book.sheets()}
            """Whether each is visible."""
            codes = {key: each.format_str for key, each in book.format_map.items()}
            self._styles = [
                shown_by(x.format_key, codes.get(x.format_key), book.datemode) for x in book.xf_list
            ]
        self._book = book

    def load(self, name: str) -> Sheet:
        with self._intact():
            sheet = self._book.sheet_by_name(name)
            columns = [sheet.col(n) for n in range(sheet.ncols)]
            texts = [[self._text(cell) for cell in column] for column in columns]
            # A library that does not calculate gives each formula an empty text for its result. It also
            # records no country, which a spreadsheet does.
            if not any(self._book.countries):
                for column, shown in zip(columns, texts, strict=True):
                    for row, cell in enumerate(column):
                        if cell.ctype == _TEXT and not cell.value:
                            shown[row] = NOT_CALCULATED
            look = Look(
                [(left, range(top, bottom)) for top, bottom, left, _ in sheet.merged_cells],
                sorted(row for row, info in sheet.rowinfo_map.items() if info.hidden),
                [range(n, n + 1) for n, info in sheet.colinfo_map.items() if info.hidden],
            )
        cells = pl.DataFrame([pl.Series(str(n), each, pl.String) for n, each in enumerate(texts)])
        return Sheet(self._source.file, name, cells, look)

    def _text(self, cell: Any) -> str | None:
        if cell.ctype in (_NUMBER, _DATE):
            show = self._styles[cell.xf_index]
            return show(cell.value) if show else sure_decimal(f"{cell.value:.15g}")
        if cell.ctype == _TRUTH:
            return "true" if cell.value else "false"
        return str(self._errors[cell.value] if cell.ctype == _ERROR else cell.value) or None

    @contextmanager
    def _intact(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # xlrd meets damage with whatever error its code happens to raise
            cause = "this is an old .xls workbook that is damaged, a workbook with a password, or no workbook"
            raise self._source.error(cause, "Save the table as CSV or as plain .xlsx.") from error
