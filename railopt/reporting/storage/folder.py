"""Writes an output folder whole or not at all, and touches only files that railopt made.

New output is written and synced in a staging folder, under a lock, and then committed.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from railopt.errors import InputError, OutputError, Problem
from railopt.reporting.storage import manifest as m
from railopt.reporting.storage.commit import commit, discard, undo
from railopt.reporting.storage.manifest import LOCK, MANIFEST, Files
from railopt.reporting.storage.names import numbered, safe_name
from railopt.writable import try_writing_in

STAGING = ".railopt-staging"
WAIT_S = 600.0
"""How long to wait for another run that is writing to the same folder."""

log = logging.getLogger(__name__)


@contextmanager
def writing_to(folder: Path, wait_s: float = WAIT_S) -> Iterator[Path]:
    """Hold a folder's lock, and yield its empty staging folder. The system frees the lock after a crash."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / LOCK)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            log.info("Waiting for another run that is writing to %s.", folder)
            lock.acquire(timeout=wait_s)
        try:
            discard(folder / STAGING)
            (folder / STAGING).mkdir()
            yield folder / STAGING
        finally:
            discard(folder / STAGING)
            lock.release()
    except Timeout:
        message = f"{folder}: another run is still writing here after {wait_s:g} s. Try again when it ends."
        raise OutputError(message) from None
    except OSError as error:
        raise OutputError(_write_failure(folder, error)) from error


def check_writable(folder: Path) -> None:
    """Raises ``OutputError``. It leaves nothing behind, so the folder is not made."""
    nearest = next((each for each in (folder, *folder.parents) if os.path.lexists(each)), folder)
    try:
        try_writing_in(nearest)
    except OSError as error:
        raise OutputError(_write_failure(folder, error)) from error


def _write_failure(folder: Path, error: OSError) -> str:
    in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
    cause = "a file is in the way" if in_the_way else error.strerror or error
    for name in filter(None, (error.filename2, error.filename)):
        file = Path(os.fsdecode(name))
        if file.is_relative_to(folder) and file.is_file() and not in_the_way and not _is_hidden(file):
            return (
                f"{file}: cannot replace this ({cause}). Earlier output is intact. "
                "Close the file if another program has it open, or choose another --out."
            )
    return (
        f"{folder}: cannot write here ({cause}). Earlier output is intact. "
        "Check the path, its permissions and the free space, or choose another --out."
    )


def _is_hidden(file: Path) -> bool:
    return any(part.startswith(".railopt") for part in file.parts)


def publish(folder: Path, files: Files, scenario: Path | None = None, shared: bool = False) -> None:
    """Replace a folder's output with that of ``scenario``.

    In a ``shared`` folder, which scenarios can meet in by chance, another's report is first moved aside.
    """
    with writing_to(folder) as staging:
        undo(folder)
        hashes = m.write_files(staging, files)
        m.seal(staging, hashes, scenario=scenario and _relative_path(scenario, folder))
        ours = m.made_here(folder)
        _refuse_to_overwrite(folder, [name for name in hashes if name not in ours])
        moved = _copy_aside(folder) if shared and ours and not _same_scenario(folder, staging) else None
        with ExitStack() as renames:
            kept = {name: _set_aside(folder / name, renames) for name in m.edited(folder)}
            commit(staging, folder)
            renames.pop_all()
    if moved:
        log.warning("%s held the report of %s. That report is moved to %s.", folder, *moved)
    for name, new_name in kept.items():
        log.warning("%s was changed after railopt wrote it, so it is kept as %s.", folder / name, new_name)


def add_files(folder: Path, files: Files) -> None:
    """Give new files to a user for good: no manifest claims them, and no lock file stays behind."""
    with writing_to(folder) as staging:
        hashes = m.write_files(staging, files)
        m.seal(staging, hashes)
        _refuse_to_overwrite(folder, list(hashes))
        for name in hashes:
            (staging / name).rename(folder / name)
    if not (folder / MANIFEST).exists():
        (folder / LOCK).unlink(missing_ok=True)


def _relative_path(file: Path, folder: Path) -> str:
    """A relative path, which stays true when a whole project is moved."""
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def _same_scenario(one: Path, other: Path) -> bool:
    """By the scenario's file, or by its name where a manifest gives no file."""
    named = [m.stated(folder / MANIFEST, "scenario") for folder in (one, other)]
    if not all(named):
        named = [m.stated(folder / "result.json", "scenario") for folder in (one, other)]
    return bool(named[0] == named[1])


def _copy_aside(folder: Path) -> tuple[str, Path]:
    """Copy a report to a folder beside it, in place of the last that was put there for the same scenario."""
    way = m.stated(folder / MANIFEST, "scenario")
    scenario = (folder / way).resolve() if isinstance(way, str) else None
    stem = f"{folder.name}-{safe_name(scenario.parent.name) if scenario else 'earlier'}"
    aside = next(
        path
        for path in (folder.with_name(name) for name in numbered(stem))
        if not os.path.lexists(path)
        or (scenario and m.stated(path / MANIFEST, "scenario") == _relative_path(scenario, path))
    )
    publish(aside, m.contents(folder, m.made_here(folder)), scenario)
    return _relative_path(scenario, Path()) if scenario else "another scenario", aside


def _set_aside(file: Path, renames: ExitStack) -> str:
    """Rename a file that someone edited, and return its new name. ``renames`` can take that back."""
    names = (file.with_name(stem + file.suffix) for stem in numbered(f"{file.stem}.edited"))
    kept = file.rename(next(name for name in names if not os.path.lexists(name)))
    renames.callback(lambda: None if os.path.lexists(file) else kept.rename(file))
    return kept.name


def _refuse_to_overwrite(folder: Path, names: list[str]) -> None:
    parents = {folder / parent for name in names for parent in m.parents(name)}
    blocked = [path for path in sorted(parents) if path.is_symlink() or (path.exists() and not path.is_dir())]
    blocked += [folder / name for name in names if os.path.lexists(folder / name)]
    if blocked:
        cause = "railopt did not make this, and will not overwrite it"
        cure = "Move it, or choose another --out."
        raise InputError(*(Problem(str(path), "", cause, cure) for path in blocked[:10]))
