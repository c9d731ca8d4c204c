"""Compiled kernels on disk, shared between runs and between processes."""

import hashlib
import logging
import pickle
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from railopt.cache import cache_folder, source_digest

log = logging.getLogger(__name__)

on_compiling: list[Callable[[], None]] = []
"""Called when a kernel has to be compiled, if there is a cache to share with other processes."""
LONGEST_WAIT_S = 120


@cache
def _announce() -> None:
    log.info("Compiling the solvers for this machine. It takes some seconds, and later runs skip it.")


def _spelled_out(kind: Any) -> object:
    """An argument's type in full. Numba's own key leaves out the order of a named tuple's fields."""
    if isinstance(kind, tuple | list | numba.types.BaseTuple):
        return getattr(kind, "fields", ()), [_spelled_out(part) for part in kind]
    return str(kind)


class ForgivingCache:
    """Numba's cache in railopt's folder, where a damaged or unwritable file only means compiling again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.digest = source_digest(function.__code__.co_filename)  # at import: the file may be edited later
        self.cache_path: Path | None = None

    def _folder(self, signature: Any) -> Path | None:
        tools = (numba.__version__, np.__version__, numba.config.BOUNDSCHECK)
        key = hashlib.sha256(ascii((self.digest, tools, _spelled_out(signature))).encode()).hexdigest()
        return cache_folder(f"compiled/{self.function.__name__}-{key[:16]}")

    @contextmanager
    def turn(self, signature: Any) -> Iterator[None]:
        """Wait for any other process that is compiling this kernel, to load what it leaves."""
        folder = self._folder(signature)
        with ExitStack() as held:
            if folder and not any(folder.glob("*/*.seal")):
                from filelock import FileLock

                for call in on_compiling:
                    call()
                with suppress(OSError, NotImplementedError):  # a timeout is an OSError
                    held.enter_context(FileLock(f"{folder}.lock", timeout=LONGEST_WAIT_S))
            yield

    def _open(self, signature: Any) -> Any:
        from numba.core.caching import FunctionCache

        self.cache_path = self._folder(signature)
        if self.cache_path is None:
            raise OSError("there is no cache folder")
        # With locators of the user's choice, numba would ignore the folder.
        own = {"CACHE_DIR": str(self.cache_path), "CACHE_LOCATOR_CLASSES": ""}
        usual = {key: getattr(numba.config, key, "") for key in own}
        vars(numba.config).update(own)
        try:
            return FunctionCache(self.function)
        finally:
            vars(numba.config).update(usual)

    def _seals(self) -> dict[Path, str]:
        """The name that each file's seal must have: a flipped bit in machine code would crash the run."""
        files = self.cache_path.glob("*/*.nb[ci]") if self.cache_path else ()
        return {file: f"{hashlib.sha256(file.read_bytes()).hexdigest()}.seal" for file in files}

    def load_overload(self, signature: Any, context: Any) -> Any:
        loaded = None
        try:
            store = self._open(signature)
            if not all(file.with_name(seal).exists() for file, seal in self._seals().items()):
                raise pickle.UnpicklingError("a cached file has changed since it was written")
            loaded = store.load_overload(signature, context)
        except Exception:
            if self.cache_path:
                shutil.rmtree(self.cache_path, ignore_errors=True)
        if loaded is None:
            _announce()
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            self._open(signature).save_overload(signature, compiled)
            for file, seal in self._seals().items():
                file.with_name(seal).touch()
