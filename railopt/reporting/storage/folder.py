"""Writes an output folder whole or not at all, and touches only files that railopt made.

A manifest in the folder lists those files with their hashes. New output is written and synced in a staging
folder first. Where the folder holds nothing else, the two then change places in one step. Otherwise the
files are renamed into place one by one, and if that is cut short the next run completes it.
"""

import ctypes
import hashlib
import json
import logging
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from railopt.errors import InputError, OutputError, Problem
from railopt.version import FORMAT

MANIFEST, LOCK, STAGING, READY = ".railopt.json", ".railopt.lock", ".railopt-staging", ".railopt-ready"
WAIT_S = 600.0

Files = Iterable[tuple[str, bytes]]
Hashes = dict[str, str]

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
        raise OutputError(
            f"{folder}: another run is still writing here after {wait_s:g} s. Try again when it ends."
        ) from None
    except OSError as error:
        cause = (
            "a file is in the way"
            if isinstance(error, FileExistsError | NotADirectoryError)
            else error.strerror or error
        )
        cure = (
            "Earlier output is intact. Check the path, its permissions and the free space, "
            "or choose another --out."
        )
        raise OutputError(f"{folder}: cannot write here ({cause}). {cure}") from error


def discard(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


def write_files(folder: Path, files: Files) -> Hashes:
    hashes = {}
    for name, content in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("xb") as stream:
            stream.write(content)
        hashes[name] = hashlib.sha256(content).hexdigest()
    return hashes


def seal(folder: Path, hashes: Hashes) -> None:
    """Write the manifest, and make sure that everything is on the disk."""
    write_files(folder, [(MANIFEST, json.dumps({"format": FORMAT, "files": hashes}, indent=1).encode())])
    for name in (*hashes, MANIFEST):
        with (folder / name).open("rb+") as stream:
            os.fsync(stream.fileno())


def made_here(folder: Path) -> Hashes:
    """The files that railopt wrote in a folder, as they were then."""
    try:
        listed = json.loads((folder / MANIFEST).read_bytes())["files"]
        return {name: digest for name, digest in listed.items() if _is_inside(folder, name)}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def untouched(folder: Path) -> bool:
    """Whether a folder holds nothing but railopt's own files, as it wrote them."""
    ours = made_here(folder)
    known = {*ours, MANIFEST, LOCK, *(str(parent) for name in ours for parent in PurePosixPath(name).parents)}
    for root, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if Path(root, name) != folder / STAGING]
        if any(Path(root, name).relative_to(folder).as_posix() not in known for name in (*folders, *files)):
            return False
    return not _edited(folder, ours)


def publish(folder: Path, files: Files) -> None:
    with writing_to(folder) as staging:
        discard(_beside(folder))
        if (folder / READY).is_dir():
            _move_in(folder)
        hashes = write_files(staging, files)
        seal(staging, hashes)
        ours = made_here(folder)
        _refuse_to_overwrite(folder, [name for name in hashes if name not in ours])
        for name in _edited(folder, ours):
            _set_aside(folder / name)
        if untouched(folder) and _exchange(folder):
            return
        for name in hashes:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            staging.rename(folder / READY)
            _move_in(folder)
        except (KeyboardInterrupt, SystemExit):
            if (folder / READY).is_dir():
                _move_in(folder)
            raise


def add_files(folder: Path, files: Files) -> None:
    """Give new files to a user for good: no manifest claims them, and no lock file stays behind."""
    with writing_to(folder) as staging:
        hashes = write_files(staging, files)
        seal(staging, hashes)
        _refuse_to_overwrite(folder, list(hashes))
        for name in hashes:
            (staging / name).rename(folder / name)
    if not (folder / MANIFEST).exists():
        (folder / LOCK).unlink(missing_ok=True)


def _is_inside(folder: Path, name: str) -> bool:
    path = PurePosixPath(name)
    plain = not Path(name).anchor and ".." not in Path(name).parts
    return plain and not any((folder / parent).is_symlink() for parent in path.parents[:-1])


def _edited(folder: Path, ours: Hashes) -> list[str]:
    return [
        name
        for name, digest in ours.items()
        if os.path.lexists(path := folder / name)
        and (
            path.is_symlink() or not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != digest
        )
    ]


def _set_aside(file: Path) -> None:
    names = (file.with_name(f"{file.stem}.edited{f'-{n}' if n > 1 else ''}{file.suffix}") for n in count(1))
    kept = file.rename(next(name for name in names if not os.path.lexists(name)))
    log.warning("%s was changed after railopt wrote it, so it is kept as %s.", file, kept.name)


def _refuse_to_overwrite(folder: Path, names: list[str]) -> None:
    parents = {folder / parent for name in names for parent in PurePosixPath(name).parents[:-1]}
    blocked = [path for path in sorted(parents) if path.is_symlink() or (path.exists() and not path.is_dir())]
    blocked += [folder / name for name in names if os.path.lexists(folder / name)]
    if blocked:
        cause, cure = (
            "railopt did not make this, and will not overwrite it",
            "Move it, or choose another --out.",
        )
        raise InputError(*(Problem(str(path), "", cause, cure) for path in blocked[:10]))


def _move_in(folder: Path) -> None:
    """Put the ready files in place of the old. It can be run again after an interruption at any point."""
    ready = folder / READY
    if new := made_here(ready):
        for name in made_here(folder).keys() - new.keys():
            (folder / name).unlink(missing_ok=True)
            for parent in PurePosixPath(name).parents[:-1]:
                if not any(other.startswith(f"{parent}/") for other in new):
                    with suppress(OSError):
                        (folder / parent).rmdir()
        for name in (*new, MANIFEST):
            if (ready / name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (ready / name).replace(folder / name)
    discard(ready)


def _beside(folder: Path) -> Path:
    real = folder.resolve()
    return real.parent / f".{real.name}{STAGING}"


def _exchange(folder: Path) -> bool:
    """Swap a folder with its staging folder in one step, where the system and the parent allow."""
    if sys.platform != "linux":
        return False
    real, beside, here, swap = folder.resolve(), _beside(folder), -100, 2  # AT_FDCWD, RENAME_EXCHANGE
    try:
        status, staged = real.stat(), (real / STAGING).stat()
        if Path.cwd().is_relative_to(real) or (status.st_uid, status.st_gid) != (
            staged.st_uid,
            staged.st_gid,
        ):
            return False
        renameat2 = ctypes.CDLL(None).renameat2
        shutil.copystat(real, real / STAGING)
        os.link(real / LOCK, real / STAGING / LOCK)  # the same file, so the lock holds across the swap
        (real / STAGING).rename(beside)
    except (OSError, AttributeError):
        return False
    try:
        if renameat2(here, os.fsencode(beside), here, os.fsencode(real), swap) == 0:
            return True
        beside.rename(real / STAGING)
        return False
    finally:
        discard(beside)
