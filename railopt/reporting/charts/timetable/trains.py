"""A train with all that is shown of it, whether it belongs to a repeating hour or to a day."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railopt.model.days import TOLERANCE
from railopt.model.demand import Floats
from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.charts.canvas import GREY, route_colour
from railopt.reporting.charts.timetable.svg import Key, Symbol
from railopt.timetable.circulation import Circulation
from railopt.timetable.trains import HOUR, Passage, Train

EMPTY_LABEL, EMPTY_DASHES = "Empty train", "4 2.5"


class TimingPoint(NamedTuple):
    """A train at a station on its way, whether it calls or passes."""

    station: int
    arrival_s: int
    departure_s: int
    calls: bool
    hold_s: int
    load: float
    """On leaving."""


@dataclass(frozen=True, eq=False)
class TrainRun:
    scenario: Scenario
    train: Train
    riders: Floats
    hue: int
    """Its route's place among the colours, which is the same in every period."""
    next: str
    """The train that its set becomes, if any."""
    layover_s: int | None
    """None where the set is put away."""
    into_depot: bool
    block: str
    """Its block, in a day."""

    @property
    def colour(self) -> str:
        return GREY if self.train.empty else route_colour(self.hue)

    @property
    def dashes(self) -> str:
        return EMPTY_DASHES if self.train.empty else ""

    @property
    def route(self) -> str:
        return EMPTY_LABEL if self.train.empty else f.route_title(self.scenario, self.train.route)

    @property
    def has_route(self) -> bool:
        """A train of a file that names no route has only its line."""
        return bool(self.scenario.routes[self.train.route].name)

    @property
    def formation(self) -> str:
        return self.scenario.formations[self.train.formation].name

    @property
    def cars(self) -> int:
        return self.scenario.formations[self.train.formation].cars

    @property
    def limit(self) -> float:
        return float(self.scenario.max_loads[self.train.route])

    @cached_property
    def loads(self) -> Floats:
        return self.riders / float(self.scenario.places[self.train.route, self.train.formation])

    @cached_property
    def peak(self) -> float:
        return float(self.loads.max())

    def is_over(self, load: float) -> bool:
        return load > self.limit * (1 + TOLERANCE)

    @cached_property
    def holds_s(self) -> list[int]:
        return self.train.holds_s(self.scenario.network)

    @cached_property
    def passages(self) -> list[Passage]:
        return self.train.passages(self.scenario.network)

    @cached_property
    def way(self) -> list[TimingPoint]:
        """Every station from its first to its last. It passes one as full as it left its latest call."""
        numbers = {call.station: number for number, call in enumerate(self.train.calls)}
        points, loads, latest = [], self.loads.tolist(), 0
        for call in (self.train.first, *(passage.end for passage in self.passages)):
            calls, latest = call.station in numbers, numbers.get(call.station, latest)
            points.append(TimingPoint(*call, calls, self.holds_s[latest] if calls else 0, loads[latest]))
        return points

    @property
    def is_express(self) -> bool:
        """Whether it carries riders past a station."""
        return not self.train.empty and len(self.way) > len(self.train.calls)

    @cached_property
    def restricted(self) -> set[int]:
        """The calls at which riders may not get on, or may not get off, as they could at an ordinary one."""
        train = self.train
        no_boarding = {call.station for call in train.calls[:-1]} & train.sets_down_only
        no_alighting = {call.station for call in train.calls[1:]} & train.picks_up_only
        return set() if train.empty else no_boarding | no_alighting

    @property
    def ends(self) -> tuple[str, str]:
        names = self.scenario.network.names
        return names[self.train.first.station], names[self.train.last.station]

    @property
    def fullest_at(self) -> str:
        call = int(self.loads.argmax())
        return " to ".join(self.scenario.network.names[c.station] for c in self.train.calls[call : call + 2])

    @property
    def fullest_s(self) -> int:
        return self.train.calls[int(self.loads.argmax())].departure_s

    @cached_property
    def description(self) -> str:
        block = f", block {self.block}" if self.block else ""
        lines = [f"{self.train.id}: {self.route}, {self.formation}{block}", " to ".join(self.ends)]
        if not self.train.empty:
            lines.append(f"Fullest: {f.percent(self.peak)}, {self.fullest_at}")
        if self.next:
            lines.append(f"Next: {self.next}")
        return "\n".join(lines)


def train_runs(circulation: Circulation, riders: Sequence[Floats]) -> list[TrainRun]:
    """``riders`` are by train and call: those aboard on leaving."""
    timetable, runs = circulation.timetable, []
    routes = list(dict.fromkeys(route.label for each in timetable.scenarios for route in each.routes))
    for index, train in enumerate(timetable.trains):
        scenario, following = timetable.scenario_of(train), circulation.next.get(index)
        run = TrainRun(
            scenario=scenario,
            train=train,
            riders=riders[index],
            hue=routes.index(scenario.routes[train.route].label),
            next="" if following is None else timetable.trains[following].id,
            layover_s=circulation.layover_s.get(index),
            into_depot=index in circulation.into_depot,
            block="" if timetable.repeat_s == HOUR else circulation.working_of[index].id,
        )
        runs.append(run)
    return runs


def with_riders(runs: Sequence[TrainRun]) -> list[TrainRun]:
    return [run for run in runs if not run.train.empty]


def route_key(runs: Sequence[TrainRun], width: float) -> Key:
    """Empty trains belong to no route."""
    by_hue = {run.hue: run for run in with_riders(runs)}
    return [(run.route, run.colour, width) for _, run in sorted(by_hue.items())]


def empty_key(runs: Sequence[TrainRun]) -> Key:
    return [Symbol.dashed("empty train", GREY, 1.2, EMPTY_DASHES)] * any(run.train.empty for run in runs)
