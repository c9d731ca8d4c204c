"""A broken rule of a timetable, in a planner's words."""

import math
from typing import NamedTuple

from railopt.model.demand import DIRECTIONS
from railopt.timetable.checker import Conflict
from railopt.timetable.trains import Timetable
from railopt.words import clock, counted, figure

_MESSAGES = {
    "running": "{train} takes {value} s from {station} to its next call, where the running time is {limit} s",
    "holds": "{train} stops for {value} s at {station}, where the dwell is {limit} s",
    "holds in all": "{train} is held for {value} s in all, over the limit of {limit} s",
    "headway": "{behind} leaves {station} {value} s after {train}, under the headway of {limit} s",
    "headway end": "{behind} reaches {station} {value} s after {train}, under the headway of {limit} s",
    "headway order": "{behind} overtakes {train} on the section that leads to {station}",
    "platform": (
        "{behind} reaches {station} {value} s after {train} has left, under the clearance of {limit} s"
    ),
    "platform taken": "{behind} reaches {station} before {train} has left",
    "platform loop": "{behind} reaches {station} before {train} or another has cleared a track of its loop",
    "single_track": (
        "{behind} takes the single track at {station} {value} s after {train} has left it the other way, "
        "under the clearance of {limit} s"
    ),
    "single_track taken": "{behind} takes the single track at {station} while {train} is on it the other way",
    "crossing arrives": (
        "{behind} reaches {station} {value} s after {train} has left the other way, where crossing takes "
        "{limit} s"
    ),
    "crossing leaves": (
        "{behind} leaves {station} {value} s after {train} has come in the other way, where crossing takes "
        "{limit} s"
    ),
    "turnback": "{behind} ends at {station} {value} s after {train}, under the turnback's {limit} s",
    "round": "{train} leaves {station} {value} s past a multiple of {limit} s",
    "even_gaps": "the gaps of {subject} at {station} differ by {value} s, over {limit} s",
    "max_gap": (
        "no train leaves {station} going {way} for {value_min} min from {time}, over the limit of {limit_min}"
    ),
    "max_gap endless": "no train leaves {station} going {way} after {time}",
    "turnback_tracks": "{value} sets stand at {station} at {time}, where there is room for {limit}",
    "turnaround time": (
        "the set of {train} has {value} s to become {behind} at {station}, and needs {limit} s"
    ),
    "turnaround place": (
        "the set of {train} ends at {station}, and its next train, {behind}, starts elsewhere"
    ),
    "turnaround stock": "the set of {train} changes its formation or its owner to work {behind}",
    "depot begins": "block {subject} begins at {station}, which has no depot",
    "depot ends": "block {subject} ends at {station}, which has no depot",
    "depot room": "the depot at {station} has {value} sets in it, and room for {limit}",
    "depot balance": "{station} begins the day with {limit} of the {subject} sets, and ends it with {value}",
    "fleet": "the day takes {value} {detail} of the {subject} fleet, which has {limit}",
    "route formation": "{train} has a formation that the route {subject} does not allow",
    "route ends": "{train} runs neither between the ends of its route, {subject}, nor from or to a depot",
    "route mixed": "the route {subject} is to keep one formation, and runs several",
    "route calls": "{train} calls at {station}, which its route, {subject}, passes",
    "route passes": "{train} passes {station}, where its route, {subject}, calls",
    "route empty ends": "the empty train {train} begins or ends at {station}, which has no turnback or depot",
    "route empty calls": "the empty train {train} stops at {station}, which has no passing loop",
    "repeating earlier": "no train like {train} leaves {station} an hour before it, at {exact_time}",
    "repeating later": "no train like {train} leaves {station} an hour after it, at {exact_time}",
    "repeating too few": (
        "the route {subject} has {trains} going {way} in the hour from {time}, under its least of {limit}"
    ),
    "repeating too many": (
        "the route {subject} has {trains} going {way} in the hour from {time}, over its most of {limit}"
    ),
    "repeating uneven": (
        "the gaps of {subject} going {way} from {station} differ by {value} s in the hour from {time}, "
        "where even_gaps allows {limit} s"
    ),
    "service": "no train takes {riders} on from {station}",
}


class BrokenRule(NamedTuple):
    rule: str
    place: str
    message: str
    kind: str
    """The same for breaches that are alike."""
    excess: float
    """By how much it is broken, to find the worst of a kind."""


def in_words(timetable: Timetable, conflict: Conflict) -> BrokenRule:
    network, rule, station = timetable.network, conflict.rule, conflict.station
    detail = {
        "holds": "in all" * (station is None),
        "max_gap": "endless" * math.isinf(conflict.value),
        "fleet": "",
    }.get(rule, conflict.detail)
    trains = [timetable.trains[index].id for index in conflict.trains] or [""]
    words = {
        "train": trains[0],
        "behind": trains[-1],
        "station": "" if station is None else network.names[station],
        "way": "" if conflict.direction is None else DIRECTIONS[conflict.direction],
        "time": clock(conflict.time_s or 0),
        "exact_time": clock(conflict.time_s or 0, seconds=True),
        "trains": counted(conflict.value, "train"),
        "subject": conflict.subject,
        "detail": conflict.detail,
        "riders": counted(max(round(conflict.value), 1), "rider") if rule == "service" else "",
        **{key: figure(amount) for key, amount in (("value", conflict.value), ("limit", conflict.limit))},
        **{
            key: figure(amount / 60)
            for key, amount in (("value_min", conflict.value), ("limit_min", conflict.limit))
        },
    }
    kind = f"{rule} {detail}".strip()
    place = words["station"] or words["train"] or conflict.subject
    return BrokenRule(
        rule, place, _MESSAGES[kind].format_map(words), kind, abs(conflict.value - conflict.limit)
    )
