"""The ways that functions are compiled.

Compiled code here allocates nothing: callers hand it its arrays. That lets it do without numba's
reference counting, which is slow and makes threads wait on one another.

That, and the cache, rest on names that numba does not promise to keep. Where one is missing, the code is
compiled without it: the results are the same, and come more slowly.
"""

import gc
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, TypeVar, cast

import numba

from railopt.compiled.linking import remembering_types, short_pipeline
from railopt.compiled.store import ForgivingCache

Record = Any
"""One element of a structured array, whose fields compiled code reads as attributes."""
Array = Any
"""An array inside compiled code."""

Function = TypeVar("Function", bound=Callable[..., Any])

_compiling = threading.RLock()
_seconds = 0.0


def inner(function: Function, attributes: tuple[str, ...] = (), **options: object) -> Function:
    """Compile a function that only other compiled functions call. ``attributes`` are LLVM's."""
    options |= _if_known(no_cpython_wrapper=True) | short_pipeline(is_kernel=False, attributes=attributes)
    dispatcher = _dispatcher(function, **options)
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
    dispatcher = _dispatcher(function, **short_pipeline(is_kernel=True))
    compile_for, store = dispatcher.compile, None

    def timed(signature: Any) -> Any:
        global _seconds
        with _compiler_on(), _no_collections(), remembering_types():
            before, started = _seconds, time.perf_counter()
            try:
                with store.turn(signature) if store else nullcontext():
                    return compile_for(signature)
            finally:  # set, not added to, as a kernel that this one calls has added its own part
                _seconds = before + time.perf_counter() - started

    dispatcher.compile = timed
    with suppress(OSError):  # typed at a prompt, it has no source to be named by
        store = dispatcher._cache = ForgivingCache(function)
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


@contextmanager
def _compiler_on() -> Iterator[None]:
    """``NUMBA_DISABLE_JIT`` is left to the user's own code: as plain Python, a search would take hours."""
    with _compiling:
        usual, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = usual


@contextmanager
def _no_collections() -> Iterator[None]:
    """Looking for garbage among the compiler's many live objects takes a tenth of its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
