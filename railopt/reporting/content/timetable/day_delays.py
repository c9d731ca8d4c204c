"""What a day's simulated delays come to: how late its trains are, and what makes them so."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.punctuality import punctuality_map
from railopt.reporting.charts.timetable.trains import TrainRun
from railopt.reporting.content.timetable.day_diagrams import by_delay
from railopt.reporting.document import Block, Chart, Heading, Paragraph, Table
from railopt.studies.day.given_delays import AFFECTED_S, Spread
from railopt.studies.day.punctuality import Punctuality, Timekeeping
from railopt.studies.day.replayed import Replay
from railopt.timetable.trains import HOUR
from railopt.words import clock

PLACES_SHOWN = 3
"""Of each kind, so that the table fits a terminal. The JSON has them all."""
DWELLS_SHOWN = 5
_WAITS = {
    "Turn": {
        "turnaround": "its set",
        "turnback": "the turnback's headway",
        "turnback_tracks": "a turnback track",
    },
    "Section": {"headway": "the train ahead", "single_track": "the single track"},
    "Stop": {"platform": "the platform", "crossing": "a crossing move"},
}
"""By the kind of place and the rule, what a train waits for."""


def delays_in_brief(replay: Replay) -> list[Block]:
    """Nothing, without ``[delays]``."""
    if (punctuality := replay.punctuality) is None:
        return []
    return [
        Heading("Delays"),
        *map(Paragraph, _least_punctual(punctuality)),
        *([Paragraph(_spread_in_words(replay.spread))] if replay.spread else []),
        *_knock_ons(punctuality),
        *_short_dwells(punctuality),
        *_between_lines(replay, punctuality),
    ]


def delay_blocks(replay: Replay, runs: Sequence[TrainRun]) -> list[Block]:
    if (punctuality := replay.punctuality) is None:
        return []
    caption = "The share of arrivals that are on time, by station and by the half hour in which they are due."
    diagrams = list(by_delay(replay.spread, runs)) if replay.spread else []
    return [
        *delays_in_brief(replay),
        *[Heading("The given delays")] * bool(diagrams),
        *diagrams,
        Heading("Punctuality"),
        Chart("punctuality", caption, partial(punctuality_map, replay.day, punctuality)),
        _timekeeping("Due", _by_hour(punctuality)),
        _timekeeping("Station", punctuality.by_station),
    ]


def _by_hour(punctuality: Punctuality) -> dict[str, Timekeeping]:
    return {f"{clock(start_s)}-{clock(start_s + HOUR)}": own for start_s, own in punctuality.by_hour.items()}


def _least_punctual(punctuality: Punctuality) -> Iterator[str]:
    if punctuality.outcome.mean("on_time") < 1:
        (hour, then), (station, there) = (
            min(groups.items(), key=lambda group: group[1].on_time)
            for groups in (_by_hour(punctuality), punctuality.by_station)
        )
        yield (
            f"The least punctual hour is {hour}, with {f.percent(then.on_time, 1)} of arrivals on time. "
            f"The least punctual station is {station}, with {f.percent(there.on_time, 1)}."
        )


def _timekeeping(heading: str, groups: Mapping[str, Timekeeping]) -> Table:
    rows = [
        (label, f.fixed(own.arrivals), f.percent(own.on_time, 1), f.fixed(own.mean_delay_s))
        for label, own in groups.items()
    ]
    return Table((heading, "Arrivals", "On time", "Mean delay (s)"), rows, "lr")


def _spread_in_words(spread: Spread) -> str:
    if not spread.worst_s:
        return f"On a day with no random delays, the given ones make no train {AFFECTED_S} s later."
    text = (
        f"On a day with no random delays, the given ones make {f.counted(len(spread.worst_s), 'train')} at "
        f"least {AFFECTED_S} s later. With each at its latest, that is {f.fixed(spread.train_minutes, 1)} "
        f"train-minutes. The first delay begins at {clock(spread.begins_s)}, and the service "
    )
    if spread.recovery_s is None:
        return f"{text}does not recover before the day ends."
    return f"{text}takes {f.fixed(spread.recovery_s / 60)} min to recover, until {clock(spread.ends_s)}."


def _knock_ons(punctuality: Punctuality) -> list[Block]:
    rows = []
    for kind, waits in _WAITS.items():
        for each in [each for each in punctuality.knock_ons if each.rule in waits][:PLACES_SHOWN]:
            place = f"{' to '.join(each.stations)}, {each.direction}"
            rows.append((kind, place, waits[each.rule], f.fixed(each.delay_s / 60, 1), each.worst_train))
    if not rows:
        return [Paragraph("No train passes delay on to another.")]
    total_min = sum(each.delay_s for each in punctuality.knock_ons) / 60
    return [
        Paragraph(f"Trains pass on {f.fixed(total_min, 1)} min of delay a day, most of all at these places."),
        Table(("Place", "Where", "A train waits for", "Min a day", "Held most"), rows, "lllrl"),
    ]


def _short_dwells(punctuality: Punctuality) -> list[Block]:
    if not (dwells := punctuality.short_dwells):
        return []
    rows = [
        (
            f"{each.station}, {each.direction}",
            f.fixed(each.calls),
            f.fixed(each.overrun_s / 60, 1),
            f"{each.worst_train} at {clock(each.worst_arrival_s)} has {each.worst_stop_s} s, and needs "
            f"{f.fixed(each.worst_stop_s + each.worst_overrun_s)}",
        )
        for each in dwells[:DWELLS_SHOWN]
    ]
    text = f"The dwell is too short for the crowd at {f.counted(sum(each.calls for each in dwells), 'call')}."
    return [
        Paragraph(text + " These stops overrun most." * bool(dwells[DWELLS_SHOWN:])),
        Table(("Stop", "Calls", "Min over a day", "At worst"), rows, "lrrl"),
    ]


def _between_lines(replay: Replay, punctuality: Punctuality) -> list[Block]:
    if not (lines := punctuality.between_lines):
        return []
    rows = []
    for line, taken_s in lines.items():
        total_s = sum(taken_s.values())
        share = f.percent((total_s - taken_s[line]) / total_s if total_s else None)
        seconds = (f.fixed(each, 1) for each in (total_s, *taken_s.values()))
        rows.append((f.title(replay.day.scenario, line), *seconds, share))
    origins = (f"Began on {line}" for line in next(iter(lines.values())))
    return [Table(("Arrivals on", "Mean delay (s)", *origins, "From other lines"), rows, "lr")]
