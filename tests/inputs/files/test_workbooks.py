"""A workbook reads as it looks on screen, in .xlsx and in .xls."""

import io
import re
import zipfile

import pytest
import xlsxwriter
import xlwt

from railopt.inputs.station_table import StationTable
from tests.inputs.demand.folder import pairs, warned

HEADER = ["origin", "destination", "trips"]
AUGUST_4 = 45873


def xlsx(rows, merges=(), hidden=(), from_1904=False, secret_first=False):
    """A cell may be a value with its number format, or a formula."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"date_1904": from_1904}) as book:
        secret = book.add_worksheet("Secret") if secret_first else None
        sheet = book.add_worksheet("OD")
        if secret:
            secret.write_row(0, 0, HEADER)
            sheet.activate()
            secret.hide()
        for top, bottom, left, right in merges:
            sheet.merge_range(top, left, bottom, right, "")
        for r, row in enumerate(rows):
            sheet.set_row(r, options={"hidden": r in hidden})
            for c, cell in enumerate(row):
                value, code = cell if isinstance(cell, tuple) else (cell, 0)
                sheet.write(r, c, value, book.add_format({"num_format": code}))
    return stream.getvalue()


def xls(rows, merges=(), hidden=(), from_1904=False, secret_first=False):
    book, stream = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = from_1904
    if secret_first:
        book.add_sheet("Secret").visibility = 1
    sheet = book.add_sheet("OD", cell_overwrite_ok=True)
    for merge in merges:
        sheet.merge(*merge)
    for r, row in enumerate(rows):
        sheet.row(r).hidden = r in hidden
        for c, cell in enumerate(row):
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            value = xlwt.Formula(value[1:]) if str(value).startswith("=") else value
            sheet.write(r, c, value, xlwt.easyxf(num_format_str=code))
    book.save(stream)
    return stream.getvalue()


def respelt(book, change, part="sheet1.xml"):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, change(text) if name.endswith(part) else text)
    return stream.getvalue()


@pytest.fixture(params=[xlsx, xls])
def book(request):
    return request.param


def test_a_merged_label_is_in_each_row_and_merged_trips_count_once(folder, book):
    rows = [
        ["Title"],
        ["hour", *HEADER],
        [8, "Ash", "Birch", 1.234],
        [None, None, "Dale", 2],
        [9, "Ash", "Dale", 4],
    ]
    content = book(
        [*rows, [9, "Ash", "Cedar"]], merges=[(0, 0, 0, 3), (2, 3, 0, 0), (2, 3, 1, 1), (4, 5, 3, 3)]
    )
    demand = folder.read(content, window="08:00-09:00")
    assert (pairs(demand), demand.account.outside_window) == ({"AB": 1.234, "AD": 2}, 4)


def test_hours_under_a_merged_header(folder, book):
    rows = [HEADER, [None, None, (7 / 24, "h:mm"), (8 / 24, "h:mm")], ["Ash", "Birch", 1, 2]]
    content = book(rows, merges=[(0, 1, 0, 0), (0, 1, 1, 1), (0, 0, 2, 3)])
    assert folder.pairs(content, window="08:00-09:00") == {"AB": 2}


@pytest.mark.parametrize("from_1904", [False, True])
def test_times_are_rounded_as_shown_in_either_epoch(folder, book, from_1904):
    day = AUGUST_4 - 1462 * from_1904
    rows = [[(day + hour / 24 - 5e-8, "yyyy-mm-dd hh:mm"), "Ash", "Birch", hour] for hour in (7, 8, 9)]
    demand = folder.read(book([["time", *HEADER], *rows], from_1904=from_1904), window="08:00-09:00")
    assert (demand.total, str(demand.account.dates[0])) == (8, "2025-08-04")


@pytest.mark.parametrize(("date_format", "time_format"), [(31, 32), (57, 33), (58, 55), (27, 20)])
def test_east_asian_built_in_formats(folder, date_format, time_format):
    rows = [[(AUGUST_4 - 1462, 14), (hour / 24, 21), "Ash", "Birch", hour] for hour in (0, 8, 12)]
    numbers = {"14": date_format, "21": time_format}
    content = respelt(
        xlsx([["date", "time", *HEADER], *rows], from_1904=True),
        lambda xml: re.sub('numFmtId="(14|21)"', lambda match: f'numFmtId="{numbers[match[1]]}"', xml),
        "styles.xml",
    )
    demand = folder.read(content, window="12:00-13:00")
    assert (demand.total, str(demand.account.dates[0])) == (12, "2025-08-04")


@pytest.mark.parametrize("code", ['0 "trips"', "#,##0;[Red]-#,##0", "0.00E+00", '0"%"', "[$-409]0_)", "@"])
def test_other_formats_leave_a_number_alone(folder, book, code):
    assert folder.read(book([HEADER, ["Ash", "Birch", (1250, code)]])).total == 1250


def test_hidden_rows_count_with_a_warning_and_hidden_sheets_have_no_place(folder, book):
    content = book([HEADER, ["Ash", "Birch", 1], ["Ash", "Dale", 2]], hidden=[2], secret_first=True)
    demand = folder.read(content, sheet=1)
    assert demand.total == 3
    assert "hidden or filtered rows count like any other: 3." in warned(demand)


def test_a_hidden_first_column_of_destinations_is_warned_of(folder):
    content = respelt(
        xlsx([["destination", "origin", "trips"], ["Ash", "Birch", 1]]),
        lambda xml: xml.replace("<sheetData>", '<cols><col min="1" max="1" hidden="1"/></cols><sheetData>'),
    )
    assert "hidden columns count like any other: A." in warned(folder.read(content))


def test_named_columns_choose_the_first_sheet_that_has_them(folder):
    sheets = {
        "Matrix": [["", "Ash", "Birch"], ["Ash", 0, 1], ["Birch", 2, 0]],
        "Sums": [HEADER, ["Ash", "Birch", 4]],
        "Peak": [[*HEADER, "am"], ["Ash", "Birch", 4, 8]],
    }
    assert folder.read(folder.workbook(**sheets), columns={"trips": "am"}).total == 8


def test_percentages_need_a_scale(folder, book):
    for content in (
        book([["", "Ash", "Birch"], ["Ash", 0, (0.25, "0%")], ["Birch", (0.75, "0.00%"), 0]]),
        "from;to;trips\nAsh;Birch;25,0 %\nBirch;Ash;75%\n",
    ):
        assert "percentages, and not trips" in folder.refusal(content)
        assert folder.pairs(scale=200) == {"AB": 50, "BA": 150}
    assert "'5%' is not a number" in folder.refusal("from,to,trips\nAsh,Birch,9\nAsh,Dale,5%\n", scale=2)


@pytest.mark.parametrize(
    "row", [["Ash", "Dale", "=2+2"], ['="Ash"', '="Dale"', "=2+2"], ['="Ash"', "Dale", 4]]
)
def test_a_formula_that_was_never_calculated(folder, book, row):
    assert "never calculated" in folder.refusal(
        book([HEADER, ["Ash", "Birch", 1], row]), unknown_stations="drop"
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml.replace("</f><v>0</v>", "</f>"),
        lambda xml: xml.replace("</f><v>0</v>", "</f>\n  <v >\n</v>\n"),
        lambda xml: re.sub(r' r="\w+"', "", xml.replace("</f><v>0</v>", "</f><v/>")),
        lambda xml: xml.replace("<f>2+2</f><v>0</v>", "<f t='shared' si='0'/>"),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml.replace("</f><v>0</v>", "</f>")).replace(
            "xmlns=", "xmlns:x="
        ),
    ],
)
def test_however_its_xml_is_spelled(folder, change):
    content = respelt(xlsx([HEADER, ["Ash", "Birch", 1], ["Ash", "Dale", "=2+2"]]), change)
    assert "row 3, column 'trips': the formula here was never" in folder.refusal(content)


def test_a_formula_with_a_result_is_read(folder):
    content = xlsx([HEADER, ["Ash", "Birch", 1], ["Ash", "Dale", "=2-2"], ["Ash", "Cedar", "=2+2"]])
    given = respelt(content, lambda xml: xml.replace("2+2</f><v>0", "2+2</f><v>4"))
    assert "formulas hold 0 in a workbook that asks to be calculated: C3" in warned(folder.read(given))
    saved = respelt(given, lambda xml: xml.replace(' fullCalcOnLoad="1"', ""), "workbook.xml")
    assert (folder.read(saved).total, "formula" in warned(folder.read())) == (5, False)


@pytest.mark.parametrize("header", ["Run time (min)", "run_s_to_next", "Run time (mm:ss)", "Run time"])
@pytest.mark.parametrize(
    "cell", ["4:10", (250 / 86400, "mm:ss"), (250 / 86400, "h:mm:ss"), (250 / 1440, "h:mm")]
)
def test_a_running_time_shown_as_a_clock(folder, book, header, cell):
    rows = [["name", "km_to_next", header, "dwell_s"], ["A", 3, cell, "0:30"], ["B", None, None, 30]]
    table = StationTable(folder.write(book(rows)))
    assert (table.problems, table.stations[0]["run_s_to_next"], table.stations[0]["dwell_s"]) == ([], 250, 30)


def test_a_running_time_that_may_be_minutes_or_seconds(folder):
    table = StationTable(folder.write("name,km_to_next,run_s_to_next,dwell_s\nA,3,0:04,30\nB,,,30\n"))
    assert "'0:04' may be seconds or minutes" in str(table.problems[0])


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ('"S"00', ("S01", "S02")),
        (r"\S00;@", ("S01", "S02")),
        ('"M1-"000', ("M1-001", "M1-002")),
        ('"Stop "General', ("Stop 1", "Stop 2")),
        ('00"A"', ("01A", "02A")),
    ],
)
def test_a_code_is_what_its_format_shows_and_a_unit_is_no_code(folder, code, names):
    folder.stations = names
    with xlsxwriter.Workbook(folder.path / "od.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["from", "to", "trips"])
        sheet.write_row(1, 0, [1, 2], book.add_format({"num_format": code}))
        sheet.write(1, 2, 7, book.add_format({"num_format": '0" trips"'}))
    assert folder.pairs(file="od.xlsx") == {"AB": 7}
