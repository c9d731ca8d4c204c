"""The parts of a report that every timetable has, whether it is a repeating hour or a day."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from railopt.model.demand import DIRECTIONS
from railopt.model.network import Network
from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.trains import TrainRun, with_riders
from railopt.reporting.document import Block, Bullets, Figure, Heading, Table
from railopt.studies.railway import railway_facts
from railopt.timetable.circulation import Circulation, Stock
from railopt.timetable.gaps import Wait, max_gap_s
from railopt.timetable.trains import HOUR, Timetable
from railopt.words import clock, minutes


def fullest_train(runs: Sequence[TrainRun]) -> str:
    """Its name and place, and in a day its time."""
    run = max(runs, key=lambda each: each.peak)
    when = f" at {clock(run.fullest_s)}" if run.block else ""
    return f"{run.train.id}{when}, {run.fullest_at}" if run.peak else ""


def load_figures(runs: Sequence[TrainRun]) -> list[Figure]:
    over, peak = sum(run.is_over(run.peak) for run in runs), max(run.peak for run in runs)
    return [
        Figure("Fullest train", f.percent(peak, 1), fullest_train(runs)),
        Figure("Trains over their limit", f"{over:,} of {len(with_riders(runs)):,}"),
    ]


def held_figure(runs: Sequence[TrainRun]) -> Figure:
    held = [held_s for run in runs if (held_s := sum(max(hold_s, 0) for hold_s in run.holds_s))]
    return Figure("Trains held", f.fixed(len(held)), f"none for more than {max(held):,} s" if held else "")


def gap_figure(timetable: Timetable, waits: Sequence[Wait]) -> Figure:
    """The longest that a train ends. A station that no train leaves again is in the note."""
    ended = [wait for wait in waits if math.isfinite(wait.length_s)]
    note = "; some stations have no later train" * (len(ended) < len(waits))
    if not ended:
        return Figure("Longest gap", f.NOTHING, note[2:])
    longest = max(ended, key=lambda wait: wait.length_s)
    return Figure("Longest gap", f"{minutes(longest.length_s)} min", _where(timetable, longest) + note)


def long_gap_warning(timetable: Timetable, waits: Sequence[Wait]) -> list[str]:
    """Where no limit is set: a gap of over twice the mean of those within an hour of it on its track."""
    by_track, worst = defaultdict(list), (2.0, "")
    for wait in waits:
        if math.isfinite(wait.length_s):
            by_track[wait.track].append(wait)
    for own in by_track.values():
        starts, lengths = np.array([(wait.from_s, wait.length_s) for wait in own]).T
        low, high = starts.searchsorted([starts - HOUR, starts + lengths + HOUR])
        sums = np.append(0, lengths.cumsum())
        means = (sums[high] - sums[low]) / (high - low)
        ratios = lengths / np.maximum(means, 1) * [math.isinf(wait.limit_s) for wait in own]
        if ratios[n := int(ratios.argmax())] > worst[0]:
            gap = f"A gap of {minutes(lengths[n])} min is over twice the mean of {minutes(means[n])}"
            worst = ratios[n], f"{gap}: {_where(timetable, own[n])}. A line's max_gap_min sets a limit."
    return [worst[1]] if worst[1] else []


def _where(timetable: Timetable, wait: Wait) -> str:
    station = timetable.network.names[timetable.network.section_ends(*wait.track)[0]]
    time = f":{wait.from_s // 60 % 60:02}" if timetable.repeat_s == HOUR else clock(wait.from_s)
    return f"at {station}, going {DIRECTIONS[wait.track[1]]}, from {time}"


def sets_in_words(sets: Mapping[Stock, int]) -> str:
    return " + ".join(f"{count} {stock.formation}" for stock, count in sets.items() if count)


def trainset_blocks(circulation: Circulation, heading: str, beside: Mapping[str, str]) -> list[Block]:
    """Each line's sets, with one more column, by line, to set beside them; and the layovers at each end."""
    timetable, fleets, layovers = circulation.timetable, [], defaultdict(list)
    for line, available in circulation.cars_available.items():
        if sets := {stock: count for stock, count in circulation.trainsets.items() if stock.line == line}:
            cars = map(f.fixed, (circulation.cars(line), available))
            fleets.append((f.title(timetable.scenario, line), sets_in_words(sets), beside[line], *cars))
    for index in circulation.waits_s.keys() - circulation.into_depot:
        layovers[timetable.trains[index].last.station].append(max(circulation.waits_s[index], 0))
    ends = [
        (
            timetable.network.names[at],
            str(len(own)),
            minutes(min(own)),
            minutes(max(own)),
            str(circulation.standing[at]),
            str(timetable.network.stations[at].turnback_tracks or "any"),
        )
        for at, own in sorted(layovers.items())
    ]
    return [
        Heading("Trainsets"),
        Table(("Fleet", "Trainsets", heading, "Cars, without spares", "Cars available"), fleets, "lllr"),
        Table(
            (
                "Turning at",
                "Trains",
                "Shortest layover (min)",
                "Longest (min)",
                "Most standing at once",
                "Tracks",
            ),
            ends,
            "lr",
        ),
    ]


