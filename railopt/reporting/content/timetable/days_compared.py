"""Timetables side by side on the same riders: what changed, and for whom."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.reporting import formats as f
from railopt.reporting.content.timetable.day_findings import window_in_words
from railopt.reporting.content.timetable.day_running import empty_cost, empty_km, empty_trains, service_count
from railopt.reporting.document import Block, Bullets, Heading, Paragraph, Table
from railopt.studies.day.comparison import ComparedDay, Comparison
from railopt.studies.day.given_delays import lacking
from railopt.timetable.trains import HOUR
from railopt.words import clock

NOTICED_S = 30
"""A smaller change in a journey's time is none that a rider would notice."""
STATIONS_SHOWN = 5
SURE_ERRORS = 2
"""Chance alone sets two equal days so many standard errors apart about one time in twenty."""
_AT_SAME_TIMES = "At the scenario's running times"


class _Measure(NamedTuple):
    label: str
    of: Callable[[ComparedDay], float]
    decimals: int = 0
    in_percent: bool = False
    """Whether its change is also given so."""
    of_the_served: bool = False
    """Whether it leaves out riders with no journey, so that its change means nothing where they differ."""


def side_by_side(comparison: Comparison) -> list[Block]:
    """With two days, it has the change from the first to the second."""
    days, rows = comparison.days, []
    is_pair = len(days) == 2
    for label, figure, decimals, in_percent, of_the_served in _measures(comparison):
        values = [float(figure(day)) for day in days]
        change = values[-1] - values[0] if math.isfinite(sum(values)) else math.inf
        changes = f.fixed(change, decimals, signed=True), f.change(*values[:2]) if in_percent else ""
        if of_the_served and not comparison.has_same_riders:
            changes = "", ""
        rows.append((label, *(f.fixed(value, decimals) for value in values), *changes * is_pair))
    notes = [*_other_hours(comparison), *_other_running(comparison), *_more_blocks(comparison)]
    notes += _simulated(comparison) if comparison.has_delays else ()
    return [
        Table(("", *(day.name for day in days), *("Change", "") * is_pair), rows, "lr"),
        Bullets(notes, "Like with like"),
    ]


def _measures(comparison: Comparison) -> Iterator[_Measure]:
    """Passenger cost can be negative, so its change is never a percentage.

    Where it is negative, it cancels part of the total, whose percentage would then overstate a change.
    So would running times that differ: the percentage is then of the total without them.
    """
    days, same_running = comparison.days, comparison.has_same_running
    scenario = days[0].whole.day.scenario
    operating, passenger = f.cost_labels(scenario)
    yield _Measure("Mean journey (min)", lambda day: day.whole.mean_journey_min, 2, of_the_served=True)
    if not same_running:
        yield _Measure(_AT_SAME_TIMES, lambda day: day.journey_at_scenario_times_min, 2, of_the_served=True)
    yield _Measure("Trains", lambda day: service_count(day.cut))
    if runs_empty := any(empty_trains(day.cut) for day in days):
        yield _Measure("Empty trains", lambda day: len(empty_trains(day.cut)))
        yield _Measure("Empty running (km)", lambda day: empty_km(day.cut), 1)
    yield _Measure("Trainsets out at once", lambda day: day.trainsets)
    yield _Measure("Mean wait (min)", lambda day: day.whole.ridership.mean_wait_min, 2, of_the_served=True)
    yield _Measure("Longest gap (min)", lambda day: day.whole.longest_wait.length_s / 60, 1)
    yield _Measure("Fullest train (%)", lambda day: 100 * day.whole.ridership.peak_loads.max(), 1)
    yield _Measure("Left behind", lambda day: day.whole.ridership.refused.sum())
    yield _Measure("Riders with no journey", lambda day: day.whole.ridership.unserved.sum())
    yield _Measure("Broken rules", lambda day: day.broken_rules)
    yield _Measure("Car-km", lambda day: day.cut.operation.car_km)
    yield _Measure(operating, lambda day: day.operator_cost, in_percent=comparison.has_same_riders)
    if any(day.trainset_cost for day in days):
        yield _Measure("Of that, the price of the trainsets", lambda day: day.trainset_cost)
    if runs_empty:
        yield _Measure("Of that, empty running", lambda day: empty_cost(day.cut))
    yield _Measure(passenger, lambda day: day.passenger_cost, of_the_served=True)
    has_base = all(day.passenger_cost >= max(day.slow_running.passenger_cost, 0) for day in days)
    yield _Measure(
        f.priced(scenario, "Total cost"),
        lambda day: day.total_cost,
        in_percent=has_base and same_running,
        of_the_served=True,
    )
    if not same_running:
        yield _Measure(
            _AT_SAME_TIMES, lambda day: day.cost_at_scenario_times, in_percent=has_base, of_the_served=True
        )
    if comparison.has_delays:
        yield _Measure(
            f.priced(scenario, "Expected total cost"),
            lambda day: day.expected_cost,
            in_percent=has_base and same_running,
            of_the_served=True,
        )
        yield _Measure("On time (%)", lambda day: 100 * day.on_time, 1)


