"""How exact a timetable file's times are, as far as they themselves show it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from railopt.model.network import Network
from railopt.model.scenario import Scenario
from railopt.timetable.trains import EXACT, Precision, Train, dwell_s, non_stop_s

PUBLISHED_STEPS_S = (60, 30, 15)
"""Railways publish whole, half or quarter minutes."""


def precision_of(scenarios: Sequence[Scenario], trains: Sequence[Train]) -> Precision:
    """Trains that keep the scenario's times to the second are exact, however round those times are."""
    on_track = [(train, scenarios[train.period].network) for train in trains]
    if all(_keeps_the_scenarios_times(*each) for each in on_track):
        return EXACT
    times_s = {time_s for each in on_track for time_s in _published_times_s(*each)}
    steps_s = (step_s for step_s in PUBLISHED_STEPS_S if not any(time_s % step_s for time_s in times_s))
    has_one_time = [call.arrival_s == call.departure_s for train in trains for call in train.calls]
    return Precision(next(steps_s, 1), one_time_a_call=2 * sum(has_one_time) > len(has_one_time))


def _keeps_the_scenarios_times(train: Train, network: Network) -> bool:
    return min(train.holds_s(network)) >= 0 and all(
        there.arrival_s - here.departure_s == sum(non_stop_s(network, here.station, there.station))
        for here, there in pairwise(train.calls)
    )


def _published_times_s(train: Train, network: Network) -> Iterator[int]:
    """An arrival that is just the dwell before its departure may have been worked out from it."""
    for call in train.calls:
        yield call.departure_s
        if call.departure_s - call.arrival_s != dwell_s(network, call.station):
            yield call.arrival_s
