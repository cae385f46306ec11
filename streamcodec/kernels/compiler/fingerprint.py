"""A digest of all that numba can see from a function, so that no cached kernel goes stale.

It follows values, not files. So it notices a constant that comes from any module or data file, and
an edited comment changes nothing.
"""

import hashlib
from inspect import get_annotations
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from streamcodec.kernels.arrays import ArrayType
from streamcodec.kernels.functions import Primitive, Routine


def fingerprint(*values: Any) -> str:
    digest, seen = hashlib.sha256(), dict[int, tuple[int, Any]]()

    def visit(value: Any) -> None:
        if isinstance(value, type | Routine | np.ndarray):  # these recur
            if known := seen.get(id(value)):
                return digest.update(b"#%d;" % known[0])
            seen[id(value)] = len(seen), value
        if (parts := _parts(value)) is None:
            text = value if isinstance(value, bytes) else repr(value).split(" at 0x")[0].encode()
            return digest.update(b"%d:%b" % (len(text), text))
        digest.update(f"{type(value).__name__} {len(parts)};".encode())
        for part in parts:
            visit(part)

    visit(values)
    return digest.hexdigest()[:20]


def _parts(value: Any) -> list[Any] | None:
    """What a value is made of, or None if its `repr` says all that a kernel could use."""
    match value:
        case tuple() | list():
            return [getattr(value, "_fields", None), *value]
        case dict():
            return [*value.items()]
        case np.ndarray() | np.void():
            return [value.dtype, value.shape, value.tobytes()]
        case ArrayType():
            return [value.axes, value.element]
        case Primitive():  # its own code is part of the compiler
            return [value.function.__qualname__, _closure(value.function)]
        case Routine(function=function):
            code, names = function.__code__, function.__code__.co_names
            used = [_within(function.__globals__.get(name), names) for name in names]
            return [value.is_inline, code, function.__defaults__, _closure(function), *used]
        case CodeType():
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        case type():  # a record's layout, or a tuple's fields and static methods
            members = [(name, getattr(value, name, None)) for name in dir(value)]
            routines = [member for member in members if isinstance(member[1], Routine)]
            fields = getattr(value, "_fields", None) or repr(get_annotations(value))
            return [value.__name__, fields, *routines]
    return None


def _closure(function: Any) -> list[Any]:
    return [cell.cell_contents for cell in function.__closure__ or ()]


def _within(value: Any, names: tuple[str, ...]) -> Any:
    """Of a module, only the attributes that the code could name."""
    if not isinstance(value, ModuleType):
        return value
    members = (vars(value).get(name) for name in names)
    return [value.__name__, *(each for each in members if not isinstance(each, ModuleType))]
