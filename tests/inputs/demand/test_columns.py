"""Columns are known by their values too, each has a fate, and what is suggested is safe to paste."""

import re
import tomllib

import pytest

from railopt.inputs.demand.scan import grouping
from railopt.inputs.files import blocks
from tests.inputs.demand.folder import pairs, said, warned

BODY = "Ash,Birch,10\nAsh,Cedar,20\nDale,Ash,30\n"
TRIPS = {"AB": 10, "AC": 20, "DA": 30}
HOUR_8 = {"window": "08:00-09:00"}


def divided(header, *values):
    rows = (f"{value},{row}\n" for value in values for row in BODY.split())
    return f"{header},origin,destination,trips\n" + "".join(rows)


def each_row(pattern):
    """The body, with each row's origin, destination and trips put in a pattern."""
    return "".join(pattern.format(*row.split(",")) + "\n" for row in BODY.split())


@pytest.mark.parametrize(
    "content",
    [
        BODY,
        "# made by a tool, version 2, in 2025, for a line\n" + BODY,
        "ORIGIN_PT_CODE,DESTINATION_PT_CODE,TOTAL_TRIPS\n" + BODY,
        "Ent Station,Ext Station,Estimated Average Ridership\n" + BODY,
        "startStationName,endStationName,Riders per typical day\n" + BODY,
        "起站,迄站,旅客人數\n" + BODY,
        "進站車站名稱,出站車站名稱,運量\n" + BODY,
        ",destination,trips\n" + BODY,
        "nach,von,pax\n" + each_row("{1},{0},{2}"),
        "# left-stop-id; right-stop-id; customers\n" + BODY.replace(",", "; "),
        "# from to trips\n" + BODY.replace(",", " "),
        "origin   destination  trips\n" + each_row("  {0:8} {1:>8} {2:>5}"),
        "Origin:,All,Destination:,All,Date:,2025-08-04,Hour:,All\nfrom,to,trips\n" + BODY,
        "Origin,Ash,Destination,All\nEnt Station,Ext Station,Riders\n" + BODY,
        "origin,Name,destination,Name,trips\n" + each_row("91,{0},92,{1},{2}"),
        "Origin Station ID,Origin Station Complex Name,Dest ID,Destination Complex Name,trips\n"
        + each_row("91,{0},92,{1},{2}"),
        "from,to,trip_id,passenger_km,Weekday riders seen\n" + each_row("{0},{1},4,77,{2}"),
    ],
)
def test_columns_are_found_by_words_and_values(folder, content):
    demand = folder.read(content)
    assert (pairs(demand), warned(demand)) == (TRIPS, "")


@pytest.mark.parametrize("above", ["", "From:,2025-08-01,To:,2025-08-31\n", "Station,Ash\n"])
def test_unknown_headers_over_stations_are_read_in_order_with_a_warning(folder, above):
    demand = folder.read(above + "van,naar,trips\nElm,Fir,1\n" + BODY, unknown_stations="drop")
    assert (pairs(demand), demand.account.read) == (TRIPS, 61)
    assert "'van' is taken for the origins" in warned(demand)


def test_with_no_header_the_first_rows_count_even_off_the_line(folder):
    demand = folder.read("Elm,Fir,1\nElm,Ash,2\n" + BODY, unknown_stations={"map_to": "Birch"})
    assert (demand.account.read, demand.trips[1, 0]) == (63, 2)


def test_with_no_header_small_trips_are_not_hours_and_columns_go_by_place(folder):
    assert folder.pairs(each_row("2025-08-04,8,{0},{1},{2}").replace("0\n", "\n"), **HOUR_8)["DA"] == 3
    assert folder.pairs(each_row("1000000001,08:01:02,{0},09:20:01,{1}"), **HOUR_8) == dict.fromkeys(TRIPS, 1)
    assert folder.pairs(each_row("2025-08-04,8.0,{0},{1},{2}e0") + "Total,24,,,60\n", **HOUR_8) == TRIPS
    message = folder.refusal(each_row("{0},{1},{2},140"))
    assert "'column 3' (10; 20; 30), 'column 4' (140)" in message
    assert 'columns = { trips = "" }' in message
    assert folder.pairs(columns={"trips": 3}) == folder.pairs(columns={"trips": "column 3"}) == TRIPS


def test_a_last_line_with_no_end_is_evidence_too(folder):
    assert folder.pairs("origin_id,destination_id,Origin,Destination,trips\n1,2,Ash,Birch,10") == {"AB": 10}


