"""Run the benchmarks, or the named ones, and print their tables. docs/performance.md has the method."""

import argparse
import compileall
import os
import tempfile
from importlib import import_module

from benchmarks.measure import ROOT

NAMES = (
    "start",
    "commands",
    "enumeration",
    "real_days",
    "timetable",
    "holding",
    "holding_stages",
    "day",
    "joining_by_search",
    "replay",
    "planned_day",
    "day_start",
    "day_release",
    "day_seeds",
    "day_studies",
    "delays",
    "measured_delays",
    "quality",
    "peers",
    "growth",
    "gate_records",
    "gtfs",
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
parser.add_argument("--quick", action="store_true", help="small cases, to see that everything runs")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(NAMES):
    parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")

compileall.compile_dir(ROOT / "railopt", quiet=1)  # as pip does for an installed copy
with tempfile.TemporaryDirectory() as cache:
    os.environ["RAILOPT_CACHE_DIR"] = cache  # its bounds get deleted, so it is not the user's
    for name in arguments.names or NAMES:
        print(f"## {name}\n\n{import_module(f'benchmarks.{name}').run(arguments.quick)}\n", flush=True)
