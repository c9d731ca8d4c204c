"""Where a day's trains call, as a picture and in words."""

from collections.abc import Sequence
from functools import partial

from railopt.model.network import Network
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.stops import StoppingPattern, stopping_patterns, stops_chart
from railopt.reporting.charts.timetable.trains import TrainRun
from railopt.reporting.document import Block, Chart, Heading, Paragraph, Table

PATTERNS_SHOWN = 12
"""As many as can be followed across a page."""


def stop_blocks(network: Network, runs: Sequence[TrainRun]) -> list[Block]:
    """Nothing, where every train with riders calls everywhere on its way."""
    patterns = stopping_patterns(runs)
    if not any(pattern.passes for pattern in patterns):
        return []
    shown, rest = patterns[:PATTERNS_SHOWN], patterns[PATTERNS_SHOWN:]
    shown.sort(key=lambda pattern: pattern.runs[0].hue)
    text = (
        "Trains are counted both ways. One that runs part of its route counts with those that run all of it."
    )
    if rest:
        trains = f.counted(sum(len(pattern.runs) for pattern in rest), "train")
        text = (
            f"These are the {len(shown)} most frequent of {len(patterns):,} stopping patterns, counted both "
            f"ways. The working timetable also has the other {len(rest):,}, with {trains}."
        )
    rows = [
        (
            pattern.label,
            f.fixed(len(pattern.runs)),
            network.names[pattern.calls[0]],
            network.names[pattern.calls[-1]],
            _stops_in_words(network, pattern) + _restrictions_in_words(network, pattern),
        )
        for pattern in shown
    ]
    return [
        Heading("Stops"),
        Paragraph(text),
        Chart("stops", "Where the trains call.", partial(stops_chart, network, shown)),
        Table(("Route", "Trains", "From", "To", "On the way"), rows, "lrl"),
    ]


def _stops_in_words(network: Network, pattern: StoppingPattern) -> str:
    """By its calls or by its passes, whichever are fewer."""
    calls, passes = ([network.names[s] for s in each] for each in (pattern.calls[1:-1], pattern.passes))
    if not passes:
        return "calls everywhere"
    if not calls:
        return "non-stop"
    return f"calls only at {f.listed(calls)}" if len(calls) < len(passes) else f"passes {f.listed(passes)}"


def _restrictions_in_words(network: Network, pattern: StoppingPattern) -> str:
    stations = [network.names[station] for station in pattern.calls if station in pattern.restricted]
    return f"; some only set down or pick up at {f.listed(stations)}" if stations else ""
