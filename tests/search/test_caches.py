import os
import subprocess
import sys

import pytest

from railopt.search import bounds
from tests.builders import small


@pytest.fixture
def solves(tmp_path, monkeypatch):
    """An empty cache of bounds, and a list of the payoff tables that get worked out."""
    (tmp_path / "bounds").mkdir()
    monkeypatch.setattr(bounds, "cache_folder", lambda name: tmp_path / name)
    calls, real = [], bounds.payoff_table
    monkeypatch.setattr(bounds, "payoff_table", lambda scenario: calls.append(scenario) or real(scenario))
    return calls


def test_bounds_are_reused_whatever_the_weights_budget_or_search(solves):
    first = bounds.find_scaling(small())
    same = {"objective.weights.operator_cost": 9, "objective.limits.operator_cost": 1e4, "search.seed": 3}
    assert bounds.find_scaling(small(same)) == first
    assert len(solves) == 1


@pytest.mark.parametrize(
    "change",
    [
        {"demand.scale": 1.01},
        {"demand.period_hours": 2},
        {"passengers.transfer_walk_min": 3},
        {"operation.spare_ratio": 1.3},
        {"urban.places.short": 310},
        {"urban.cars_available": 30},
        {"rules.fleet": "trainsets"},
        {"routes.urban.single_formation": True},
        {"junction": "C"},
    ],
)
def test_bounds_are_not_reused_after_a_change_that_they_depend_on(solves, change):
    bounds.find_scaling(small())
    bounds.find_scaling(small(change))
    assert len(solves) == 2


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b"\xff" + b, lambda b: b[:-9], lambda b: b.replace(b".", b"1.")]
)
def test_a_damaged_bounds_file_changes_nothing(solves, tmp_path, damage):
    first = bounds.find_scaling(small())
    (file,) = (tmp_path / "bounds").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert bounds.find_scaling(small()) == first


def test_an_unwritable_or_absent_cache_changes_nothing(solves, tmp_path, monkeypatch):
    first = bounds.find_scaling(small())
    for folder in (tmp_path / "gone", None):
        monkeypatch.setattr(bounds, "cache_folder", lambda name, folder=folder: folder)
        assert bounds.find_scaling(small()) == first


def test_damaged_compiled_code_is_compiled_again(tmp_path):
    (tmp_path / "tiny.py").write_text(
        "import logging; logging.basicConfig(level='INFO')\n"
        "from railopt.compiled import kernel\n"
        "@kernel\ndef double(x): return 2 * x\n"
    )

    def compiles():
        env = os.environ | {"RAILOPT_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-c", "import tiny; print(tiny.double(21))"]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, check=True)
        assert done.stdout == "42\n"
        return "Compiling" in done.stderr

    assert [compiles(), compiles()] == [True, False]
    (code,) = (tmp_path / "cache").rglob("*.nbc")
    code.write_bytes(code.read_bytes()[:300] + bytes(200) + code.read_bytes()[500:])
    assert [compiles(), compiles()] == [True, False]
