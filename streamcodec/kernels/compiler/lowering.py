"""Writes short LLVM code for what kernels do most: arithmetic, indexing, loops and calls.

numba takes every structure apart through the stack, so that a loop costs it a hundred instructions
and an array access thirty. LLVM removes them again, but writing and removing them is most of the
time of a compilation. Whatever is not recognised here is left to numba, with the same meaning.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.lowering import Lower

from streamcodec.kernels.compiler.emitter import flag
from streamcodec.kernels.compiler.inference import Remembering, builtin_of, integer_result

_RANGE, _ITERATOR = types.range_state64_type, types.range_iter64_type


class BriefLower(Lower):  # type: ignore[misc]
    """For code without reference counts. Each shortcut gives None where it does not apply."""

    def lower_block(self, block: Any) -> None:
        self.pre_block(block)
        for statement in block.body:
            self.loc = statement.loc
            if isinstance(statement, ir.Assign):
                name = statement.target.name
                value = self.lower_assign(self.typeof(name), statement)
                if name in self._singly_assigned_vars:
                    self._blk_local_varmap[name] = value
                else:
                    self.builder.store(value, self.getvar(name))
            else:
                self.lower_inst(statement)
        self.post_block(block)

    def alloca(self, name: str, kind: Any) -> Any:
        return cgutils.alloca_once(self.builder, self.context.get_value_type(kind))

    def lower_expr(self, kind: Any, expression: Any) -> Any:
        shortcut = getattr(self, f"_brief_{expression.op}", None)
        signature = self.fndesc.calltypes.get(expression)
        if shortcut and (value := shortcut(expression, signature)) is not None:
            given = signature.return_type if signature else kind
            return self.context.cast(self.builder, value, given, kind)
        return super().lower_expr(kind, expression)

    def lower_binop(self, kind: Any, expression: Any, operation: Any) -> Any:
        signature = self.fndesc.calltypes[expression]
        is_scalar = all(isinstance(each, types.Number | types.Boolean) for each in signature.args)
        if operation is operator.pow or not is_scalar:  # numba multiplies out a constant power
            return super().lower_binop(kind, expression, operation)
        typing = Remembering(self.context.typing_context)
        function = typing.resolve_value_type(operation)
        chosen = typing.resolve_function_type(function, signature.args, {})
        operands = self._arguments((expression.lhs, expression.rhs), signature)
        value = self.context.get_function(function, chosen)(self.builder, operands)
        return self.context.cast(self.builder, value, signature.return_type, kind)

    def _arguments(self, variables: Any, signature: Any) -> list[Any]:
        return [self._cast_var(*pair) for pair in zip(variables, signature.args, strict=True)]

    def _field(self, value: Any, kind: Any, name: str) -> Any:
        return self.context.data_model_manager[kind].get(self.builder, value, name)

    def _structure(self, kind: Any, *fields: Any) -> Any:
        value = self.context.get_constant_undef(kind)
        for place, field in enumerate(fields):
            value = self.builder.insert_value(value, field, place)
        return value

    def _brief_getattr(self, expression: Any, _: None) -> Any:
        """A record's flag, which a kernel's case may fix."""
        record, name = self.typeof(expression.value.name), expression.attr
        if not isinstance(record, types.Record) or record.typeof(name) != types.boolean:
            return None
        return flag(self.builder, name, super().lower_expr(types.boolean, expression))

    # Arrays

    def _brief_getitem(self, expression: Any, signature: Any) -> Any:
        address = self._address(expression.value, expression.index, signature)
        if address is None:
            return None
        return self.context.unpack_value(self.builder, signature.args[0].dtype, address)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if (address := self._address(array, index, signature)) is None:
            return super().lower_setitem(array, index, value, signature)
        element, given = signature.args[0].dtype, signature.args[2]
        item = self.context.cast(self.builder, self._cast_var(value, given), given, element)
        return self.context.pack_value(self.builder, element, item, address)

    def _address(self, array: Any, index: Any, signature: Any) -> Any:
        """Of one element of a contiguous array, at an index that cannot count from the end."""
        kind, index_kind = signature.args[:2]
        is_plain = isinstance(kind, types.Array) and kind.layout == "C" and kind.aligned
        is_tuple = isinstance(index_kind, types.BaseTuple)
        axes = list(index_kind) if is_tuple else [index_kind]
        if not is_plain or axes != [types.uint64] * kind.ndim or self.context.enable_boundscheck:
            return None
        builder, value = self.builder, self._cast_var(array, kind)
        given = self._cast_var(index, index_kind)
        offset, *others = cgutils.unpack_tuple(builder, given) if is_tuple else [given]
        for axis, place in enumerate(others, 1):
            length = builder.extract_value(self._field(value, kind, "shape"), axis)
            offset = builder.add(builder.mul(offset, length), place)
        return builder.gep(self._field(value, kind, "data"), [offset])

    # Loops

    def _brief_getiter(self, expression: Any, signature: Any) -> Any:
        """The iterator of a range whose step is a constant above 0."""
        if signature.args[0] != _RANGE or (size := self._step_of(expression.value)) < 1:
            return None
        builder = self.builder
        start, stop, step = cgutils.unpack_tuple(builder, self.loadvar(expression.value.name), 3)
        count = builder.sub(stop, start)
        if size > 1:
            count = builder.sdiv(builder.add(count, count.type(size - 1)), step)
        place, left = (cgutils.alloca_once_value(builder, value) for value in (start, count))
        return self._structure(_ITERATOR, place, stop, step, left)

    def _step_of(self, variable: Any) -> int:
        """The step of the `range(...)` that a variable holds, or 0 if that is not known."""
        call, *others = self.func_ir._definitions[variable.name]
        if others or getattr(call, "op", "") != "call" or call.vararg:
            return 0
        if builtin_of(self.typeof(call.func.name)) is not range:
            return 0
        if len(call.args) < 3:
            return 1
        return getattr(self.typeof(call.args[2].name), "literal_value", 0)

    def _brief_iternext(self, expression: Any, signature: Any) -> Any:
        if signature.args[0] != _ITERATOR:
            return None
        builder = self.builder
        place, _, step, left = cgutils.unpack_tuple(builder, self.loadvar(expression.value.name), 4)
        value, count = builder.load(place), builder.load(left)
        goes_on = builder.icmp_signed(">", count, count.type(0))
        with builder.if_then(goes_on):
            builder.store(builder.sub(count, count.type(1), flags=["nsw"]), left)
            builder.store(builder.add(value, step), place)
        return self._structure(signature.return_type, value, goes_on)

    def _brief_pair_first(self, expression: Any, _: None) -> Any:
        return self.builder.extract_value(self.loadvar(expression.value.name), 0)

    def _brief_pair_second(self, expression: Any, _: None) -> Any:
        return self.builder.extract_value(self.loadvar(expression.value.name), 1)

    # Calls

    def _brief_call(self, call: Any, signature: Any) -> Any:
        function, result = self.typeof(call.func.name), signature.return_type
        if isinstance(function, types.Dispatcher):
            return self._call_callee(function, call, signature)
        if integer_result(self.context.typing_context, function, signature.args):
            values = self.fold_call_args(function, signature, call.args, call.vararg, call.kws)
            return self._extreme(builtin_of(function), values, signature)
        if builtin_of(function) is range and result == _RANGE:
            values = self.fold_call_args(function, signature, call.args, call.vararg, call.kws)
            zero, one = values[0].type(0), values[0].type(1)
            return self._structure(_RANGE, *([zero] * (len(values) == 1) + values + [one])[:3])
        return None

    def _extreme(self, function: Any, values: list[Any], signature: Any) -> Any:
        builder, kind = self.builder, signature.return_type
        compare = builder.icmp_signed if kind.signed else builder.icmp_unsigned
        pairs = zip(values, signature.args, strict=True)
        best, *others = (self.context.cast(builder, *pair, kind) for pair in pairs)
        for value in others:
            is_better = compare("<" if function is min else ">", value, best)
            best = builder.select(is_better, value, best)
        return best

    def _call_callee(self, function: Any, call: Any, signature: Any) -> Any:
        """A callee that fails has left its exception where ours belongs, so its status is ours."""
        context, builder, result = self.context, self.builder, signature.return_type
        compiled = function.dispatcher.overloads.get(tuple(signature.args))
        if not compiled or signature.recvr or isinstance(result, types.Optional | types.Phantom):
            return None
        values = self.fold_call_args(function, signature, call.args, call.vararg, call.kws)
        packed = context.get_arg_packer(compiled.fndesc.argtypes).as_arguments(builder, values)
        callee = context.declare_function(builder.module, compiled.fndesc)
        context.add_linking_libs([compiled.library])
        place = cgutils.alloca_once(builder, callee.args[0].type.pointee)
        status = builder.call(callee, [place, self.function.args[1], *packed])
        with cgutils.if_unlikely(builder, builder.icmp_signed("!=", status, status.type(0))):
            builder.ret(status)
        return context.get_returned_value(builder, result, builder.load(place))
