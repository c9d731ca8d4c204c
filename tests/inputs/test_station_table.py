import pytest

from railopt import load_scenario
from railopt.inputs.station_table import StationTable
from tests.builders import save, y_document
from tests.inputs.demand.folder import Folder

HEADER = "name,km_to_next,run_s_to_next,dwell_s"


def test_a_branch_of_two_rows_with_the_optional_columns(tmp_path):
    rows = f"{HEADER},line,stop_id,Latitude,lon\nAirport,6,300,60,1,01,12.971,-77.5\nJunction,,,,,,,\n"
    table = StationTable(Folder(tmp_path).write(rows))
    airport = {"name": "Airport", "km_to_next": 6, "run_s_to_next": 300, "dwell_s": 60, "turnback": False}
    assert table.stations == [
        airport | {"line": "1", "id": "01", "lat": 12.971, "lon": -77.5},
        {"name": "Junction", "km_to_next": None, "run_s_to_next": None, "dwell_s": 0, "turnback": False},
    ]
    assert (table.problems, table.warnings) == ([], [])


def test_an_optional_column_that_cannot_be_read_is_left_out(tmp_path):
    table = StationTable(Folder(tmp_path).write(f"{HEADER},id,lat\nA,6,300,60,x,12\nB,,,,X,north\n"))
    assert [station.keys() & {"id", "lat"} for station in table.stations] == [set(), set()]
    assert not table.problems
    assert "row 3, column 'id': 'X' comes twice" in table.warnings[0]
    assert "'north' is not in degrees" in table.warnings[1]


def scenario_with_table(folder, names, encoding, route):
    rows = [f"{name},2,150,30" for name in names[:-1]] + [f"{names[-1]},,,30"]
    (folder / "stations.csv").write_text("\n".join([HEADER, *rows]), encoding)
    (folder / "od.csv").write_text(f"origin,destination,trips\n{names[0]},{names[1]},100\n", encoding)
    document = y_document() | {"stations": "stations.csv", "branches": [], "plans": {}}
    changes = {"demand": {"file": "od.csv"}, "routes": {"main": route}}
    return load_scenario(save(folder / "scenario.toml", document | changes))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ("Сокол", "Аэропорт", "Динамо")),
        ("shift_jis", ("渋谷", "表参道", "銀座")),
        ("big5", ("淡水", "紅樹林", "關渡")),
        ("cp949", ("서울역", "시청", "종각")),
        ("gbk", ("西直门", "大钟寺", "知春路")),
    ],
)
def test_the_scenarios_own_names_tell_a_tables_encoding(tmp_path, encoding, names):
    scenario = scenario_with_table(tmp_path, names, encoding, {"from": names[0]})
    assert (scenario.network.names, scenario.demand.total, scenario.source.warnings) == (names, 100, ())


def test_an_encoding_that_nothing_bears_out_draws_a_warning(tmp_path):
    (warning,) = scenario_with_table(tmp_path, ("淡水", "紅樹林", "竹圍", "關渡"), "big5", {}).source.warnings
    assert "stations.csv: it is not in UTF-8, and is read as GB18030" in warning
