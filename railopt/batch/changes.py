"""What changed since a scenario's previous report: its demand, its plan and its costs.

The previous side is read from its ``result.json`` alone, as the stations or formations may be others now.
"""

import math
from collections.abc import Iterator
from typing import Any

from railopt.model.corridor import ROUTES
from railopt.reporting import formats as f
from railopt.reporting.document import Block, Heading, Paragraph, Table
from railopt.studies.day.comparison import SAME_RIDERS
from railopt.words import clock

Saved = dict[str, Any]
"""What a ``result.json`` holds, or one period's part of it."""
Row = tuple[str, str, str, str]
"""A fact's label, what it was, what it is now, and the change."""
TOPICS = ("demand", "plan", "costs")
DAY_PASSENGER_COST = "The day's passenger cost"
"""Expresses can make it negative, so its change is an amount and never a percentage."""
MEAN_JOURNEY = "Mean journey (min)"
ON_TIME = "On time (%)"
IN_DECIMALS = (MEAN_JOURNEY, ON_TIME)
"""These are given to two places, and so are their changes."""


def by_period(saved: Saved) -> dict[str, Saved]:
    """Each period's part of a result, by its name. A result of one period has an empty name."""
    return {period["name"]: period for period in saved["periods"]} if "periods" in saved else {"": saved}


def _facts(period: Saved, with_dates: bool) -> dict[str, dict[str, str | float]]:
    """By topic, each fact that a reader would want to see change."""
    if "day_timetable" in period:  # a day that is planned at once
        return _day_facts(period["day_timetable"], period["dates"])
    demand = {"Dates": _dates(period["dates"]) if with_dates else "", "Trips": period["trips"]}
    if not period["feasible"]:
        return {"demand": demand, "plan": {"Plan": "no feasible plan"}, "costs": {}}
    figures = period["objectives"]
    costs = {"Operating cost": figures["operator_cost"], "Passenger cost": figures["passenger_cost"]}
    return {"demand": demand, "plan": _routes(period["plan"]), "costs": costs}


def _day_facts(day: Saved, dates: list[str]) -> dict[str, dict[str, str | float]]:
    """An earlier release saved no ``empty``, as all its trains had riders. Nor had it every key."""
    empty = sum(train.get("empty", False) for train in day["trains"])
    hours = f.listed([f"{clock(each['start_s'])}-{clock(each['end_s'])}" for each in day.get("hours", ())])
    delays = day.get("delays")
    return {
        "demand": {"Dates": _dates(dates), "Hours": hours, "Trips": day["trips"] + day.get("unserved", 0)},
        "plan": {
            "Trains": day["train_count"] - empty,
            "Empty trains": empty,
            "Trainsets": day["trainsets"],
            "Riders with no journey": day.get("unserved", 0),
        },
        "costs": {
            MEAN_JOURNEY: day.get("mean_journey_min", ""),
            "Operating cost": day["operator_cost"],
            DAY_PASSENGER_COST: day["passenger_cost"],
            "Expected total cost": delays["total_cost"] if delays else "",
            ON_TIME: 100 * delays["on_time"] if delays else "",
        },
    }


def _unlike(before: Saved, after: Saved) -> str:
    """Why two runs' figures are no measure of each other, if they are not."""
    days = [
        saved["day_timetable"] for saved in (before, after) if "day_timetable" in by_period(saved).get("", ())
    ]
    if len(days) < 2:
        return "only one is a planned day" * len(days)
    old, new = days
    if old.get("hours", new.get("hours")) != new.get("hours"):
        return "they are for different hours"
    stranded = (day.get("unserved", 0) / (day["trips"] + day.get("unserved", 0) or 1) for day in days)
    return "riders are left with no journey" if max(stranded) > SAME_RIDERS else ""


def _dates(dates: list[str]) -> str:
    return f"{len(dates)} days, {dates[0]} to {dates[-1]}" if dates[1:] else "".join(dates)


def _routes(plan: Saved) -> dict[str, str | float]:
    corridor = tuple(plan) == ROUTES and not any(isinstance(table.get("to"), str) for table in plan.values())
    labels = {name: f.sentence(name.replace("_", " ") if "_" in name else f"{name} local") for name in ROUTES}
    return {labels[name] if corridor else name: _route(table) for name, table in plan.items()}


def _route(table: Saved) -> str:
    """Counts are numbers, and ends are names."""
    ends = {key: value for key, value in table.items() if isinstance(value, str)}
    trains = " + ".join(f"{count} {name}" for name, count in table.items() if name not in ends and count)
    where = " ".join(f"{'turning at' if key == 'turnback' else key} {name}" for key, name in ends.items())
    return (trains or "none") + (f", {where}" if where else "")


def _same(one: str | float, other: str | float) -> bool:
    """Another version, or another machine, may round a sum differently."""
    if isinstance(one, str) or isinstance(other, str):
        return one == other
    return math.isclose(one, other, rel_tol=1e-12)


def _differences(old: Saved, new: Saved) -> Iterator[tuple[str, Row]]:
    """Each fact of one period that is no longer the same, with its topic."""
    with_dates = "dates" in old and "dates" in new  # a period with no plan is saved without them
    was, now = _facts(old, with_dates), _facts(new, with_dates)
    hashes = {old.get("demand_sha256"), new.get("demand_sha256")} - {None}
    if len(hashes) == 2 and all(map(_same, was["demand"].values(), now["demand"].values())):
        yield (
            "demand",
            ("Trips", f.trips(float(was["demand"]["Trips"])), "as many, between other stations", ""),
        )
    for topic in TOPICS:
        for label in was[topic] | now[topic]:
            a, b = was[topic].get(label, ""), now[topic].get(label, "")
            was_not_saved = label in ("Hours", MEAN_JOURNEY) and a == ""
            if not (_same(a, b) or was_not_saved):
                yield topic, (label, _shown(label, a), _shown(label, b), _change(label, a, b))


def _change(label: str, was: str | float, now: str | float) -> str:
    if isinstance(was, str) or isinstance(now, str):
        return ""
    if label in IN_DECIMALS:
        return f.fixed(now - was, 2, signed=True)
    return f.fixed(now - was, signed=True) if label == DAY_PASSENGER_COST else f.change(was, now)


def _shown(label: str, fact: str | float) -> str:
    return fact if isinstance(fact, str) else f.fixed(fact, 2 if label in IN_DECIMALS else 0)


def changes(previous_run: str, before: Saved, after: Saved) -> tuple[list[str], list[Block]]:
    """The topics that changed, and the report's section on them."""
    old, new = by_period(before), by_period(after)
    rows: list[Row] = [(name or "One period", "present", "gone", "") for name in old if name not in new]
    rows += [(name or "One period", "absent", "new", "") for name in new if name not in old]
    rows.sort()
    topics, unlike = {"periods"} if rows else set(), _unlike(before, after)
    for name in (name for name in new if name in old):
        for topic, (label, was, now, share) in _differences(old[name], new[name]):
            topics.add(topic)
            rows.append((f"{name}: {label}" if name else label, was, now, "" if unlike else share))
    text = f"Compared with the run of {previous_run}."
    if changed := [topic for topic in (*TOPICS, "periods") if topic in topics]:
        text += f" Changed: {', '.join(changed)}."
    if same := [topic for topic in TOPICS if topic not in topics]:
        text += f" Unchanged: {', '.join(same)}."
    if unlike:
        text += f" No change is worked out, as {unlike}."
    table = Table(("", f"Run of {previous_run}", "Now", "Change"), rows, "lr")
    return changed, [Heading("Since the previous run"), Paragraph(text), table]
