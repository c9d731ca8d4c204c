"""A day's running times, dwells and stop loss, from today's trains; and the periods in which they differ.

No train may run quicker than the scenario, so each time is the median, cut to what the quickest train allows.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from statistics import median_low
from typing import NamedTuple

from railopt.inputs.scenario.doubts import SHORTEST_AT_STATION_S
from railopt.inputs.values.window import Window
from railopt.model.network import DOWN, UP, Network
from railopt.timetable.day.hours import ServiceHours
from railopt.timetable.gaps import Track
from railopt.timetable.trains import HOUR, Call, Precision, Train, dwell_s, non_stop_s, run_s

_TOO_QUICK = 0.5
"""A run in under this share of the usual time is a fault, or on other track. It stays a finding."""
_MOST_LOSS = 0.75
"""Of the shortest run beside a station, which has to hold a whole stop loss and some running too."""
_ALIKE = 0.01
"""Hours are one period unless a stopping train's times in them differ by this share."""
_MOST_PERIODS = 5
"""Two peaks and the hours around them. Each repeats the list of stations in the scenario."""
_FEWEST_TRAINS = 20
"""With fewer, a period's times would be those of one or two odd trains."""

Runs = dict[tuple[int, int], list[int]]
"""By two calls in a row, the times taken between them."""


class TimedPeriod(NamedTuple):
    window: Window
    network: Network
    trains: Sequence[Train]
    """Those that set out in it, or nearer to it than to another."""


def timed_periods(
    network: Network, trains: Sequence[Train], window: Window, loss_s: int, precision: Precision
) -> list[TimedPeriod]:
    """The window's hours, of which the two most alike are joined until all that are left differ."""
    all_day = _typical(network, trains, precision)

    def period(hours: Window, own: Sequence[Train]) -> TimedPeriod:
        return TimedPeriod(
            hours, _within_reach(_typical(all_day, own, precision), loss_s, own, precision), own
        )

    clock, by_hour = ServiceHours.of([hour.span for hour in window.by_hour]), defaultdict(list)
    for train in trains:
        by_hour[clock.period_at(train.first.departure_s)].append(train)
    periods = [period(hour, by_hour[number]) for number, hour in enumerate(window.by_hour)]
    while periods[1:]:
        difference, first = min((_difference(*pair), n) for n, pair in enumerate(pairwise(periods)))
        if difference >= _ALIKE and len(periods) <= _MOST_PERIODS:
            break
        one, other = periods[first : first + 2]
        both = Window(one.window.start_s, one.window.length_s + other.window.length_s)
        periods[first : first + 2] = [period(both, [*one.trains, *other.trains])]
    return periods


def _difference(one: TimedPeriod, other: TimedPeriod) -> float:
    if min(len(one.trains), len(other.trains)) < _FEWEST_TRAINS:
        return 0.0
    quicker_s, slower_s = sorted(_all_round_s(each.network) for each in (one, other))
    return slower_s / quicker_s - 1


def _all_round_s(network: Network) -> float:
    """A stopping train's time over all the track, one way."""
    return sum(section.mean_run_s + network.stations[section.end].dwell_s for section in network.sections)


def _runs(trains: Sequence[Train]) -> Runs:
    found = defaultdict(list)
    for train in trains:
        for here, there in pairwise(train.calls):
            found[here.station, there.station].append(there.arrival_s - here.departure_s)
    return found


def _tracks(network: Network) -> Iterator[Track]:
    return product(range(len(network.sections)), (UP, DOWN))


def _with_runs(network: Network, times_s: dict[Track, int]) -> Network:
    sections = (
        replace(section, run_s=times_s[index, UP], down_run_s=times_s[index, DOWN])
        for index, section in enumerate(network.sections)
    )
    return Network(network.stations, tuple(sections))


def _typical(network: Network, trains: Sequence[Train], precision: Precision) -> Network:
    """The medians. Where these trains show none, the network's own time stays."""
    runs, times_s = _runs(trains), {}
    for track in _tracks(network):
        taken_s = runs.get(network.section_ends(*track), [0])
        times_s[track] = median_low(taken_s) or run_s(network, *track)
    stations = (
        replace(station, dwell_s=seconds)
        for station, seconds in zip(network.stations, _dwells_s(network, trains, precision), strict=True)
    )
    return _with_runs(Network(tuple(stations), network.sections), times_s)


