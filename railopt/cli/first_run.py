"""Shortens the first run. While a command compiles one solver, spare cores compile those that it needs next.

Each is compiled by a process of its own, which runs it on the starter scenario and leaves it in the cache.
If that process fails, the command compiles the solver itself.
"""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from railopt.threads import thread_count

if TYPE_CHECKING:
    from railopt.model.scenario import Scenario

STARTER = Path(__file__).parent / "starter" / "corridor" / "scenario.toml"


@contextmanager
def compiling_ahead(
    scenarios: "Sequence[Scenario]", *, timetable: bool, search: bool = True
) -> Iterator[None]:
    """Nothing starts unless something has to be compiled."""
    from railopt.compiled.store import on_compiling

    heuristics = search and any(each.search.algorithm != "exact" for each in scenarios)
    timetable = timetable or any(each.rules.must_hold for each in scenarios)
    jobs = ["heuristics"] * heuristics + ["timetable"] * timetable
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        env, nothing = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}, subprocess.DEVNULL
        while jobs and len(helpers) < thread_count() - 1:  # the timetable first: it shares no code
            command = [sys.executable, "-P", "-m", __name__, jobs.pop()]
            with suppress(OSError):
                helpers.append(
                    subprocess.Popen(command, env=env, stdin=nothing, stdout=nothing, stderr=nothing)
                )

    on_compiling.append(start)
    try:
        yield
    finally:
        on_compiling.remove(start)
        for helper in helpers:
            helper.kill()
            helper.wait()


def _compile(job: str) -> None:
    from railopt import load_scenario, optimize
    from railopt.model.evaluation import evaluate_plan
    from railopt.studies.hour import timetable_plan

    scenario = load_scenario(STARTER, overrides={"rules.load_limit": "train", "search.iterations": 1})
    if job == "heuristics":
        optimize(scenario, algorithm="ssa", prove=False, timetable=False)
    else:
        timetable_plan(evaluate_plan(scenario, scenario.plans["today"]))


if __name__ == "__main__":
    _compile(sys.argv[1])
