import os
from pathlib import Path

import pytest

from tests.builders import ROOT


def pytest_configure(config):
    """Compiled code is shared by all the tests and the processes that they start, but not with the user."""
    os.environ["RAILOPT_CACHE_DIR"] = str(ROOT / ".pytest_cache" / "railopt")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Other people's data is large, and a clean checkout has none of it."""
    for item in items:
        if "published_data" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def c_city():
    from railopt import load_scenario

    return load_scenario(ROOT / "scenarios" / "c_city.toml")


@pytest.fixture(scope="session")
def published_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("other people's data is not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def bengaluru_folder(published_data):
    return published_data / "bengaluru"


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return Path()


@pytest.fixture
def brief_day_search(monkeypatch):
    """The same rounds with half of the moves, which is enough for these small days."""
    from railopt.studies.day import planning

    whole = planning.anneal_day

    def brief(problem, start, effort, *rest):
        return whole(
            problem,
            start,
            effort._replace(moves_per_train=effort.moves_per_train // 2, steps=effort.steps / 20),
            *rest,
        )

    monkeypatch.setattr(planning, "anneal_day", brief)
