"""What version 2 codes with one forward pass: a small block's pixels, a split, a connection."""

import numpy as np

from streamcodec.entropy.counts import count_bit
from streamcodec.kernels import inline, routine
from streamcodec.kernels.vectors import Vector, load, pack, reinterpret, total, with_bytes
from streamcodec.modes.cutset.grid import RUNS, Block, CutsetTile
from streamcodec.modes.cutset.models.block_bits import SPLIT_OF_UNIFORM, BlockQuestion
from streamcodec.modes.cutset.models.contexts import (
    CENTRES,
    SIZE_2,
    SIZE_4,
    block_hint,
    counted,
    depth_of,
)
from streamcodec.modes.cutset.models.line_bits import code_midlines as code_long_midlines
from streamcodec.modes.cutset.models.line_bits import pixel_rd_threshold
from streamcodec.modes.cutset.models.version2.features import (
    HINT_BITS,
    count_miss,
    neighbour_bits,
    rate_bits,
    thermometer,
)
from streamcodec.modes.cutset.models.version2.network import FIRST, INPUT_BYTES, SLIM
from streamcodec.modes.cutset.models.version2.trees import BitTree, code_tree
from streamcodec.modes.cutset.models.version2.views import (
    BLOCKS,
    SECTIONS,
    block_window,
    centre_window,
    cross_window,
)

CENTRE_BYTES = 9
_CROSS_PIXEL_BYTES, _BLOCK_PIXEL_BYTES = 28, 2 * SECTIONS
# Under a boundary whose centre is wrong less than once in so many, counts will do.
_SELDOM, _SELDOM_WHILE_LEARNING = 25, 200

# The pixels of a block of 4 in the order of their bits, and those that a clipped block lacks.
_CROSS_X, _CROSS_Y = np.array([2, 1, 3, 2, 2]), np.array([2, 2, 2, 1, 3])
_IS_BEYOND = (np.arange(5)[:, None, None] <= _CROSS_Y) | (np.arange(5)[:, None] <= _CROSS_X)
_LACKING = (_IS_BEYOND << np.arange(5)).sum(2)

_RANK, _RUNS = thermometer(1, 2, 3, 5), thermometer(1, 2, 3, 4)
_ENERGY = thermometer(1, 2, 3, 4, 6, 8, 12, 18)
_SPLIT_RATE = thermometer(2, 4, 6, 8, 10, 12, 14, 16)


@inline
def code_midlines(tile: CutsetTile, block: Block) -> int:
    """Code a split block's midlines, and return 0 if no pixel differed from its guess."""
    if block.size > 4:
        return code_long_midlines(tile, block)
    canvas, stride, given = tile.canvas, tile.walk.stride, _LACKING[block.height, block.width]
    if given == 31:
        return 0
    centre, runs = block.origin + 2 * stride + 2, tile.states[block.slot] & RUNS
    colour, guess, truth = np.int64(canvas[centre]), 0, 0
    for bit in range(5):
        place = block.origin + _CROSS_Y[bit] * stride + _CROSS_X[bit]
        guess |= (canvas[place] ^ colour) << bit
        truth |= (tile.source[place] ^ colour) << bit
    has_error = int(runs == 0 or not tile.walk.implied)
    flags = colour | has_error << 1 | _RUNS[runs] << 2 | _sibling(block) << 6
    features = flags, neighbour_bits(tile, block), rate_bits(tile)
    window = with_bytes(cross_window(canvas, stride, centre), _CROSS_PIXEL_BYTES, features)
    tree = BitTree(
        SIZE_4, 1, 5, given, truth ^ (truth ^ guess) & given, pixel_rd_threshold(tile, block)
    )
    path = code_tree(tile, tree, window, INPUT_BYTES, FIRST)
    for bit in range(5):
        canvas[block.origin + _CROSS_Y[bit] * stride + _CROSS_X[bit]] = path >> bit & 1 ^ colour
    count_miss(tile, path != guess)
    return path ^ guess


@inline
def _sibling(block: Block) -> int:
    return 2 * (block.row & 1) + (block.column & 1)


@inline
def centre_inputs(tile: CutsetTile, block: Block) -> Vector:
    """The window for the pixel inside a block of 2."""
    centre = block.origin + tile.walk.stride + 1
    columns = centre_window(tile.canvas, tile.walk.stride, centre)
    features = tile.canvas[centre] | _sibling(block) << 1
    return reinterpret(pack((columns, features, 0, 0), np.int64), np.int16)


@inline
def ring_of(tile: CutsetTile, block: Block) -> int:
    """Which of the eight pixels around the centre of a block of 2 differ from it, by columns."""
    canvas, stride, columns = tile.canvas, tile.walk.stride, 0
    for y in range(3):
        columns |= total(reinterpret(load(canvas, block.origin + y * stride, 4), np.int32)) << y
    columns ^= -(columns >> 9 & 1)
    return columns & 7 | columns >> 5 & 8 | columns >> 6 & 16 | columns >> 11 & 224


@inline
def code_centre(tile: CutsetTile, block: Block) -> None:
    """Code whether the pixel inside a mixed block of 2 differs from its guess."""
    model, centre = tile.model, block.origin + tile.walk.stride + 1
    context, is_wrong = CENTRES + ring_of(tile, block), tile.canvas[centre] ^ tile.source[centre]
    seldom = _SELDOM_WHILE_LEARNING if tile.walk.learns else _SELDOM
    if seldom * model.counts[context, 0] < model.counts[context, 1]:
        is_wrong = counted(tile, context, is_wrong)
    else:
        tree = BitTree(SIZE_2, 0, 1, 0, is_wrong, pixel_rd_threshold(tile, block))
        is_wrong = code_tree(tile, tree, centre_inputs(tile, block), CENTRE_BYTES, SLIM)
        count_bit(model.coder, model.counts, context, is_wrong)
    tile.canvas[centre] ^= is_wrong


@routine
def ask_of_block(tile: CutsetTile, block: Block, question: BlockQuestion, bit: int) -> int:
    """Code the answer to a question about a block, at a node for its kind and the block's size."""
    canvas, depth, rank = tile.canvas, depth_of(block), question.rank - 1
    corner = canvas[block.origin]
    middle = canvas[block.origin + (block.height >> 1) * tile.walk.stride + (block.width >> 1)]
    runs, own = tile.states[block.slot] & RUNS, (32, 0, 0, neighbour_bits(tile, block))
    if question.kind < SPLIT_OF_UNIFORM:
        ranks, runs = _RANK[rank >> 1] | (rank & 1) << 4, question.kind + 2
        own = ranks, _ENERGY[question.next_energy - 1], _ENERGY[question.energy - 1], 0
    features = (
        corner | 2 << depth | (middle ^ corner) << 6 | int(question.around > 36) << 7,
        own[0],
        own[1],
        own[2],
        own[3],
        _SPLIT_RATE[question.rate],
        HINT_BITS[2 * block_hint(tile, block) + middle] | _RUNS[runs] >> 1 << 5,
    )
    window = with_bytes(block_window(tile, block.origin, block.size), _BLOCK_PIXEL_BYTES, features)
    tree = BitTree(BLOCKS, 5 * question.kind + depth, 1, 0, bit, question.rd_threshold)
    return code_tree(tile, tree, window, _BLOCK_PIXEL_BYTES + 7, SLIM)
