"""The report on a whole day, with a full report for each period inside it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.charts.periods import day_service
from railopt.reporting.content.cautions import input_warnings, warnings_by_name
from railopt.reporting.content.decision import (
    cost_and_wait_figures,
    reservations,
    route_in_brief,
    short_standing,
)
from railopt.reporting.content.holding import timetable_in_brief
from railopt.reporting.content.inputs import dates_note, input_blocks
from railopt.reporting.content.real_days import days_of_several
from railopt.reporting.document import (
    Block,
    Bullets,
    Chart,
    Document,
    Figure,
    Heading,
    KeyFigures,
    Link,
    Paragraph,
    Table,
)
from railopt.reporting.output import Output
from railopt.reporting.render.sheets import summary_csv, summary_row, to_csv
from railopt.reporting.storage.names import safe_name
from railopt.studies.fitted_delays import fit_data
from railopt.studies.periods.plans import Day, PeriodPlan
from railopt.studies.result import Result, provenance
from railopt.words import minutes


def day_output(
    day: Day,
    period_output: Callable[[Result], Output],
    changes: Sequence[Block] = (),
    prices: Sequence[Block] = (),
) -> Output:
    scenario, folders = day.scenario, period_folders(day.periods)
    by_folder = dict(zip(folders, day.periods, strict=True))
    parts = {folder: period_output(period.result) for folder, period in by_folder.items() if period.result}
    failures = [f"{period.name}: {period.reason}" for period in day.periods if period.reason]
    planned = [(period.name, period.result) for period in day.periods if period.result]
    unplanned = [text for p in day.periods if not p.result for text in input_warnings(p.scenario)]
    warnings = list(dict.fromkeys([*warnings_by_name(planned), *_fleet_warnings(day), *unplanned]))
    head: list[Block] = [
        *dates_note(scenario),
        Paragraph(_standing(day) + _reservations(planned), strong=True),
        Paragraph("Trains an hour, each way:"),
        _service(day, folders),
        _timetabled(planned),
        Paragraph("The whole day, by the hourly model:"),
        _day_figures(day),
        Bullets(failures, "Periods with no plan, which the totals leave out", alert=True),
    ]
    report = [
        *head,
        Bullets(warnings, "Warnings", alert=True),
        *changes,
        Heading("Through the day"),
        Chart("day", "Trains an hour each way in each period, by route.", day_service(day)),
        _period_figures(day),
        *days_of_several(planned, most=None),
        *prices,
        Heading("Fleet"),
        Paragraph(
            "Trainsets are not re-formed between periods, so each kind is needed at its own busiest period. "
            "These are the hourly model's counts; the day's timetable may need more."
        ),
        _fleet(day),
        *input_blocks(*(period.scenario for period in day.periods)),
    ]

    periods: list[dict[str, Any]] = []
    rows: list[dict[str, Any]] = []
    for folder, period in by_folder.items():
        demand = period.scenario.demand
        known = {"window": period.window, "period_hours": demand.period_hours, "trips": demand.total}
        outcome = cells = {"feasible": False, "reason": period.reason}
        if result := period.result:
            outcome = parts[folder].data | {"folder": folder}
            cells = summary_row(result) | {"proved_optimal": result.proved_optimal, "reason": ""}
        periods.append({"name": period.name} | known | outcome)
        rows.append({"period": period.name} | known | cells)
    fleet = [asdict(stock) for stock in day.fleet()]
    data = day_provenance([period.scenario for period in day.periods]) | {
        "feasible": day.feasible,
        "same_turnbacks": scenario.rules.same_turnbacks,
        "totals": day.totals(),
        "fleet": fleet,
        "periods": periods,
        "warnings": warnings,
    }
    files = {"day.csv": summary_csv(rows), "fleet.csv": to_csv(fleet)}
    summary = Document(scenario.name, [*head, _period_figures(day), _timetabled(planned), _fleet(day)])
    return Output(Document(scenario.name, report), summary, data, files, warnings, failures, parts)


def period_folders(periods: Sequence[PeriodPlan]) -> list[str]:
    return [f"periods/{place:02d}-{safe_name(period.name)}" for place, period in enumerate(periods, 1)]


def day_provenance(scenarios: Sequence[Scenario]) -> dict[str, Any]:
    per_period = ("period", "window", "period_hours", "demand_sha256")
    return {key: value for key, value in provenance(scenarios[0]).items() if key not in per_period} | {
        "trips": sum(scenario.demand.total for scenario in scenarios),
        "inputs": {name: digest for each in scenarios for name, digest in each.source.hashes.items()},
        **fit_data(scenarios[0]),
    }


def _standing(day: Day) -> str:
    count, planned = len(day.periods), len(day.results)
    proved = sum(result.proved_optimal for result in day.results)
    fixed = ", with the same turnbacks all day" if day.scenario.rules.same_turnbacks else ""
    must_hold = all(period.scenario.rules.must_hold for period in day.periods)
    holds = " that is workable in a timetable" if must_hold else ""
    if proved == count:
        which = f"{holds} and" if holds else " that"
        return f"Each of the {count} periods has a plan{which} is proved optimal{fixed}."
    return f"Of {count} periods, {planned} with a plan{holds}{fixed}; {proved} proved optimal."


def _reservations(planned: Sequence[tuple[str, Result]]) -> str:
    by_fault = defaultdict(list)
    for name, result in planned:
        if own := reservations(result):
            by_fault[f.listed(own)].append(name)
    faults = [
        f"the plan for {'each of ' if names[1:] else ''}{f.listed(names)} {fault}"
        for fault, names in by_fault.items()
    ]
    return f" But {'; '.join(faults)}." if faults else ""


def _fleet_warnings(day: Day) -> list[str]:
    """Each period may fit a fleet while the day, which runs other formations at other times, does not."""
    warnings = []
    lines = [line for period in day.periods for line in period.scenario.lines]
    for line in dict.fromkeys(each.name for each in lines):
        needed = sum(stock.trainsets * stock.cars_each for stock in day.fleet() if stock.line == line)
        available = max(each.cars_available for each in lines if each.name == line)
        if needed > available:
            warnings.append(
                f"Over the day the {line} fleet needs {needed:,} cars and has {available:,}, counting each "
                "formation at its own peak. Periods are planned one by one."
            )
    return warnings


def _service(day: Day, folders: Sequence[str]) -> Table:
    """A period may have routes of its own, so they are matched by name."""
    labels = list(dict.fromkeys(route.label for period in day.periods for route in period.scenario.routes))
    rows: list[list[str | Link]] = []
    for folder, period in zip(folders, day.periods, strict=True):
        if result := period.result:
            brief = partial(route_in_brief, result.evaluation, written=period.scenario)
            own = {route.label: brief(n) for n, route in enumerate(period.scenario.routes)}
            routes = (own.get(label, "none") for label in labels)
            rows.append([Link(period.name, f"{folder}/report.html"), period.window, *routes])
        else:
            rows.append([period.name, period.window, "no feasible plan", *[""] * (len(labels) - 1)])
    return Table(("Period", "Time", *(f.title(day.scenario, label) for label in labels)), rows, "l")


def _day_figures(day: Day) -> KeyFigures:
    scenario, totals = day.scenario, day.totals()
    hours = f"over {totals['hours']:.4g} hours"
    cars = f"{totals['cars']:,} cars, without spares"
    figures = [
        *cost_and_wait_figures(scenario, totals, hours),
        Figure("Fullest train", f.percent(totals["peak_load"]), "in any period"),
        Figure("Fleet", f.counted(int(totals["trainsets"]), "trainset"), cars),
        Figure("Car-km", f.fixed(totals["car_km"]), hours),
        Figure("Total cost", f.money(scenario, totals["total_cost"]), hours),
    ]
    return KeyFigures(figures)


def _period_figures(day: Day) -> Table:
    rows = [
        (
            period.name,
            f.fixed(period.scenario.demand.total),
            *(f.fixed(result.evaluation.objectives[i]) for i in (1, 0)),
            f.fixed(result.evaluation.car_km),
            f.percent(result.peak_load),
            f.fixed(result.evaluation.trainsets.sum()),
            f.score(period.scenario, result.score),
            short_standing(result),
        )
        for period in day.periods
        if (result := period.result)
    ]
    costs = f.cost_labels(day.scenario)
    score = f.score_label(day.scenario) if len({p.scenario.score for p in day.periods}) == 1 else "Score"
    header = ("Period", "Trips", *costs, "Car-km", "Fullest train", "Trainsets", score, "Status")
    return Table(header, rows, "lrrrrrrrl")


def _timetabled(planned: Sequence[tuple[str, Result]]) -> Table:
    """Each period's own repeating hour, with the hourly model's figure in brackets."""
    rows = []
    for name, result in planned:
        if own := result.timetable:
            hourly = result.evaluation
            fullest = f"{f.percent(own['peak_load'])} ({f.percent(hourly.peak_load)})"
            wait = f"{f.fixed(own['mean_wait_min'], 2)} ({hourly.mean_wait_min:.2f})"
            trainsets = f"{f.fixed(own['trainsets'])} ({hourly.trainsets.sum()})"
            gap = minutes(round(60 * own["longest_gap_min"])) if own["longest_gap_min"] else f.NOTHING
            rows.append((name, timetable_in_brief(result), gap, fullest, wait, trainsets))
    header = (
        "Timetabled (hourly)",
        "Its timetable",
        "Longest gap",
        "Fullest train",
        "Mean wait, min",
        "Trainsets",
    )
    return Table(header, rows, "llr")


def _fleet(day: Day) -> Table:
    rows = []
    for stock in day.fleet():
        counts = map(f.fixed, (stock.trainsets, stock.trainsets * stock.cars_each, stock.with_spares))
        rows.append((f.title(day.scenario, stock.line), stock.formation, *counts, stock.period))
    header = ("Fleet", "Formation", "Trainsets", "Cars", "Trainsets with spares", "Busiest in")
    return Table(header, rows, "llrrrl")
