"""The parts of a report that every day has: one that is replayed, joined from periods, or planned."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from railopt.model.demand import DIRECTIONS
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.diagram import Mark
from railopt.reporting.charts.timetable.loads import day_loads, load_map
from railopt.reporting.charts.timetable.trains import TrainRun, train_runs
from railopt.reporting.charts.timetable.workings import BLOCKS_A_CHART, block_chart, depot_chart, fleet_chart
from railopt.reporting.content.timetable.day_changes import SHEET, change_blocks, changes_sheet
from railopt.reporting.content.timetable.day_delays import delay_blocks, delays_in_brief
from railopt.reporting.content.timetable.day_diagrams import by_change, by_load, diagram_pages, path_name
from railopt.reporting.content.timetable.day_figures import day_figures
from railopt.reporting.content.timetable.day_findings import rule_groups, tolerance_note
from railopt.reporting.content.timetable.day_meetings import meeting_blocks
from railopt.reporting.content.timetable.day_running import costs_in_words
from railopt.reporting.content.timetable.day_stops import stop_blocks
from railopt.reporting.content.timetable.sections import trainset_blocks
from railopt.reporting.document import Block, Chart, Heading, KeyFigures, Link, Paragraph, Table
from railopt.reporting.render import working_timetable
from railopt.reporting.render.sheets import to_csv
from railopt.reporting.render.station_pages import station_pages
from railopt.reporting.render.timetable_sheets import timetable_sheets
from railopt.studies.day.broken_rules import BrokenRule
from railopt.studies.day.replayed import Replay, rules_data
from railopt.studies.fitted_delays import fit_facts
from railopt.timetable.day.changes import Changes
from railopt.timetable.day.fleets import berths, depot_uses
from railopt.words import clock, first_few

FULLEST_SHOWN, DAYS_SHOWN = 5, 31


@dataclass(frozen=True)
class DaySections:
    replay: Replay
    changes: Changes | None = None
    """To the timetable that the day started from, if it had one."""

    @cached_property
    def runs(self) -> list[TrainRun]:
        return train_runs(self.replay.day.circulation, self.replay.ridership.riders)

    def key_figures(self) -> list[Block]:
        fit = map(Paragraph, fit_facts(self.replay.day.scenario))
        return [KeyFigures(day_figures(self.replay, self.runs)), *costs_in_words(self.replay), *fit]

    def changed_trains(self) -> list[Block]:
        """It opens with a heading, a sentence and a table."""
        if self.changes is None:
            return []
        return change_blocks(self.changes, list(by_change(self.changes, self.runs)))

    def fullest_trains(self) -> Table:
        runs = sorted((run for run in self.runs if run.peak), key=lambda run: -run.peak)[:FULLEST_SHOWN]
        rows = [
            (
                run.train.id,
                f.percent(run.peak, 1),
                clock(run.fullest_s),
                DIRECTIONS[run.train.direction],
                run.fullest_at,
            )
            for run in runs
        ]
        return Table(("Fullest trains", "Load", "At", "Going", "From"), rows, "lrrll")

    def stops(self) -> list[Block]:
        network = self.replay.day.network
        return [*stop_blocks(network, self.runs), *meeting_blocks(network, self.runs)]

    def loads(self) -> list[Block]:
        day, runs = self.replay.day, self.runs
        return [
            Heading("Loads"),
            Chart(
                "load_map",
                "The fullest train to leave or pass each station in each half hour.",
                partial(load_map, day, runs),
            ),
            Chart(
                "train_loads",
                "Each train's fullest section, at its time there.",
                partial(day_loads, day, runs),
            ),
            *by_load(day, runs),
        ]

    def delays(self, in_brief: bool = False) -> list[Block]:
        return delays_in_brief(self.replay) if in_brief else delay_blocks(self.replay, self.runs)

    def real_days(self) -> list[Block]:
        days = self.replay.by_day
        if not days:
            return []
        shown = sorted(sorted(days, key=lambda day: -day.utilisation)[:DAYS_SHOWN])
        rows = [
            (
                f"{f.WEEKDAYS[d.date.weekday()]} {d.date}",
                f.fixed(d.trips),
                f.percent(d.peak_load, 1),
                "yes" if d.within_limit else "no",
            )
            for d in shown
        ]
        text = (
            "With nobody left behind, every train is within its limit on "
            f"{sum(d.within_limit for d in days)} of "
        )
        text += f"{f.counted(len(days), 'day')}." + f" These are the {len(shown)} fullest." * (shown != days)
        return [
            Heading("Real days"),
            Paragraph(text),
            Table(("Day", "Riders", "Fullest train", "Within limit"), rows, "lrrl"),
        ]

    def broken_rules(self) -> list[Block]:
        heading, rounding = (
            Heading("Broken rules"),
            [Paragraph(text) for text in tolerance_note(self.replay.day)],
        )
        if not (rules := self.replay.broken_rules):
            return [heading, Paragraph("None was found."), *rounding] if rounding else []
        return [heading, Paragraph("broken_rules.csv lists them all."), _rule_table(rules), *rounding]

    def inherited_rules(self) -> list[Block]:
        start, rules = self.replay.start, self.replay.inherited_rules
        if not (start and rules):
            return []
        text = (
            f"{start.name} already breaks these, and this day no worse. inherited_rules.csv lists them all."
        )
        rounding = map(Paragraph, tolerance_note(start.day))
        return [Heading("Inherited rules"), Paragraph(text), _rule_table(rules), *rounding]

    def trainsets(self) -> list[Block]:
        day, fleets = self.replay.day, self.replay.fleets
        in_service = {fleet.line: f.fixed(fleet.sets_in_service.max()) for fleet in fleets}
        caption = "Cars in service through the day, against each fleet."
        return [
            *trainset_blocks(day.circulation, "Most in service", in_service),
            Chart("fleet", caption, partial(fleet_chart, day, fleets)),
            *self._depots(),
            Heading("Blocks"),
            Paragraph("A block is one trainset's day. No set is re-formed."),
            *self._block_charts(),
        ]

    def pages(self, charts: bool, marks: Sequence[Mark] = ()) -> tuple[Table, dict[str, bytes]]:
        """Links to the pages that stand beside the report, and those with its other files."""
        day, title, links = self.replay.day, self.replay.day.scenario.name, {}
        files = timetable_sheets(day.circulation, self.runs, day.period_names)
        for file, path, content in diagram_pages(title, day, self.runs, marks) if charts else ():
            files[file], links[file] = content, f"The diagram to schedule from: {path_name(day, path)}"
        files |= working_timetable.working_timetable(title, self.runs) | {
            "stations.html": station_pages(title, day)
        }
        links[working_timetable.PAGE] = "Stations down and trains across, to print"
        links["stations.html"] = "A timetable for each station, to print"
        if self.changes:
            files[SHEET] = changes_sheet(self.changes)
        for name, rules in (("broken", self.replay.broken_rules), ("inherited", self.replay.inherited_rules)):
            if rules:
                files[f"{name}_rules.csv"] = to_csv(rules_data(rules), ("rule", "place", "message"))
        return Table(("Page", "Has"), [(Link(file, file), has) for file, has in links.items()], "l"), files

    def _depots(self) -> list[Block]:
        day, names = self.replay.day, self.replay.day.network.names
        uses = [use for use in depot_uses(day.circulation) if len(use.times)]
        rows = []
        for use in uses:
            out, into = (use.times[use.steps == step].tolist() for step in (-1, 1))
            room = f.fixed(math.inf if use.depot.sets is None else use.depot.sets).replace(f.NOTHING, "any")
            sets = (use.at_first, use.sets[-1], use.sets.max())
            moves = (
                f"{len(each)}, {clock(each[0])} to {clock(each[-1])}" if each else "none"
                for each in (out, into)
            )
            rows.append((names[use.depot.station], *map(str, sets), room, *moves))
        astray = [
            (
                names[b.station],
                f.title(day.scenario, b.stock.line),
                b.stock.formation,
                str(b.begin),
                str(b.end),
            )
            for b in berths(day.circulation)
            if b.station not in day.scenario.depots
        ]
        chart = Chart("depots", "The sets in each depot through the day.", partial(depot_chart, day, uses))
        return [
            Heading("Depots"),
            Table(("Depot", "Sets at the start", "At the end", "Most", "Room", "Out", "In"), rows, "lrrrrll"),
            *[chart] * bool(uses),
            Table(
                ("Station with no depot", "Fleet", "Formation", "Sets at the start", "At the end"),
                astray,
                "lllr",
            ),
        ]

    def _block_charts(self) -> list[Chart]:
        day, charts = self.replay.day, list[Chart]()
        for stock in sorted({block.stock for block in day.circulation.workings}):
            own = [block for block in day.circulation.workings if block.stock == stock]
            caption = (
                f"{f.title(day.scenario, stock.line)}, {stock.formation}: each set's trains, and where it "
                "begins and ends."
            )
            for first in range(0, len(own), BLOCKS_A_CHART):
                draw = partial(block_chart, day, self.runs, own[first : first + BLOCKS_A_CHART])
                charts.append(Chart(f"blocks_{len(charts) + 1}", caption, draw))
        return charts


def _rule_table(rules: Sequence[BrokenRule]) -> Table:
    rows = [
        (
            group[0].rule,
            f.fixed(len(group)),
            first_few(dict.fromkeys(each.place for each in group), 3, mark=";"),
            group[0].message,
        )
        for group in rule_groups(rules)
    ]
    return Table(("Rule", "Times", "Where", "At worst"), rows, "lrll")
