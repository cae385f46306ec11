"""Where the compiler's passes differ from numba's own."""

import operator
from typing import Any

from numba import types
from numba.core import ir, typed_passes
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower

from streamcodec.kernels.compiler.emitter import flag

_SCALARS = types.Number, types.Boolean
_signatures: dict[tuple[Any, ...], Any] = {}


class _Remembering:
    """A typing context that finds a call's signature once, which saves a third of numba's time."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        module = getattr(getattr(function, "typing_key", None), "__module__", None)
        if module in ("builtins", "_operator") and all(isinstance(a, _SCALARS) for a in arguments):
            arguments = tuple(map(types.unliteral, arguments))
        elif not isinstance(function, types.Dispatcher):
            return self._context.resolve_function_type(function, arguments, keywords)
        if not _signatures.get(key := (function, *arguments, *keywords.items())):
            _signatures[key] = self._context.resolve_function_type(function, arguments, keywords)
        return _signatures[key]


@register_pass(mutates_CFG=True, analysis_only=False)
class Inference(typed_passes.NopythonTypeInference):  # type: ignore[misc]
    """Also spares a routine's array accesses the test for an index that counts from the end."""

    _name = "streamcodec_inference"

    def run_pass(self, state: Any) -> bool:
        context, state.typingctx = state.typingctx, _Remembering(state.typingctx)
        super().run_pass(state)
        state.typingctx, calls = context, state.calltypes
        for node, signature in list(calls.items()) if state.is_routine else ():
            is_access = isinstance(node, ir.SetItem) or getattr(node, "op", "") == "getitem"
            if is_access and isinstance(signature.args[0], types.Array):
                array, index, *value = calls.pop(node).args
                calls[node] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(axis) for axis in index])
    return types.uint64 if isinstance(index, types.Integer) else index


class _Lower(Lower):  # type: ignore[misc]
    def lower_expr(self, kind: Any, expression: Any) -> Any:
        """Mark each read of a record's flag, which a kernel's case may fix."""
        value = super().lower_expr(kind, expression)
        owner = self.typeof(expression.value.name) if expression.op == "getattr" else None
        is_flag = kind == types.boolean and isinstance(owner, types.Record)
        return flag(self.builder, expression.attr, value) if is_flag else value

    def lower_binop(self, kind: Any, expression: Any, operation: Any) -> Any:
        """numba would search for the signature three more times, for constant operands."""
        signature = self.fndesc.calltypes[expression]
        if operation is operator.pow or not all(isinstance(a, _SCALARS) for a in signature.args):
            return super().lower_binop(kind, expression, operation)
        typing = _Remembering(self.context.typing_context)
        function = typing.resolve_value_type(operation)
        chosen = typing.resolve_function_type(function, signature.args, {})
        operands = [*map(self._cast_var, (expression.lhs, expression.rhs), signature.args)]
        value = self.context.get_function(function, chosen)(self.builder, operands)
        return self.context.cast(self.builder, value, signature.return_type, kind)


@register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name, lowering_class = "streamcodec_lowering", _Lower
