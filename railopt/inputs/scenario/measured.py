"""``delays.measured``: fits the rates that a scenario leaves out, and says where the data do not fit."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from railopt.inputs.timetable.measured import MeasuredFile
from railopt.limits import MAX_RECOVERY
from railopt.model.scenario import Scenario
from railopt.model.settings import DelayFit, DelaySettings
from railopt.timetable.day.delays.fitting import RATES, fitted, free, held, offset_s, own_delays_s
from railopt.timetable.day.delays.measured import MeasuredTrain, Stops, measured_stops
from railopt.words import counted, first_few

LEAST_STOPS = 100
"""With fewer, even the ordinary stop's mean is uncertain by over a tenth."""
FEW_INCIDENTS = 10
"""With fewer, their rate and their length are each uncertain by over a third."""
DOUBTFUL_S, UNFIT_S = 5, 60
"""Misfits at every stop. The first comes to a minute in twelve stops, and the second in one."""
ODD_PLACE_S, ODD_PLACE_STOPS = 30, 10
"""A place stands out if the median of so many stops there is a usual dwell from that of all."""
_CHECK = "Set run_s_to_next and dwell_s to the measured trains' usual times."
_CURES = {
    "ends": "Add more dates, with the calls between each train's ends.",
    "missing_times": "Many lack a departure there or at the station before. Add those.",
    "other_trains": "Many are close to another train. Add quieter hours, or check min_headway_s.",
    "timetable": "Many are not late. Add more dates; or if trains do not wait, set early_running = true.",
}


def with_fitted_delays(scenarios: list[Scenario], given: Collection[str]) -> list[Scenario]:
    """``given`` are the keys of ``[delays]``. All periods get one fit. Raises ``InputError``."""
    first, settings = scenarios[0], scenarios[0].day.delays
    if settings is None or settings.measured is None:
        return scenarios
    file, name = MeasuredFile(settings.measured, first.network, first.day.reading), settings.measured.name
    stops, keys = measured_stops(first, file.measured), tuple(key for key in RATES if key not in given)
    settings = fitted(stops, settings, keys)
    fit = _account(file.measured, stops, settings, keys)
    if keys:
        _check(file, stops, settings, fit)
        doubts = [*_data_doubts(file.measured, stops, settings, fit), *_misfits(scenarios, stops, settings)]
    else:
        doubts = [
            f"nothing is fitted, as [delays] gives all of {', '.join(RATES)}. Remove those to be fitted."
        ]
    warnings = (*file.warnings, *(f"{name}: {doubt}" for doubt in doubts))
    return [
        replace(
            each,
            day=replace(each.day, delays=settings, delay_fit=fit),
            source=replace(each.source, warnings=(*each.source.warnings, *warnings)),
        )
        for each in scenarios
    ]


def _account(
    trains: Sequence[MeasuredTrain], stops: Stops, settings: DelaySettings, keys: tuple[str, ...]
) -> DelayFit:
    by_train, by_timetable = held(stops, settings)
    left_out = {
        "ends": 2 * len(trains),
        "missing_times": sum(len(train.calls) - 2 for train in trains) - len(stops.station),
        "other_trains": int(by_train.sum()),
        "timetable": int(by_timetable.sum()),
    }
    dates, used = len({train.date for train in trains}), int(free(stops, settings).sum())
    return DelayFit(keys, dates, len(trains), used, tuple(left_out.items()))


def _check(file: MeasuredFile, stops: Stops, settings: DelaySettings, fit: DelayFit) -> None:
    usual_s = float(np.median(stops.excess_s)) if len(stops.excess_s) else 0.0
    is_capped = "recovery" in fit.keys and settings.recovery == MAX_RECOVERY
    is_apart = fit.stops >= LEAST_STOPS and abs(offset_s(own_delays_s(stops, settings))) > UNFIT_S
    if is_apart or (is_capped and fit.stops):
        cause = f"from one departure to the next, trains usually take {_more(usual_s)} than in the scenario"
        raise file.grid.error(f"{cause}, and no rates fit that", _CHECK)
    if fit.stops < LEAST_STOPS:
        counts = {reason: count for reason, count in fit.left_out if reason != "ends"}
        is_small = fit.stops + sum(counts.values()) < LEAST_STOPS
        cause = f"the fit can use {counted(fit.stops, 'stop')}, and needs {LEAST_STOPS}"
        raise file.grid.error(cause, _CURES["ends" if is_small else max(counts, key=counts.__getitem__)])


def _data_doubts(
    trains: Sequence[MeasuredTrain], stops: Stops, settings: DelaySettings, fit: DelayFit
) -> Iterator[str]:
    if not any(call.departure_s % 60 > 0 for train in trains for call in train.calls):
        yield "its times are in whole minutes, so the rounding is fitted as delay. Give them to the second."
    if not settings.early_running and np.isinf(stops.due_s).all():
        yield (
            "it has no scheduled times, so waits for the timetable are fitted as delay. Add the column "
            "scheduled_departure; or if trains do not wait, set early_running = true."
        )
    incidents = fit.stops * settings.incidents_per_1000_stops / 1000
    if incidents < FEW_INCIDENTS and {"incidents_per_1000_stops", "incident_s"} & set(fit.keys):
        yield (
            f"the fit rests on about {counted(round(incidents), 'incident')}, so it tells little of them. "
            "Add more dates, or give incidents_per_1000_stops and incident_s."
        )
    if settings.rider_s and "stop_s" in fit.keys:
        yield (
            "its stops include the time that crowds took, and rider_s adds that again where a crowd outlasts "
            "the dwell. Remove rider_s, or give stop_s."
        )


def _misfits(scenarios: Sequence[Scenario], stops: Stops, settings: DelaySettings) -> Iterator[str]:
    if len({(each.network.stations, each.network.sections) for each in scenarios}) > 1:
        yield "the periods differ in their stations or times, and all trains are fitted against the first's."
    delays_s = own_delays_s(stops, settings)
    if abs(start_s := offset_s(delays_s)) > DOUBTFUL_S:
        yield (
            f"from one departure to the next, quick trains take {_more(start_s)} than the simulation's, so "
            f"its spread will be wrong. {_CHECK}"
        )
    simulated_s = settings.stop_s + settings.incidents_per_1000_stops / 1000 * settings.incident_s
    if abs(missed_s := float(delays_s.mean()) - simulated_s) > DOUBTFUL_S:
        yield f"the mean stop takes {_more(missed_s)} than the simulation's. Leave more rates to the fit."
    if odd := list(_odd_places(scenarios[0].network.names, stops, settings)):
        yield (
            "some places are far from the scenario's times, and that is fitted as delay everywhere: "
            f"{first_few(odd, mark=';')}. {_CHECK}"
        )


def _odd_places(names: Sequence[str], stops: Stops, settings: DelaySettings) -> Iterator[str]:
    places = np.column_stack([stops.before, stops.station])[free(stops, settings)]
    delays_s = own_delays_s(stops, settings)
    beyond_s = delays_s - np.median(delays_s)
    for before, station in np.unique(places, axis=0):
        own_s = beyond_s[(places == (before, station)).all(axis=1)]
        if len(own_s) >= ODD_PLACE_STOPS and abs(usual_s := float(np.median(own_s))) > ODD_PLACE_S:
            yield f"{names[before]} to {names[station]}, {_more(usual_s)}"


def _more(seconds: float) -> str:
    return f"{abs(seconds):,.0f} s {'more' if seconds > 0 else 'less'}"