def _other_hours(comparison: Comparison) -> Iterator[str]:
    for day in comparison.days:
        if day.left_out:
            yield (
                f"{day.name} runs for longer hours. Only {service_count(day.cut):,} of its "
                f"{f.counted(service_count(day.whole), 'train')} are counted: those that run in "
                f"{window_in_words(day.whole)}, or carry riders who come then."
            )


def _other_running(comparison: Comparison) -> Iterator[str]:
    first, *others = comparison.serving_most
    for day in others:
        if Comparison([first, day]).has_same_running:
            continue
        running_min = day.slow_running.journey_min - first.slow_running.journey_min
        own_min = day.journey_at_scenario_times_min - first.journey_at_scenario_times_min
        running = day.slow_running.cost - first.slow_running.cost
        own = day.cost_at_scenario_times - first.cost_at_scenario_times
        yield (
            f"{day.name} has {'quicker' if running_min < 0 else 'slower'} running times than {first.name}. "
            f"They account for {_change_in_words(day, running_min, running)}. The rest is the timetable's "
            f"own: {_change_in_words(day, own_min, own)}."
        )


def _change_in_words(day: ComparedDay, journey_min: float, cost: float) -> str:
    money = f.with_currency(day.whole.day.scenario, f.fixed(cost, signed=True))
    return f"{f.fixed(journey_min, 2, signed=True)} min a journey and {money} in total cost"


def _more_blocks(comparison: Comparison) -> Iterator[str]:
    for day in comparison.days:
        if day.cut.trainsets > day.trainsets:
            yield (
                f"{day.name} has {day.cut.trainsets:,} blocks, but at most {day.trainsets:,} are out at "
                f"once. So many sets are counted{' and priced' * bool(day.trainset_cost)}."
            )


def _simulated(comparison: Comparison) -> Iterator[str]:
    first, *others = comparison.serving_most
    for day in others if len(first.daily_costs) > 1 else ():
        yield (
            f"From {first.name} to {day.name}, the change in expected total cost has a standard error of "
            f"{f.money(day.whole.day.scenario, day.error_beside(first))}, over "
            f"{f.counted(len(day.daily_costs), 'pair')} of simulated days."
        )
    if len({tuple(each.place for each in lacking([day.whole.day])) for day in comparison.days}) > 1:
        yield "The days do not all have the same given delays, which favours a day that lacks one."


def not_ranked(comparison: Comparison) -> list[str]:
    """A day that strands riders is spared their cost."""
    most = comparison.serving_most[0]
    found = []
    for day in comparison.days:
        if day not in comparison.serving_most:
            served = most.whole.choices.served
            stranded = float(np.maximum(served - day.whole.choices.served, 0).sum())
            found.append(
                f"{day.name} leaves no journey for {f.percent(stranded / served.sum(), 1)} of the riders "
                f"whom {most.name} serves, so the two are not ranked."
            )
    return found


def cheapest_in_words(comparison: Comparison) -> list[str]:
    if not (ranked := comparison.ranked):
        return []
    journeys = f.listed(
        [f"{d.whole.mean_journey_min:.2f} min with {d.name}" for d in comparison.serving_most]
    )
    cheapest, at_same_times = ranked[0], min(ranked, key=lambda day: day.cost_at_scenario_times)
    verdict = f"{cheapest.name} costs least {'in all' if comparison.has_same_riders else 'of these'}"
    if comparison.has_delays:
        is_close = not _is_surely_dearer(ranked[1], cheapest)
        verdict += (
            " with delays" + f", but the simulated days cannot tell it from {ranked[1].name}" * is_close
        )
    elif not _is_dearer(ranked[1].total_cost, cheapest.total_cost):
        verdict += f", and {ranked[1].name} costs the same"
    elif _is_dearer(cheapest.cost_at_scenario_times, at_same_times.cost_at_scenario_times):
        verdict += f", but only by its running times: at the scenario's, {at_same_times.name} does"
    return [f"The mean journey is {journeys}.", f"{verdict}."]


