"""Numbers as spreadsheets write them, and the question that "1,234" and "1.234" raise."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

THREE_DECIMALS = r"^[1-9][0-9]{0,2}\.[0-9]{3}$"
MARK_NAMES = {".": "point", ",": "comma"}

_NOTHING = re.compile(r"[-‐‑‒–—―−_./]{0,3}")
_PLAIN = re.compile(r"[0-9]+(?:[eE][-+]?[0-9]+)?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    """Digits in groups of three, or of two and then three as in India, with a fraction and an exponent."""
    grouped = rf"[1-9][0-9]{{0,2}}(?P<mark>[{thousands} '’])(?:[0-9]{{2,3}}(?P=mark))*[0-9]{{3}}"
    return re.compile(
        rf"(?P<whole>{grouped}|[0-9]*)(?:\{decimal}(?P<part>[0-9]*))?(?P<power>[eE][-+]?[0-9]+)?"
    )


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


@dataclass(frozen=True, slots=True)
class Number:
    value: float
    decimal: str | None = None
    """The decimal mark that this spelling proves the file to use."""
    doubt: str | None = None
    """The mark in "1,234". ``value`` takes it to group thousands, which it may not."""

    def given(self, decimal: str | None) -> float:
        return self.value / 1000 if self.doubt and self.doubt == decimal else self.value


@lru_cache(maxsize=1 << 12)
def is_nothing(text: str) -> bool:
    """Whether a cell is blank, or holds only the dash that stands for zero."""
    return bool(_NOTHING.fullmatch(unicodedata.normalize("NFKC", text).strip()))


def read_number(text: str) -> Number | None:
    """The number in a cell, or None. Blanks, "NaN" and "inf" are not numbers."""
    if _PLAIN.fullmatch(text):
        return Number(float(text))
    text = unicodedata.normalize("NFKC", text).strip().removeprefix("'").replace("−", "-")
    sign = -1 if text.startswith("-") else 1
    text = text[1:] if text.startswith(("-", "+")) else text
    if either := _EITHER.fullmatch(text):
        return Number(sign * float(text.replace(either[1], "")), doubt=either[1])
    for decimal, spelling in _SPELLINGS.items():
        match = spelling.fullmatch(text)
        if match and (match["whole"] or match["part"]):
            whole = re.sub("[^0-9]", "", match["whole"])
            value = float(f"{whole}.{match['part'] or 0}{match['power'] or ''}")
            return Number(sign * value, decimal if "." in text or "," in text else None)
    return None


def read_share(text: str) -> Number | None:
    """A percentage as a fraction, or None. "1,234%" has a decimal comma, since no share is so large."""
    number = read_number(text[:-1].strip()) if text.endswith(("%", "％")) else None
    return number and Number(number.given(number.doubt) / 100, number.decimal or number.doubt)
