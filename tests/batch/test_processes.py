"""The unattended run as cron meets it: real processes, killed, starved and overlapping."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock

from railopt.reporting.storage.manifest import LOCK, untouched
from tests.builders import ROOT, run, run_json, save, small_document

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")

REPORT = ("report", "in", "--out", "out", "--no-charts", "--no-timetable", "--quiet")
SIGNAL_AT = """
import os, sys
from railopt.cli.main import main
event, left, number = sys.argv.pop(1), int(sys.argv.pop(1)), int(sys.argv.pop(1))
def hook(name, args):
    global left
    if name == event and ".railopt-" in str(args) and (name != "open" or "x" in (args[1] or "")):
        left -= 1
        if not left:
            os.kill(os.getpid(), number)
sys.addaudithook(hook)
main()
"""


def start(*arguments, through=("-m", "railopt"), **options):
    command = [sys.executable, *through, *map(str, arguments)]
    options["env"] = options.get("env", os.environ) | {"PYTHONPATH": str(ROOT)}
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def finish(process):
    out, err = process.communicate(timeout=240)
    return process.returncode, out, err


def contents(folder):
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {name: (folder / name).read_bytes() for name in names if name.parts[0][0] != "."}


@pytest.fixture
def first(here):
    """One scenario, and one complete run of it."""
    save(here / "in/西直门.toml", small_document({"name": "西直门", "search.algorithm": "exact"}))
    assert run(*REPORT).exit_code == 0
    return contents(here / "out/latest")


@pytest.mark.slow
def test_an_empty_environment_with_no_home(first, tmp_path):
    env = {"LC_ALL": "C", "HOME": "/dev/null", "TMPDIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    arguments = (
        "report",
        tmp_path / "in",
        "--out",
        tmp_path / "fresh",
        "--no-timetable",
        "--quiet",
        "--log-file",
        tmp_path / "log",
    )
    assert finish(start(*arguments, env=env, cwd="/", stdin=subprocess.DEVNULL)) == (0, "", "")
    assert "西直门" in (tmp_path / "fresh/latest/西直门/report.html").read_text("utf-8")
    assert (tmp_path / "fresh/latest/西直门/charts/routes.svg").exists()
    lines = (tmp_path / "log").read_text("utf-8").splitlines()
    assert len(lines) >= 3
    assert all(re.match(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d", line) for line in lines)


@pytest.mark.parametrize(
    ("event", "count", "number"),
    [
        ("open", 1, signal.SIGKILL),
        ("open", 6, signal.SIGKILL),
        ("open", 12, signal.SIGKILL),
        ("os.rename", 1, signal.SIGKILL),
        ("os.symlink", 1, signal.SIGKILL),
        ("os.rename", 2, signal.SIGKILL),
        ("open", 4, signal.SIGINT),
        ("open", 4, signal.SIGTERM),
    ],
)
def test_a_kill_leaves_the_last_report_and_the_next_run_tidies_up(first, event, count, number):
    status, _, err = finish(start(event, count, int(number), *REPORT, "--keep", 1, through=("-c", SIGNAL_AT)))
    assert status in (-number, 128 + number)
    assert "Traceback" not in err
    assert contents(Path("out/latest")) == first
    assert run(*REPORT, "--wait", 0, "--keep", 1).exit_code == 0
    assert {path.name for path in Path("out").iterdir()} == {
        LOCK,
        "latest",
        Path("out/latest").resolve().name,
    }
    assert untouched(Path("out/latest"))


@pytest.mark.parametrize(("event", "count"), [("open", 3), ("os.rename", 1), ("os.rename", 2)])
def test_a_kill_leaves_the_last_output_of_any_command(first, event, count):
    command = ("evaluate", "in/西直门.toml", "--plan", "today", "--no-charts", "--no-timetable", "--out", "o")
    assert run(*command).exit_code == 0
    before = contents(Path("o"))
    killed = start(
        event, count, int(signal.SIGKILL), *command, "--set", "name=new", through=("-c", SIGNAL_AT)
    )
    assert finish(killed)[0] == -signal.SIGKILL
    assert contents(Path("o")) == before
    assert run(*command).exit_code == 0
    assert not list(Path().rglob("*staging*"))


def test_a_failing_write_exits_1_and_leaves_the_last_report(first):
    import resource

    status, _, err = finish(
        start(*REPORT, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)))
    )
    assert (status, len(err.splitlines()), "cannot write" in err) == (1, 1, True)
    assert contents(Path("out/latest")) == first
    assert len(list(Path("out").iterdir())) == 3


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_log_that_fills_the_disk_is_reported_once_and_the_run_goes_on(first):
    done = run(*REPORT, "--log-file", "/dev/full")
    assert (done.exit_code, len(done.stderr.splitlines())) == (0, 1)
    assert "cannot write the log (No space left" in done.stderr
    assert len(list(Path("out").glob("20*"))) == 2


@pytest.mark.slow
def test_a_notebooks_settings_do_no_harm(first):
    env = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline", "NUMBA_DISABLE_JIT": "1"}
    assert finish(start("report", "in", "--out", "out", "--quiet", "--force", env=env)) == (0, "", "")


def test_two_runs_at_once_take_turns(first):
    with FileLock(Path("out") / LOCK):
        both = [start(*REPORT[:-1]), start(*REPORT[:-1])]
        assert all("Waiting for another run" in process.stderr.readline() for process in both)
        assert "another run" in finish(start(*REPORT, "--wait", 0))[2]
    assert [finish(process)[0] for process in both] == [0, 0]
    folders = sorted(Path("out").glob("20*"))
    assert len(folders) == 3
    assert all(untouched(folder) and contents(folder).keys() == first.keys() for folder in folders)


@pytest.mark.slow
def test_a_broken_scenario_among_good_ones_side_by_side(first, here):
    (here / "in/broken.toml").write_text("junction = [")
    save(here / "in/full.toml", small_document({"demand.scale": 9}))
    save(here / "in/light.toml", small_document({"demand.scale": 0.5}))
    status, out, err = finish(start(*REPORT, "--jobs", 2, "--force"))
    assert (status, out) == (2, "")
    assert [line.split(": ")[1] for line in err.splitlines()] == ["in/broken.toml", "in/full.toml"]

    alone = run_json("report", "in", "--out", "alone", "--no-charts", "--no-timetable", status=2)
    assert [row["status"] for row in alone["scenarios"]] == ["bad input", "infeasible", "ok", "ok"]
    for name in ("light/report.md", "light/loads.csv", "light/convergence.csv", "西直门/plan.toml"):
        assert (here / "out/latest" / name).read_bytes() == (here / "alone/latest" / name).read_bytes()
