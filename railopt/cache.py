"""Where compiled code and bounds are kept between runs. Losing any of it costs only time."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path | None:
    """A writable folder for one kind of cached item, or None if there is nowhere to put one."""
    for root in _roots():
        try:
            folder = root / name
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


@cache
def source_digest() -> str:
    """A hash of the model's and the solvers' code, on which every cached item depends."""
    package = Path(__file__).parent
    sources = sorted([package / "compiled.py", *package.glob("model/*.py"), *package.glob("search/**/*.py")])
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]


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
