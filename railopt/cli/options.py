"""The arguments and options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

ScenarioFile = Annotated[Path, Argument(metavar="SCENARIO", help="The scenario's TOML file.")]
Set = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="Override a scenario key, as in urban.max_load=1.1. Repeatable."
    ),
]
Period = Annotated[str | None, Option("--period", metavar="NAME", help="Use only this one of the periods.")]
Out = Annotated[
    Path | None, Option("--out", metavar="DIR", help="Where to write. Default: reports/<scenario>/<command>.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
NoCharts = Annotated[bool, Option("--no-charts", help="Leave the charts out of the report.")]
NoTimetable = Annotated[
    bool, Option("--no-timetable", help="Leave the timetabled figures out, unless the load rule needs them.")
]
Debug = Annotated[bool, Option("--debug", help="Show the traceback of a failure.")]
Baseline = Annotated[
    str | None, Option("--baseline", metavar="NAME_OR_FILE", help="Today's plan, to show beside the new one.")
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="Default: the scenario's, or 0.")]
Mode = Annotated[str | None, Option("--mode", metavar="MODE", help="through, transfer or any.")]
Formations = Annotated[str | None, Option("--formations", metavar="A,B", help="Run only these formations.")]
TimeLimit = Annotated[
    float | None,
    Option(
        "--time-limit",
        metavar="SECONDS",
        callback=lambda seconds: _positive(seconds),
        help="For a planned day: stop searching after this, and give the best so far.",
    ),
]
SameTurnbacks = Annotated[bool, Option("--same-turnbacks", help="Keep the same turnbacks in every period.")]


def _positive(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise BadParameter("give a number of seconds above 0.")
    return seconds


def with_same_turnbacks(settings: list[str] | None, wanted: bool) -> list[str]:
    """The flag is short for a scenario key."""
    return [*(settings or []), *(["rules.same_turnbacks=true"] if wanted else [])]
