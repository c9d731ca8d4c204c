"""The search's queues, made from ``needs_of``. Nothing here knows one rule from another.

Trains that run alike through a zone keep all its sections' and platforms' rules if they keep the strictest.
So those are folded into the zone's one queue. Every other resource has a queue of its own.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railopt.compiled import Array
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.model import DayModel, follows_its_section
from railopt.timetable.needs import ANY_SIDE, Need, Resource


class Use(NamedTuple):
    """A row of ``NEED`` but for its queue, with the kind that has it."""

    kind: int
    start_event: int
    end_event: int
    margin_s: int = 0
    side: int = ANY_SIDE
    gap_s: int = 0


class Queue(NamedTuple):
    tracks: int
    in_order: bool
    uses: tuple[Use, ...]


def queues_of(model: DayModel) -> list[Queue]:
    """The zones'; then for each place, the trains that begin there and those that end; then the rest."""
    apart = _kept_apart(model)
    margins_s: list[dict[int, int]] = [defaultdict(int) for _ in model.zones.stations]
    others: dict[Resource, list[Use]] = defaultdict(list)
    for kind, needs in model.needs.items():
        for need, *stations in needs:
            if need.resource in apart:
                start, end = (
                    _event(model, at, event % 2) for at, event in zip(stations, need.events, strict=True)
                )
                others[need.resource].append(Use(kind, start, end, need.margin_s, need.side, need.gap_s))
            else:
                own = margins_s[_zone_of(model, need)]
                own[kind] = max(own[kind], _spacing_s(need))
    zones = [_zone_queue(model, zone, own) for zone, own in enumerate(margins_s)]
    rest = (Queue(each.tracks, each.in_order, tuple(uses)) for each, uses in others.items())
    ends = [queue for place in model.places for queue in _place_queues(model, place)]
    return [*zones, *ends, *dict.fromkeys(rest)]


def needs_by_kind(model: DayModel, queues: list[Queue]) -> list[list[tuple[int, ...]]]:
    """Rows of ``NEED``."""
    found: list[list[tuple[int, ...]]] = [[] for _ in range(len(model.scenarios) * len(model.patterns))]
    for index, queue in enumerate(queues):
        for use in queue.uses:
            found[use.kind].append((index, *use[1:]))
    return found


def drifts_s(model: DayModel) -> Array:
    """By zone and the periods of two trains that enter it together: the most that the second falls behind."""
    found = []
    for by_period in model.zone_calls:
        times_s = np.array(by_period)[:, :, 1:].reshape(len(by_period), -1)[:, 1:-2]
        found.append((times_s[None] - times_s[:, None]).max(axis=2))
    return np.array(found, dtype=np.int32)


def _kept_apart(model: DayModel) -> set[Resource]:
    """Trains do not run alike where one may be held, or may pass a stop that sets the spacing."""
    needs = [need for own in model.needs.values() for need, *_ in own]
    headways_s = {_zone_of(model, need): need.margin_s for need in needs if need.resource.in_order}
    unalike = model.holding | model.own_timed

    def is_folded(need: Need) -> bool:
        if not follows_its_section(need) or need.resource.in_order:
            return follows_its_section(need)
        sets_the_spacing = _spacing_s(need) > headways_s[_zone_of(model, need)]
        station = need.resource.station
        return station not in unalike and not (sets_the_spacing and station in model.passable)

    return {need.resource for need in needs if not is_folded(need)}


def _spacing_s(need: Need) -> int:
    return -(-need.gap_s // need.resource.tracks)


def _zone_of(model: DayModel, need: Need) -> int:
    return int(model.zones.of_track[2 * (need.resource.section or 0) + need.resource.direction])


def _event(model: DayModel, station: int, is_departure: int) -> int:
    return 2 * model.zones.point_of[station] + is_departure


def _zone_queue(model: DayModel, zone: int, margins_s: dict[int, int]) -> Queue:
    first, *_, last = model.zones.stations[zone]
    events = _event(model, first, True), _event(model, last, False)
    return Queue(1, True, tuple(Use(kind, *events, s, gap_s=s) for kind, s in margins_s.items()))


def _place_queues(model: DayModel, station: int) -> list[Queue]:
    arrives, leaves, trains = (
        _event(model, station, False),
        _event(model, station, True),
        model.templates.items(),
    )
    starts = tuple(Use(kind, arrives, arrives) for kind, train in trains if train.first.station == station)
    ends = tuple(Use(kind, leaves, leaves) for kind, train in trains if train.last.station == station)
    return [Queue(a.NO_TRACKS, False, starts), Queue(a.NO_TRACKS, False, ends)]
