"""Folder names made from users' text: safe on every file system, and never the same for two things."""

import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import count

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


def safe_name(text: str) -> str:
    """Letters and digits of any script are kept; anything else becomes a hyphen."""
    encoding = sys.getfilesystemencoding()
    text = text.encode(encoding, "replace").decode(encoding)
    kept = (char if unicodedata.category(char)[0] in "LMN" or char == "_" else " " for char in text)
    name = "-".join(unicodedata.normalize("NFC", "".join(kept)).split())[:50] or "unnamed"
    return f"{name}_" if _DEVICES.fullmatch(name) else name


def numbered(stem: str) -> Iterator[str]:
    """``stem``, ``stem-2``, ``stem-3`` and so on, without end."""
    return (f"{stem}-{n}" if n > 1 else stem for n in count(1))


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with a number on any that a file system that ignores case would confuse."""
    taken: dict[str, str] = {}
    for name in names:
        unique = next(each for each in numbered(name) if each.casefold() not in taken)
        taken[unique.casefold()] = unique
    return list(taken.values())
