"""A scenario's folder for tests of demand: writes files into it, and reads them for a small line."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pytest
import xlsxwriter

from railopt.errors import InputError
from railopt.inputs.demand import DemandRequest, DemandSettings, read_demands
from railopt.model.demand import Demand

LINE = ("Ash", "Birch", "Cedar", "Dale")
Rows = Sequence[Sequence[object]]


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.scenario = path / "scenario.toml"
        self.stations: tuple[str, ...] = LINE

    def write(self, content: str | bytes, name: str = "od.csv") -> Path:
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def workbook(self, **sheets: Rows) -> bytes:
        path = self.path / "made.xlsx"
        with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for index, row in enumerate(rows):
                    sheet.write_row(index, 0, row)
        return path.read_bytes()

    def request(self, **keys: Any) -> DemandRequest:
        keys = keys if "trips" in keys else {"file": "od.csv"} | keys
        return DemandRequest(DemandSettings(**keys), self.stations)

    def read(self, content: str | bytes | None = None, **keys: Any) -> Demand:
        if content is not None:
            self.write(content)
        return read_demands([self.request(**keys)], self.scenario)[0]

    def pairs(self, content: str | bytes | None = None, **keys: Any) -> dict[str, float]:
        return pairs(self.read(content, **keys))

    def refusal(self, content: str | bytes | None = None, **keys: Any) -> str:
        with pytest.raises(InputError) as caught:
            self.read(content, **keys)
        return str(caught.value)


def pairs(demand: Demand) -> dict[str, float]:
    """The trips that are not zero, under keys such as "AB" for the first station to the second."""
    return {"ABCD"[i] + "ABCD"[j]: demand.trips[i, j] for i, j in zip(*demand.trips.nonzero(), strict=True)}


def said(demand: Demand) -> str:
    return " ".join(demand.account.reading)


def warned(demand: Demand) -> str:
    return " ".join(demand.account.warnings)
