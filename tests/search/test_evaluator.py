import numpy as np
import pytest

from railopt.model.evaluation import evaluate_plan
from railopt.search.evaluator.fitness import evaluate_batch
from railopt.search.evaluator.tables import Tables
from tests.builders import build, random_document, random_plan


@pytest.mark.parametrize("seed", range(48))
def test_the_compiled_and_readable_models_agree(seed):
    scenario, rng = build(random_document(seed, operating_rules=seed >= 24)), np.random.default_rng(seed)
    tables, plans = Tables(scenario), [random_plan(rng, scenario) for _ in range(60)]
    figures = np.empty((len(plans), 5))
    evaluate_batch(*tables.arrays, np.array([tables.pack(plan) for plan in plans]), figures)
    for plan, row in zip(plans, figures, strict=True):
        readable = evaluate_plan(scenario, plan)
        assert tables.to_plan(tables.pack(plan)) == plan
        assert (row[4] == 0) == (readable.feasible and scenario.rules.mode in (plan.mode, "any"))
        if not readable.assignment.unserved_trips:
            assert row[:4] == pytest.approx(readable.objectives, rel=1e-9, abs=1e-11)
