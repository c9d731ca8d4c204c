import random
from datetime import time
from pathlib import Path

import pytest
import xlsxwriter

from railopt import InputError
from railopt.inputs import timetable_file
from railopt.inputs.timetable_file import TimetableFile
from tests.builders import small_y

pytestmark = pytest.mark.usefixtures("here")

HEADER = "train,station,arrival,departure\n"
NETWORK = small_y().network


def read(text, encoding="utf-8"):
    Path("t.csv").write_text(text, encoding)
    return calls_of(Path("t.csv"))


def calls_of(path):
    trains = TimetableFile(path, NETWORK).trains
    return {t.name: [(NETWORK.names[c.station], c.arrival_s, c.departure_s) for c in t.calls] for t in trains}


SPELLINGS = (
    lambda s: f"{s // 3600:02}:{s // 60 % 60:02}:00",
    lambda s: f"{s // 3600 % 24}:{s // 60 % 60:02}",
    lambda s: f"{s // 3600 % 24:02}{s // 60 % 60:02}",
    lambda s: f"{(s // 3600 - 1) % 12 + 1}:{s // 60 % 60:02} {'AP'[s // 43200 % 2]}M",
    lambda s: f"{s / 86400:.10f}",
    lambda s: f"2026-03-{2 + s // 86400:02} {s // 3600 % 24:02}:{s // 60 % 60:02}",
)


@pytest.mark.parametrize("seed", range(36))
def test_any_spelling_and_order_of_rows_gives_the_same_trains(seed):
    rng, trains = random.Random(seed), {}
    for number, start_s in enumerate(range(5 * 3600, 25 * 3600, 2340)):
        stops = rng.choice(["ABCDE", "ACE", "EDCQP", "DA", "PCE"])
        trains[f"0{number}"] = [(at, start_s + 900 * n, start_s + 900 * n + 60) for n, at in enumerate(stops)]
    spell, mark = SPELLINGS[seed % 6], rng.choice(",;\t")
    rows = [
        mark.join([name, at.lower(), spell(a), spell(d)]) for name, own in trains.items() for at, a, d in own
    ]
    rng.shuffle(rows)
    header = rng.choice([HEADER, "Trip ID,Stop name,Arr.,Dep.\n", "车次,车站,到达时间,出发时间\n"])
    assert (
        read(header.replace(",", mark) + "\n".join(rows), rng.choice(["utf-8-sig", "utf-16", "gb18030"]))
        == trains
    )


def test_one_time_stands_for_both():
    expected = {"1": [("A", 21900, 21900), ("C", 22200, 22200)]}
    assert read("train,station,time\n1,A,6:05\n1,C,6:10\n") == expected
    assert read(f"{HEADER}1,A,,6:05\n1,C,6:10,-\n") == expected


def test_a_workbook_with_a_title_and_a_spreadsheets_times():
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "[h]:mm"})
        sheet.write_row(0, 0, ["Winter timetable"])
        sheet.write_row(2, 0, ["Train", "Station", "Departure"])
        for row, (station, moment) in enumerate([("C", time(23, 55)), ("B", 1 + 5 / 1440)], 3):
            sheet.write_row(row, 0, [7, station])
            sheet.write(row, 2, moment, clock)
    assert calls_of(Path("t.xlsx")) == {"7": [("C", 86100, 86100), ("B", 86700, 86700)]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEADER}1,A,,6:00\n1,Zed,6:05,\n", "row 3, column 'station': there is no station 'Zed'"),
        (
            f"{HEADER}1,A,,6:00\n1,B,6:10,6:10\n1,C,6:05,6:05\n1,D,6:20,\n",
            "row 4, column 'arrival': time runs back",
        ),
        (f"{HEADER}1,A,6:01,6:00\n1,B,6:10,\n", "row 2, column 'departure': time runs backwards"),
        ("train,A,B,C\n1,6:00,6:05,6:10\n", "row 1: the stations are set out across the page"),
        ("station,1,2\nA,6:00,7:00\nB,6:05,7:05\n", "no column for train, arrival or departure"),
        (f"{HEADER}1,A,,6:00\n1,B,soon,\n", "row 3, column 'arrival': 'soon' is not a time"),
        (f"{HEADER}1,A,,6.05\n1,B,6.10,\n", "'6.05' is not a time"),
        (f"{HEADER}1,A,,6\n1,B,7,\n", "'6' is not a time"),
        (f"{HEADER}1,A,,6:00\n1,B,,\n1,C,6:09,\n", "row 3: the call has no time"),
        (f"{HEADER}1,A,,6:00\n1,B,6:05,\n1,A,6:10,\n", "calls twice at 'A'"),
        (f"{HEADER}1,A,,6:00\n1,P,6:15,\n", "would reverse between"),
        (f"{HEADER}1,A,,6:00\n", "only one call"),
        (f"{HEADER},A,,6:00\n", "row 2, column 'train'"),
        ("train,block,station,time\n1,x,A,6:00\n1,y,B,6:05\n", "row 3, column 'block'"),
        (HEADER, "a header but no trains"),
    ],
)
def test_a_fault_is_named_by_its_row(text, words):
    with pytest.raises(InputError) as caught:
        read(text)
    assert words in str(caught.value)


def test_a_file_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(timetable_file, "MAX_DAY_CALLS", 1)
    with pytest.raises(InputError, match="than the limit of 1"):
        read(f"{HEADER}1,A,,6:00\n1,B,6:05,\n")