def test_names_with_spaces_between_spaces(folder):
    folder.stations = ("Ash Road", "Birch", "Cedar")
    assert folder.pairs('"Ash Road" Birch 1,5\nBirch Cedar 2\n') == {"AB": 1.5, "BC": 2}
    assert folder.pairs("Ash Road   Birch     1\nBirch      Ash Road  2\n") == {"AB": 1, "BA": 2}
    assert "holds a space" in folder.refusal(
        "from to trips\nBirch Cedar 2\nCedar Birch 3\nAsh Road Birch 1\n"
    )


def test_a_word_inside_a_header_finds_times_but_not_durations(folder):
    assert folder.pairs(divided("TIME_PER_HOUR", 7, 8, 9), **HOUR_8) == TRIPS
    assert folder.read(divided("Date of record", "2025-08-04", "2025-08-05"), period_hours=1).total == 60
    demand = folder.read("from,to,trips,avg travel time\n" + each_row("{0},{1},{2},0:{2}"))
    assert (pairs(demand), demand.period_hours) == (TRIPS, 1)


def test_every_column_has_a_fate(folder):
    demand = folder.read(
        "from,to,trips,fare,,line\n" + each_row("{0},{1},{2},3,x,Red"), where={"line": "Red"}
    )
    assert "columns used by where: 'line'" in said(demand)
    assert "columns ignored: 'fare', 'column 5'" in said(demand)
    assert "columns ignored: 'No.'" in said(folder.read("No.,,Ash,Birch\n1,Ash,0,1\n2,Birch,2,0\n"))


@pytest.mark.parametrize(
    "values", [("adult", "child"), (1, 2, 3), ("P1", "P2")], ids=["names", "classes", "codes"]
)
def test_an_ignored_column_that_tells_pairs_apart_is_named(folder, values):
    demand = folder.read(divided("gruppe", *values))
    assert demand.total == 60 * len(values)
    assert f"column 'gruppe' tells them apart: it holds '{values[0]}', '{values[1]}'" in warned(demand)
    assert not warned(folder.read(where={"gruppe": values[0]}))


@pytest.mark.parametrize("keys", [{}, HOUR_8, {"period_hours": 1}])
@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("franja", (7, 8, 9)),
        ("franja", range(24)),
        ("franja", (700, 800)),
        ("x", ("AM_PEAK", "Inter-peak", "Evening")),
        ("x", ("早高峰", "晚高峰")),
        ("x", ("Weekday", "Saturday")),
        ("Travel Period", ("AM", "PM")),
        ("time_period_id", ("tp_01", "tp_02")),
        ("x", ("2019-01", "2019-02")),
        ("Ent Time Period", ("Early", "Late")),
    ],
)
def test_values_that_look_like_hours_days_or_periods_stop_the_run(folder, header, values, keys):
    assert f"the column {header!r} seems to divide" in folder.refusal(divided(header, *values), **keys)
    assert folder.pairs(where={header: values[1]}, **keys) == TRIPS


def test_hours_that_fill_period_hours_add_up(folder):
    assert folder.read(divided("franja", 7, 8, 9), period_hours=3).total == 180
    assert "seems to divide" in folder.refusal(divided("x", "AM", "Midday", "PM"), period_hours=3)
    assert folder.read(period_hours=18).total == folder.read(columns={"time": False}).total == 180
    assert "taken as one hour" in warned(folder.read(where={"x": "AM"}))


def test_a_second_period_is_found_however_far_on_it_starts(folder, monkeypatch):
    monkeypatch.setattr(blocks, "FIRST_BLOCK_BYTES", 80)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 20)
    monkeypatch.setattr(grouping, "GROUPS_AT_ONCE", 2)
    assert "seems to divide" in folder.refusal(divided("x", "Morning", "Evening"))


def test_a_measure_is_not_taken_for_hours(folder):
    rows = [
        f"{kind},{n + 6},{row}" for n, (kind, row) in enumerate((k, r) for k in "ab" for r in BODY.split())
    ]
    demand = folder.read("\n".join(["kind,x,from,to,trips", *rows]))
    assert "'kind' tells them apart" in warned(demand)


def test_data_is_not_said_to_have_no_times_while_a_column_might_hold_them(folder):
    demand = folder.read("from,to,trips,tramo\n" + each_row("{0},{1},{2},T{2}"), **HOUR_8)
    assert "no column is read as times, though 'tramo' might" in warned(demand)


