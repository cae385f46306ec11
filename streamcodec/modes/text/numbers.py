"""The model for numbers: a glyph's class, its symbol and its place."""

from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.entropy.network import probability
from streamcodec.entropy.range_coder import CERTAIN, Coder, code_bit
from streamcodec.kernels import Array, Array1, inline, routine
from streamcodec.kernels.records import new_record
from streamcodec.kernels.vectors import clip, load, store, total
from streamcodec.modes.text.counts import bias, count_bit, log_odds, new_counts, slot_of

# What a number stands for. Each field has its own counts and weights.
BREAK, COPY, TOP, BASELINE, CLASS_ID, HEIGHT, WIDTH, SYMBOL_KIND, RANK, INDENT, GAP, Y_OFFSET = (
    range(12)
)
_FIELDS = 12
_LONGEST = 15  # binary digits after a number's leading 1
_CONTEXTS, _INPUTS = 4, 8
_WEIGHT_ONE = 65536
_MAX_WEIGHT = 8 * _WEIGHT_ONE


class _NumberScratch:
    contexts: Annotated[Array, np.int64, _CONTEXTS]
    slots: Annotated[Array, np.int64, _CONTEXTS]
    inputs: Annotated[Array, np.int32, _INPUTS]


class NumberModel(NamedTuple):
    """Counts, and for each field the weights that mix them: for lengths, and for digits."""

    counts: Array1[np.uint8]
    weights: Array1[np.int32]
    scratch: _NumberScratch


def new_number_model() -> NumberModel:
    """A model that has seen nothing yet."""
    weights = np.full(2 * _FIELDS * _INPUTS, _WEIGHT_ONE // 5, np.int32)
    return NumberModel(new_counts(), weights, new_record(_NumberScratch))


@inline
def given(model: NumberModel, first: int, second: int, third: int) -> None:
    """Set the contexts of the next number. Another one is always 0."""
    contexts = model.scratch.contexts
    contexts[1], contexts[2], contexts[3] = first, second, third


@routine
def code_number(model: NumberModel, coder: Coder, data: Array, field: int, number: int) -> int:
    """Code a number below 65,535: the length of `number + 1` in unary, and then its digits."""
    length = 0
    while length < _LONGEST:
        if not code_decision(model, coder, data, field, length, min(number + 1 >> length + 1, 1)):
            break
        length += 1
    value = 1
    for place in range(length - 1, -1, -1):
        digit = number + 1 >> place & 1
        value = 2 * value + code_decision(model, coder, data, field, 16 * value + length, digit)
    return value - 1


@routine
def code_signed(model: NumberModel, coder: Coder, data: Array, field: int, number: int) -> int:
    """Code a number from -32,767 to 32,767, in the order 0, 1, -1, 2, -2 and so on."""
    folded = code_number(model, coder, data, field, 2 * abs(number) - (number > 0))
    return folded + 1 >> 1 if folded & 1 else -(folded >> 1)


@routine
def code_decision(
    model: NumberModel, coder: Coder, data: Array, field: int, node: int, bit: int
) -> int:
    """Code the bit at some node of a number's tree. A flag is node 0 alone."""
    counts, slots, inputs = model.counts, model.scratch.slots, model.scratch.inputs
    for which in range(_CONTEXTS):
        salt = (node * _FIELDS + field) * _CONTEXTS + which
        slot = slots[which] = slot_of(model.scratch.contexts[which], salt)
        inputs[which], inputs[_CONTEXTS + which] = log_odds(counts, slot), bias(counts, slot)
    place = (2 * field + (node >= 16)) * _INPUTS
    weights, values = load(model.weights, place, _INPUTS), load(inputs, 0, _INPUTS)
    p_one = probability(total((weights >> 6) * values) + 4096 >> 13)
    bit = code_bit(coder, data, p_one, bit)
    if coder.fresh:
        step = values * (bit * CERTAIN - p_one >> 3) + 2048 >> 12
        store(model.weights, place, clip(weights + step, -_MAX_WEIGHT, _MAX_WEIGHT))
        for which in range(_CONTEXTS):
            count_bit(counts, slots[which], bit)
    return bit
