"""Tables that set plans beside one another."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from railopt.reporting import formats as f
from railopt.reporting.content.decision import chosen_ends, mix, route_in_brief
from railopt.reporting.content.holding import timetable_in_brief
from railopt.reporting.document import Table
from railopt.reporting.render.sheets import names_of_broken
from railopt.studies.result import Result

PLANS_IN_A_TABLE = 6
"""As many as fit a page's width."""


class Measure(NamedTuple):
    """A row of such a table."""

    label: str
    of: Callable[[Result], float | None]
    decimals: int
    relative: bool = True
    """Whether a change in it means anything as a percentage."""


def _measures(results: Sequence[Result]) -> list[Measure]:
    scenario = results[-1].evaluation.scenario
    daily = scenario.demand.daily
    return [
        Measure(f.priced(scenario, "Operating cost"), lambda r: r.evaluation.objectives[1], 0),
        Measure(f.priced(scenario, "Passenger cost"), lambda r: r.evaluation.objectives[0], 0),
        Measure(f.priced(scenario, "Total cost"), lambda r: r.evaluation.total_cost, 0),
        Measure("Mean wait (min)", lambda r: r.evaluation.mean_wait_min, 2),
        Measure("Direct trips (%)", lambda r: 100 * r.evaluation.direct_share, 1, relative=False),
        Measure("Fullest train (%)", lambda r: 100 * r.peak_load, 0, relative=False),
        *([Measure(f"Days over the limit, of {len(daily.dates)}", _days_over, 0, False)] if daily else []),
        Measure("Trainsets", lambda r: int(r.evaluation.trainsets.sum()), 0),
        Measure("Cars in service", lambda r: r.evaluation.cars_in_service, 0),
        Measure("Car-km", lambda r: r.evaluation.car_km, 0),
        Measure("Section balance", lambda r: r.evaluation.objectives[2], 3),
        Measure("Network balance", lambda r: r.evaluation.objectives[3], 4),
        *([] if scenario.in_money else [Measure("Score", lambda r: r.score, 4, relative=False)]),
        *(_TIMETABLED if all(result.timetabled for result in results) else []),
    ]


def _timetabled(key: str, scale: float = 1) -> Callable[[Result], float | None]:
    def figure(result: Result) -> float | None:
        value = (result.timetable or {}).get(key)
        return None if value is None else scale * value

    return figure


_TIMETABLED = [
    Measure("Timetabled: fullest train (%)", _timetabled("peak_load", 100), 0, relative=False),
    Measure("Timetabled: mean wait (min)", _timetabled("mean_wait_min"), 2),
    Measure("Timetabled: trainsets", _timetabled("trainsets"), 0),
]


def _verdicts(results: Sequence[Result]) -> list[tuple[str, ...]]:
    timetables = [("Its timetable", *map(timetable_in_brief, results))] * all(r.timetabled for r in results)
    return [*timetables, ("Feasible", *map(feasibility, results))]


def cost_changes(before: Result, after: Result) -> str:
    """From one plan to another, in money and in waiting."""
    old, new = before.evaluation, after.evaluation

    def step(label: str, was: float, now: float) -> str:
        amount = f.with_currency(new.scenario, f.fixed(now - was, signed=True))
        return f"{label} {amount} ({f.change(was, now)})" if round(now - was) else f"{label} the same"

    wait = new.mean_wait_min - old.mean_wait_min
    steps = (
        step("operating cost", old.objectives[1], new.objectives[1]),
        step("passenger cost", old.objectives[0], new.objectives[0]),
        f"mean wait {f.fixed(wait, 2, signed=True)} min" if round(wait, 2) else "mean wait the same",
    )
    return ", ".join(steps)


def _days_over(result: Result) -> int | None:
    days = result.evaluation.days
    return None if days is None else int((~days.within_limit).sum())


def feasibility(result: Result) -> str:
    broken = names_of_broken(result)
    whose = ", by the hourly model" * bool(result.timetabling and result.timetabling.holds)
    return f"no{whose}: {', '.join(broken)}" if broken else "yes"


def before_and_after(names: tuple[str, str], before: Result, after: Result) -> Table:
    """Two plans, with the change in each figure."""
    scenario = after.evaluation.scenario
    rows: list[Sequence[str]] = []
    for route in range(len(scenario.routes)):
        old, new = (int(each.evaluation.plan.trains[route].sum()) for each in (before, after))
        brief = (route_in_brief(r.evaluation, route, before.evaluation.scenario) for r in (before, after))
        label = f"{f.route_title(scenario, route)} (trains an hour)"
        rows.append((label, *brief, f.fixed(new - old, signed=True), ""))
    for label, of, decimals, relative in _measures((before, after)):
        was, now = of(before), of(after)
        difference = None if was is None or now is None else now - was
        share = f.change(was, now) if relative and was is not None and now is not None else ""
        cells = f.fixed(was, decimals), f.fixed(now, decimals), f.fixed(difference, decimals, signed=True)
        rows.append((label, *cells, share))
    rows += [(*row, "", "") for row in _verdicts((before, after))]
    return Table(("", *names, "Change", "Change (%)"), rows, "lr")


def side_by_side(results: Sequence[Result]) -> Table:
    """A column for each plan."""
    scenario = results[0].evaluation.scenario
    rows: list[Sequence[str]] = []
    for route in range(len(scenario.routes)):
        rows.append((f.route_title(scenario, route), *(mix(each.evaluation, route) for each in results)))
        ends = [dict(chosen_ends(each.evaluation, route, scenario)) for each in results]
        for word in dict.fromkeys(word for own in ends for word in own):
            stations = [own.get(word, "") for own in ends]
            rows += [(f"… {word}", *stations)] if any(stations) else []
    for label, of, decimals, _ in _measures(results):
        rows.append((label, *(f.fixed(of(each), decimals) for each in results)))
    rows += _verdicts(results)
    return Table(("", *(each.name for each in results)), rows, "lr")


def in_groups(results: Sequence[Result]) -> list[Table]:
    """Side by side, in as many tables as keep each within a page's width."""
    starts = range(0, len(results), PLANS_IN_A_TABLE)
    return [side_by_side(results[start : start + PLANS_IN_A_TABLE]) for start in starts]
