"""The ``timetable`` command."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Option

from railopt.cli import options as o
from railopt.cli.console import check_out, day_output, deliver, load, refuse_time_limit, running
from railopt.cli.first_run import compiling_ahead
from railopt.deadline import Deadline
from railopt.errors import InputError, Problem


def timetable(
    scenario: o.ScenarioFile,
    plan: Annotated[
        str | None, Option("--plan", metavar="NAME_OR_FILE", help="Default: the optimum.")
    ] = None,
    window: Annotated[
        str | None,
        Option(
            "--window",
            metavar="HH:MM-HH:MM",
            help="With [day], the hours to plan. Otherwise, the hours for which one plan's hour repeats.",
        ),
    ] = None,
    start_from: Annotated[
        Path | None, Option("--from", metavar="FILE", help="Plan the day from the trains of this timetable.")
    ] = None,
    change: Annotated[
        str | None,
        Option("--change", metavar="HH:MM-HH:MM", help="Change only the trains that set out in these hours."),
    ] = None,
    gtfs: Annotated[
        bool, Option("--gtfs", help="Also write gtfs.zip. It needs [day], periods or --window.")
    ] = False,
    explain: Annotated[
        bool, Option("--explain", help="For a planned day: what one set more or fewer is worth.")
    ] = False,
    same_turnbacks: o.SameTurnbacks = False,
    time_limit: o.TimeLimit = None,
    period: o.Period = None,
    settings: o.Set = None,
    out: o.Out = None,
    no_charts: o.NoCharts = False,
    as_json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Time every train: of a whole day, or of an hour that repeats.

    \b
    The scenario and the flags choose the question, and the first line of the output names it:
      a [day] table                 plans the whole day at once; use this for a real day
      no [day], --plan or --period  times one hour that repeats
      the same, with --window       repeats that hour for those hours
      [[periods]] and no [day]      plans an hour for each period, and joins them into a day
    """
    with running(as_json, debug):
        from railopt.inputs.scenario.load import needs_one_period
        from railopt.reporting.content.timetable.joined import timetable_output
        from railopt.reporting.render.gtfs import check_exportable
        from railopt.studies.day.replay import window_option
        from railopt.studies.periods.joined import timetable_scenario

        for option, text in (("--window", window), ("--change", change)):
            if text is not None:
                window_option(text, option)
        settings = [*o.with_same_turnbacks(settings, same_turnbacks), *_start(scenario, start_from, change)]
        deadline, scenarios = Deadline(time_limit), load(scenario, settings, period)
        check_out(scenario, "timetable", out)
        if scenarios[0].day.is_planned and plan is None and period is None:
            output = day_output(scenarios, window, explain, deadline, not no_charts, gtfs)
            deliver(output, scenario, "timetable", out, as_json, no_charts)
            return
        refuse_time_limit(scenario, deadline)
        if explain:
            cure = "Add a [day] table, or use optimize --explain for an hour's plan."
            raise InputError(
                Problem(str(scenario), "--explain", "it needs a day that is planned at once", cure)
            )
        if window is not None and scenarios[1:]:
            names = [each.period.name for each in scenarios if each.period]
            raise InputError(needs_one_period(str(scenario), names))
        if gtfs:
            if window is None and not scenarios[0].period:
                cure = "Add --window, as in --window 06:00-10:00, or give the scenario [[periods]]."
                raise InputError(Problem(str(scenario), "--gtfs", "a feed needs hours of service", cure))
            check_exportable(scenarios[0])

        as_day = gtfs or bool(scenarios[0].period and period is None)
        with compiling_ahead(scenarios, timetable=True, search=plan is None):
            study = timetable_scenario(scenarios, plan, window, as_day)
        output = timetable_output(study, not no_charts, gtfs)
        deliver(output, scenario, "timetable", out, as_json, no_charts)


def _start(scenario: Path, file: Path | None, change: str | None) -> list[str]:
    """Each flag is short for a key. A file that is not in the working folder may be beside the scenario."""
    name = None if file is None else str(file)
    if name is not None and os.path.exists(name):  # noqa: PTH110  (Path.exists raises on a name too long)
        name = os.path.realpath(name)
        with suppress(ValueError):  # on another drive
            name = os.path.relpath(name, os.path.realpath(scenario.parent))
    keys = {"day.start_from": name, "day.change": change}
    return [f"{key}={json.dumps(text, ensure_ascii=False)}" for key, text in keys.items() if text is not None]
