import pytest

from tests.inputs.demand.folder import pairs, said, warned

HEADER = "origin,destination,trips\n"
BODY = "Ash,Birch,10\nAsh,Cedar,20\nDale,Ash,30\n"
TRIPS = {"AB": 10, "AC": 20, "DA": 30}


@pytest.mark.parametrize(
    "content",
    [
        "From,To,Passengers\n" + BODY,
        "Entry Station,Exit Station,Ridership (persons)\n" + BODY,
        "进站,出站,客流量\n" + BODY,
        "起点站 Origin,终点站 Destination,人次\n" + BODY,
        "sep=;\n" + (HEADER + BODY).replace(",", ";"),
        (HEADER + BODY).replace(",", " , ").replace("Ash", '"Ash"'),
        (HEADER + BODY).replace("\n", "\r"),
        HEADER + BODY.replace("\n", ",\n"),
        "From:,2025-08-01,To:,2025-08-31\n" + HEADER + "(name),(name),(people)\n" + BODY + "Source:,survey\n",
        HEADER + BODY.replace("Dale", HEADER + "Dale"),
        HEADER + BODY + "Total,,60\n",
        HEADER + BODY + ",,60\n",
        HEADER.replace("\n", ",travel_time\n") + BODY.replace("\n", ",12\n", 1).replace("0\n", "0,31\n"),
        HEADER + BODY.replace("Dale", "Ash Total,,30\nDale") + "Dale Total,,30\nGrand Total,,60\n",
        HEADER + BODY + "Ash,All,30\nAll,Ash,30\nAll,All,60\n",
        ",origin_id,origin_name,dest_id,dest_name,n\n0,7,Ash,8,Birch,10\n1,7,Ash,9,Cedar,20\n2,6,Dale,7,Ash,30\n",
    ],
)
def test_every_form_of_a_long_table_gives_the_same_trips(folder, content):
    assert folder.pairs(content) == TRIPS


def test_an_untimed_file_is_one_hour_and_says_so(folder):
    demand = folder.read(HEADER + BODY)
    assert demand.period_hours == 1
    assert "one hour" in said(demand)
    assert str(folder.path) not in said(demand)


def test_unknown_headers_are_listed_with_the_line_to_add(folder):
    message = folder.refusal("van,naar,ritten\n" + BODY, columns={"destination": "Naar"})
    assert "'ritten' (10; 20; 30)" in message
    assert 'columns = { destination = "Naar", trips = "ritten" }' in message
    assert folder.pairs(columns={"destination": "Naar", "trips": "ritten"}) == TRIPS


def test_rows_are_not_counted_while_a_column_might_be_the_trips(folder):
    assert 'columns = { trips = "fahrten" }' in folder.refusal("origin,destination,fahrten\n" + BODY)
    assert folder.pairs(columns={"trips": False}) == {"AB": 1, "AC": 1, "DA": 1}
    assert folder.read("origin,destination,fare\n" + BODY * 2).total == 6
    assert "is a column of trips missing" in warned(folder.read("origin,destination,fare\n" + BODY))
    records = "time,origin,destination,party\n08:01:02,Ash,Birch,3\n"
    assert "there are numbers in 'party'" in warned(folder.read(records))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("origin,destination,trips,trips\nAsh,Birch,1,2\n", "could each hold the trips"),
        ("origin,from,destination,trips\nAsh,Dale,Birch,2\n", "could each hold the origins"),
        (HEADER + BODY + "Total,,75\n", "row 5: the total is 75, but the cells add up to 60"),
        (HEADER + BODY + "Ash,Bir", "row 5: the row has too few cells"),
        (
            "origin,destination,trips,km\nAsh,Birch,1,2\nAsh,Dale,1,3\nAsh,Cedar,7\n",
            "row 4: the row has too few",
        ),
        (HEADER + "Ash,Birch,1,250\n" + BODY, "row 2: the row has 4 cells"),
        (HEADER + 'Ash,"Birch,1\n' + BODY, "row 2: a quotation mark"),
        (HEADER + BODY + ",Cedar,5\n", "row 5: a station is blank"),
        (HEADER + "Ash,Birch,1e13\n", "above the limit"),
        (HEADER + "Ash,Birch,1e999\n", "above the limit"),
        (HEADER, "the data holds none"),
        (HEADER + "Ash,Ash,4\n", "4 within one station"),
    ],
)
def test_a_doubtful_table_is_refused(folder, content, expected):
    assert expected in folder.refusal(content)


def test_bad_cells_are_listed_together_up_to_a_limit(folder):
    message = folder.refusal(HEADER + "Ash,Birch,NaN\n\nAsh,Dale,#REF!\n" + "Ash,Cedar,x\n" * 50)
    assert "row 2, column 'trips': 'NaN' is not a number" in message
    assert "row 4, column 'trips': '#REF!' is not a number" in message
    assert message.startswith("21 problems")


