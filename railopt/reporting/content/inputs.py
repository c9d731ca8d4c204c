"""What was read: the account of the demand, and the assumptions. ``validate`` and every report show them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from railopt.model.demand import DIRECTIONS
from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.content.cautions import input_warnings
from railopt.reporting.document import Block, Bullets, Document, Heading, Paragraph, Table
from railopt.studies.limits.clashes import plain_clashes
from railopt.studies.limits.wording import section_name, stretch_name
from railopt.version import FORMAT, __version__


def dates_in_words(scenario: Scenario) -> str:
    dates = [day.isoformat() for day in scenario.demand.account.dates]
    return ", ".join(dates) if len(dates) <= 7 else f"{len(dates)} days from {dates[0]} to {dates[-1]}"


def dates_note(scenario: Scenario) -> list[Block]:
    """The line that opens a report on dated demand."""
    return [Paragraph(f"Demand of {dates_in_words(scenario)}.")] if scenario.demand.account.dates else []


def account_blocks(scenarios: Sequence[Scenario]) -> list[Block]:
    """Where every trip went, with a column for each period."""
    accounts = [scenario.demand.account for scenario in scenarios]
    lines = {
        "Read": [a.read for a in accounts],
        "Left out by demand.where": [a.filtered for a in accounts],
        "Outside the days": [a.outside_days for a in accounts],
        "Outside the window": [a.outside_window for a in accounts],
        "Dropped: unknown stations": [a.dropped for a in accounts],
        "From a station to itself": [a.same_station for a in accounts],
        "Kept": [a.kept for a in accounts],
        "… of which mapped onto the line": [a.mapped for a in accounts],
    }
    if not any(a.filtered for a in accounts):
        del lines["Left out by demand.where"]
    rows = [(label, *map(f.trips, values)) for label, values in lines.items()]
    if any(a.day_count != 1 for a in accounts):
        rows.append(("÷ days", *(str(a.day_count) for a in accounts)))
    if any(a.scale != 1 for a in accounts):
        rows.append(("× scale", *(f"{a.scale:g}" for a in accounts)))
    rows.append(("Used", *(f.trips(scenario.demand.total) for scenario in scenarios)))
    rows.append(("Hours in the period", *(f"{scenario.demand.period_hours:.4g}" for scenario in scenarios)))

    facts = [_demand_facts(scenario) for scenario in scenarios]
    common = [fact for fact in facts[0] if all(fact in others for others in facts)]
    notes = common + [
        f"{scenario.period.name}: {fact}"
        for scenario, own in zip(scenarios, facts, strict=True)
        for fact in own
        if scenario.period and fact not in common
    ]
    header = ("Trips", *(s.period.name if s.period else "Count" for s in scenarios))
    return [Table(header, rows, "lr"), Bullets(notes)]


def _demand_facts(scenario: Scenario) -> list[str]:
    account = scenario.demand.account
    dates = [f"Dates used: {dates_in_words(scenario)}."] if account.dates else []
    return [*account.reading, *dates, _peaks(scenario)]


def _peaks(scenario: Scenario) -> str:
    peaks = [
        f"{way}, {f.fixed(flows.max(), 0 if flows.max() >= 10 else 2)} riders an hour from "
        f"{section_name(scenario.network, int(flows.argmax()), d)}"
        if flows.any()
        else f"{way}, no riders"
        for d, (way, flows) in enumerate(zip(DIRECTIONS, scenario.section_flows, strict=True))
    ]
    return f"Peak section: {'; '.join(peaks)}."


def _scenario_facts(scenario: Scenario) -> list[str]:
    rules = scenario.rules
    stock = (
        f"{each.name}, {each.cars} cars and "
        f"{' or '.join(dict.fromkeys(f.fixed(line.places[k]) for line in scenario.lines))} places"
        for k, each in enumerate(scenario.formations)
    )
    weights = (
        f"{name.lower()} {w:.3g}" for name, w in zip(f.OBJECTIVE_LABELS, scenario.weights, strict=True)
    )
    days = f", met on {f.percent(rules.days_within_limit)} of the days" if rules.days_within_limit else ""
    return [
        _track(scenario),
        *_route_ends(scenario),
        f"Formations: {'; '.join(stock)}.",
        f"Rules: mode {rules.mode}, load limit by {rules.load_limit}{days}, fleet counted "
        f"{'hourly' if rules.fleet == 'hourly' else 'in trainsets'}, "
        f"{rules.section_balance} section balance.",
        *_operating_rules(scenario),
        "Score: passenger cost + operating cost." if scenario.in_money else f"Weights: {', '.join(weights)}.",
    ]


def _track(scenario: Scenario) -> str:
    network = scenario.network
    main, *branches = (stretch_name(network, tuple(track)) for track in network.tracks)
    if scenario.junction is not None:
        main += f", with the junction at {network.names[scenario.junction]}"
    elif branches:
        main += f", with {'branches' if branches[1:] else 'a branch'} {f.listed(branches)}"
    lengths = [
        f"{network.section_km[network.section_lines == index].sum():.1f} km"
        + (f" {line.name}" if scenario.lines[1:] else "")
        for index, line in enumerate(scenario.lines)
    ]
    return f"{len(network.names)} stations, {main}: {f.listed(lengths)}."


def _route_ends(scenario: Scenario) -> list[str]:
    def either(stations: Sequence[int]) -> str:
        return " or ".join(scenario.network.names[station] for station in stations) or "no station"

    if scenario.junction is not None:
        turnbacks = (
            f"{route.label} at {either(route.starts if route.end_keys[0] else route.ends)}"
            for route in scenario.routes
            if route.through
        )
        return [f"Turnbacks allowed: {'; '.join(turnbacks)}."]
    facts = []
    for index, (route, spans) in enumerate(zip(scenario.routes, scenario.choices, strict=True)):
        owner = f" ({scenario.owner(index).name} trains)" if scenario.lines[1:] else ""
        starts, ends = (sorted({span[side] for span in spans}) for side in (0, 1))
        where = f"from {either(starts)} to {either(ends)}" if spans else "cannot run in this mode"
        facts.append(f"Route {route.label}{owner}: {where}.")
    return facts


def _operating_rules(scenario: Scenario) -> Iterator[str]:
    for rule in scenario.routes:
        allowed = [each.name for each, able in zip(scenario.formations, rule.formations, strict=True) if able]
        terms = {
            f"at least {rule.min_trains_per_hour} an hour": rule.min_trains_per_hour,
            f"at most {rule.max_trains_per_hour} an hour": rule.max_trains_per_hour is not None,
            f"only {' or '.join(allowed)}" if allowed else "no formation": not all(rule.formations),
            "one formation": rule.single_formation,
        }
        if applied := [words for words, applies in terms.items() if applies]:
            yield f"The {rule.label} route may run: {', '.join(applied)}."
    for index, limit in enumerate(scenario.objective_limits):
        if np.isfinite(limit):
            yield f"{f.OBJECTIVE_LABELS[index]} is limited to {f.objective(index, limit)}."


def _period_overrides(scenarios: Sequence[Scenario]) -> list[str]:
    """Which period the other facts describe, and what each period sets."""
    periods = [scenario.period for scenario in scenarios if scenario.period]
    facts = [f"Period {each.name} sets {'; '.join(each.overrides)}." for each in periods if each.overrides]
    if facts and len(periods) > 1:
        facts.insert(0, f"The figures above are those of the first period, {periods[0].name}.")
    return facts


def assumption_blocks(periods: Sequence[Scenario]) -> list[Block]:
    scenario = periods[0]
    rows = [
        (
            f.title(scenario, line.name),
            f"{line.min_trains_per_hour} to {line.max_trains_per_hour}",
            f.percent(line.max_load),
            f.fixed(line.cars_available),
            f"{line.min_turnback_headway_min:g} min",
            f"{line.cost_per_car_hour:,g}",
            f"{line.cost_per_car_km:,g}",
        )
        for line in scenario.lines
    ]
    prices = (f.priced(scenario, "Car-hour"), f.priced(scenario, "Car-km"))
    time = f.with_currency(scenario, f"{scenario.value_of_time:,g}")
    source = scenario.source
    facts = [
        *_scenario_facts(scenario),
        f"An hour of a passenger's time is worth {time}; changing takes a walk of "
        f"{scenario.transfer_walk_min:g} min; "
        f"a turnaround takes {scenario.turnaround_min:g} min; the spare ratio is {scenario.spare_ratio:g}.",
        *_period_overrides(periods),
        *([f"Overrides: {'; '.join(source.overrides)}."] if source.overrides else []),
        f"Made by railopt {__version__} from {f.counted(len(source.hashes), 'input file')}; "
        "result.json has their hashes.",
    ]
    header = ("Line", "Trains an hour", "Load limit", "Cars", "Turnback headway", *prices)
    return [Heading("Assumptions"), Table(header, rows, "lr"), Bullets(facts)]


def input_blocks(*periods: Scenario) -> list[Block]:
    """The close of a report."""
    return [Heading("Demand"), *account_blocks(periods), *assumption_blocks(periods)]


def _clashes(scenarios: Sequence[Scenario]) -> list[str]:
    return [
        f"{scenario.period.name}: {clash}" if scenario.period else clash
        for scenario in scenarios
        for clash in plain_clashes(scenario)
    ]


def validation_summary(scenarios: Sequence[Scenario]) -> Document:
    first = scenarios[0]
    plans = [f"Named plans: {', '.join(first.plans)}."] if first.plans else []
    blocks = [
        Paragraph(first.name),
        Bullets([*_scenario_facts(first), *plans, *_period_overrides(scenarios)]),
        *account_blocks(scenarios),
        Bullets(_clashes(scenarios), "No plan can be feasible"),
    ]
    return Document(f"{first.source.file} is valid.", blocks)


def account_data(scenario: Scenario) -> dict[str, Any]:
    account = asdict(scenario.demand.account)
    keys = ("read", "filtered", "outside_days", "outside_window", "dropped", "same_station", "kept", "mapped")
    counts = {key: account[key] for key in (*keys, "day_count", "scale", "reading")}
    return counts | {"used": scenario.demand.total}


def validation_data(scenarios: Sequence[Scenario]) -> dict[str, Any]:
    """With several periods, the top level has their total trips and their mean hourly flows."""
    first = scenarios[0]

    def demand(periods: Sequence[Scenario]) -> dict[str, Any]:
        hours = sum(each.demand.period_hours for each in periods)
        alike = [each for each in periods if each.network.names == periods[0].network.names]
        flows = np.sum([each.section_flows * (each.demand.period_hours / hours) for each in alike], axis=0)
        return {
            "trips": sum(each.demand.total for each in periods),
            "period_hours": hours,
            "section_flows": dict(zip(DIRECTIONS, flows.tolist(), strict=True)),
            "dates": sorted({day.isoformat() for each in periods for day in each.demand.account.dates}),
            **({"account": account_data(periods[0])} if len(periods) == 1 else {}),
            "clashes": _clashes(periods),
            "warnings": list(dict.fromkeys(text for each in periods for text in input_warnings(each))),
        }

    named = [(each.period, each) for each in scenarios if each.period]
    periods = [{"name": period.name, "window": period.window} | demand([each]) for period, each in named]
    data = {"format": FORMAT, "valid": True, "file": first.source.file, "scenario": first.name}
    data |= {"stations": len(first.network.names)} | demand(scenarios)
    return data | ({"periods": periods} if periods else {})
