"""Shortens compiling, by sparing numba the work that it would repeat or that would find nothing to do."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from numba import types

IDLE_STEPS = ("with_lifting", "inline_closure_likes", "nopython_rewrites")
"""Numba's passes for ``with`` blocks, closures and array expressions, which compiled code here lacks."""


@cache
def short_pipeline(*, is_kernel: bool, attributes: tuple[str, ...] = ()) -> dict[str, object]:
    """An option under which a function is neither optimised nor assembled until a kernel takes it in.

    Left alone, numba does both for every function together with all that it calls, at each level of calls.
    """
    try:
        from llvmlite.binding import create_new_module_pass_manager, parse_assembly
        from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
        _final_module: Any

        def _optimize_functions(self, module: Any) -> None:
            """Only tidy the code, so that there is less of it to copy into each caller."""
            module.data_layout = self._final_module.data_layout
            passes = create_new_module_pass_manager()
            passes.add_sroa_pass()
            passes.add_simplify_cfg_pass()
            passes.add_instruction_combine_pass()
            passes.run(module, self.codegen._pass_builder())

    class InnerLibrary(KernelLibrary):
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
    if not hasattr(JITCPUCodegen, "_pass_builder") or not all(hasattr(JITCodeLibrary, n) for n in relied_on):
        return {}

    class Pipeline(Compiler):  # type: ignore[misc]
        def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
            if library is None:
                library = (KernelLibrary if is_kernel else InnerLibrary)(target.codegen(), "railopt")
                if is_kernel:
                    library.enable_object_caching()
            super().__init__(typing, target, library, *rest)

        def define_pipelines(self) -> Any:
            pipelines = super().define_pipelines()
            for pipeline in pipelines:
                pipeline.passes = [step for step in pipeline.passes if step[0].name() not in IDLE_STEPS]
            return pipelines

    return {"pipeline_class": Pipeline}


@contextmanager
def remembering_types() -> Iterator[None]:
    """Left alone, numba tries every definition of ``+``, ``[]`` or ``min`` each time that it meets one.

    It also spells out the fields of a function's records at each of its passes.
    """
    resolve, spell = types.Function.get_call_type, types.Record.__repr__

    @cache
    def resolved(function: Any, context: Any, args: Any, keywords: Any) -> Any:
        return resolve(function, context, args, dict(keywords))

    def call_type(function: Any, context: Any, args: Any, kws: Any) -> Any:
        return resolved(function, context, tuple(args), tuple(dict(kws).items()))

    types.Function.get_call_type, types.Record.__repr__ = call_type, cache(spell)
    try:
        yield
    finally:
        types.Function.get_call_type, types.Record.__repr__ = resolve, spell
