"""Answers several periods' requests for demand, with one scan of the files that they share."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import polars as pl

from railopt.errors import InputError, Problem
from railopt.inputs.demand.counts import SCHEMA, TripCounts, added, units
from railopt.inputs.demand.layout.roles import Notes
from railopt.inputs.demand.request import DemandRequest, ScanNeeds, StationNames
from railopt.inputs.demand.scan.files import read_files
from railopt.inputs.demand.select.account import select
from railopt.inputs.demand.select.selection import Selection
from railopt.inputs.demand.select.timed import timed_demand
from railopt.inputs.demand.settings import READING_KEYS
from railopt.inputs.demand.suggestions import columns_line
from railopt.model.demand import Demand, TimedDemand
from railopt.words import clock, counted, figure


def read_demands(requests: Sequence[DemandRequest], scenario_file: Path) -> list[Demand]:
    """The demand of each request, in order. Raises ``InputError`` with every problem found."""
    sharing = defaultdict(list)
    for index, request in enumerate(requests):
        settings = request.settings
        sharing[tuple(settings.trips or ()), *(getattr(settings, key) for key in READING_KEYS)].append(index)
    problems: list[Problem] = []
    answers: dict[int, tuple[Selection, Demand]] = {}
    for indices in sharing.values():
        scans = _Scans([requests[index] for index in indices], scenario_file)
        try:
            selections = scans.for_periods()
        except InputError as error:
            problems += error.problems
            continue
        for place, (index, selection) in enumerate(zip(indices, selections, strict=True)):
            timed = partial(scans.timed, place) if selection.counts.timed else None
            try:
                answers[index] = selection, replace(select(selection), timed=timed)
            except InputError as error:
                # Each period would name the same unknown station, with trips of its own.
                named = {(p.file, p.place, p.cure) for p in problems}
                problems += [p for p in error.problems if (p.file, p.place, p.cure) not in named]
    if problems:
        raise InputError(*problems)
    return _checked_for_trips([answers[index] for index in range(len(requests))])


@dataclass
class _Scans:
    """Of the files that some requests share. Periods need less than a day does, so that scan waits."""

    requests: Sequence[DemandRequest]
    scenario_file: Path

    def for_periods(self) -> list[Selection]:
        if any(request.day for request in self.requests):
            return self._by_interval
        return _selections(self.requests, self.scenario_file, by_interval=False)

    def timed(self, request: int, start_s: int, end_s: int, longest_ride_s: int) -> TimedDemand:
        return timed_demand(self._by_interval[request], start_s, end_s, longest_ride_s)

    @cached_property
    def _by_interval(self) -> list[Selection]:
        return _selections(self.requests, self.scenario_file, by_interval=True)


def _selections(requests: Sequence[DemandRequest], scenario_file: Path, by_interval: bool) -> list[Selection]:
    scenario = str(scenario_file)
    periods = [(request.settings, StationNames(request, scenario)) for request in requests]
    listed = periods[0][0].trips
    needs = ScanNeeds(periods, by_interval)
    counts = read_files(needs, scenario_file) if listed is None else _listed_counts(listed, scenario)
    selections = []
    for request, (settings, names) in zip(requests, periods, strict=True):
        is_whole_day = bool(request.day and counts.timed and not (settings.window or settings.period_hours))
        settings = settings.model_copy(update={"window": request.day}) if is_whole_day else settings
        selections.append(Selection(counts, settings, names, scenario, request.needs_days, is_whole_day))
    if not counts.timed:
        windows = defaultdict(set)
        for settings, _ in periods:
            same_trips = tuple(settings.where.items()), settings.days, settings.skip_days, settings.scale
            windows[same_trips].add(settings.window)
        if any(len(shared) > 1 for shared in windows.values()):
            cause = f"the trips cannot be divided among the periods, as {counts.lacks('times')}"
            line = columns_line(periods[0][0], time="")
            cure = f"Fill in {line}, or set each period's own demand.file or where."
            raise selections[0].error("", cause, cure)
    return selections


def _listed_counts(trips: Sequence[tuple[str, str, float]], scenario: str) -> TripCounts:
    schema = pl.Schema({"origin": pl.String(), "destination": pl.String(), "trips": pl.Float64()})
    rows = pl.DataFrame(trips, schema=schema, orient="row").select(
        "origin", "destination", date=None, time_s=None, summary=pl.lit(""), units=units(pl.col("trips"))
    )
    rows = added([rows.cast(SCHEMA).cast({"date": pl.Date})])
    notes = Notes([f"The scenario lists the trips of {counted(rows.height, 'pair')}."])
    if rows.height < len(trips):
        notes.reading.append("Repeated pairs add up.")
    counts = TripCounts(scenario, rows, notes)
    for number, (origin, destination, _) in enumerate(trips, 1):
        for name in (origin, destination):
            counts.names.setdefault(name, f"demand.trips[{number}]")
    return counts


def _checked_for_trips(answers: Sequence[tuple[Selection, Demand]]) -> list[Demand]:
    """An empty period is worth a warning; if all are empty, there is nothing to plan."""
    if answers and not any(demand.account.kept for _, demand in answers):
        selection, demand = answers[0]
        raise selection.error(
            "", f"there are no trips to plan for: {_why_empty(selection, demand)}", _advice(demand)
        )
    demands = []
    for selection, demand in answers:
        if not demand.account.kept:
            warnings = (
                *demand.account.warnings,
                f"The period has no trips: {_why_empty(selection, demand)}.",
            )
            demand = replace(demand, account=replace(demand.account, warnings=warnings))
        demands.append(demand)
    return demands


def _why_empty(selection: Selection, demand: Demand) -> str:
    account, times = demand.account, selection.counts.times
    if not account.read:
        unpaired = [text.rstrip(".") for text in account.warnings if "unpaired" in text]
        return "; ".join(["the data holds none", *unpaired[:1]])
    extent = f" (the data's times run from {clock(min(times))} to {clock(max(times))})" if times else ""
    fates = {
        "left out by where": account.filtered,
        "on other days": account.outside_days,
        f"outside the window {selection.settings.window}{extent}": account.outside_window,
        "to or from unknown stations": account.dropped,
        "within one station": account.same_station,
    }
    lost = ", ".join(f"{figure(trips)} {fate}" for fate, trips in fates.items() if trips)
    return f"of {counted(account.read, 'trip')} read, there are {lost}"


def _advice(demand: Demand) -> str:
    account = demand.account
    if account.dropped or account.same_station:
        return "Check that the data names the line's stations; aliases can match other spellings or codes."
    return "Choose a window and days that the data covers." if account.read else "Check the file or the list."
