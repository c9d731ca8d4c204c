"""Loads a scenario file: one ``Scenario`` for each of its periods, with the demand read once."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, zip_longest
from pathlib import Path
from typing import Any

from railopt.errors import InputError, Problem
from railopt.inputs.demand import demand_files, parse_window, read_demands
from railopt.inputs.scenario.build import build_scenario
from railopt.inputs.scenario.draft import Draft, read_draft
from railopt.inputs.scenario.findings import Findings, suggestion, table_at, valid_or_none
from railopt.inputs.scenario.measured import with_fitted_delays
from railopt.inputs.scenario.routes import check_every_trip_has_a_way
from railopt.inputs.scenario.schema import NetworkFile, PeriodTable, ScenarioFile
from railopt.inputs.scenario.toml import Document, blaming_encoding, flattened, overridden, read_toml
from railopt.inputs.values.names import name_key
from railopt.limits import MAX_PERIODS
from railopt.model.demand import Demand
from railopt.model.railway import railway_keys
from railopt.model.scenario import Period, Scenario, Source

KEPT_ALL_DAY = (
    "passing_loop",
    "single_track_to_next",
    "crossing_s",
    "passes",
    "may_pass",
    "cost_per_trainset_day",
    "shift_weight",
)
"""The keys in which one day's periods cannot differ."""


def load_scenario(
    path: str | Path, *, overrides: Mapping[str, Any] | None = None, period: str | None = None
) -> Scenario:
    """Read and check a scenario file, demand included.

    ``overrides`` maps dotted keys to values, as ``--set`` does. A file with several periods needs
    ``period``, the name of one. Raises ``InputError`` with every problem found.
    """
    return load_periods(Path(path), overrides, period, only_one=True)[0]


def load_periods(
    path: Path,
    overrides: Mapping[str, Any] | None = None,
    period: str | None = None,
    *,
    only_one: bool = False,
    hashed: bool = True,
    hours: str | None = None,
) -> list[Scenario]:
    """Every period of a file in order, or the one named. A file with no periods gives one scenario.

    ``hours`` is the window of a day that is to be replayed, which spares the demand a period of its own.
    """
    document = overridden(read_toml(path), overrides or {}, "--set")
    with blaming_encoding(path):
        scenarios = scenarios_from(document, path, period, only_one=only_one, hashed=hashed, hours=hours)
    settings = _as_settings(overrides or {})
    return [replace(each, source=replace(each.source, overrides=settings)) for each in scenarios]


def _as_settings(overrides: Mapping[str, Any]) -> tuple[str, ...]:
    """Overrides as ``--set`` would take them."""
    return tuple(f"{k}={json.dumps(v, ensure_ascii=False, default=str)}" for k, v in overrides.items())


def _in_brief(changes: Mapping[str, Any]) -> dict[str, Any]:
    """A period's own list of stations is too long to quote."""
    return {
        key: "its own list" if key in ("stations", "branches") and isinstance(value, list) else value
        for key, value in changes.items()
    }


def scenarios_from(
    document: Document,
    path: Path,
    period: str | None = None,
    *,
    only_one: bool = False,
    hashed: bool = False,
    hours: str | None = None,
) -> list[Scenario]:
    """The scenarios of a document that was, or might have been, read from ``path``."""
    findings = Findings(str(path))
    periods = _periods(findings, document)
    # Periods at fault have no names and no windows, and neither --period nor the demand is to blame for that.
    periods_are_sound = bool(periods) or not document.get("periods")
    if periods_are_sound:
        periods = _chosen(findings, periods, period, only_one)
    drafts = _drafts(findings, document, periods, path) or [read_draft(findings, document, path.parent)]
    requests = [request for each in drafts if (request := each.request)]
    requests = [replace(request, day=parse_window(hours)) if hours else request for request in requests]
    demands: list[Demand] = []
    if periods_are_sound and len(requests) == len(drafts):
        with findings.gathering():
            demands = read_demands(requests, path)
    for each, demand in zip(drafts, demands, strict=False):
        if each.track and each.track.network:
            check_every_trip_has_a_way(findings, each.track.network, each.routes, demand.trips)
    findings.raise_any()

    digest = cache(_sha256)
    scenarios = []
    named = [Period(each.name, each.window, _as_settings(_in_brief(flattened(each.set)))) for each in periods]
    for each, demand, its_period in zip_longest(drafts, demands, named):
        assert each.file is not None
        files = _input_files(each.file, path) if hashed else []
        source = Source(str(path), {_name_in_record(file, path): digest(file) for file in files})
        scenarios.append(build_scenario(each, demand, its_period, source, path))
    return with_fitted_delays(scenarios, given=table_at(document, "delays"))


