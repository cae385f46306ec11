"""Short vectors and bit tricks for kernels, since numba does not vectorise such loops itself.

Everything here has a spelling in portable LLVM, and the same results on every CPU. Vectors take
`+ - * & | ^ << >>`, with another vector or with a number; integer lanes wrap around.
"""

from collections.abc import Callable, Sequence
from typing import Any

from streamcodec.kernels.functions import Primitive
from streamcodec.kernels.lazy import cgutils, emitter, ir, types

Vector = Any
# The type of a primitive's result, and a function that emits its code from its arguments.
Definition = tuple[Any, Callable[..., Any]]


@Primitive
def load(array: Any, index: Any, lanes: Any) -> Definition:
    """The `lanes` elements of a flat array from `index` on."""
    vector = emitter.VectorType(array.dtype, lanes.literal_value)
    return vector, lambda e, a, i, _: e.load(array, a, i, vector.lanes)


@Primitive
def gather(array: Any, index: Any, offsets: Any, lanes: Any) -> Definition:
    """The elements at `index` plus each of a record's `offsets`. Spare lanes are zero."""
    vector = emitter.VectorType(array.dtype, lanes.literal_value)

    def emit(e: Any, source: Any, start: Any, table: Any, _: Any) -> Any:
        def element(kind: Any, value: Any, place: Any) -> Any:
            return e.builder.extract_element(e.load(kind, value, place, 1), emitter.INDEX(0))

        distances = (element(offsets, table, start.type(lane)) for lane in range(offsets.nitems))
        values = [element(array, source, e.builder.add(start, each)) for each in distances]
        return e.packed(vector, 0, values, [array.dtype] * len(values))

    return vector, emit


def fixed_gather(patterns: Sequence[Sequence[int]], lanes: int) -> Callable[..., Vector]:
    """A quicker `gather` for offsets that are known now. Its third argument numbers a pattern.

    It loads all elements from the first offset to the last, and up to 15 more, and shuffles them.
    """
    distinct = dict.fromkeys(map(tuple, patterns))

    def gather_pattern(array: Any, index: Any, number: Any) -> Definition:
        vector = emitter.VectorType(array.dtype, lanes)

        def shuffled(e: Any, source: Any, start: Any, offsets: Sequence[int]) -> Any:
            span = (offsets[-1] - offsets[0] | 15) + 1
            loaded = e.load(array, source, e.builder.add(start, start.type(offsets[0])), span)
            order = [offset - offsets[0] for offset in offsets] + [span] * (lanes - len(offsets))
            return e.pick(loaded, order, loaded.type(None))

        def emit(e: Any, source: Any, start: Any, chosen: Any) -> Any:
            result = cgutils.alloca_once(e.builder, vector.llvm)
            end = e.builder.append_basic_block()
            cases = {offsets: e.builder.append_basic_block() for offsets in distinct}
            switch = e.builder.switch(chosen, cases[tuple(patterns[0])])
            for place, offsets in enumerate(patterns):
                switch.add_case(place, cases[tuple(offsets)])
            for offsets, case in cases.items():
                e.builder.position_at_end(case)
                e.builder.store(shuffled(e, source, start, offsets), result)
                e.builder.branch(end)
            e.builder.position_at_end(end)
            return e.builder.load(result)

        return vector, emit

    return Primitive(gather_pattern)


@Primitive
def store(array: Any, index: Any, vector: Any) -> Definition:
    """Write a vector's bytes into a flat array from `index` on."""
    return types.none, lambda e, a, i, v: e.builder.store(v, e.address(array, a, i, vector), 1)


@Primitive
def prefetch(array: Any, index: Any) -> Definition:
    """Start to bring an element into the cache, without waiting for it."""

    def emit(e: Any, source: Any, place: Any) -> Any:
        address = e.address(array, source, place, emitter.VectorType(array.dtype, 1))
        arguments = [e.builder.bitcast(address, cgutils.voidptr_t), *map(emitter.INDEX, (0, 3, 1))]
        emitter.call(e.builder, "llvm.prefetch.p0", ir.VoidType(), *arguments)

    return types.none, emit


@Primitive
def keep_order() -> Definition:
    """Stop the compiler from moving or merging memory accesses across this point."""
    kind = ir.FunctionType(ir.VoidType(), [])
    return types.none, lambda e: e.builder.asm(kind, "", "~{memory}", [], side_effect=True)


@Primitive
def opaque(number: Any) -> Definition:
    """The same 64-bit integer, of which the compiler knows nothing, so it makes no branch of it."""
    kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)])
    return types.int64, lambda e, value: e.builder.asm(kind, "", "=r,0", [value], side_effect=False)


