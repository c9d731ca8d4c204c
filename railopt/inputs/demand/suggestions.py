"""Lines for a cure that are safe to paste: valid TOML that keeps what is set, with "" for an open choice."""

import json
from collections.abc import Mapping

from railopt.inputs.demand.settings import DemandSettings


def columns_line(settings: DemandSettings, **roles: str | bool) -> str:
    return table_line("columns", settings.columns.model_dump(exclude_none=True) | roles)


def where_line(settings: DemandSettings, header: str, value: str = "") -> str:
    kept = {name: values if values[1:] else values[0] for name, values in settings.where.items()}
    return table_line("where", kept | {header: value}, quoted=True)


def table_line(key: str, entries: Mapping[str, object], quoted: bool = False) -> str:
    """An inline table. Its names must be ``quoted`` if they come from a file."""

    def text(value: object) -> str:
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

    pairs = (f"{text(name) if quoted else name} = {text(value)}" for name, value in entries.items())
    return f"{key} = {{ {', '.join(pairs)} }}"
