"""What each stage of the search for plans that hold is worth, on networks not used for tuning."""

from dataclasses import replace
from itertools import chain, islice
from statistics import mean

from benchmarks.corridors import corridor_document
from benchmarks.holding import generated
from benchmarks.measure import BENGALURU, table
from benchmarks.trees import tree_document
from railopt import load_scenario
from railopt.search.bounds import find_scaling
from railopt.search.holding.parameters import DEFAULTS
from railopt.studies.optimize import holding_search

FIRST_SEED = 5000
EVENING = {
    "rules.mode": "any",
    "rules.load_limit": "timetable",
    "rules.days_within_limit": 0.9,
    "objective.score": "total_cost",
}
"""A hard case in money, where the generated networks are scored by weights."""
SWITCHED_OFF = {
    "Plans of one formation": {"one_formation_share": 0},
    "Families": {"family_share": 0},
    "Local search": {"local_search_share": 0, "local_search_until": 0},
    "Near misses": {"near_miss_share": 0},
    "Margins": {"margins": ()},
    "Extra rounds": {"extra_rounds": 0},
    "A round for a wide gap": {"wide_gap": 1e9},
    "Every order": {"order_proofs": 0},
}


def _outcome(case, **changes):
    search = replace(holding_search(*case), parameters=replace(DEFAULTS, **changes))
    return search.run(listed=True)


def _in_money(case, changes) -> str:
    if case is None:
        return ""
    full, less = _outcome(case).best, _outcome(case, **changes).best
    return f"{less.score / full.score - 1:+.1%}" if less else "no plan"


def run(quick: bool = False) -> str:
    """Networks that the scan settles alone are passed over, as no later stage runs on them."""
    count, cases = 1 if quick else 4, []
    for make in (corridor_document, tree_document):
        solved = ((case, _outcome(case)) for case in generated(make, FIRST_SEED))
        cases.append(islice(((case, full) for case, full in solved if not full.proved), count))
    cases, evening = list(chain(*cases)), None
    if not quick and (BENGALURU / "day.toml").exists():
        scenario = load_scenario(BENGALURU / "day.toml", period="evening peak", overrides=EVENING)
        evening = scenario, find_scaling(scenario)
    rows = []
    for stage, changes in islice(SWITCHED_OFF.items(), 1 if quick else None):
        pairs = [(full, _outcome(case, **changes)) for case, full in cases]
        losses = [less.best.score - full.best.score for full, less in pairs if full.best and less.best]
        rows.append(
            (
                stage,
                sum(bool(full.best and not less.best) for full, less in pairs),
                sum(loss > 1e-9 for loss in losses),
                sum(loss < -1e-9 for loss in losses),
                f"{mean(losses):+.4f}" if losses else "",
                sum(less.lower_bound < full.lower_bound - 1e-9 for full, less in pairs),
                f"{sum(less.steps for _, less in pairs) / sum(full.steps for full, _ in pairs):.2f}",
                _in_money(evening, changes),
            )
        )
    header = (
        "Switched off",
        "Plans lost",
        "Worse",
        "Better",
        "Mean change in score",
        "Weaker bound",
        "Steps",
        "Bengaluru's evening",
    )
    return table(header, rows)
