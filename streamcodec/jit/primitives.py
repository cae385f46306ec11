"""What the primitives of `vectors` are made with: their type, and an emitter of LLVM code."""

import inspect
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

# The type of a primitive's result, and a function that emits its code from its arguments.
Definition = tuple[Any, Callable[..., Any]]
INDEX = ir.IntType(32)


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

    def pick(self, vector: Any, lanes: list[int]) -> Any:
        order = ir.Constant(ir.VectorType(INDEX, len(lanes)), lanes)
        return self.builder.shuffle_vector(vector, vector, order)

    def folded(self, vector: Any, lanes: int, add: Callable[[Any, Any], Any]) -> Any:
        """A vector's halves added, again and again, until so many lanes are left."""
        while (half := vector.type.count // 2) >= lanes:
            vector = add(*(self.pick(vector, [*range(n, n + half)]) for n in (0, half)))
        return vector

    def on_avx2(self, name: str, result: VectorType, *operands: Any) -> Any:
        """One instruction on each 32 bytes, or None if the processor or the length forbids it.

        LLVM finds some instructions in their portable spelling only by luck.
        """
        parts = result.lanes * result.element.bitwidth // 256
        if not parts or "+avx2" not in self.context.codegen().magic_tuple()[2].split(","):
            return None
        pieces, lanes = [], operands[0].type.count // parts
        for start in range(0, parts * lanes, lanes):
            arguments = [self.pick(each, [*range(start, start + lanes)]) for each in operands]
            piece = ir.VectorType(result.llvm.element, result.lanes // parts)
            kind = ir.FunctionType(piece, [argument.type for argument in arguments])
            callee = cgutils.get_or_insert_function(
                self.builder.module, kind, f"llvm.x86.avx2.{name}"
            )
            pieces.append(self.builder.call(callee, arguments))
        while len(pieces) > 1:
            count = 2 * pieces[0].type.count
            order = ir.VectorType(INDEX, count)([*range(count)])
            pieces = [*pieces[2:], self.builder.shuffle_vector(pieces[0], pieces[1], order)]
        return pieces[0]

    def spread(self, value: Any, kind: Any, vector: VectorType) -> Any:
        """`value` as a vector: itself if it is one, or else in every lane."""
        if isinstance(kind, VectorType):
            return value
        lane = self.context.cast(self.builder, value, kind, vector.element)
        first = self.builder.insert_element(vector.llvm(None), lane, INDEX(0))
        return self.pick(first, [0] * vector.lanes)


def primitive(define: Callable[..., Definition]) -> Callable[..., Any]:
    """Make a function for kernels from one that gets argument types and returns a definition."""

    def typed(typing_context: Any, *kinds: Any) -> Any:
        result, emit = define(*kinds)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return emit(Emitter(context, builder), *arguments)

        return result(*kinds), generate

    context = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    parameters = [context, *inspect.signature(define).parameters.values()]
    typed.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    typed.__name__ = define.__name__
    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(typed))
