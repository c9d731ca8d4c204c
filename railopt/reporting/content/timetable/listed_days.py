"""What the reports of studies say of each of their days, in tables, in JSON and in files."""

from collections.abc import Iterator, Sequence
from typing import Any

from railopt.model.railway import railway_keys
from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.content.cautions import input_warnings
from railopt.reporting.content.periods import day_provenance
from railopt.reporting.content.timetable.day_running import service_count
from railopt.reporting.content.timetable.day_sections import DaySections
from railopt.reporting.content.timetable.planned import cut_short, day_faults, unused_in_a_day
from railopt.reporting.document import Paragraph
from railopt.reporting.render.sheets import Row
from railopt.reporting.render.timetable_sheets import timetable_sheets
from railopt.studies.day.planned import PlannedDay
from railopt.studies.day.tradeoffs import two_costs
from railopt.timetable.day.search.model import DayProblem

_OF_A_START = ("start_from", "change", "most_changes")


def cost_labels(scenario: Scenario) -> list[str]:
    expected = ("Operating cost", "Expected passenger cost", "Expected total")
    plain = ("Operating cost", "Passenger cost", "Total cost")
    return [f.priced(scenario, each) for each in (expected if scenario.day.delays else plain)]


def day_header(scenario: Scenario) -> list[str]:
    punctuality = ["On time"] * bool(scenario.day.delays)
    return [*cost_labels(scenario), "Trains", "Sets", "Journey, min", "Fullest train", *punctuality]


def day_cells(day: PlannedDay) -> list[str]:
    replay = day.replay
    return [
        *map(f.fixed, (*two_costs(day), replay.ranking_cost, service_count(replay), replay.trainsets)),
        f.fixed(replay.mean_journey_min, 2),
        f.percent(replay.uncrushed.peak_loads.max()),
        *([f.percent(replay.delays.mean("on_time"), 1)] if replay.delays else []),
    ]


def day_entry(day: PlannedDay, file: str) -> dict[str, Any]:
    """An hour's keys, as far as they apply. ``score`` is the cost by which days rank."""
    data = day.to_dict(trains=False)
    return {
        "feasible": day.feasible,
        "score": day.replay.ranking_cost,
        "objectives": {key: data[key] for key in ("passenger_cost", "operator_cost")},
        **{key: data[key] for key in ("total_cost", "peak_load", "mean_wait_min", "trainsets", "car_km")},
        "proved_optimal": False,
        "faults": day_faults(day),
        "timetable_file": file,
        "day_timetable": data,
    }


def sheet_row(entry: dict[str, Any]) -> Row:
    delays = entry.get("day_timetable", {}).get("delays")
    plain = {key: value for key, value in entry.items() if not isinstance(value, list | dict)}
    return {**plain, **entry.get("objectives", {}), **({"on_time": delays["on_time"]} if delays else {})}


def timetable_file(day: PlannedDay) -> bytes:
    trains = day.replay.day
    sheets = timetable_sheets(trains.circulation, DaySections(day.replay).runs, trains.period_names)
    return sheets["timetable.csv"]


def study_data(asked: Sequence[Scenario], problem: DayProblem) -> dict[str, Any]:
    no_scaling = dict.fromkeys(("bounds", "bounds_source", "bounds_mode"))
    return day_provenance(asked) | no_scaling | {"cut_short": problem.deadline.cut_short}


def study_warnings(asked: Sequence[Scenario], problem: DayProblem) -> list[str]:
    def each() -> Iterator[str]:
        yield from cut_short(problem.deadline)
        for key in filter(railway_keys(asked[0]).__contains__, _OF_A_START):
            yield f"A study of days does not use {key}: each of its days is planned afresh."
        yield from unused_in_a_day(asked[0])
        yield from problem.arrivals.warnings
        yield from (text for scenario in asked for text in input_warnings(scenario))

    return list(dict.fromkeys(each()))


def not_proved() -> Paragraph:
    return Paragraph(
        "Each day is the best found, and none is proved optimal, so a small difference may be chance. "
        "For a full report on one, give its file to railopt replay."
    )
