"""When two spellings are one name."""

import re
import unicodedata
from functools import lru_cache

from railopt.limits import MAX_NAME_LENGTH

_PLAIN_PUNCTUATION = str.maketrans("‘’ʼ“”‐‑‒–—−", "'''\"\"------")


@lru_cache(maxsize=1 << 16)
def name_key(name: str) -> str:
    """What two spellings of one name share, whatever their case, width, spaces and invisible characters."""
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())
    visible = (c for c in folded if not c.isspace() and unicodedata.category(c) not in ("Cc", "Cf"))
    return "".join(visible).translate(_PLAIN_PUNCTUATION)


@lru_cache(maxsize=1 << 16)
def code_key(name: str) -> str:
    """As ``name_key``, and the same for "01", "1" and "1.0", which a spreadsheet makes of one code."""
    key = name_key(name)
    code = re.fullmatch(r"0*([0-9]+)(?:\.0+)?", key)
    return code[1] if code else key


def one_line(text: str) -> str:
    """A name that a scenario can hold: no control characters, and no longer than the limit."""
    printable = re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]+", " ", text)
    return printable.strip()[:MAX_NAME_LENGTH].strip()
