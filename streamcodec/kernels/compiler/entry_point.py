"""The LLVM code between Python and a kernel.

An entry point takes `PYTHON_API` and the tuple of arguments. It borrows their buffers, and runs the
kernel without the GIL. If they do not fit its signature, it returns `NotImplemented`.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.np.arrayobj import populate_array

from streamcodec.kernels.arrays import ArrayType
from streamcodec.kernels.compiler.pipeline import compile_kernel
from streamcodec.kernels.compiler.signatures import Signature, TupleType
from streamcodec.kernels.functions import PYTHON_API, Kernel
from streamcodec.kernels.records import layout

_POINTER, _SIZE, _INT, _VOID = cgutils.voidptr_t, ir.IntType(64), ir.IntType(32), ir.VoidType()
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}
# Py_buffer, its fields that matter, and the flags that ask for a contiguous shape and a format.
_BUFFER = ir.LiteralStructType([_POINTER] * 2 + [_SIZE] * 2 + [_INT] * 2 + [_POINTER] * 5)
_DATA, _LENGTH, _ITEM_SIZE, _AXES, _FORMAT, _SHAPE = 0, 2, 3, 5, 6, 7
_WITH_SHAPE, _WITH_FORMAT = 0x8, 0x4
_FORMATS = {"b": b"?", "i": b"bhilq", "u": b"BHILQ", "f": b"fd"}  # by numpy's kind


@global_compiler_lock  # type: ignore[untyped-decorator]
def llvm_code(kernel: Kernel, signature: Signature, symbol: str) -> bytes:
    """The bitcode of an entry point and all that it calls, for no target yet, and not optimised."""
    compiled = compile_kernel(kernel.function, tuple(map(_numba_type, signature.parameters)))
    entry_point = _EntryPoint(compiled.target_context, symbol, signature.flags)
    entry_point.run(compiled, signature)
    module = binding.parse_assembly(str(entry_point.builder.module))
    for each in compiled.library.modules():
        module.link_in(each, preserve=True)
    return bytes(module.as_bitcode())


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, ArrayType):
        return types.Array(from_dtype(_dtype(kind.element)), kind.axes, "C")
    if isinstance(kind, TupleType):
        return types.BaseTuple.from_types([*map(_numba_type, kind.fields)], kind.kind)
    return _SCALARS.get(kind) or from_dtype(layout(kind))


def _dtype(element: Any) -> np.dtype[Any]:
    return np.dtype(element) if issubclass(element, np.generic) else layout(element)


class _EntryPoint:
    def __init__(self, context: Any, symbol: str, flags: dict[str, bool]) -> None:
        self.context, self.flags = context, flags
        kind = ir.FunctionType(_POINTER, [_POINTER.as_pointer(), _POINTER])
        function = ir.Function(context.create_module(symbol), kind, symbol)
        self.table, self.arguments = function.args
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.buffers: list[Any] = []
        self.refusal = self.last_refusal = function.append_basic_block()  # gives back the buffers

    def run(self, compiled: Any, signature: Signature) -> None:
        builder, description = self.builder, compiled.fndesc
        values = self._items(self.arguments, signature.parameters)
        self._require(cgutils.is_null(builder, self._call("PyErr_Occurred", _POINTER)))
        thread = self._call("PyEval_SaveThread", _POINTER)
        callee = self.context.declare_function(builder.module, description)
        status, result = self.context.call_conv.call_function(
            builder, callee, description.restype, description.argtypes, values
        )
        self._call("PyEval_RestoreThread", _VOID, thread)
        for buffer in self.buffers:
            self._call("PyBuffer_Release", _VOID, buffer)
        with builder.if_then(status.is_error):  # only a bounds check can fail
            self._call("PyErr_SetNone", _VOID, self._api(IndexError))
            builder.ret(_POINTER(None))
        builder.ret(self._boxed(result, description.restype, signature.result))
        builder.position_at_end(self.last_refusal)
        self._call("PyErr_Clear", _VOID)
        builder.ret(self._new_reference(NotImplemented))

    def _api(self, name: Any) -> Any:
        return self._element(self.table, _SIZE(PYTHON_API.index(name)))

    def _element(self, pointer: Any, index: Any) -> Any:
        return self.builder.load(self.builder.gep(pointer, [index]))

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        function = self.builder.bitcast(self._api(name), kind.as_pointer())
        return self.builder.call(function, arguments)

    def _new_reference(self, constant: Any) -> Any:
        self._call("Py_IncRef", _VOID, value := self._api(constant))
        return value

    def _require(self, condition: Any) -> None:
        holds = self.builder.append_basic_block()
        self.builder.cbranch(condition, holds, self.refusal)
        self.builder.position_at_end(holds)

    def _expect(self, value: Any, number: int) -> None:
        self._require(self.builder.icmp_signed("==", value, value.type(int(number))))

    def _boxed(self, value: Any, given: Any, kind: Any) -> Any:
        if kind is None:
            return self._new_reference(None)
        value = self.context.cast(self.builder, value, given, _SCALARS[kind])
        if kind is bool:
            return self._call("PyBool_FromLong", _POINTER, self.builder.zext(value, _SIZE))
        name = "PyLong_FromLongLong" if kind is int else "PyFloat_FromDouble"
        return self._call(name, _POINTER, value)

    def _items(self, items: Any, kinds: tuple[Any, ...]) -> list[Any]:
        self._expect(self._call("PyTuple_Size", _SIZE, items), len(kinds))
        each = (self._call("PyTuple_GetItem", _POINTER, items, _SIZE(n)) for n in range(len(kinds)))
        return [*map(self._unboxed, each, kinds)]

    def _unboxed(self, item: Any, kind: Any) -> Any:
        if kind is None:
            return self.context.get_dummy_value()
        if kind is int:
            return self._call("PyLong_AsLongLong", _SIZE, item)
        if kind is float:
            return self._call("PyFloat_AsDouble", ir.DoubleType(), item)
        if kind is bool:
            return self.builder.icmp_signed(">", self._call("PyObject_IsTrue", _INT, item), _INT(0))
        if isinstance(kind, TupleType):
            fields = self._items(item, kind.fields)
            return self.context.make_tuple(self.builder, _numba_type(kind), fields)
        return self._array(item, kind) if isinstance(kind, ArrayType) else self._record(item, kind)

    def _borrow(self, item: Any, wanted: int) -> list[Any]:
        """The fields of an object's buffer."""
        builder, buffer = self.builder, cgutils.alloca_once(self.builder, _BUFFER)
        self._expect(self._call("PyObject_GetBuffer", _INT, item, buffer, _INT(wanted)), 0)
        self.buffers.append(buffer)
        earlier, self.refusal = self.refusal, builder.append_basic_block()
        with builder.goto_block(self.refusal):
            self._call("PyBuffer_Release", _VOID, buffer)
            builder.branch(earlier)
        return list(cgutils.unpack_tuple(builder, builder.load(buffer), _SHAPE + 1))

    def _record(self, item: Any, kind: Any) -> Any:
        builder, buffer = self.builder, self._borrow(item, 0)
        fields: Any = layout(kind).fields
        self._expect(buffer[_LENGTH], layout(kind).itemsize)
        for name in sorted(self.flags.keys() & fields.keys()):
            self._expect(self._element(buffer[_DATA], _SIZE(fields[name][1])), self.flags[name])
        return builder.bitcast(buffer[_DATA], self.context.get_value_type(_numba_type(kind)))

    def _array(self, item: Any, kind: ArrayType) -> Any:
        builder, dtype = self.builder, _dtype(kind.element)
        formats = _FORMATS.get(dtype.kind, b"")  # a record's would be slow to spell out
        buffer = self._borrow(item, _WITH_SHAPE | _WITH_FORMAT * bool(formats))
        self._expect(buffer[_AXES], kind.axes)
        self._expect(buffer[_ITEM_SIZE], dtype.itemsize)
        if formats:
            first = builder.load(buffer[_FORMAT])
            is_unaligned = builder.icmp_signed("==", first, first.type(ord("=")))
            letter = self._element(buffer[_FORMAT], builder.zext(is_unaligned, _SIZE))
            switch = builder.switch(letter, self.refusal)
            builder.position_at_end(builder.append_basic_block())
            for each in formats:
                switch.add_case(each, builder.block)
        lengths = builder.bitcast(buffer[_SHAPE], _SIZE.as_pointer())
        shape = [self._element(lengths, _SIZE(axis)) for axis in range(kind.axes)]
        strides = [_SIZE(dtype.itemsize)]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        array = self.context.make_array(_numba_type(kind))(self.context, builder)
        data = builder.bitcast(buffer[_DATA], array.data.type)
        populate_array(array, data, shape, strides, dtype.itemsize, meminfo=None)
        return array._getvalue()
