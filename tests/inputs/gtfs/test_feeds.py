"""Feeds as they are packed and spelled, their calendars and routes, and the command around them."""

import csv
import random
import struct
from pathlib import Path

import pytest

from railopt import load_scenario
from railopt.inputs.gtfs import feed as reading
from tests.builders import run, run_json
from tests.inputs.gtfs.feeds import Imported, Tables, refusal, stop, weekly, zipped

pytestmark = pytest.mark.usefixtures("here")


def in_folder(files):
    for name, content in files:
        Path("feed", name).parent.mkdir(parents=True, exist_ok=True)
        Path("feed", name).write_bytes(content)
    return Path("feed")


def shuffled(tables):
    for rows in tables.values():
        rows += rows[:1]
        random.Random(0).shuffle(rows)
    return tables.save()


@pytest.mark.parametrize(
    "pack",
    [
        lambda t: in_folder(t.files()),
        lambda t: in_folder((f"2026/gtfs/{name.upper()}", text) for name, text in t.files()),
        lambda t: zipped(
            (f"{at}{name}", text) for name, text in t.files() for at in ("gtfs\\", "__MACOSX/gtfs/._")
        ),
        lambda t: zipped(t.files(quoting=csv.QUOTE_ALL, lineterminator="\n")),
        lambda t: zipped(
            (name, b"\xef\xbb\xbf" + text.replace(b",", b" , ") + b"\r\n") for name, text in t.files()
        ),
        lambda t: zipped((name, text.decode().encode("utf-16")) for name, text in t.files(delimiter="\t")),
        lambda t: zipped(
            [*t.files(), ("frequencies.txt", b""), ("calendar_dates.txt", b"service_id,date,exception_type")]
        ),
        lambda t: t.change("trips", "direction_id", lambda row: float(row["direction_id"])).save(),
        lambda t: t.change("calendar", "end_date", lambda row: float(row["end_date"])).save(),
        shuffled,
    ],
)
def test_packing_and_spelling_change_nothing(pack):
    assert Imported(pack(Tables(ABCD=3, ABE=2))).document == Imported(Tables(ABCD=3, ABE=2)).document


def test_names_stay_as_they_are():
    names = ['=A, "quoted"', "#1 'x' \\n", "西直门", "Total", "007"]
    tables = Tables()
    tables["stops"] = [stop(id, name) for id, name in zip("ABCDE", names, strict=True)]
    tables["routes"][0]["route_short_name"] = 'a.b "c"\n[d]'
    tables.service("ABCDE", 2)
    line = Imported(tables)
    scenario = line.scenario
    assert list(scenario.network.names) == names
    assert scenario.routes[0].name == 'a.b "c" [d]'
    assert (scenario.demand.trips > 0).sum() == 20
    header = line.file.with_name("placeholder_demand.csv").read_text("utf-8-sig").splitlines()[0]
    assert header.endswith(",A,B,西直门,Total,007")  # ids for names that start like a formula or a comment


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        (
            "stop_times",
            "arrival_time",
            "8h15",
            "stop_times.txt: row 2, column 'arrival_time': '8h15' is not a time",
        ),
        ("stop_times", "departure_time", "08:61:00", "'08:61:00' is not a time"),
        ("stop_times", "stop_id", "Q", "row 2, column 'stop_id': 'Q' is not in stops.txt"),
        ("stop_times", "stop_sequence", "", "column 'stop_sequence': the cell is blank"),
        ("stop_times", "stop_sequence", 1, "another stop of this trip has the same number"),
        ("stop_times", "shape_dist_traveled", "1,5", "'1,5' is not a number"),
        ("stops", "stop_lat", 5012, "stops.txt: row 2, column 'stop_lat': '5012' is not a number of degrees"),
        ("stops", "stop_id", "B", "row 3, column 'stop_id': 'B' is the id of an earlier row too"),
        ("calendar", "end_date", "30/06/2026", "'30/06/2026' is not a date"),
        ("calendar", "monday", "yes", "'yes' is neither 0 nor 1"),
        ("calendar", "service_id", "other", "row 2, column 'service_id': 'wk' is in neither calendar"),
        ("calendar", "end_date", 20250101, "no day on which these routes run"),
    ],
)
def test_a_bad_cell_is_named(table, column, value, message):
    tables = Tables(ABC=1)
    tables[table][0][column] = value
    assert message in refusal(tables)