def test_the_parts_of_a_total_are_named(folder):
    folder.write("from,to,km,am,pm,trips\nAsh,Birch,9,1,2,3\nCedar,Dale,9,40,5,45\n")
    assert "'trips' is the sum of 'am', 'pm'" in warned(folder.read())
    assert folder.pairs(columns={"trips": "am"}) == {"AB": 1, "CD": 40}


@pytest.mark.parametrize(
    ("content", "keys", "filled"),
    [
        ("from,to,ritten,multiplier\n" + each_row("{0},{1},{2},140"), {}, 0),
        ("from,to,multiplier\n" + each_row("{0},{1},140"), {}, 0),
        ('from,to,"n ""1"" \\ x"\n' + BODY, {}, 1),
        ("a,b,c,trips\n" + each_row("{0},Cedar,{1},{2}").replace("Cedar,Ash", "Dale,Ash"), {}, 0),
        (divided("uhr", "07:00", "08:00").replace("trips", "x"), {"columns": {"trips": "x"}} | HOUR_8, 1),
        (divided("x", "AM", "PM"), {}, 0),
        ("from,to,trips\n" + BODY.replace("Cedar", "Ceder"), {}, 1),
        ("from,to,trips\n" + BODY + "Cedars,Ash,5\n", {}, 0),
    ],
)
def test_a_suggestion_gives_the_right_trips_or_leaves_the_choice_blank(folder, content, keys, filled):
    lines = re.findall(r"(?:columns|where|aliases) = \{.*?\}", folder.refusal(content, **keys))
    assert lines
    complete = [each for each in map(tomllib.loads, lines) if "" not in next(iter(each.values())).values()]
    assert [folder.pairs(**keys | suggestion) for suggestion in complete] == [TRIPS] * filled


@pytest.mark.parametrize(
    "header",
    [
        "from,to,7,8,9",
        "from,to,07:00,08:00,09:00",
        "from,to,7-8,8-9,9-10",
        "from,to,0700-0800,0800-0900,0900-1000",
        "from,to,h07,h08,h09",
        "from,to,trips_7,trips_8,trips_9",
        "from,to,7am,8am,9am",
        "进站,出站,7时,8时,9时",
        "from,to,trips,,\n,,7,8,9",
        ",,7,8,9\nfrom,to,trips,trips,trips",
    ],
)
def test_a_column_for_each_hour(folder, header):
    body = each_row("{0},{1},1,{2},2") + "\nTotal,,3,60,6\nSource: gates\n"
    demand = folder.read(f"{header}\n{body}", **HOUR_8)
    assert (pairs(demand), demand.account.outside_window, warned(demand)) == (TRIPS, 9, "")
    assert "no period is stated" in folder.refusal()


def test_columns_for_hours_beside_a_total_and_for_days(folder):
    assert folder.pairs("from,to,7,8,total\nAsh,Birch,1,2,3\n", **HOUR_8) == {"AB": 2}
    assert "'other' are left out" in warned(folder.read("from,to,7,8,other\nAsh,Birch,1,2,3\n", **HOUR_8))
    assert "row 3, column '8': 'x'" in folder.refusal("from,to,7,8\nAsh,Birch,1,2\nAsh,Dale,1,x\n", **HOUR_8)
    assert "more than one column is for" in folder.refusal("from,to,7,8,7,8\nAsh,Birch,1,2,3,4\n", **HOUR_8)
    demand = folder.read("from,to,2025-08-04,2025-08-05\nAsh,Birch,4,6\n", period_hours=2)
    assert (demand.total, demand.daily.trips.sum(axis=(1, 2, 3)).tolist()) == (5, [4, 6])
    assert folder.pairs("from,to,1,2,total\nAsh,Birch,1,2,3\n") == {"AB": 3}


@pytest.mark.parametrize("table", ["from,to,trips\n" + BODY, BODY, ",Ash,Birch\nAsh,0,1\nBirch,2,0\n"])
def test_a_header_too_far_down_names_the_limit(folder, table):
    assert folder.pairs("note\n" * 49 + table) == folder.pairs(table)
    assert "the table is down here, below the limit of 49 rows" in folder.refusal("note\n" * 50 + table)


def test_tables_that_hold_no_trips_between_stations(folder):
    assert "only one column holds stations" in folder.refusal("station,entries,exits\nAsh,10,20\nBirch,5,6\n")
    assert "holds percentages" in folder.refusal("from,to,trips (%)\n" + BODY)
    assert folder.read(scale=2).total == 120


def test_stations_beyond_the_header_are_no_column(folder):
    assert "row 1: this is no matrix" in folder.refusal("trips,x\n5,Ash,Birch\n6,Birch,Ash\n")
