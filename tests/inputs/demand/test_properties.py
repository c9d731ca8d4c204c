"""Seeded properties: one demand reads back equal from any form, and a damaged file gives a clear error."""

import csv
import gzip
import io
import random
import zipfile
from datetime import datetime, timedelta
from itertools import product

import numpy as np
import polars as pl
import pytest
import xlwt

from railopt.errors import InputError

LINES = {
    "utf-8": ("Ash Road", "Birch, North", "西单", "Dale"),
    "cp1252": ("Zürich", "Estação", "King’s Cross", "Dale"),
    "gb18030": ("西单", "东直门", "车站3", "北京西站"),
    "utf-16": ("01", "02", "10", "117"),
}
HEADERS = [
    ("origin", "destination", "trips", "time"),
    ("Entry Station", "Exit Station", "Ridership", "Entry Time"),
]
STAMPS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y/%m/%d %H:%M",
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M %p",
    "%Y%m%d%H%M%S",
    "%H:%M:%S",
]


class Writer:
    """Writes a matrix of trips in a random shape and format, with a random choice of people's habits."""

    def __init__(self, seed, folder):
        self.rng = rng = random.Random(seed)
        self.folder = folder
        self.encoding = rng.choice(list(LINES))
        folder.stations = self.names = LINES[self.encoding]
        self.format = rng.choice(["text", "text", "gzip", "xlsx", "parquet"])
        self.separator = rng.choice(",;\t")
        self.decimal = "," if self.separator == ";" else "."
        self.shape = rng.choice([self.matrix, self.long_table, self.records])
        sizes = [0, 1, 2, 7] if self.shape == self.records else [0, 3, 12.5, 1234, 56789.25]
        self.trips = np.array(
            [[rng.choice(sizes) * (i != j) for j in range(4)] for i in range(4)], dtype=float
        )
        self.trips[0, 1] = sizes[-1]
        self.keys = {}

    def name(self, index):
        name = self.names[index]
        if name.isdigit():
            return str(int(name)) if self.rng.random() < 0.5 else name
        return self.rng.choice([name, name.upper(), f" {name} ", name.replace(" ", "  ")])

    def figure(self, trips):
        if not trips:
            return self.rng.choice(["0", "", "-"])
        if self.format in ("xlsx", "parquet"):
            return float(trips)
        text = self.rng.choice([f"{trips:,}", f"{trips}", f"{trips:,}".removesuffix(".0"), f"{trips:.6e}"])
        return text.translate(str.maketrans(".,", ",.")) if self.decimal == "," else text

    def matrix(self):
        down, across = self.rng.sample(range(4), 4), self.rng.sample(range(4), 4)
        turned, totals = self.rng.random() < 0.3, self.rng.random() < 0.5
        cells = (self.trips.T if turned else self.trips)[np.ix_(down, across)]
        labels, header = [self.name(i) for i in down], [self.name(j) for j in across]
        if totals:
            cells = np.column_stack([cells, cells.sum(axis=1)])
            cells = np.vstack([cells, cells.sum(axis=0)])
            labels, header = [*labels, "Total"], [*header, "TOTAL"]
        corner = "to\\from" if turned else self.rng.choice(["origin", "O/D", "station"])
        return [
            [corner, *header],
            *([label, *map(self.figure, row)] for label, row in zip(labels, cells, strict=True)),
        ]

    def long_table(self):
        rows = [
            [self.name(i), self.name(j), self.figure(trips)] for (i, j), trips in np.ndenumerate(self.trips)
        ]
        self.rng.shuffle(rows)
        rows += [["Total", "", self.figure(self.trips.sum())]] * self.rng.randrange(2)
        return self.shuffled([list(self.rng.choice(HEADERS)[:3]), *rows])

    def records(self):
        self.keys["window"] = "07:45-09:10"
        opening, pattern = datetime(2025, 8, 15, 7, 45), self.rng.choice(STAMPS)
        seconds = [
            (i, j, self.rng.randrange(85 * 60))
            for (i, j), n in np.ndenumerate(self.trips)
            for _ in range(int(n))
        ]
        seconds += [(0, 1, -1), (1, 2, 85 * 60), (3, 0, 40_000)]
        stamps = [(i, j, opening + timedelta(seconds=second)) for i, j, second in seconds]
        typed = self.format == "xlsx" and self.rng.random() < 0.5
        rows = [
            [self.name(i), self.name(j), at if typed else at.strftime(pattern), "90817263"]
            for i, j, at in stamps
        ]
        self.rng.shuffle(rows)
        origin, destination, _, time = self.rng.choice(HEADERS)
        return self.shuffled([[origin, destination, time, "card_id"], *rows])

    def shuffled(self, rows):
        order = self.rng.sample(range(len(rows[0])), len(rows[0]))
        return [[row[column] for column in order] for row in rows]

    def content(self):
        rng, rows = self.rng, self.shape()
        if rng.random() < 0.3:
            rows = [[str(number or "No."), *row] for number, row in enumerate(rows)]
        if self.format == "parquet":
            stream = io.BytesIO()
            pl.DataFrame([list(map(str, row)) for row in rows[1:]], rows[0], orient="row").write_parquet(
                stream
            )
            return stream.getvalue()
        rows.insert(rng.randrange(1, len(rows) + 1), [])
        rows = (
            [["Morning peak, August"], []] * rng.randrange(2) + rows + [["Source: gates"]] * rng.randrange(2)
        )
        if self.format == "xlsx":
            return self.folder.workbook(OD=rows)
        text = io.StringIO()
        quoting, line_end = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]), rng.choice(["\n", "\r\n"])
        csv.writer(text, delimiter=self.separator, quoting=quoting, lineterminator=line_end).writerows(rows)
        data = text.getvalue().encode(self.encoding)
        return gzip.compress(data, mtime=0) if self.format == "gzip" else data


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        end = rng.choice([start, start + 1, start + 20, len(data)])
        data[start:end] = rng.choice([b"", b'"', b"\n", b",", b"\0", b"-", b"9" * 30, rng.randbytes(5)])
    return bytes(data)


