"""Single taps, paired into trips by card."""

import io
import random
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

from railopt.inputs.files import blocks
from tests.inputs.demand.folder import LINE, pairs, said, warned

HOUR_8 = {"window": "08:00-09:00"}
FORMS = [
    (("card_id", "station", "tap", "time"), ("IN", "OUT"), "%Y-%m-%d %H:%M:%S"),
    (("卡号", "车站名称", "交易类型", "交易时间"), ("进站", "出站"), "%Y%m%d%H%M%S"),
    (("Card No", "Stop Name", "Entry/Exit", "Txn Time"), ("Entry", "Exit"), "%d/%m/%Y %I:%M:%S %p"),
    (("userID", "location", "event", "tapped"), ("tap_on", "tap_off"), "%Y-%m-%dT%H:%M:%S.250+08:00"),
    (("card", "station", "direction", "timestamp"), ("entry", "exit"), None),
]


@pytest.mark.parametrize("seed", range(10))
def test_taps_in_any_order_give_the_trips_that_were_made(folder, seed, monkeypatch):
    monkeypatch.setattr(blocks, "FIRST_BLOCK_BYTES", 4000)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 5000)
    rng, (headers, ways, pattern) = random.Random(seed), FORMS[seed % len(FORMS)]
    expected, taps, lone = np.zeros((4, 4)), [], 0
    for card in range(60):
        at = datetime(2025, 8, 15, 7, 30) + timedelta(seconds=rng.randrange(3600))
        for _ in range(3):
            i, j = rng.sample(range(4), 2)
            expected[i, j] += at.hour == 8
            for station, way in zip((i, j), ways, strict=True):
                taps.append((f"C{card}", LINE[station], way, at))
                at += timedelta(seconds=rng.choice([5, 600]))
        if rng.random() < 0.2:
            taps.append((f"C{card}", "Ash", rng.choice(ways), at))
            lone += 1
    rng.shuffle(taps)
    frame, stream = pl.DataFrame(taps, headers, orient="row"), io.BytesIO()
    frame.write_csv(stream, datetime_format=pattern) if pattern else frame.write_parquet(stream)
    demand = folder.read(stream.getvalue(), **HOUR_8)
    assert (demand.trips.tolist(), demand.account.read) == (expected.tolist(), 180)
    assert f"{lone} unpaired taps" in said(demand) + warned(demand)


def test_what_pairs_and_what_does_not(folder):
    rows = """card,date,time,station,type,ticket
        1,2025-08-04,23:50:10,Ash,in,adult
        1,2025-08-05,00:10:00,Birch,out,
        2,2025-08-04,23:10:00,Dale,in,adult
        2,2025-08-04,23:11:00,Ash,in,adult
        2,2025-08-04,23:12:00,Ash,top-up,adult
        2,2025-08-04,23:30:00,Cedar,out,adult
        3,2025-08-04,23:00:01,Ash,in,adult
        3,2025-08-05,08:00:00,Dale,out,adult
        4,2025-08-04,23:00:01,Ash,in,child
        4,2025-08-04,23:09:01,Dale,out,child
        ,2025-08-04,23:00:01,Ash,in,adult
        ,2025-08-04,23:09:01,Dale,out,adult"""
    demand = folder.read(rows, window="23:00-24:00", where={"ticket": "adult"})
    assert (pairs(demand), demand.account.filtered) == ({"AB": 1, "AC": 1}, 1)
    assert "5 unpaired taps (45.5%) left out: 3 in with no tap out within 4 hours, and 2 out" in warned(
        demand
    )
    assert "1 row left out as neither entry nor exit: 'top-up'" in warned(demand)
    assert "row 3, column 'time': 'soon'" in folder.refusal(rows.replace("00:10:00", "soon"))


def test_codes_for_entry_and_exit_must_be_stated(folder):
    folder.stations = ("1", "2", "3")
    folder.write("time,stationID,status,userID\n2025-08-04 08:01:02,2,1,Ba\n2025-08-04 08:21:02,3,0,Ba\n")
    message = folder.refusal()
    assert 'taps = { station = "stationID", kind = "", card = "userID", entry = "", exit = "" }' in message
    assert folder.pairs(taps={"kind": "status", "entry": 1, "exit": 0}) == {"BC": 1}
    assert folder.pairs(taps={"entry": "1", "kind": "status"}) == {"BC": 1}
    assert "2 unpaired taps" in folder.refusal(taps={"kind": "status", "entry": 0})


def test_a_parquet_file_of_no_taps_is_refused(folder):
    empty = pl.DataFrame(schema=dict.fromkeys(["card", "time", "station", "kind"], pl.String))
    empty.write_parquet(folder.path / "taps.parquet")
    assert "the data holds none" in folder.refusal(file="taps.parquet", taps={"kind": "kind", "entry": "in"})
