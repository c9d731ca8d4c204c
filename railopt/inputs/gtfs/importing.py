"""The files that ``init --gtfs`` writes. The user's demand is tried on the scenario first."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import tomli

from railopt.errors import InputError
from railopt.inputs.gtfs.placeholders import DEMAND_FILE, placeholder_demand
from railopt.inputs.gtfs.survey import Survey
from railopt.inputs.gtfs.writing import scenario_text
from railopt.inputs.scenario.load import scenarios_from

SCENARIO_FILE = "scenario.toml"


@dataclass(frozen=True)
class Imported:
    files: dict[str, bytes]
    warnings: Sequence[str] = ()
    """What is doubtful in the user's demand, or keeps it from being read."""


def scenario_files(found: Survey, feed: Path, folder: Path, demand: Path | None) -> Imported:
    name = feed.resolve().name
    if demand is None:
        text = scenario_text(found, name, None)
        return Imported({SCENARIO_FILE: text.encode(), DEMAND_FILE: placeholder_demand(found)})
    try:
        trial = tomli.loads(scenario_text(found, name, str(demand.absolute())))
        warnings = scenarios_from(trial, folder / SCENARIO_FILE)[0].demand.account.warnings
    except InputError as error:
        first, more = error.problems[0], " railopt validate lists the rest." * (len(error.problems) > 1)
        warnings = (f"the scenario needs more under [demand] before it runs. {first}{more}",)
    return Imported({SCENARIO_FILE: scenario_text(found, name, _way_to(demand, folder)).encode()}, warnings)


def _way_to(file: Path, folder: Path) -> str:
    """As it was given if that is absolute, and otherwise from the scenario's folder."""
    try:
        way = (
            file
            if file.is_absolute()
            else Path(os.path.relpath(file.parent.resolve(), folder.resolve()), file.name)
        )
    except ValueError:  # on another drive
        way = file.absolute()
    return way.as_posix()
