import errno
import json
from itertools import count
from pathlib import Path

import pytest

from railopt.errors import InputError, OutputError
from railopt.reporting.storage import folder as writing
from railopt.reporting.storage.folder import MANIFEST, publish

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

    with pytest.raises((OutputError, KeyboardInterrupt)):
        publish(out, files())
    assert visible(out) == OLD | mine
    assert not (out / writing.STAGING).exists()


def test_a_move_cut_short_is_finished_by_the_next_run(out, mine, monkeypatch):
    monkeypatch.setattr(writing, "_exchange", lambda folder: False)
    calls, real = count(), Path.replace

    def replace(self, target):
        if next(calls) == 1:
            raise OSError(errno.EIO, "Input/output error")
        return real(self, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(OutputError):
        publish(out, NEW.items())
    publish(out, [("third.md", b"3")])
    assert visible(out) == {"third.md": b"3"} | mine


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
