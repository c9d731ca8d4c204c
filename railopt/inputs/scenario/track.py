"""Joins the main line and its branches into one tree, or says by station name why they make none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise, product
from pathlib import Path

from railopt.errors import nearest
from railopt.inputs.scenario.fields import Seconds
from railopt.inputs.scenario.findings import Findings, listing, suggestion, table_at, valid_or_none
from railopt.inputs.scenario.stations import StationList, StationRow, read_stations
from railopt.inputs.scenario.toml import Document
from railopt.inputs.values.names import name_key
from railopt.limits import MAX_STATIONS
from railopt.model.network import DOWN, UP, Network, Section, Station

_JOIN = "begin or end it with the station where it joins."


@dataclass(frozen=True)
class Track:
    stations: tuple[Station, ...]
    """Each once, in the order first listed."""
    network: Network | None
    """None where the lists make no tree."""
    names_are_sound: bool
    """Whether every list was read and no name is in doubt, so that demand can be matched to them."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(station.name for station in self.stations)


def read_corridor(findings: Findings, document: Document, folder: Path) -> Track | None:
    """One list of stations. Every section is on the first line until ``split_at`` is told the junction."""
    listed = read_stations(findings, ("stations",), document.get("stations"), folder, document)
    if listed is None:
        return None
    if len(listed.rows) < 3:
        cause = f"a corridor needs at least 3 stations, and this has {len(listed.rows)}"
        listed.refuse(cause, "List both ends and the junction, in line order.")
    for index, row in enumerate(listed.rows):
        if row.line and not listed.is_table:  # a table may have any other columns
            cause = "the junction decides which line a section is on"
            cure = "Remove this key, or declare [lines] and [routes] in place of junction."
            listed.refuse(cause, cure, index, "line")
    return _TrackBuilder(findings, (), _stop_loss_s(document)).lay([listed]) if listed.rows else None


def split_at(network: Network, junction: int) -> Network:
    sections = (replace(section, line=int(section.start >= junction)) for section in network.sections)
    return Network(network.stations, tuple(sections))


def read_tree(findings: Findings, document: Document, folder: Path, lines: Sequence[str]) -> Track | None:
    """The main line and its branches. None where one cannot be read, as any name might then be in it."""
    lists = [read_stations(findings, ("stations",), document.get("stations"), folder, document)]
    branches = document.get("branches", [])
    for index, branch in enumerate(branches[:MAX_STATIONS] if isinstance(branches, list) else [None]):
        given = branch.get("stations") if isinstance(branch, dict) else None
        lists.append(read_stations(findings, ("branches", index, "stations"), given, folder, document))
    for listed in filter(None, lists):
        if len(listed.rows) < 2:
            cause = f"a track needs at least 2 stations, and this has {len(listed.rows)}"
            cure = "List its stations in the up direction; for a branch, the one where it joins too."
            listed.refuse(cause, cure)
    usable = [listed for listed in lists if listed and len(listed.rows) > 1]
    if len(usable) < len(lists):
        return None
    if len({name_key(row.name) for listed in usable for row in listed.rows}) > MAX_STATIONS:
        usable[-1].refuse_as_too_long()
        return None
    return _TrackBuilder(findings, lines, _stop_loss_s(document)).lay(usable)


def _stop_loss_s(document: Document) -> int:
    return valid_or_none(Seconds, table_at(document, "operation").get("stop_loss_s")) or 0


def _section(row: StationRow, ends: tuple[int, int], line: int) -> Section:
    down_run_s = None if row.run_s_from_next == row.run_s_to_next else row.run_s_from_next
    figures = row.km_to_next or 0.0, row.run_s_to_next or 0.0
    return Section(*ends, *figures, line, down_run_s, row.single_track_to_next)


