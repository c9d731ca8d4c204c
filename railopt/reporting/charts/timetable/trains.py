"""A train with all that is shown of it, whether it belongs to a repeating hour or to a day."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from railopt.model.days import TOLERANCE
from railopt.model.demand import Floats
from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.charts.canvas import route_colour
from railopt.reporting.charts.timetable.svg import Key
from railopt.timetable.circulation import Circulation
from railopt.timetable.trains import HOUR, Train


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
        return route_colour(self.hue)

    @property
    def route(self) -> str:
        return f.route_title(self.scenario, self.train.route)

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
        return (
            f"{self.train.id}: {self.route}, {self.formation}{block}\n{' to '.join(self.ends)}\n"
            f"Fullest: {f.percent(self.peak)}, {self.fullest_at}" + f"\nNext: {self.next}" * bool(self.next)
        )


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


def route_key(runs: Sequence[TrainRun], width: float) -> Key:
    return [(run.route, run.colour, width) for _, run in sorted({run.hue: run for run in runs}.items())]
