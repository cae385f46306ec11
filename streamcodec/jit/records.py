"""State that kernels share: records of numbers, and tuples of arrays passed by reference."""

from binascii import crc32
from functools import cache
from operator import itemgetter, setitem
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, cast, get_args, get_origin

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

from streamcodec.jit import Array

T = TypeVar("T")
_CACHE_LINE = 64
# numba asks a record for its `data` at each call, and numpy would spell out every field's format.
_ITSELF = property(lambda record: record)


@cache
def layout(kind: type) -> np.dtype[Any]:
    """The record type that a class's annotations describe.

    `int` is 64 bits, `bool` a byte, and `Annotated[Array, element, length]` an array in place.
    """

    def field(annotation: Any) -> Any:
        if get_origin(annotation) is Annotated:
            _, element, length = get_args(annotation)
            return element, (length,)
        return {int: np.int64, bool: np.bool_}[annotation]

    fields = [(name, field(annotation)) for name, annotation in kind.__annotations__.items()]
    # np.record would do, but its attributes are so slow that they show in a small image's time.
    attributes = {"data": _ITSELF} | {name: _attribute(name) for name, _ in fields}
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


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        # The name becomes part of each callee's symbol, so it must tell apart all that can differ.
        super().__init__(
            f"Reference({target.instance_class.__name__}_{crc32(str(target).encode())})"
        )

    @property
    def key(self) -> Any:
        return self.target

    def member(self, name: str) -> Any:
        if name not in self.target.fields:
            return types.Dispatcher(getattr(self.target.instance_class, name))
        kind = self.target[self.target.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceMembers(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.member(name)


def _get_member(context: Any, builder: Any, kind: _Reference, value: Any, name: str) -> Any:
    if name not in kind.target.fields:
        return context.get_dummy_value()
    address = cgutils.gep_inbounds(builder, value, 0, kind.target.fields.index(name))
    return address if isinstance(kind.member(name), _Reference) else builder.load(address)


lower_getattr_generic(_Reference)(_get_member)

if TYPE_CHECKING:

    def by_reference(value: T) -> T: ...

else:

    @intrinsic
    def by_reference(typing_context, value):
        """Stand in for a named tuple with its address, until the calling kernel returns.

        By value, each array in the tuple would cost seven arguments at every call. The static
        methods of its class can be called through it too. They are bound as the kernel is
        compiled, so a kernel holds the code of one class alone.
        """

        def generate(context, builder, signature, arguments):
            return cgutils.alloca_once_value(builder, arguments[0])

        return _Reference(value)(value), generate
