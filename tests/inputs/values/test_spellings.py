"""Numbers, dates and times, a cell at a time."""

from datetime import date

import pytest

from railopt.inputs.values.numbers import Number, is_nothing, read_number
from railopt.inputs.values.times import Moment, numerals_of, read_date, read_time

QUARTER_PAST_EIGHT = 8 * 3600 + 15 * 60


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("12", Number(12)),
        ("１２", Number(12)),
        ("1.25E+03", Number(1250, ".")),
        ("12,5", Number(12.5, ",")),
        ("0,125", Number(0.125, ",")),
        ("1,234.5", Number(1234.5, ".")),
        ("1.234,5", Number(1234.5, ",")),
        ("1.234.567", Number(1234567, ",")),
        ("12,34,567", Number(1234567, ".")),
        ("1\u202f234", Number(1234)),
        ("1'234", Number(1234)),
        ("−3", Number(-3)),
        ("1,234", Number(1234, doubt=",")),
        ("1.234", Number(1234, doubt=".")),
    ],
)
def test_numbers(text, number):
    assert read_number(text) == number


@pytest.mark.parametrize(
    "text", ["", "NaN", "inf", "1_000", "12 34", "1,2,3", "1.2.3", "12%", "e5", "0x10", "<5"]
)
def test_other_text_is_no_number(text):
    assert read_number(text) is None


def test_only_blanks_and_dashes_are_nothing():
    assert all(map(is_nothing, ["", " ", "-", "--", "—", "－"]))
    assert not any(map(is_nothing, ["0", "n/a", "?"]))


@pytest.mark.parametrize(
    "text",
    [
        "2025-08-04",
        "2025/8/4",
        "20250804",
        "2025年8月4日",
        "04.08.2025",
        "4 Aug 2025",
        "04-AUG-25",
        "Monday, August 4th, 2025",
        "45873",
    ],
)
def test_dates_with_one_reading(text):
    assert set(read_date(text).values()) == {date(2025, 8, 4)}


def test_a_date_keeps_every_valid_reading():
    assert read_date("04/08/2025") == {"day-first": date(2025, 8, 4), "month-first": date(2025, 4, 8)}
    assert read_date("8/31/2025") == {"month-first": date(2025, 8, 31)}
    assert read_date("2025-02-30") == read_date("Monday") == read_date("12") == {}


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("8", Moment(8 * 3600, 3600)),
        ("08.0", Moment(8 * 3600, 3600)),
        ("8点", Moment(8 * 3600, 3600)),
        ("12 AM", Moment(0, 3600)),
        ("8:15", Moment(QUARTER_PAST_EIGHT)),
        ("08：15：30.250", Moment(QUARTER_PAST_EIGHT + 30)),
        ("8:15 p.m.", Moment(QUARTER_PAST_EIGHT + 12 * 3600)),
        ("下午8时15分", Moment(QUARTER_PAST_EIGHT + 12 * 3600)),
        ("25:00", Moment(25 * 3600)),
        ("08:15-08:30", Moment(QUARTER_PAST_EIGHT, 900)),
        ("0815-0830", Moment(QUARTER_PAST_EIGHT, 900)),
        ("08:00 – 08:59", Moment(8 * 3600, 3600)),
        ("23-0", Moment(23 * 3600, 3600)),
        ("5-6 pm", Moment(17 * 3600, 3600)),
        ("1899-12-31 08:15:00", Moment(QUARTER_PAST_EIGHT)),
        ("2025-08-04T08:15", Moment(QUARTER_PAST_EIGHT, date="2025-08-04")),
        ("8/4/2025 8:15:00 AM", Moment(QUARTER_PAST_EIGHT, date="8/4/2025")),
        ("20250804081500", Moment(QUARTER_PAST_EIGHT, date="20250804")),
        ("2025-08-04 08:15:00-05:00", Moment(QUARTER_PAST_EIGHT, date="2025-08-04", offset_s=-18_000)),
        ("2025-08-04T08:15+0530", Moment(QUARTER_PAST_EIGHT, date="2025-08-04", offset_s=19_800)),
        ("1754295300000", Moment(QUARTER_PAST_EIGHT, date="2025-08-04", offset_s=0)),
    ],
)
def test_times(text, moment):
    assert read_time(text) == moment


@pytest.mark.parametrize(
    "text", ["", "8.5", "815", "8:75", "48:00", "13 am", "peak", "2025-13-01 08:00", "-1"]
)
def test_other_text_is_no_time(text):
    assert read_time(text) is None


@pytest.mark.parametrize("sample", [["0815", "1015"], ["081500"], ["0.34375", "0.5"], ["45873.34375"]])
def test_a_column_shows_what_its_bare_numbers_mean(sample):
    assert read_time(sample[0], numerals_of(sample)).start_s == QUARTER_PAST_EIGHT


def test_clock_digits_without_leading_zeros_are_told_from_minutes_of_the_day():
    assert numerals_of([f"{hour}15" for hour in range(1, 24)]) == "hhmm"
    assert numerals_of([str(minute) for minute in range(300, 1400, 15)]) == "hours"
