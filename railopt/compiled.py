"""The ways that functions are compiled, and their cache on disk.

Compiled code here allocates nothing: callers hand it its arrays. That lets it do without numba's
reference counting, which is slow and makes threads wait on one another.

That, and the cache, rest on names that numba does not promise to keep. Where one is missing, the code is
compiled without it: the results are the same, and come more slowly.
"""

import hashlib
import logging
import pickle
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from railopt.cache import cache_folder, source_digest

Record = Any
"""One element of a structured array, whose fields compiled code reads as attributes."""
Array = Any
"""An array inside compiled code."""

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)

on_compiling: list[Callable[[], None]] = []
"""Called when a kernel has to be compiled, if there is a cache to share with other processes."""
LONGEST_WAIT_S = 120

_compiling = threading.RLock()
_seconds = 0.0


def inner(function: Function, attributes: tuple[str, ...] = (), **options: object) -> Function:
    """Compile a function that only other compiled functions call. ``attributes`` are LLVM's."""
    dispatcher = _dispatcher(
        function, **_if_known(no_cpython_wrapper=True), **_left_to_the_kernel(attributes), **options
    )
    with suppress(AttributeError):
        # Left alone, numba compiles a function again for each constant that it is called with.
        template, plain = dispatcher.get_call_template, numba.types.unliteral
        dispatcher.get_call_template = lambda args, kws: template(tuple(map(plain, args)), kws)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Like ``inner``, for a small function that must melt into its caller's loop."""
    return inner(function, forceinline=True)


def compact(function: Function) -> Function:
    """Like ``inner``, for a function whose loops are too short to gain by being unrolled or vectorised."""
    return inner(function, ("optsize", "noinline"))


def spliced(function: Function) -> Function:
    """Like ``inner``, for a large function with one caller. It saves compiling all that it calls twice."""
    return inner(function, inline="always")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk until code that it depends on changes."""
    dispatcher = _dispatcher(function)
    compile_for, store = dispatcher.compile, None

    def timed(signature: Any) -> Any:
        global _seconds
        with _compiler_on():
            before, started = _seconds, time.perf_counter()
            try:
                with store.turn(signature) if store else nullcontext():
                    return compile_for(signature)
            finally:  # set, not added to, as a kernel that this one calls has added its own part
                _seconds = before + time.perf_counter() - started

    dispatcher.compile = timed
    with suppress(OSError):  # typed at a prompt, it has no source to be named by
        store = dispatcher._cache = _ForgivingCache(function)
    return cast(Function, dispatcher)


def compile_seconds() -> float:
    """The time that this process has spent compiling kernels or loading them, one at a time."""
    return _seconds


def _dispatcher(function: Callable[..., Any], **options: object) -> Any:
    lean = _if_known(_nrt=False, no_cfunc_wrapper=True)
    with _compiler_on():
        return numba.njit(nogil=True, error_model="numpy", **lean, **options)(function)


def _if_known(**options: object) -> dict[str, object]:
    """Those of these undocumented options that this numba takes."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


@cache
def _left_to_the_kernel(attributes: tuple[str, ...]) -> dict[str, object]:
    """An option under which a function is neither optimised nor assembled until a kernel takes it in.

    Left alone, numba does both for every function together with all that it calls, at each level of calls.
    """
    try:
        from llvmlite.binding import parse_assembly
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class Library(JITCodeLibrary):  # type: ignore[misc]
        _final_module: Any

        def _optimize_final_module(self) -> None:
            """Set the code aside. The engine gets only the variables that numba writes to."""
            self.code = self._final_module
            for function in self.code.functions:
                if not function.is_declaration and function.linkage.name == "external":
                    function.linkage = "linkonce_odr"
                    for attribute in attributes:
                        function.add_function_attribute(attribute)
            shared = (str(each) for each in self.code.global_variables if each.linkage.name == "common")
            self._final_module = parse_assembly("\n".join(shared))
            self._final_module.triple = self.code.triple

        def _get_module_for_linking(self) -> Any:
            self._ensure_finalized()
            return self.code

    relied_on = ("_optimize_final_module", "_get_module_for_linking", "_ensure_finalized")
    if not all(hasattr(JITCodeLibrary, name) for name in relied_on):
        return {}

    class Pipeline(Compiler):  # type: ignore[misc]
        def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
            super().__init__(typing, target, library or Library(target.codegen(), "railopt"), *rest)

    return {"pipeline_class": Pipeline}


@contextmanager
def _compiler_on() -> Iterator[None]:
    """``NUMBA_DISABLE_JIT`` is left to the user's own code: as plain Python, a search would take hours."""
    with _compiling:
        usual, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = usual


@cache
def _announce() -> None:
    log.info("Compiling the solvers for this machine. It takes some seconds, and later runs skip it.")


def _spelled_out(kind: Any) -> object:
    """An argument's type in full. Numba's own key leaves out the order of a named tuple's fields."""
    if isinstance(kind, tuple | list | numba.types.BaseTuple):
        return getattr(kind, "fields", ()), [_spelled_out(part) for part in kind]
    return str(kind)


class _ForgivingCache:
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
