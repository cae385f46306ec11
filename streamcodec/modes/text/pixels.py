"""The model for bitmaps: each pixel from those before it, and from the mean of its family.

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
from streamcodec.jit import Array, inline, routine
from streamcodec.jit.records import new_record, new_records
from streamcodec.jit.vectors import (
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
from streamcodec.modes.text.dictionary import Dictionary, Family, Shape
from streamcodec.modes.text.limits import MOST_SIDE
from streamcodec.modes.text.tallies import ONE, count_bit, log_odds, new_tallies, slot_of

# A bitmap is a family's first shape, a later one, or a glyph that differs from its shape.
FOUNDER, VARIANT, MEMBER = range(3)

# Planes hold ONE for ink and -ONE for paper. Each constant is the place of a plane's first pixel.
_LANES, _MARGIN, _PITCH = 16, 4, 288
_PLANE = (MOST_SIDE + 2 * _MARGIN) * _PITCH + 40
_OWN, _MEAN, _GUIDE, _MISS, _ACROSS, _DOWN = range(_MARGIN * _PITCH + 8, 6 * _PLANE, _PLANE)

_TAPS, _EXTRAS = 32, 8
_INPUTS = _TAPS + _EXTRAS
# The weights of a pixel are the sum of three sets, out of those for founders or for the others.
_SETS, _BY_SIGNS, _BY_PLACE = 129, 1, 65
_WEIGHT_ONE = 4096
_OWN_RATES = np.array([0, 0, 0, 0, 8, 8, 2, 2], np.int16)
_LEAST_ERROR = 500

_GATES, _SURE = 1280, 160
_MOST_SEEN, _MOST_SHIFT = 64, 8192


def _nearest(plane: int, count: int, only_coded: bool) -> list[int]:
    reach = range(-_MARGIN, _MARGIN + 1)
    near = sorted((x * x + y * y, y, x) for y in reach for x in reach)
    return [plane + y * _PITCH + x for _, y, x in near if (y, x) < (0, 0) or not only_coded][:count]


class _Taps:
    offsets: Annotated[Array, np.int64, _TAPS]


_ALL_TAPS = new_records(_Taps, 2)
_ALL_TAPS["offsets"] = (
    _nearest(_OWN, _TAPS, True),
    [*_nearest(_OWN, 10, True), *_nearest(_MEAN, 13, False), _GUIDE, *_nearest(_MISS, 8, True)],
)


class Pen:
    """The bitmap that is being coded, and how far that has come."""

    kind: int
    has_mean: int  # 0 for a founder, and else 1
    trust: int  # in the mean, from 0 to 3
    width: int
    height: int
    start: int  # in its pool
    mean_start: int
    x: int
    y: int
    touched: int  # whether there is ink in this row (1), the first column (2) and the last (4)
    shift_x: int  # in 4096ths of a pixel
    shift_y: int
    evidence_x: int  # the sum of the squared slopes that the shift rests on
    evidence_y: int
    own_weights: Annotated[Array, np.int16, _EXTRAS]  # these start anew with each bitmap
    gates: Annotated[Array, np.int16, _PITCH]  # of this row, but for the two pixels to the left


class PixelModel(NamedTuple):
    """All that is learned about a tile's pixels, apart from the means."""

    pen: Pen
    planes: Array
    gates: Array
    tallies: Array
    weights: Array
    lessons: Array  # how often the weights have moved, for founders and for the others


def new_pixel_model() -> PixelModel:
    """A model that has seen nothing yet."""
    weights = np.zeros((2, _SETS, _INPUTS), np.int16)
    weights[:, 0, _TAPS : _TAPS + 3] = _WEIGHT_ONE // 3  # the tallies
    weights[1, 0, [10, _TAPS + 3]] = _WEIGHT_ONE  # the mean, and its shift
    return PixelModel(
        pen=new_record(Pen),
        planes=np.empty(6 * _PLANE, np.int16),
        gates=uniform_counts(3 * _GATES),
        tallies=new_tallies(),
        weights=weights.ravel(),
        lessons=np.zeros(2, np.int64),
    )


