"""The rows of ``timetable.csv`` and ``trainsets.csv``, for a repeating hour and for a day."""

from collections.abc import Iterator, Sequence

from railopt.model.demand import DIRECTIONS
from railopt.reporting.charts.timetable.trains import Run, clock
from railopt.reporting.render.sheets import Row, to_csv
from railopt.timetable.day.trains import DayTimetable
from railopt.timetable.hour.repeating import RepeatingHour


def hour_sheets(hour: RepeatingHour, runs: Sequence[Run]) -> dict[str, bytes]:
    calls = [row for run in runs for row in _calls(run, {"next": run.next})]
    turns = [
        {"rotation": number, "trainsets": sets, "order": order} | _turn(runs[index])
        for number, (loop, sets) in enumerate(hour.circulation.rotations, 1)
        for order, index in enumerate(loop, 1)
    ]
    return {"timetable.csv": to_csv(calls), "trainsets.csv": to_csv(turns)}


def day_sheets(day: DayTimetable, runs: Sequence[Run]) -> dict[str, bytes]:
    periods = [day.services[train.period].name for train in day.trains]
    calls = [
        row
        for run, period in zip(runs, periods, strict=True)
        for row in _calls(run, {"block": run.block, "period": period})
    ]
    turns = [
        {"block": block.id, "order": order, "period": periods[index]} | _turn(runs[index])
        for block in day.blocks
        for order, index in enumerate(block.trains, 1)
    ]
    return {"timetable.csv": to_csv(calls), "trainsets.csv": to_csv(turns)}


def _train(run: Run) -> Row:
    train = run.train
    return {
        "train": train.id,
        "route": run.scenario.routes[train.route].name,
        "formation": run.formation,
        "direction": DIRECTIONS[train.direction],
    }


def _calls(run: Run, worked_by: Row) -> Iterator[Row]:
    head, names = _train(run) | worked_by, run.scenario.network.names
    figures = zip(run.train.calls, run.holds_s, run.riders.tolist(), run.loads.tolist(), strict=True)
    for call, hold_s, riders, load in figures:
        yield head | {
            "station": names[call.station],
            "arrival": clock(call.arrival_s, seconds=True),
            "departure": clock(call.departure_s, seconds=True),
            "arrival_s": call.arrival_s,
            "departure_s": call.departure_s,
            "hold_s": hold_s,
            "riders": round(riders, 3),
            "load_factor": round(load, 6),
        }


def _turn(run: Run) -> Row:
    return _train(run) | {
        "line": run.scenario.owner(run.train.route).name,
        "cars": run.cars,
        "from": run.ends[0],
        "start": clock(run.train.first.arrival_s, seconds=True),
        "to": run.ends[1],
        "end": clock(run.train.last.departure_s, seconds=True),
        "layover_s": run.layover_s,
        "next": run.next,
    }
