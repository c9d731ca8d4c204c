"""Timetables side by side on the same riders: what changed, and for whom."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.reporting import formats as f
from railopt.reporting.document import Block, Heading, Paragraph, Table
from railopt.studies.day.replayed import Replay
from railopt.timetable.trains import HOUR
from railopt.words import clock

NOTICED_S = 30
"""A smaller change in a journey's time is none that a rider would notice."""
STATIONS_SHOWN = 5


def side_by_side(replays: Sequence[Replay]) -> Table:
    """With two, the change from the first to the second."""
    operating, passenger = f.cost_labels(replays[0].day.scenario)
    figures: dict[str, tuple[Callable[[Replay], float], int]] = {
        "Trains": (lambda each: len(each.day.trains), 0),
        "Trainsets": (lambda each: each.trainsets, 0),
        "Mean wait (min)": (lambda each: each.ridership.mean_wait_min, 2),
        "Longest gap (min)": (lambda each: each.longest_wait.length_s / 60, 1),
        "Fullest train (%)": (lambda each: 100 * each.ridership.peak_loads.max(), 1),
        "Left behind": (lambda each: each.ridership.refused.sum(), 0),
        "Riders with no journey": (lambda each: each.ridership.unserved.sum(), 0),
        "Broken rules": (lambda each: len(each.conflicts), 0),
        "Car-km": (lambda each: each.operation.car_km, 0),
        operating: (lambda each: each.operation.cost, 0),
        passenger: (lambda each: each.ridership.passenger_cost, 0),
        f.priced(replays[0].day.scenario, "Total cost"): (lambda each: each.total_cost, 0),
    }
    rows, is_pair = [], len(replays) == 2
    for label, (figure, decimals) in figures.items():
        values = [float(figure(each)) for each in replays]
        change = values[-1] - values[0] if math.isfinite(sum(values)) else math.inf
        changes = f.fixed(change, decimals, signed=True), f.change(*values[:2]) if "cost" in label else ""
        rows.append((label, *(f.fixed(value, decimals) for value in values), *changes * is_pair))
    return Table(("", *(each.name for each in replays), *("Change", "") * is_pair), rows, "lr")


def for_whom(before: Replay, after: Replay) -> list[Block]:
    """By the hour and the station at which riders set out. It counts those whom both timetables serve."""
    flows, names = before.arrivals.mean, before.day.network.names
    riders = np.minimum(before.choices.served, after.choices.served)
    was_s, is_s = (each.choices.lost_s / np.maximum(each.choices.served, 1e-12) for each in (before, after))
    if not riders.sum():
        return []
    gain, lose = (riders[way * (was_s - is_s) >= NOTICED_S].sum() / riders.sum() for way in (1, -1))

    def grouped(keys: Ints) -> tuple[Floats, Floats, Floats]:
        count = np.bincount(keys, riders)
        was, now = (
            np.bincount(keys, riders * each) / np.maximum(count, 1e-12) / 60 for each in (was_s, is_s)
        )
        return np.asarray(count, dtype=float), was, now

    def table(
        heading: str, label: Callable[[int], str], keys: Sequence[int], sums: Sequence[Floats]
    ) -> Table:
        count, was, now = sums
        rows = [
            (
                label(n),
                f.fixed(count[n]),
                f.fixed(was[n], 2),
                f.fixed(now[n], 2),
                f.fixed(now[n] - was[n], 2, signed=True),
            )
            for n in keys
            if count[n] >= 0.5
        ]
        return Table((heading, "Riders", before.name, after.name, "Change"), rows, "lr")

    by_hour = grouped(((flows["from_s"] + flows["until_s"]) // (2 * HOUR)).astype(np.int64))
    count, was, now = by_station = grouped(flows["origin"])
    ranked = np.argsort(count * (now - was), kind="stable").tolist()
    gaining, losing = (
        [n for n in ranked if now[n] < was[n] - 0.005],
        [n for n in ranked[::-1] if now[n] > was[n] + 0.005],
    )
    return [
        Heading(f"Who gains from {before.name} to {after.name}"),
        Paragraph(
            f"{f.percent(gain)} of riders gain {NOTICED_S} s or more, and {f.percent(lose)} lose as much, "
            "going by each pair of stations in each interval of the data. The tables have the mean "
            "minutes that a rider loses beyond the plain ride, before anybody is left behind."
        ),
        table("Setting out from", lambda hour: clock(hour * HOUR), range(len(by_hour[0])), by_hour),
        table("Stations that gain most", names.__getitem__, gaining[:STATIONS_SHOWN], by_station),
        table("Stations that lose most", names.__getitem__, losing[:STATIONS_SHOWN], by_station),
    ]


def beside_today(baseline: Replay | None, own: Replay) -> tuple[list[Block], list[Block]]:
    """For the first screen, and for further down."""
    return ([side_by_side([baseline, own])], for_whom(baseline, own)) if baseline else ([], [])
