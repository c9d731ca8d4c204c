from railopt.inputs.station_table import StationTable
from tests.inputs.demand.folder import Folder

HEADER = "name,km_to_next,run_s_to_next,dwell_s"


def test_a_branch_of_two_rows_with_the_optional_columns(tmp_path):
    rows = f"{HEADER},line,stop_id,Latitude,lon\nAirport,6,300,60,1,01,12.971,-77.5\nJunction,,,,,,,\n"
    table = StationTable(Folder(tmp_path).write(rows))
    assert [station["name"] for station in table.stations] == ["Airport", "Junction"]
    assert table.optional == [{"line": "1", "id": "01", "lat": 12.971, "lon": -77.5}, {}]
    assert (table.gives(0, "dwell_s"), table.gives(1, "dwell_s"), table.problems) == (True, False, [])


def test_an_optional_column_that_cannot_be_read_is_left_out(tmp_path):
    table = StationTable(Folder(tmp_path).write(f"{HEADER},id,lat\nA,6,300,60,x,12\nB,,,,X,north\n"))
    assert (table.optional, table.problems) == ([{}, {}], [])
    assert "row 3, column 'id': 'X' comes twice" in str(table.left_out["id"])
    assert "'north' is not in degrees" in str(table.left_out["lat"])
