"""Which encoding some bytes are in."""

import codecs
import re
from collections.abc import Callable

from railopt.errors import InputError, Problem

UTF_8 = "UTF-8"

_SAMPLE_BYTES = 200_000
_MARKS = (  # UTF-32 comes first, as its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
    (codecs.BOM_UTF8, UTF_8),
    ("\ufeff".encode("gb18030"), "GB18030"),
)
_CODE_PAGES = (
    *("Windows-1252", "GB18030", "cp950", "Big5-HKSCS", "cp932", "EUC-JP", "cp949", "Windows-1251", "KOI8-R"),
    *("cp866", "Windows-1250", "Windows-1253", "Windows-1254", "Windows-1255", "Windows-1256"),
    *("Windows-1257", "cp874", "cp850", "Mac-Roman"),
)
ENCODING_NAMES = {"cp950": "Big5 (cp950)", "cp932": "Shift-JIS (cp932)"}
_RESAVE = 'Save the file as UTF-8, or for a demand file name its encoding, as in encoding = "big5".'


def decode(data: bytes, file: str) -> tuple[str, str]:
    """The text of a whole file, with no byte-order mark, and the name of its encoding."""
    name = marked_encoding(data) or unmarked_encoding(data + b"\n", file)
    try:
        return data.decode(name).removeprefix("\ufeff"), name
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(name, "replace").count("\n") + 1
        raise undecodable(file, name, line) from None


def undecodable(file: str, encoding: str, line: int) -> InputError:
    cause = f"the file is read as {encoding}, but this line is in another encoding or is damaged"
    return InputError(Problem(file, f"line {line:,}", cause, _RESAVE))


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 betray."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    sample = start[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) // 16, 3 * min(even, odd), 1):
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None


def unmarked_encoding(data: bytes, file: str, known: Callable[[str], object] | None = None) -> str:
    """UTF-8, or the code page that gives most ``known`` cells. The bytes may end in mid-character.

    Failing that, it is GB18030 or Windows-1252. Nearly any bytes are valid in those, so each must also give
    likely text: accents among Latin letters, or common Chinese characters. Anything else is refused.
    """
    if data.isascii() or _decoded(data, UTF_8) is not None:
        return UTF_8
    lines = b"".join(line for line in data.splitlines(keepends=True) if not line.isascii())
    sample = lines[:_SAMPLE_BYTES]
    likely = _likely_encoding(sample)
    if known:
        matches = {name: _known_cells(sample, name, known) for name in (likely or UTF_8, *_CODE_PAGES)}
        if max(matches.values()):
            return max(matches, key=matches.__getitem__)
    if likely is None:
        raise InputError(Problem(file, "", "this is not text in an encoding that can be recognised", _RESAVE))
    return likely


def _likely_encoding(sample: bytes) -> str | None:
    if _mostly_utf8(sample):
        return UTF_8  # decoding then names the line with the stray byte
    western, chinese = _western_share(sample), _chinese_share(sample)
    if max(western, chinese) < 0.5:
        return None
    return "Windows-1252" if western >= chinese else "GB18030"


def _known_cells(sample: bytes, encoding: str, known: Callable[[str], object]) -> int:
    """How many distinct cells outside ASCII are known, however the cells are separated."""
    text = sample.decode(encoding, "replace")
    patterns = (r'[^,;|\t\r\n"，]+', r'(?<=")[^"\r\n]+(?=")', r"\S+")
    cells = dict.fromkeys(cell for pattern in patterns for cell in re.findall(pattern, text)[:5000])
    return sum(bool(known(cell.strip())) for cell in cells if not cell.isascii() and "\ufffd" not in cell)


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(data)
    except UnicodeDecodeError:
        return None


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode(UTF_8, "replace")
    return len(re.findall("[À-ÿА-я\u4e00-\u9fff]", text)) >= text.count("\ufffd")


def _western_share(data: bytes) -> float:
    """The share of runs outside ASCII that, in Windows-1252, are a lone sign or accents within a word."""
    text = _decoded(data, "cp1252") or ""
    runs = re.findall(r"([A-Za-z]?)([^\x00-\x7f]+)([A-Za-z]?)", text)
    likely = sum(
        len(run) == 1 or (len(run) <= 3 and _is_word(before + run + after) and bool(before or after))
        for before, run, after in runs
    )
    return likely / len(runs) if runs else 0.0


def _is_word(letters: str) -> bool:
    letters = letters.strip("\xa0«»“”‘’")
    return letters.isalpha() and (letters[1:].islower() or letters.isupper() or len(letters) == 1)


def _chinese_share(data: bytes) -> float:
    """The share of characters outside ASCII that, in GB18030, are common ones or signs."""
    characters = re.findall(r"[^\x00-\x7f]", _decoded(data, "GB18030") or "")
    codes = [character.encode("GB18030") for character in characters]
    common = sum(len(code) == 4 or (0xA1 <= code[0] <= 0xD7 and code[1] >= 0xA1) for code in codes)
    return common / len(codes) if codes else 0.0
