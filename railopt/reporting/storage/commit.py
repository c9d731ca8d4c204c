"""Puts staged files in place of a folder's earlier ones: all of them, or none.

The folder itself stays, as a shell or a web server may stand in it. So the files are replaced one by one,
each in a single rename, while a sealed copy of the earlier ones lies in ``UNDO``. Removing that copy is the
step that commits. Until then a failure puts the earlier files back, and after a kill the next run does.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from railopt.errors import OutputError
from railopt.reporting.storage import manifest as m
from railopt.reporting.storage.manifest import MANIFEST

UNDO = ".railopt-undo"
_KEPT_MANIFEST = ".railopt-earlier.json"


def discard(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


def commit(staging: Path, folder: Path) -> None:
    old, new = m.made_here(folder), m.made_here(staging)
    manifest = [(_KEPT_MANIFEST, content) for _, content in m.contents(folder, [MANIFEST])]
    kept = m.write_files(staging / UNDO, [*m.contents(folder, old), *manifest])
    m.seal(staging / UNDO, kept, incoming=new)
    try:
        (staging / UNDO).rename(folder / UNDO)
        for name in sorted(old.keys() - new.keys()):
            _remove(folder, name)
        for name in (*new, MANIFEST):
            _move(staging / name, folder / name)
        (folder / UNDO).rename(staging / UNDO)
    except BaseException:
        undo(folder)
        raise


def undo(folder: Path) -> None:
    """Take back a commit that was cut short, if there is one. This too can be cut short and run again."""
    earlier = folder / UNDO
    kept, incoming = m.made_here(earlier), m.inside(folder, m.stated(earlier / MANIFEST, "incoming"))
    try:
        for name, digest in incoming.items():
            if name not in kept and m.has_hash(folder / name, digest):
                _remove(folder, name)
        for name, digest in m.inside(folder, kept).items():
            file = folder / (MANIFEST if name == _KEPT_MANIFEST else name)
            ours = name == _KEPT_MANIFEST or not os.path.lexists(file) or m.has_hash(file, incoming.get(name))
            if ours and (earlier / name).exists() and not m.has_hash(file, digest):
                _move(earlier / name, file)
        if incoming and _KEPT_MANIFEST not in kept:
            (folder / MANIFEST).unlink(missing_ok=True)
        if earlier.exists():
            (earlier / MANIFEST).unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(
            f"{folder}: only some of the files here were replaced, and the earlier ones cannot be put back "
            f"({error.strerror or error}). They are safe in {earlier}. Close any that is open, and run again."
        ) from error
    discard(earlier)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _remove(folder: Path, name: str) -> None:
    """Remove a file, and the subfolders that this leaves empty."""
    (folder / name).unlink(missing_ok=True)
    for parent in m.parents(name):
        with suppress(OSError):
            if all(m.is_litter(path.name) for path in (folder / parent).iterdir()):
                discard(folder / parent)
