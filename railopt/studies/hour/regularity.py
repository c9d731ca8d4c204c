"""Where the rules on gaps, rounding and turnback tracks stand in a plan's way, and their cures."""

import math
from collections.abc import Iterator
from dataclasses import replace

from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.studies.limits.wording import section_name
from railopt.timetable.hour.proofs.regularity import Unkept

Cure = tuple[str, Scenario, Plan]
"""A change to try: in words, and the scenario and the plan that it gives."""

LONGER_GAPS = (1.1, 1.25, 1.5, 2.0, 3.0, 6.0)
FINER_ROUNDINGS_S = (60, 30, 15, 5, 1)
MOST_MORE_TRACKS = 3


def unkept_in_words(scenario: Scenario, plan: Plan, unkept: Unkept) -> str:
    network, (rule, needed, available, place, routes) = scenario.network, unkept
    if rule == "turnback_tracks":
        return (
            f"Each hour, sets must stand at {network.names[place]} for {needed:,.0f} s in all to turn, and "
            f"its turnback_tracks have {available:,.0f}."
        )
    if rule == "max_gap":
        line = scenario.lines[network.sections[place].line]
        return (
            f"{line.key}.max_gap_min = {line.max_gap_min:g} takes {needed:.0f} trains an hour, and "
            f"{available:.0f} run from {section_name(network, place)}."
        )
    both = " and ".join(
        f"{scenario.routes[r].label} ({sum(plan.trains_per_hour[r])} an hour)" for r in routes
    )
    return (
        f"{both} cannot both keep even_gaps: from {section_name(network, place)} two of their trains come "
        f"within {available:.0f} s, and need {needed:.0f}. Frequencies that divide one another fit best."
    )


def eased_rules(scenario: Scenario, plan: Plan) -> dict[str, Iterator[Cure]]:
    """By each rule that is set, the changes that would ease it, the mildest first."""
    ends = sorted({end for span in plan.running.values() for end in span})
    limited = [end for end in ends if scenario.network.stations[end].turnback_tracks]
    even = [route for route in plan.running if scenario.routes[route].even_gaps]
    kinds = {
        "max_gap": any(line.max_gap_min for line in scenario.lines) and _longer_gaps(scenario, plan),
        "even_gaps": bool(even) and _uneven(scenario, plan, even),
        "round": scenario.timetable.round_s > 1 and _finer(scenario, plan),
        "turnback_tracks": bool(limited) and _more_tracks(scenario, plan, limited),
    }
    return {rule: changes for rule, changes in kinds.items() if changes}


def _longer_gaps(scenario: Scenario, plan: Plan) -> Iterator[Cure]:
    for factor in LONGER_GAPS:
        lines = [
            replace(each, max_gap_min=each.max_gap_min and math.ceil(each.max_gap_min * factor))
            for each in scenario.lines
        ]
        settings = " and ".join(
            f"{each.key}.max_gap_min = {each.max_gap_min}" for each in lines if each.max_gap_min
        )
        yield f"Allow longer gaps, {settings}", replace(scenario, lines=tuple(lines)), plan


def _uneven(scenario: Scenario, plan: Plan, even: list[int]) -> Iterator[Cure]:
    """One route, the least frequent first; and then all."""
    even = sorted(even, key=lambda route: sum(plan.trains_per_hour[route]))
    for freed in [*([route] for route in even), *[even] * (len(even) > 1)]:
        routes = tuple(
            replace(r, even_gaps=r.even_gaps and n not in freed) for n, r in enumerate(scenario.routes)
        )
        labels = " and ".join(scenario.routes[route].label for route in freed)
        yield f"Do without even_gaps on {labels}", replace(scenario, routes=routes), plan


def _finer(scenario: Scenario, plan: Plan) -> Iterator[Cure]:
    for round_s in (step_s for step_s in FINER_ROUNDINGS_S if step_s < scenario.timetable.round_s):
        finer = replace(scenario, timetable=replace(scenario.timetable, round_s=round_s))
        yield f"Round more finely, timetable.round_s = {round_s}", finer, plan


def _more_tracks(scenario: Scenario, plan: Plan, limited: list[int]) -> Iterator[Cure]:
    """One more at one station; and then more at all."""
    tries = [([station], 1) for station in limited if limited[1:]]
    for stations, more in (*tries, *((limited, more) for more in range(1, MOST_MORE_TRACKS + 1))):
        eased = scenario.with_more_tracks(stations, more)
        tracks = (
            f"{eased.network.stations[at].turnback_tracks} at {eased.network.names[at]}" for at in stations
        )
        yield f"Give the sets more turnback_tracks, {' and '.join(tracks)}", eased, plan