@routine
def start_bitmap(
    model: PixelModel, dictionary: Dictionary, guide: Shape, kind: int, start: int
) -> None:
    """Get ready for a bitmap of the guide's family. A founder is its own guide, and ignores it."""
    pen, planes, family = model.pen, model.planes, dictionary.families[guide.family]
    width, height = family.width, family.height
    pen.kind, pen.has_mean, pen.width, pen.height = kind, min(kind, 1), width, height
    pen.trust = (family.seen > 1) + (family.seen > 3) + (family.seen > 10)
    pen.start, pen.mean_start = start, family.start
    pen.x = pen.y = pen.touched = pen.shift_x = pen.shift_y = 0
    pen.evidence_x = pen.evidence_y = ONE * ONE
    paper = splat(-ONE, np.int16, _LANES)
    store(pen.own_weights, 0, splat(0, np.int16, _EXTRAS))
    for y in range(-_MARGIN, height + 2):
        row = y * _PITCH
        for x in range(-_MARGIN, width + _MARGIN, _LANES):
            store(planes, _OWN + row + x, paper)
            store(planes, _MEAN + row + x, paper)
            store(planes, _MISS + row + x, paper + ONE)
        if pen.has_mean and 0 <= y < height:
            for x in range(0, width, _LANES):
                mean = load(dictionary.means, family.start + y * width + x, _LANES)
                bits = load(dictionary.bitmaps, guide.start + y * width + x, _LANES)
                store(planes, _MEAN + row + x, mean >> 4)
                store(planes, _GUIDE + row + x, convert(bits, np.int16) * (2 * ONE) - ONE)
            store(planes, _MEAN + row + width, paper)


@routine
def code_bitmap(model: PixelModel, coder: Coder, data: Array, pool: Array) -> bool:
    """Go on with the bitmap, which lies in `pool`. Return whether it is finished."""
    pen, planes, gates = model.pen, model.planes, model.gates
    width, first_gate = pen.width, _GATES * (pen.has_mean + (pen.trust > 1))
    for y in range(pen.y, pen.height):
        row, start = y * _PITCH, pen.start + y * width
        _survey(planes, pen, row)
        west = (planes[_OWN + row + pen.x - 1] > 0) + 2 * (planes[_OWN + row + pen.x - 2] > 0)
        for x in range(pen.x, width):
            gate, place, moved = first_gate + pen.gates[x] + west, row + x, 0
            ones, bits = gates[gate, 0], gates[gate, 1]
            if min(ones, bits - ones) * _SURE < bits:
                bit = code_counted(coder, data, gates, gate, pool[start + x])
            else:
                across, down = planes[_ACROSS + place], planes[_DOWN + place]
                moved = pen.shift_x * across + pen.shift_y * down >> 12
                bit = _code_mixed(model, coder, data, x, y, moved, pool[start + x])
                if coder.fresh:
                    gates[gate, 0], gates[gate, 1] = ones + ONE_BIT * bit, bits + ONE_BIT
            if coder.starved:
                pen.x, pen.y = x, y
                return False
            end_step(coder)
            pool[start + x], west = bit, (2 * west + bit) & 3
            planes[_OWN + place] = value = (2 * bit - 1) * ONE
            planes[_MISS + place] = value - planes[_MEAN + place] - moved
            pen.touched |= bit * (1 + 2 * (x == 0) + 4 * (x == width - 1))
        pen.x, pen.touched = 0, pen.touched & 6
    return True


@routine
def learn_bitmap(model: PixelModel, means: Array, family: Family) -> None:
    """Take the finished bitmap into its family's mean, which has four more bits than a plane."""
    family.seen = min(family.seen + 1, _MOST_SEEN)
    share, width, planes = 4096 // family.seen, family.width, model.planes
    for y in range(family.height):
        start = family.start + y * width
        after = load(means, start + width, _LANES)  # the last vector of a row reaches into this
        for x in range(0, width, _LANES):
            mean = convert(load(means, start + x, _LANES), np.int32)
            own = convert(load(planes, _OWN + y * _PITCH + x, _LANES), np.int32) << 4
            store(means, start + x, convert(mean + ((own - mean) * share + 2048 >> 12), np.int16))
        store(means, start + width, after)


