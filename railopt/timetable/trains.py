"""What a timetable is made of, and the whole seconds that it is counted in."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

from railopt.model.network import UP, Network
from railopt.model.scenario import Scenario

HOUR = 3600
DAY = 24 * HOUR


class Call(NamedTuple):
    station: int
    arrival_s: int
    departure_s: int


class Passage(NamedTuple):
    """A train on one section. At a station that it passes, it arrives and departs in the same second."""

    section: int
    direction: int
    start: Call
    end: Call


@dataclass(frozen=True)
class Train:
    """One journey of a trainset. It is its calls, and passes any stations that lie between them."""

    id: str
    route: int
    formation: int
    direction: int
    calls: tuple[Call, ...]
    period: int = 0
    """Which of its timetable's scenarios gives it its route, formation and rules."""
    block: str = ""
    """The set that works it, where that is given and not left to the circulation."""
    empty: bool = False
    """Whether it carries nobody. Its ``route`` then tells only whose set it is."""
    sets_down_only: frozenset[int] = frozenset()
    picks_up_only: frozenset[int] = frozenset()
    """Both are stations at which it calls. At one that is in both, it takes nobody on or off."""

    @property
    def first(self) -> Call:
        return self.calls[0]

    @property
    def last(self) -> Call:
        return self.calls[-1]

    def picks_up(self, station: int) -> bool:
        """Whether riders may get on at one of its calls."""
        return not self.empty and station not in self.sets_down_only

    def sets_down(self, station: int) -> bool:
        return not self.empty and station not in self.picks_up_only

    def shifted(self, seconds: int) -> Self:
        calls = (Call(c.station, c.arrival_s + seconds, c.departure_s + seconds) for c in self.calls)
        return replace(self, calls=tuple(calls))

    def passages(self, network: Network) -> list[Passage]:
        """Section by section. The time between two calls is shared out as the scenario's is."""
        passages = []
        for here, there in pairwise(self.calls):
            steps, start = network.path(here.station, there.station), here
            if steps[1:]:
                *passing_s, whole_s = accumulate(non_stop_s(network, here.station, there.station))
                for step, so_far_s in zip(steps, passing_s, strict=False):
                    time_s = here.departure_s + (there.arrival_s - here.departure_s) * so_far_s // whole_s
                    passages.append(
                        Passage(*step, start, Call(network.section_ends(*step)[1], time_s, time_s))
                    )
                    start = passages[-1].end
            passages.append(Passage(*steps[-1], start, there))
        return passages

    def sections(self, network: Network) -> list[int]:
        return [passage.section for passage in self.passages(network)]

    def holds_s(self, network: Network) -> list[int]:
        """By call, the time that it stands beyond its dwell."""
        return [call.departure_s - call.arrival_s - dwell_s(network, call.station) for call in self.calls]


class Precision(NamedTuple):
    """How exact a timetable's times are. Those of a published one are rounded."""

    step_s: int = 1
    one_time_a_call: bool = False
    """Whether a call may have one time for arrival and departure, which then tells nothing of the dwell."""
    spread_s: int = 0
    """How far a run or a stop may fall short of the scenario's, where those are typical times."""

    @property
    def tolerance_s(self) -> int:
        """The most that rounding can add to the interval between two times, or take from it."""
        return self.step_s - 1

    @property
    def shortfall_s(self) -> int:
        """The most by which a run or a stop may be shorter than the scenario's, and break no rule."""
        return self.tolerance_s + self.spread_s


EXACT = Precision()


@dataclass(frozen=True, eq=False)
class Timetable:
    """Trains that run again every ``repeat_s``: an hour, or a day. Their times may run on past it."""

    scenarios: Sequence[Scenario]
    """One for each period. All have the same stations and sections."""
    trains: Sequence[Train]
    repeat_s: int
    precision: Precision = field(default=EXACT, kw_only=True)

    @property
    def scenario(self) -> Scenario:
        """The first period's, for what all share: stations, names and the ``[gtfs]`` table."""
        return self.scenarios[0]

    @property
    def network(self) -> Network:
        return self.scenario.network

    def scenario_of(self, train: Train) -> Scenario:
        return self.scenarios[train.period]


def stopping_calls(
    network: Network, first: int, last: int, arrival_s: int = 0, passes: Collection[int] = ()
) -> tuple[Call, ...]:
    """Those of a train that is never held, from its arrival at its first station.

    It calls at both ends, and everywhere between but at ``passes``.
    """
    calls = [Call(first, arrival_s, arrival_s + dwell_s(network, first))]
    for station in network.stops(first, last)[1:]:
        if station == last or station not in passes:
            arrival_s = calls[-1].departure_s + sum(non_stop_s(network, calls[-1].station, station))
            calls.append(Call(station, arrival_s, arrival_s + dwell_s(network, station)))
    return tuple(calls)


def non_stop_s(network: Network, first: int, last: int) -> list[int]:
    """By section, the scenario's times for a train that calls at two stations and passes those between."""
    steps = network.path(first, last)
    return [
        section_run_s(network, *step, passes_start=n > 0, passes_end=n < len(steps) - 1)
        for n, step in enumerate(steps)
    ]


def section_run_s(
    network: Network, section: int, direction: int, *, passes_start: bool, passes_end: bool
) -> int:
    """A pass saves half of the station's stop loss, rounded down, before it, and the rest after."""
    start, end = (network.stations[station] for station in network.section_ends(section, direction))
    saved_s = passes_start * (start.stop_loss_s - start.stop_loss_s // 2) + passes_end * (
        end.stop_loss_s // 2
    )
    whole_s = run_s(network, section, direction)
    return max(whole_s - saved_s, 1) if passes_start or passes_end else whole_s


def dwell_s(network: Network, station: int) -> int:
    return round(network.stations[station].dwell_s)


def run_s(network: Network, section: int, direction: int = UP) -> int:
    """From one call to the next, so with one start and one stop."""
    return round(network.sections[section].run_s_going(direction))


def turnaround_s(scenario: Scenario) -> int:
    return at_least_s(scenario.turnaround_min)


def at_most_s(minutes: float) -> int:
    """The most whole seconds that last no longer."""
    return math.floor(60 * minutes + 1e-9)


def at_least_s(minutes: float) -> int:
    """The fewest whole seconds that last so long."""
    return math.ceil(60 * minutes - 1e-9)
