"""The model for bitmaps: each pixel from those before it, and from the mean of its class.

Most pixels lie far from any edge, and a counted context, the *gate*, is sure enough of them. The
others get a logistic mixer. Its best input is the bitmap's *shift* against the mean, a fraction
of a pixel that is estimated along the way: that tells which way each doubtful pixel will fall.
"""

from math import floor
from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.entropy.counts import ONE_BIT, code_counted, uniform_counts
from streamcodec.entropy.network import probability
from streamcodec.entropy.range_coder import CERTAIN, Coder, code_bit, end_step
from streamcodec.kernels import Array, Array1, Array2, inline, routine
from streamcodec.kernels.records import new_record, new_records
from streamcodec.kernels.vectors import (
    Vector,
    clip,
    convert,
    dot_pairs,
    gather,
    load,
    pack,
    splat,
    store,
    to_bits,
    total,
)
from streamcodec.modes.text.counts import ONE, count_bit, log_odds, new_counts, slot_of
from streamcodec.modes.text.dictionary import Dictionary, Symbol, SymbolClass
from streamcodec.modes.text.leeway import pays_to_flip, takes_flip
from streamcodec.modes.text.limits import MAX_SIDE

# A bitmap is a class's first symbol, a later symbol, or a glyph that differs from its symbol.
PROTOTYPE, REFINEMENT, INSTANCE = range(3)

# Planes hold ONE for ink and -ONE for paper. Each constant is the place of a plane's first pixel.
_LANES, _MARGIN, _PITCH = 16, 4, 288
_PLANE = (MAX_SIDE + 2 * _MARGIN) * _PITCH + 40
_OWN, _MEAN, _REFERENCE, _DEVIATION, _ACROSS, _DOWN = range(
    _MARGIN * _PITCH + 8, 6 * _PLANE, _PLANE
)

_TAPS, _EXTRAS = 32, 8
_INPUTS = _TAPS + _EXTRAS
# The weights of a pixel are the sum of three sets, out of those for prototypes or for the others.
_SETS, _BY_SIGNS, _BY_PLACE = 129, 1, 65
_WEIGHT_ONE = 4096
_OWN_RATES = np.array([0, 0, 0, 0, 8, 8, 2, 2], np.int16)
_MIN_ERROR = 500

_GATES, _SURE = 1280, 160
_SURE_LOGIT = 162  # those odds, in 32nds
_MAX_SEEN, _MAX_SHIFT = 64, 8192


def _nearest(plane: int, count: int, only_coded: bool) -> list[int]:
    reach = range(-_MARGIN, _MARGIN + 1)
    near = sorted((x * x + y * y, y, x) for y in reach for x in reach)
    return [plane + y * _PITCH + x for _, y, x in near if (y, x) < (0, 0) or not only_coded][:count]


class _Taps:
    offsets: Annotated[Array, np.int64, _TAPS]


_ALL_TAPS = new_records(_Taps, 2)
_ALL_TAPS["offsets"] = (
    _nearest(_OWN, _TAPS, True),
    [
        *_nearest(_OWN, 10, True),
        *_nearest(_MEAN, 13, False),
        _REFERENCE,
        *_nearest(_DEVIATION, 8, True),
    ],
)


class BitmapState:
    """The bitmap that is being coded, and how far that has come."""

    kind: int
    has_mean: int  # 0 for a prototype, and else 1
    confidence: int  # in the mean, from 0 to 3
    width: int
    height: int
    start: int  # in its atlas
    mean_start: int
    x: int
    y: int
    touched: int  # whether there is ink in this row (1), the first column (2) and the last (4)
    shift_x: int  # in 4096ths of a pixel
    shift_y: int
    energy_x: int  # the sum of the squared slopes that the shift rests on
    energy_y: int
    own_weights: Annotated[Array, np.int16, _EXTRAS]  # these start anew with each bitmap
    gates: Annotated[Array, np.int16, _PITCH]  # of this row, but for the two pixels to the left


class PixelModel(NamedTuple):
    """All that is learned about a tile's pixels, apart from the means."""

    state: BitmapState
    planes: Array1[np.int16]
    gates: Array2[np.int64]
    counts: Array1[np.uint8]
    weights: Array1[np.int16]
    updates: Array1[np.int64]  # how often the weights have moved, for prototypes and for the others


