"""How the keys for expresses, loops, single track and the like were read, in words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from railopt.model.network import Network
from railopt.model.railway import railway_keys
from railopt.model.scenario import Scenario
from railopt.model.settings import DelaySettings
from railopt.words import counted, figure, first_few

MOST_NAMED = 12
"""The stations or sections that one sentence names."""


def railway_facts(scenario: Scenario) -> Iterator[str]:
    """A sentence for each such key that the scenario uses."""
    keys, network = railway_keys(scenario), scenario.network
    if runs := keys.get("run_s_from_next"):
        times = (f"{end} to {start}, {figure(run_s)} s" for start, end, run_s in runs)
        yield f"Running times that differ going down: {first_few(times, MOST_NAMED, mark=';')}."
    if loops := keys.get("passing_loop"):
        yield f"Passing loops: {first_few(loops, MOST_NAMED)}."
    if "single_track_to_next" in keys:
        yield f"Stretches of single track: {first_few(_stretches(network), MOST_NAMED, mark=';')}."
    if crossings_s := keys.get("crossing_s"):
        yield f"Between an arrival and an opposite departure: {_by_value(crossings_s, network)}."
    if losses_s := keys.get("stop_loss_s"):
        yield f"Beyond its dwell, passing a station saves a train {_by_value(losses_s, network)}."
    for key, verb in (("passes", "passes"), ("may_pass", "may pass")):
        for route, stations in keys.get(key, {}).items():
            named = first_few(stations, MOST_NAMED)
            yield f"Route {route} {verb} {counted(len(stations), 'station')}: {named}."
    for line, cost in keys.get("cost_per_trainset_day", {}).items():
        yield f"Each {line} set that a day uses costs {figure(cost)} {scenario.currency}".rstrip() + "."
    if "empty_trains" in keys:
        yield "A planned day may have empty trains."
    if weight := keys.get("shift_weight"):
        yield f"Riders know the times: a minute from their wished time weighs {weight:g} minutes aboard."
    if file := keys.get("start_from"):
        yield f"A planned day starts from the trains of {file}."
    if window := keys.get("change"):
        yield f"A planned day changes only trains that set out in {window}."
    if (most := keys.get("most_changes")) is not None:
        yield f"A planned day removes at most {counted(most, 'train')}, and adds at most as many."
    if windows := keys.get("repeating"):
        yield (
            f"Trains repeat every hour in {first_few(windows, MOST_NAMED)}, where each route keeps its "
            "even_gaps and its own least and most trains an hour."
        )
    if profile := keys.get("profile"):
        bands = first_few(
            (f"{window}, {factor:g}" for window, factor in profile.items()), MOST_NAMED, mark=";"
        )
        yield f"Over a day, riders come at these factors on the hourly demand, and at no other time: {bands}."
    if time := keys.get("reversed_from"):
        yield f"From {time}, each trip runs the other way."
    if effort := keys.get("effort"):
        yield f"A day's search takes {effort:g} times its usual steps."
    if scenario.day.delays:
        yield from _delay_facts(scenario.day.delays, network)
    if least := keys.get("on_time"):
        yield f"At least {100 * least:g}% of a day's arrivals have to be on time."


def _delay_facts(delays: DelaySettings, network: Network) -> Iterator[str]:
    yield (
        f"Delays are simulated over {counted(delays.days, 'day')}, on which trains keep their order and "
        f"nobody dispatches. An arrival is on time if it is at most {figure(delays.on_time_s)} s late."
    )
    if delays.stop_s:
        yield f"Each call has a delay of its own, with a mean of {figure(delays.stop_s)} s."
    if delays.incidents_per_1000_stops and delays.incident_s:
        yield (
            f"Incidents come at {delays.incidents_per_1000_stops:.3g} in 1,000 calls, and last a mean of "
            f"{figure(delays.incident_s)} s."
        )
    if delays.door_s or delays.rider_s:
        yield (
            f"A stop needs {figure(delays.door_s)} s, and {figure(delays.rider_s)} s more for each rider who "
            "gets on or off at a door."
        )
    if delays.recovery:
        yield f"A late train can make up {figure(100 * delays.recovery)}% of the scenario's running times."
    if delays.early_running:
        yield "A train waits for its time only at its first call, so it may run early."
    if delays.given:
        calls = (f"{g.train} at {network.names[g.station]}, {figure(g.seconds)} s" for g in delays.given)
        yield f"Delays given on every simulated day: {first_few(calls, MOST_NAMED, mark=';')}."


def _stretches(network: Network) -> list[str]:
    stations = defaultdict[int, list[int]](list)
    for section, stretch in network.stretch_of.items():
        stations[stretch] += network.section_ends(section)
    ends = ([station for station in own if own.count(station) == 1] for own in stations.values())
    return [" to ".join(network.names[station] for station in own) for own in ends]


def _by_value(seconds: Mapping[str, int], network: Network) -> str:
    """As in "45 s at Ash, Brook; 60 s at Cliff"."""
    stations = defaultdict[int, list[str]](list)
    for name, value_s in seconds.items():
        stations[value_s].append(name)
    parts = (
        f"{value_s} s at {'every station' if len(own) == len(network.names) else first_few(own, MOST_NAMED)}"
        for value_s, own in stations.items()
    )
    return first_few(parts, MOST_NAMED, mark=";")
