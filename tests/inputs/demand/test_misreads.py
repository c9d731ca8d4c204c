"""Numbers that pass for hours, a day's total that passes for a period's, and sums that pass for stations."""

import numpy as np
import pytest

from tests.inputs.demand.folder import LINE, pairs, said, warned

HOUR_8 = {"window": "08:00-09:00"}
AT_CEDAR = {"unknown_stations": {"map_to": "Cedar"}}


def long(header, values):
    return f"{header},from,to,trips\n" + "".join(f"{n},Ash,Birch,1\n{n},Birch,Ash,2\n" for n in values)


def stacked(header, values):
    return f"{header},,Ash,Birch\n" + "".join(f"{n},Ash,0,1\n{n},Birch,2,0\n" for n in values)


@pytest.mark.parametrize("table", [long, stacked])
@pytest.mark.parametrize("header", ["hour", "time", "tranche", "slot_id", "qhr", "interval_15min"])
@pytest.mark.parametrize(("first", "last"), [(0, 95), (1, 96), (1, 48), (13, 44), (29, 36)])
def test_numbered_slots_are_neither_hours_nor_one_hour(folder, table, header, first, last):
    message = folder.refusal(table(header, range(first, last + 1)), **HOUR_8)
    assert repr(header) in message
    assert f'time = "{header}"' not in message
    assert folder.pairs(columns={"time": False}, where={header: [33, 34]}, **HOUR_8) == {"AB": 2, "BA": 4}


@pytest.mark.parametrize("header", ["half_hour_no", "Time (30 min)", "Viertelstunde", "半小时"])
def test_a_header_can_show_that_numbers_are_slots(folder, header):
    message = folder.refusal(long(header, range(6, 12)), **HOUR_8)
    assert f"{header!r} seems to divide" in message
    assert f'time = "{header}"' not in message
    assert folder.read(period_hours=3).total == 18


@pytest.mark.parametrize("hours", [range(24), range(1, 25), range(5, 28), ("08:00", "09:00", "33:00")])
def test_hours_are_still_hours(folder, hours):
    assert folder.pairs(long("hour", hours), **HOUR_8) == {"AB": 1, "BA": 2}


def test_headers_that_only_resemble_those_of_slots(folder):
    assert folder.read(long("Hour (60 min)", [7, 8]), **HOUR_8).total == 3
    assert folder.read(long("half_fare", [0, 1]), **HOUR_8).total == 6


def test_half_hours_as_clock_times_are_read(folder):
    assert folder.read(long("half_hour", ["07:30", "08:00", "08:30"]), **HOUR_8).total == 6


@pytest.mark.parametrize("prefix", ["", "h", "slot "])
def test_a_column_for_each_slot(folder, prefix):
    header = ",".join(f"{prefix}{n}" for n in range(1, 49))
    folder.write(f"from,to,{header},total\nAsh,Birch,{'1,' * 48}48\n")
    assert ("no hour of a day" if prefix == "h" else "whole day's trips") in folder.refusal(**HOUR_8)


@pytest.mark.parametrize(
    ("header", "lengths"),
    [
        ("所要時間（分）", (10, 11)),
        ("Time (min)", (8, 9)),
        ("Fahrzeit", (10, 11)),
        ("time taken", ("08:10", "12:30")),
        ("czas", ("0:10", "0:25")),
    ],
)
def test_a_journey_s_length_is_not_offered_as_its_time(folder, header, lengths):
    rows = [f"{length},{hour}" for hour in (7, 8, 9) for length in lengths]
    message = folder.refusal(long(f"{header},godzina", rows), **HOUR_8)
    assert 'time = "godzina"' in message
    assert header not in message
    assert folder.pairs(columns={"time": "godzina"}, **HOUR_8) == {"AB": 2, "BA": 4}


def test_of_two_columns_that_could_be_hours_neither_is_offered(folder):
    message = folder.refusal(long("a,b", [f"{a},{b}" for a in (7, 8) for b in (10, 11)]), **HOUR_8)
    assert all(text in message for text in ("'a' seems", "'b' seems", 'time = ""'))