@Primitive
def apart(vector: Any) -> Definition:
    """The same vector, as a partial sum that the compiler may not merge into one long chain."""

    def emit(e: Any, value: Any) -> Any:
        frozen = ir.Instruction(e.builder.block, vector.llvm, "freeze", [value])
        e.builder._insert(frozen)
        return frozen

    return vector, emit


@Primitive
def as_bytes(vector: Any) -> Definition:
    """The bytes of a vector, each in an unsigned 16-bit lane."""
    count = vector.lanes * vector.element.bitwidth // 8
    narrow, wide = emitter.VectorType(types.uint8, count), emitter.VectorType(types.uint16, count)
    return wide, lambda e, value: e.builder.zext(e.builder.bitcast(value, narrow.llvm), wide.llvm)


@Primitive
def reinterpret(vector: Any, element: Any) -> Definition:
    """The same bytes as lanes of another type, lowest byte first."""
    bits = vector.lanes * vector.element.bitwidth
    result = emitter.VectorType(element.dtype, bits // element.dtype.bitwidth)
    return result, lambda e, value, _: e.builder.bitcast(value, result.llvm)


@Primitive
def splat(number: Any, element: Any, lanes: Any) -> Definition:
    """A vector with `number` in every lane."""
    vector = emitter.VectorType(element.dtype, lanes.literal_value)
    return vector, lambda e, value, *_: e.spread(value, number, vector)


@Primitive
def pack(numbers: Any, element: Any) -> Definition:
    """A vector with the numbers of a tuple in its lanes."""
    vector = emitter.VectorType(element.dtype, len(numbers))
    return vector, lambda e, v, _: e.packed(vector, 0, cgutils.unpack_tuple(e.builder, v), numbers)


@Primitive
def with_bytes(vector: Any, first: Any, numbers: Any) -> Definition:
    """A vector whose bytes from `first` on, which were zero, are the numbers of a tuple."""
    as_int8 = emitter.VectorType(types.int8, vector.lanes * vector.element.bitwidth // 8)

    def emit(e: Any, value: Any, _: Any, values: Any) -> Any:
        each = cgutils.unpack_tuple(e.builder, values)
        extra = e.packed(as_int8, first.literal_value, each, numbers)
        return e.builder.or_(value, e.builder.bitcast(extra, vector.llvm))

    return vector, emit


@Primitive
def convert(vector: Any, element: Any) -> Definition:
    """Signed integer lanes made wider, or cut to their low bits."""
    result = emitter.VectorType(element.dtype, vector.lanes)
    is_wider = result.element.bitwidth > vector.element.bitwidth
    return result, lambda e, v, _: (e.builder.sext if is_wider else e.builder.trunc)(v, result.llvm)


@Primitive
def clip(vector: Any, least: Any, most: Any) -> Definition:
    """Each lane brought within two numbers."""

    def emit(e: Any, value: Any, low: Any, high: Any) -> Any:
        compare = e.builder.fcmp_ordered if vector.is_float else e.builder.icmp_signed
        low, high = e.spread(low, least, vector), e.spread(high, most, vector)
        for relation, bound in (">", low), ("<", high):
            value = e.builder.select(compare(relation, value, bound), value, bound)
        return value

    return vector, emit


@Primitive
def where_positive(test: Any, vector: Any) -> Definition:
    """The float lanes of `vector` in which `test` is above zero, and zero elsewhere."""
    zero = vector.llvm(None)
    return vector, lambda e, t, v: e.builder.select(e.builder.fcmp_ordered(">", t, zero), v, zero)


@Primitive
def total(vector: Any) -> Definition:
    """The sum of the lanes, whose number is a power of two. It wraps as a lane does."""
    result = vector.element if vector.is_float else types.int64

    def emit(e: Any, value: Any) -> Any:
        add = e.builder.fadd if vector.is_float else e.builder.add
        lane = e.builder.extract_element(e.folded(value, 1, add), emitter.INDEX(0))
        return e.context.cast(e.builder, lane, vector.element, result)

    return result, emit


@Primitive
def totals(left: Any, right: Any) -> Definition:
    """The `total` of each of two vectors of 32-bit lanes, in little more time than one."""

    def emit(e: Any, a: Any, b: Any) -> Any:
        a, b = e.folded(a, 4, add := e.builder.add), e.folded(b, 4, add)
        both = e.folded(add(*(e.pick(a, [n, n + 4, n + 1, n + 5], b) for n in (0, 2))), 2, add)
        sums = (e.builder.extract_element(both, emitter.INDEX(lane)) for lane in range(2))
        return cgutils.pack_array(e.builder, [e.builder.sext(n, ir.IntType(64)) for n in sums])

    return types.UniTuple(types.int64, 2), emit


@Primitive
def dot_pairs(left: Any, right: Any) -> Definition:
    """Multiply 16-bit lanes, and add each two neighbouring products into a 32-bit lane."""
    result = emitter.VectorType(types.int32, left.lanes // 2)

    def emit(e: Any, a: Any, b: Any) -> Any:
        wide = ir.VectorType(emitter.INDEX, left.lanes)
        products = e.builder.mul(e.builder.sext(a, wide), e.builder.sext(b, wide))
        even, odd = (e.pick(products, range(first, left.lanes, 2)) for first in (0, 1))
        return e.on_avx2("pmadd.wd", e.builder.add(even, odd), a, b)

    return result, emit


@Primitive
def dot_bytes(unsigned: Any, signed: Any) -> Definition:
    """`dot_pairs` for bytes without and with a sign. The 16-bit sums saturate."""
    result = emitter.VectorType(types.int16, unsigned.lanes // 2)

    def emit(e: Any, a: Any, b: Any) -> Any:
        wide = ir.VectorType(emitter.INDEX, result.lanes)

        def products(first: int) -> Any:
            left, right = (e.pick(each, range(first, unsigned.lanes, 2)) for each in (a, b))
            return e.builder.mul(e.builder.zext(left, wide), e.builder.sext(right, wide))

        value = e.builder.add(products(0), products(1))
        for relation, limit in ((">", -(1 << 15)), ("<", (1 << 15) - 1)):
            bound = wide([limit] * result.lanes)
            value = e.builder.select(e.builder.icmp_signed(relation, value, bound), value, bound)
        return e.on_avx2("pmadd.ub.sw", e.builder.trunc(value, result.llvm), a, b)

    return result, emit


@Primitive
def saturated_sum(left: Any, right: Any) -> Definition:
    """The sums of signed lanes, each brought within the lane's range."""
    name = f"llvm.sadd.sat.v{left.lanes}i{left.element.bitwidth}"
    return left, lambda e, a, b: emitter.call(e.builder, name, left.llvm, a, b)


@Primitive
def rounded_product(vector: Any, number: Any) -> Definition:
    """Each 16-bit lane times a 16-bit number, over 32768 and rounded."""

    def emit(e: Any, a: Any, b: Any) -> Any:
        b, wide = e.spread(b, number, vector), ir.VectorType(emitter.INDEX, vector.lanes)
        factors = (e.builder.sext(factor, wide) for factor in (a, b))
        product = e.builder.add(e.builder.mul(*factors), wide([1 << 14] * vector.lanes))
        rounded = e.builder.trunc(e.builder.ashr(product, wide([15] * vector.lanes)), vector.llvm)
        return e.on_avx2("pmul.hr.sw", rounded, a, b)

    return vector, emit


@Primitive
def load_pair(array: Any, index: Any, lanes: Any) -> Definition:
    """Two elements from `index` on, repeated over `lanes` lanes."""
    vector = emitter.VectorType(array.dtype, lanes.literal_value)
    word = types.Integer.from_bitwidth(2 * array.dtype.bitwidth)
    words = emitter.VectorType(word, vector.lanes // 2)

    def emit(e: Any, source: Any, start: Any, _: Any) -> Any:
        both = e.builder.bitcast(e.load(array, source, start, 2), words.llvm.element)
        return e.builder.bitcast(e.spread(both, word, words), vector.llvm)

    return vector, emit


@Primitive
def to_bits(vector: Any) -> Definition:
    """An integer whose bit i says whether lane i is not zero."""

    def emit(e: Any, value: Any) -> Any:
        flags = e.builder.icmp_signed("!=", value, vector.llvm(None))
        return e.builder.zext(e.builder.bitcast(flags, ir.IntType(vector.lanes)), ir.IntType(64))

    return types.int64, emit


@Primitive
def from_bits(bits: Any, lanes: Any) -> Definition:
    """A vector of bytes whose lane i is bit i of an integer."""
    vector = emitter.VectorType(types.int8, lanes.literal_value)

    def emit(e: Any, value: Any, _: Any) -> Any:
        word = e.builder.trunc(value, ir.IntType(vector.lanes))
        octets = e.builder.bitcast(word, ir.VectorType(ir.IntType(8), vector.lanes // 8))
        spread = e.pick(octets, [lane // 8 for lane in range(vector.lanes)])
        own = e.builder.and_(spread, vector.llvm([1 << lane % 8 for lane in range(vector.lanes)]))
        return e.builder.zext(e.builder.icmp_unsigned("!=", own, vector.llvm(None)), vector.llvm)

    return vector, emit


@Primitive
def count_ones(bits: Any) -> Definition:
    """The number of set bits in a 64-bit integer."""
    return types.int64, lambda e, value: e.builder.ctpop(value)


@Primitive
def lowest_one(bits: Any) -> Definition:
    """The place of the lowest set bit in a 64-bit integer, or 64 if there is none."""
    return types.int64, lambda e, value: e.builder.cttz(value, cgutils.false_bit)
