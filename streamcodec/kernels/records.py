"""State that kernels share: records of numbers, and tuples of arrays passed by reference."""

import ctypes
from collections.abc import Callable
from functools import cache
from operator import itemgetter, setitem
from typing import Any, TypeVar, cast, get_args

import numpy as np

from streamcodec.kernels.arrays import Array
from streamcodec.kernels.functions import Primitive
from streamcodec.kernels.lazy import cgutils, references

T = TypeVar("T")
_CACHE_LINE = 64


@cache
def layout(kind: type) -> np.dtype[Any]:
    """The record type that a class's annotations describe.

    A field is an `int` of 64 bits, a `bool` of one byte, a numpy number, or an array in place:
    `Annotated[Array, element, length]`.
    """
    fields = [(name, _field_type(each)) for name, each in kind.__annotations__.items()]
    attributes = {name: _attribute(name) for name, _ in fields}  # np.record's are slow
    return np.dtype((type(kind.__name__, (np.void,), attributes), np.dtype(fields, align=True)))


def _field_type(annotation: Any) -> np.dtype[Any]:
    arguments = get_args(annotation)
    return np.dtype((arguments[1], arguments[2:]) if arguments else annotation)


def _attribute(name: str) -> property:
    return property(itemgetter(name), lambda record, value: setitem(record, name, value))


def new_records(kind: type, count: int) -> Array:
    """An array of zeroed records that starts on a cache line."""
    size = count * layout(kind).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.__array_interface__["data"][0] % _CACHE_LINE
    return raw[start : start + size].view(layout(kind))


def new_record(kind: type[T]) -> T:
    """One zeroed record. Python and kernels both reach its fields as attributes."""
    return cast(T, _structure(cast(type, kind))())


@cache
def _structure(kind: type) -> type:
    """`layout` in ctypes, whose objects and attributes are several times as quick as numpy's."""
    fields, arrays = [], {}
    for name, (dtype, offset, *_) in (layout(kind).fields or {}).items():
        fields.append((f"_{name}" if dtype.shape else name, np.ctypeslib.as_ctypes_type(dtype)))
        if dtype.shape:
            arrays[name] = _array_attribute(dtype.base, dtype.shape[0], offset)
    return type(kind.__name__, (ctypes.Structure,), {"_fields_": fields, **arrays})


def _array_attribute(element: np.dtype[Any], length: int, offset: int) -> property:
    def view(record: Any) -> Array:
        return np.frombuffer(record, element, length, offset)

    return property(view, lambda record, value: view(record).__setitem__(..., value))


def _by_reference(value: Any) -> Any:
    """Stand in for a named tuple with its address, until the calling kernel returns.

    By value, each array in the tuple would cost seven arguments at every call. The static
    methods of its class can be called through it too. They are bound as the kernel is
    compiled, so a kernel holds the code of one class alone.
    """
    return references.Reference(value), lambda e, v: cgutils.alloca_once_value(e.builder, v)


by_reference: Callable[[T], T] = Primitive(_by_reference)