def test_a_feed_that_lacks_something_says_what():
    files = dict(Tables(ABC=1).files())

    def without(*names, **changed):
        kept = {name: text for name, text in files.items() if name not in names}
        return refusal(zipped((kept | {f"{name}.txt": text for name, text in changed.items()}).items()))

    assert "no stops.txt, and no calendar.txt or calendar_dates.txt" in without("stops.txt", "calendar.txt")
    assert "feed.zip/trips.txt: the file is empty" in without(trips=b"")
    assert "there is no column 'service_id'" in without(trips=b"route_id,trip_id\nr,t0\n")
    assert "row 31: the row ends before its stop_sequence" in without(
        stop_times=files["stop_times.txt"][:-14]
    )
    assert "feed.zip/stops.txt: row 2: a quotation mark" in without(stops=b'stop_id,stop_name\n"A,A\n')
    assert "2 feeds, in a, b" in refusal(zipped((f"{at}/{n}", t) for n, t in files.items() for at in "ab"))
    assert "such as inner.zip" in refusal(zipped([("inner.zip", b"")]))
    assert "no such file" in refusal("absent.zip")
    assert "neither a zip nor a folder" in refusal(in_folder(files.items()) / "stops.txt")
    line = Imported(zipped((name, text) for name, text in files.items() if name != "agency.txt"))
    assert "no sound agency or url or timezone" in line.said


@pytest.mark.parametrize("seed", range(30))
def test_a_damaged_zip_is_refused_or_read_right(seed):
    rng, sound = random.Random(seed), Tables(ABC=1).save("sound.zip").read_bytes()
    at = rng.randrange(len(sound))
    Path("feed.zip").write_bytes(sound[:at] + (rng.randbytes(4) + sound[at + 4 :]) * bool(seed % 6))
    done = run("init", "damaged", "--gtfs", "feed.zip", "--route", "r")
    assert done.exit_code in (0, 2), done.stderr
    if done.exit_code == 0:
        network = load_scenario("damaged/scenario.toml").network
        assert network == Imported(Path("sound.zip")).scenario.network


def test_an_oversized_feed_is_refused_before_it_is_unpacked(monkeypatch):
    files = dict(Tables(ABC=1).files())
    assert "over 500 times its size" in refusal(zipped((files | {"stops.txt": b"\n" * 60_000_000}).items()))
    packed = bytearray(zipped(files.items()).read_bytes())
    struct.pack_into("<I", packed, packed.rindex(b"PK\x01\x02") + 24, 4_200_000_000)
    Path("feed.zip").write_bytes(packed)
    assert "4.2 GB unpacked, above the limit of 4 GB" in refusal("feed.zip")
    monkeypatch.setattr(reading, "MAX_FEED_ROWS", 20)
    assert "limit of 20" in refusal(zipped(files.items()))


def test_routes_are_listed_and_chosen_by_id_or_name():
    tables = Tables(ABC=2)
    tables["routes"][0]["route_long_name"] = "Vale line"
    tables.route("Red", "Bus 7", route_type=3)
    done = run("init", "line", "--gtfs", tables.save())
    assert (done.exit_code, "Vale line" in done.stdout, "Bus 7" in done.stdout) == (2, True, False)
    assert all(Imported(tables, routes=[name]).today == {"AC": 2} for name in ("r", "Red", "vale LINE"))
    assert "there is no route 'Vale'. Did you mean 'Vale line'?" in refusal(tables, routes=["Vale"])
    tables.route("r2", "Red", agency_id="other")
    assert "Give the id of one: r, r2" in refusal(tables, routes=["Red"])