class OtherWriter(Writer):
    """The layouts that have no plain header, and the other ways to store a table."""

    def __init__(self, seed, folder):
        super().__init__(seed, folder)
        self.format = self.rng.choice(["text", "spaces", "zip", "xlsx", "xls"])
        self.separator = " " if self.format == "spaces" else self.separator
        self.shape = self.rng.choice([self.matrix, self.by_hour, self.hour_columns, self.taps, self.bare])
        if self.shape == self.taps:
            self.trips = self.trips.round() % 5 + 1 - np.eye(4)

    def figure(self, trips):
        if self.format in ("xlsx", "xls"):
            return float(trips)
        return f"{trips:.2f}".removesuffix(".00").replace(".", self.decimal)

    def pairs(self):
        return [(self.name(i), self.name(j), trips) for (i, j), trips in np.ndenumerate(self.trips) if i != j]

    def bare(self):
        return [[a, b, self.figure(trips)] for a, b, trips in self.pairs()]

    def by_hour(self):
        self.keys["window"] = "08:00-09:00"
        rows = [
            [f"2025-08-0{day}", hour, a, b, self.figure(trips + 50 * (hour != 8))]
            for day in (4, 5)
            for hour in (7, 8, 9)
            for a, b, trips in self.pairs()
        ]
        header = ["TRAVEL_DATE", "TIME_PER_HOUR", "ORIGIN_PT_CODE", "DESTINATION_PT_CODE", "TOTAL_TRIPS"]
        return self.shuffled([header, *rows]) if self.rng.random() < 0.5 else rows

    def hour_columns(self):
        self.keys["window"] = "08:00-09:00"
        hours = self.rng.choice([(7, 8, 9), ("07:00", "08:00", "09:00"), ("H7", "H8", "H9")])
        rows = [[a, b, 5, self.figure(trips), 6] for a, b, trips in self.pairs()]
        return [["EntStation", "ExtStation", *hours], *rows]

    def taps(self):
        trips = [(a, b) for a, b, count in self.pairs() for _ in range(int(count))]
        rows = [
            [f"C{card}", f"2025-08-04T08:{minute}:{card % 60:02}", way, name]
            for card, ends in enumerate(trips)
            for minute, way, name in zip((10, 40), ("entry", "exit"), ends, strict=True)
        ]
        self.rng.shuffle(rows)
        return self.shuffled([["card", "time", "type", "station"], *rows])

    def content(self):
        rows, stream = self.shape(), io.BytesIO()
        if self.format == "xlsx":
            return self.folder.workbook(OD=rows)
        if self.format == "xls":
            book = xlwt.Workbook()
            sheet = book.add_sheet("OD")
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(r, c, cell)
            book.save(stream)
            return stream.getvalue()
        text = io.StringIO()
        csv.writer(text, delimiter=self.separator).writerows(rows)
        if self.format != "zip":
            return text.getvalue().encode(self.encoding)
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr(
                zipfile.ZipInfo("od.csv"), text.getvalue().encode(self.encoding), zipfile.ZIP_DEFLATED
            )
        return stream.getvalue()


@pytest.mark.parametrize(
    ("kind", "seed"), [*product([Writer], range(50)), *product([OtherWriter], range(35))]
)
def test_any_form_reads_back_equal(folder, seed, kind):
    writer = kind(seed, folder)
    demand = folder.read(writer.content(), **writer.keys)
    assert demand.trips.tolist() == writer.trips.tolist()


@pytest.mark.parametrize(
    ("kind", "seed"), [*product([Writer], range(60)), *product([OtherWriter], range(15))]
)
def test_a_damaged_file_is_refused_or_else_accounted_for(folder, seed, kind):
    writer = kind(seed, folder)
    try:
        demand = folder.read(damaged(writer.content(), writer.rng), **writer.keys)
    except InputError as error:
        problems = error.problems
    else:
        account, problems = demand.account, ()
        left_out = account.filtered + account.outside_days + account.outside_window + account.dropped
        assert account.read == pytest.approx(left_out + account.same_station + account.kept)
        assert demand.total == pytest.approx(account.kept / account.day_count)
    assert all(problem.file and problem.cause and problem.cure.endswith((".", "?")) for problem in problems)
