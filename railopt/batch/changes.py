"""What changed since a scenario's previous report: its demand, its plan and its costs.

The previous side is read from its ``result.json`` alone, as the stations or formations may be others now.
"""

import math
from typing import Any

from railopt.model.corridor import ROUTES
from railopt.reporting import formats as f
from railopt.reporting.document import Block, Heading, Paragraph, Table

Saved = dict[str, Any]


def by_period(saved: Saved) -> dict[str, Saved]:
    return {period["name"]: period for period in saved["periods"]} if "periods" in saved else {"": saved}


def _facts(period: Saved) -> dict[str, dict[str, str | float]]:
    """By topic, each fact that a reader would want to see change."""
    demand = {"Dates": _dates(period.get("dates", [])), "Trips": period["trips"]}
    if not period["feasible"]:
        return {"demand": demand, "plan": {"Plan": "no feasible plan"}, "costs": {}}
    return {
        "demand": demand,
        "plan": _routes(period["plan"]),
        "costs": {
            f.OBJECTIVE_LABELS[1]: period["objectives"]["operator_cost"],
            f.OBJECTIVE_LABELS[0]: period["objectives"]["passenger_cost"],
        },
    }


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


def changes(previous_run: str, before: Saved, after: Saved) -> tuple[list[str], list[Block]]:
    """The topics that changed, and the report's section on them."""
    old, new = by_period(before), by_period(after)
    topics: set[str] = set()
    rows: list[tuple[str, ...]] = []
    for name in old.keys() ^ new.keys():
        topics.add("periods")
        rows.append((name or "One period", *(("present", "gone") if name in old else ("absent", "new")), ""))
    rows.sort()
    for name in (name for name in new if name in old):
        was, now = _facts(old[name]), _facts(new[name])
        prefix = f"{name}: " if name else ""
        hashes = {each.get("demand_sha256") for each in (old[name], new[name])}
        if len(hashes - {None}) == 2 and was["demand"] == now["demand"]:
            topics.add("demand")
            rows.append(
                (f"{prefix}Trips", f.trips(old[name]["trips"]), "as many, between other stations", "")
            )
        for topic in now:
            for label in was[topic] | now[topic]:
                a, b = was[topic].get(label, ""), now[topic].get(label, "")
                if not _same(a, b):
                    topics.add(topic)
                    difference = "" if isinstance(a, str) or isinstance(b, str) else f.change(a, b)
                    rows.append(
                        (
                            prefix + label,
                            *(x if isinstance(x, str) else f.fixed(x) for x in (a, b)),
                            difference,
                        )
                    )
    changed: list[str] = [topic for topic in ("demand", "plan", "costs", "periods") if topic in topics]
    same = [topic for topic in ("demand", "plan", "costs") if topic not in topics]
    words = (f"Changed: {', '.join(changed)}. " if changed else "") + (
        f"Unchanged: {', '.join(same)}." if same else ""
    )
    table = Table(("", f"Run of {previous_run}", "Now", "Change"), rows, "lr")
    return changed, [
        Heading("Since the previous run"),
        Paragraph(f"Compared with the run of {previous_run}. {words}".strip()),
        table,
    ]
