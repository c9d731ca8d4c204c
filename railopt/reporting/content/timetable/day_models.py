"""The report of ``compare --models``, for a whole day."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.day_studies import costs_by_model
from railopt.reporting.content.timetable import listed_days as days
from railopt.reporting.content.timetable.planned import day_faults
from railopt.reporting.document import Block, Bullets, Chart, Document, Heading, Link, Paragraph, Table
from railopt.reporting.output import Output
from railopt.reporting.render.sheets import to_csv
from railopt.reporting.storage.names import distinct, safe_name
from railopt.studies.compare import NO_THROUGH_RUNNING
from railopt.studies.day.models import DayModelRow, DayModels
from railopt.studies.day.planned import PlannedDay
from railopt.studies.day.tradeoffs import two_costs

_WITHOUT_THROUGH_TRAINS = ("transfer", NO_THROUGH_RUNNING)


def day_models_output(asked: Sequence[Scenario], study: DayModels) -> Output:
    scenario, rows = asked[0], study.rows
    stems = distinct(safe_name(row.name) for row in rows)
    files = {row.name: f"timetables/{stem}.csv" for row, stem in zip(rows, stems, strict=True)}
    feasible = {row.name: row.day for row in rows if row.day and row.day.feasible}
    faults = [f"{row.name}: {text}" for row in rows for text in _faults(row)[:1]]
    warnings = days.study_warnings(asked, study.problem)
    summary: list[Block] = [
        Paragraph(_verdict(rows, feasible), strong=True),
        _table(scenario, rows, files),
        Bullets(faults, "Faults", alert=True),
        Bullets(list(_differences(scenario, feasible)), "What each freedom is worth"),
        days.not_proved(),
    ]
    report = [*summary, Bullets(warnings, "Warnings", alert=True)]
    if feasible:
        costs = {name: two_costs(day) for name, day in feasible.items()}
        bars = costs_by_model(costs, days.cost_labels(scenario)[:2])
        report += [Chart("models", "Each model's feasible day; shorter bars are better.", bars)]
        report += [Heading("The routes"), _routes(feasible)]
    entries = [_entry(row, files[row.name], next(iter(feasible.values()), None)) for row in rows]
    sheets = {files[row.name]: days.timetable_file(row.day) for row in rows if row.day}
    data = days.study_data(asked, study.problem) | {"feasible": bool(feasible)}
    title = f"{scenario.name}: a day for each way of running the line"
    return Output(
        Document(title, report),
        Document(title, summary),
        data | {"models": entries, "warnings": warnings},
        {"models.csv": to_csv(map(_sheet_row, entries)), **sheets},
        warnings,
        [] if feasible else ["No feasible day was found for any model."],
    )


def _faults(row: DayModelRow) -> list[str]:
    return day_faults(row.day) if row.day else [row.reason]


def _verdict(rows: Sequence[DayModelRow], feasible: Mapping[str, PlannedDay]) -> str:
    if not feasible:
        return "No feasible day was found for any model. railopt timetable tries cures."
    freest = rows[0]
    fault = "".join(f"{text} " for text in _faults(freest)[:1])
    if freest.same_as:
        return f"{fault}Best day: {freest.same_as}. None better was found with {freest.name}."
    return f"{fault}Best day: {next(iter(feasible))}."


def _table(scenario: Scenario, rows: Sequence[DayModelRow], files: Mapping[str, str]) -> Table:
    header, cells = days.day_header(scenario), list[list[str | Link]]()
    for row in rows:
        if row.day is None:
            cells.append([row.name, "no train can run", *[""] * len(header)])
        else:
            status = "sound" if row.day.best.is_sound else "overloaded"
            status = status if row.day.feasible else "not feasible"
            cells.append([Link(row.name, files[row.name]), status, *days.day_cells(row.day)])
    return Table(("Model", "Status", *header), cells, "llr")


def _differences(scenario: Scenario, feasible: Mapping[str, PlannedDay]) -> Iterator[str]:
    """A day that is too full is cheap for that reason, so it is not set against one that is not."""
    if not feasible:
        return
    (first_name, first), *others = feasible.items()
    for name, day in others:
        if day.replay.within_limit != first.replay.within_limit:
            yield f"{f.sentence(name)} is not priced, as only one of the two days keeps the load limits."
            continue
        own, base = day.replay.ranking_cost, first.replay.ranking_cost
        more = f"{f.money(scenario, own - base)} ({f.change(base, own)})"
        text = f"{f.sentence(name)} costs {more} more than {first_name}."
        if name in _WITHOUT_THROUGH_TRAINS and day.replay.delays and first.replay.delays:
            shares = (f.percent(each.mean("on_time"), 1) for each in (first.replay.delays, day.replay.delays))
            text += " With {}, {} of arrivals are on time, against {}.".format(first_name, *shares)
        yield text


def _routes(feasible: Mapping[str, PlannedDay]) -> Table:
    rows = [
        (name, choice.route, *(day.replay.day.network.names[end] for end in choice.span), f.fixed(trains))
        for name, day in feasible.items()
        for choice, trains in day.routes
        if trains
    ]
    return Table(("Model", "Route", "From", "To", "Trains"), rows, "llllr")


def _entry(row: DayModelRow, file: str, first: PlannedDay | None) -> dict[str, Any]:
    if row.day is None:
        return {"name": row.name, "feasible": False, "reason": row.reason}
    entry = {"name": row.name} | days.day_entry(row.day, file) | {"same_as": row.same_as or None}
    if not (row.day.feasible and first):
        return entry | {"reason": day_faults(row.day)[0]}
    own, base = (_figures(each) for each in (row.day, first))
    percents = {key: 100 * (own[key] - value) / value if value else None for key, value in base.items()}
    return entry | {"difference_percent": percents}


def _figures(day: PlannedDay) -> dict[str, float]:
    replay = day.replay
    costs = {"passenger_cost": replay.ridership.passenger_cost, "operator_cost": replay.operation.cost}
    return {"score": replay.ranking_cost} | costs


def _sheet_row(entry: dict[str, Any]) -> dict[str, Any]:
    differences = {f"{key}_difference_percent": d for key, d in entry.get("difference_percent", {}).items()}
    return {**days.sheet_row(entry), **differences, "reason": entry.get("reason", "")}
