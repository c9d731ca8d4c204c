"""The report of ``tradeoffs``, for a whole day."""

from collections.abc import Mapping, Sequence
from typing import Any

from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.day_studies import days_found
from railopt.reporting.content.timetable import listed_days as days
from railopt.reporting.content.timetable.planned import day_faults
from railopt.reporting.document import Block, Bullets, Chart, Document, Heading, Link, Paragraph, Table
from railopt.reporting.output import Output
from railopt.reporting.render.sheets import to_csv
from railopt.studies.day.planned import PlannedDay
from railopt.studies.day.tradeoffs import DayTradeoffs, two_costs

BEST = "least total cost"


def day_tradeoffs_output(asked: Sequence[Scenario], study: DayTradeoffs) -> Output:
    scenario, labels = asked[0], days.cost_labels(asked[0])
    files = {day: f"timetables/fleet_{day.replay.trainsets}.csv" for day in study.by_fleet}
    files |= {day: f"timetables/point_{number}.csv" for number, day in enumerate(study.front, 1)}
    warnings = days.study_warnings(asked, study.problem)
    lead = Paragraph(_verdict(scenario, study), strong=True)
    front: list[Block] = [Heading("From cheapest to run to best for riders"), _front(scenario, study, files)]
    fleets: list[Block] = [
        Heading("By size of fleet"),
        _fleets(scenario, study, files),
        Paragraph(
            "Smaller and larger fleets were tried. A size is left out where no sound day was found, or none "
            "that is cheaper than one with fewer sets."
        ),
    ]
    costs = days_found(list(map(two_costs, study.front)), two_costs(study.best), labels[:2])
    sizes = days_found(list(map(_by_size, study.by_fleet)), _by_size(study.best), ("Trainsets", labels[2]))
    report = [
        lead,
        Bullets(warnings, "Warnings", alert=True),
        *front,
        Chart("front", "No day that was found beats one of these on both costs.", costs),
        *fleets,
        *[Chart("fleet", "The cheapest day found at each size of fleet.", sizes)] * (len(study.by_fleet) > 1),
        days.not_proved(),
    ]
    points: list[dict[str, Any]] = [
        {"point": number, "same_as": [BEST] * (day is study.best)} | days.day_entry(day, files[day])
        for number, day in enumerate(study.front, 1)
    ]
    by_fleet = [
        days.day_entry(day, files[day])
        | dict.fromkeys(("feasible", "within_fleet"), study.fits_the_fleet(day))
        for day in study.by_fleet
    ]
    data: dict[str, Any] = days.study_data(asked, study.problem) | {
        "feasible": True,
        "front": points,
        "optimum": days.day_entry(study.best, files[study.best]) | {"on_front": True},
        "plans": [],
        "front_proved": False,
        "by_fleet": by_fleet,
        "warnings": warnings,
    }
    sheets = {
        "front.csv": to_csv(
            {**days.sheet_row(each), "same_as": "; ".join(each["same_as"])} for each in points
        ),
        "fleet.csv": to_csv(map(days.sheet_row, by_fleet)),
        **{file: days.timetable_file(day) for day, file in files.items()},
    }
    title = f"{scenario.name}: trade-offs over the day"
    summary = [lead, *front, *fleets, days.not_proved()]
    return Output(Document(title, report), Document(title, summary), data, sheets, warnings)


def _by_size(day: PlannedDay) -> tuple[float, float]:
    return day.replay.trainsets, day.replay.ranking_cost


def _verdict(scenario: Scenario, study: DayTradeoffs) -> str:
    best = study.best
    fault = "".join(f"{text} " for text in day_faults(best)[:1])
    return (
        f"{fault}Of {f.counted(len(study.front), 'day')} between cheapest and best for riders, point "
        f"{study.front.index(best) + 1} costs least in all: {f.money(scenario, best.replay.ranking_cost)}, "
        f"with {f.counted(best.replay.trainsets, 'trainset')}."
    )


def _front(scenario: Scenario, study: DayTradeoffs, files: Mapping[PlannedDay, str]) -> Table:
    rows: list[list[str | Link]] = [
        [Link(str(number), files[day]), *days.day_cells(day)] for number, day in enumerate(study.front, 1)
    ]
    return Table(("Point", *days.day_header(scenario)), rows, "r")


def _fleets(scenario: Scenario, study: DayTradeoffs, files: Mapping[PlannedDay, str]) -> Table:
    rows: list[list[str | Link]] = []
    for day in study.by_fleet:
        fleet = Link("owned" if study.fits_the_fleet(day) else "more than owned", files[day])
        rows.append([fleet, *days.day_cells(day)])
    return Table(("Fleet", *days.day_header(scenario)), rows, "lr")