@inline
def _survey(planes: Array, pen: Pen, row: int) -> None:
    """Work out a row's gates, and the slopes of the mean along it."""
    for x in range(0, pen.width, _LANES):
        above, middle = _OWN + row + x - _PITCH, _MEAN + row + x
        ink = _three(planes, above, 1) + _three(planes, above - _PITCH, 1)
        ink += load(planes, above - 2, _LANES) + load(planes, above + 2, _LANES)
        left, right = _three(planes, middle - 1, _PITCH), _three(planes, middle + 1, _PITCH)
        if pen.has_mean:
            ahead = left + _three(planes, middle, _PITCH) + right
            ahead += load(planes, _GUIDE + row + x, _LANES) * 3
            ahead = (ahead + 12 * ONE) * 5 + 1900 >> 11
        else:
            ahead = _bits(planes, above - 1) + _bits(planes, above + 3) * 4 + 2 * (row == 0)
        gates = (ahead * 5 + (ink + 10 * ONE >> 10)) * 4
        store(pen.gates, x, (gates + _bits(planes, above) * 2 + _bits(planes, above + 1)) * 4)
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
def _code_mixed(
    model: PixelModel, coder: Coder, data: Array, x: int, y: int, moved: int, bit: int
) -> int:
    """Code a pixel with the mixer. `moved` is what the shift adds to the mean there."""
    pen, planes, tallies, weights = model.pen, model.planes, model.tallies, model.weights
    place = y * _PITCH + x
    if pen.has_mean:  # each branch has its offsets as constants
        taps = gather(planes, place, _ALL_TAPS[1].offsets, _TAPS)
    else:
        taps = gather(planes, place, _ALL_TAPS[0].offsets, _TAPS)
    signs, expected = to_bits(clip(taps, 0, 1)), planes[_MEAN + place] + moved
    across, down = planes[_ACROSS + place], planes[_DOWN + place]
    narrow, middle, wide, situation = _contexts(pen, x, y, signs, expected)
    extras = pack(
        (
            log_odds(tallies, narrow) >> 1,
            log_odds(tallies, middle) >> 1,
            log_odds(tallies, wide) >> 1,
            moved,
            np.int64(across),
            np.int64(down),
            across * (2 * x - pen.width) >> 5,
            down * (2 * y - pen.height) >> 5,
        ),
        np.int16,
    )
    first = pen.has_mean * _SETS * _INPUTS
    second = first + (_BY_SIGNS + (signs & 63)) * _INPUTS
    third = first + (_BY_PLACE + situation) * _INPUTS
    own = load(pen.own_weights, 0, _EXTRAS)
    of_taps = load(weights, first, _TAPS) + load(weights, second, _TAPS)
    of_taps += load(weights, third, _TAPS)
    of_extras = load(weights, first + _TAPS, _EXTRAS) + load(weights, second + _TAPS, _EXTRAS)
    of_extras += load(weights, third + _TAPS, _EXTRAS) + own
    odds = total(dot_pairs(of_taps, taps)) + total(dot_pairs(of_extras, extras))
    chance = probability(odds + 16384 >> 15)
    bit = code_bit(coder, data, chance, bit)
    if not coder.fresh:
        return bit

    count_bit(tallies, narrow, bit)
    count_bit(tallies, middle, bit)
    count_bit(tallies, wide, bit)
    if pen.has_mean:
        _follow_shift(pen, (2 * bit - 1) * ONE - expected, across, down)
    error = bit * CERTAIN - chance
    if abs(error) > _LEAST_ERROR:
        lessons = model.lessons[pen.has_mean] = model.lessons[pen.has_mean] + 1
        step = error * (9 + 5 * pen.has_mean) * (16 + _quotient(100_000, lessons + 1000)) >> 13
        for_taps, for_extras = _scaled(taps, step), _scaled(extras, step)
        _nudge(weights, first, for_taps, for_extras)
        _nudge(weights, second, for_taps, for_extras)
        _nudge(weights, third, for_taps, for_extras)
        hastened = extras * load(_OWN_RATES, 0, _EXTRAS)
        store(pen.own_weights, 0, own + _scaled(hastened, error * 3 >> 3))
    return bit


@inline
def _contexts(pen: Pen, x: int, y: int, signs: int, expected: int) -> tuple[int, int, int, int]:
    """The slots of a pixel's three tallies, and the number of its third set of weights."""
    if pen.has_mean:
        level = min(max(expected + ONE, 0), 2 * ONE) * 7 + ONE >> 9
        narrow = signs & 0x3F | level << 6 | pen.trust << 9
        middle, wide = signs & 0xFFFC0F, 4 * (pen.mean_start + y * pen.width + x) + (signs & 3)
        situation = 8 * (4 * (pen.kind - VARIANT) + pen.trust) + level
    else:
        edges = (x == 0) + 2 * (x == pen.width - 1) + 4 * (y == 0) + 8 * (y == pen.height - 1)
        narrow = signs & 0x3F | edges << 6 | pen.touched << 10
        middle, wide = signs & 0x3FFF, signs & 0xFFFFFFF
        situation = 4 * _quotient(4 * y, pen.height) + _quotient(4 * x, pen.width)
    salt = 3 * pen.has_mean
    return slot_of(narrow, salt), slot_of(middle, salt + 1), slot_of(wide, salt + 2), situation


@inline
def _follow_shift(pen: Pen, miss: int, across: int, down: int) -> None:
    """One step of recursive least squares along each axis."""
    pen.evidence_x += across * across
    pen.evidence_y += down * down
    shift_x = pen.shift_x + _quotient(4096 * miss * across, pen.evidence_x)
    shift_y = pen.shift_y + _quotient(4096 * miss * down, pen.evidence_y)
    pen.shift_x = min(max(shift_x, -_MOST_SHIFT), _MOST_SHIFT)
    pen.shift_y = min(max(shift_y, -_MOST_SHIFT), _MOST_SHIFT)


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
def _nudge(weights: Array, start: int, for_taps: Vector, for_extras: Vector) -> None:
    store(weights, start, load(weights, start, _TAPS) + for_taps)
    store(weights, start + _TAPS, load(weights, start + _TAPS, _EXTRAS) + for_extras)
