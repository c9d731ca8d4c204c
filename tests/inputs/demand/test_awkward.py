"""Invented stations and numbers in the layouts of real files, each with its expected outcome."""

import json
from pathlib import Path

import pytest

from railopt import InputError, load_scenario
from railopt.inputs.station_table import StationTable
from tests.inputs.demand.folder import warned

DATA = Path(__file__).parents[2] / "data"
CASES = sorted(
    path.parent for kind in ("awkward", "misread") for path in DATA.glob(f"{kind}/*/scenario.toml")
)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_outcome_is_as_expected(case):
    expected = json.loads((case / "expected.json").read_text())
    try:
        demand, cause = load_scenario(case / "scenario.toml").demand, ""
    except InputError as error:
        demand, cause = None, error.problems[0].cause.lower()
    if demand is None:
        assert (expected.get("refused") or expected["or_refused"]) in cause
        return
    assert "refused" not in expected
    assert demand.total == expected["trips"]
    if word := expected.get("warning") or expected.get("told"):
        assert word in warned(demand)
    else:
        assert not warned(demand)
    if flows := expected.get("trips_up_by_section"):
        assert [demand.trips[:n, n:].sum() for n in range(1, len(demand.trips))] == flows
    if seconds := expected.get("run_s"):
        assert StationTable(case / "stations.xlsx").stations[0]["run_s_to_next"] == seconds