def worse_than_today(comparison: Comparison | None) -> list[str]:
    """Of a day that was planned, beside its baseline."""
    if comparison is None:
        return []
    today, own = comparison.days
    scenario, found = own.whole.day.scenario, []
    if own not in comparison.serving_most:
        found = not_ranked(comparison)
    elif comparison.has_delays:  # margins and slower running are then a day's own choice, and may pay
        more = f.money(scenario, own.expected_cost - today.expected_cost)
        text = f"With delays, this day costs {more} more in all than {today.name}"
        found = [f"{text}{_shortcoming(today, comparison)}."] * _is_surely_dearer(own, today)
    elif _is_dearer(own.total_cost, today.total_cost):
        more = f.money(scenario, own.total_cost - today.total_cost)
        found = [f"This day costs {more} more in all than {today.name}{_shortcoming(today, comparison)}."]
    elif comparison.ranked and _is_dearer(own.cost_at_scenario_times, today.cost_at_scenario_times):
        more = f.money(scenario, own.cost_at_scenario_times - today.cost_at_scenario_times)
        found = [
            f"But for its quicker running times, this day would cost {more} more in all than "
            f"{today.name}{_shortcoming(today, comparison)}."
        ]
    return found


def _is_dearer(cost: float, other: float) -> bool:
    """Money is shown in whole units."""
    return round(cost - other) > 0


def _is_surely_dearer(day: ComparedDay, other: ComparedDay) -> bool:
    return _is_dearer(day.expected_cost - SURE_ERRORS * day.error_beside(other), other.expected_cost)


def _shortcoming(today: ComparedDay, comparison: Comparison) -> str:
    """What a dearer day may be paying to put right."""
    if today not in comparison.serving_most:
        return ", which serves fewer riders"
    if not today.whole.within_limit:
        return ", which has trains over their limit"
    if today.whole.misses_on_time:
        return ", which misses rules.on_time"
    return f", which breaks rules {f.counted(today.broken_rules, 'time')}" * bool(today.broken_rules)


def for_whom(first: ComparedDay, second: ComparedDay) -> list[Block]:
    """By the hour and the station at which riders set out. It counts those whom both timetables serve."""
    before, after, pair = first.whole, second.whole, Comparison([first, second])
    flows, names = before.arrivals.mean, before.day.network.names
    riders = np.minimum(before.choices.served, after.choices.served)
    was_s, is_s = (each.choices.lost_s / np.maximum(each.choices.served, 1e-12) for each in (before, after))
    if not riders.sum():
        return []
    gain, lose = (riders[way * (was_s - is_s) >= NOTICED_S].sum() / riders.sum() for way in (1, -1))

    def grouped(keys: Ints) -> tuple[Floats, Floats, Floats]:
        count = np.bincount(keys, riders)
        was, now = (
            np.bincount(keys, riders * each) / np.maximum(count, 1e-12) / 60 for each in (was_s, is_s)
        )
        return np.asarray(count, dtype=float), was, now

    def table(
        heading: str, label: Callable[[int], str], keys: Sequence[int], sums: Sequence[Floats]
    ) -> Table:
        count, was, now = sums
        rows = [
            (
                label(n),
                f.fixed(count[n]),
                f.fixed(was[n], 2),
                f.fixed(now[n], 2),
                f.fixed(now[n] - was[n], 2, signed=True),
            )
            for n in keys
            if count[n] >= 0.5
        ]
        return Table((heading, "Riders", before.name, after.name, "Change"), rows, "lr")

    by_hour = grouped(((flows["from_s"] + flows["until_s"]) // (2 * HOUR)).astype(np.int64))
    count, was, now = by_station = grouped(flows["origin"])
    ranked = np.argsort(count * (now - was), kind="stable").tolist()
    gaining, losing = (
        [n for n in ranked if now[n] < was[n] - 0.005],
        [n for n in ranked[::-1] if now[n] > was[n] + 0.005],
    )
    below_zero = (
        " A figure below 0 is time that an express saves." if min(was_s.min(), is_s.min()) < 0 else ""
    )
    opening = (
        f"The mean journey goes from {before.mean_journey_min:.2f} to {after.mean_journey_min:.2f} min."
        if pair.has_same_riders
        else "Only riders who have a journey in both are counted."
    )
    if not pair.has_same_running:
        opening += " These figures include the difference in running times."
    return [
        Heading(f"Who gains from {before.name} to {after.name}"),
        Paragraph(
            f"{opening} "
            f"{f.percent(gain)} of riders gain {NOTICED_S} s or more, and {f.percent(lose)} lose as much, "
            "going by each pair of stations in each interval of the data. The tables have the mean "
            f"minutes that a rider loses beyond the plain ride, before anybody is left behind.{below_zero}"
        ),
        table("Setting out from", lambda hour: clock(hour * HOUR), range(len(by_hour[0])), by_hour),
        table("Stations that gain most", names.__getitem__, gaining[:STATIONS_SHOWN], by_station),
        table("Stations that lose most", names.__getitem__, losing[:STATIONS_SHOWN], by_station),
    ]


def beside_today(comparison: Comparison | None) -> tuple[list[Block], list[Block]]:
    """For the first screen, and for further down."""
    if comparison is None:
        return [], []
    unranked = [text for text in not_ranked(comparison) if text not in worse_than_today(comparison)]
    return [*map(Paragraph, unranked), *side_by_side(comparison)], for_whom(*comparison.days)
