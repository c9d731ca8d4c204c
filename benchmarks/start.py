"""The README's first ``optimize``, cold and warm, beside that of the checkout in ``RAILOPT_BASELINE``."""

import os
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.measure import ROOT, measure, table

COLD_RUNS, WARM_RUNS = 3, 5


def run(quick: bool = False) -> str:
    checkouts = {"This checkout": ROOT}
    if baseline := os.environ.get("RAILOPT_BASELINE"):
        checkouts["The baseline"] = Path(baseline).resolve()
    times = {name: ([], []) for name in checkouts}
    for _ in range(1 if quick else COLD_RUNS):  # in turn, so that the machine's drift falls on both
        for name, checkout in checkouts.items():
            with tempfile.TemporaryDirectory() as folder:
                env = {"PYTHONPATH": str(checkout), "RAILOPT_CACHE_DIR": f"{folder}/cache"}
                measure("-m", "compileall", "-q", checkout / "railopt")
                measure("-P", "-m", "railopt", "init", f"{folder}/line", "--shape=y", env=env)
                command = (
                    "-P",
                    "-m",
                    "railopt",
                    "optimize",
                    f"{folder}/line/scenario.toml",
                    f"--out={folder}/out",
                )
                cold, warm = times[name]
                cold.append(measure(*command, env=env).seconds)
                warm += [measure(*command, env=env).seconds for _ in range(1 if quick else WARM_RUNS)]
    medians = {name: [median(each) for each in both] for name, both in times.items()}
    rows = [(name, *(f"{seconds:.2f}" for seconds in both)) for name, both in medians.items()]
    if baseline:
        rows.append(("Ratio", *(f"{own / other:.2f}" for own, other in zip(*medians.values(), strict=True))))
    return table(("", "First run, s", "Later runs, s"), rows)
