"""Archives, transport models' matrices, encodings, and the formats that are not read."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile

import h5py
import numpy as np
import pytest

from railopt.errors import InputError, Problem
from railopt.inputs.scenario.toml import blaming_encoding, read_toml
from tests.inputs.demand.folder import pairs, said, warned

LONG = "origin,destination,trips\nAsh,Birch,1\n"
CODES = {"aliases": {"10": "Ash", "20": "Birch"}}


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def omx(matrices, **lookups):
    stream = io.BytesIO()
    with h5py.File(stream, "w") as file:
        for name, values in {f"data/{k}": v for k, v in matrices.items()}.items():
            file[name] = values
        for name, values in lookups.items():
            file[f"lookup/{name}"] = values
    return stream.getvalue()


def test_packed_text_and_archives_with_other_files(folder):
    book = folder.workbook(Notes=[["x"]], OD=[["from", "to", "trips"], ["Ash", "Birch", 1]])
    litter = {"__MACOSX/._od.csv": b"\0\5", "README.txt": 'say "so', "about.pdf": "%PDF"}
    for content in (bz2.compress(LONG.encode()), lzma.compress(LONG.encode())):
        assert folder.read(content).total == 1
    for member in (LONG, gzip.compress(LONG.encode()), book):
        assert folder.read(zipped(**{"data/od": member}, **litter)).total == 1
    assert folder.read(zipped(**{"od.xlsx": book}), sheet="OD").total == 1
    assert "archive's 'stops.csv'" in warned(folder.read(zipped(**{"od.csv": LONG, "stops.csv": "id\n1\n"})))
    assert "od.csv/a.csv: row 3" in folder.refusal(zipped(**{"a.csv": LONG + "Ash,Dale,x\n"}))
    assert "damaged" in folder.refusal(zipped(a=LONG * 50).replace(b"PK\x03\x04", b"PK\x03\x04\0"))


def test_members_add_up_only_if_dates_tell_them_apart_or_sheet_says_so(folder):
    folder.write(zipped(**{"monday.csv": LONG, "sunday.csv": LONG.replace("1", "4")}))
    assert "'monday.csv', 'sunday.csv' each hold demand" in folder.refusal()
    assert [folder.read(sheet=sheet).total for sheet in ("Sunday", 1, "*.csv")] == [4, 1, 5]
    assert "holds no file 'friday'" in folder.refusal(sheet="friday")
    days = {f"{n}.csv": f"date,from,to,trips\n2025-08-0{n},Ash,Birch,{n}\n" for n in (4, 5)}
    assert folder.read(zipped(**days), period_hours=1).total == 4.5


@pytest.mark.parametrize(
    ("content", "hours"),
    [
        ("$O;D3\n* From To\n7.30 9.00\n* Factor\n2.00\n*\n  10 20 1.5\n 20\t10 2\n", 1.5),
        ("$OMR\n* Mode\n4\n0.00 0.00\n1\n10 20 3\n20 10 4\n", 1),
        ("$ON\n10 20 3\n20 10 4\n", 1),
        (
            "$V;D2\r\n23.00 1.00\r\n0.5\r\n2\r\n 20 10\r\n* Obj 20\r\n0\r\n8\r\n* Obj 10\r\n6 0\r\n",
            2,
        ),
        ('$VMR\n1\n- -\n1.0\n2\n1 2\n0 3 4 0\n$NAMES\n1 "Ash"\n2 "Birch"\n', 1),
    ],
)
def test_visum(folder, content, hours):
    demand = folder.read(content, **CODES)
    assert (pairs(demand), demand.period_hours) == ({"AB": 3, "BA": 4}, hours)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("$VN\n2\n10 20\n0 3 4\n", "2 zones need 4 cells, but it has 3"),
        ("$ON\n10 20 3\n* x\n20 10\n", "line 4: this is not an origin"),
        ("$ON\n10 20 -3\n", "line 2: '-3' is not a number"),
        ("$O\n10 20 3\n", "line 2: this should be the Visum matrix's start and end"),
        ("$O\n", "ends before"),
    ],
)
def test_a_bad_visum_matrix(folder, content, expected):
    assert expected in folder.refusal(content, **CODES)


def test_omx(folder, monkeypatch):
    trips = np.array([[0, 3], [4, 0]])
    assert folder.pairs(omx({"am": trips}, taz=[20, 10], district=[7, 7]), **CODES) == {"BA": 3, "AB": 4}
    assert folder.pairs(omx({"am": trips}, name=[b"Ash", b"Dale"], taz=[20, 10]), **CODES) == {
        "AD": 3,
        "DA": 4,
    }
    assert folder.pairs(omx({"am": trips}), aliases={"1": "Ash", "2": "Birch"}) == {"AB": 3, "BA": 4}
    assert "one of 'km', 'pax' in sheet" in folder.refusal(omx({"km": trips * 9, "pax": trips}, z=[10, 20]))
    assert folder.read(sheet="pax", **CODES).total == 7
    assert "from '10' to '20': nan" in folder.refusal(omx({"am": [[0, np.nan], [1, 0]]}, z=[10, 20]))
    assert "is not OMX" in folder.refusal(omx({}))
    assert "damaged" in folder.refusal(omx({"am": trips})[:900])
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert 'pip install "railopt[omx]"' in folder.refusal()


@pytest.mark.parametrize(
    ("codec", "names"),
    [
        ("big5", ("淡水", "許功蓋")),
        ("shift_jis", ("表参道", "渋谷")),
        ("cp949", ("서울역", "시청")),
        ("cp1251", ("Киевская", "Арбатская")),
        ("cp1250", ("Łódź", "Plzeň")),
        ("gb18030", ("西单", "东直门")),
    ],
)
def test_the_encoding_is_the_one_that_makes_the_stations_match(folder, codec, names):
    folder.stations = (*names, "x")
    assert folder.pairs(f"from,to,trips\n{names[0]},{names[1]},5\n".encode(codec)) == {"AB": 5}


def test_headers_alone_can_show_the_encoding(folder):
    assert "Big5" in said(folder.read("出站,進站,人次\nAsh,Birch,5\n".encode("big5")))


def test_a_scenario_s_own_encoding_is_named_when_it_is_the_cause(folder):
    for name, codec in (("Киевская", "cp1251"), ("表", "shift_jis")):
        with pytest.raises(InputError, match="Save the file as UTF-8, which"):
            read_toml(folder.write(f'junction = "{name}"'.encode(codec) + b"\n[", "s.toml"))
    path = folder.write('junction = "서울역"'.encode("cp949"), "s.toml")
    for cause, count in ((f"there is no station {read_toml(path)['junction']}", 2), ("it is negative", 1)):
        with pytest.raises(InputError) as caught, blaming_encoding(path):
            raise InputError(Problem("s.toml", "", cause, "Mend it."))
        assert len(caught.value.problems) == count


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("<NUMBER OF ZONES> 2\n", "TNTP"),
        ("Origin 1\n 1 : 0.0; 2 : 5.0;\n".encode("utf-16"), "TNTP"),
        (gzip.compress(b'[{"from": "Ash"}]'), "JSON"),
        ('<?xml version="1.0"?><Workbook/>', "XML"),
        ("<html><table>", "HTML"),
        ("$VISION\n$ODPAIR:FROM;TO\n", "Visum file other than"),
        ("t matrices\na matrix=mf01\n", "Emme"),
        ("SQLite format 3\0", "SQLite"),
        (zipped(mimetype="x"), ".ods"),
        (zipped(**{"[Content_Types].xml": "", "xl/workbook.bin": ""}), ".xlsb"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 6 else "",
)
def test_a_format_that_is_not_read_is_named(folder, content, name):
    message = folder.refusal(content)
    assert name in message
    assert "which is not read" in message


@pytest.mark.parametrize("before", [0, 30_000])
def test_the_limit_on_a_line_is_the_stated_one(folder, before):
    start = "from,to,trips,note\n" + "Ash,Birch,1,x\n" * before + "Ash,Birch,1,"
    assert folder.read(start + "x" * 1_000_000 + "\nAsh,Dale,1,x\n").total == before + 2
    assert "limit of 1 MB" in folder.refusal(start + "x" * 1_100_000 + "\nAsh,Dale,1,x\n")


def with_attributes(content, attributes):
    stream = io.BytesIO(content)
    with h5py.File(stream, "a") as file:
        for name, values in attributes.items():
            file[name].attrs.update(values)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("cell", "blank"), [(99999, 99999), (-1, [-1]), (np.nan, np.nan), (9999.9, 9999.9), (-9, "-9")]
)
def test_an_omx_cell_that_holds_the_missing_value_is_blank(folder, cell, blank):
    content = omx({"am": np.array([[0, 3], [cell, 0]], np.float32)}, z=[b"Ash", b"Birch"])
    assert folder.pairs(with_attributes(content, {"data/am": {"NA": blank}})) == {"AB": 3}


def test_an_omx_lookup_names_its_own_axis(folder):
    axes = {"lookup/o": {"DIM": 0}, "lookup/d": {"DIM": [1]}}
    square = omx({"am": [[3, 0], [0, 4]]}, o=[b"Ash", b"Birch"], d=[b"Birch", b"Ash"])
    assert folder.pairs(with_attributes(square, axes)) == {"AB": 3, "BA": 4}
    assert "could each name the stations" in folder.refusal(square)
    oblong = omx({"am": [[3, 4]]}, o=[b"Ash"], d=[b"Dale", b"Birch"])
    assert folder.pairs(with_attributes(oblong, axes)) == {"AD": 3, "AB": 4}
    assert "is 1 by 2" in folder.refusal(omx({"am": [[3, 4]]}))


@pytest.mark.parametrize("start", ["$T", "$T;D3", "\ufeff$TM;D2"])
def test_visum_s_t_format_is_named(folder, start):
    assert "a Visum $T matrix, which is not read" in folder.refusal(f"{start}\r\n* From To\r\n1 2 3\r\n")
