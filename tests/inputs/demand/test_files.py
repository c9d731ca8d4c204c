"""Globs, workbooks, Parquet, and text that is streamed in many blocks."""

import gzip
import io
import os
import subprocess
import sys
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import xlsxwriter

from railopt.inputs.demand import DemandSettings, demand_files
from railopt.inputs.demand.scan import grouping
from railopt.inputs.files import blocks, parquet, source
from tests.inputs.demand.folder import LINE, Folder, pairs, said, warned

HEADER = ["origin", "destination", "trips"]
LONG = "origin,destination,trips\nAsh,Birch,1\n"


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "FIRST_BLOCK_BYTES", 200)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 301)
    monkeypatch.setattr(parquet, "BATCH_ROWS", 7)
    monkeypatch.setattr(grouping, "GROUPS_AT_ONCE", 60)


def as_parquet(**columns):
    stream = io.BytesIO()
    pl.DataFrame(columns).write_parquet(stream)
    return stream.getvalue()


def rezipped(book, change):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    return stream.getvalue()


def test_a_glob_adds_up_files_of_every_kind_once_each(tmp_path):
    folder = Folder(tmp_path / "line [1]")
    folder.write(LONG, "gates/a[1].csv")
    folder.write(gzip.compress("出站\t进站\t客流量\nBirch\tAsh\t2\n".encode("gb18030")), "gates/b.csv.gz")
    folder.write(folder.workbook(OD=[["", "Ash", "Birch"], ["Ash", 0, 4], ["Birch", 8, 0]]), "gates/c.xlsx")
    folder.write(b"lock", "gates/~$c.xlsx")
    patterns = ["gates/*", "gates/a[1].csv", "gates/../gates/b.csv.gz"]
    demand = folder.read(file=patterns)
    assert pairs(demand) == {"AB": 7, "BA": 8}
    assert "scale = 0.333333 gives the mean" in warned(demand)
    assert len(demand_files(DemandSettings(file=patterns), folder.scenario)) == 3


def test_archives_of_one_name_in_other_folders_all_count(tmp_path):
    for trips in (1, 2):
        (tmp_path / f"day{trips}").mkdir()
        with zipfile.ZipFile(tmp_path / f"day{trips}/od.zip", "w") as archive:
            archive.writestr("od.csv", LONG.replace("1", str(trips)))
    assert Folder(tmp_path / "line").read(file=str(tmp_path / "day*/od.zip")).total == 3


def test_a_copy_of_a_file_is_warned_of(folder):
    for name in ("a.csv", "a (2).csv"):
        folder.write("date,from,to,trips\n2025-08-01,Ash,Birch,3\n", name)
    assert "seem to hold the same trips" in warned(folder.read(file="*.csv"))


def test_files_must_agree_on_having_times(folder):
    folder.write(LONG, "a.csv")
    folder.write("hour,from,to,trips\n8,Ash,Birch,3\n", "b.csv")
    assert "a.csv: it has no times, but b.csv has" in folder.refusal(file="*.csv")


def test_one_file_s_dates_settle_the_order_for_all(folder):
    for day in (4, 15):
        folder.write(f"date,hour,from,to,trips\n{day}/8/2025,8,Ash,Birch,{day}\n", f"{day}.csv")
    folder.write("date,hour,from,to,trips\n", "none.csv")
    assert folder.read(file="*.csv", days=[date(2025, 8, 4)]).total == 4


