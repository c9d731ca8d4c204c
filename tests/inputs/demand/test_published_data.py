"""Agencies' files, untouched, against answers worked out independently."""

from pathlib import Path

import fastexcel
import numpy as np
import pytest

from railopt.inputs.demand import DemandRequest, DemandSettings, read_demands
from railopt.inputs.station_table import StationTable

DATA = Path(__file__).parents[4] / "shared" / "data"
BART_LINE = "AN PC WP NC CN PH WC LF OR RR MA 19 12 OW EM MT PL CC 16 24 GP BP DC CM SS SB SO MB"

pytestmark = pytest.mark.skipif(
    not DATA.is_dir(), reason="other people's data is not kept in this repository"
)


def read(folder, *periods, stations=None):
    stations = stations or [row["name"] for row in StationTable(DATA / folder / "stations.csv").stations]
    requests = [DemandRequest(DemandSettings(**keys), tuple(stations)) for keys in periods]
    return read_demands(requests, DATA / folder / "scenario.toml")


def flows(demand):
    """The trips that cross each section of a single line, up and down."""
    sections = range(1, len(demand.trips))
    return np.array([[trips[:n, n:].sum() for n in sections] for trips in (demand.trips, demand.trips.T)])


def test_bengaluru():
    mapped = {
        "file": "stationpair-hourly.parquet",
        "unknown_stations": {"map_to": "Nadaprabhu Kempegowda Station, Majestic"},
    }
    hour = mapped | {"window": "10:00-11:00", "days": ["2025-08-06"]}
    weekday = mapped | {"window": "09:00-11:00", "days": "weekdays"}
    extract, whole, dropped, mean = read(
        "bengaluru", {"file": "od.csv"}, hour, hour | {"unknown_stations": "drop"}, weekday
    )
    assert extract.trips.tolist() == whole.trips.tolist()
    assert (whole.total, dropped.total) == (54_118, 36_625)
    assert flows(whole).max(axis=1).tolist() == [10_464, 25_807]
    assert (round(mean.total, 2), mean.account.day_count) == (98_589.17, 12)


def test_bart():
    line = BART_LINE.split()
    (demand,) = read("bart", {"file": "Ridership_201810.xlsx", "unknown_stations": "drop"}, stations=line)
    assert round(demand.total, 2) == 231_687.14
    assert flows(demand)[:, line.index("OW")].round(2).tolist() == [54_922.05, 54_361.32]


def test_mathorcup_flows_equal_the_organisers():
    (demand,) = read("mathorcup", {"file": "附件3*.xlsx"})
    published = fastexcel.read_excel(next((DATA / "mathorcup").glob("附件4*.xlsx"))).load_sheet(0).to_polars()
    assert demand.total == 95_967
    assert flows(demand).tolist() == [published[:, -1].to_list(), [0] * 29]
