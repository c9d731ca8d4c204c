"""Shortens compiling, by optimising each function once."""

from functools import cache
from typing import Any


@cache
def left_to_the_kernel(attributes: tuple[str, ...]) -> dict[str, object]:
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
