"""What the primitives of `vectors` are made with: their type, and an emitter of LLVM code."""

import inspect
import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

INDEX = ir.IntType(32)
FLAG, HAS_AVX2 = "flag.", "the target has AVX2"


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call a function that LLVM has, or that `machine_code` will define."""
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def flag(builder: Any, name: str, value: Any) -> Any:
    """A bool for which `machine_code` may put a constant, so that numba runs once for all cases."""
    return call(builder, FLAG + name, cgutils.bool_t, value)


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, lanes: int) -> None:
        self.element, self.lanes = element, lanes
        self.is_float = isinstance(element, types.Float)
        lane = ir.FloatType() if self.is_float else ir.IntType(element.bitwidth)
        self.llvm = ir.VectorType(lane, lanes)
        super().__init__(f"Vector({element}, {lanes})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


class Emitter:
    """The instructions that the primitives are built from."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder

    def address(self, kind: Any, array: Any, index: Any, vector: VectorType) -> Any:
        view = self.context.make_array(kind)(self.context, self.builder, array)
        if self.context.enable_boundscheck:
            elements = vector.lanes * vector.element.bitwidth // kind.dtype.bitwidth
            for end in (index, self.builder.add(index, index.type(elements - 1))):
                cgutils.do_boundscheck(self.context, self.builder, end, view.nitems)
        return self.builder.bitcast(self.builder.gep(view.data, [index]), vector.llvm.as_pointer())

    def load(self, kind: Any, array: Any, index: Any, lanes: int) -> Any:
        vector = VectorType(kind.dtype, lanes)
        return self.builder.load(self.address(kind, array, index, vector), align=1)

    def pick(self, vector: Any, lanes: Iterable[int], beyond: Any = None) -> Any:
        """Some lanes of a vector, which goes on with those of `beyond`."""
        order = [*lanes]
        mask = ir.VectorType(INDEX, len(order))(order)
        return self.builder.shuffle_vector(vector, beyond or vector, mask)

    def packed(self, vector: VectorType, first: int, numbers: Any, kinds: Any) -> Any:
        """Zeros, with some numbers in the lanes from `first` on."""
        result = vector.llvm(None)
        for lane, (number, kind) in enumerate(zip(numbers, kinds, strict=True), first):
            number = self.context.cast(self.builder, number, kind, vector.element)
            result = self.builder.insert_element(result, number, INDEX(lane))
        return result

    def folded(self, vector: Any, lanes: int, add: Callable[[Any, Any], Any]) -> Any:
        """A vector's halves added, again and again, until so many lanes are left."""
        while (half := vector.type.count // 2) >= lanes:
            vector = add(*(self.pick(vector, range(n, n + half)) for n in (0, half)))
        return vector

    def on_avx2(self, name: str, portable: Any, *operands: Any) -> Any:
        """One instruction on each 32 bytes, where there is AVX2, in place of a `portable` result.

        LLVM finds some instructions in their portable spelling only by luck.
        """
        result = portable.type
        if not (parts := result.count * result.element.width // 256):
            return portable
        pieces, lanes = [], operands[0].type.count // parts
        for start in range(0, parts * lanes, lanes):
            arguments = [self.pick(each, range(start, start + lanes)) for each in operands]
            piece = ir.VectorType(result.element, result.count // parts)
            pieces.append(call(self.builder, f"llvm.x86.avx2.{name}", piece, *arguments))
        while len(pieces) > 1:
            pieces = [*pieces[2:], self.pick(pieces[0], range(2 * pieces[0].type.count), pieces[1])]
        has_avx2 = flag(self.builder, HAS_AVX2, cgutils.false_bit)
        return self.builder.select(has_avx2, pieces[0], portable)

    def spread(self, value: Any, kind: Any, vector: VectorType) -> Any:
        """`value` as a vector: itself if it is one, or else in every lane."""
        if isinstance(kind, VectorType):
            return value
        return self.pick(self.packed(vector, 0, [value], [kind]), [0] * vector.lanes)


def intrinsic_type(define: Callable[..., tuple[Any, Callable[..., Any]]]) -> Any:
    """numba's type for a primitive.

    `define` gets the types of the arguments. It returns that of the result, and a function that
    emits the code from an `Emitter` and the arguments.
    """

    def typed(typing_context: Any, *kinds: Any) -> Any:
        result, emit = define(*kinds)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value = emit(Emitter(context, builder), *arguments)
            return context.get_dummy_value() if result == types.none else value

        return result(*kinds), generate

    context = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    parameters = [context, *inspect.signature(define).parameters.values()]
    typed.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    typed.__name__ = define.__name__
    function = intrinsic(prefer_literal=True)(typed)
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(function)


def _define_operator(functions: list[Any], on_integers: str, on_floats: str = "") -> None:
    def typer(context: Any) -> Callable[[Any, Any], Any]:
        return lambda left, right: left if isinstance(left, VectorType) else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, other = signature.args
        right = Emitter(context, builder).spread(arguments[1], other, vector)
        if vector.is_float:
            return getattr(builder, on_floats)(arguments[0], right, flags=["contract"])
        return getattr(builder, on_integers)(arguments[0], right)

    for function in functions:
        type_callable(function)(typer)
        lower_builtin(function, VectorType, types.Any)(generate)


_define_operator([operator.add, operator.iadd], "add", "fadd")
_define_operator([operator.sub, operator.isub], "sub", "fsub")
_define_operator([operator.mul], "mul", "fmul")
_define_operator([operator.and_], "and_")
_define_operator([operator.or_, operator.ior], "or_")
_define_operator([operator.xor], "xor")
_define_operator([operator.lshift], "shl")
_define_operator([operator.rshift], "ashr")
