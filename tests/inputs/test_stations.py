from pathlib import Path

import pytest
from pydantic import ValidationError

from railopt.errors import InputError
from railopt.inputs.scenario.findings import Findings
from railopt.inputs.scenario.stations import StationRow
from railopt.inputs.scenario.track import read_corridor
from railopt.limits import MAX_STATIONS
from tests.builders import build, small_document
from tests.inputs.demand.folder import Folder

HEADER = "name,km_to_next,run_s_to_next,dwell_s,turnback\n"
CLEAN = HEADER + "01,1.375,120,30,true\n02,2.125,90,45,false\n03,,,30,true\n"
EXPECTED = [("01", 1.375, 120, 30, True), ("02", 2.125, 90, 45, False), ("03", None, None, 30, True)]


def track(stations):
    findings = Findings("s.toml")
    found = read_corridor(findings, {"stations": stations}, Path())
    findings.raise_any()
    return found


def read(tmp_path, content):
    network = track(str(Folder(tmp_path).write(content))).network
    onward = [*((section.km, section.run_s) for section in network.sections), (None, None)]
    return [
        (s.name, *figures, s.dwell_s, s.turnback) for s, figures in zip(network.stations, onward, strict=True)
    ]


def refusal(tmp_path, content):
    with pytest.raises(InputError) as caught:
        read(tmp_path, content)
    return str(caught.value)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("true", "Yes").replace("false", ""),
        CLEAN.replace("true", "1").replace("false", "0").replace(",,,", ",-,-,"),
        CLEAN.replace(",30,", ",30 s,").replace("1.375", "1.375 km"),
        "Purple Line\n\n" + CLEAN.replace("\n01", "\n,km,s,s,\n01") + "Total,3.5,210,105,\nSource: survey\n",
        "序号,站名,站间距(km),运行时间(秒),停站时间(s),是否折返\n1,01,1.375,120,30,是\n2,02,2.125,90,45,否\n"
        "3,03,,,30,是\n".encode("gb18030"),
        "Turnback,Station,Distance (m),Run time (min),Dwell (s)\n"
        "y,01,1375,2,30\nn,02,2125,1.5,45\ny,03,,,30\n",
    ],
)
def test_every_form_gives_the_same_stations(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


def test_a_workbook_is_searched_for_the_table(tmp_path):
    book = Folder(tmp_path).workbook(Notes=[["About this file"]], Line=[HEADER.strip().split(","), *EXPECTED])
    assert read(tmp_path, book) == EXPECTED


def test_all_problems_are_named_at_once(tmp_path):
    message = refusal(tmp_path, HEADER + "A,abc,120,30,true\nB,1,0,-5,maybe\n a ,1,90,,no\n,2,,30,yes\n")
    for expected in (
        "row 2, column 'km_to_next': 'abc' is not a number",
        "row 3, column 'run_s_to_next': the running time from 'B' is zero",
        "row 3, column 'dwell_s': '-5' is out of range",
        "row 3, column 'turnback': 'maybe' is not yes or no",
        "row 4, column 'name': 'a' is already listed, at row 2",
        "row 4, column 'dwell_s': the dwell time is missing",
        "row 5, column 'name': the name is blank",
        "row 5, column 'km_to_next': the last station",
    ):
        assert expected in message
    assert message.startswith("8 problems")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (CLEAN.replace("km_to_next", "distance"), "no column for km_to_next"),
        (CLEAN.replace("turnback", "crossover"), "no column for turnback"),
        (CLEAN.replace("\n01", "\n,m,s,s,\n01"), "'m' is not a number"),
        (CLEAN.replace("120", "2 min"), "'2 min' is not a number"),
        (CLEAN.replace("1.375", "1,375"), "the row has 6 cells"),
        (CLEAN + "Total,5.5,210,105,\n", "the total is 5.5, but the stations add up to 3.5"),
        (HEADER.replace(",", ";") + "A;1;1.200;30;1\nB;2;90;30;0\nC;;;30;1\n", "may be 1200 or 1.2"),
        (
            HEADER + "".join(f"S{n},1,1,1,1\n" for n in range(MAX_STATIONS + 5)),
            "more stations than the limit",
        ),
        ("", "the file is empty"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, content, expected):
    assert expected in refusal(tmp_path, content)


@pytest.mark.parametrize("name", ["absent.csv", ".", "a\0b", "x" * 5000])
def test_a_path_that_is_no_file_is_refused(tmp_path, name):
    with pytest.raises(InputError):
        track(str(tmp_path / name))


@pytest.mark.parametrize("name", ["", " \u3000", "a\nb", "a\x1b[0m", "x" * 201, True, 1.5])
def test_a_bad_name_is_refused(name):
    with pytest.raises(ValidationError):
        StationRow(name=name, dwell_s=30)


def test_a_listed_station_is_named_by_its_place():
    with pytest.raises(InputError) as caught:
        track(
            [{"name": 12, "dwell_s": 30, "km_to_next": 1}, {"name": "１２", "dwell_s": 30, "line": "urban"}]
        )
    places = {problem.place for problem in caught.value.problems}
    assert places == {"stations", "stations[1].run_s_to_next", "stations[2].name", "stations[2].line"}


def corridor_with(tmp_path, headers, *cells):
    """A corridor whose station table has more columns."""
    rows = [f"{row},{more}" for row, more in zip(CLEAN.splitlines(), (headers, *cells), strict=True)]
    table = str(Folder(tmp_path).write("\n".join(rows)))
    return build(small_document({"stations": table}, names=["01", "02", "03"]))


def test_a_table_gives_ids_and_coordinates(tmp_path):
    scenario = corridor_with(tmp_path, "id,lat,lon", "007,51.5,-0.125", "B,51.625,0.25", ",,")
    found = [(station.id, station.lat, station.lon) for station in scenario.network.stations]
    assert found == [("007", 51.5, -0.125), ("B", 51.625, 0.25), (None, None, None)]
    assert not scenario.source.warnings


def test_columns_that_a_corridors_table_has_for_its_own_ends_do_not_stop_it(tmp_path):
    scenario = corridor_with(tmp_path, "line,id,lat", "Purple,1,north", "Purple,1,", "Green,2,")
    assert scenario.digest() == corridor_with(tmp_path, "note", "", "", "").digest()
    assert ["not used" in warning for warning in scenario.source.warnings] == [True, True]
