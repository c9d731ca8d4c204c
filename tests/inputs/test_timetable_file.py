import random
from datetime import time
from pathlib import Path

import pytest
import xlsxwriter

from railopt import InputError
from railopt.inputs.timetable import rows as timetable_rows
from railopt.inputs.timetable.file import TimetableFile
from railopt.model.settings import TimetableReading
from railopt.reporting.content.timetable.day_sections import DaySections
from railopt.studies.day.replay import replay_files
from railopt.words import clock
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


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}x1,A,--:--,6:00\n,B,|,|\nX1,C,6:10,N/A\n",
        f"{HEADER}x1,A,00:00:00,6:00\nx1,B,0:00,0:00\nx1,C,6:10,00:00:00\n",
        f"{HEADER}x1,A,,6\nx1,C,6.1,6.10\n",
        "train,A,B,C\nx1,6:00,-,6:10\n",
        "Winter\n\nTrain,x1\nA dep,0600\nB,|\nC (arr),0610\n\nNo service on holidays\n",
        "station,km,x1\nC,4.2,6:10\nB,2.1,(6:05)\nA,0.0,6:00\n",
        "station,x1,\n,arr,dep\nA,,6:00\nC,6:10,\n",
    ],
)
def test_ordinary_ways_to_write_an_express(text):
    assert read(text) == {"x1": [("A", 21600, 21600), ("C", 22200, 22200)]}


def test_all_else_on_a_printed_page_is_named_and_makes_no_train():
    page = "stop,far,1,,2\nA,2.35,6:00,then,7:00\nplatform,,3,,4\nB,4.20,6:05,often,7:05\nnote,,SO,,\n"
    assert read(page) == {
        "1": [("A", 21600, 21600), ("B", 21900, 21900)],
        "2": [("A", 25200, 25200), ("B", 25500, 25500)],
    }
    said = " ".join(TimetableFile(Path("t.csv"), NETWORK).warnings)
    assert all(words in said for words in ("'2.35'", "'often'", "'platform'", "'note'"))


def test_the_keys_choose_a_day_and_name_columns_and_stations():
    rows = ["Sat,1,Ay,6:00,0", ",,B,6:05,1", ",,C,6:10,0", ",,Far,6:20,0", "Sun,1,Ay,6:01,0", ",,C,6:11,0"]
    Path("t.csv").write_text("\n".join(["day,train,station,time,through", *rows]).replace(",,", ",1,"))
    keys = TimetableReading((("passes", "through"),), (("day", ("sat",)),), (), (("Ay", "A"),), True)
    file = TimetableFile(Path("t.csv"), NETWORK, keys)
    assert [call[:3] for train in file.trains for call in train.calls] == [
        (21600, 21600, 0),
        (22200, 22200, 2),
    ]
    assert file.warnings == ["t.csv: it leaves out 1 call off the line, at 'Far'."]


def test_sheets_for_two_days_are_not_added_up_unless_they_are_named():
    with xlsxwriter.Workbook("t.xlsx") as book:
        for name in ("Saturday", "Sunday"):
            sheet = book.add_worksheet(name)
            for number, row in enumerate(
                [["station", "1", "2"], ["A", "6:00", "7:00"], ["B", "6:05", "7:05"]]
            ):
                sheet.write_row(number, 0, row)
    with pytest.raises(InputError, match=r"timetable\.sheet"):
        TimetableFile(Path("t.xlsx"), NETWORK)
    for sheets, count in ((("Sunday",), 2), ((1, 2), 4)):
        trains = TimetableFile(Path("t.xlsx"), NETWORK, TimetableReading(sheets=sheets)).trains
        assert len({train.name for train in trains}) == count


@pytest.mark.parametrize("seed", range(12))
def test_any_day_is_read_back_from_both_of_its_own_layouts(seed):
    rng, scenario = random.Random(seed), small_y({"day.window": "05:00-02:00"})
    rows = ["train,station,arrival,departure,block,empty,pickup_type,drop_off_type"]
    for number in range(rng.randint(1, 25)):
        stops, time_s = rng.choice(["ABCDE", "ACE", "EDCQP", "DA", "PCE"]), rng.randrange(5 * 3600, 25 * 3600)
        is_empty = number and rng.random() < 0.2
        for station in stops:
            arrival_s, time_s = (at := time_s + rng.randrange(300, 900)), at + rng.choice([0, 30, 200])
            marks = [int(rng.random() < 0.2) for _ in range(2)]
            cells = [
                f"={number}",
                station,
                clock(arrival_s, True),
                clock(time_s, True),
                f"B{number}",
                bool(is_empty),
            ]
            rows.append(",".join(map(str, [*cells, *marks])))
    Path("t.csv").write_text("\n".join(rows).replace("B1,", "B0,"))
    (first,) = replay_files([scenario], [Path("t.csv")], None)
    _, files = DaySections(first).pages(charts=False)

    def facts(day):
        return {t.id: (t.calls, t.empty, t.sets_down_only, t.picks_up_only, t.formation) for t in day.trains}

    for name in ("timetable.csv", "working_timetable.csv"):
        Path(name).write_bytes(files[name])
        (again,) = replay_files([scenario], [Path(name)], None)
        assert facts(again.day) == facts(first.day)
        assert (again.total_cost, again.trainsets) == (pytest.approx(first.total_cost), first.trainsets)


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
        ("station,1,2\nA,6:00,7:00\nB,6:05,7:65\n", "row 3, column '2': '7:65' is not a time"),
        ("station,1,2\nA,6:00,7:00\nZed,6:03,7:03\nB,6:05,7:05\n", "there is no station 'Zed'"),
        ("station,1,2\nA,6:00,7:00\nB,6:05,7:05\n\nstation,3,4\nA,6:10,7:10\nB,6:15,7:15\n", "same hours"),
        ("station,1,2,3\nday,Sat,Sun,Sat\nA,6:00,7:00,8:00\nB,6:05,7:05,8:05\n", "timetable.where"),
        ("nr,halt,an,ab\n1,A,6:00,6:01\n1,B,6:05,6:06\n", "timetable.columns"),
        (f"{HEADER}1,A,,12:55\n1,B,1:05,\n", "12-hour clock"),
        (
            HEADER + "".join(f"{n},A,,2026-03-0{n} 6:00\n{n},B,2026-03-0{n} 6:05,\n" for n in (2, 3)),
            "more than 24 hours",
        ),
        (f"{HEADER}1,A,,6:00\n1,B,soon,\n", "row 3, column 'arrival': 'soon' is not a time"),
        (f"{HEADER}1,A,,6.25\n1,B,6.75,\n", "'6.25' is not a time"),
        (f"{HEADER}1,A,,6\n1,B,7,\n", "'6' is not a time"),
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
    monkeypatch.setattr(timetable_rows, "MAX_DAY_CALLS", 1)
    with pytest.raises(InputError, match="than the limit of 1"):
        read(f"{HEADER}1,A,,6:00\n1,B,6:05,\n")
