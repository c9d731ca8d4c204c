"""Folder names made from users' text: safe on every file system, and never the same for two things."""

import re
import sys
import unicodedata
from collections.abc import Iterable

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


def safe_name(text: str) -> str:
    """Letters and digits of any script are kept; anything else becomes a hyphen."""
    encoding = sys.getfilesystemencoding()
    text = text.encode(encoding, "replace").decode(encoding)
    kept = (char if unicodedata.category(char)[0] in "LMN" or char == "_" else " " for char in text)
    name = "-".join(unicodedata.normalize("NFC", "".join(kept)).split())[:50] or "unnamed"
    return f"{name}_" if _DEVICES.fullmatch(name) else name


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with a number on any that a file system that ignores case would confuse."""
    taken: dict[str, str] = {}
    for name in names:
        unique, count = name, 1
        while unique.casefold() in taken:
            count += 1
            unique = f"{name}-{count}"
        taken[unique.casefold()] = unique
    return list(taken.values())
