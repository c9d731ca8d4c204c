"""The ``report`` command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from railopt.cli import options as o
from railopt.cli.console import default_out, log, print_json, running


def report(
    scenarios: Annotated[
        list[Path],
        typer.Argument(metavar="SCENARIO_OR_FOLDER...", help="Scenario files, or folders of them."),
    ],
    out: o.Out = None,
    keep: Annotated[
        int | None, Option("--keep", metavar="N", min=1, help="Keep only the newest N runs.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Solve again even where nothing has changed.")] = False,
    jobs: Annotated[int, Option("--jobs", metavar="N", min=1, help="Scenarios to run side by side.")] = 1,
    wait: Annotated[
        int,
        Option(
            "--wait", metavar="SECONDS", min=0, max=86_400, help="How long to wait for another run to end."
        ),
    ] = 600,
    quiet: Annotated[bool, Option("--quiet", help="Print nothing on success.")] = False,
    log_file: Annotated[
        Path | None, Option("--log-file", metavar="FILE", help="Append timestamped lines here.")
    ] = None,
    same_turnbacks: o.SameTurnbacks = False,
    baseline: o.Baseline = None,
    no_timetable: o.NoTimetable = False,
    period: o.Period = None,
    settings: o.Set = None,
    no_charts: o.NoCharts = False,
    as_json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Report on many scenarios in a dated folder, unattended."""
    with running(as_json, debug, quiet, log_file):
        from railopt.batch.job import Options
        from railopt.batch.run import run_report
        from railopt.inputs.scenario.toml import parse_settings
        from railopt.reporting.render.terminal import to_text

        overrides = parse_settings(o.with_same_turnbacks(settings, same_turnbacks))
        out = out or default_out(Path("batch") if scenarios[1:] else scenarios[0], "report")
        options = Options(overrides, period, baseline, not no_charts, force, not no_timetable)
        folder, index = run_report(scenarios, out, options, jobs, keep, wait)
        if as_json:
            print_json(index.data | {"folder": str(folder)})
        elif not quiet:
            print(f"{to_text(index.summary)}\n\nIndex: {folder / 'index.html'}", flush=True)
        for failure in index.failures:
            log.error("%s", failure)
        raise typer.Exit(index.data["exit_status"])
