"""State that kernels share: records of numbers, and tuples of arrays passed by reference."""

from collections.abc import Callable
from functools import cache
from operator import itemgetter, setitem
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin

import numpy as np

from streamcodec.kernels.arrays import Array
from streamcodec.kernels.functions import Primitive
from streamcodec.kernels.lazy import references

T = TypeVar("T")
_CACHE_LINE = 64


@cache
def layout(kind: type) -> np.dtype[Any]:
    """The record type that a class's annotations describe.

    A field is an `int` of 64 bits, a `bool` of one byte, a numpy number, or an array in place:
    `Annotated[Array, element, length]`.
    """

    def field(annotation: Any) -> Any:
        if get_origin(annotation) is Annotated:
            _, element, length = get_args(annotation)
            return element, (length,)
        return {int: np.int64, bool: np.bool_}.get(annotation, annotation)

    fields = [(name, field(annotation)) for name, annotation in kind.__annotations__.items()]
    # np.record would do, but its attributes are so slow that they show in a small image's time.
    attributes = {name: _attribute(name) for name, _ in fields}
    record = type(kind.__name__, (np.void,), attributes)
    return np.dtype((record, np.dtype(fields, align=True)))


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
    return cast(T, np.zeros(1, layout(cast(type, kind)))[0])


def _by_reference(value: Any) -> Any:
    """Stand in for a named tuple with its address, until the calling kernel returns.

    By value, each array in the tuple would cost seven arguments at every call. The static
    methods of its class can be called through it too. They are bound as the kernel is
    compiled, so a kernel holds the code of one class alone.
    """
    return references.Reference(value), lambda emitter, given: emitter.on_stack(given)


by_reference: Callable[[T], T] = Primitive(_by_reference)
