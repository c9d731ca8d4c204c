"""Random plans on random corridors and trees, each with the timetable that the search finds."""

from functools import cache

import numpy as np

from railopt.inputs.scenario.toml import overridden
from railopt.model.evaluation import evaluate_plan
from railopt.studies.hour import timetable_plan
from tests.builders import build
from tests.generators import random_document, random_plan, random_tree_document


@cache
def sample(seed):
    """Every trip is served, and a timetable is found."""
    rng = np.random.default_rng(seed)
    while True:
        document = random_tree_document(rng, plans=None) if seed % 3 else random_document(rng.integers(999))
        hold_s = int(rng.choice([0, 120, 400]))
        scenario = build(overridden(document, {"timetable.max_hold_s": hold_s}, "test"))
        for _ in range(10):
            evaluation = evaluate_plan(scenario, random_plan(rng, scenario))
            if not evaluation.assignment.unserved_trips and timetable_plan(evaluation).found:
                return timetable_plan(evaluation)


def odd_plans(seed):
    """Two random plans, where holds, walks, turnarounds, dwells and headways may be nothing or very long."""
    rng = np.random.default_rng(seed)
    document = random_tree_document(rng, plans=None) if seed % 3 else random_document(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    document["timetable"] = {
        "max_hold_s": pick(0, 1, 60, 120, 120, 900, 3600),
        "clearance_s": pick(0, 30, 30, 200),
    }
    if rng.random() < 0.3:
        document["passengers"]["transfer_walk_min"] = pick(0, 0.01, 59, 200)
    if rng.random() < 0.2:
        document["operation"]["turnaround_min"] = pick(0, 0.01, 90)
    if rng.random() < 0.2:
        for station in document["stations"]:
            if "dwell_s" in station:
                station["dwell_s"] = pick(0, 0, 0.4, 400)
    for line in (
        document["lines"].values() if "lines" in document else (document["suburban"], document["urban"])
    ):
        if rng.random() < 0.5:
            line["min_headway_s"] = pick(1, 20, 120, 300)
    scenario = build(document)
    return [evaluate_plan(scenario, random_plan(rng, scenario)) for _ in range(2)]
