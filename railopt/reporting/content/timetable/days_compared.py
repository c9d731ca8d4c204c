"""Timetables side by side on the same riders: what changed, and for whom."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.reporting import formats as f
from railopt.reporting.content.timetable.day_running import empty_cost, empty_km, empty_trains, service_count
from railopt.reporting.document import Block, Heading, Paragraph, Table
from railopt.studies.day.replayed import Replay
from railopt.timetable.trains import HOUR
from railopt.words import clock

NOTICED_S = 30
"""A smaller change in a journey's time is none that a rider would notice."""
STATIONS_SHOWN = 5


class _Measure(NamedTuple):
    label: str
    of: Callable[[Replay], float]
    decimals: int = 0
    in_percent: bool = False
    """Whether its change is also given so."""


def side_by_side(replays: Sequence[Replay]) -> Table:
    """With two, the change from the first to the second."""
    rows, is_pair = [], len(replays) == 2
    for label, figure, decimals, in_percent in _measures(replays):
        values = [float(figure(each)) for each in replays]
        change = values[-1] - values[0] if math.isfinite(sum(values)) else math.inf
        changes = f.fixed(change, decimals, signed=True), f.change(*values[:2]) if in_percent else ""
        rows.append((label, *(f.fixed(value, decimals) for value in values), *changes * is_pair))
    return Table(("", *(each.name for each in replays), *("Change", "") * is_pair), rows, "lr")


def _measures(replays: Sequence[Replay]) -> Iterator[_Measure]:
    """Passenger cost can be negative, so its change is never a percentage.

    Where it is negative, it cancels part of the total, whose percentage would then overstate a change.
    """
    scenario = replays[0].day.scenario
    operating, passenger = f.cost_labels(scenario)
    yield _Measure("Mean journey (min)", lambda each: each.mean_journey_min, 2)
    yield _Measure("Trains", service_count)
    if runs_empty := any(map(empty_trains, replays)):
        yield _Measure("Empty trains", lambda each: len(empty_trains(each)))
        yield _Measure("Empty running (km)", empty_km, 1)
    yield _Measure("Trainsets", lambda each: each.trainsets)
    yield _Measure("Mean wait (min)", lambda each: each.ridership.mean_wait_min, 2)
    yield _Measure("Longest gap (min)", lambda each: each.longest_wait.length_s / 60, 1)
    yield _Measure("Fullest train (%)", lambda each: 100 * each.ridership.peak_loads.max(), 1)
    yield _Measure("Left behind", lambda each: each.ridership.refused.sum())
    yield _Measure("Riders with no journey", lambda each: each.ridership.unserved.sum())
    yield _Measure("Broken rules", lambda each: len(each.conflicts))
    yield _Measure("Car-km", lambda each: each.operation.car_km)
    yield _Measure(operating, lambda each: each.operation.cost, in_percent=True)
    if any(each.operation.trainset_cost for each in replays):
        yield _Measure("Of that, the price of the trainsets", lambda each: each.operation.trainset_cost)
    if runs_empty:
        yield _Measure("Of that, empty running", empty_cost)
    yield _Measure(passenger, lambda each: each.ridership.passenger_cost)
    has_base = all(each.ridership.passenger_cost >= 0 for each in replays)
    yield _Measure(f.priced(scenario, "Total cost"), lambda each: each.total_cost, in_percent=has_base)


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
    below_zero = (
        " A figure below 0 is time that an express saves." if min(was_s.min(), is_s.min()) < 0 else ""
    )
    return [
        Heading(f"Who gains from {before.name} to {after.name}"),
        Paragraph(
            f"The mean journey goes from {before.mean_journey_min:.2f} to {after.mean_journey_min:.2f} min. "
            f"{f.percent(gain)} of riders gain {NOTICED_S} s or more, and {f.percent(lose)} lose as much, "
            "going by each pair of stations in each interval of the data. The tables have the mean "
            f"minutes that a rider loses beyond the plain ride, before anybody is left behind.{below_zero}"
        ),
        table("Setting out from", lambda hour: clock(hour * HOUR), range(len(by_hour[0])), by_hour),
        table("Stations that gain most", names.__getitem__, gaining[:STATIONS_SHOWN], by_station),
        table("Stations that lose most", names.__getitem__, losing[:STATIONS_SHOWN], by_station),
    ]


def beside_today(baseline: Replay | None, own: Replay) -> tuple[list[Block], list[Block]]:
    """For the first screen, and for further down."""
    return ([side_by_side([baseline, own])], for_whom(baseline, own)) if baseline else ([], [])
