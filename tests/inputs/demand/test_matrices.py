import pytest

from tests.inputs.demand.folder import said, warned

BODY = "Ash,0,10,20\nBirch,30,0,40\nCedar,50,60,0\n"
MATRIX = ",Ash,Birch,Cedar\n" + BODY
TOTALLED = ",Ash,Birch,Cedar,Total\nAsh,0,10,20,30\nBirch,30,0,40,70\nCedar,50,60,0,110\nTotal,80,70,60,210\n"
TRIPS = {"AB": 10, "AC": 20, "BA": 30, "BC": 40, "CA": 50, "CB": 60}
TRANSPOSED = {pair[::-1]: trips for pair, trips in TRIPS.items()}


@pytest.mark.parametrize(
    "content",
    [
        MATRIX,
        TOTALLED,
        TOTALLED.replace("Total", ""),
        TOTALLED.replace("Total", "合计"),
        "origin" + MATRIX,
        "From\\To" + MATRIX,
        "起点/终点" + MATRIX,
        "2025" + MATRIX,
        MATRIX[1:],
        MATRIX.replace(",0", ",x"),
        "下行到达客流\nDown line trips to the city\n" + MATRIX,
        "Trips from row station to column station\n" + MATRIX,
        "Entry-exit, 1 to 31 May\nFrom:,2025-05-01,To:,2025-05-31\n\n" + MATRIX + "\nSource: x\n",
        "origin,destination,destination,destination\n" + MATRIX,
        "destination,Ash,Birch,Cedar\norigin,,,\n" + BODY,
        ",,1,2,3\nNo.,Station,Cedar,Ash,Birch\n1,Birch,40,30,-\n2,Ash,20,,10\n3,Cedar,—,50,60\n",
        "code,name,Ash,Birch,Cedar\nAsh,Ash Rd,0,10,20\nBirch,Birch St,30,0,40\nCedar,Cedar Sq,50,60,0\n",
    ],
)
def test_every_form_of_a_matrix_gives_the_same_trips(folder, content):
    assert folder.pairs(content) == TRIPS


@pytest.mark.parametrize(
    "content",
    [
        "To\\From" + MATRIX,
        "Destination (rows) by origin (columns)\n" + MATRIX,
        "Exit stations,Entry stations->\n" + MATRIX,
        "Rows are destinations and columns are origins\n" + MATRIX,
        MATRIX + "Note: columns = origin stations\n",
        "行为出站，列为进站\n" + MATRIX,
        ",Origin\nDestination" + MATRIX,
        "origin,Ash,Birch,Cedar\ndestination,,,\n" + BODY,
        TOTALLED.replace("Total\n", "Exits\n").replace("Total", "Entries"),
    ],
)
def test_labels_that_are_sure_turn_the_matrix(folder, content):
    demand = folder.read(content)
    assert demand.trips[1, 0] == 10
    assert "rows are destinations" in said(demand)


@pytest.mark.parametrize("start", ["destination", "To/From", "Exit station by entry station\n"])
def test_a_hint_of_the_other_way_stops_the_run_until_rows_says(folder, start):
    assert 'rows = "destinations"' in folder.refusal(start + MATRIX)
    assert folder.pairs(rows="destinations") == TRANSPOSED
    assert folder.pairs(rows="origins") == TRIPS


def test_rows_overrules_the_labels_with_a_warning(folder):
    assert "against the labels" in warned(folder.read("To\\From" + MATRIX, rows="origins"))


def test_totals_that_disagree_stop_the_run_unless_ignored(folder):
    message = folder.refusal(TOTALLED.replace("40,70", "40,72"))
    assert "row 3, column 'Total': the total is 72, but the cells add up to 70" in message
    assert folder.pairs(totals="ignore") == TRIPS


def test_totals_may_differ_by_rounding(folder):
    assert folder.pairs(",Ash,Birch,Sum\nAsh,333,333,667\nBirch,5,0,5\n") == {"AB": 333, "BA": 5}


def test_numeric_codes_are_told_from_figures_and_row_numbers(folder):
    folder.stations = ("01", "02", "03")
    assert folder.pairs("index,station,3,2,1\n1,3,0,1,2\n2,1,3,2,0\n3,2,1,0,3\n") == {
        **{"CB": 1, "CA": 2, "AC": 3, "AB": 2, "BC": 1, "BA": 3}
    }
    assert folder.pairs("origin,destination,trips\n1,2,3\n2,3,1\n3,1,2\n") == {"AB": 3, "BC": 1, "CA": 2}
    assert "columns = {" in folder.refusal("h,a,b,c\n0,1,2,3\n0,2,3,1\n0,3,1,2\n")


def test_stations_named_like_headers_are_still_stations(folder):
    folder.stations = ("O", "D", "Total")
    assert folder.pairs(",O,D,Total\nO,0,1,2\nD,3,0,0\nTotal,9,0,0\n") == {"AB": 1, "AC": 2, "BA": 3, "CA": 9}


def test_a_matrix_of_other_codes_lists_them(folder):
    assert "'X1' is not a station of the line, and has 3 trips" in folder.refusal(",X1,X2\nX1,0,1\nX2,2,0\n")
    assert folder.pairs(aliases={"X1": "Ash", "X2": "Dale"}) == {"AD": 1, "DA": 2}


def test_a_repeated_station_adds_up_with_a_warning(folder):
    demand = folder.read(",Ash,Birch,Birch\nAsh,0,1,2\nBirch,4,0,0\n")
    assert demand.trips[0, 1] == 3
    assert "more than one column is headed 'Birch'" in warned(demand)


def test_matrices_stacked_by_hour(folder):
    content = "hour,origin,Ash,Birch\n8,Ash,0,1\n8,Birch,2,0\n9,Ash,0,4\n9,Birch,8,0\n"
    assert folder.pairs(content, window="09:00-10:00") == {"AB": 4, "BA": 8}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (MATRIX.replace("40", "4O"), "row 3, column 'Cedar': '4O' is not a number"),
        (MATRIX.replace("40", "-4"), "row 3, column 'Cedar': '-4' is negative"),
        (MATRIX.replace("30,0,40", "30,40"), "row 3: the row has too few cells"),
        (MATRIX.replace("40", "1,040"), "row 3: the row has 5 cells, and the header has 4"),
        (MATRIX + "\nEvening\n" + MATRIX.replace(",Ash", "x,Ash", 1).replace("x", "Ash"), "is not a number"),
        (MATRIX.replace("Birch,30", ",30"), "no label"),
    ],
)
def test_a_bad_cell_is_named(folder, content, expected):
    assert expected in folder.refusal(content)


def test_a_second_matrix_beneath_the_first_is_not_added_silently(folder):
    assert "repeated pairs add up" in warned(folder.read("Morning\n" + MATRIX + "\nEvening\n" + MATRIX))
