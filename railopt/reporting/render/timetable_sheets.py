"""The rows of ``timetable.csv`` and ``trainsets.csv``, for a repeating hour and for a day."""

from collections.abc import Iterator, Sequence

from railopt.model.demand import DIRECTIONS
from railopt.reporting.charts.timetable.trains import TrainRun
from railopt.reporting.render.gtfs import boarding_types
from railopt.reporting.render.sheets import Row, to_csv
from railopt.timetable.circulation import Circulation
from railopt.words import clock


def timetable_sheets(
    circulation: Circulation, runs: Sequence[TrainRun], periods: Sequence[str] = ()
) -> dict[str, bytes]:
    """A day has the names of its ``periods``, and blocks. An hour has rotations."""
    calls, turns = list[Row](), list[Row]()
    for run in runs:
        if periods:
            rows = _calls(run, {"block": run.block, "period": periods[run.train.period]})
            calls += (row | use for row, use in zip(rows, _uses(run), strict=True))
        else:
            calls += _calls(run, {"next": run.next})
    for working in circulation.workings:
        for order, run in enumerate((runs[index] for index in working.trains), 1):
            if periods:
                head: Row = {"block": working.id, "order": order, "period": periods[run.train.period]}
                turns.append(head | _turn(run) | {"empty": run.train.empty})
            else:
                turns.append({"rotation": working.id, "trainsets": working.sets, "order": order} | _turn(run))
    return {"timetable.csv": to_csv(calls), "trainsets.csv": to_csv(turns)}


def _train(run: TrainRun) -> Row:
    train = run.train
    return {
        "train": train.id,
        "route": run.scenario.routes[train.route].name,
        "formation": run.formation,
        "direction": DIRECTIONS[train.direction],
    }


def _calls(run: TrainRun, worked_by: Row) -> Iterator[Row]:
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


def _uses(run: TrainRun) -> Iterator[Row]:
    """By call, what riders may do there."""
    for call in run.train.calls:
        yield {"empty": run.train.empty} | boarding_types(run.train, call.station)


def _turn(run: TrainRun) -> Row:
    """An empty train has no route here, as ``line`` tells whose set it is."""
    return _train(run) | {
        "route": "" if run.train.empty else run.scenario.routes[run.train.route].name,
        "line": run.scenario.owner(run.train.route).name,
        "cars": run.cars,
        "from": run.ends[0],
        "start": clock(run.train.first.arrival_s, seconds=True),
        "to": run.ends[1],
        "end": clock(run.train.last.departure_s, seconds=True),
        "layover_s": run.layover_s,
        "next": run.next,
    }
