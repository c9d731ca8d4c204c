"""What a planner has to know of a day of joined periods, the gravest first."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from railopt.model.demand import DIRECTIONS
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.trains import TrainRun
from railopt.reporting.content.timetable import day_findings
from railopt.reporting.content.timetable.days_compared import worse_than_today
from railopt.reporting.content.timetable.hour import days_over, fails
from railopt.studies.day.replayed import Replay
from railopt.studies.periods.joined import DayTimetabling, timetabling_of
from railopt.timetable.day.periods.gaps import Gap
from railopt.timetable.day.periods.trains import JoinedDay
from railopt.words import clock, minutes

_WHOLE_DAY = "[day] plans the whole day with one fleet."


class Findings(NamedTuple):
    failures: list[str]
    """What makes the day infeasible."""
    faults: list[str]
    """What else a railway would not run."""
    cautions: list[str]
    of_the_day: Sequence[str] = ()
    """Those of the failures that no period has alone."""


def joined_findings(study: DayTimetabling, runs: Sequence[TrainRun]) -> Findings:
    hours = [(period.name, found) for period in study.periods if (found := timetabling_of(period))]
    failures = [f"{name}: " * bool(name) + reason for name, reason in study.missing]
    failures += _folded((name, "", found.verdict) for name, found in hours if found.found and fails(found))
    faults = _folded(
        (name, "", own.verdict) for name, own in hours if own.found and not (own.holds or fails(own))
    )
    cautions = _folded(
        (
            period.name,
            each["constraint"],
            f"By the hourly model the plan breaks {each['constraint']}: {each['message']}.",
        )
        for period in study.periods
        if period.result
        for each in period.result.violations
        if each["constraint"] != "timetable"
    )
    if not (study.day and study.replay):
        return Findings(
            failures, faults, cautions + _folded((n, "", t) for n, own in hours for t in days_over(own.hour))
        )
    day, replay = study.day, study.replay
    short = [f"{text} {_WHOLE_DAY}" for text in day_findings.fleet_shortage(replay)]
    limits_fleet = any(scenario.rules.fleet == "trainsets" for scenario in day.scenarios)
    of_the_day = [*short * limits_fleet, *_rules_of_the_hour(day, replay)]
    faults = [
        *short * (not limits_fleet),
        *day_findings.never_recovers(replay),
        *day_findings.overload(replay, runs),
        *faults,
        *day_findings.unpunctual(replay),
    ]
    faults += [*day_findings.crowded_days(replay), *worse_than_today(study.comparison)]
    edges = (
        f"{text} Trains are counted at the busiest section, so other stations' first and last trains may "
        "lie well within the window."
        for text in day_findings.unserved(replay)
    )
    cautions = [*_joins(study, day), *edges, *_sets(replay), *cautions, *day_findings.cautions(replay)]
    return Findings([*of_the_day, *failures], faults, cautions, of_the_day)


def gap_place(day: JoinedDay, gap: Gap) -> str:
    names, ahead = day.network.names, day.trains[gap.trains[0]]
    time = next(call.departure_s for call in ahead.calls if call.station == gap.stations[0])
    trains = f"{day.scenario_of(ahead).routes[ahead.route].label} trains" if gap.route else "all trains"
    after = f"{ahead.id} at {clock(time)}"
    more = f" and {f.counted(len(gap.stations) - 1, 'more station')}" * (len(gap.stations) > 1)
    return f"{DIRECTIONS[gap.direction]}, {trains}, at {names[gap.stations[0]]}{more}, after {after}"


def _folded(found: Iterable[tuple[str, str, str]]) -> list[str]:
    """From each finding's period, kind and words: one line for a kind, with the words of its first period."""
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for period, kind, text in found:
        kinds[kind].setdefault(period, text)
    lines = []
    for (period, text), *rest in (list(each.items()) for each in kinds.values()):
        likewise = f" Likewise in {f.listed([name for name, _ in rest])}." * bool(rest)
        lines.append(f"{period}: " * bool(period) + text + likewise)
    return lines


def _rules_of_the_hour(day: JoinedDay, replay: Replay) -> Iterator[str]:
    """Those that each hour keeps, and that a join may not. Gaps count from a train to the next."""
    edges = {(wait.track[0], wait.from_s) for wait in day.waits_at_the_edges}
    broken = [
        words
        for words, each in zip(replay.broken_rules, replay.conflicts, strict=True)
        if each.rule == "turnback_tracks"
        or (each.rule == "max_gap" and (each.section, each.time_s) not in edges)
    ]
    for group in day_findings.rule_groups(broken):
        yield f"No join was found that keeps {group[0].rule}: {group[0].message}. {_WHOLE_DAY}"


def _joins(study: DayTimetabling, day: JoinedDay) -> Iterator[str]:
    if long := [gap for gap in study.gaps if gap.too_long]:
        gap = max(long, key=lambda each: each.ratio)
        before, after = (day.services[period].name for period in gap.periods)
        yield (
            f"{f'Between {before} and {after}' if before != after else f'In {before}'} a gap is "
            f"{minutes(gap.gap_s)} min, over one and a half times the {minutes(gap.longer_s)} "
            f"on either side: {gap_place(day, gap)}. No join was found that shortens it."
        ) + f" There are {len(long)} such gaps." * (len(long) > 1)
    short = ((day.services[count.period], count) for count in study.counts if not count.within_one)
    yield from _folded(
        (
            service.name,
            label := service.scenario.routes[count.route].label,
            f"{label} runs {count.run[0]} trains up and {count.run[1]} down, of {count.due:.4g} each way. "
            "No room was found for the rest.",
        )
        for service, count in short
    )


def _sets(replay: Replay) -> Iterator[str]:
    groups = day_findings.rule_groups([each for each in replay.broken_rules if each.rule == "depot"])
    if groups:
        count = f.counted(sum(map(len, groups)), "time")
        yield f"The rules of the depots are broken {count}: for one, {groups[0][0].message}."
