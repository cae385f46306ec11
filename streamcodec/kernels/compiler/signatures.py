"""The types for which a kernel is compiled, from its annotations and its cases."""

from collections.abc import Iterator
from inspect import get_annotations
from types import UnionType
from typing import Any, NamedTuple, get_args

from streamcodec.kernels.arrays import ArrayType
from streamcodec.kernels.functions import Case, Kernel


class TupleType(NamedTuple):
    kind: Any
    fields: tuple[Any, ...]


class Signature(NamedTuple):
    """A type is int, float, bool, a record's class, an `ArrayType`, a `TupleType`, or None."""

    parameters: tuple[Any, ...]
    result: Any
    flags: dict[str, bool]


class _Unchosen(Exception):
    """A union of elements has come up, of which none is chosen yet."""


def signatures(kernel: Kernel) -> list[Signature]:
    """In the order in which a call tries them."""
    return [each for case in kernel.cases for each in _expand(kernel, case, {})]


def _expand(kernel: Kernel, case: Case, chosen: dict[UnionType, type]) -> Iterator[Signature]:
    def resolve(name: str, annotation: Any) -> Any:
        if annotation is Any:  # unless a case names it, the kernel cannot use it
            return resolve(name, case[name]) if name in case else None
        if isinstance(annotation, ArrayType):
            if isinstance(element := annotation.element, UnionType) and element not in chosen:
                raise _Unchosen(element)
            return annotation[chosen.get(element, element)]
        if not isinstance(annotation, type):
            raise TypeError(f"{kernel.name} must say what {name} holds, as Array1[np.int8] does")
        if not issubclass(annotation, tuple):
            return annotation
        fields = next(filter(None, map(get_annotations, annotation.__mro__)))
        return TupleType(annotation, tuple(resolve(*field) for field in fields.items()))

    annotations = get_annotations(kernel.function)
    result = annotations.pop("return")
    flags = {name: value for name, value in case.items() if isinstance(value, bool)}
    try:
        yield Signature(tuple(resolve(*each) for each in annotations.items()), result, flags)
    except _Unchosen as unchosen:
        for element in get_args(union := unchosen.args[0]):
            yield from _expand(kernel, case, chosen | {union: element})
