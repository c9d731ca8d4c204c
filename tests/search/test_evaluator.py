import json

import numpy as np
import pytest

from benchmarks.enumeration import list_plans
from railopt.model.evaluation import evaluate_plan
from railopt.search.evaluator.tables import Tables
from tests.builders import ROOT, build
from tests.generators import random_plan, random_tree_document
from tests.search.cases import compiled_figures, corridor, on_real_days, tree


def assert_agree(scenario, plans):
    tables = Tables(scenario)
    packed = np.array([tables.pack(plan) for plan in plans])
    for plan, own, row in zip(plans, packed, compiled_figures(tables, packed), strict=True):
        readable = evaluate_plan(scenario, plan)
        assert tables.to_plan(own) == plan
        assert (row[4] == 0) == (readable.feasible and scenario.rules.mode in (scenario.mode_of(plan), "any"))
        if not readable.assignment.unserved_trips:
            assert row[:4] == pytest.approx(readable.objectives, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("make", [corridor, tree])
@pytest.mark.parametrize("seed", range(48))
def test_the_compiled_and_readable_models_agree(make, seed):
    scenario, rng = make(seed), np.random.default_rng(seed)
    scenario = on_real_days(scenario, seed) if seed % 5 < 2 else scenario
    assert_agree(scenario, [random_plan(rng, scenario) for _ in range(40)])


def test_they_agree_after_the_room_for_layouts_has_run_out():
    document = random_tree_document(0) | {"branches": [], "rules": {"load_limit": "train"}}
    names = [f"S{i}" for i in range(9)]
    line = next(iter(document["lines"].values())) | {"max_trains_per_hour": 40, "cars_available": 999}
    stations = [
        {"name": n, "dwell_s": 30, "turnback": True, "km_to_next": 2, "run_s_to_next": 150} for n in names
    ]
    stations[-1] = {"name": names[-1], "dwell_s": 30}
    trips = [[a, b, 3.0 + i + 2 * j] for i, a in enumerate(names) for j, b in enumerate(names) if a != b]
    routes = {"whole": {"from": "S0", "to": "S8"}, "a": {}, "b": {}, "c": {}}
    changes = {"stations": stations, "lines": {"metro": line}, "routes": routes, "demand": {"trips": trips}}
    scenario, rng = on_real_days(build(document | changes), 1), np.random.default_rng(0)
    tables, plans = Tables(scenario), [random_plan(rng, scenario) for _ in range(3000)]
    packed = np.array([tables.pack(plan) for plan in plans])
    assert len({plan.spans for plan in plans}) > 1500
    np.testing.assert_array_equal(
        compiled_figures(tables, packed), compiled_figures(tables, packed[::-1])[::-1]
    )
    assert_agree(scenario, plans[:40])


def test_a_sample_gives_the_known_number_of_feasible_plans_on_c_city(c_city):
    known = json.loads((ROOT / "tests" / "data" / "expected.json").read_text())["c_city"]["feasible_plans"]
    assert list_plans(Tables(c_city), 400_000)[1] == pytest.approx(known, rel=0.03)
