"""Demand by day and hour, and the days that are skipped."""

import json
import random
import tomllib
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from railopt.errors import InputError
from railopt.inputs.demand import DemandRequest, DemandSettings, read_demands
from railopt.inputs.demand.select import daily
from railopt.inputs.station_table import StationTable
from tests.inputs.demand.folder import LINE, pairs, said, warned

BENGALURU = Path(__file__).parents[4] / "shared/data/bengaluru"


def table(*rows, header="date,time"):
    return f"{header},trips,origin,destination\n" + "".join(f"{row},Ash,Birch\n" for row in rows)


@pytest.mark.parametrize("seed", range(8))
def test_each_record_lands_in_its_day_and_hour(folder, seed):
    rng = random.Random(seed)
    opening = datetime(2025, 8, 4, rng.choice([7, 23]), rng.choice([0, 20, 45]))
    minutes = rng.choice([100, 120, 215])
    expected = np.zeros((3, minutes // 60, 4, 4))
    rows = ["2025-08-07 12:00:01,Ash,Birch"] * (opening.hour == 23)
    for _ in range(300):
        day, second, (i, j) = (
            rng.randrange(3),
            rng.randrange(-600, minutes * 60 + 600),
            rng.sample(range(4), 2),
        )
        rows.append(f"{opening + timedelta(day, second)},{LINE[i]},{LINE[j]}")
        if 0 <= second < minutes * 60:
            expected[day, min(second // 3600, minutes // 60 - 1), i, j] += 2
    window = f"{opening:%H:%M}-{opening + timedelta(minutes=minutes):%H:%M}"
    demand = folder.read("\n".join(["time,from,to", *rows]), window=window, scale=2)
    assert demand.daily.trips.tolist() == expected.tolist()
    assert demand.daily.lengths.sum() == pytest.approx(demand.period_hours)
    assert demand.daily.trips.sum(axis=1).mean(axis=0) == pytest.approx(demand.trips)


@pytest.mark.parametrize(
    ("times", "keys", "hours"),
    [
        (["7", "8"], {"window": "07:00-09:00"}, ("07:00-08:00", "08:00-09:00")),
        (["7", "8"], {"period_hours": 2}, ("07:00-08:00", "08:00-09:00")),
        (["7", "8"], {"period_hours": 3}, ("whole period",)),
        (["07:30", "08:00", "08:30", "09:30"], {"window": "07:30-10:00"}, ("07:30-08:30", "08:30-10:00")),
        (["07:00-09:00", "09:00-10:00"], {"window": "07:00-10:00"}, ("07:00-10:00",)),
        (["07:00", "09:00"], {"window": "07:00-11:00"}, ("07:00-11:00",)),
        (["6", "8", "10", "12"], {"window": "06:00-10:00"}, ("06:00-10:00",)),
    ],
)
def test_a_period_stays_whole_where_the_times_are_coarser_than_its_hours(folder, times, keys, hours):
    demand = folder.read(table(*(f"2025-08-04,{time},5" for time in times)), **keys)
    assert (demand.daily.hours, demand.daily.trips.sum()) == (hours, demand.total)


def test_dates_without_times_give_whole_days_and_no_dates_give_none(folder):
    demand = folder.read(table("2025-08-04,4", "2025-08-05,5", header="date"), window="07:00-10:00")
    assert (demand.daily.hours, demand.daily.trips[:, 0, 0, 1].tolist()) == (("07:00-10:00",), [4, 5])
    assert folder.read(table("8,4", header="hour")).daily is None
    assert "demand.skip_days: the data has no dates" in folder.refusal(skip_days=["2025-08-04"])
    with pytest.raises(InputError, match="needs each day's demand, but the data has no dates"):
        read_demands([replace(folder.request(), needs_days=True)], folder.scenario)


def test_the_line_that_skips_thin_days_can_be_pasted(folder):
    trips = {4: 100, 5: 74, 6: 75, 7: 100, 8: 104, 11: 1, 12: 100}
    folder.write(table(*(f"2025-08-{day:02},8,{n}" for day, n in trips.items())))
    warning = warned(folder.read(window="08:00-09:00", skip_days=[date(2025, 8, 11)]))
    assert warning.endswith("skip_days = [2025-08-05, 2025-08-11]")
    demand = folder.read(window="08:00-09:00", **tomllib.loads(warning.split("[demand]: ")[1]))
    assert (demand.total, demand.account.outside_days, len(demand.daily.dates)) == (479 / 5, 75, 5)
    assert "lowered" not in warned(demand)
    assert "it leaves no day" in folder.refusal(days="latest", skip_days="2025-08-12")
    with pytest.raises(ValueError, match="'soon' is not a date"):
        folder.request(skip_days=["soon"])


def test_past_the_limit_the_days_are_left_out_or_refused(folder, monkeypatch):
    monkeypatch.setattr(daily, "MAX_DAILY_CELLS", 2 * 16)
    folder.write(table(*(f"2025-08-0{day},8,6" for day in (4, 5, 6))))
    demand = folder.read(window="08:00-09:00")
    assert (demand.daily, demand.total) == (None, 6)
    assert "3 days x 1 hour x 16 pairs of stations is above the limit of 32" in warned(demand)
    assert len(folder.read(days={"last": 2}).daily.dates) == 2
    with pytest.raises(InputError, match="last = 2"):
        read_demands([replace(folder.request(window="08:00-09:00"), needs_days=True)], folder.scenario)


def test_files_may_name_stations_by_id_but_names_come_first(folder):
    def read(content):
        folder.write(content)
        return read_demands([replace(folder.request(), ids=("1", "2", "03", None))], folder.scenario)[0]

    demand = read("from,to,trips\n1,3,5\n2,Dale,7\n")
    assert (pairs(demand), demand.account.mapped) == ({"AC": 5, "BD": 7}, 0)
    assert "by their ids" in said(demand)
    assert pairs(read(",,1,2\nNo.,Station,Cedar,Ash\n1,Cedar,0,4\n2,Ash,9,0\n")) == {"CA": 4, "AC": 9}


@pytest.mark.skipif(not BENGALURU.exists(), reason="the published data is not here")
def test_bengaluru_s_mornings():
    keys = {"file": "stationpair-hourly.parquet", "window": "09:00-11:00", "days": "weekdays"}
    settings = DemandSettings(**keys, unknown_stations={"map_to": "Nadaprabhu Kempegowda Station, Majestic"})
    names = tuple(row["name"] for row in StationTable(BENGALURU / "stations.csv").stations)
    (demand,) = read_demands([DemandRequest(settings, names)], BENGALURU / "day.toml")
    expected = json.loads((BENGALURU / "expected_days.json").read_text())["morning peak"]["by_day"]
    trips = dict(zip(map(str, demand.daily.dates), demand.daily.trips.sum(axis=(1, 2, 3)), strict=True))
    assert trips == {day: figures["trips"] for day, figures in expected.items()}
    assert "skip_days = [2025-08-08, 2025-08-15]" in warned(demand)
