"""Lets compiled functions hand each other a large named tuple as one pointer.

numba passes a tuple by copying every word of every array in it, at each call. With dozens of arrays, that is
slow to run and slower to compile.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target

    def member(self, name: str) -> Any:
        """A named tuple within is a reference too."""
        member = self.target[self.target.fields.index(name)]
        return _Reference(member) if isinstance(member, types.BaseNamedTuple) else member


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.member(name) if name in reference.target.fields else None


def _read_member(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    member = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    return member if isinstance(reference.member(name), _Reference) else builder.load(member)


def _on_the_stack(typing: Any, target: Any) -> Any:
    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(target)(target), store


register_model(_Reference)(_Pointer)
infer_getattr(_Members)
lower_getattr_generic(_Reference)(_read_member)

by_reference: Any = intrinsic(_on_the_stack)
"""In a kernel, it gives a stand-in with a named tuple's members. It lasts until the kernel ends."""
