"""Random plans on random corridors and trees, each with the timetable that the search finds."""

from functools import cache

import numpy as np

from railopt.inputs.scenario.toml import overridden
from railopt.model.evaluation import evaluate_plan
from railopt.studies.timetabling import timetable_plan
from tests.builders import build, random_document, random_plan, random_tree_document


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