def short_fleets(circulation: Circulation) -> dict[str, str]:
    """By line, a warning where the timetable needs more cars than it has."""
    return {
        line: f"The timetable ties up {cars:,} cars of the {line} fleet, which has {available:,}."
        for line, available in circulation.cars_available.items()
        if (cars := circulation.cars(line)) > available
    }


def rule_blocks(periods: Sequence[Scenario], is_day: bool = False) -> list[Block]:
    """The rules that the timetable was held to, and what they leave out."""
    applies = defaultdict(list)
    for scenario in periods:
        for rule in _rules(scenario, is_day):
            applies[rule].append(scenario.period.name if scenario.period else "")
    rules = [
        rule + f" ({', '.join(names)})" * (len(names) < len(periods)) + "." for rule, names in applies.items()
    ]
    limits = [*_riders(periods[0], is_day), _track(periods[0].network)]
    return [Heading("Rules and assumptions"), Bullets([*rules, *limits])]


def _riders(scenario: Scenario, is_day: bool) -> Iterator[str]:
    if not is_day:
        yield (
            "Riders come evenly, and take the first train that suits them, whatever its length. Nobody is "
            "left behind: a load above the limit is shown as it is."
        )
        return
    if scenario.day.shift_weight:
        choice = (
            "Riders wish to leave evenly within each interval of the data. They come as their train is due, "
            "and take the shortest journey, counting the time by which it misses their wish"
        )
    else:
        choice = (
            "Riders come evenly within each interval of the data, and take the journey that arrives first"
        )
    yield (
        f"{choice}, with {scenario.day.change_penalty_min:g} min added for each change. Only a crush_load "
        "leaves anybody behind."
    )
    yield (
        "The mean journey counts all that time. Passenger cost prices what it is over the ride on a train "
        "that calls everywhere, so expresses can make it negative."
    )


def _track(network: Network) -> str:
    has_single = any(section.single_track for section in network.sections)
    has_crossings = any(station.crossing_s for station in network.stations)
    tracks = "Each direction has a track of its own" + ", but for the single track" * has_single
    moves = (
        "are checked only where a station has crossing_s" if has_crossings else "at junctions are not checked"
    )
    return f"{tracks}. Crossing moves {moves}, and trains that share no section may meet at one platform."


def _rules(scenario: Scenario, is_day: bool) -> Iterator[str]:
    for index, line in enumerate(scenario.lines):
        own = np.flatnonzero(scenario.network.section_lines == index)
        if len(own) and math.isfinite(gap_s := max_gap_s(scenario, own[0], is_day)):
            yield (
                f"{f.title(scenario, line.name)}: a train leaves each station each way within "
                f"{minutes(gap_s)} min"
            )
        spaced = "enter and leave" if is_day else "enter"
        yield (
            f"{f.title(scenario, line.name)}: trains {spaced} a section at least {line.headway_s} s apart, "
            f"and its own reach a limited turnback at least {line.min_turnback_headway_min:g} min apart"
        )
    if (round_s := scenario.timetable.round_s) > 1:
        yield f"Each train leaves its first station on a multiple of {round_s} s"
    if even := [route.label for route in scenario.routes if route.even_gaps and not scenario.day.is_planned]:
        yield f"Gaps at the first station differ by at most {round_s} s on {f.listed(even)}"
    yield from _track_rules(scenario.network, scenario.timetable.clearance_s)
    yield f"A train is held beyond its dwells for at most {scenario.timetable.max_hold_s} s in all"
    yield f"A trainset takes at least {scenario.turnaround_min:g} min to turn, and keeps its formation"
    if is_day:
        yield from (fact.removesuffix(".") for fact in railway_facts(scenario))


def _track_rules(network: Network, clearance_s: int) -> Iterator[str]:
    has_loops = any(station.passing_loop for station in network.stations)
    overtaking = "they overtake only at a passing loop" if has_loops else "none overtakes"
    yield f"A platform stays empty for {clearance_s} s between trains, and {overtaking}"
    if any(section.single_track for section in network.sections):
        yield f"A stretch of single track stays empty for {clearance_s} s between opposite trains"
