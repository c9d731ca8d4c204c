"""Streams a text file, packed or not and in any encoding, as blocks of whole lines in UTF-8."""

import bz2
import codecs
import gzip
import lzma
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from typing import Any

from railopt.inputs.files.encoding import UTF_8, marked_encoding, undecodable, unmarked_encoding
from railopt.inputs.files.grid import Known
from railopt.inputs.files.source import DAMAGED_PACKING, Source

FIRST_BLOCK_BYTES = 1 << 18
BLOCK_BYTES = 1 << 24
MAX_LINE_BYTES = 1 << 20

_PACKINGS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzipped": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}
_LONGEST_CELL_BYTES = 1 << 13
"""How far back to look for the start of a cell that has line breaks in it."""
_OPEN_QUOTE = re.compile(rb'"(?<![^,;|\t\r\n]")(?![,;|\t\r\n])(?:[^"]|"")*+\Z')


class Blocks:
    """The ``first`` block and the ``rest``, each with the share of the stored file that it took.

    ``encoding`` stays None for as long as the text is ASCII, which may be far into the file.
    """

    def __init__(self, source: Source, encoding: str | None, known: Known | None = None) -> None:
        self.encoding = encoding
        self.packing: str | None = None
        self.file = source.file
        self._source, self._known = source, known
        self._is_small = False
        self.rest = self._blocks()
        self.first, self.first_share = next(self.rest, (b"", 1.0))
        if self._is_small:  # so that a last line with no end is among the first rows too
            self.first += b"".join(block for block, _ in self.rest)

    def _blocks(self) -> Iterator[tuple[bytes, float]]:
        rest, reported = b"", 0.0
        for chunk, done in self._in_utf8():
            cut = _last_record_end(chunk)
            block, rest = (rest + chunk[:cut], chunk[cut:]) if cut else (b"", rest + chunk)
            if len(rest) > MAX_LINE_BYTES or _has_long_line(block):
                cause = f"a line is longer than the limit of {MAX_LINE_BYTES >> 20} MB"
                raise self._source.error(cause, "Check that the file is a table.")
            if block:
                yield block, done - reported
                reported = done
        if rest:
            yield rest + b"\n", 1 - reported

    def _in_utf8(self) -> Iterator[tuple[bytes, float]]:
        decoder = None
        offset = 0
        for chunk, done in self._chunks():
            if offset == 0:
                self.encoding = marked_encoding(chunk) or self.encoding
            if self.encoding is None and not chunk.isascii():
                is_last = len(chunk) < (BLOCK_BYTES if offset else FIRST_BLOCK_BYTES)
                self.encoding = unmarked_encoding(chunk + b"\n" * is_last, self._source.file, self._known)
            if self.encoding is None:
                yield chunk, done
            else:
                decoder = decoder or codecs.getincrementaldecoder(self.encoding)()
                try:
                    text = decoder.decode(chunk, final=not chunk)
                except UnicodeError as error:
                    line = self._line_at(offset + getattr(error, "start", 0), self.encoding)
                    raise undecodable(self._source.file, self.encoding, line) from None
                data = chunk if self.encoding == UTF_8 else text.encode(errors="replace")
                yield data.removeprefix(codecs.BOM_UTF8) if offset == 0 else data, done
            offset += len(chunk)

    def _chunks(self) -> Iterator[tuple[bytes, float]]:
        """The unpacked bytes, and last an empty chunk, with the share of the file read so far."""
        size = max(self._source.size, 1)
        with self._opened() as (stored, stream):
            can_seek = not self.packing and not self._source.member
            chunk = stream.read(FIRST_BLOCK_BYTES)
            self._is_small = len(chunk) < FIRST_BLOCK_BYTES
            while chunk:
                yield chunk, min(stored.tell() / size, 1.0)
                chunk = stream.read(BLOCK_BYTES + (_rest_of_line(stored, BLOCK_BYTES) if can_seek else 0))
        yield b"", 1.0

    @contextmanager
    def _opened(self) -> Iterator[tuple[BufferedIOBase, BufferedIOBase]]:
        start = self._source.start()
        self.packing = next((name for name, (magic, _) in _PACKINGS.items() if re.match(magic, start)), None)
        with self._source.open() as stored:
            if self.packing is None:
                yield stored, stored
                return
            try:
                yield stored, _PACKINGS[self.packing][1](stored)
            except (*DAMAGED_PACKING, OSError):
                cause = f"the {self.packing} file is cut short or damaged"
                raise self._source.error(cause, "Export or copy it again.") from None

    def _line_at(self, offset: int, encoding: str) -> int:
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        line = 1
        for chunk, _ in self._chunks():
            if offset <= 0:
                break
            line += decoder.decode(chunk[:offset]).count("\n")
            offset -= len(chunk)
        return line


def _has_long_line(block: bytes) -> bool:
    """Hops from each line end to the last one within the limit, so it looks at few bytes."""
    start = 0
    while (stop := start + MAX_LINE_BYTES + 1) < len(block):
        start = (block.rfind(b"\n", start, stop) + 1) or (block.rfind(b"\r", start, stop) + 1)
        if not start:
            return True
    return False


def _rest_of_line(stream: BufferedIOBase, ahead: int) -> int:
    """The bytes from a point ahead to the end of its line. A chunk of whole lines need not be copied."""
    here = stream.tell()
    stream.seek(here + ahead)
    length = len(stream.readline(MAX_LINE_BYTES))
    stream.seek(here)
    return length


def _last_record_end(data: bytes) -> int:
    """The end of the last whole line, or of one a little earlier if that line ends within quotes."""
    newline = b"\n" if b"\n" in data else b"\r"
    end = data.rfind(newline, 0, len(data) - (newline == b"\r")) + 1  # a last CR may be half of a CRLF
    while end and (opened := _OPEN_QUOTE.search(data, max(end - _LONGEST_CELL_BYTES, 0), end)):
        end = data.rfind(newline, 0, opened.start()) + 1
    return end
