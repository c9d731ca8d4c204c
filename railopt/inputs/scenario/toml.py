"""Reads TOML however it was saved, and applies ``--set`` and a period's overrides to it."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli

from railopt.errors import InputError, Problem
from railopt.inputs.files.encoding import decode
from railopt.inputs.scenario.schema import DEFAULT_WEIGHTS
from railopt.inputs.values.headers import listed
from railopt.limits import MAX_TOML_BYTES, MAX_TOML_DEPTH

Document = dict[str, Any]

log = logging.getLogger(__name__)

_SAVE_AS_UTF_8 = "Save the file as UTF-8, which is the encoding of TOML."
_TOO_DEEP = (f"tables or lists are nested more than {MAX_TOML_DEPTH} deep", "Flatten them.")


def read_text(path: Path) -> str:
    """A file in any encoding, with one kind of line end."""
    text, encoding = _decoded(path)
    if not encoding.startswith("UTF"):  # a guess: Korean, for one, can pass for Chinese
        log.info("%s is read as %s. If its names look wrong, save it as UTF-8.", path, encoding)
    return re.sub("\r+\n?", "\n", text)


@contextmanager
def blaming_encoding(path: Path) -> Iterator[None]:
    """Name a TOML file's guessed encoding first, among problems that names outside ASCII may have caused."""
    try:
        yield
    except InputError as error:
        try:
            text, encoding = _decoded(path)
        except InputError:
            raise error from None
        words = list(dict.fromkeys(re.findall(r"[^\x00-\x7f]+", text)))
        is_named = any(problem.cure == _SAVE_AS_UTF_8 for problem in error.problems)
        if encoding.startswith("UTF") or is_named or (str(error).isascii() and "TOML" not in str(error)):
            raise
        cause = f"it is not in UTF-8, and is read as {encoding}, which may garble {listed(words, 3)}"
        raise InputError(Problem(str(path), "", cause, _SAVE_AS_UTF_8), *error.problems) from None


def _decoded(path: Path) -> tuple[str, str]:
    """A file's text, and the name of its encoding."""
    file = str(path)
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_TOML_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError(Problem(file, "", "there is no such file", "Check the path.")) from None
    except IsADirectoryError:
        raise InputError(Problem(file, "", "this is a folder", "Name a .toml file in it.")) from None
    except OSError as error:
        cause = f"it cannot be read ({error.strerror})"
        raise InputError(Problem(file, "", cause, "Check the path and its permissions.")) from None
    if len(data) > MAX_TOML_BYTES:
        cause = f"it is larger than the limit of {MAX_TOML_BYTES // 10**6} MB"
        raise InputError(Problem(file, "", cause, "Keep demand in a file of its own, named by demand.file."))
    try:
        return decode(data, file)
    except InputError as error:
        raise InputError(*(replace(problem, cure=_SAVE_AS_UTF_8) for problem in error.problems)) from None


def read_toml(path: Path) -> Document:
    with blaming_encoding(path):
        return _parsed(read_text(path), path)


def _parsed(text: str, path: Path) -> Document:
    try:
        document = tomli.loads(text)
    except tomli.TOMLDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        cure = _syntax_cure(text.split("\n")[error.lineno - 1])
        raise InputError(Problem(str(path), place, f"this is not valid TOML ({error.msg})", cure)) from None
    except RecursionError:
        raise InputError(Problem(str(path), "", *_TOO_DEEP)) from None
    except ValueError:
        raise InputError(Problem(str(path), "", "a number has thousands of digits", "Shorten it.")) from None
    if _too_deep(document):
        raise InputError(Problem(str(path), "", *_TOO_DEEP))
    return document


def _syntax_cure(line: str) -> str:
    if re.search("[“”‘’]", line):
        return 'Use straight quotes ("), not curly ones.'
    if re.search("[\u00a0\u3000，＝]", line):
        return "Use plain spaces, commas and equals signs, not full-width or non-breaking ones."
    if "\\" in line:
        return "Write paths with /, or put them in 'single quotes'."
    if re.search(r"=\s*\d+,\d", line):
        return "Write numbers with a decimal point and no commas, as in 1234.5."
    return "Each line is key = value, with text in quotes, and no key or [table] comes twice."


def _too_deep(value: object, depth: int = 0) -> bool:
    if not isinstance(value, dict | list):
        return False
    children = value.values() if isinstance(value, dict) else value
    return depth > MAX_TOML_DEPTH or any(_too_deep(child, depth + 1) for child in children)


def parse_settings(settings: Sequence[str]) -> dict[str, Any]:
    """Each ``dotted.key=value`` of ``--set``. The value is TOML, or else bare text."""
    overrides: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or not key:
            cure = "Write dotted.key=value, as in --set urban.max_load=1.1."
            raise InputError(Problem("--set", setting, "this is not a key and a value", cure))
        try:
            (value,) = tomli.loads(f"value = {text}").values()
        except (ValueError, RecursionError):
            value = text
        overrides.pop(key, None)  # a repeated key takes effect at its last place
        overrides[key] = value
    return overrides


def overridden(document: Document, overrides: Mapping[str, Any], origin: str) -> Document:
    """A copy of the document with each dotted key set. ``origin`` names the overrides in errors."""
    if not overrides:
        return document
    document = deepcopy(document)
    for key, value in overrides.items():
        *parents, leaf = path = _split(key)
        if _too_deep([value], len(path)):
            raise InputError(Problem(origin, key[:60], *_TOO_DEEP))
        table = document
        for depth, part in enumerate(parents, start=1):
            # Changing one weight leaves the others at their defaults, as it would in the file.
            blank = dict(DEFAULT_WEIGHTS) if path[:depth] == ["objective", "weights"] else {}
            table = table.setdefault(part, blank)
            if not isinstance(table, dict):
                whole = ".".join(path[:depth])
                raise InputError(Problem(origin, key, f"{whole} is not a table", f"Set {whole} as a whole."))
        table[leaf] = deepcopy(value)
    return document


def flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    """A period's ``set`` as dotted keys, whether or not its author put them in quotes."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and "." not in key:
            flat |= {f"{key}.{inner}": leaf for inner, leaf in flattened(value).items()}
        else:
            flat[key] = value
    return flat


def _split(key: str) -> list[str]:
    """The parts of a dotted key. A part in quotes may hold dots."""
    parts = re.findall(r"""\s*(?:"([^"]*)"|'([^']*)'|([^.]+))""", key)
    return [double or single or bare.strip() for double, single, bare in parts] or [key]
