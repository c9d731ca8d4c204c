"""Windows, days and the length of the period."""

from datetime import date, timedelta

import pytest

from railopt.errors import InputError
from railopt.inputs.demand import read_demands
from railopt.inputs.demand.scan import files
from tests.inputs.demand.folder import said, warned


def table(*rows, header="date,hour"):
    """A long table of trips from Ash to Birch; each row gives the header's cells and then the trips."""
    return f"{header},trips,origin,destination\n" + "".join(f"{row},Ash,Birch\n" for row in rows)


def records(*times, header="entry_time"):
    return f"{header},origin,destination\n" + "".join(f"{time},Ash,Birch\n" for time in times)


# From Friday to Tuesday. The Tuesday has nothing at 8.
WEEK = table("2025-08-01,8,10", "2025-08-01,9,1", "2025-08-02,8,20", "2025-08-04,8,50", "2025-08-05,9,2")


@pytest.mark.parametrize(
    ("days", "mean", "count"),
    [
        ("all", 20, 4),
        ("weekdays", 20, 3),
        ("weekends", 20, 1),
        (["2025-08-01", "2025-08-04"], 30, 2),
        ({"last": 2}, 25, 2),
        ({"last": 4}, 70 / 3, 3),
    ],
)
def test_demand_is_the_mean_of_the_days_kept(folder, days, mean, count):
    demand = folder.read(WEEK, window="08:00-09:00", days=days)
    account = demand.account
    assert (demand.total, account.day_count, len(account.dates)) == (mean, count, count)
    assert account.read == account.outside_days + account.outside_window + account.kept == 83


def test_thin_and_missing_days_are_warned_of(folder):
    warnings = warned(folder.read(WEEK, window="08:00-09:00", days={"last": 4}))
    assert "only 3 of the last 4 days" in warnings
    assert "The mean is lowered by 2025-08-05" in warnings


def test_latest_is_the_newest_date_in_the_data(folder):
    assert folder.read(WEEK, window="09:00-10:00", days="latest").account.dates == (date(2025, 8, 5),)


def test_stale_data_is_refused(folder):
    folder.write(table(f"{date.today() - timedelta(10)},8,1"))
    assert folder.read(max_age_days=11).total == 1
    assert "demand.max_age_days: the newest date" in folder.refusal(max_age_days=9)


@pytest.mark.parametrize(
    ("content", "keys", "expected"),
    [
        (WEEK, {}, "the data runs over 08:00-10:00, and no period is stated"),
        (WEEK, {"window": "08:30-10:00"}, "cuts through 08:00-09:00, which the data counts as a whole"),
        (WEEK, {"window": "08:00-09:00", "days": ["2025-08-03"]}, "nothing for 2025-08-03"),
        (WEEK, {"window": "12:00-13:00"}, "83 outside the window 12:00-13:00"),
        (WEEK, {"period_hours": 96}, "longer than a day"),
        (table("2025-08-01,8,1", "2025-08-02,8,1"), {}, "covers 2 days"),
        (table("2025-08-01,1", "2025-08-02,1", header="date"), {}, "Add period_hours"),
        (table("8,1", header="hour"), {"days": "weekdays"}, "the data has no dates"),
        (table("08:00,1", "08:15,1", header="time"), {"window": "08:00-08:20"}, "cuts through 08:15-08:30"),
        (table("06:00-09:00,1", header="time band"), {"window": "08:00-09:00"}, "cuts through 06:00-09:00"),
        (table("Mon,1", "Tue,1", header="day"), {}, 'where = { "day" = "" }'),
        (table("AM,1", "PM,1", header="period"), {}, "seems to divide the trips by time"),
        (table("08:00,1", "09:00,1", header="uhrzeit"), {"window": "08:00-09:00"}, 'time = "uhrzeit"'),
        (table("2025-08-01,8,1", "2025-08-01,soon,1"), {}, "row 3, column 'hour': 'soon' is not a time"),
        (table("2025-08-01,8,1", "2025-02-30,8,1"), {}, "row 3, column 'date': '2025-02-30' is not a date"),
        (
            records("2025-08-01 08:01:01", "", "2025-08-01 08:02:01"),
            {},
            "row 3, column 'entry_time': a blank",
        ),
    ],
)
def test_a_doubtful_period_is_refused(folder, content, keys, expected):
    assert expected in folder.refusal(content, **keys)


@pytest.mark.parametrize(
    ("content", "hours"),
    [
        (table("2025-08-01,8,1"), 1),
        (table("08:00-08:15,1", "08:15-08:30,1", header="time"), 0.5),
        (table("07:00-10:00,1", header="time"), 3),
        (records("08:01:10", "08:52:00"), 1),
    ],
)
def test_one_interval_or_hour_is_its_own_period(folder, content, hours):
    assert folder.read(content).period_hours == hours


def test_a_period_that_the_data_does_not_fit_is_warned_of(folder):
    assert "runs over 08:00-10:00, but" in warned(folder.read(WEEK, period_hours=1))
    assert "nothing in the hours from 07:00" in warned(folder.read(window="07:00-09:00"))
    assert "has no times" in warned(folder.read(table("x,1", header="note"), window="07:00-09:00"))


def test_an_interval_covers_both_hours_that_it_touches(folder):
    folder.write(table("07:30-08:30,1", header="time"))
    assert "nothing in the hours" not in warned(folder.read(window="07:30-08:30"))
    assert "nothing in the hours from 08:30," in warned(folder.read(window="07:30-09:30"))