def new_pixel_model() -> PixelModel:
    """A model that has seen nothing yet."""
    weights = np.zeros((2, _SETS, _INPUTS), np.int16)
    weights[:, 0, _TAPS : _TAPS + 3] = _WEIGHT_ONE // 3  # the counts
    weights[1, 0, [10, _TAPS + 3]] = _WEIGHT_ONE  # the mean, and its shift
    return PixelModel(
        state=new_record(BitmapState),
        planes=np.empty(6 * _PLANE, np.int16),
        gates=uniform_counts(3 * _GATES),
        counts=new_counts(),
        weights=weights.ravel(),
        updates=np.zeros(2, np.int64),
    )


@routine
def start_bitmap(
    model: PixelModel, dictionary: Dictionary, reference: Symbol, kind: int, start: int
) -> None:
    """Get ready for a bitmap of the reference symbol's class. A prototype has no reference."""
    state, planes, symbol_class = (
        model.state,
        model.planes,
        dictionary.classes[reference.class_number],
    )
    width, height = symbol_class.width, symbol_class.height
    state.kind, state.has_mean, state.width, state.height = kind, min(kind, 1), width, height
    state.confidence = (symbol_class.seen > 1) + (symbol_class.seen > 3) + (symbol_class.seen > 10)
    state.start, state.mean_start = start, symbol_class.start
    state.x = state.y = state.touched = state.shift_x = state.shift_y = 0
    state.energy_x = state.energy_y = ONE * ONE
    paper = splat(-ONE, np.int16, _LANES)
    store(state.own_weights, 0, splat(0, np.int16, _EXTRAS))
    for y in range(-_MARGIN, height + 2):
        row = y * _PITCH
        for x in range(-_MARGIN, width + _MARGIN, _LANES):
            store(planes, _OWN + row + x, paper)
            store(planes, _MEAN + row + x, paper)
            store(planes, _DEVIATION + row + x, paper + ONE)
        if state.has_mean and 0 <= y < height:
            for x in range(0, width, _LANES):
                mean = load(dictionary.means, symbol_class.start + y * width + x, _LANES)
                bits = load(dictionary.bitmaps, reference.start + y * width + x, _LANES)
                store(planes, _MEAN + row + x, mean >> 4)
                store(planes, _REFERENCE + row + x, convert(bits, np.int16) * (2 * ONE) - ONE)
            store(planes, _MEAN + row + width, paper)


@routine
def code_bitmap(model: PixelModel, coder: Coder, data: Array, atlas: Array) -> bool:
    """Go on with the bitmap, which lies in `atlas`. Return whether it is finished."""
    state, planes, gates = model.state, model.planes, model.gates
    width, first_gate = state.width, _GATES * (state.has_mean + (state.confidence > 1))
    for y in range(state.y, state.height):
        row, start = y * _PITCH, state.start + y * width
        _prepare_row(planes, state, row)
        west = (planes[_OWN + row + state.x - 1] > 0) + 2 * (planes[_OWN + row + state.x - 2] > 0)
        for x in range(state.x, width):
            gate, place, correction = first_gate + state.gates[x] + west, row + x, 0
            ones, bits = gates[gate, 0], gates[gate, 1]
            if min(ones, bits - ones) * _SURE < bits:
                logit = _SURE_LOGIT if 2 * ones > bits else -_SURE_LOGIT
                bit = _chosen(coder, state, atlas, x, y, logit)
                bit = code_counted(coder, data, gates, gate, bit)
            else:
                across, down = planes[_ACROSS + place], planes[_DOWN + place]
                correction = state.shift_x * across + state.shift_y * down >> 12
                bit = _code_mixed(model, coder, data, atlas, x, y, correction)
                if coder.fresh:
                    gates[gate, 0], gates[gate, 1] = ones + ONE_BIT * bit, bits + ONE_BIT
            if coder.starved:
                state.x, state.y = x, y
                return False
            end_step(coder)
            atlas[start + x], west = bit, (2 * west + bit) & 3
            planes[_OWN + place] = value = (2 * bit - 1) * ONE
            planes[_DEVIATION + place] = value - planes[_MEAN + place] - correction
            state.touched |= bit * (1 + 2 * (x == 0) + 4 * (x == width - 1))
        state.x, state.touched = 0, state.touched & 6
    return True


