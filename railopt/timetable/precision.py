"""How exact a timetable file's times are, as far as they themselves show it."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from railopt.model.network import Network
from railopt.model.scenario import Scenario
from railopt.timetable.trains import EXACT, Precision, Train, dwell_s, non_stop_s

PUBLISHED_STEPS_S = (60, 30, 15)
"""Railways publish whole, half or quarter minutes."""
HABIT = 0.1
"""What over this share of the trains have in common is how the file was written, and no slip in it."""
FEW_TRAINS = 2
"""So few are no habit in any file. A planner may have typed a round trip's times to the minute."""


def precision_of(scenarios: Sequence[Scenario], trains: Sequence[Train]) -> Precision:
    """Trains that keep the scenario's times to the second are exact, however round those times are.

    Where many others are beside them, as in a day that keeps published trains, those others decide.
    """
    own_timed = [t for t in trains if not _keeps_the_scenarios_times(t, scenarios[t.period].network)]
    if not own_timed:
        return EXACT
    if len(own_timed) > max(HABIT * len(trains), FEW_TRAINS):
        trains = own_timed
    times_s = {time_s for t in trains for time_s in _published_times_s(t, scenarios[t.period].network)}
    return Precision(_step_s(times_s), _leaves_out_dwells(trains), scenarios[0].timetable.spread_s)


def precision_shown(trains: Sequence[Train]) -> Precision:
    """What their times show with no scenario to go by."""
    times_s = {time_s for train in trains for call in train.calls for time_s in call[1:]}
    return Precision(_step_s(times_s), _leaves_out_dwells(trains))


def _step_s(times_s: Collection[int]) -> int:
    return next((step_s for step_s in PUBLISHED_STEPS_S if not any(each % step_s for each in times_s)), 1)


def _leaves_out_dwells(trains: Sequence[Train]) -> bool:
    """A file may have one time at most calls, or only on some of its trains, or only at their ends."""
    has_one_time = [[call.arrival_s == call.departure_s for call in train.calls] for train in trains]
    at_most_calls = 2 * sum(map(sum, has_one_time)) > sum(map(len, has_one_time))
    return at_most_calls or sum(own[0] and own[-1] for own in has_one_time) > HABIT * len(trains)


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
