"""Whether each line of a block of text has the same number of cells, at far less cost than parsing it."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_CACHED_BYTES = 1 << 18
"""Text is searched a piece at a time, so that it comes from memory once and then from the cache."""

Bits = NDArray[np.uint64]
"""One bit for each byte of a block, the first byte lowest."""


class Regular(NamedTuple):
    height: int
    quoted: bool


def regular_lines(block: bytes, separator: bytes, width: int) -> Regular | None:
    """None unless every line has ``width`` cells, no line break within a cell, and the same line end."""
    if not block.endswith(b"\n"):
        return None
    crlf = block.endswith(b"\r\n")
    bits = _bits(block, separator + b"\n" + b"\r" * crlf, barred=b'"\0' + b"\r" * (not crlf))
    if bits is None:
        return _with_quotes(block, separator, separator * (width - 1) + b"\r" * crlf + b"\n")
    separators, ends, *returns = bits
    if crlf and not np.array_equal(_one_byte_on(returns[0]), ends):
        return None
    return _without_quotes(separators, ends, width - 1)


def _bits(block: bytes, wanted: bytes, barred: bytes) -> Bits | None:
    """Where each of the wanted bytes stands, a row for each; or None if a barred byte is there."""
    text = np.frombuffer(block, np.uint8)
    bits = np.zeros((len(wanted), len(text) // 64 + 1), "<u8")
    for start in range(0, len(text), _CACHED_BYTES):
        stop = start + _CACHED_BYTES
        for row, byte in zip(bits.view(np.uint8), wanted, strict=True):
            packed = np.packbits(text[start:stop] == byte, bitorder="little")
            row[start // 8 : start // 8 + len(packed)] = packed
        if any(block.find(byte, start, stop) >= 0 for byte in barred):
            return None
    return bits


def _one_byte_on(bits: Bits) -> Bits:
    moved = bits << np.uint64(1)
    moved[1:] |= bits[:-1] >> np.uint64(63)
    return moved


def _without_quotes(separators: Bits, ends: Bits, each: int) -> Regular | None:
    """The lines are regular if the n-th line end has n * ``each`` separators before it, for every n."""
    lines = np.bitwise_count(ends).astype(np.int32)
    gained = np.bitwise_count(separators) - each * lines
    excess = np.cumsum(gained, dtype=np.int32) - gained
    for turn in range(lines.max()):  # every word's first line end at once, then its second, and so on
        excess -= each
        less = ends - np.uint64(1)
        if ((lines > turn) & (excess + np.bitwise_count(separators & (less ^ ends)) != 0)).any():
            return None
        ends = ends & less
    return Regular(int(lines.sum()), quoted=False)


def _with_quotes(block: bytes, separator: bytes, line: bytes) -> Regular | None:
    """The lines are regular if their separators and ends, outside quotes, spell ``line`` over and over."""
    skeleton = block.translate(None, bytes(set(range(256)) - set(separator + b'\r\n"\0')))
    skeleton = re.sub(rb'"[^"\r\n]*"', b"", skeleton.replace(b'""', b""))
    height = len(skeleton) // len(line)
    spaced_quote = b' "' in block and separator + b' "' in block
    return Regular(height, quoted=True) if skeleton == line * height and not spaced_quote else None