@routine
def learn_bitmap(model: PixelModel, means: Array, symbol_class: SymbolClass) -> None:
    """Take the finished bitmap into its class's mean, which has four more bits than a plane."""
    symbol_class.seen = min(symbol_class.seen + 1, _MAX_SEEN)
    share, width, planes = 4096 // symbol_class.seen, symbol_class.width, model.planes
    for y in range(symbol_class.height):
        start = symbol_class.start + y * width
        after = load(means, start + width, _LANES)  # the last vector of a row reaches into this
        for x in range(0, width, _LANES):
            mean = convert(load(means, start + x, _LANES), np.int32)
            own = convert(load(planes, _OWN + y * _PITCH + x, _LANES), np.int32) << 4
            store(means, start + x, convert(mean + ((own - mean) * share + 2048 >> 12), np.int16))
        store(means, start + width, after)


@inline
def _prepare_row(planes: Array, state: BitmapState, row: int) -> None:
    """Work out a row's gates, and the slopes of the mean along it."""
    for x in range(0, state.width, _LANES):
        above, middle = _OWN + row + x - _PITCH, _MEAN + row + x
        ink = _three(planes, above, 1) + _three(planes, above - _PITCH, 1)
        ink += load(planes, above - 2, _LANES) + load(planes, above + 2, _LANES)
        left, right = _three(planes, middle - 1, _PITCH), _three(planes, middle + 1, _PITCH)
        if state.has_mean:
            ahead = left + _three(planes, middle, _PITCH) + right
            ahead += load(planes, _REFERENCE + row + x, _LANES) * 3
            ahead = (ahead + 12 * ONE) * 5 + 1900 >> 11
        else:
            ahead = _bits(planes, above - 1) + _bits(planes, above + 3) * 4 + 2 * (row == 0)
        gates = (ahead * 5 + (ink + 10 * ONE >> 10)) * 4
        store(state.gates, x, (gates + _bits(planes, above) * 2 + _bits(planes, above + 1)) * 4)
        across = right - left + load(planes, middle + 1, _LANES) - load(planes, middle - 1, _LANES)
        down = _three(planes, middle + _PITCH, 1) - _three(planes, middle - _PITCH, 1)
        down += load(planes, middle + _PITCH, _LANES) - load(planes, middle - _PITCH, _LANES)
        store(planes, _ACROSS + row + x, across >> 3)
        store(planes, _DOWN + row + x, down >> 3)


@inline
def _three(planes: Array, place: int, step: int) -> Vector:
    ends = load(planes, place - step, _LANES) + load(planes, place + step, _LANES)
    return ends + load(planes, place, _LANES)


@inline
def _bits(planes: Array, place: int) -> Vector:
    return load(planes, place, _LANES) + ONE >> 9


@inline
def _chosen(coder: Coder, state: BitmapState, atlas: Array, x: int, y: int, logit: int) -> int:
    """The bit that an encoder writes for a pixel, given the log odds of ink."""
    if not coder.encoding:
        return 0
    pixel, width = atlas[state.start + y * state.width + x], state.width
    if pays_to_flip(pixel, logit) and takes_flip(atlas[state.start :], width, state.height, x, y):
        return int(~pixel & 1)
    return int(pixel & 1)