@pytest.mark.parametrize(
    ("separator", "cells", "total"),
    [
        (";", ["1,234", "0,5"], 1.734),
        (";", ["1.234", "0,5"], 1234.5),
        ("\t", ["1,234", "0.5"], 1234.5),
        (";", ["1,234", "1,000,000"], 1_001_234),
        (",", ['"1,234"', "5"], 1239),
        (",", ["1.234", "5"], 6.234),
    ],
)
def test_a_file_settles_its_own_decimal_mark(folder, separator, cells, total):
    rows = ["origin destination trips", *(f"Ash Birch {cell}" for cell in cells)]
    assert folder.read("\n".join(rows).replace(" ", separator)).total == pytest.approx(total, abs=1e-12)


def test_a_decimal_mark_that_the_file_leaves_open_needs_the_key(folder):
    assert "'1,234' may be 1234 or 1.234. Add decimal" in folder.refusal("from;to;trips\nAsh;Birch;1,234\n")
    assert folder.pairs(decimal=",") == {"AB": 1.234}
    assert folder.pairs(decimal=".") == {"AB": 1234}
    assert "different decimal marks" in folder.refusal("from;to;trips\nAsh;Birch;1,5\nAsh;Dale;2.5\n")
    assert "'2.5' is not a number with a decimal comma" in folder.refusal(decimal=",")


def test_a_total_can_settle_the_decimal_mark(folder):
    assert folder.pairs("from;to;trips\nAsh;Birch;1.234\nAsh;Dale;5\nTotal;;1.239\n") == {"AB": 1234, "AD": 5}


def test_repeated_pairs_add_up_and_the_account_says_so(folder):
    demand = folder.read(HEADER + BODY + "Ash,Birch,5\n")
    assert pairs(demand)["AB"] == 15
    assert "repeated pairs add up, such as 'Ash' and 'Birch' in row 5" in said(demand)


def test_where_keeps_matching_rows(folder):
    folder.write(
        "ticket,Line No,from,to,trips\nAdult,01,Ash,Birch,1\nchild,01,Ash,Birch,2\nAdult,2,Ash,Birch,4\n"
    )
    demand = folder.read(where={"ticket": "adult", "line_no": 1})
    assert (demand.total, demand.account.filtered) == (1, 6)
    assert folder.read(where={"ticket": ["adult", "child"]}).total == 7
    assert "Did you mean 'Adult'?" in folder.refusal(where={"ticket": "adlt"})
    assert "Did you mean 'ticket'?" in folder.refusal(where={"tickets": "adult"})


def test_rows_for_all_tickets_are_not_added_to_those_for_each(folder):
    folder.write("ticket,from,to,trips\nAdult,Ash,Birch,1\nChild,Ash,Birch,2\nAll,Ash,Birch,3\n")
    assert 'where = { "ticket" = "All" }' in folder.refusal()
    assert folder.pairs(where={"ticket": "All"}) == {"AB": 3}


def test_unknown_stations_are_listed_with_their_trips_and_nearest_names(folder):
    message = folder.refusal(HEADER + BODY + "Ash,Ceder,7\nCeder,Dale,1\nElm,Ash,2\nFir,Ash,0\n")
    assert "'Ceder' is not a station of the line, and has 8 trips. Is it 'Cedar'?" in message
    assert message.startswith("2 problems")


def test_aliases_dropping_and_mapping_are_accounted_for(folder):
    folder.write(HEADER + BODY + "Ash,CDR,1\nElm,Ash,2\nElm,Birch,4\nNULL,Dale,8\nTotal Mall,Dale,16\n")
    keys = {"aliases": {"cdr": "Cedar"}, "scale": 2}
    dropped = folder.read(**keys, unknown_stations="drop")
    assert (dropped.total, dropped.account.dropped, dropped.account.mapped) == (122, 30, 1)
    mapped = folder.read(**keys, unknown_stations={"map_to": "birch"})
    assert pairs(mapped) == {"AB": 20, "AC": 42, "DA": 60, "BA": 4, "BD": 32}
    assert (mapped.account.dropped, mapped.account.same_station, mapped.account.mapped) == (8, 4, 19)
    assert "Did you mean 'Cedar'?" in folder.refusal(aliases={"CDR": "Ceder"})


def test_a_near_miss_is_not_dropped_silently(folder):
    demand = folder.read(HEADER + "Ash,Birch,1\nAsh Station,Birch,1\nAsh,Ceder,1\n", unknown_stations="drop")
    assert "'Ash Station' for 'Ash'" in warned(demand)
    assert "never names 'Cedar', 'Dale'. Is 'Ceder' 'Cedar'?" in warned(demand)


def test_trips_listed_in_the_scenario(folder):
    demand = folder.read(
        trips=[["Ash", "birch", 1.5], ["Ash", "Birch", 2], ["Dale", "Dale", 4]], period_hours=2
    )
    assert (pairs(demand), demand.period_hours, demand.account.same_station) == ({"AB": 3.5}, 2, 4)
    assert "demand.trips[2]: 'Elm' is not a station" in folder.refusal(
        trips=[["Ash", "Dale", 1], ["Elm", "Ash", 1]]
    )
    assert "no trips to plan for" in folder.refusal(trips=[])
