"""Why no day can keep every rule, where arithmetic shows it."""

from collections.abc import Iterator, Sequence

from railopt.errors import NoFeasiblePlanError
from railopt.model.scenario import Scenario
from railopt.timetable.day.hours import ServiceHours
from railopt.timetable.gaps import max_gap_s
from railopt.words import figure

LEAST_GAPS = 2
"""Hours that last longer than so many of the longest gaps need two trains within one such gap."""


def impossibilities(scenarios: Sequence[Scenario], hours: ServiceHours) -> list[str]:
    """Each with its cure."""
    found = (text for at, start_s, end_s in hours.parts for text in _causes(scenarios[at], end_s - start_s))
    return list(dict.fromkeys(found))


def require_possible(scenarios: Sequence[Scenario], hours: ServiceHours) -> None:
    if causes := impossibilities(scenarios, hours):
        raise NoFeasiblePlanError("No day can keep every rule.", *causes)


def _shortest_gap_s(scenario: Scenario, section: int) -> int:
    """Every train that leaves an end of the track sets out there, and so at a multiple of ``round_s``."""
    network, round_s = scenario.network, scenario.timetable.round_s
    headway_s = scenario.lines[network.sections[section].line].headway_s
    if network.track_ends.isdisjoint(network.section_ends(section)):
        return headway_s
    return max(-(-headway_s // round_s), 1) * round_s


def _causes(scenario: Scenario, hours_s: int) -> Iterator[str]:
    for index, section in enumerate(scenario.network.sections):
        line, gap_s = scenario.lines[section.line], max_gap_s(scenario, index, in_a_day=True)
        if gap_s >= _shortest_gap_s(scenario, index) or hours_s <= LEAST_GAPS * gap_s:
            continue
        key = "min_trains_per_hour" if line.max_gap_min is None else "max_gap_min"
        asked = f"{line.key}.{key} asks for a train every {figure(gap_s)} s"
        if gap_s < line.headway_s:
            yield (
                f"{asked}, but its least headway keeps trains {line.headway_s} s apart. "
                "Allow a longer gap, or a lower min_headway_s."
            )
        else:
            yield (
                f"{asked}, but with timetable.round_s = {scenario.timetable.round_s}, trains leave an end of "
                f"the track at least {figure(_shortest_gap_s(scenario, index))} s apart. Lower round_s, or "
                "allow a longer gap."
            )
