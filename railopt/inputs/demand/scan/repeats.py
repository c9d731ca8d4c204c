"""Finds the pairs that come more than once, and the ignored columns that tell them apart."""

from collections.abc import Mapping, Sequence

import polars as pl

from railopt.inputs.demand.counts import ENDS, Divider
from railopt.inputs.demand.layout.spare import heads_slots, might_be_when, names_when
from railopt.inputs.files.grid import ROW

MAX_VALUES = 400
"""A column with more is a measure or a row's own number. A year has fewer days."""


class Repeats:
    """``keys`` name the columns that are understood, and ``ignored`` gives the header of each other one."""

    def __init__(self, keys: Sequence[str], ignored: Mapping[str, str]) -> None:
        self.example: tuple[str, str, int] | None = None
        """The first pair that comes twice with nothing to tell it apart, and its row."""
        self.dividers: dict[str, Divider] = {}
        self._keys, self._ignored = [*ENDS, "date", "time", *keys], ignored

    def observe(self, rows: pl.DataFrame) -> None:
        key = rows.select(pl.struct(self._keys).hash().alias("key")).to_series()
        distinct = key.n_unique()
        if distinct == rows.height:
            return
        most_rows = key.value_counts()["count"].top_k(1).item()
        found = {}
        for name, header in self._ignored.items():
            if 1 < len(values := rows[name].unique()) <= MAX_VALUES:
                texts = frozenset(values) - {""}
                # Hours give a pair about as many rows as there are hours, which a measure does not.
                is_grid = 2 * most_rows >= len(texts) or names_when(texts) or heads_slots(header, texts)
                found[name] = Divider(texts, might_be_when(header, texts) if is_grid else None)
        for name in sorted(found, key=lambda each: (not found[each].when, len(found[each].values))):
            finer = pl.DataFrame([key, rows[name]]).hash_rows().alias("key")
            if (count := finer.n_unique()) > distinct:
                key, distinct = finer, count
                add_divider(self.dividers, self._ignored[name], found[name])
        if distinct < rows.height and not self.example:
            self.example = rows.select(*ENDS, ROW).filter(~key.is_first_distinct()).row(0)


def add_divider(dividers: dict[str, Divider], header: str, new: Divider) -> None:
    old = dividers.get(header, new)
    dividers[header] = Divider(old.values | new.values, old.when or new.when)
