from datetime import date

import pytest
from pydantic import ValidationError
from pydantic_core import PydanticCustomError

from railopt.inputs.demand import DemandSettings, parse_window
from railopt.inputs.demand.settings import LastDays


@pytest.mark.parametrize(
    ("text", "shown", "hours"),
    [
        ("8:00 – 9:30", "08:00-09:30", 1.5),
        ("23:00-24:00", "23:00-24:00", 1),
        ("23:00-00:00", "23:00-24:00", 1),
        ("23:30-01:00", "23:30-01:00", 1.5),
        ("00:00-24:00", "00:00-24:00", 24),
    ],
)
def test_windows(text, shown, hours):
    window = parse_window(text)
    assert (str(window), window.hours) == (shown, hours)


@pytest.mark.parametrize("text", ["", "08:00", "08:00-08:00", "24:00-01:00", "22:00-25:00", "08:60-09:00"])
def test_bad_windows(text):
    with pytest.raises(PydanticCustomError):
        parse_window(text)


def test_windows_overlap_across_midnight_but_not_at_their_ends():
    night = parse_window("23:00-01:00")
    assert night.overlaps(parse_window("00:30-02:00"))
    assert parse_window("20:00-02:00").overlaps(night)
    assert not night.overlaps(parse_window("01:00-23:00"))


def test_days():
    def days(value):
        return DemandSettings(file="f", days=value).days

    assert days("latest") == days({"last": 1}) == LastDays(1)
    assert days(["2025-08-05", date(2025, 8, 4), "2025-08-04"]) == (date(2025, 8, 4), date(2025, 8, 5))


@pytest.mark.parametrize(
    "keys",
    [
        {"file": []},
        {"file": 3},
        {"sheet": 0},
        {"encoding": "hex"},
        {"timezone": "../Mars"},
        {"columns": {"origin": False}},
        {"columns": {"trips": True}},
        {"window": 8},
        {"window": "08:00-10:00", "period_hours": 1},
        {"period_hours": float("nan")},
        {"days": "mondays"},
        {"days": {"last": 0}},
        {"days": []},
        {"where": {"ticket": {}}},
        {"scale": 0},
        {"aliases": {"x": "A", "X": "B"}},
        {"unknown_stations": {"to": "A"}},
        {"trips": [["A", "B", 1]]},
    ],
)
def test_a_bad_key_gives_one_error(keys):
    with pytest.raises(ValidationError) as caught:
        DemandSettings(**{"file": "od.csv"} | keys)
    assert caught.value.error_count() == 1


@pytest.mark.parametrize(
    ("trip", "expected"), [(["A", "B"], "not an origin"), (["A", "B", float("nan")], "not a number")]
)
def test_a_bad_listed_trip_gives_one_error(trip, expected):
    with pytest.raises(ValidationError, match=expected) as caught:
        DemandSettings(trips=[trip])
    assert caught.value.error_count() == 1


def test_demand_needs_a_source():
    with pytest.raises(ValidationError, match="names no demand"):
        DemandSettings()
