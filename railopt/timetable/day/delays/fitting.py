"""Fits the simulation's rates to measured stops. docs/measured.md has the method.

In the simulation a stop's excess is its own delay, less ``recovery`` x the run before it. The own delay is
exponential with mean a, and with chance p has another of mean b on top. That is the same as a mixture of the
two exponentials in which b has the weight p b / (b - a), and such a mixture is fitted by
expectation-maximisation.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from railopt.limits import MAX_RECOVERY
from railopt.model.demand import Floats
from railopt.model.network import Flags
from railopt.model.settings import DelaySettings
from railopt.timetable.day.delays.measured import Stops

RATES = {"recovery": 4, "stop_s": 2, "incidents_per_1000_stops": 2, "incident_s": 1}
"""The keys that can be fitted, and the decimals to which each is kept."""
USUAL = np.linspace(0.1, 0.8, 15)
"""The quantiles of ordinary stops. Below them are faulty records, and above them incidents."""
RECOVERY_ROUNDS, MIXTURE_ROUNDS = 20, 300
"""Each is several times what it takes to settle, where the data tell the rates apart."""
RESOLUTION_S = 0.5
"""Times are in whole seconds, so no exponential is taken to be narrower."""


def held(stops: Stops, settings: DelaySettings) -> tuple[Flags, Flags]:
    """The stops at which the quickest train would wait for another; and of the rest, for its time."""
    quickest_s = -settings.recovery * stops.run_s
    by_train = stops.ahead_s > quickest_s
    return by_train, ~by_train & (stops.due_s > quickest_s) & (not settings.early_running)


def free(stops: Stops, settings: DelaySettings) -> Flags:
    by_train, by_timetable = held(stops, settings)
    return ~(by_train | by_timetable)


def own_delays_s(stops: Stops, settings: DelaySettings) -> Floats:
    """Of the free stops."""
    return (stops.excess_s + settings.recovery * stops.run_s)[free(stops, settings)]


def offset_s(delays_s: Floats) -> float:
    """Where an exponential with the same ordinary stops would start: the intercept of their Q-Q plot."""
    return float(np.polyfit(-np.log1p(-USUAL), np.quantile(delays_s, USUAL), 1)[1])


def fitted(stops: Stops, settings: DelaySettings, keys: Collection[str]) -> DelaySettings:
    """With those of ``RATES`` that are in ``keys``. They mean nothing if few stops are then free."""
    for _ in range(RECOVERY_ROUNDS if "recovery" in keys else 0):
        if len(delays_s := own_delays_s(stops, settings)):
            recovery = settings.recovery - offset_s(delays_s) / float(stops.run_s.mean())
            settings = replace(
                settings, recovery=round(min(max(0.0, recovery), MAX_RECOVERY), RATES["recovery"])
            )
    if not len(delays_s := own_delays_s(stops, settings)):
        return settings
    rates = _mixture(delays_s, settings, keys)
    kept = {key: round(rate, RATES[key]) if key in keys else rate for key, rate in rates.items()}
    return replace(settings, **kept)  # type: ignore[arg-type]


def _mixture(delays_s: Floats, given: DelaySettings, keys: Collection[str]) -> dict[str, float]:
    """A negative delay counts as an ordinary stop's, so the mean is kept."""
    mean_s, median_s = float(delays_s.mean()), max(float(np.median(delays_s)), 0.0)
    stop_s = median_s if "stop_s" in keys else given.stop_s
    incident_s = max(float(delays_s.max()), RESOLUTION_S) if "incident_s" in keys else given.incident_s
    chance = given.incidents_per_1000_stops / 1000
    for _ in range(MIXTURE_ROUNDS):
        if "incidents_per_1000_stops" in keys and incident_s:
            chance = min(max(0.0, (mean_s - stop_s) / incident_s), 1.0)
        shares = _long_shares(delays_s, stop_s, chance, incident_s)
        if "stop_s" in keys:
            stop_s = max(0.0, float(np.average(delays_s, weights=1 - shares)))
        if "incident_s" in keys and shares.any():
            incident_s = float(np.average(delays_s, weights=shares))
    if "incident_s" in keys and not chance:
        incident_s = 0.0
    return {"stop_s": stop_s, "incidents_per_1000_stops": 1000 * chance, "incident_s": incident_s}


def _long_shares(delays_s: Floats, stop_s: float, chance: float, incident_s: float) -> Floats:
    """By stop, the chance that it is of the longer exponential. One stop's weight stays with the shorter."""
    stop_s = max(stop_s, RESOLUTION_S)
    if not chance or incident_s <= stop_s:
        return np.zeros(len(delays_s))
    weight = min(chance * incident_s / (incident_s - stop_s), 1 - 1 / (len(delays_s) + 1))
    odds = (
        (1 - weight) / weight * incident_s / stop_s * np.exp(delays_s.clip(0) * (1 / incident_s - 1 / stop_s))
    )
    return np.where(delays_s > 0, 1 / (1 + odds), 0.0)
