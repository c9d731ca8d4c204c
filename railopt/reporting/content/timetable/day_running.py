"""How much of a day's running is empty, and what that and its trainsets cost."""

from railopt.reporting import formats as f
from railopt.reporting.document import Paragraph
from railopt.studies.day.replayed import Replay
from railopt.timetable.day.costs import cost_per_second, distance_run
from railopt.timetable.trains import Train


def empty_trains(replay: Replay) -> list[Train]:
    return [train for train in replay.day.trains if train.empty]


def service_count(replay: Replay) -> int:
    """The trains that riders may take."""
    return len(replay.day.trains) - len(empty_trains(replay))


def empty_km(replay: Replay) -> float:
    network = replay.day.network
    return float(sum(network.section_km[train.sections(network)].sum() for train in empty_trains(replay)))


def empty_cost(replay: Replay) -> float:
    """Of the empty trains' distance and time, without the layovers before and after them."""
    cost = 0.0
    for train in empty_trains(replay):
        scenario, running_s = replay.day.scenario_of(train), train.last.departure_s - train.first.arrival_s
        _, for_distance = distance_run(scenario, train.formation, train.first.station, train.last.station)
        cost += for_distance + running_s * cost_per_second(scenario, train.route, train.formation)
    return cost


def costs_in_words(replay: Replay) -> list[Paragraph]:
    """Nothing, where sets have no price and none runs empty."""
    scenario, parts = replay.day.scenario, []
    if cost := replay.operation.trainset_cost:
        parts.append(
            f"{f.money(scenario, cost)} is the day's price of {f.counted(replay.trainsets, 'trainset')}"
        )
    if empties := empty_trains(replay):
        parts.append(
            f"{f.money(scenario, empty_cost(replay))} is for {f.fixed(empty_km(replay), 1)} km run by "
            f"{f.counted(len(empties), 'empty train')}"
        )
    return [Paragraph(f"Of the operating cost, {', and '.join(parts)}.")] if parts else []
