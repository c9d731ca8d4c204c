"""Where a table's bytes are kept: in a file, or in a member of a zip archive."""

import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatch
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import cast

from railopt.errors import InputError, Problem
from railopt.inputs.values.headers import listed

MAX_UNPACKED_BYTES = 500_000_000
"""Of what must be held in memory whole. Text is streamed, and has no limit."""
MAX_MEMBERS = 10_000
ZIP = (b"PK\x03\x04", b"PK\x05\x06")
DAMAGED_PACKING = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError)

_LITTER = re.compile(r"(?i)(?:^|/)(?:__MACOSX/|\.|~\$|thumbs\.db$|desktop\.ini$)")
_PROSE = re.compile(r"(?i)(?:^|/)(?:read_?me|licen[sc]e)[^/]*$|\.(?:pdf|md|docx?|rtf|html?|png|jpe?g)$")
_DOCUMENT_MARKS = ("[Content_Types].xml", "xl/workbook.xml", "mimetype")


@dataclass(frozen=True)
class Source:
    path: Path
    member: zipfile.ZipInfo | None = None

    @property
    def file(self) -> str:
        """Its name, for a problem."""
        return f"{self.path}/{self.member.filename}" if self.member else str(self.path)

    @property
    def size(self) -> int:
        return self.member.file_size if self.member else self.path.stat().st_size

    @contextmanager
    def open(self) -> Iterator[BufferedIOBase]:
        if self.member is None:
            with self.path.open("rb") as stream:
                yield stream
            return
        if self.member.flag_bits & 1:
            raise self.error("it has a password", "Unpack the archive, and name the file in it.")
        try:
            with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as packed:
                yield cast(BufferedIOBase, packed)
        except NotImplementedError:
            cause = "it is packed by a method that is not read, such as Deflate64"
            raise self.error(cause, "Unpack the archive, and name the file in it.") from None
        except DAMAGED_PACKING:
            raise self.error("the zip archive is cut short or damaged", "Fetch or copy it again.") from None

    def start(self) -> bytes:
        with self.open() as stream:
            return stream.read(1024)

    def whole(self) -> bytes:
        self.check_size(self.size)
        with self.open() as stream:
            return stream.read()

    def check_size(self, size: int) -> None:
        if size > MAX_UNPACKED_BYTES:
            cause = f"unpacked, it is larger than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
            raise self.error(cause, "Save the table as CSV, or as Parquet outside any archive.")

    def error(self, cause: str, cure: str, place: str = "") -> InputError:
        return InputError(Problem(self.file, place, cause, cure))


def sources_in(path: Path) -> list[Source]:
    """The file itself; or if it is a zip archive, the members that may be tables, in order of name."""
    whole = Source(path)
    if "\0" in whole.file or not path.exists():
        raise whole.error("there is no such file", "Paths start from the scenario's folder.")
    if not path.is_file():
        raise whole.error("this is not a file", "Name a CSV, Parquet or xlsx file.")
    if not whole.start().startswith(ZIP):
        return [whole]
    try:
        with zipfile.ZipFile(path) as archive:
            entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
    except (*DAMAGED_PACKING, NotImplementedError, ValueError):
        if path.suffix.lower() != ".zip":
            return [whole]  # to be refused as a workbook
        raise whole.error("the zip archive is cut short or damaged", "Fetch or copy it again.") from None
    if any(entry.filename in _DOCUMENT_MARKS for entry in entries):
        return [whole]
    files = [e for e in entries if not e.is_dir() and not _LITTER.search(e.filename.removeprefix("./"))]
    if not 0 < len(files) <= MAX_MEMBERS:
        raise whole.error(f"the zip archive holds {len(files):,} files", f"Pack from 1 to {MAX_MEMBERS:,}.")
    return [Source(path, entry) for entry in [e for e in files if not _PROSE.search(e.filename)] or files]


def members_named(sources: list[Source], wanted: str | int) -> list[Source]:
    """The members with a name, a pattern or a place from 1; none if it may be a workbook's sheet."""
    members = [(source, source.member.filename) for source in sources if source.member]
    pattern = str(wanted).casefold()

    def is_wanted(name: str) -> bool:
        spellings = (name, PurePosixPath(name).name, PurePosixPath(name).stem)
        return any(each == pattern or fnmatch(each, pattern) for each in spellings)

    found = [source for source, name in members if is_wanted(name.casefold())]
    if found or not members or any(re.search(r"(?i)\.(?:xls[xm]?|omx)$", name) for _, name in members):
        return found
    if isinstance(wanted, int) and wanted <= len(sources):
        return [sources[wanted - 1]]
    cure = f"Set sheet to one of {listed([name for _, name in members])}."
    raise Source(sources[0].path).error(f"the archive holds no file {wanted!r}", cure)
