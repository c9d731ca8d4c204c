"""How far a planned day strays from seed to seed, with stopping trains, a price on sets, and expresses."""

from pathlib import Path

from benchmarks.measure import DATA, ROOT, Stopwatch, table
from railopt.inputs.scenario.load import load_periods
from railopt.studies.day.planned import day_problem
from railopt.studies.day.planning import search_day

SEEDS = range(4)
SET_PRICE = 500
"""About two and a half trains' running cost, on that line."""
DEPOTS = ROOT / "scenarios" / "depots.toml"
PRICED = {f"{line}.cost_per_trainset_day": SET_PRICE for line in ("suburban", "urban")}
CASES: dict[str, tuple[Path, dict[str, int]]] = {
    "depots.toml": (DEPOTS, {}),
    f"depots.toml, at {SET_PRICE} a set": (DEPOTS, PRICED),
    "Caltrain": (DATA / "caltrain" / "peninsula.toml", {}),
}


def _row(name: str, file: Path, settings: dict[str, int]) -> list[object]:
    watch = Stopwatch()
    days = [search_day(day_problem(load_periods(file, settings | {"search.seed": n}))) for n in SEEDS]
    costs, sets = [day.replay.total_cost for day in days], [day.replay.trainsets for day in days]
    return [
        name,
        sum(day.is_sound for day in days),
        f"{min(costs):,.0f} to {max(costs):,.0f}",
        f"{max(costs) / min(costs) - 1:.2%}",
        f"{min(sets)} to {max(sets)}",
        f"{watch.seconds / len(days):.0f}",
    ]


def run(quick: bool = False) -> str:
    if quick:
        return "It has no small case."
    rows = [_row(name, file, settings) for name, (file, settings) in CASES.items() if file.exists()]
    return table(("Day", f"Sound, of {len(SEEDS)}", "Total cost", "Spread", "Sets", "s"), rows)
