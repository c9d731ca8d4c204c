import pytest

from railopt.cli import first_run
from railopt.compiled.store import on_compiling
from railopt.search.heuristics.descent import score_batch
from railopt.timetable.hour.search.orders import search_orders
from tests.builders import small


class Helper:
    def __init__(self, command, **options):
        self.job, self.killed = command[-1], False

    def kill(self):
        self.killed = True

    def wait(self):
        return 0


@pytest.mark.parametrize(
    ("changes", "timetable", "threads", "jobs"),
    [
        ({}, True, "3", ["timetable", "heuristics"]),
        ({}, True, "2", ["timetable"]),
        ({}, False, "2", ["heuristics"]),
        ({"search.algorithm": "exact", "rules.load_limit": "timetable"}, False, "2", ["timetable"]),
        ({}, True, "1", []),
    ],
)
def test_only_what_a_command_needs_is_compiled_ahead(monkeypatch, changes, timetable, threads, jobs):
    started = []
    monkeypatch.setenv("RAILOPT_THREADS", threads)
    monkeypatch.setattr(
        first_run.subprocess, "Popen", lambda *a, **k: started.append(Helper(*a, **k)) or started[-1]
    )
    with first_run.compiling_ahead([small(changes)], timetable=timetable):
        assert not started
        for _ in range(2):
            on_compiling[-1]()
    assert [helper.job for helper in started if helper.killed] == jobs
    assert not on_compiling


@pytest.mark.parametrize(("job", "kernel"), [("heuristics", score_batch), ("timetable", search_orders)])
def test_a_helper_compiles_the_one_form_of_its_kernel(job, kernel):
    first_run._compile(job)
    assert len(kernel.signatures) == 1
