"""Questions about one label at a time, under contexts that do not depend on its number.

The window says which pixels around differ from that label. A few counts of it pick a counted
context, and only where that is in doubt does the question go to a network.
"""

import numpy as np

from streamcodec.entropy.counts import ONE_BIT
from streamcodec.entropy.model import code_predicted
from streamcodec.jit import inline, routine
from streamcodec.jit.vectors import count_ones, load, lowest_one, pack, to_bits
from streamcodec.modes.labels.contexts import FLAG_QUESTION, RIVAL_QUESTION, SIGHTS, counted
from streamcodec.modes.labels.stages import FLAG_NETWORK, PLACES, RIVAL_NETWORK, SIZES
from streamcodec.modes.labels.state import AT_PARENT, MIXED, PAIR_BITS, Tile

# A window has the five rows about its pixel, and these by the kind of stage.
_NEAR, _FAR = (-5, -4, -3, 3, 4, 5), (-8, -6, -4, -3, 4, 8)
_OUTER_ROWS = np.array([_NEAR, _NEAR, _FAR, (-8, -6, -4, -3, 3, 4), *[(-6, -5, -4, -3, 3, 4)] * 2])
# Masks of a *square*: the 5x5 pixels about one, as bits in raster order.
_INNER, _CROSS = 0b01110_01010_01110_00000, 0b00100_01010_00100_00000
_RING = (1 << 25) - 1 & ~_INNER & ~(1 << 12)
_RING_GRADE = np.array([1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4])
# A counted context answers alone if its rarer bit has less than one chance in so many.
_SURE, _SURE_OF_RIVAL = 48, 16


@inline
def _row(tile: Tile, at: int, label: int) -> int:
    return int(to_bits(load(tile.canvas, at - 8, 16) ^ label))


@inline
def _five_rows(tile: Tile, at: int, label: int) -> tuple[int, int, int, int, int]:
    stride = tile.walk.stride
    return (
        _row(tile, at - 2 * stride, label),
        _row(tile, at - stride, label),
        _row(tile, at, label),
        _row(tile, at + stride, label),
        _row(tile, at + 2 * stride, label),
    )


@inline
def _square(rows: tuple[int, int, int, int, int]) -> int:
    square = 0
    for y in range(5):
        square |= (rows[y] >> 6 & 31) << 5 * y
    return square


@inline
def _tag(tile: Tile, label: int) -> int:
    """Eight bits that stand for a label in remembered contexts."""
    return (label & (1 << min(tile.walk.depth, 32)) - 1) * 0x61C88647 >> 24 & 255


@inline
def _pair(tag: int, other: int) -> int:
    return (37 * tag + other) & (1 << PAIR_BITS) - 1


@inline
def is_missed(tile: Tile, place: int, x: int, y: int, label: int, bit: int) -> int:
    """Code whether a pixel differs from its guess."""
    walk = tile.walk
    rows = _five_rows(tile, walk.origin + y * walk.stride + x, label)
    square = _square(rows)
    ring = _RING_GRADE[count_ones(square & _RING)]
    if rows[0] | rows[1] | rows[2] | rows[3] | rows[4] == 0:
        ring = 0
    mood = 1 if walk.misses else 2 * (~tile.blocks[walk.block] & MIXED)
    sight = 3 * (5 * min(count_ones(square & _INNER), 5) + ring) + mood
    if not _is_sure(tile, place * SIGHTS + sight, _SURE):
        return _ask(tile, place, sight, PLACES[place, 2], PLACES[place, 3], x, y, label, 0, bit)
    bit = counted(tile, place * SIGHTS + sight, bit)
    if tile.model.coder.fresh:  # in a replay, the context may have become sure since
        walk.pair = -1
    return bit


