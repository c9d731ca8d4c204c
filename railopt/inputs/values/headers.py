"""Headers and labels, compared by their letters alone."""

import re
import unicodedata
from functools import lru_cache

TOTAL_WORDS = (
    "(?:grand|sub)?[ -]?total(?:s|e|es)?|sum|summe|gesamt|totaal|σ|∑"
    "|合计|总计|小计|汇总|总和|共计|总数|合計|總計|小計"
)
ALL_WORDS = "all|all ?day|overall|全部|全天|全日|所有"

_BRACKETED = re.compile(r"[(\[【](.*?)[)\]】]")
_TOTAL = re.compile(rf"\W*(?:{TOTAL_WORDS}|{ALL_WORDS}|all (?:stations|origins|destinations))\W*")
_WITH_TOTAL = re.compile(rf"\W*(?:{TOTAL_WORDS})(?![a-z]).*|.*(?<![a-z])(?:{TOTAL_WORDS})\W*")


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def header_key(text: str) -> str:
    """The same for "Entry Station", "entry_station" and "entryStation"."""
    return re.sub(r"[\W_]", "", folded(text))


@lru_cache(maxsize=4096)
def _readings(text: str) -> frozenset[str]:
    """A header whole, without and within its brackets, and in each language if it is in two."""
    text = folded(text)
    bare = _BRACKETED.sub("", text)
    parts = [text, bare, *(part for part in _BRACKETED.findall(text) if len(part) > 1)]
    parts += [re.sub(r"[^\x00-\x7f]", "", bare), re.sub(r"[\x00-\x7f]", "", bare)]
    return frozenset(map(header_key, parts))


def says(text: str, words: str) -> bool:
    """Whether a header is one of ``words``, a regular expression over header keys."""
    return len(text) < 100 and not text.isdigit() and any(re.fullmatch(words, key) for key in _readings(text))


def is_total(text: str, alone: bool = False) -> bool:
    """Whether a label marks a total: "Grand total:" or "合计", and unless ``alone``, "Central Total"."""
    words = folded(text[:300]).replace("_", " ")
    return bool(_TOTAL.fullmatch(words) or (not alone and _WITH_TOTAL.fullmatch(words)))


def listed(texts: list[str], most: int = 12) -> str:
    """The first few texts in quotes, for a message."""
    shown = ", ".join(repr(text if len(text) <= 60 else f"{text[:57]}...") for text in texts[:most])
    return shown + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
