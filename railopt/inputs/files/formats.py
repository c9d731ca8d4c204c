"""Opens a file as the format that its first bytes show, whatever its name ends in."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TypeVar

import polars as pl

from railopt.errors import InputError, Problem
from railopt.inputs.files.delimited import Delimited
from railopt.inputs.files.grid import Grid
from railopt.inputs.files.parquet import Parquet
from railopt.inputs.files.workbook import Workbook

Found = TypeVar("Found")

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or a workbook with a password",
    b"%PDF": "a PDF document",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"version https://git-lfs": "a Git LFS pointer, not the data",
}


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the failures of a file that is unreadable or damaged into an ``InputError``."""
    try:
        yield
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        if isinstance(error, OSError) and error.strerror:
            cause, cure = f"it cannot be read ({error.strerror})", "Check the path and its permissions."
        else:
            detail = str(error).strip().split("\n")[0][:120].rstrip(".")
            cause, cure = f"the file is damaged ({detail})", "Export or copy it again."
        raise InputError(Problem(str(path), "", cause, cure)) from error


def find_tables(
    path: Path,
    recognise: Callable[[Grid], Found],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> list[tuple[Grid, Found]]:
    """The first table that ``recognise`` accepts, and the next one, if a workbook has another.

    ``recognise`` raises ``NoTableError`` to pass over a sheet. If it refuses all, the error is that of the
    largest, which is the likeliest to be the data.
    """
    refusals: list[tuple[int, InputError]] = []

    def accepted() -> Iterator[tuple[Grid, Found]]:
        for grid in _grids(path, sheet, encoding):
            try:
                yield grid, recognise(grid)
            except NoTableError as error:
                refusals.append((sum(bool(text) for row in grid.head for text in row), error))

    if found := list(islice(accepted(), 2)):
        return found
    if refusals:
        raise max(refusals, key=lambda refusal: refusal[0])[1]
    raise InputError(Problem(str(path), "", "the file is empty", "Export it again."))


class NoTableError(InputError):
    """The grid holds no table of the kind wanted, so a workbook's next sheet is worth a try."""


def _grids(path: Path, sheet: str | int | None, encoding: str | None) -> Iterator[Grid]:
    file = str(path)
    if "\0" in file or not path.exists():
        raise InputError(
            Problem(file, "", "there is no such file", "Paths start from the scenario's folder.")
        )
    if not path.is_file():
        raise InputError(Problem(file, "", "this is not a file", "Name a CSV, Parquet or xlsx file."))
    with path.open("rb") as stream:
        start = stream.read(32)
    for magic, kind in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise InputError(Problem(file, "", f"this is {kind}", "Save the table as CSV or as plain .xlsx."))
    grids: Iterator[Grid]
    if start.startswith(b"PK\x03\x04"):
        grids = Workbook(path).sheets(sheet)
    else:
        grids = iter([Parquet(path) if start.startswith(b"PAR1") else Delimited(path, encoding)])
    return (grid for grid in grids if any(map(any, grid.head)))
