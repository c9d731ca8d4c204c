"""Turns a draft in which no problem was found into the model's ``Scenario``."""

import math
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from railopt.errors import InputError
from railopt.inputs.demand import parse_window
from railopt.inputs.scenario.doubts import doubts
from railopt.inputs.scenario.draft import Draft
from railopt.inputs.scenario.findings import Key, dotted
from railopt.inputs.scenario.plans import find_plan
from railopt.inputs.scenario.schema import (
    CorridorFile,
    DayTable,
    DelaysTable,
    LineTable,
    NetworkFile,
    ScenarioFile,
    Search,
    TimetableTable,
)
from railopt.model.corridor import LINES
from railopt.model.demand import Demand
from railopt.model.scenario import OBJECTIVES, Period, Rules, Scenario, Source
from railopt.model.service import Depot, Formation, Line, Route
from railopt.model.settings import (
    AvnSsaSettings,
    DaySettings,
    DelaySettings,
    FeedSettings,
    GivenDelay,
    PsoSettings,
    SearchSettings,
    SsaSettings,
    TimetableReading,
    TimetableSettings,
)


def build_scenario(
    draft: Draft, demand: Demand, period: Period | None, source: Source, path: Path
) -> Scenario:
    file, network = draft.file, draft.track.network if draft.track else None
    assert file is not None
    assert network is not None
    objective = file.objective
    weights = [getattr(objective.weights, name) for name in OBJECTIVES]
    limits = [getattr(objective.limits, name) for name in OBJECTIVES]
    pinned = objective.bounds and tuple(tuple(getattr(objective.bounds, name)) for name in OBJECTIVES)
    scenario = Scenario(
        name=file.name or path.stem,
        currency=file.currency,
        network=network,
        demand=demand,
        formations=tuple(Formation(name, table.cars, table.doors) for name, table in file.formations.items()),
        lines=_lines(file),
        routes=tuple(_with_operating_rules(file, route) for route in draft.routes),
        **file.passengers.model_dump(exclude={"change_penalty_min", "shift_weight"}),
        **file.operation.model_dump(exclude={"stop_loss_s"}),
        rules=Rules(**file.rules.model_dump()),
        weights=tuple(weight / math.fsum(weights) for weight in weights),
        objective_limits=tuple(math.inf if limit is None else limit for limit in limits),
        pinned_bounds=pinned or None,
        search=_search(file.search),
        plans=draft.plans,
        baseline=None,
        period=period,
        source=source,
        junction=draft.junction,
        score=objective.score,
        timetable=TimetableSettings(
            **file.timetable.model_dump(include={each.name for each in fields(TimetableSettings)})
        ),
        day=_day(file, draft, path.parent),
        feed=FeedSettings(**dict(file.gtfs)),
    )
    warnings = (*doubts(scenario, draft.document), *draft.warnings)
    scenario = replace(scenario, source=replace(source, warnings=warnings))
    if file.baseline is None:
        return scenario
    try:
        return replace(scenario, baseline=find_plan(scenario, file.baseline, path.parent))
    except InputError as error:
        own = (replace(p, place="baseline") if p.file == source.file else p for p in error.problems)
        raise InputError(*own) from None


def _lines(file: CorridorFile | NetworkFile) -> tuple[Line, ...]:
    if isinstance(file, CorridorFile):
        lines = (_line(file, (name,), getattr(file, name)) for name in LINES)
        return tuple(replace(line, counts_visitors=False) for line in lines)
    return tuple(_line(file, ("lines", name), table) for name, table in file.lines.items())


def _line(file: ScenarioFile, key: Key, table: LineTable) -> Line:
    places = tuple(table.places.get(name, formation.places) for name, formation in file.formations.items())
    figures: dict[str, Any] = table.model_dump() | {"places": places}
    if table.trainsets is not None:
        figures["trainsets"] = tuple(table.trainsets.get(name, 0) for name in file.formations)
        figures["cars_available"] = sum(n * file.formations[name].cars for name, n in table.trainsets.items())
    return Line(str(key[-1]), dotted(key), **figures)


def _day(file: ScenarioFile, draft: Draft, folder: Path) -> DaySettings:
    day, depots = file.day or DayTable(), zip(draft.depot_stations, file.depots, strict=True)
    return DaySettings(
        is_planned=file.day is not None,
        window=parse_window(day.window).span if day.window else None,
        demand_window=file.demand.window.span if file.demand.window else None,
        baseline=folder / file.timetable.baseline if file.timetable.baseline else None,
        reading=_reading(file.timetable),
        change_penalty_min=file.passengers.change_penalty_min,
        depots=tuple(Depot(station, table.sets, table.stay_min) for station, table in depots),
        empty_trains=day.empty_trains,
        shift_weight=file.passengers.shift_weight,
        start_from=folder / day.start_from if day.start_from else None,
        change=parse_window(day.change).span if day.change else None,
        most_changes=day.most_changes,
        repeating=tuple(parse_window(text).span for text in day.repeating),
        delays=_delays(file.delays, draft, folder) if file.delays else None,
        profile=tuple((*band.span, factor) for band, factor in file.demand.profile),
        reversed_from_s=file.demand.reversed_from,
    )


def _reading(table: TimetableTable) -> TimetableReading:
    return TimetableReading(
        columns=tuple((role, header) for role, header in table.columns if header is not None),
        where=tuple(table.where.items()),
        sheets=table.sheet,
        aliases=tuple(table.aliases.items()),
        drops_unknown=table.unknown_stations == "drop",
    )


def _delays(table: DelaysTable, draft: Draft, folder: Path) -> DelaySettings:
    given = zip(table.given, draft.delayed_stations, strict=True)
    return DelaySettings(
        **table.model_dump(exclude={"given", "measured"}),
        given=tuple(GivenDelay(each.train, station, each.seconds) for each, station in given),
        measured=folder / table.measured if table.measured else None,
    )


def _with_operating_rules(file: CorridorFile | NetworkFile, route: Route) -> Route:
    table = dict(file.routes)[route.name]
    return replace(
        route,
        formations=tuple(table.formations is None or name in table.formations for name in file.formations),
        min_trains_per_hour=table.min_trains_per_hour,
        max_trains_per_hour=table.max_trains_per_hour,
        single_formation=table.single_formation,
        even_gaps=table.even_gaps,
    )


def _search(table: Search) -> SearchSettings:
    return SearchSettings(
        **table.model_dump(exclude={"avn_ssa", "ssa", "pso"}),
        avn_ssa=AvnSsaSettings(**table.avn_ssa.model_dump()),
        ssa=SsaSettings(**table.ssa.model_dump()),
        pso=PsoSettings(**table.pso.model_dump()),
    )
