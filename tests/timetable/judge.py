"""Random trains on a random railway, and a judge that tries every pair and every three of them."""

from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

from railopt.timetable.trains import HOUR, Call, Timetable, Train, stopping_calls
from tests.builders import small_y, y_document

GRID_S = 10
"""Coarse enough that trains are often exactly at a limit."""
WIDEST_MARGIN_S = 360


def random_railway(rng):
    """The Y, with loops, single track, crossing moves, stop losses and times by direction at random."""
    document = y_document()
    for station in [*document["stations"], *document["branches"][0]["stations"][:-1]]:
        station["passing_loop"] = bool(rng.random() < 0.4)
        station["crossing_s"] = int(rng.choice([0, 0, 60, 200]))
        station["stop_loss_s"] = int(rng.choice([0, 40, 61]))
        if "km_to_next" in station:
            station["single_track_to_next"] = bool(rng.random() < 0.4)
            station["run_s_from_next"] = int(rng.choice([150, 200]))
    return small_y(
        {
            "stations": document["stations"],
            "branches": document["branches"],
            "lines.metro.min_headway_s": int(rng.choice([20, 100])),
            "timetable.clearance_s": int(rng.choice([0, 30, 120])),
            "timetable.max_hold_s": 400,
        }
    )


def random_train(rng, scenario, within_s):
    """It may pass stations, stand for long, and run a little too quickly or much too slowly."""
    network = scenario.network
    ends = int(rng.choice([0, 0, 1, 5, 6])), int(rng.choice([2, 3, 4, 4]))
    direction, late_s, calls = int(rng.integers(2)), GRID_S * int(rng.integers(within_s // GRID_S)), []
    passes = [station for station in range(7) if rng.random() < 0.3]
    for call in stopping_calls(network, *ends[:: -1 if direction else 1], passes=passes):
        arrival_s = call.arrival_s + late_s
        late_s += int(rng.choice([-10, 0, 60, 400], p=[0.02, 0.7, 0.18, 0.1]))
        calls.append(Call(call.station, arrival_s, call.departure_s + late_s))
        late_s += int(rng.choice([-1, 0, 50, 400], p=[0.03, 0.8, 0.1, 0.07]))
    return Train("", int(rng.integers(2)), 0, direction, tuple(calls))


def random_hour(rng, most_trains):
    """Its trains are bunched, at any time of the hour and so often across its end."""
    scenario, start_s = random_railway(rng), int(rng.integers(HOUR))
    within_s = int(rng.choice([400, 1200, HOUR]))
    trains = [random_train(rng, scenario, within_s) for _ in range(rng.integers(2, most_trains + 1))]
    return Timetable([scenario], [train.shifted(start_s) for train in trains], HOUR)


class Run(NamedTuple):
    number: int
    train: Train
    times: dict
    """By station on its way, in order: when it arrives and when it leaves."""

    @property
    def steps(self):
        return list(pairwise(self.times))


def section_between(network, one, other):
    return next(each for each in network.sections if {each.start, each.end} == {one, other})


def least_times_s(network, here, there):
    stops, times_s = network.stops(here, there), []
    for one, other in pairwise(stops):
        section = section_between(network, one, other)
        time_s = section.run_s if one == section.start else section.down_run_s or section.run_s
        time_s -= (network.stations[one].stop_loss_s + 1) // 2 if one != here else 0
        time_s -= network.stations[other].stop_loss_s // 2 if other != there else 0
        times_s.append(time_s)
    return times_s


def times_of(network, train):
    times = {train.first.station: train.first[1:]}
    for here, there in pairwise(train.calls):
        least_s = least_times_s(network, here.station, there.station)
        for n, station in enumerate(network.stops(here.station, there.station)[1:-1], 1):
            time_s = here.departure_s + (there.arrival_s - here.departure_s) * sum(least_s[:n]) // sum(
                least_s
            )
            times[station] = time_s, time_s
        times[there.station] = there[1:]
    return times


def are_together(one, other, margin_s):
    return one[0] < other[1] + margin_s and other[0] < one[1] + margin_s


def cannot_cross(network, station):
    touching = [each for each in network.sections if station in (each.start, each.end)]
    return all(each.single_track for each in touching) and not network.stations[station].passing_loop


def in_stretches(network, run):
    """For each stretch on its way: its sections and its inner stations, and when the train is in it."""
    for step in run.steps:
        if section_between(network, *step).single_track:
            inner = {station for station in step if cannot_cross(network, station)}
            for _ in network.sections:
                for each in network.sections:
                    if inner & {each.start, each.end}:
                        inner |= {end for end in (each.start, each.end) if cannot_cross(network, end)}
            times_s = [run.times[step[0]][1], run.times[step[1]][0]]
            times_s += [time_s for station in inner & set(step) for time_s in run.times[station]]
            yield frozenset(inner or step), bool(inner), (min(times_s), max(times_s))


def faults_of_one(scenario, run):
    network, calls = scenario.network, run.train.calls
    for here, there in pairwise(calls):
        if there.arrival_s - here.departure_s < sum(least_times_s(network, here.station, there.station)):
            yield "running"
    holds_s = [call.departure_s - call.arrival_s - network.stations[call.station].dwell_s for call in calls]
    if min(holds_s) < 0 or sum(hold_s for hold_s in holds_s if hold_s > 0) > scenario.timetable.max_hold_s:
        yield "holds"


def faults_of_two(scenario, one, other):
    network, clearance_s = scenario.network, scenario.timetable.clearance_s
    for start, end in set(one.steps) & set(other.steps):
        gaps_s = other.times[start][1] - one.times[start][1], other.times[end][0] - one.times[end][0]
        if max(min(gaps_s), -max(gaps_s)) < scenario.lines[0].headway_s:
            yield "headway"
        for at in (start, end):
            if not network.stations[at].passing_loop and are_together(
                one.times[at], other.times[at], clearance_s
            ):
                yield "platform"
    if one.train.direction != other.train.direction:
        for own, others in product(in_stretches(network, one), in_stretches(network, other)):
            if own[:2] == others[:2] and are_together(own[2], others[2], clearance_s):
                yield "single_track"
        for arriving, leaving in permutations((one, other)):
            for at in set(list(arriving.times)[1:]) & set(list(leaving.times)[:-1]):
                if abs(arriving.times[at][0] - leaving.times[at][1]) < network.stations[at].crossing_s:
                    yield "crossing"
    elif (at := one.train.last.station) == other.train.last.station:
        is_limited = all(at not in scenario.routes[run.train.route].free_ends for run in (one, other))
        gap_s = abs(one.times[at][0] - other.times[at][0])
        if is_limited and gap_s < 60 * scenario.lines[0].min_turnback_headway_min:
            yield "turnback"


def faults_of_three(scenario, *runs):
    for step in set.intersection(*(set(run.steps) for run in runs)):
        for at in step:
            pairs = combinations((run.times[at] for run in runs), 2)
            if all(are_together(*pair, scenario.timetable.clearance_s) for pair in pairs):
                yield "platform"


def faults(hour):
    """Each rule that is broken, with every set of trains that breaks it."""
    scenario, runs = hour.scenario, []
    for (number, train), hours in product(enumerate(hour.trains), (0, 1, 2)):
        moved = train.shifted(hours * HOUR - train.first.arrival_s // HOUR * HOUR)
        runs.append(Run(number, moved, times_of(hour.network, moved)))
    return {
        (rule, frozenset(run.number for run in group))
        for size, judge in enumerate((faults_of_one, faults_of_two, faults_of_three), 1)
        for group in combinations(runs, size)
        if max(run.train.first.arrival_s for run in group)
        < min(run.train.last.departure_s for run in group) + WIDEST_MARGIN_S
        for rule in judge(scenario, *group)
    }