@pytest.mark.parametrize(
    "band",
    [
        "Rush (0700-1000)",
        "HVZ 7 bis 10 Uhr",
        "Pointe 7h-10h",
        "AM 7am to 10am",
        "早高峰7:00～10:00",
        "am_7_10",
    ],
)
def test_a_day_s_total_is_not_read_for_a_band_s_window(folder, band):
    folder.write(f"from,to,Total,{band},Rest\nAsh,Birch,30,10,20\nBirch,Ash,9,4,5\n")
    assert f'columns = {{ trips = "{band}" }}' in folder.refusal(window="07:00-10:00")
    assert folder.pairs(window="07:00-10:00", columns={"trips": band}) == {"AB": 10, "BA": 4}
    assert folder.read(window="05:00-23:00").total == folder.read(period_hours=18).total == 39


def test_a_total_is_read_if_its_parts_fill_the_window_or_are_no_hours(folder):
    folder.write("from,to,Total,Early (0700-0800),Late (0800-0900)\nAsh,Birch,30,10,20\n")
    assert folder.read(window="07:00-09:00").total == 30
    assert 'trips = ""' in folder.refusal(window="07:30-08:30")
    assert folder.read("from,to,Total,Age 5-15,Age 16-24\nAsh,Birch,30,10,20\n", **HOUR_8).total == 30


def test_the_total_of_bands_in_rows_is_not_offered(folder):
    bands = ["Dawn (0500-0700)", "Busy (0700-1000)", "Total"]
    assert 'where = { "x" = "" }' in folder.refusal(long("x", bands), window="07:00-10:00")


def with_totals(row, column, is_matrix):
    """Trips among the line and Elm, and a file of them with a last row and column of sums, if named."""
    trips = np.random.default_rng(1).integers(1, 90, (5, 5))
    cells = np.column_stack([trips, trips.sum(axis=1)])
    cells = np.vstack([cells, cells.sum(axis=0)])
    origins, destinations = ([*LINE, "Elm", *[name] * bool(name)] for name in (row, column))
    if is_matrix:
        rows = [["", *destinations], *([a, *cells[i, : len(destinations)]] for i, a in enumerate(origins))]
    else:
        rows = [["from", "to", "trips"]]
        rows += [[a, b, cells[i, j]] for i, a in enumerate(origins) for j, b in enumerate(destinations)]
    return "\n".join(",".join(map(str, each)) for each in rows)


@pytest.mark.parametrize("is_matrix", [False, True])
@pytest.mark.parametrize(("row", "column"), [("Razem", ""), ("", "999"), ("Итого", "Итого"), ("In", "Sieć")])
def test_a_sum_of_the_others_is_no_station(folder, row, column, is_matrix):
    expected = folder.pairs(with_totals("", "", is_matrix), **AT_CEDAR)
    demand = folder.read(with_totals(row, column, is_matrix), **AT_CEDAR)
    assert pairs(demand) == expected
    assert "Dropped as the sum of other stations' trips" in said(demand)
    assert "would count twice" in folder.refusal(aliases={row or column: "Ash"}, **AT_CEDAR)


def test_a_subtotal_and_its_grand_total_are_both_found(folder):
    cells = {"Ash": (0, 10, 20), "Birch": (5, 0, 30), "Cedar": (7, 8, 0), "Elm": (1, 2, 3)}
    cells |= {"Red": (12, 18, 50), "Net": (13, 20, 53)}
    rows = "".join(f"{name},{a},{b},{c}\n" for name, (a, b, c) in cells.items())
    assert folder.read(",Ash,Birch,Cedar\n" + rows, unknown_stations={"map_to": "Dale"}).total == 86


def test_small_flows_that_agree_by_chance_are_a_station_s(folder):
    folder.write(",Ash,Birch,Cedar\nAsh,0,1,1\nBirch,1,0,1\nCedar,1,1,0\nElm,2,2,2\n")
    assert folder.read(unknown_stations={"map_to": "Dale"}).total == 12


def test_counts_that_start_on_the_half_hour_leave_no_empty_hour(folder):
    demand = folder.read(long("time", ["07:30", "08:30"]), window="07:30-09:30")
    assert (demand.total, warned(demand).count("nothing in the hours")) == (6, 0)
    assert "nothing in the hours from 09:30," in warned(folder.read(window="07:30-10:30"))
