"""Where compiled code and bounds are kept between runs. Losing any of it costs only time."""

import hashlib
import os
import re
import stat
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import platformdirs

from railopt.writable import try_writing_in

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(
    r"^ *(?:from (?=\.|railopt\b)(\.*)([\w.]*) import (\([^)]*\)|.*)|import (railopt[\w.]*))", re.MULTILINE
)


def cache_folder(name: str) -> Path | None:
    """A writable folder for one kind of cached item, or None if there is nowhere to put one."""
    for root in _roots():
        try:
            folder = root / name
            folder.mkdir(parents=True, exist_ok=True)
            try_writing_in(folder)
        except OSError:
            continue
        return folder
    return None


@cache
def source_digest(source: str) -> str:
    """A hash of a source file and of every module of railopt that it imports, directly or not.

    That is all the code that can shape what the file computes, so an edit elsewhere keeps its cached items.
    """
    reached, waiting = set(), [Path(source)]
    while waiting:
        if (file := waiting.pop()) not in reached:
            reached.add(file)
            waiting += _read(file)[1]
    return hashlib.sha256(b"".join(_read(file)[0] for file in sorted(reached))).hexdigest()[:16]


@cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    """A file's hash, and the files of railopt that it imports. A pattern is many times quicker than ast."""
    content, imported = source.read_bytes(), []
    for dots, module, names, whole in _IMPORT.findall(content.decode()):
        base = source.parents[len(dots) - 1] if dots else _PACKAGE.parent
        home = base.joinpath(*(module or whole).split("."))
        for name in re.findall(r"(\w+)(?: as \w+)?", re.sub("#.*", "", names)) or ["__init__"]:
            choices = (home / f"{name}.py", home / name / "__init__.py", home.with_suffix(".py"))
            imported += [file for file in (*choices, home / "__init__.py") if file.is_file()][:1]
    return hashlib.sha256(content).digest(), imported


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("RAILOPT_CACHE_DIR"):
        yield Path(chosen).absolute()
    else:
        try:
            usual = platformdirs.user_cache_path("railopt")
        except (OSError, RuntimeError):  # no home at all
            usual = Path()
        if usual.is_absolute():
            yield usual
    if not hasattr(os, "getuid"):
        return
    # Compiled code is loaded from here, so a folder that another user could write to will not do.
    try:
        private = Path(tempfile.gettempdir()) / f"railopt-cache-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
    except OSError:
        return
    if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o022:
        yield private