def _periods(findings: Findings, document: Document) -> list[PeriodTable]:
    """The periods, if all are sound. The check of the whole file reports those that are not."""
    periods: list[PeriodTable] = valid_or_none(list[PeriodTable], document.get("periods", [])) or []
    if len(periods) > MAX_PERIODS:
        return []
    for (_, earlier), (index, later) in combinations(enumerate(periods), 2):
        if name_key(earlier.name) == name_key(later.name):
            findings.add(("periods", index, "name"), f"{later.name!r} comes twice", "Give each its own name.")
    return periods


def _chosen(
    findings: Findings, periods: list[PeriodTable], name: str | None, only_one: bool
) -> list[PeriodTable]:
    names = [period.name for period in periods]
    if name is not None:
        if chosen := [period for period in periods if name_key(period.name) == name_key(name)]:
            return chosen[:1]
        cure = suggestion(name, names) if names else "Leave out --period, or add [[periods]]."
        findings.add(("periods",), f"there is no period {name!r}", cure)
    elif only_one and len(periods) > 1:
        findings.problems.append(needs_one_period(findings.file, names))
    return periods


def needs_one_period(file: str, names: Sequence[str]) -> Problem:
    cure = f"Pick one with --period: {', '.join(names)}."
    return Problem(file, "periods", f"this needs one period, and there are {len(names)}", cure)


def check_periods(scenarios: Sequence[Scenario]) -> None:
    """Periods that overlap would count trips and costs twice in the day's totals."""
    findings = Findings(scenarios[0].source.file)
    for one, other in combinations([scenario.period for scenario in scenarios if scenario.period], 2):
        if parse_window(one.window).overlaps(parse_window(other.window)):
            cure = "Make one end where the other starts, or pick one with --period."
            findings.add(("periods",), f"{one.name!r} and {other.name!r} overlap", cure)
    findings.raise_any()


def check_kept_all_day(scenarios: Sequence[Scenario]) -> None:
    periods = [(each.period.name, railway_keys(each)) for each in scenarios if each.period]
    problems = [
        Problem(
            scenarios[0].source.file,
            "periods",
            f"{key} differs between {earlier!r} and {later!r}, and a day has one value of it",
            "Give it once, outside the periods, or pick one period with --period.",
        )
        for (earlier, before), (later, after) in pairwise(periods)
        for key in KEPT_ALL_DAY
        if before.get(key) != after.get(key)
    ]
    if problems:
        raise InputError(*problems)


def _drafts(findings: Findings, document: Document, periods: list[PeriodTable], path: Path) -> list[Draft]:
    """Each period's draft. A problem that only some periods have is reported with their names."""
    drafts, found = [], []
    for period in periods:
        own = Findings(findings.file)
        changes = flattened(period.set)
        for key in [
            key
            for key in changes
            if key.split(".")[0] in ("periods", "day", "depots", "delays")
            or key in ("demand.window", "rules.on_time")
        ]:
            own.add(tuple(key.split(".")), "a period cannot set this key", "Remove it from set.")
            del changes[key]
        merged = document
        if isinstance(demand := document.get("demand"), dict):
            kept = {key: value for key, value in demand.items() if key != "period_hours"}
            merged = document | {"demand": kept | {"window": period.window}}
        with own.gathering():
            merged = overridden(merged, changes, findings.file)
        drafts.append(read_draft(own, merged, path.parent))
        found.append(own.problems)
    for period, problems in zip(periods, found, strict=True):
        for problem in problems:
            shared = all(problem in others for others in found) and (len(periods) > 1 or not period.set)
            place = problem.place if shared else f"{problem.place} (in period {period.name!r})"
            findings.problems.append(replace(problem, place=place))
    return drafts


def _input_files(file: ScenarioFile, path: Path) -> list[Path]:
    branches = file.branches if isinstance(file, NetworkFile) else []
    lists = [file.stations, *(branch.stations for branch in branches)]
    stations = [path.parent / each for each in lists if isinstance(each, str)]
    start_from = file.day.start_from if file.day else None
    measured = file.delays.measured if file.delays else None
    names = filter(None, [file.timetable.baseline, start_from, measured])
    timetables = [each for name in names if (each := path.parent / name).is_file()]
    return [path, *stations, *timetables, *demand_files(file.demand, path)]


def _name_in_record(file: Path, scenario_file: Path) -> str:
    folder = scenario_file.parent
    return (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()


def _sha256(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
