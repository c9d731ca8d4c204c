"""Collects every problem in a file, and turns pydantic's errors into a key, a cause and a cure."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from railopt.errors import InputError, Problem, nearest
from railopt.words import first_few

Key = tuple[str | int, ...]

_EXPECTED = {
    "int_type": ("a whole number", "Write one with no quotes or decimals, such as 12."),
    "float_type": ("a number", "Write one with no quotes, such as 1.5."),
    "finite_number": ("a finite number", "Write an ordinary number."),
    "string_type": ("text", 'Put it in quotes, as in "text".'),
    "bool_type": ("true or false", "Write true or false, with no quotes."),
    "list_type": ("a list", "Put the values in [square brackets]."),
    "dict_type": ("a table", "Write a [table], or { key = value }."),
    "model_type": ("a table", "Write a [table], or { key = value }."),
}
_HEADINGS = {
    "stations": "a station",
    "branches": "[[branches]]",
    "periods": "[[periods]]",
    "depots": "[[depots]]",
    **{table: f"[{table}.NAME]" for table in ("formations", "lines", "routes")},
}
_RANGES = {
    "greater_than_equal": ("ge", "is below", "Use {} or more."),
    "greater_than": ("gt", "is not above", "Use a figure above {}."),
    "less_than_equal": ("le", "is above the limit of", "Use {} or less."),
}


class Findings:
    """The problems found so far in one file, and what is only doubtful in it."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.problems: list[Problem] = []
        self.warnings: list[str] = []

    def add(self, key: Key, cause: str, cure: str) -> None:
        self.problems.append(Problem(self.file, dotted(key), cause, cure))

    def unknown(self, key: Key, kind: str, name: str, known: Iterable[str]) -> None:
        self.add(key, f"there is no {kind} {name!r}", suggestion(name, known))

    def checked(self, schema: Any, value: object, key: Key = ()) -> Any:
        """``value`` as ``schema`` reads it, or None with its problems recorded."""
        try:
            return _adapter(schema).validate_python(value, strict=True)
        except ValidationError as error:
            for details in error.errors():
                where = tuple(part for part in details["loc"] if part != "[key]")
                self.add((*key, *where), *_explain(details, schema))
            return None

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Record the problems that a step raises, and carry on."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def raise_any(self) -> None:
        if self.problems:
            raise InputError(*self.problems)


def valid_or_none(schema: Any, value: object) -> Any:
    """``value`` as ``schema`` reads it, or None. Its faults are for the check of the whole file to report."""
    return Findings("").checked(schema, value)


def table_at(document: Mapping[str, Any], *key: str | int) -> dict[str, Any]:
    """The table at a key, or an empty one where there is anything else."""
    for part in key:
        child = document.get(str(part))
        document = child if isinstance(child, dict) else {}
    return dict(document)


@cache
def _adapter(schema: Any) -> TypeAdapter[Any]:
    return TypeAdapter(schema)


def dotted(key: Key) -> str:
    """A key as TOML spells it. List entries are counted from 1."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part + 1}]"
        else:
            text += "." + (part if re.fullmatch(r"[\w-]+", part) else json.dumps(part, ensure_ascii=False))
    return text.lstrip(".")


def suggestion(word: str, known: Iterable[str]) -> str:
    names = list(known)
    if close := nearest(word, names):
        return f"Did you mean {close[0]!r}?"
    return f"Use one of: {listing(names)}."


def listing(names: Iterable[str], most: int = 40) -> str:
    return first_few(names, most)


def _explain(details: ErrorDetails, schema: Any) -> tuple[str, str]:
    kind, context, given = details["type"], details.get("ctx", {}), _shown(details["input"])
    if kind == "refusal":
        return context["cause"], context["cure"]
    if kind == "missing":
        return "this key is missing", "Add it; `railopt init FOLDER` writes a complete example."
    if kind == "extra_forbidden":
        return "unknown key", _cure_for_unknown(details["loc"], schema)
    if kind == "literal_error":
        return f"{given} is not a choice here", f"Use {context['expected']}."
    if kind == "list_type" and details["loc"] in (("branches",), ("periods",), ("depots",)):
        cure = f"Head each one [[{details['loc'][0]}]], with double brackets."
        return f"{given} is not a list of tables", cure
    if kind in _EXPECTED:
        return f"{given} is not {_EXPECTED[kind][0]}", _EXPECTED[kind][1]
    if kind in _RANGES:
        name, relation, cure = _RANGES[kind]
        limit = f"{context[name]:,g}" if isinstance(context[name], float) else f"{context[name]:,}"
        return f"{given} {relation} {limit}", cure.format(limit)
    if kind in ("too_long", "string_too_long"):
        unit = "entries" if kind == "too_long" else "characters"
        return f"it has {len(details['input']):,} {unit}", f"Keep it to {context['max_length']:,}."
    if kind == "too_short":
        return f"it has {len(details['input'])} entries", f"Give at least {context['min_length']}."
    return f"{given} is not valid here", f"{details['msg']}."


def _shown(value: object) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 100:
        return "a huge number"
    text = repr(value) if isinstance(value, str) else str(value).lower()
    return text if len(text) <= 60 else f"{text[:57]}..."


def _cure_for_unknown(key: Sequence[str | int], schema: Any) -> str:
    """The nearest key of the same table, or the table that the key does belong in."""
    *parents, word = key
    root = table = _table_in(schema)
    for part in parents:
        table = _keys(table).get(str(part)) or table
    if cure := getattr(table, "cures", {}).get(word):  # a table's own advice on keys that it lacks
        return str(cure)
    if word in _keys(root):
        return "It belongs at the top of the file, above the first [table]."
    homes = [_HEADINGS.get(name, f"[{name}]") for name, child in _keys(root).items() if word in _keys(child)]
    if homes:
        return f"It belongs in {' or '.join(homes)}."
    return suggestion(str(word), _keys(table))


def _keys(table: type[BaseModel] | None) -> dict[str, type[BaseModel] | None]:
    """A table's keys, each with the table that it holds, if any."""
    fields = table.model_fields if table else {}
    return {field.alias or name: _table_in(field.annotation) for name, field in fields.items()}


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
