"""The rates that were fitted to ``delays.measured``, in words and for the JSON."""

from collections.abc import Iterator
from typing import Any

from railopt.model.scenario import Scenario
from railopt.timetable.day.delays.fitting import RATES
from railopt.words import counted

_REASONS = {
    "ends": "at a train's ends",
    "missing_times": "with a time missing",
    "other_trains": "where another train may have held it",
    "timetable": "where it may have waited for its time",
}


def fit_facts(scenario: Scenario) -> Iterator[str]:
    """Two sentences, if any rate was fitted."""
    delays, fit = scenario.day.delays, scenario.day.delay_fit
    if delays and delays.measured and fit and fit.keys:
        rates = ", ".join(f"{key} = {getattr(delays, key):g}" for key in fit.keys)
        yield f"Fitted to {delays.measured.name}: {rates}."
        left_out = ", ".join(f"{count:,} {_REASONS[reason]}" for reason, count in fit.left_out if count)
        yield (
            f"The fit rests on {counted(fit.stops, 'stop')} of {counted(fit.trains, 'train')} on "
            f"{counted(fit.dates, 'date')}. It leaves out {left_out}."
        )


def fit_data(scenario: Scenario) -> dict[str, Any]:
    """``fitted_delays``, if the scenario has a measured file."""
    delays, fit = scenario.day.delays, scenario.day.delay_fit
    if not (delays and delays.measured and fit):
        return {}
    data = {
        "file": delays.measured.name,
        **{key: getattr(delays, key) for key in RATES},
        "fitted": list(fit.keys),
        "dates": fit.dates,
        "trains": fit.trains,
        "stops": fit.stops,
        "stops_left_out": dict(fit.left_out),
    }
    return {"fitted_delays": data}
