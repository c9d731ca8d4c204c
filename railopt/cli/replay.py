"""The ``replay`` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railopt.cli import options as o
from railopt.cli.console import check_out, deliver, load, running


def replay(
    scenario: o.ScenarioFile,
    timetables: Annotated[
        list[Path] | None,
        Argument(
            metavar="[TIMETABLE]...", help="Tables with a row for each call. Default: timetable.baseline."
        ),
    ] = None,
    window: Annotated[
        str | None,
        Option("--window", metavar="HH:MM-HH:MM", help="When riders come. Default: the scenario's hours."),
    ] = None,
    period: o.Period = None,
    settings: o.Set = None,
    out: o.Out = None,
    no_charts: o.NoCharts = False,
    as_json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Put the day's riders on any timetable, or on several side by side."""
    with running(as_json, debug):
        from railopt.reporting.content.timetable.replay import replay_output
        from railopt.studies.day.replay import replay_files, window_option

        if window is not None:
            window_option(window)
        scenarios = load(scenario, settings, period, hours=window)
        check_out(scenario, "replay", out)
        output = replay_output(scenarios, replay_files(scenarios, timetables or [], window), not no_charts)
        deliver(output, scenario, "replay", out, as_json, no_charts)
