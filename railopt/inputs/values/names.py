"""When two spellings are one name."""

import re
import unicodedata
from functools import lru_cache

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