def test_the_day_taken_is_an_ordinary_weekday():
    tables = Tables(ABC=4)
    tables["calendar"].append(weekly("sun", "0000001"))
    tables.service("ABC", 1, service_id="sun")
    tables.service("ABC", 9, service_id="fair")
    tables["calendar_dates"] = [
        {"service_id": service, "date": day, "exception_type": kind}
        for service, day, kind in (("wk", 20260107, 2), ("sun", 20260107, 1), ("fair", 20260114, 1))
    ]
    line = Imported(tables)
    assert (line.today, line.scenario.feed.days) == ({"AC": 4}, "weekdays")
    assert "Wednesday 2026-01-21, an ordinary weekday" in line.said
    assert Imported(tables, "--date", "2026-01-07").today == {"AC": 1}
    assert Imported(tables, "--date", "2026-01-11").scenario.feed.days == "sundays"
    said = refusal(tables, "--date", "2026-01-10")
    assert (
        "no trips on Saturday 2026-01-10; the feed covers 2026-01-05 to 2026-06-30. Try --date 2026-01-21"
        in said
    )


def test_calendar_dates_alone():
    tables = Tables(ABC=4)
    del tables["calendar"]
    tables["calendar_dates"] = [
        {"service_id": "wk", "date": 20260300 + n, "exception_type": 1} for n in (7, 9, 10)
    ]
    line = Imported(tables)
    assert ("Tuesday 2026-03-10" in line.said, line.today) == (True, {"AC": 4})
    assert (line.scenario.feed.start_date.day, line.scenario.feed.end_date.day) == (7, 10)


def test_placeholders_are_marked_and_reported_until_they_are_replaced():
    line = Imported(Tables(AB=4))
    marked = line.document["placeholders"]
    assert line.file.read_text().count("# PLACEHOLDER") == len(marked)
    warnings = " ".join(run_json("evaluate", line.file, "--plan", "today", "--no-charts")["warnings"])
    assert all(key in warnings for key in marked)
    Path("own.csv").write_text("origin,destination,trips\nA,B,900\n")
    own = {key: value + 1 for key, value in marked.items() if key != "demand.file"} | {
        "demand.file": "../own.csv"
    }
    assert not load_scenario(line.file, overrides=own).source.warnings


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("origin,destination,hour,trips\nA,C,8,70\nA,C,9,5\n", ""),
        ("origin,destination,trips\nA,C,70\n", "taken to lie in 08:00-09:00"),
    ],
)
def test_the_users_demand_is_read_for_the_window_where_it_has_times(text, warning):
    Path("od.csv").write_text(text)
    line = Imported(Tables(ABC=4), "--demand", "od.csv")
    assert (line.document["demand"]["file"], "no times" in line.warned) == ("../od.csv", bool(warning))
    assert warning in line.warned
    assert "demand.file" not in line.document["placeholders"]
    assert load_scenario(line.file).demand.trips.sum() == 70


def test_demand_that_needs_aliases_is_said_to():
    Path("od.csv").write_text("origin,destination,trips\nA,C,70\nA,ZZ,9\n")
    assert "'ZZ'" in Imported(Tables(ABC=4), "--demand", "od.csv").warned
    assert "no such file" in refusal("feed.zip", "--demand", "absent.csv")


@pytest.mark.parametrize("wrong", [("--date", "6 May"), ("--window", "morning"), ("--shape", "y")])
def test_a_wrong_option_is_named(wrong):
    assert f"init: {wrong[0]}: " in refusal(Tables(ABC=1), *wrong)


def test_nothing_is_overwritten_and_a_feeds_options_need_a_feed():
    line = Imported(Tables(ABC=1))
    assert "already there" in run("init", line.file.parent, "--gtfs", "feed.zip", "--route", "r").stderr
    assert "Add --gtfs" in run("init", "other", "--route", "r").stderr


@pytest.mark.parametrize("shape", ["corridor", "short-turn", "y"])
def test_each_shape_of_example_loads(shape):
    assert run("init", "demo", "--shape", shape).exit_code == 0
    scenario = load_scenario("demo/scenario.toml")
    assert len(scenario.network.tracks) == 1 + (shape == "y")
    assert (scenario.junction is not None) == (shape == "corridor")
