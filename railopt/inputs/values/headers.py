"""Headers and labels, compared by their letters alone."""

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise

from railopt.words import first_few

TOTAL_WORDS = (
    "(?:grand|sub)?[ -]?total(?:s|e|es)?|sum|summe|gesamt|totaal|σ|∑"
    "|合计|总计|小计|汇总|总和|共计|总数|合計|總計|小計|總和|總數"
)
ALL_WORDS = "all|all ?day|overall|全部|全天|全日|所有"

_SIMPLIFIED = str.maketrans(
    "進點終訖迄發達車閘時間鐘數運稱編號碼總計統營線類別額價種離區長週為萬經緯記錄態轉",
    "进点终讫讫发达车闸时间钟数运称编号码总计统营线类别额价种离区长周为万经纬记录态转",
)
"""Traditional Chinese characters of headers, and their simplified forms."""
_BRACKETED = re.compile(r"[(\[【](.*?)[)\]】]")
_TOTAL = re.compile(rf"\W*(?:{TOTAL_WORDS}|{ALL_WORDS}|all (?:stations|origins|destinations))\W*")
_WITH_TOTAL = re.compile(rf"\W*(?:{TOTAL_WORDS})(?![a-z]).*|.*(?<![a-z])(?:{TOTAL_WORDS})\W*")


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).translate(_SIMPLIFIED)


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


@lru_cache(maxsize=4096)
def _words(text: str) -> frozenset[str]:
    """Those of "ORIGIN_PT_CODE" or "tapInStop2", and each two in a row as one."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    words = re.findall(r"[a-zà-ÿа-яё]+|%", folded(spaced))
    return frozenset([*words, *(first + second for first, second in pairwise(words))])


def mentions(text: str, words: str) -> bool:
    """Whether one of ``words`` is inside a header. In scripts that need no spaces, it may stand anywhere."""
    if len(text) >= 100:
        return False
    if any(re.fullmatch(words, word) for word in _words(text)):
        return True
    return any(re.search(words, run) for run in re.findall(r"[\u3040-\ud7af]+", folded(text)))


def is_total(text: str, alone: bool = False) -> bool:
    """Whether a label marks a total: "Grand total:" or "合计", and unless ``alone``, "Central Total"."""
    words = folded(text[:300]).replace("_", " ")
    return bool(_TOTAL.fullmatch(words) or (not alone and _WITH_TOTAL.fullmatch(words)))


def listed(texts: list[str], most: int = 12) -> str:
    """The first few texts in quotes, for a message."""
    return first_few(texts, most, lambda text: repr(text if len(text) <= 60 else f"{text[:57]}..."))
