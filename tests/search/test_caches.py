import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from railopt import cache
from railopt.search import bounds
from tests.builders import ROOT, small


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


def test_a_digest_follows_imports_and_nothing_else(tmp_path, monkeypatch):
    sources = {
        "kernels.py": "from railopt.a import (\n b,  # d\n K as d,\n)\ndef f():\n import railopt.late\n",
        "a/__init__.py": "K = 1",
        "a/b.py": "from .c import X\nfrom railopt import kernels",
        "a/c.py": "X = 1",
        "late.py": "",
        "a/d.py": "",
        "other.py": "from railopt.kernels import f",
    }
    package = tmp_path / "railopt"
    (package / "a").mkdir(parents=True)
    monkeypatch.setattr(cache, "_PACKAGE", package)

    def digest(edited):
        for name, text in sources.items():
            (package / name).write_text(text + "\n# edited" * (name == edited))
        cache._read.cache_clear()
        return cache.source_digest.__wrapped__(str(package / "kernels.py"))

    assert [name for name in sources if digest(name) == digest(None)] == ["a/d.py", "other.py"]


TINY = """
import logging; logging.basicConfig(level='INFO')
from railopt.compiled import compile_seconds, inlined, kernel
@inlined
def twice(x): return 2 * x
@kernel
def double(pair): return twice(pair.x)
"""


@pytest.fixture
def compiles(tmp_path):
    """Runs a small kernel in a new process, and says whether it had to be compiled."""
    (tmp_path / "tiny.py").write_text(TINY)

    def compiles(fields="x y", **env):
        pair, source = (
            tmp_path / "pair.py",
            f"import collections\nPair = collections.namedtuple('Pair', '{fields}')",
        )
        if not pair.exists() or pair.read_text() != source:
            pair.write_text(source)
        program = (
            "import tiny; from pair import Pair; assert tiny.compile_seconds() == 0\n"
            "print(tiny.double(Pair(x=21, y=0))); spent = tiny.compile_seconds(); tiny.double(Pair(1, 1))\n"
            "assert tiny.compile_seconds() == spent > 0"
        )
        env = os.environ | {"RAILOPT_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)} | env
        done = subprocess.run(
            [sys.executable, "-Bc", program], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert (done.returncode, done.stdout) == (0, "42\n"), done.stderr
        return "Compiling" in done.stderr

    return compiles


@pytest.mark.slow
def test_damaged_compiled_code_is_compiled_again(tmp_path, compiles):
    assert [compiles(), compiles()] == [True, False]
    (code,) = (tmp_path / "cache").rglob("*.nbc")
    code.write_bytes(code.read_bytes()[:300] + bytes(200) + code.read_bytes()[500:])
    assert [compiles(), compiles()] == [True, False]


def test_of_two_processes_that_start_together_only_one_compiles(tmp_path, compiles):
    compiles()  # writes the files that both import
    with ThreadPoolExecutor(2) as pool:
        both = pool.map(lambda _: compiles(RAILOPT_CACHE_DIR=str(tmp_path / "new")), range(2))
    assert sorted(both) == [False, True]


def test_code_is_compiled_again_for_reordered_fields_even_with_numba_switched_off(compiles):
    assert [compiles(), compiles(fields="y x", NUMBA_DISABLE_JIT="1")] == [True, True]


def test_a_numba_without_its_private_names_gives_the_same_answer(tmp_path, compiles):
    hidden = "from numba.core import caching, ccallback, cpu; del caching.FunctionCache, cpu.CPUTargetOptions"
    (tmp_path / "tiny.py").write_text(hidden + TINY)
    assert compiles()
    assert not list(tmp_path.rglob("*.nbc"))
