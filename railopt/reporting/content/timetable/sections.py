"""The parts of a report that every timetable has, whether it is a repeating hour or a day."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.trains import TrainRun, clock, minutes
from railopt.reporting.document import Block, Bullets, Figure, Heading, Table
from railopt.timetable.circulation import Circulation, Stock


def fullest_train(runs: Sequence[TrainRun]) -> str:
    """Its name and place, and in a day its time."""
    run = max(runs, key=lambda each: each.peak)
    when = f" at {clock(run.train.calls[int(run.loads.argmax())].departure_s)}" if run.block else ""
    return f"{run.train.id}{when}, {run.fullest_at}" if run.peak else ""


def load_figures(runs: Sequence[TrainRun], beside: str = "") -> list[Figure]:
    """``beside`` is another figure for the fullest train, to compare."""
    over, peak = sum(run.is_over(run.peak) for run in runs), max(run.peak for run in runs)
    return [
        Figure("Fullest train", f.percent(peak, 1), "; ".join(filter(None, (fullest_train(runs), beside)))),
        Figure("Trains over their limit", f"{over:,} of {len(runs):,}"),
    ]


def sets_in_words(sets: Mapping[Stock, int]) -> str:
    return " + ".join(f"{count} {stock.formation}" for stock, count in sets.items() if count)


def trainset_blocks(circulation: Circulation, heading: str, beside: Mapping[str, str]) -> list[Block]:
    """Each line's sets, with one more column, by line, to set beside them; and the layovers at each end."""
    timetable, fleets, layovers = circulation.timetable, [], defaultdict(list)
    for line, available in circulation.cars_available.items():
        if sets := {stock: count for stock, count in circulation.trainsets.items() if stock.line == line}:
            cars = map(f.fixed, (circulation.cars(line), available))
            fleets.append((f.title(timetable.scenario, line), sets_in_words(sets), beside[line], *cars))
    for index, layover_s in circulation.layover_s.items():
        layovers[timetable.trains[index].last.station].append(layover_s)
    ends = [
        (
            timetable.network.names[at],
            str(len(own)),
            minutes(min(own)),
            minutes(max(own)),
            str(circulation.standing[at]),
        )
        for at, own in sorted(layovers.items())
    ]
    return [
        Heading("Trainsets"),
        Table(("Fleet", "Trainsets", heading, "Cars, without spares", "Cars available"), fleets, "lllr"),
        Table(
            ("Turning at", "Trains", "Shortest layover (min)", "Longest (min)", "Most standing at once"),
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


def rule_blocks(periods: Sequence[Scenario]) -> list[Block]:
    """The rules that the timetable was held to, and what they leave out."""
    applies = defaultdict(list)
    for scenario in periods:
        for rule in _rules(scenario):
            applies[rule].append(scenario.period.name if scenario.period else "")
    rules = [
        rule + f" ({', '.join(names)})" * (len(names) < len(periods)) + "." for rule, names in applies.items()
    ]
    limits = [
        "Riders come evenly, and take the first train that suits them, whatever its length. Nobody is left "
        "behind: a load above the limit is shown as it is.",
        "Each direction has a track of its own. Crossing moves at junctions, and the number of tracks at a "
        "turnback, are not limited.",
    ]
    return [Heading("Rules and assumptions"), Bullets([*rules, *limits])]


def _rules(scenario: Scenario) -> Iterator[str]:
    for line in scenario.lines:
        yield (
            f"{f.title(scenario, line.name)}: trains enter a section at least {line.headway_s} s apart, "
            f"and its own reach a limited turnback at least {line.min_turnback_headway_min:g} min apart"
        )
    yield f"A platform stays empty for {scenario.timetable.clearance_s} s between trains, and none overtakes"
    yield f"A train is held beyond its dwells for at most {scenario.timetable.max_hold_s} s in all"
    yield f"A trainset takes at least {scenario.turnaround_min:g} min to turn, and keeps its formation"
