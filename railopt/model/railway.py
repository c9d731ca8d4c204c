"""The keys that describe a railway on which trains differ, and its day: which a scenario uses, and how."""

from collections.abc import Sequence
from typing import Any

from railopt.model.scenario import Scenario
from railopt.model.settings import DelaySettings
from railopt.words import clock


def railway_keys(scenario: Scenario) -> dict[str, Any]:
    """Each that is not at its default, with its value. A section is its two stations, going up."""
    stations, sections, names = scenario.network.stations, scenario.network.sections, scenario.network.names
    day = scenario.day
    routes, ends = scenario.routes, [(names[each.start], names[each.end], each) for each in sections]
    keys = {
        "run_s_from_next": [[a, b, each.down_run_s] for a, b, each in ends if each.down_run_s is not None],
        "passing_loop": [each.name for each in stations if each.passing_loop],
        "single_track_to_next": [[a, b] for a, b, each in ends if each.single_track],
        "crossing_s": {each.name: each.crossing_s for each in stations if each.crossing_s},
        "stop_loss_s": {each.name: each.stop_loss_s for each in stations if each.stop_loss_s},
        "passes": {each.name: [names[s] for s in each.passes] for each in routes if each.passes},
        "may_pass": {each.name: [names[s] for s in each.may_pass] for each in routes if each.may_pass},
        "cost_per_trainset_day": {
            line.name: line.cost_per_trainset_day for line in scenario.lines if line.cost_per_trainset_day
        },
        "empty_trains": day.empty_trains,
        "shift_weight": day.shift_weight,
        "start_from": day.start_from and day.start_from.name,
        "change": day.change and _window(day.change),
        "repeating": [_window(span) for span in day.repeating],
        "delays": day.delays and _delays(day.delays, names),
        "on_time": scenario.rules.on_time,
        "profile": {_window((start_s, end_s)): factor for start_s, end_s, factor in day.profile},
        "reversed_from": day.reversed_from_s is not None and clock(day.reversed_from_s),
        "effort": scenario.search.effort != 1 and scenario.search.effort,
    }
    limit = {} if day.most_changes is None else {"most_changes": day.most_changes}  # 0 is a limit too
    return {key: value for key, value in keys.items() if value} | limit


def _delays(delays: DelaySettings, names: Sequence[str]) -> dict[str, Any]:
    given = [each._asdict() | {"station": names[each.station]} for each in delays.given]
    return vars(delays) | {"given": given, "measured": delays.measured and delays.measured.name}


def _window(span: tuple[int, int]) -> str:
    return "-".join(map(clock, span))
