"""Lays each period's hour over its window, and joins them into a day that is free of conflicts."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from railopt.model.days import TOLERANCE
from railopt.timetable.checker import find_conflicts
from railopt.timetable.day.arrivals import day_arrivals
from railopt.timetable.day.periods.clock import busiest_section, in_order
from railopt.timetable.day.periods.crowding import Crowding, crowding
from railopt.timetable.day.periods.parameters import JOINING
from railopt.timetable.day.periods.phases import choose_phases
from railopt.timetable.day.periods.retiming import Follows, Retimed, retime
from railopt.timetable.day.periods.templates import Copies, Templates, joined
from railopt.timetable.day.periods.trains import DayTrain, JoinedDay, Service
from railopt.timetable.day.periods.turnbacks import extra_trains, turns_at_limited_stations
from railopt.timetable.trains import DAY, HOUR


def lay_day(services: Sequence[Service]) -> JoinedDay:
    """The services share their track and do not overlap, and each one's hour is free of conflicts."""
    services = in_order(services)
    reference = busiest_section(services)
    templates = Templates(services, reference)
    phases = choose_phases(templates)
    copies = joined([_counted(templates, period, phase) for period, phase in enumerate(phases)])
    if extras := extra_trains(templates, copies):
        templates = Templates(services, reference, extras)
        own = np.arange(templates.in_hours, len(templates.trains))
        copies = joined([copies, Copies(own, templates.passes[own])])
    while len((retimed := retime(templates, copies)).conflicts.ahead):
        copies = _thinned(templates, copies, retimed.conflicts)
    times = _relieved(templates, copies, retimed, reference)

    trains = [t.shifted(DAY) if t.first.arrival_s < 0 else t for t in day_trains(templates, copies, times)]
    for turns in turns_at_limited_stations(templates, copies):
        for came, onward in turns.links.items():
            trains[came] = replace(trains[came], becomes=trains[onward].id)
    trains.sort(key=lambda train: (train.first.arrival_s, train.id))
    day = JoinedDay.of(services, reference, trains)
    if conflicts := find_conflicts(day):
        raise AssertionError(f"the day's timetable breaks a rule: {conflicts[0]}")
    return day


def _counted(templates: Templates, period: int, phase: int) -> Copies:
    """A period's trains, with each route within one of its due. A part of an uneven hour may not be."""
    copies = templates.laid(period, phase)
    end_s, surplus = templates.services[period].end_s, templates.surplus(copies)
    parts = []
    for flow in np.unique(templates.flow[templates.period == period]):
        own, trains = np.flatnonzero(templates.flow == flow), templates.flow[copies.templates] == flow
        beyond = end_s + (templates.passes[own] + phase - end_s) % HOUR
        offered = joined([Copies(copies.templates[trains], copies.times[trains]), Copies(own, beyond)])
        wrong = np.sign(surplus[flow]) * np.ceil(max(abs(surplus[flow]) - 1 - TOLERANCE, 0))
        kept = np.argsort(offered.times, kind="stable")[: int(trains.sum() - wrong)]
        parts.append(Copies(offered.templates[kept], offered.times[kept]))
    return joined(parts)


def _thinned(templates: Templates, copies: Copies, conflicts: Follows) -> Copies:
    """Without the train nearest to each conflict, among those whose routes can spare one."""
    kept, surplus = np.ones(len(copies.times), dtype=bool), templates.surplus(copies)
    period, flow = templates.period[copies.templates], templates.flow[copies.templates]
    eased: set[tuple[int, int]] = set()
    for ahead, behind in zip(conflicts.ahead, conflicts.behind, strict=True):
        sides = {(int(period[t]), int(templates.direction[copies.templates[t]])) for t in (ahead, behind)}
        if not sides & eased:  # one train fewer may be enough for all of a period's conflicts
            eased |= sides
            rivals = np.zeros(len(templates.trains), dtype=bool)
            for gate in templates.gates:
                rivals[gate.templates] |= np.isin(copies.templates[[ahead, behind]], gate.templates).all()
            near = np.flatnonzero(rivals[copies.templates] & np.isin(period, period[[ahead, behind]]))
            away = np.abs(copies.times[near] - copies.times[behind])
            train = near[np.lexsort((away, surplus[flow[near]] < -TOLERANCE))[0]]
            kept[train] = False
    return Copies(copies.templates[kept], copies.times[kept])


def _relieved(templates: Templates, copies: Copies, retimed: Retimed, reference: int) -> np.ndarray:
    """Shortens the gaps before the trains that a join overloads, for as long as that helps."""

    def day_at(times: np.ndarray) -> JoinedDay:
        return JoinedDay.of(templates.services, reference, day_trains(templates, copies, times))

    def measured(times: np.ndarray) -> Crowding:
        return crowding(templates, Copies(copies.templates, times), day_at(times), flows)

    has_joins = any(before.end_s == after.start_s for before, after in pairwise(templates.services))
    if not (has_joins and len(copies.times)):
        return retimed.times
    day = day_at(retimed.times)
    flows = day_arrivals(day.scenarios, day.hours).mean
    now = measured(retimed.times)
    for _ in range(JOINING.relief_rounds):
        if not now.excess:
            break
        tried = retime(templates, copies, now.relief)
        then = measured(tried.times)
        if (
            len(tried.conflicts.ahead)
            or len(tried.too_long.ahead) > len(retimed.too_long.ahead)
            or then.excess >= now.excess
        ):
            break
        retimed, now = tried, then
    return retimed.times


def day_trains(templates: Templates, copies: Copies, times: np.ndarray) -> list[DayTrain]:
    """In the order of ``copies``, and numbered in the order in which they pass the reference point."""
    trains, counts, digits = {}, [0, 0], max(len(str(len(times))), 3)
    for index in np.argsort(times, kind="stable").tolist():
        template, time = int(copies.templates[index]), int(times[index])
        train = templates.trains[template].shifted(time - int(templates.passes[template]))
        counts[train.direction] += 1
        name = f"{'UD'[train.direction]}{counts[train.direction]:0{digits}}"
        period, moved = int(templates.period[template]), time - int(copies.times[index])
        trains[index] = DayTrain(
            name,
            train.route,
            train.formation,
            train.direction,
            train.calls,
            period,
            reference_s=time,
            moved_s=moved,
            is_extra=template >= templates.in_hours,
        )
    return [trains[index] for index in range(len(times))]
