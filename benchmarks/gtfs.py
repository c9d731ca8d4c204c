"""Importing a zipped GTFS feed of five million stop times, against a bare polars read of the same table."""

import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

import polars as pl

from benchmarks.measure import measure, table

STOPS_A_TRIP = 25
CASES = {
    "one of 200 routes": (200, False),
    "all on the one route": (1, False),
    "all on the one route, shuffled and quoted": (1, True),
}
BARE = "import polars, sys, zipfile; polars.read_csv(zipfile.ZipFile(sys.argv[1]).read('stop_times.txt'))"


def write_feed(path: Path, stop_times: int, routes: int, awkward: bool) -> None:
    """Each route is a line of its own, with trips both ways from 05:00 to 25:00."""
    trips = stop_times // STOPS_A_TRIP
    number = pl.int_range(trips, eager=True).alias("number").to_frame()
    trip = pl.col("number")
    route, direction = trip % routes, trip // routes % 2
    trip_id = pl.format("weekday-trip-{}", trip)
    calls = number.join(pl.int_range(STOPS_A_TRIP, eager=True).alias("n").to_frame(), how="cross")
    n = pl.col("n")
    arrival = 5 * 3600 + trip * 72_000 // trips + 150 * n

    def clock(seconds: pl.Expr) -> pl.Expr:
        parts = (seconds // 3600, seconds // 60 % 60, seconds % 60)
        return pl.concat_str((part.cast(pl.String).str.zfill(2) for part in parts), separator=":")

    stop = pl.int_range(routes * STOPS_A_TRIP)
    tables = {
        "stop_times": calls.select(
            trip_id=trip_id,
            arrival_time=clock(arrival),
            departure_time=clock(arrival + 30),
            stop_id=route * STOPS_A_TRIP + pl.when(direction == 0).then(n).otherwise(STOPS_A_TRIP - 1 - n),
            stop_sequence=n,
            shape_dist_traveled=n * 1250.5,
        ).sample(fraction=1, shuffle=awkward, seed=0),
        "trips": number.select(route_id=route, service_id=1, trip_id=trip_id, direction_id=direction),
        "routes": pl.select(route_id=pl.int_range(routes), route_type=1),
        "stops": pl.select(
            stop_id=stop,
            stop_name=pl.format("Stop {}", stop),
            stop_lat=50 + stop % STOPS_A_TRIP / 100,
            stop_lon=8,
        ),
        "calendar_dates": pl.select(service_id=1, date=20260506, exception_type=1),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, rows in tables.items():
            archive.writestr(f"{name}.txt", rows.write_csv(quote_style="always" if awkward else "necessary"))


def run(quick: bool = False) -> str:
    rows, count = [], 100_000 if quick else 5_000_000
    for name, case in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            feed, line = Path(folder, "feed.zip"), Path(folder, "line")
            write_feed(feed, count, *case)
            ours = measure("-m", "railopt", "init", line, "--gtfs", feed, "--route", 0)
            bare = measure("-c", BARE, feed)
            stations = tomllib.loads((line / "scenario.toml").read_text("utf-8"))["stations"]
            if [station.get("run_s_to_next") for station in stations] != [120] * (STOPS_A_TRIP - 1) + [None]:
                raise RuntimeError("the line that was imported is not the one in the feed")
        seconds = (f"{figure:.1f}" for figure in (ours.seconds, bare.seconds, ours.seconds / bare.seconds))
        rows.append([f"{count:,}, {name}", *seconds, f"{ours.megabytes:,.0f}", f"{bare.megabytes:,.0f}"])
    return table(("Stop times", "railopt, s", "polars, s", "Ratio", "railopt, MB", "polars, MB"), rows)


if __name__ == "__main__":
    print(run(quick="--quick" in sys.argv))
