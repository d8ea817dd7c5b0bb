"""Named tuples of arrays that compiled functions pass as one pointer.

Numba would flatten them into hundreds of scalar arguments at every call, which slows both compiling and searching.
Compiled code reads their fields as usual, and cannot build or keep one. A property must be a boolean that needs no
field. It is a constant there, so a subclass that changes it gets machine code of its own.
"""

from typing import Any, TypeVar

import numpy as np
from numba import typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Tuple = TypeVar("Tuple", bound=type)


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.target.instance_class.__name__, ()


def by_reference(named_tuple: Tuple) -> Tuple:
    """A class decorator."""

    known: dict[Any, Reference] = {}

    def reference_type(value: tuple[Any, ...], _context: Any) -> Reference:
        if (key := _signature(value)) not in known:
            known[key] = Reference(types.BaseTuple.from_types([typeof(field) for field in value], type(value)))
        return known[key]

    typeof_impl.register(named_tuple)(reference_type)
    return named_tuple


def _signature(value: Any) -> Any:
    """What decides a value's type to Numba, which would take far longer than a short search to work that out."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable
    return (type(value), *map(_signature, value)) if isinstance(value, tuple) else type(value)


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


def _is_constant(reference: Reference, name: str) -> bool:
    return isinstance(getattr(reference.target.instance_class, name, None), property)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        if _is_constant(reference, name):
            return types.boolean
        return dict(zip(reference.target.fields, reference.target, strict=True)).get(name)


def _load_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    if _is_constant(reference, name):
        return context.get_constant(types.boolean, getattr(reference.target.instance_class, name).fget(None))
    for argument in builder.function.args:
        if argument.type == pointer.type:
            argument.add_attribute("noalias")  # writing to an array leaves the tuple as it is, so it is read once
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))


def _unbox(reference: Reference, value: Any, call: Any) -> Any:
    """The tuple lives on the stack of the call from Python."""
    native = call.unbox(reference.target, value)
    return NativeValue(cgutils.alloca_once_value(call.builder, native.value), native.is_error, native.cleanup)


register_model(Reference)(_Pointer)
infer_getattr(_Fields)
lower_getattr_generic(Reference)(_load_field)
unbox(Reference)(_unbox)
