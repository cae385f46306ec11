"""Finds the signature of a call once, where numba would search its templates at every use."""

from typing import Any

from numba import types
from numba.core.typing import signature

_SCALARS = types.Number, types.Boolean
_signatures: dict[tuple[Any, ...], Any] = {}


def builtin_of(function: Any) -> Any:
    """The operator or built-in function that a numba type stands for, or None."""
    key = function.typing_key if isinstance(function, types.Function) else None
    return key if getattr(key, "__module__", None) in ("builtins", "_operator") else None


def integer_result(context: Any, function: Any, arguments: Any) -> Any:
    """The type of `min`, `max` or `int` of integers, which need no compilation, or else None."""
    if builtin_of(function) not in (min, max, int) or not arguments:
        return None
    if not all(isinstance(kind, types.Integer) for kind in arguments):
        return None
    result = context.unify_types(*arguments)
    return result if isinstance(result, types.Integer) else None


class Remembering:
    """Stands in for a typing context."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if builtin_of(function) and all(isinstance(kind, _SCALARS) for kind in arguments):
            arguments = tuple(map(types.unliteral, arguments))
        elif not isinstance(function, types.Dispatcher):
            return self._context.resolve_function_type(function, arguments, keywords)
        key = function, *arguments, *keywords.items()
        if not _signatures.get(key):
            result = integer_result(self._context, function, arguments)
            _signatures[key] = (
                signature(result, *arguments)
                if result
                else self._context.resolve_function_type(function, arguments, keywords)
            )
        return _signatures[key]
