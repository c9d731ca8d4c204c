"""A day's service in bands of time, each with trains an hour by route and direction."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import HOUR

STEP_S = HOUR // 2
BAND_PRICE = 1.5
"""What a new band has to save for each service, in squared trains a step. A count may be one train out."""


class Band(NamedTuple):
    start_s: int
    end_s: int
    trains_per_hour: list[float]
    """By service."""


def service_bands(day: DayTimetable) -> tuple[list[tuple[str, int]], list[Band]]:
    """The services, each a route's label and a direction, and their bands by when trains set out.

    The bands are the least-squares segmentation of the counts, by dynamic programming. An empty train is no
    service.
    """
    trains = [train for train in day.trains if not train.empty]
    if not trains:
        return [], []
    of_train = [(day.scenario_of(t).routes[t.route].label, t.direction) for t in trains]
    order = {route.label: n for scenario in day.scenarios for n, route in enumerate(scenario.routes)}
    services = sorted(set(of_train), key=lambda service: (order[service[0]], service))
    steps = np.array([train.first.departure_s // STEP_S for train in trains])
    counts = np.zeros((np.ptp(steps) + 1, len(services)))
    np.add.at(counts, (steps - steps.min(), list(map(services.index, of_train))), 1)
    best: list[tuple[float, list[int]]] = [(0.0, [0])]
    for end in range(1, len(counts) + 1):
        errors = [
            best[start][0] + counts[start:end].var(axis=0).sum() * (end - start) for start in range(end)
        ]
        best.append((min(errors) + BAND_PRICE * len(services), [*best[int(np.argmin(errors))][1], end]))
    cuts, first = best[-1][1], int(steps.min())
    return services, [
        Band((first + a) * STEP_S, (first + b) * STEP_S, (counts[a:b].mean(axis=0) * HOUR / STEP_S).tolist())
        for a, b in pairwise(cuts)
    ]