@inline
def is_open(tile: Tile, x: int, y: int, label: int, bit: int) -> int:
    """Code whether a block that is guessed full of one label holds another."""
    walk = tile.walk
    size, stride, question = SIZES[walk.kind], walk.stride, FLAG_QUESTION + walk.kind
    x, y = x + size // 2, y + size // 2
    at, reach = walk.origin + y * stride + x, size // 2 + 1
    near, wide = (2 << 2 * reach) - 1 << 8 - reach, 0
    touching = 0
    for step in range(-reach, reach + 1, 1 + size // 8):
        row = _row(tile, at + step * stride, label)
        touching += count_ones(row & near)
        wide |= row
    sight = 4 * (min(touching, 10) + (wide != 0)) + (tile.blocks[walk.block] >> AT_PARENT & 3)
    sight = 2 * sight + (label == walk.background)
    if _is_sure(tile, question * SIGHTS + sight, _SURE):
        return counted(tile, question * SIGHTS + sight, bit)
    return _ask(tile, question, sight, FLAG_NETWORK, walk.kind, x, y, label, 0, bit)


@inline
def is_refused(tile: Tile, x: int, y: int, label: int, turn: int, distance: int, bit: int) -> int:
    """Code whether a pixel differs from a rival too. `distance` is a grade below 6."""
    walk = tile.walk
    at, question = walk.origin + y * walk.stride + x, RIVAL_QUESTION + walk.kind
    square = _square(_five_rows(tile, at, label))
    thirds = square & _square(_five_rows(tile, at, tile.canvas[at]))
    crowd = 2 if thirds & _INNER else int(thirds != 0)
    support = distance + 2 if distance else 3 - min(count_ones(~square & _INNER), 3)
    sight = 3 * (8 * (min(turn, 4) - 1) + support) + crowd
    if _is_sure(tile, question * SIGHTS + sight, _SURE_OF_RIVAL):
        return counted(tile, question * SIGHTS + sight, bit)
    cue = 6 * (turn - 1) + distance + 1
    return _ask(tile, question, sight, RIVAL_NETWORK, walk.kind, x, y, label, cue, bit)


@inline
def _is_sure(tile: Tile, context: int, odds: int) -> bool:
    ones, bits = tile.model.counts[context, 0], tile.model.counts[context, 1]
    return bool(min(ones, bits - ones) * odds < bits)


@routine
def _ask(
    tile: Tile,
    question: int,
    sight: int,
    network: int,
    head: int,
    x: int,
    y: int,
    label: int,
    turn: int,
    bit: int,
) -> int:
    """Put a question to a network. `turn` is 0 unless `label` is a rival."""
    walk, model, kind, stride = tile.walk, tile.model, tile.walk.kind, tile.walk.stride
    at, context = walk.origin + y * stride + x, question * SIGHTS + sight
    rows = _five_rows(tile, at, label)
    square, rival, thirds = _square(rows), label, 0
    if square:  # the rival is the nearest other label
        nearest = lowest_one(square & 1 << 12 or square & _CROSS or square & _INNER or square)
        rival = tile.canvas[at + (nearest // 5 - 2) * stride + nearest % 5 - 2]
        thirds = square & _square(_five_rows(tile, at, rival))
    tag, rival_tag = _tag(tile, label), _tag(tile, rival)
    window = pack(
        (
            *rows,
            _row(tile, at + _OUTER_ROWS[kind, 0] * stride, label),
            _row(tile, at + _OUTER_ROWS[kind, 1] * stride, label),
            _row(tile, at + _OUTER_ROWS[kind, 2] * stride, label),
            _row(tile, at + _OUTER_ROWS[kind, 3] * stride, label),
            _row(tile, at + _OUTER_ROWS[kind, 4] * stride, label),
            _row(tile, at + _OUTER_ROWS[kind, 5] * stride, label),
            thirds,
            thirds >> 16,
            tag,
            rival_tag,
            question,
        ),
        np.int16,
    )
    features, block, size = model.scratch.features, tile.blocks[walk.block], SIZES[kind]
    right, below = max(min(walk.width - 1 - x, 3), 0), max(min(walk.height - 1 - y, 3), 0)
    features[0] = turn if turn else head
    features[1] = 16 * right + 4 * below + 2 * (x < 2) + (y < 2)
    features[2] = 8 * min(walk.misses, 3) + 2 * (block >> AT_PARENT & 3) + (block & MIXED)
    features[3] = 4 * min(lowest_one(walk.spacing), 7) + 2 * (y & size != 0) + (x & size != 0)
    features[4] = 24 * model.counts[context, 0] // model.counts[context, 1]
    features[5] = 2 * (label == walk.background) + (rival == walk.background)
    features[6] = walk.miss_rates[_pair(tag, rival_tag)] + (1 << 14) >> 12
    features[7] = walk.miss_rates[_pair(rival_tag, tag)] + (1 << 14) >> 12
    bit = code_predicted(model, network, head, window, bit)
    if model.coder.fresh:
        model.counts[context, 0] += bit * ONE_BIT
        model.counts[context, 1] += ONE_BIT
        if question < FLAG_QUESTION:
            walk.pair = _pair(tag, rival_tag)
    return bit


@inline
def note_miss(tile: Tile, missed: int) -> None:
    """Let the two labels of a pixel's first question learn how it went, if a network had it."""
    walk = tile.walk
    if walk.pair >= 0:
        rate = walk.miss_rates[walk.pair]
        walk.miss_rates[walk.pair] = rate + ((missed << 16) - (1 << 14) - rate >> 5)
