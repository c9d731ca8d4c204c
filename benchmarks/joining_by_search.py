"""Joined periods beside the day's search on the same task: repeating windows with each period's counts."""

from dataclasses import replace

from benchmarks.measure import BENGALURU, ROOT, Stopwatch, table
from railopt.inputs.scenario.load import load_periods
from railopt.model.scenario import Scenario
from railopt.model.service import Depot, Route
from railopt.studies.day.planned import day_problem
from railopt.studies.day.planning import search_day
from railopt.studies.day.replayed import Replay
from railopt.studies.periods.joined import timetable_scenario
from railopt.timetable.day.periods.joining import lay_day
from railopt.timetable.day.periods.trains import JoinedDay, Service

DAYS = {
    "all_day.toml": (ROOT / "scenarios" / "all_day.toml", {}),
    "Bengaluru": (BENGALURU / "day.toml", {"rules.load_limit": "timetable"}),
}
AMPLE_CARS = 9999
"""Joining takes any number of sets, so the search may too."""


def _counted_routes(service: Service) -> dict[Route, int]:
    """A route for each pair of ends and formation that its plan runs, as a planned day's keep theirs."""
    found = {}
    for index, (first, last) in service.plan.running.items():
        route, counts = service.scenario.routes[index], service.plan.trains_per_hour[index]
        for formation, count in enumerate(counts):
            name, only = (
                f"{route.name} {first}-{last} {formation}",
                [k == formation for k in range(len(counts))],
            )
            own = replace(route, name=name, label=name, starts=(first,), ends=(last,), formations=tuple(only))
            found |= {own: count} if count else {}
    return found


def as_windows(joined: JoinedDay) -> list[Scenario]:
    """Joining leaves sets at any turnback, so each is given a depot."""
    counts = list(map(_counted_routes, joined.services))
    every, scenarios = list(dict.fromkeys(route for own in counts for route in own)), []
    windows = tuple((service.start_s, service.end_s) for service in joined.services)
    ends = {end for route in every for end in (*route.starts, *route.ends)}
    depots = tuple(map(Depot, sorted(ends)))
    for service, own in zip(joined.services, counts, strict=True):
        scenario = service.scenario
        routes = (
            replace(r, min_trains_per_hour=own.get(r, 0), max_trains_per_hour=own.get(r, 0)) for r in every
        )
        lines = (replace(line, cars_available=AMPLE_CARS, trainsets=None) for line in scenario.lines)
        day = replace(scenario.day, is_planned=True, repeating=windows, depots=depots)
        scenarios.append(replace(scenario, routes=tuple(routes), lines=tuple(lines), day=day))
    return scenarios


def _figures(day: Replay) -> list[object]:
    """Neither is held to the fleet or to the scenario's depots."""
    broken = sum(conflict.rule not in ("fleet", "depot") for conflict in day.conflicts)
    return [len(day.day.trains), day.trainsets, broken, f"{day.utilisation:.1%}", f"{day.total_cost:,.0f}"]


def run(quick: bool = False) -> str:
    if quick:
        return "It has no small case."
    rows = []
    for name, (file, settings) in DAYS.items():
        if file.exists():
            study = timetable_scenario(load_periods(file, settings), None, None, as_day=True)
            watch = Stopwatch()
            lay_day(study.day.services)
            joining_s, problem = watch.seconds, day_problem(as_windows(study.day))
            search_day(
                day_problem(load_periods(ROOT / "scenarios" / "depots.toml")), finish=False
            )  # compiles
            watch = Stopwatch()
            searched = search_day(problem).replay
            ratio = watch.seconds / joining_s
            rows.append([name, "joining", *_figures(study.replay), f"{joining_s:.1f}", "1"])
            rows.append([name, "the search", *_figures(searched), f"{ratio * joining_s:.1f}", f"{ratio:.0f}"])
    header = (
        "Trains",
        "Sets",
        "Broken rules",
        "Fullest, of its limit",
        "Total cost",
        "s",
        "Time, as a ratio",
    )
    return table(("Scenario", "By", *header), rows)
