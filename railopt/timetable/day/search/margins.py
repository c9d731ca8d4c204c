"""The spare time that a day's search aims at, so that a late train holds up fewer others.

If lateness is spread evenly from 0 to a *margin*, a train with less spare time than that takes on
(margin - spare)² / (2 x margin) seconds from the one before. That is its *knock-on*. It has a price and no
limit, so a tight fleet's spare time goes where it is of most use. A *supplement* is no price: the search is
simply given slower trains.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from railopt.model.network import DOWN, UP, Network
from railopt.model.scenario import Scenario
from railopt.timetable.trains import Call, Train, non_stop_s, run_s


class Margins(NamedTuple):
    turn_s: int = 0
    between_s: int = 0
    """Beyond the turnaround; and beyond each rule that spaces two trains."""
    price: float = 0.0
    """Of a second of knock-on."""
    supplements: tuple[float, ...] = ()
    """By period, as shares of the running times."""


NO_MARGINS = Margins()


def with_supplements(scenarios: Sequence[Scenario], supplements: Sequence[float]) -> Sequence[Scenario]:
    if not any(supplements):
        return scenarios
    pairs = zip(scenarios, supplements, strict=True)
    return [replace(scenario, network=_slower(scenario.network, share)) for scenario, share in pairs]


def _slower(network: Network, share: float) -> Network:
    """What rounding leaves over goes to the next section, so that a small share is not lost."""
    sections, owed_s = [], {UP: 0.0, DOWN: 0.0}
    for index, section in enumerate(network.sections):
        times_s = {}
        for way in (UP, DOWN):
            due_s = run_s(network, index, way) * (1 + share) + owed_s[way]
            times_s[way] = max(round(due_s), run_s(network, index, way))
            owed_s[way] = due_s - times_s[way]
        sections.append(replace(section, run_s=times_s[UP], down_run_s=times_s[DOWN]))
    return replace(network, sections=tuple(sections))


def at_times_of(network: Network, train: Train) -> Train:
    """It sets out as before and stands as long, with this network's running times."""
    calls = [train.first]
    for here, there in pairwise(train.calls):
        arrival_s = calls[-1].departure_s + sum(non_stop_s(network, here.station, there.station))
        calls.append(Call(there.station, arrival_s, arrival_s + there.departure_s - there.arrival_s))
    return replace(train, calls=tuple(calls))