@pytest.mark.parametrize(
    ("name", "expected"),
    [("od.cvs", "Did you mean 'od.csv'?"), ("x/*.csv", "no file matches"), (".", "is a folder")],
)
def test_a_missing_file(folder, name, expected):
    assert expected in folder.refusal(LONG, file=name)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "the file is empty"),
        (gzip.compress(LONG.encode())[:-6], "cut short or damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old .xls"),
        (b"PK\x03\x04" + bytes(100), "the workbook is damaged"),
        (b"PAR1" + bytes(100), "the file is damaged"),
        (b"a," * 600_000, "longer than the limit"),
        (b"a," * 6_000 + b"\n", "above the limit of 5,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_table(folder, content, expected):
    assert expected in folder.refusal(content)


def test_the_first_sheet_of_demand_is_read_unless_another_is_named(folder):
    sheets = {
        "Notes": [["Read me"]],
        "Weekday": [HEADER, ["Ash", "Birch", 1]],
        "Sunday": [HEADER, ["Ash", "Birch", 2]],
    }
    demand = folder.read(folder.workbook(**sheets))
    assert demand.total == 1
    assert "'Sunday' holds demand too" in warned(demand)
    assert folder.read(sheet="sunday").total == folder.read(sheet=3).total == 2
    assert "Use one of: 'Notes', 'Weekday', 'Sunday'" in folder.refusal(sheet="Monday")


def test_a_workbook_s_dates_times_and_numbers_keep_their_meaning(folder):
    day = date(2025, 8, 4)
    rows = [
        [day, time(0), "Ash", "Birch", 8],
        [day, time(8), "Ash", "Birch", 1.234],
        [day, time(9), "Ash", "Dale", 2],
    ]
    demand = folder.read(folder.workbook(OD=[["date", "time", *HEADER], *rows]), window="08:00-09:00")
    assert (pairs(demand), demand.account.dates) == ({"AB": 1.234}, (day,))
    assert "may be 1234 or 1.234" in folder.refusal(folder.workbook(OD=[HEADER, ["Ash", "Birch", "1.234"]]))


@pytest.mark.parametrize(
    ("result", "shown"), [("#DIV/0!", "'#DIV/0!' is not"), ("", "the formula here was never")]
)
def test_a_formula_without_a_result_is_not_taken_for_zero(folder, result, shown):
    with xlsxwriter.Workbook(folder.path / "od.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, HEADER)
        sheet.write_row(3, 1, ["Ash", "Dale", 5])
        sheet.write_row(4, 1, ["Ash", "Birch"])
        sheet.write_formula(4, 3, "=1/0", None, result)
    assert f"sheet 'Sheet1', row 5, column 'trips': {shown}" in folder.refusal(file="od.xlsx")


def test_a_workbook_is_refused_before_it_can_fill_the_memory(folder, monkeypatch):
    book = folder.workbook(OD=[HEADER, ["Ash", "Birch", 1]])
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    assert "spans 1,048,576 rows" in folder.refusal(
        rezipped(book, lambda xml: xml.replace(b"</sheetData>", far))
    )
    monkeypatch.setattr(source, "MAX_UNPACKED_BYTES", 1_000)
    assert "unpacked, it is larger than the limit" in folder.refusal(book)


@pytest.mark.usefixtures("small_blocks")
def test_parquet_types(folder):
    folder.stations = ("01", "02", "03")
    start = datetime(2025, 8, 4, 7, 50, 1)
    stamps = pl.Series([start + timedelta(minutes=n) for n in range(20)])
    ends = {
        "origin": [1] * 20,
        "destination": pl.Series(["02"] * 20, dtype=pl.Categorical),
        "tags": [[1]] * 20,
    }
    keys = {"window": "08:00-08:05"}
    for times in (
        stamps,
        stamps.dt.replace_time_zone("Europe/London"),
        stamps.dt.time(),
        stamps - datetime(2025, 8, 4),
    ):
        assert folder.pairs(as_parquet(time=times, **ends), **keys) == {"AB": 5}
    in_utc = stamps.dt.replace_time_zone("Asia/Kolkata").dt.convert_time_zone("UTC")
    assert "timezone =" in folder.refusal(as_parquet(time=in_utc, **ends), **keys)
    assert folder.pairs(timezone="Asia/Kolkata", **keys) == {"AB": 5}
    assert "row 5, column 'time': a blank" in folder.refusal(
        as_parquet(time=stamps.scatter(3, None), **ends), **keys
    )
    assert folder.pairs(as_parquet(origin=[1.0], destination=[3.0], trips=[1.234])) == {"AC": 1.234}


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "gb18030"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_blocks_join_up_whatever_lies_on_their_edges(folder, encoding, line_end):
    folder.stations = ("Ash", "Birch, North", "车站")
    rows = ["note,time,origin,destination"] + ['x^,2025-08-04 08:01:02,Ash,"Birch, North"'] * 15
    rows += ['"two\nlines",2025-08-04 08:30:00,车站,Ash', "", '5" disc,4 Aug 2025 8:59:59 AM,Ash,车站'] * 5
    rows += ["x^,2025-08-04 09:00:00,Ash,车站"] * 25
    content = gzip.compress(line_end.join(rows).encode(encoding))
    demand = folder.read(content, window="08:00-09:00")
    assert (pairs(demand), demand.account.read) == ({"AB": 15, "CA": 5, "AC": 5}, 50)
    assert "gzipped" in said(demand)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (b"Ash,Birch,x", "row 102, column 'trips': 'x'"),
        (b"Ash,Birch,1,000\nAsh,Birch", "row 102: the row has 4 cells"),
        (b"Ash,Birch", "row 102: the row has too few cells"),
        (b'Ash,"Birch"x,1', "row 102: a quotation mark"),
        (b"Ash,B\xefrch,1", "line 102: the file is read as UTF-8"),
    ],
)
def test_a_fault_deep_in_a_file_is_named_by_its_row(folder, row, expected):
    filler = b"Ash,Birch,1\n" * 99
    assert expected in folder.refusal(b"\xef\xbb\xbf" + LONG.encode() + filler + row + b"\n" + filler)


@pytest.mark.usefixtures("small_blocks")
def test_rows_may_all_lack_the_last_cell(folder):
    content = "from,to,trips,note\n" + "Ash,Birch,1\n" * 99
    assert folder.read(content + "Ash,Birch,1,x\n").total == 100
    assert "row 101: the row has too few" in folder.refusal(content + "Ash,Birch\n")


def test_the_result_is_the_same_on_any_number_of_threads_and_in_a_bare_environment(folder):
    rng = np.random.default_rng(1)
    ends = rng.choice(LINE, (2, 30_000))
    pl.DataFrame({"from": ends[0], "to": ends[1], "trips": rng.random(30_000)}).write_csv(
        folder.path / "od.csv"
    )
    script = (
        "import sys; from pathlib import Path; from tests.inputs.demand.folder import Folder;"
        "trips = Folder(Path(sys.argv[1])).read().trips;"
        "print(trips.tobytes().hex(), {'numba', 'matplotlib'} & set(sys.modules))"
    )
    environment = {"POLARS_MAX_THREADS": "7", "LC_ALL": "C", "HOME": os.devnull}
    command = [sys.executable, "-c", script, str(folder.path)]
    output = subprocess.check_output(command, env=environment, cwd=Path(__file__).parents[3], text=True)
    assert output == f"{folder.read().trips.tobytes().hex()} set()\n"
