"""The report on timetables that were replayed: one, or several side by side."""

from collections.abc import Sequence
from dataclasses import replace

from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.content.cautions import input_warnings
from railopt.reporting.content.inputs import assumption_blocks, dates_note
from railopt.reporting.content.periods import day_provenance
from railopt.reporting.content.timetable import day_findings as findings
from railopt.reporting.content.timetable.day_running import service_count
from railopt.reporting.content.timetable.day_sections import DaySections
from railopt.reporting.content.timetable.days_compared import (
    cheapest_in_words,
    for_whom,
    not_ranked,
    side_by_side,
)
from railopt.reporting.content.timetable.sections import rule_blocks
from railopt.reporting.document import Block, Bullets, Document, Heading, Link, Paragraph, Table
from railopt.reporting.output import Output
from railopt.reporting.storage.names import safe_name
from railopt.studies.day.comparison import Comparison, compare
from railopt.studies.day.replayed import Replay
from railopt.studies.fitted_delays import fit_facts


def replay_output(scenarios: Sequence[Scenario], replays: Sequence[Replay], charts: bool) -> Output:
    outputs = [_one(scenarios, replay, charts) for replay in replays]
    if not outputs[1:]:
        return outputs[0]
    folders = [f"timetables/{n:02d}-{safe_name(replay.name)}" for n, replay in enumerate(replays, 1)]
    common = [text for text in outputs[0].warnings if all(text in each.warnings for each in outputs)]
    named = list(zip(replays, outputs, folders, strict=True))
    warnings = [
        f"{replay.name}: {text}" for replay, own, _ in named for text in own.warnings if text not in common
    ]
    warnings += common
    comparison = compare(replays)
    head: list[Block] = [
        *dates_note(scenarios[0]),
        Paragraph(_ranking(comparison), strong=True),
        *side_by_side(comparison),
        *map(Paragraph, fit_facts(scenarios[0])),
    ]
    links = [
        (Link(replay.name, f"{folder}/report.html"), _verdict(DaySections(replay)))
        for replay, _, folder in named
    ]
    report = [
        *head,
        Table(("Its own report", "Says"), links, "l"),
        Bullets(warnings, "Warnings", alert=True),
        *(block for other in comparison.days[1:] for block in for_whom(comparison.days[0], other)),
    ]
    title, timetables = (
        f"{scenarios[0].name}: timetables replayed",
        [each.data["timetables"][0] for each in outputs],
    )
    data = outputs[0].data | {
        "timetables": timetables,
        "comparison": comparison.to_dict(),
        "warnings": warnings,
    }
    parts = dict(zip(folders, outputs, strict=True))
    return replace(
        Output(Document(title, report), Document(title, head), data), warnings=warnings, parts=parts
    )


def _ranking(comparison: Comparison) -> str:
    sentences = [*not_ranked(comparison), *cheapest_in_words(comparison)]
    if comparison.ranked and (faults := _faults(DaySections(comparison.ranked[0].whole))):
        sentences += [f"But {comparison.ranked[0].name} has faults.", faults[0]]
    return " ".join(sentences)


def _faults(sections: DaySections) -> list[str]:
    replay = sections.replay
    return [
        *findings.unserved(replay),
        *findings.never_recovers(replay),
        *findings.overload(replay, sections.runs),
        *findings.fleet_shortage(replay),
        *findings.other_rules(replay),
        *findings.unpunctual(replay),
        *findings.crowded_days(replay),
    ]


def _verdict(sections: DaySections) -> str:
    trains = f.counted(service_count(sections.replay), "train")
    return next(iter(_faults(sections)), f"Its {trains} keep every rule, and all are within their limits.")


def _one(scenarios: Sequence[Scenario], replay: Replay, charts: bool) -> Output:
    sections, title = DaySections(replay), f"{scenarios[0].name}: replay of {replay.name}"
    doubts = (text for scenario in scenarios for text in input_warnings(scenario))
    warnings = list(dict.fromkeys([*_faults(sections), *findings.cautions(replay), *doubts]))
    head: list[Block] = [
        *dates_note(scenarios[0]),
        Paragraph(_verdict(sections), strong=True),
        *sections.key_figures(),
        sections.fullest_trains(),
    ]
    links, files = sections.pages(charts)
    report = [
        *head,
        Bullets([text for text in warnings if text != _verdict(sections)], "Warnings", alert=True),
        links,
        *sections.delays(),
        *sections.stops(),
        *sections.loads(),
        *sections.real_days(),
        *sections.broken_rules(),
        *sections.trainsets(),
        *rule_blocks(scenarios, is_day=True),
        *assumption_blocks(scenarios),
    ]
    data = day_provenance(scenarios) | {
        "trips": replay.ridership.trips + float(replay.ridership.unserved.sum())
    }
    data |= {"timetables": [{"name": replay.name} | replay.to_dict()], "warnings": warnings}
    summary = [
        *head,
        *(block for block in sections.broken_rules() if not isinstance(block, Heading | Paragraph)),
        *map(Paragraph, findings.tolerance_note(replay.day)),
        *sections.delays(in_brief=True),
    ]
    return Output(Document(title, report), Document(title, summary), data, files, warnings)
