"""Whole commands as a user meets them, start-up included."""

import tempfile

from benchmarks.measure import BENGALURU, C_CITY, measure, railopt, table


def run(quick: bool = False) -> str:
    with tempfile.TemporaryDirectory() as folder:
        out, exact = ("--out", f"{folder}/out"), "--algorithm=exact"
        railopt("optimize", C_CITY, *out, repeats=1)  # fills the cache
        costs = {
            "optimize, exact": railopt("optimize", C_CITY, exact, *out, fresh_bounds=True),
            "optimize, exact, --no-charts": railopt(
                "optimize", C_CITY, exact, "--no-charts", *out, fresh_bounds=True
            ),
            "optimize, AVN-SSA and proof": railopt("optimize", C_CITY, *out, fresh_bounds=True),
            "The same with --no-timetable": railopt(
                "optimize", C_CITY, "--no-timetable", *out, fresh_bounds=True
            ),
            "tradeoffs": railopt("tradeoffs", C_CITY, *out, fresh_bounds=True),
            "validate": railopt("validate", C_CITY),
            "--help": railopt("--help"),
        }
        if not quick:
            for index, flags in enumerate(([], ["--no-timetable"])):
                empty = {"RAILOPT_CACHE_DIR": f"{folder}/cache-{index}"}
                costs[" ".join(["optimize, compiling on its first run", *flags])] = measure(
                    "-m", "railopt", "optimize", C_CITY, *flags, *out, env=empty
                )
        if BENGALURU.is_dir():
            day = ("report", BENGALURU / "day.toml", "--force", "--out", f"{folder}/day")
            costs["report, five Bengaluru periods from Parquet"] = railopt(*day, fresh_bounds=True)
    first = costs["optimize, exact"].seconds
    rows = [
        (name, f"{cost.seconds:.2f}", f"{cost.seconds / first:.2f}", f"{cost.megabytes:.0f}")
        for name, cost in costs.items()
    ]
    return table(("Command", "Seconds", "Ratio to the first", "Peak MB"), rows)
