"""The rules of a timetable, checked plainly.

Every rule that spaces two trains is a need in ``needs_of``, and one check serves them all. Where two trains
belong to periods whose rules differ, the pair keeps both. In a rounded timetable, only what the rounding
cannot explain is a conflict.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from railopt.timetable.circulation import Circulation
from railopt.timetable.gaps import Wait, hour_waits
from railopt.timetable.needs import ONE_SIDE
from railopt.timetable.spacing import Clash, clashes
from railopt.timetable.trains import HOUR, Timetable, dwell_s, non_stop_s


@dataclass(frozen=True)
class Conflict:
    """A breach of one rule, by its name in docs/timetable.md or docs/day.md."""

    rule: str
    trains: tuple[int, ...]
    """Positions in the timetable: none, one train, or the one in front and the one behind."""
    value: float = 0
    limit: float = 0
    """Both in seconds, unless the rule counts sets, cars or riders."""
    station: int | None = None
    section: int | None = None
    time_s: int | None = None
    """When, where no train tells that."""
    detail: str = ""
    """Which clause, for a rule that has several."""
    subject: str = ""
    """The line, route or kind of set concerned."""
    direction: int | None = None
    """Which way, where no train tells that."""


def find_conflicts(timetable: Timetable) -> list[Conflict]:
    """Every conflict among the trains, or with those of the hour or the day before and after."""
    found = [*_running(timetable), *_holds(timetable), *_spacing(timetable), *_rounding(timetable)]
    if timetable.repeat_s == HOUR:
        found += [*long_gaps(timetable, hour_waits(timetable)), *_uneven_gaps(timetable)]
    return found


def long_gaps(timetable: Timetable, waits: Iterable[Wait]) -> Iterator[Conflict]:
    for track, from_s, length_s, limit_s in waits:
        if length_s - timetable.precision.tolerance_s > limit_s:
            station = timetable.network.section_ends(*track)[0]
            yield Conflict("max_gap", (), length_s, limit_s, station, track[0], from_s, direction=track[1])


def crowded_turnbacks(circulation: Circulation) -> Iterator[Conflict]:
    stations = circulation.timetable.network.stations
    for station, (sets, time_s) in circulation.most_standing.items():
        if (tracks := stations[station].turnback_tracks) is not None and sets > tracks:
            yield Conflict("turnback_tracks", (), sets, tracks, station, time_s=time_s)


def gap_spread_s(times_s: Iterable[int]) -> int:
    """The longest gap less the shortest, between departures that repeat every hour."""
    ring_s = sorted(time_s % HOUR for time_s in times_s)
    gaps_s = [later - earlier for earlier, later in pairwise([*ring_s, ring_s[0] + HOUR])]
    return max(gaps_s) - min(gaps_s)


def _rounding(timetable: Timetable) -> Iterator[Conflict]:
    for index, train in enumerate(timetable.trains):
        round_s = timetable.scenario_of(train).timetable.round_s
        if over_s := train.first.departure_s % round_s:
            yield Conflict("round", (index,), over_s, round_s, train.first.station)


def _uneven_gaps(hour: Timetable) -> Iterator[Conflict]:
    starts: dict[tuple[int, int], list[int]] = defaultdict(list)
    for train in hour.trains:
        if hour.scenario.routes[train.route].even_gaps:
            starts[train.route, train.first.station].append(train.first.departure_s)
    for (route, station), times_s in sorted(starts.items()):
        if (spread_s := gap_spread_s(times_s)) > (round_s := hour.scenario.timetable.round_s):
            yield Conflict(
                "even_gaps", (), spread_s, round_s, station, subject=hour.scenario.routes[route].label
            )


def _running(timetable: Timetable) -> Iterator[Conflict]:
    for index, train in enumerate(timetable.trains):
        network = timetable.scenario_of(train).network
        for here, there in pairwise(train.calls):
            taken_s = there.arrival_s - here.departure_s
            due_s = sum(non_stop_s(network, here.station, there.station))
            if taken_s + timetable.precision.shortfall_s < due_s:
                section, _ = network.path(here.station, there.station)[0]
                yield Conflict("running", (index,), taken_s, due_s, here.station, section)


def _holds(timetable: Timetable) -> Iterator[Conflict]:
    tolerance_s, one_time_a_call = timetable.precision.tolerance_s, timetable.precision.one_time_a_call
    for index, train in enumerate(timetable.trains):
        scenario, held_s = timetable.scenario_of(train), 0
        for call in train.calls:
            stood_s, due_s = call.departure_s - call.arrival_s, dwell_s(scenario.network, call.station)
            held_s += max(stood_s - tolerance_s - due_s, 0)
            is_unknown = one_time_a_call and not stood_s
            if stood_s + timetable.precision.shortfall_s < due_s and not is_unknown:
                yield Conflict("holds", (index,), stood_s, due_s, call.station)
        if held_s > scenario.timetable.max_hold_s:
            yield Conflict("holds", (index,), held_s, scenario.timetable.max_hold_s)


def _spacing(timetable: Timetable) -> list[Conflict]:
    """Two trains that share the sections on both sides of a platform clash there twice, and are told once."""
    return list(dict.fromkeys(_conflict(timetable, clash) for clash in clashes(timetable)))


def _conflict(timetable: Timetable, clash: Clash) -> Conflict:
    """It is placed where the train behind comes too close."""
    resource, ahead, behind, spare_s, margin_s = clash
    train, (start_event, end_event) = timetable.trains[behind.train], behind.need.events
    event = end_event if _closes_up(clash) else start_event
    station = timetable.network.stops(train.first.station, train.last.station)[event // 2]
    section = resource.section if resource.in_order else None
    pair = ahead.train, behind.train
    return Conflict(resource.rule, pair, spare_s, margin_s, station, section, detail=_clause(clash))


def _closes_up(clash: Clash) -> bool:
    """Whether a train that follows another is nearer to it at the end than at the start."""
    return clash.resource.in_order and clash.spare_s < clash.behind.start_s - clash.ahead.start_s


def _clause(clash: Clash) -> str:
    if _closes_up(clash):
        return "order" if clash.spare_s < 0 else "end"
    if clash.resource.tracks > 1:
        return "loop"
    if clash.resource.rule == "crossing":
        return "arrives" if clash.behind.need.side == ONE_SIDE else "leaves"
    return "taken" if clash.spare_s < 0 else ""
