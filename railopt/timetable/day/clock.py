"""The day's clock: where the service day begins, and when a train counts as passing the reference point.

A run can outlast a period, so periods sweep along the line with the trains. The track is a tree, so every
station lies a definite time before or after the reference point, in each direction. A train that does not
pass the point is timed by the call nearest to it, as if it ran beside one that does.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railopt.model.network import DOWN, UP, Network
from railopt.model.plan import Ints
from railopt.timetable.day.trains import Service
from railopt.timetable.trains import DAY, HOUR, Train, dwell_s, run_s

NIGHT = (-2 * HOUR, 6 * HOUR)
"""A break in service between these times ends one day and begins the next."""
SMALL_HOURS = 3 * HOUR
"""With no such break, the day begins with the first period from this time."""


def in_order(services: Sequence[Service]) -> tuple[Service, ...]:
    """From the longest break at night, or else from 03:00. Times run on past the next midnight."""

    def claim(service: Service) -> tuple[int, int]:
        start = service.start_s
        rest = min((start - other.end_s) % DAY for other in services)
        nights = ((NIGHT[0] + day, NIGHT[1] + day) for day in (-DAY, 0, DAY))
        at_night = sum(max(min(start, end) - max(start - rest, begin), 0) for begin, end in nights)
        return at_night, -((start - SMALL_HOURS) % DAY)

    opening = max(services, key=claim).start_s
    placed = (_later(service, DAY * (service.start_s < opening)) for service in services)
    return tuple(sorted(placed, key=lambda service: service.start_s))


def _later(service: Service, seconds: int) -> Service:
    return replace(service, start_s=service.start_s + seconds, end_s=service.end_s + seconds)


def spells(services: Sequence[Service]) -> list[range]:
    """The runs of periods that follow one another with no break."""
    breaks = [p for p in range(1, len(services)) if services[p].start_s > services[p - 1].end_s]
    return list(map(range, [0, *breaks], [*breaks, len(services)]))


def busiest_section(services: Sequence[Service]) -> int:
    """The one with the most riders over the day, both ways."""
    riders = [s.scenario.section_flows.sum(axis=0) * (s.end_s - s.start_s) for s in services]
    return int(np.sum(riders, axis=0).argmax())


def lags_s(network: Network, reference: int) -> Ints:
    """By direction and station: a train's departure there, less its departure into the reference section."""
    lags = []
    for direction, passed in ((UP, network.beyond), (DOWN, ~network.beyond)):
        ends = [network.section_ends(section, direction) for section in range(len(network.sections))]
        steps = np.array([run_s(network, e) + dwell_s(network, there) for e, (_, there) in enumerate(ends)])
        times = steps @ passed
        lags.append(times - times[ends[reference][0]])
    return np.array(lags, dtype=np.int64)


def reference_times(network: Network, reference: int, trains: Sequence[Train]) -> list[int]:
    lags = lags_s(network, reference)
    entrances = network.section_ends(reference)
    away = [(network.beyond != network.beyond[:, [station]]).sum(axis=0).tolist() for station in entrances]
    times = []
    for train in trains:
        distances = [away[train.direction][call.station] for call in train.calls]
        nearest = train.calls[distances.index(min(distances))]
        times.append(nearest.departure_s - int(lags[train.direction, nearest.station]))
    return times
