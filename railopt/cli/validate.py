"""The ``validate`` command."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railopt.cli import options as o
from railopt.cli.console import failure_data, load, log, print_json, running
from railopt.errors import InputError
from railopt.version import FORMAT

if TYPE_CHECKING:
    from railopt.model.scenario import Scenario


def validate(
    scenarios: Annotated[
        list[Path], typer.Argument(metavar="SCENARIO...", help="The scenarios' TOML files.")
    ],
    period: o.Period = None,
    settings: o.Set = None,
    as_json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Check scenarios, demand included, and say what was read."""
    with running(as_json, debug):
        from railopt.inputs.scenario.load import check_kept_all_day, check_periods
        from railopt.inputs.timetable.file import TimetableFile
        from railopt.model.railway import railway_keys
        from railopt.reporting.content.inputs import validation_data, validation_summary
        from railopt.reporting.document import Bullets
        from railopt.reporting.render.terminal import to_text
        from railopt.studies.fitted_delays import fit_data, fit_facts
        from railopt.studies.railway import railway_facts

        records: list[dict[str, Any]] = []
        for path in scenarios:
            try:
                periods = load(path, settings, period, hashed=False)
                check_periods(periods)
                if periods[0].day.is_planned:
                    check_kept_all_day(periods)
                day = periods[0].day
                paths = dict.fromkeys(filter(None, [day.baseline, day.start_from]))
                files = [TimetableFile(each, periods[0].network, day.reading) for each in paths]
                timetables = [text for file in files for text in file.reading]
            except InputError as error:
                log.error("%s", error)
                records.append(failure_data(error) | {"file": str(path)})
                continue
            if not as_json:
                if records:
                    print()
                summary = validation_summary(periods)
                facts = Bullets(list(railway_facts(periods[0])), "Trains and track")
                fit = Bullets(list(fit_facts(periods[0])), "Measured delays")
                blocks = [*summary.blocks, facts, Bullets(timetables, "Timetable files"), fit]
                print(to_text(replace(summary, blocks=blocks)), flush=True)
            railway = {"railway": railway_keys(periods[0]), "timetable_reading": timetables}
            records.append(validation_data(periods) | railway | fit_data(periods[0]))
            records[-1]["warnings"] += [
                f"No day can keep every rule: {each}" for each in _impossible(periods)
            ]
            records[-1]["warnings"] += [text for file in files for text in file.warnings]
            for warning in records[-1]["warnings"]:
                log.warning("%s: %s", path, warning)
        valid = all(record["valid"] for record in records)
        if as_json:
            every = {"format": FORMAT, "valid": valid, "scenarios": records}
            print_json(records[0] if len(records) == 1 else every)
        if not valid:
            raise typer.Exit(InputError.exit_status)


def _impossible(periods: "list[Scenario]") -> list[str]:
    """Nothing is known of a day whose hours are still to be given."""
    if not periods[0].day.is_planned:
        return []
    from railopt.studies.day.impossible import impossibilities
    from railopt.studies.day.replay import service_hours

    try:
        return impossibilities(periods, service_hours(periods))
    except InputError:
        return []
