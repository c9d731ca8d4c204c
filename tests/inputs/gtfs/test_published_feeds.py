"""Agencies' feeds, from import to an optimised feed that an independent validator accepts."""

import re
from pathlib import Path

import gtfs_guru
import pytest

from railopt import load_scenario
from tests.builders import ROOT, run_json
from tests.inputs.gtfs.feeds import Imported

pytestmark = pytest.mark.usefixtures("here")


def export(line):
    run_json("timetable", line.file, "--window", "07:00-09:00", "--gtfs", "--no-charts", "--out", "out")
    assert not gtfs_guru.validate("out/gtfs.zip").errors()


def test_hyderabads_blue_line(published_data):
    line = Imported(published_data / "gtfs/hyderabad-2026.zip", "--date", "2026-05-13", routes=["C3_BLUE"])
    assert (len(line.column("id")), round(sum(line.column("km_to_next")), 1)) == (23, 26.8)
    assert line.today == {"NagoleRaidurg": 14, "AmeerpetRaidurg": 2, "MettugudaRaidurg": 1}
    export(line)


def test_delhis_blue_line_with_its_fork(published_data):
    line = Imported(published_data / "gtfs/delhi.zip", routes=["B_DN", "B_DV", "B_DN_R", "B_DV_R"])
    assert (len(line.column("id")), line.lists[1][0]["name"]) == (57, "Yamuna Bank")
    assert list(line.today.values()) == [11, 11]
    export(line)


def test_the_walk_through_of_bart(published_data):
    Path("Ridership_201810.xlsx").write_bytes((published_data / "bart/Ridership_201810.xlsx").read_bytes())
    options = ("--date", "2018-10-17", "--demand", "Ridership_201810.xlsx")
    line = Imported(published_data / "gtfs/bart-2018.zip", *options, routes=["01", "07"])
    assert (len(line.column("id")), sum(line.today.values())) == (34, 11)
    table = re.search(r"```toml\n(\[demand\].*?)```", (ROOT / "docs/gtfs.md").read_text("utf-8"), re.DOTALL)[
        1
    ]
    line.file.write_text(re.sub(r"(?s)\[demand\].*?\n\n", table, line.file.read_text("utf-8")), "utf-8")
    assert round(load_scenario(line.file).demand.total) == 44_030
    export(line)


@pytest.mark.parametrize(("route", "most_branches"), [("E", 1), ("2", 1)])
def test_new_yorks_night_stations_make_no_branches(published_data, route, most_branches):
    """A few trains of each do run to a second terminus."""
    assert len(Imported(published_data / "gtfs/nyc-2018.zip", routes=[route]).lists) - 1 <= most_branches


def test_septas_airport_trains_run_through(published_data):
    line = Imported(published_data / "gtfs/septa-2023.zip", routes=["AIR", "WAR"])
    assert any("Airport" in ends and "Warminster" in ends for ends in line.today)
