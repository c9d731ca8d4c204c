"""The ways that functions are compiled, and their cache on disk.

Compiled code here allocates nothing: callers hand it its arrays. That lets it do without numba's
reference counting, which is slow and makes threads wait on one another.
"""

import hashlib
import logging
import pickle
import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from railopt.cache import cache_folder, source_digest

Record = Any
"""One element of a structured array, whose fields compiled code reads as attributes."""
Array = Any
"""An array inside compiled code."""

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

log = logging.getLogger(__name__)


def inner(function: Function, **options: object) -> Function:
    """Compile a function that only other compiled functions call."""
    dispatcher = numba.njit(no_cpython_wrapper=True, **options, **_OPTIONS)(function)
    template = dispatcher.get_call_template
    # Left alone, numba compiles a function again for each constant that it is called with.
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Like ``inner``, for a small function that must melt into its caller's loop."""
    return inner(function, forceinline=True)


def spliced(function: Function) -> Function:
    """Like ``inner``, for a large function with one caller. It saves compiling all that it calls twice."""
    return inner(function, inline="always")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = _ForgivingCache(function)
    return cast(Function, dispatcher)


@cache
def _announce() -> None:
    log.info("Compiling the solvers for this machine. It takes some seconds, and later runs skip it.")


class _ForgivingCache:
    """Numba's cache in railopt's folder, where a damaged or unwritable file only means compiling again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.cache_path: Path | None = None

    def _open(self) -> Any:
        self.cache_path = cache_folder(
            f"compiled/{source_digest()}-{numba.__version__}/{self.function.__name__}"
        )
        if self.cache_path is None:
            raise OSError("there is no cache folder")
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(self.cache_path)
        try:
            return FunctionCache(self.function)
        finally:
            numba.config.CACHE_DIR = usual

    def _seals(self) -> dict[Path, str]:
        """The name that each file's seal must have: a flipped bit in machine code would crash the run."""
        files = self.cache_path.glob("*/*.nb[ci]") if self.cache_path else ()
        return {file: f"{hashlib.sha256(file.read_bytes()).hexdigest()}.seal" for file in files}

    def load_overload(self, signature: Any, context: Any) -> Any:
        loaded = None
        try:
            store = self._open()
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
            self._open().save_overload(signature, compiled)
            for file, seal in self._seals().items():
                file.with_name(seal).touch()