@inline
def _code_mixed(
    model: PixelModel, coder: Coder, data: Array, atlas: Array, x: int, y: int, correction: int
) -> int:
    """Code a pixel with the mixer. `correction` is what the shift adds to the mean there."""
    state, planes, counts, weights = model.state, model.planes, model.counts, model.weights
    place = y * _PITCH + x
    if state.has_mean:  # each branch has its offsets as constants
        taps = gather(planes, place, _ALL_TAPS[1].offsets, _TAPS)
    else:
        taps = gather(planes, place, _ALL_TAPS[0].offsets, _TAPS)
    signs, expected = to_bits(clip(taps, 0, 1)), planes[_MEAN + place] + correction
    across, down = planes[_ACROSS + place], planes[_DOWN + place]
    narrow, middle, wide, selector = _contexts(state, x, y, signs, expected)
    extras = pack(
        (
            log_odds(counts, narrow) >> 1,
            log_odds(counts, middle) >> 1,
            log_odds(counts, wide) >> 1,
            correction,
            np.int64(across),
            np.int64(down),
            across * (2 * x - state.width) >> 5,
            down * (2 * y - state.height) >> 5,
        ),
        np.int16,
    )
    first = state.has_mean * _SETS * _INPUTS
    second = first + (_BY_SIGNS + (signs & 63)) * _INPUTS
    third = first + (_BY_PLACE + selector) * _INPUTS
    own = load(state.own_weights, 0, _EXTRAS)
    of_taps = load(weights, first, _TAPS) + load(weights, second, _TAPS)
    of_taps += load(weights, third, _TAPS)
    of_extras = load(weights, first + _TAPS, _EXTRAS) + load(weights, second + _TAPS, _EXTRAS)
    of_extras += load(weights, third + _TAPS, _EXTRAS) + own
    odds = total(dot_pairs(of_taps, taps)) + total(dot_pairs(of_extras, extras))
    logit = odds + 16384 >> 15
    p_one = probability(logit)
    bit = code_bit(coder, data, p_one, _chosen(coder, state, atlas, x, y, logit))
    if not coder.fresh:
        return bit

    count_bit(counts, narrow, bit)
    count_bit(counts, middle, bit)
    count_bit(counts, wide, bit)
    if state.has_mean:
        _follow_shift(state, (2 * bit - 1) * ONE - expected, across, down)
    error = bit * CERTAIN - p_one
    if abs(error) > _MIN_ERROR:
        updates = model.updates[state.has_mean] = model.updates[state.has_mean] + 1
        step = error * (9 + 5 * state.has_mean) * (16 + _quotient(100_000, updates + 1000)) >> 13
        for_taps, for_extras = _scaled(taps, step), _scaled(extras, step)
        _update(weights, first, for_taps, for_extras)
        _update(weights, second, for_taps, for_extras)
        _update(weights, third, for_taps, for_extras)
        scaled = extras * load(_OWN_RATES, 0, _EXTRAS)
        store(state.own_weights, 0, own + _scaled(scaled, error * 3 >> 3))
    return bit


@inline
def _contexts(
    state: BitmapState, x: int, y: int, signs: int, expected: int
) -> tuple[int, int, int, int]:
    """The slots of a pixel's three counts, and the number of its third set of weights."""
    if state.has_mean:
        level = min(max(expected + ONE, 0), 2 * ONE) * 7 + ONE >> 9
        narrow = signs & 0x3F | level << 6 | state.confidence << 9
        middle, wide = signs & 0xFFFC0F, 4 * (state.mean_start + y * state.width + x) + (signs & 3)
        selector = 8 * (4 * (state.kind - REFINEMENT) + state.confidence) + level
    else:
        edges = (x == 0) + 2 * (x == state.width - 1) + 4 * (y == 0) + 8 * (y == state.height - 1)
        narrow = signs & 0x3F | edges << 6 | state.touched << 10
        middle, wide = signs & 0x3FFF, signs & 0xFFFFFFF
        selector = 4 * _quotient(4 * y, state.height) + _quotient(4 * x, state.width)
    salt = 3 * state.has_mean
    return slot_of(narrow, salt), slot_of(middle, salt + 1), slot_of(wide, salt + 2), selector


@inline
def _follow_shift(state: BitmapState, deviation: int, across: int, down: int) -> None:
    """One step of recursive least squares along each axis."""
    state.energy_x += across * across
    state.energy_y += down * down
    shift_x = state.shift_x + _quotient(4096 * deviation * across, state.energy_x)
    shift_y = state.shift_y + _quotient(4096 * deviation * down, state.energy_y)
    state.shift_x = min(max(shift_x, -_MAX_SHIFT), _MAX_SHIFT)
    state.shift_y = min(max(shift_y, -_MAX_SHIFT), _MAX_SHIFT)


@inline
def _quotient(dividend: int, divisor: int) -> int:
    """`//` without its branches on the sign. Doubles give it exactly for numbers of 32 bits."""
    return floor(dividend / divisor)


@inline
def _scaled(inputs: Vector, step: int) -> Vector:
    """The inputs times `step / 32768`, rounded. Both are widened, which makes one instruction."""
    steps = convert(inputs * 0 + step, np.int32)
    return convert((convert(inputs, np.int32) * steps >> 14) + 1 >> 1, np.int16)


@inline
def _update(weights: Array, start: int, for_taps: Vector, for_extras: Vector) -> None:
    store(weights, start, load(weights, start, _TAPS) + for_taps)
    store(weights, start + _TAPS, load(weights, start + _TAPS, _EXTRAS) + for_extras)
