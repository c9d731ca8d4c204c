"""The day's clock: when a train counts as passing the reference point.

A run can outlast a period, so periods sweep along the line with the trains. The track is a tree, so every
station lies a definite time before or after the reference point, in each direction. A train that does not
pass the point is timed by the call nearest to it, as if it ran beside one that does.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railopt.model.network import Network
from railopt.timetable.day.hours import on_one_day
from railopt.timetable.day.periods.trains import Service
from railopt.timetable.hour.clocks import clocks_s
from railopt.timetable.trains import Train


def in_order(services: Sequence[Service]) -> tuple[Service, ...]:
    spans = on_one_day([(service.start_s, service.end_s) for service in services])
    placed = (replace(each, start_s=a, end_s=b) for each, (a, b) in zip(services, spans, strict=True))
    return tuple(sorted(placed, key=lambda service: service.start_s))


def busiest_section(services: Sequence[Service]) -> int:
    """The one with the most riders over the day, both ways."""
    riders = [s.scenario.section_flows.sum(axis=0) * (s.end_s - s.start_s) for s in services]
    return int(np.sum(riders, axis=0).argmax())


def reference_times(network: Network, reference: int, trains: Sequence[Train]) -> list[int]:
    clocks, entrances = clocks_s(network), network.section_ends(reference)
    away = [(network.beyond != network.beyond[:, [station]]).sum(axis=0).tolist() for station in entrances]
    times = []
    for train in trains:
        distances = [away[train.direction][call.station] for call in train.calls]
        nearest = train.calls[distances.index(min(distances))]
        clock = clocks[train.direction]
        times.append(nearest.departure_s - int(clock[nearest.station] - clock[entrances[train.direction]]))
    return times