@dataclass
class _TrackBuilder:
    """Adds one list of stations after another to the track, and records what does not fit."""

    findings: Findings
    lines: Sequence[str]
    stop_loss_s: int
    """That of a station with none of its own."""
    stations: list[Station] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    index_of: dict[str, int] = field(default_factory=dict)
    first_listed: list[tuple[StationList, int]] = field(default_factory=list)
    is_tree: bool = True
    has_repeats: bool = False
    has_loose_branch: bool = False

    def lay(self, lists: Sequence[StationList]) -> Track:
        for number, listed in enumerate(lists):
            if number:
                self._check_join(listed, lists[number + 1 :])
            stops = [self._station(listed, index) for index in range(len(listed.rows))]
            onward = zip(listed.rows, pairwise(stops), self._lines(listed), strict=False)
            for row, ends, line in onward:
                self.sections.append(_section(row, ends, line))
        self._check_ids()
        stations = tuple(self.stations)
        network = Network(stations, tuple(self.sections)) if self.is_tree else None
        if network:
            self._check_stop_losses(network)
        return Track(stations, network, not self.has_repeats)

    def _station(self, listed: StationList, index: int) -> int:
        """The index of a row's station, which is added if it is new."""
        row = listed.rows[index]
        station = self.index_of.setdefault(name_key(row.name), len(self.stations))
        if station == len(self.stations):
            if row.dwell_s is None:
                listed.refuse("this key is missing", "Give the dwell, or 0 for none.", index, "dwell_s")
            self.stations.append(self._as_station(row))
            self.first_listed.append((listed, index))
        elif (first := self.first_listed[station])[0] is listed:
            self.is_tree, self.has_repeats = False, True
            cause = f"{row.name!r} is already listed, at {listed.place(first[1], 'name')}"
            why = ", as a loop cannot be planned" if self.lines else "; the junction too"
            listed.refuse(cause, f"List each station once{why}.", index)
        else:
            self._check_agrees(row, self.stations[station])
        return station

    def _as_station(self, row: StationRow) -> Station:
        return Station(
            row.name,
            row.dwell_s or 0.0,
            row.turnback,
            row.id,
            row.lat,
            row.lon,
            row.turnback_tracks,
            row.passing_loop,
            crossing_s=math.ceil(round(row.crossing_s or 0, 6)),
            stop_loss_s=self.stop_loss_s if row.stop_loss_s is None else round(row.stop_loss_s),
            up_stop_id=row.up_stop_id,
            down_stop_id=row.down_stop_id,
        )

    def _check_stop_losses(self, network: Network) -> None:
        """A train that passes both ends of a section must still take some time on it."""
        losses_s = [0 if n in network.track_ends else s.stop_loss_s for n, s in enumerate(network.stations)]
        for section, direction in product(range(len(network.sections)), (UP, DOWN)):
            start, end = network.section_ends(section, direction)
            run_s = network.sections[section].run_s_going(direction)
            saved_s = losses_s[start] - losses_s[start] // 2 + losses_s[end] // 2
            if run_s and saved_s >= max(round(run_s), 1):
                cause = (
                    f"a train that passes would save {saved_s} s from {network.names[start]!r} to "
                    f"{network.names[end]!r}, where the running time is only {run_s:g} s"
                )
                cure = "Give those stations a lower stop_loss_s: a running time includes a start and a stop."
                listed, index = self.first_listed[max(start, end, key=losses_s.__getitem__)]
                if listed.rows[index].stop_loss_s is None:
                    self.findings.add(("operation", "stop_loss_s"), cause, cure)
                else:
                    listed.refuse(cause, cure, index, "stop_loss_s")
                return

    def _check_agrees(self, row: StationRow, station: Station) -> None:
        again = self._as_station(row)
        for key in (each.name for each in fields(Station) if each.name != "name"):
            if getattr(row, key) and getattr(again, key) != getattr(station, key):
                self.findings.warnings.append(
                    f"A branch gives {station.name!r} another {key}, which has no effect. "
                    "Set it where the station is first listed."
                )

    def _check_join(self, listed: StationList, later: Sequence[StationList]) -> None:
        """A branch meets the track before it at one station, which is its first or its last."""
        rows = listed.rows
        shared = [index for index, row in enumerate(rows) if name_key(row.name) in self.index_of]
        if shared in ([0], [len(rows) - 1]):
            return
        if not shared:
            cause = f"the branch from {rows[0].name!r} to {rows[-1].name!r} joins no track listed before it"
            listed.refuse(cause, self._cure_for_loose(rows, later))
            self.has_loose_branch = True
        elif len(shared) == 1:
            cause = f"the branch meets other track at {rows[shared[0]].name!r}, which is not one of its ends"
            listed.refuse(cause, "Split it there into two branches.", shared[0])
        elif not self.has_loose_branch:  # which this one might tie on, and so make no loop
            listed.refuse(*self._loop(rows[shared[0] : shared[1] + 1]), shared[1])
        self.is_tree = False

    def _cure_for_loose(self, rows: Sequence[StationRow], later: Sequence[StationList]) -> str:
        ends = (rows[0].name, rows[-1].name)
        ahead = {name_key(row.name) for listed in later for row in listed.rows}
        for end in ends:
            if close := nearest(end, [station.name for station in self.stations]):
                return f"If {end!r} is meant to be {close[0]!r}, spell it so. Otherwise {_JOIN}"
        for end in ends:
            if name_key(end) in ahead:
                return f"If it joins a later branch at {end!r}, list that branch first. Otherwise {_JOIN}"
        return _JOIN.capitalize()

    def _loop(self, rows: Sequence[StationRow]) -> tuple[str, str]:
        """The cause and the cure for a stretch of a branch whose two ends are both on other track."""
        names = [row.name for row in rows]
        first, last = (self.index_of[name_key(name)] for name in (names[0], names[-1]))
        if self.is_tree:
            back = Network(tuple(self.stations), tuple(self.sections)).stops(last, first)
            names += [self.stations[station].name for station in back[1:-1]]
        if self.is_tree and len(names) == 2:
            cause = f"the track between {names[0]!r} and {names[1]!r} is already listed"
            return cause, "List only the branch's own stations, and the one where it joins."
        cause = f"the track makes a loop through {listing(map(repr, dict.fromkeys(names)), 12)}"
        return cause, "The track must be a tree, so leave out one side of the loop."

    def _lines(self, listed: StationList) -> list[int]:
        """The line of each row's onward section."""
        keys, found = [name_key(name) for name in self.lines], [0]
        if len(keys) > 1 and not listed.rows[0].line:
            first = listed.rows[0].name
            cause = f"there are {len(keys)} lines, and none is named for the track from {first!r}"
            listed.refuse(cause, f"Give this station a line, one of: {listing(self.lines)}.", 0)
        unknown = set()
        for index, row in enumerate(listed.rows):
            key = name_key(row.line or "")
            if keys and row.line and key not in keys and key not in unknown:
                unknown.add(key)
                cure = suggestion(row.line, self.lines)
                listed.refuse(f"there is no line {row.line!r}", cure, index, "line")
            found.append(keys.index(key) if key in keys else found[-1])
        return found[1:]

    def _check_ids(self) -> None:
        owners: dict[str, str] = {}
        for station, (listed, index) in zip(self.stations, self.first_listed, strict=True):
            other = owners.setdefault(name_key(station.id), station.name) if station.id else station.name
            if other == station.name:
                continue
            cause = f"{station.name!r} has the same id as {other!r}, {station.id!r}"
            if listed.is_table:  # its column may have been meant for something else
                self.findings.warnings.append(f"{cause}, so no station's id is used. Give each its own.")
                self.stations = [replace(each, id=None) for each in self.stations]
                return
            listed.refuse(cause, "Give each station its own.", index, "id")
            self.has_repeats = True
