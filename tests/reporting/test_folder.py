import errno
import json
import os
import shutil
from itertools import count
from pathlib import Path

import pytest

from railopt.errors import InputError, OutputError
from railopt.reporting.storage import folder as writing
from railopt.reporting.storage.folder import publish
from railopt.reporting.storage.manifest import MANIFEST, untouched
from tests.builders import run, save, small_document

OLD = {"report.md": b"old", "charts/a.svg": b"old", "extra/b.csv": b"old"}
NEW = {"report.md": b"new", "charts/c.svg": b"new"}


def visible(folder):
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path.as_posix(): (folder / path).read_bytes() for path in files if path.parts[0][0] != "."}


@pytest.fixture(params=[{}, {"notes.txt": b"mine", "charts/mine.png": b"mine"}], ids=["alone", "shared"])
def mine(request):
    return request.param


@pytest.fixture
def out(tmp_path, mine):
    publish(tmp_path / "out", OLD.items())
    for name, content in mine.items():
        (tmp_path / "out" / name).write_bytes(content)
    return tmp_path / "out"


def test_new_output_replaces_all_the_old_and_nothing_else(out, mine):
    publish(out, NEW.items())
    assert visible(out) == NEW | mine
    assert not (out / "extra").exists()
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_while_writing_leaves_the_old_output(out, mine, failure):
    def files():
        yield from NEW.items()
        raise failure

    with pytest.raises(OutputError if isinstance(failure, OSError) else KeyboardInterrupt):
        publish(out, files())
    assert visible(out) == OLD | mine
    assert not (out / writing.STAGING).exists()


@pytest.fixture
def before_each_change(monkeypatch):
    """Calls a function with the paths of each rename or removal that is about to be made."""

    def watch(act):
        for name in ("rename", "replace", "unlink"):
            real = getattr(Path, name)
            monkeypatch.setattr(
                Path, name, lambda *paths, real=real, **more: act(*paths) or real(*paths, **more)
            )

    return watch


@pytest.mark.parametrize("name", ["report.md", "extra/b.csv"])
def test_a_file_that_is_open_elsewhere_leaves_all_the_old_output(out, mine, before_each_change, name):
    def refuse(*paths):
        if out / name in paths:
            raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]), None, str(paths[-1]))

    (out / "charts/a.svg").write_bytes(b"edited")
    before_each_change(refuse)
    with pytest.raises(OutputError, match=rf"{name}: cannot replace this .* Earlier output is intact"):
        publish(out, reversed(NEW.items()))
    assert visible(out) == OLD | mine | {"charts/a.svg": b"edited"}
    assert {path.name for path in out.glob(".*")} <= {MANIFEST, writing.LOCK}


def test_output_that_cannot_be_put_back_is_not_called_intact(out, mine, before_each_change, monkeypatch):
    calls = count()

    def fail(*paths):
        if next(calls) > 3:
            raise OSError(errno.EIO, "Input/output error")

    before_each_change(fail)
    with pytest.raises(OutputError, match="only some of the files here were replaced"):
        publish(out, NEW.items())
    monkeypatch.undo()
    publish(out, [("third.md", b"3")])
    assert visible(out) == {"third.md": b"3"} | mine


@pytest.mark.parametrize("first_run", [False, True])
def test_a_kill_at_any_step_loses_nothing(out, mine, before_each_change, monkeypatch, first_run):
    old, states = {} if first_run else OLD, []
    publish(out, old.items())
    if first_run:
        (out / MANIFEST).unlink()
    before_each_change(lambda *_: states.append(shutil.copytree(out, out.with_name(str(len(states))))))
    publish(out, NEW.items())
    monkeypatch.undo()
    assert len(states) >= 5
    for state in states:
        writing.undo(state)
        assert visible(state) in (old | mine, NEW | mine)
        publish(state, [("charts/c.svg", b"3")])
        assert visible(state) == {"charts/c.svg": b"3"} | mine


def test_the_folder_stays_the_one_that_a_shell_stands_in(out):
    before = out.stat()
    publish(out, NEW.items())
    assert os.path.samestat(before, out.stat())


def test_what_a_file_browser_leaves_is_nobodys_work(out, mine):
    for name in (".DS_Store", "charts/Thumbs.db", "extra/desktop.ini", "._report.md"):
        (out / name).write_bytes(b"litter")
    assert untouched(out) == (not mine)
    publish(out, NEW.items())
    assert not (out / "extra").exists()


def test_scenarios_that_share_a_default_folder_each_keep_their_latest_report(here):
    def report(place, name, *more):
        save(here / place / "scenario.toml", small_document({"name": name}))
        done = run(
            "evaluate", f"{place}/scenario.toml", "--plan", "today", "--no-charts", "--no-timetable", *more
        )
        results = Path("reports/scenario").glob("*/result.json")
        return done.stderr, {file.parent.name: json.loads(file.read_bytes())["scenario"] for file in results}

    report("north", "N0")
    assert report("north", "N1")[1] == {"evaluate": "N1"}
    said, held = report("south", "S1")
    assert held == {"evaluate": "S1", "evaluate-north": "N1"}
    assert "report of north/scenario.toml" in said
    assert "evaluate-north" in said
    report("north", "N2")
    assert report("south", "S2")[1] == {"evaluate": "S2", "evaluate-north": "N2", "evaluate-south": "S1"}
    report("other/north", "O1")
    assert report("south", "S3")[1]["evaluate-north-2"] == "O1"
    assert report("north", "N3", "--out", "reports/scenario/evaluate")[1]["evaluate-south"] == "S2"


def test_a_report_whose_manifest_names_no_scenario_goes_by_its_name(tmp_path):
    for name in ("A", "A", "B"):
        publish(tmp_path / "out", [("result.json", json.dumps({"scenario": name}).encode())], shared=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "out-earlier"]
    assert visible(tmp_path / "out-earlier") == {"result.json": b'{"scenario": "A"}'}


def test_a_file_that_railopt_did_not_make_is_never_overwritten(out, mine):
    (out / "charts/c.svg").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"c\.svg: railopt did not make this"):
        publish(out, NEW.items())
    assert visible(out) == OLD | mine | {"charts/c.svg": b"mine"}


def test_an_edited_file_is_kept_under_another_name(out, mine):
    (out / "report.md").write_bytes(b"my notes")
    publish(out, NEW.items())
    assert visible(out) == NEW | mine | {"report.edited.md": b"my notes"}


def test_a_manifest_cannot_reach_outside_its_folder(out):
    (out.parent / "other.txt").write_bytes(b"mine")
    listed = json.loads((out / MANIFEST).read_text())
    listed["files"] |= {"../other.txt": "", str(out.parent / "other.txt"): ""}
    (out / MANIFEST).write_text(json.dumps(listed))
    publish(out, NEW.items())
    assert (out.parent / "other.txt").read_bytes() == b"mine"


def test_the_working_directory_can_be_the_output_folder(here):
    publish(here, OLD.items())
    publish(here, NEW.items())
    assert visible(Path.cwd()) == NEW
