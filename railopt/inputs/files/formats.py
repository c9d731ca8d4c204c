"""Opens a file as the format that its first bytes show, whatever its name ends in."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import TypeVar

import polars as pl

from railopt.errors import InputError, Problem
from railopt.inputs.files.blocks import Blocks
from railopt.inputs.files.delimited import Delimited, plain_text
from railopt.inputs.files.grid import Grid, Known, NoTableError
from railopt.inputs.files.omx import read_omx
from railopt.inputs.files.parquet import Parquet
from railopt.inputs.files.source import ZIP, Source, sources_in
from railopt.inputs.files.visum import read_visum
from railopt.inputs.files.workbook import sheets

Found = TypeVar("Found")

_OTHER_FORMATS = {
    rb"%PDF": "a PDF document",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb"(?s).{257}ustar": "a tar archive",
    rb"version https://git-lfs": "a Git LFS pointer, not the data",
    rb"SQLite format 3": "an SQLite database",
    rb"(?s).{4}Standard (?:Jet|ACE) DB": "an Access database",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"MATLAB \d": "a MATLAB file",
    rb"RD[XA]\d\n|X\n\0\0": "an R data file",
    rb"\$FL[23]@": "an SPSS file",
    rb"<stata_dta>": "a Stata file",
    rb"(?s)\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0": "a dBase table",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"(?s).{0,2}\$B[IKL]": "a binary Visum matrix",
    rb"\s*\$T[MNR]*[;\s]": "a Visum $T matrix",
    rb"\$VISION|\$[ES][MNR]*(?:;\w+)*\s*[\r\n]": "a Visum file other than a $O or $V matrix",
    rb"(?is)(?:\s*~[^\n]*\n)*\s*(?:<NUMBER OF ZONES>|<TOTAL OD FLOW>|Origin\s+\d+\s+\d+\s*:)": "a TNTP file",
    rb"%%MatrixMarket": "a Matrix Market file",
    rb"(?:c\b[^\n]*\n)*t matrices": "an Emme matrix file",
    rb"(?i)\s*(?:<!doctype html|<html|<table|<meta|<head)": "a web page (HTML)",
    rb"\s*(?:<\?xml|<[\w:]+(?: [\w:]+=[^>]*)?>\s*<)": "an XML file",
    rb'\s*(?:\{\s*"|\[\s*[\[{])': "a JSON file",
}
_VISUM = re.compile(rb"\s*\$[OV][MNR]*(?:;[ \w]*)*\s*[\r\n]")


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
    source: Source,
    recognise: Callable[[Grid], Found],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    known: Known | None = None,
) -> tuple[Grid, Found, str | None]:
    """The first table that ``recognise`` accepts, and the name of another such sheet, if there is one.

    ``recognise`` raises ``NoTableError`` to pass over a sheet. If it refuses all, the error is that of the
    largest, which is the likeliest to be the data.
    """
    refusals: list[tuple[int, InputError]] = []
    grids = (grid for grid in grids_in(source, sheet, encoding, known) if any(map(any, grid.head)))
    for grid in grids:
        try:
            found = recognise(grid)
        except NoTableError as error:
            refusals.append((sum(bool(text) for row in grid.head for text in row), error))
        else:
            return grid, found, next((other.sheet for other in grids if _holds(other, recognise)), None)
    if refusals:
        raise max(refusals, key=lambda refusal: refusal[0])[1]
    raise NoTableError(Problem(source.file, "", "the file is empty", "Export it again."))


def first_table(path: Path, recognise: Callable[[Grid], Found], known: Known) -> tuple[Grid, Found]:
    """The same for a file that holds one table, and may be an archive."""
    refusals = []
    for source in sources_in(path):
        try:
            return find_tables(source, recognise, known=known)[:2]
        except NoTableError as error:
            refusals.append(error)
    raise refusals[0]


def _holds(grid: Grid, recognise: Callable[[Grid], object]) -> bool:
    try:
        recognise(grid)
    except InputError as error:  # a doubt about a sheet that is not read need not stop the run
        return not isinstance(error, NoTableError)
    return True


def grids_in(
    source: Source, sheet: str | int | None, encoding: str | None, known: Known | None
) -> Iterator[Grid]:
    start = source.start()
    _refuse_other_formats(source, start)
    if start.startswith((*ZIP, b"\xd0\xcf\x11\xe0")):
        yield from sheets(source, sheet)
    elif start.startswith(b"PAR1"):
        yield Parquet(source)
    elif start.startswith(b"\x89HDF"):
        yield read_omx(source, sheet, known)
    else:
        text = Blocks(source, encoding, known)
        _refuse_other_formats(source, text.first[:4096])
        if _VISUM.match(text.first):
            blocks = chain([text.first], (block for block, _ in text.rest))
            yield read_visum(source, map(plain_text, blocks), known)
        else:
            yield Delimited(text)


def _refuse_other_formats(source: Source, start: bytes) -> None:
    for signature, kind in _OTHER_FORMATS.items():
        if re.match(signature, start):
            cure = (
                "Save or convert the table as CSV or .xlsx; demand may have a row for each pair of stations."
            )
            raise NoTableError(Problem(source.file, "", f"this is {kind}, which is not read", cure))
