"""CSV files that open correctly in a spreadsheet, and the rows of each."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from railopt.model.days import TOLERANCE, DailyLoads
from railopt.model.demand import DIRECTIONS
from railopt.model.evaluation import Evaluation
from railopt.model.objectives import route_costs
from railopt.studies.limits.wording import Limit, worded
from railopt.studies.result import Result, SearchRecord, figures
from railopt.words import as_text

Row = dict[str, Any]

_TIMETABLED = {
    f"timetable.{key}": key for key in ("holds", "peak_load", "mean_wait_min", "passenger_cost", "trainsets")
}
_LAST_COLUMNS = ("total_cost", "days", "days_over_limit", *_TIMETABLED)


def to_csv(rows: Iterable[Mapping[str, Any]], columns: Sequence[str] = ()) -> bytes:
    """A missing cell is left empty."""
    rows = list(rows)
    columns = columns or list(dict.fromkeys(column for row in rows for column in row))
    return grid_csv([columns, *([row.get(column) for column in columns] for row in rows)])


def grid_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles Chinese."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def _cell(value: object) -> str:
    if isinstance(value, str):
        return as_text(value)
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value + 0:.12g}" if math.isfinite(value) else ""
    return "" if value is None else str(value)


def plan_rows(evaluation: Evaluation) -> Iterator[Row]:
    scenario, plan, trainsets = evaluation.scenario, evaluation.plan, evaluation.trainsets
    costs, cars = route_costs(scenario, plan), plan.trains * scenario.cars
    for route, k in np.argwhere(plan.trains).tolist():
        first, last = plan.running[route]
        yield {
            "route": scenario.routes[route].name,
            "from": scenario.network.names[first],
            "to": scenario.network.names[last],
            "formation": scenario.formations[k].name,
            "cars": scenario.cars[k],
            "trains_per_hour": plan.trains[route, k],
            "route_headway_min": 60 / plan.trains[route].sum(),
            "cycle_min": 60 * scenario.cycle_hours((first, last)),
            "trainsets": trainsets[route, k],
            "operator_cost": costs[route] * cars[route, k] / cars[route].sum(),
            "peak_load": evaluation.assignment.load_factors[:, :, route, k].max(),
        }


def load_rows(evaluation: Evaluation) -> Iterator[Row]:
    scenario, assignment, trains = evaluation.scenario, evaluation.assignment, evaluation.plan.trains
    for direction, way in enumerate(DIRECTIONS):
        for section, route, k in np.argwhere(assignment.runs).tolist():
            leaves, reaches = scenario.network.section_ends(section, direction)
            yield {
                "direction": way,
                "section": section + 1,
                "from": scenario.network.names[leaves],
                "to": scenario.network.names[reaches],
                "route": scenario.routes[route].name,
                "formation": scenario.formations[k].name,
                "trains_per_hour": trains[route, k],
                "riders_per_hour": assignment.riders[direction, section, route, k],
                "places_per_hour": trains[route, k] * scenario.places[route, k],
                "load_factor": assignment.load_factors[direction, section, route, k],
            }


def day_rows(days: DailyLoads) -> Iterator[Row]:
    for (day, hour), load in np.ndenumerate(days.peak_loads):
        date, within = days.dates[day].isoformat(), days.utilisation[day, hour] <= 1 + TOLERANCE
        yield {"date": date, "hour": days.hours[hour], "peak_load": load, "within_limit": within}


def every_limit(result: Result) -> list[Limit]:
    """The hourly model's checks, and the timetable where the rule asks for one and it fails."""
    failed = [limit for limit in result.broken_limits() if limit.constraint == "timetable"]
    return [*worded(result.evaluation), *failed]


def names_of_broken(result: Result) -> list[str]:
    """The constraints that a plan breaks, each once."""
    return list(dict.fromkeys(limit.constraint for limit in result.broken_limits()))


def constraint_rows(result: Result) -> Iterator[Row]:
    columns = ("constraint", "place", "value", "limit", "slack", "unit", "status", "enforced", "key")
    for check in every_limit(result):
        yield {column: getattr(check, column) for column in columns} | {"unit": check.column_unit}


def convergence_rows(record: SearchRecord, final: float | None) -> Iterator[Row]:
    """The best feasible score after each iteration; empty until there is one. An exact solve has one row."""
    scores = {each.iteration: each.score for each in record.improvements} | {record.iterations: final}
    best = None
    for iteration in range(record.iterations + 1):
        best = scores.get(iteration, best)
        yield {"iteration": iteration, "best_score": best}


def summary_csv(rows: Sequence[Row]) -> bytes:
    """A sheet of ``summary_row``s. Format 1's columns come first, for programs that read by position."""
    columns = dict.fromkeys(column for row in rows for column in row)
    return to_csv(rows, sorted(columns, key=lambda column: column in _LAST_COLUMNS))


def summary_row(result: Result) -> Row:
    """A whole plan and its figures on one row."""
    known = figures(result)
    plan, objectives = known["plan"], known["objectives"]
    routes, formations = result.evaluation.scenario.routes, result.evaluation.scenario.formations
    trains = {f"{r.name}.{k.name}": plan[r.name][k.name] for r in routes for k in formations}
    ends = {f"{r.name}.{key}": plan[r.name].get(key) for r in routes for key in r.end_keys if key}
    head = {key: known.pop(key) for key in ("name", "feasible", "score") if key in known}
    plain = {key: value for key, value in known.items() if not isinstance(value, list | dict)}
    if days := result.evaluation.days:
        plain |= {"days": len(days.dates), "days_over_limit": int((~days.within_limit).sum())}
    if timetable := result.timetable:
        plain |= {column: timetable[key] for column, key in _TIMETABLED.items()}
    return {**head, **objectives, **plain, **trains, **ends, "violations": " ".join(names_of_broken(result))}
