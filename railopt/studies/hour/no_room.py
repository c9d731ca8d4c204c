"""Where a plan's trains do not fit into the hour, and changes that are tried and make them fit."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from railopt.model.demand import DIRECTIONS
from railopt.model.evaluation import Evaluation
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.studies.hour.regularity import Cure
from railopt.studies.limits.wording import section_and_way
from railopt.timetable.hour.proofs.capacity import Bottleneck, Place
from railopt.timetable.hour.route_set import RouteSet
from railopt.timetable.needs import headway_s
from railopt.timetable.trains import HOUR, at_least_s, dwell_s

SHARES = (0.95, 0.9, 0.8, 0.75, 0.65, 0.5)
"""Of a headway, to try in turn, the mildest first."""
LONGER_HOLDS_S = (60, 120, 180, 300, 600)
MOST_TRAINS_CUT = 6
"""A plan that is further than these from fitting needs more than one change."""


def routes_named(route_set: RouteSet, patterns: Sequence[int]) -> str:
    *first, last = (route_set.scenario.routes[route_set.routes[pattern]].label for pattern in patterns)
    return f"the {', '.join(first)} and {last} routes" if first else f"the {last} route"


def bottleneck_in_words(evaluation: Evaluation, route_set: RouteSet, bottleneck: Bottleneck) -> str:
    """The place that proves that no timetable exists, or else the tightest."""
    text = _demands(evaluation, route_set, bottleneck.place)
    if bottleneck.other:
        text += f", and {_demands(evaluation, route_set, bottleneck.other)}"
    if bottleneck.orders:
        hold_s = evaluation.scenario.timetable.max_hold_s
        holds = f"holds of up to {hold_s} s" if hold_s else "no holds"
        return f"Each hour, {text}. With {holds}, no order of these trains keeps every headway."
    that = "However they alternate, that" if bottleneck.other else "That"
    opening = "Each hour, " if bottleneck.impossible else "The hour is tightest where "
    return f"{opening}{text}. {that} takes at least {bottleneck.needed_s:,.0f} s of the hour's {HOUR:,}."


def first_that_works(changes: Iterable[Cure]) -> str:
    """In words, the first of these with which the search finds a timetable; empty if there is none."""
    from railopt.timetable.hour.search.best import seems_possible
    from railopt.timetable.hour.timetabler import Timetabler

    for words, scenario, plan in changes:
        timetabler = Timetabler(scenario.with_rules(days_within_limit=0.0))
        if not timetabler.has_no_room(plan) and seems_possible(timetabler.search(plan)):
            return f"{words}: a timetable was found with that."
    return ""


def cures_for(evaluation: Evaluation, route_set: RouteSet, bottleneck: Bottleneck) -> tuple[str, ...]:
    """Of each kind of change, the least that was tried and let the search find a timetable."""
    scenario, plan = evaluation.scenario, evaluation.plan
    places = [place for place in (bottleneck.place, bottleneck.other) if place]
    routes = sorted({route_set.routes[pattern] for place in places for pattern in place.patterns})
    kinds = [*(_fewer_trains(scenario, plan, route) for route in routes), _longer_holds(scenario, plan)]
    kinds += [_closer(scenario, plan, route_set, place) for place in places]
    cures = tuple(dict.fromkeys(filter(None, map(first_that_works, kinds))))
    return cures or (
        "No one change that was tried is enough. Run fewer trains there, or shorten the headways.",
    )


def _demands(evaluation: Evaluation, route_set: RouteSet, place: Place) -> str:
    scenario, direction = evaluation.scenario, route_set.patterns[place.patterns[0]].direction
    count = sum(sum(evaluation.plan.trains_per_hour[route_set.routes[pattern]]) for pattern in place.patterns)
    trains = f"{count} train{'s' * (count > 1)} of {routes_named(route_set, place.patterns)}"
    if place.section is None:
        station = scenario.network.names[place.station or 0]
        gaps = " or ".join(map(str, sorted(set(place.gaps_s))))
        return f"{trains} must arrive at {station} ({DIRECTIONS[direction]}) {gaps} s apart to turn"
    where = section_and_way(scenario.network, place.section, direction)
    text = f"{trains} must run {place.gaps_s[0]} s apart from {where}"
    if place.gaps_s[0] > headway_s(scenario, place.section):
        ends = scenario.network.section_ends(place.section)
        longest = max(ends, key=lambda end: dwell_s(scenario.network, end))
        text += f", for the dwell and clearance at {scenario.network.names[longest]}"
    return text


def _fewer_trains(scenario: Scenario, plan: Plan, route: int) -> Iterator[Cure]:
    trains = plan.trains
    for fewer in range(1, min(int(trains[route].sum()), MOST_TRAINS_CUT + 1)):
        trains[route, trains[route].argmax()] -= 1
        count = "one train" if fewer == 1 else f"{fewer} trains"
        yield (
            f"Run {count} fewer on the {scenario.routes[route].label} route",
            scenario,
            Plan.of(trains, plan.spans),
        )


def _longer_holds(scenario: Scenario, plan: Plan) -> Iterator[Cure]:
    for hold_s in LONGER_HOLDS_S:
        if hold_s > scenario.timetable.max_hold_s:
            longer = replace(scenario, timetable=replace(scenario.timetable, max_hold_s=hold_s))
            yield f"Allow longer holds, timetable.max_hold_s = {hold_s}", longer, plan


def _closer(scenario: Scenario, plan: Plan, route_set: RouteSet, place: Place) -> Iterator[Cure]:
    for share in SHARES:
        gap_s, changed, settings = int(share * max(place.gaps_s)), scenario, []
        if place.section is None:
            minutes = int(gap_s / 6) / 10
            for index in sorted(
                {scenario.routes[route_set.routes[pattern]].line for pattern in place.patterns}
            ):
                line = scenario.lines[index]
                if at_least_s(line.min_turnback_headway_min) > gap_s and minutes:
                    changed = changed.with_line(index, replace(line, min_turnback_headway_min=minutes))
                    settings.append(f"{line.key}.min_turnback_headway_min = {minutes:g}")
        else:
            index = scenario.network.sections[place.section].line
            if scenario.lines[index].headway_s > gap_s > 0:
                changed = changed.with_line(index, replace(scenario.lines[index], min_headway_s=gap_s))
                settings.append(f"{scenario.lines[index].key}.min_headway_s = {gap_s}")
            clearance_s = gap_s - int(route_set.dwells_s[route_set.patterns[place.patterns[0]].stops].max())
            if 0 <= clearance_s < scenario.timetable.clearance_s:
                changed = replace(changed, timetable=replace(scenario.timetable, clearance_s=clearance_s))
                settings.append(f"timetable.clearance_s = {clearance_s}")
        if settings:
            what = "Turn trains more quickly" if place.section is None else "Run trains closer"
            yield f"{what}, {' and '.join(settings)}", changed, plan