def test_a_window_holds_its_start_and_not_its_end(folder):
    folder.write(records("07:44:59.9", "07:45:00", "08:10:31", "08:49:59.999", "08:50:00"))
    demand = folder.read(window="07:45-08:50")
    assert (demand.total, demand.period_hours) == (3, 65 / 60)


def test_the_time_of_entry_beats_that_of_exit(folder):
    folder.write(
        records("09:10:01,08:50:01", "08:10:01,07:50:01", "09:20:01,08:55:01", header="exit_time,tap_in_time")
    )
    assert folder.read(window="08:00-09:00").total == 2
    assert folder.read(window="08:00-09:00", columns={"time": "exit_time"}).total == 1


def test_a_night_belongs_to_the_day_on_which_it_starts(folder):
    folder.write(
        table("2025-08-01,0,1", "2025-08-01,23,2", "2025-08-02,0,4", "2025-08-02,23,8", "2025-08-03,0,16")
    )
    assert folder.read(window="23:00-01:00").total == 15
    friday = folder.read(window="23:00-01:00", days="weekdays")
    assert (friday.total, friday.account.dates) == (6, (date(2025, 8, 1),))
    assert "no whole night from 2025-08-03" in folder.refusal(window="23:00-01:00", days=["2025-08-03"])


def test_hours_past_24_stay_with_their_service_day(folder):
    folder.write(table("2025-08-01,23,1", "2025-08-01,24,2", "2025-08-02,23,4", "2025-08-02,24,8"))
    assert folder.read(window="23:00-01:00", days="latest").total == 12


def test_the_last_trains_after_midnight_do_not_make_a_day(folder):
    demand = folder.read(
        records("2025-08-04 08:15:01", "2025-08-05 00:15:01"), window="08:00-09:00", days="latest"
    )
    assert (demand.total, demand.account.dates) == (1, (date(2025, 8, 4),))


def test_a_date_beside_a_timestamp_may_be_the_day_of_service(folder):
    rows = (
        "2025-08-04,2025-08-04 23:15:01",
        "2025-08-04,2025-08-05 00:15:01",
        "2025-08-05,2025-08-05 23:15:01",
    )
    demand = folder.read(records(*rows, header="service_date,entry_time"), window="23:00-01:00")
    assert (demand.total, demand.account.day_count) == (1.5, 2)


def test_the_order_of_day_and_month_is_settled_by_any_date_or_by_the_key(folder):
    keys = {"window": "08:00-09:00"}
    assert "may be 4 August 2025 or 8 April 2025. Add date_order" in folder.refusal(table("04/08/2025,8,1"))
    assert folder.read(date_order="month-first").account.dates == (date(2025, 4, 8),)
    for year in ("2025", "25"):
        demand = folder.read(table(f"04/08/{year},8,1", f"15/08/{year},8,1"), **keys)
        assert demand.account.dates == (date(2025, 8, 4), date(2025, 8, 15))
        assert "Dates are day-first" in said(demand)
    assert "'08/15/2025' is not a day-first date" in folder.refusal(table("15/08/2025,8,1", "08/15/2025,8,1"))
    stamps = folder.read(records("8/4/2025 8:01:02", "8/5/2025 8:03:04", "8/15/2025 8:05:06"), **keys)
    assert stamps.account.dates == (date(2025, 8, 4), date(2025, 8, 5), date(2025, 8, 15))


@pytest.mark.parametrize(
    "times", [("2025-08-03T23:29:59Z", "2025-08-03T23:30:00Z"), ("1754263799", "1754263800")]
)
def test_times_in_utc_need_the_line_s_zone(folder, times):
    assert "timezone =" in folder.refusal(records(*times), window="05:00-06:00")
    demand = folder.read(window="05:00-06:00", timezone="Asia/Kolkata")
    assert (demand.total, demand.account.dates) == (1, (date(2025, 8, 4),))


def test_times_with_a_local_offset_are_taken_as_written(folder):
    folder.write(
        records("2025-03-08 08:10:01-05:00", "2025-03-09 08:10:01-04:00", "2025-03-09 12:10:01-04:00")
    )
    assert folder.read(window="08:00-09:00").account.kept == 2


def test_an_unfinished_journey_is_dropped_even_without_its_time(folder):
    folder.write("origin,destination,exit_time\nAsh,Birch,2025-08-01 08:01:02\nAsh,,\n")
    assert "a station is blank" in folder.refusal(window="08:00-09:00")
    assert folder.read(window="08:00-09:00", unknown_stations="drop").account.dropped == 1


def test_periods_share_one_scan_and_may_be_empty(folder, monkeypatch):
    folder.write(WEEK)
    opened, find_tables = [], files.find_tables
    monkeypatch.setattr(files, "find_tables", lambda *a, **k: opened.append(a[0]) or find_tables(*a, **k))
    requests = [
        folder.request(window="08:00-09:00", days="weekends", scale=2),
        folder.request(window="09:00-11:00", where={"date": "2025-08-05"}, aliases={"Birch": "Dale"}),
        folder.request(window="12:00-13:00"),
    ]
    morning, later, noon = read_demands(requests, folder.scenario)
    assert (morning.total, later.trips[0, 3], noon.total, len(opened)) == (40, 2, 0, 1)
    assert "The period has no trips" in warned(noon)


def test_untimed_data_cannot_fill_several_periods(folder):
    folder.write(table("x,1", header="note"))
    with pytest.raises(InputError, match="cannot be divided among the periods"):
        read_demands([folder.request(window=w) for w in ("08:00-09:00", "09:00-10:00")], folder.scenario)
