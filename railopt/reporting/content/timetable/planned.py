"""The report on a day that is planned at once."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from railopt.deadline import Deadline
from railopt.model.demand import DIRECTIONS
from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.content.cautions import input_warnings
from railopt.reporting.content.periods import day_provenance
from railopt.reporting.content.timetable import day_findings as findings
from railopt.reporting.content.timetable.day_margins import margin_blocks
from railopt.reporting.content.timetable.day_running import service_count
from railopt.reporting.content.timetable.day_sections import DaySections
from railopt.reporting.content.timetable.days_compared import beside_today, worse_than_today
from railopt.reporting.content.timetable.sections import rule_blocks
from railopt.reporting.document import Block, Bullets, Document, Heading, Paragraph, Table
from railopt.reporting.output import Output
from railopt.reporting.render.gtfs import gtfs_zip
from railopt.studies.day.bands import service_bands
from railopt.studies.day.comparison import Comparison, compare, outside_window
from railopt.studies.day.midnight import over_two_days
from railopt.studies.day.planned import PlannedDay
from railopt.studies.day.replayed import Replay
from railopt.timetable.day.changes import Changes
from railopt.timetable.day.start import Start
from railopt.words import clock


class _Fault(NamedTuple):
    text: str
    fails: bool = False
    """Whether it makes the day not feasible. Any other is a warning."""


def planned_output(
    study: PlannedDay, charts: bool, gtfs: bool = False, changes: Sequence[Block] = ()
) -> Output:
    replay, sections = study.replay, DaySections(study.replay, study.changes)
    day, title = replay.day, f"{replay.day.scenario.name}: the whole day, planned at once"
    comparison = compare([study.baseline, replay]) if study.baseline else None
    faults = _faults(study, sections, comparison)
    failures = [fault.text for fault in faults if fault.fails]
    warnings = [
        *(fault.text for fault in faults if not fault.fails),
        *findings.cautions(replay),
        *cut_short(study.deadline),
        *_cautions(study),
    ]
    warnings += dict.fromkeys(each for scenario in day.scenarios for each in input_warnings(scenario))
    cures = list(_cures(study))
    links, files = sections.pages(charts)
    if gtfs and replay.conflicts:
        warnings.append("gtfs.zip is not written, as the day breaks a rule.")
    elif gtfs:
        files["gtfs.zip"] = gtfs_zip(day)

    (today, for_whom), changed = beside_today(comparison), sections.changed_trains()
    head: list[Block] = [
        Paragraph(_verdict(study, faults), strong=True),
        Bullets(failures[1:], "Not met", alert=True),
        Bullets([fault.text for fault in faults[1:] if not fault.fails], "Also", alert=True),
        Bullets(cures, "What would cure it"),
        *sections.key_figures(),
        *today,
        _routes(study),
        *_worths(study),
        *margin_blocks(study.margins),
    ]
    report = [
        *head,
        Bullets([text for text in warnings if _Fault(text) not in faults], "Warnings", alert=True),
        *changed,
        *changes,
        links,
        *_bands(study),
        *sections.delays(),
        *sections.stops(),
        *sections.loads(),
        sections.fullest_trains(),
        *sections.real_days(),
        *for_whom,
        *sections.broken_rules(),
        *sections.inherited_rules(),
        *sections.trainsets(),
        *rule_blocks(day.scenarios, is_day=True),
    ]
    data = planned_data(study) | ({"comparison": comparison.to_dict()} if comparison else {})
    data |= {"faults": [fault.text for fault in faults], "warnings": warnings}
    summary = [*head, *changed[:3], *sections.delays(in_brief=True)]
    return Output(Document(title, report), Document(title, summary), data, files, warnings, failures)


def planned_data(study: PlannedDay) -> dict[str, Any]:
    data = day_provenance(study.replay.day.scenarios) | {"feasible": study.feasible, "proved_optimal": False}
    today = {"baseline_timetable": study.baseline.to_dict(trains=False)} if study.baseline else {}
    return data | {"cut_short": study.deadline.cut_short, "day_timetable": study.to_dict()} | today


def cut_short(deadline: Deadline) -> Iterator[str]:
    if deadline.cut_short:
        yield (
            f"The search was cut short by its time limit of {deadline.seconds:g} s, so the result can differ "
            "between machines and between runs. A lower search.effort is quicker too, and repeats."
        )


def day_faults(study: PlannedDay) -> list[str]:
    return [fault.text for fault in _faults(study, DaySections(study.replay), None)]


def _faults(study: PlannedDay, sections: DaySections, comparison: Comparison | None) -> list[_Fault]:
    """All that is wrong with the day, the worst first. The headline, failures and JSON take theirs here."""
    replay = study.replay
    overload = [] if replay.within_limit else findings.overload(replay, sections.runs)
    faults = [
        *(_Fault(text, fails=True) for text in _broken(study)),
        *(_Fault(text, fails=replay.day.scenario.rules.must_hold) for text in overload),
        *(_Fault(text, fails=True) for text in _past_limits(study)),
        *(_Fault(text, fails=True) for text in findings.unpunctual(replay)),
        *map(_Fault, findings.never_recovers(replay)),
        *map(_Fault, findings.crowded_days(replay)),
        *map(_Fault, worse_than_today(comparison)),
    ]
    return sorted(faults, key=lambda fault: not fault.fails)


def _verdict(study: PlannedDay, faults: Sequence[_Fault]) -> str:
    replay = study.replay
    size = f"{f.counted(service_count(replay), 'train')} and {f.counted(replay.trainsets, 'trainset')}"
    if study.causes:
        return f"No day can keep every rule: {study.causes[0]} The nearest has {size}."
    if replay.conflicts:
        return f"No day that keeps every rule was found. The nearest has {size}. {faults[0].text}"
    if replay.start and study.changes:
        return " ".join([*(fault.text for fault in faults[:1]), *_from_the_start(study, replay.start, size)])
    if faults:
        return f"{faults[0].text} The day has {size}, keeps every rule, and is the best found."
    return (
        f"This day of {size} keeps every rule and load limit. It is the best found, and not proved optimal."
    )


def _from_the_start(study: PlannedDay, start: Start, size: str) -> Iterator[str]:
    inherited, changes = len(study.replay.inherited), study.changes
    if changes and not (changes.removed or changes.added or changes.re_formed):
        yield f"No change to the trains of {start.name} was found that makes a better day."
    if inherited:
        yield (
            f"This day of {size} still breaks rules {f.counted(inherited, 'time')}, each inherited from "
            f"{start.name}, and adds no breach of its own."
        )
    else:
        yield f"This day of {size} keeps every rule."
    yield "It is the best found, and not proved optimal."


def _broken(study: PlannedDay) -> Iterator[str]:
    for group in findings.rule_groups(study.replay.broken_rules):
        more = f", and {f.counted(len(group) - 1, 'more case')} of {group[0].rule}" * bool(group[1:])
        yield f"{f.sentence(group[0].message)}{more}."


def _past_limits(study: PlannedDay) -> Iterator[str]:
    replay, scenario = study.replay, study.replay.day.scenario
    costs = {"passenger_cost": replay.ridership.passenger_cost, "operator_cost": replay.operation.cost}
    for (key, cost), limit in zip(costs.items(), scenario.objective_limits, strict=False):
        if cost > limit:
            yield (
                f"objective.limits.{key} is {f.money(scenario, limit)}, and the day's is "
                f"{f.money(scenario, cost)}."
            )


def _cures(study: PlannedDay) -> Iterator[str]:
    scenario = study.replay.day.scenario
    for cure in study.cures:
        yield (
            f"With {f.listed(cure.changes)}, a sound day was found, at {f.money(scenario, cure.total_cost)}."
        )
    yield from study.causes
    if study.cures or study.causes or study.best.is_sound:
        return
    if study.deadline.cut_short:
        yield "The time limit passed before a cure was found. A longer search may need none."
    elif study.replay.start and study.replay.start.binds:
        yield "No cure was tried, as only some trains may change. Try a wider change, or more most_changes."
    else:
        yield (
            "More sets, turnback tracks and depot room were tried, and a finer round_s and longer gaps where "
            "those might help. None gave a sound day. See the headways, the routes and where the depots are."
        )


def unused_in_a_day(scenario: Scenario) -> Iterator[str]:
    if any(limit < float("inf") for limit in scenario.objective_limits[2:]):
        yield "Limits on balance are for an hour's plan. A day keeps only those on its two costs."
    hourly = [
        r.label for r in scenario.routes if r.min_trains_per_hour or r.max_trains_per_hour or r.even_gaps
    ]
    if hourly and not scenario.day.repeating:
        yield (
            f"A day keeps a route's even_gaps and its least or most trains an hour, as set for "
            f"{f.listed(hourly)}, only in the windows of day.repeating. It has none."
        )


def _cautions(study: PlannedDay) -> Iterator[str]:
    start = study.replay.start
    yield from unused_in_a_day(study.replay.day.scenario)
    if (
        study.replay.day.repeats
        and (sets := len(over_two_days(study.replay.day).workings)) > study.replay.trainsets
    ):
        yield (
            f"Run day after day, this timetable takes {f.counted(sets, 'trainset')}, as sets that are out at "
            "midnight cannot work the first trains. The other figures count one day's blocks."
        )
    if start and study.changes and (outside := _withdrawn_outside(start, study.changes)):
        yield (
            f"The day withdraws {f.counted(outside, 'train')} of {start.name} from hours outside "
            f"{findings.window_in_words(study.replay)}, for which no riders were counted. To keep such "
            "trains, narrow day.change or widen day.window."
        )
    yield from dict.fromkeys(
        [*(start.warnings if start else ()), *findings.baseline_cautions(study.baseline)]
    )


def _withdrawn_outside(start: Start, changes: Changes) -> int:
    outside = outside_window(Replay(start.name, start.day, start.arrivals))
    return len({start.day.trains[index] for index in outside}.intersection(changes.withdrawn))


def _routes(study: PlannedDay) -> Table:
    day = study.replay.day
    labels = {route.name: route.label for scenario in day.scenarios for route in scenario.routes}
    rows = [
        (
            labels[choice.route],
            *(day.network.names[end] if trains else "" for end in choice.span),
            f.fixed(trains),
        )
        for choice, trains in study.routes
    ]
    with_riders = (train for train in day.trains if not train.empty)
    routes = (day.scenario_of(train).routes[train.route] for train in with_riders)
    unbound = Counter(route.label for route in routes if not route.starts)
    rows += [(label, "any", "any", f.fixed(trains)) for label, trains in unbound.items()]
    return Table(("Route", "From", "To", "Trains"), rows, "lllr")


def _bands(study: PlannedDay) -> list[Block]:
    services, bands = service_bands(study.replay.day)
    rows = [
        (
            f"{clock(band.start_s)}-{clock(band.end_s)}",
            *(f.fixed(n, 1) if n else "" for n in band.trains_per_hour),
        )
        for band in bands
    ]
    return [
        Heading("The service"),
        Paragraph(
            "Trains with riders an hour, by when they set out. Those from or to a depot count with their "
            "route."
        ),
        Table(("Time", *(f"{route}, {DIRECTIONS[way]}" for route, way in services)), rows, "lr"),
    ]


def _worths(study: PlannedDay) -> list[Block]:
    rows = []
    for line, formation, change, day in study.worths:
        added = day.replay.ranking_cost - study.replay.ranking_cost
        if day.replay.conflicts:
            outcome = "no day was found that keeps every rule"
        elif not day.replay.within_limit:
            outcome = f"the best found has a train {f.percent(day.replay.uncrushed.peak_loads.max(), 1)} full"
        elif change > 0 and (day.replay.trainsets <= study.replay.trainsets or added >= 0):
            outcome = "no use was found for it"
        else:
            outcome = f"{'expected ' * bool(day.replay.delays)}total cost {f.fixed(added, signed=True)}"
        rows.append((line, formation, "one more" if change > 0 else "one fewer", outcome))
    note = Paragraph("Each is a short search from this day, so it may miss a better one, or gain by chance.")
    return [Table(("Fleet", "Formation", "Sets", "Gives"), rows, "l"), note] if rows else []
