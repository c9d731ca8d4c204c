"""The rules that a timetable was held to, and what they leave out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.document import Block, Bullets, Heading


def rule_blocks(periods: Sequence[Scenario]) -> list[Block]:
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