def _dwells_s(network: Network, trains: Sequence[Train], precision: Precision) -> Iterator[int]:
    """Where only some trains give their dwells, theirs count. The others' runs include their stops."""
    every = _stands_s(trains)
    given = _stands_s([train for train in trains if median_low(_stood_s(call) for call in train.calls)])
    for station in range(len(network.stations)):
        typical_s = median_low(given[station] or every[station] or [dwell_s(network, station)])
        known_s = (stood_s for stood_s in every[station] if stood_s or not precision.one_time_a_call)
        yield min(typical_s, min(known_s, default=typical_s) + precision.tolerance_s)


def _stands_s(trains: Sequence[Train]) -> dict[int, list[int]]:
    found = defaultdict(list)
    for call in (call for train in trains for call in train.calls):
        found[call.station].append(_stood_s(call))
    return found


def _stood_s(call: Call) -> int:
    return call.departure_s - call.arrival_s


def usual_stop_loss_s(network: Network, trains: Sequence[Train], precision: Precision) -> int:
    """The median of what a train saves, besides the dwell, for each station that it passes."""
    network, saved_s = _typical(network, trains, precision), []
    for ends, taken_s in _runs(trains).items():
        if passes := len(network.path(*ends)) - 1:
            due_s = sum(non_stop_s(network, *ends))
            saved_s += [(due_s - each_s) // passes for each_s in taken_s if each_s >= _TOO_QUICK * due_s]
    return _whole_loss_s(min(median_low(saved_s or [0]), HOUR))


def _whole_loss_s(loss_s: int) -> int:
    """A loss of a second or two would look like minutes typed for seconds."""
    return loss_s if loss_s >= SHORTEST_AT_STATION_S else 0


class _Fit:
    """Times that are eased until no train of today is quicker than they are."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._times_s = {track: run_s(network, *track) for track in _tracks(network)}
        self._losses_s = [0] * len(network.stations)

    def add_losses(self, stations: Iterable[int], more_s: int) -> None:
        for at in stations:
            beside = product(self._network.touching[at], (UP, DOWN))
            most_s = min(int(_MOST_LOSS * min(self._times_s[track] for track in beside)), HOUR)
            self._losses_s[at] = max(
                _whole_loss_s(min(self._losses_s[at] + more_s, most_s)), self._losses_s[at]
            )

    def allow(self, ends: tuple[int, int], allowed_s: Sequence[int]) -> None:
        """The stations passed take all of the cut that they can, so that stopping trains keep their times."""
        due_s = self._due_s(ends)
        quickest_s = min((each_s for each_s in allowed_s if each_s >= _TOO_QUICK * due_s), default=due_s)
        if quickest_s >= due_s:
            return
        passed, path = self._network.stops(*ends)[1:-1], self._network.path(*ends)
        self.add_losses(passed, math.ceil((due_s - quickest_s) / max(len(passed), 1)))
        excess_s, stopping_s = (
            max(self._due_s(ends) - quickest_s, 0),
            sum(map(self._times_s.__getitem__, path)),
        )
        for track in path:
            self._times_s[track] -= math.ceil(excess_s * self._times_s[track] / stopping_s)

    @property
    def network(self) -> Network:
        stations = (
            replace(station, stop_loss_s=loss_s)
            for station, loss_s in zip(self._network.stations, self._losses_s, strict=True)
        )
        times_s = {track: max(time_s, self._least_s(track)) for track, time_s in self._times_s.items()}
        return _with_runs(Network(tuple(stations), self._network.sections), times_s)

    def _due_s(self, ends: tuple[int, int]) -> int:
        stopping_s = sum(self._times_s[track] for track in self._network.path(*ends))
        return stopping_s - sum(self._losses_s[at] for at in self._network.stops(*ends)[1:-1])

    def _least_s(self, track: Track) -> int:
        """A train that passes both ends of a section still takes some time on it."""
        return max(self._losses_s[at] for at in self._network.section_ends(*track)) + 1


def _within_reach(network: Network, loss_s: int, trains: Sequence[Train], precision: Precision) -> Network:
    """Single sections come first, as they settle how much a stop can lose. Then longer and longer runs."""
    fit, runs = _Fit(network), _runs(trains)
    by_length = sorted(runs, key=lambda ends: len(network.path(*ends)))
    allowed_s = {ends: [taken_s + precision.tolerance_s for taken_s in runs[ends]] for ends in by_length}
    for ends in (each for each in by_length if len(network.path(*each)) == 1):
        fit.allow(ends, allowed_s.pop(ends))
    fit.add_losses(range(len(network.stations)), loss_s)
    for ends, times_s in allowed_s.items():
        fit.allow(ends, times_s)
    return fit.network
