"""The pixels and blocks of one tile, as the kernels see them.

The canvas is a flat array of bytes with a margin all round, so that no window needs a bounds
check. A pixel is 1 for *ink* and 0 for *paper*, whichever colour each is in the picture.
"""

from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np

from streamcodec.kernels import Array, Array1, Array2, inline

MAX_SIZE = 32
MAX_LEVELS = 6
MARGIN = 64
MAX_CHANGES = 4 * MAX_SIZE
GAIN_ONE = 256  # what stands for a bit in `CutsetWalk.gain`

# The state of a block is one byte.
RUNS = 0x07  # ink runs on its boundary, up to 7; a *uniform* block has none, a *mixed* one some
OPEN = 0x08  # its boundary is known, and its split bit is yet to come
SPLIT = 0x10
UNEXPLAINED = 0x20  # nothing on its parent's cutset explains the parent's split
WANTED = 0x40  # encoder only: it is to be split

# Which connection bits a stream has.
MAP_ONLY, DECISION_BIT, EXTENDED = range(3)


class CutsetWalk:
    """The rules of a stream, and how far the walk over one tile has come."""

    width: int
    height: int
    stride: int
    block_size: int

    lossy: bool  # else a block that stays whole is exact
    trained: bool  # else the first-order model
    is_sorted: bool  # else one sweep takes all of a level's blocks
    drops_runs: bool  # smoothing may change pixels of the cutset
    pooled: bool  # one set of first-order statistics for all levels
    progressive: bool  # else only blocks that stay whole get connection bits
    is_observed: bool  # else there are no costs, samples or rate-distortion thresholds to heed
    connections: int
    least_connected: int  # smaller blocks get no connection bits

    level: int
    sweep: int
    last_sweep: int
    row: int  # of the next block; -1 before the level's header
    column: int
    white_ink: bool
    is_guided: bool  # by a sketch, which gives `white_ink` and a guess of the first pixel
    implied: bool  # this level splits every mixed block without a bit
    misses: int  # the recent share of pixels that differed from their guess, of `CERTAIN`
    split_rate: int  # likewise, of mixed blocks that were split
    uniform_splits: Annotated[Array, np.int64, 2 * 64]  # in each context: splits, and blocks
    last_split: int
    last_connection: int
    work: int  # see `levels._work_of`
    work_budget: int  # a decoder takes no step while `work` is above it

    # See `walk.learning`.
    learns: bool
    forward_passes: int  # in this level, while it learns
    next_flag: int  # the next learning flag is due after so many
    measures_gain: bool  # an encoder is still adding up `gain`, the bits saved by learning
    gain: int
    least_passes: int  # an encoder does not stop before so many forward passes

    # The encoder's policy, for the blocks that each level creates.
    implied_sizes: int  # the sum of the sizes whose mixed blocks are all split
    tolerance: int  # the share of a block that may be wrong, in millionths
    by_components: bool  # choose connections by the number of components, not by errors
    compares_bridges: bool  # else connections are compared without bridges, which are slow
    pixel_rd_threshold: int  # for the pixels that split blocks of 4 and 2; see `rd_thresholds`
    wanted: int  # blocks marked in this level


class Outline:
    """A block's boundary as colour changes, and an interior that fits them."""

    left: int  # the left side: bit y is its pixel in row y
    count: int
    changes: Annotated[Array, np.int64, MAX_CHANGES + 1]  # see `boundary.find_changes`
    chords: int  # of the runs that are too short to take part in a connection
    chord_ends: Annotated[Array, np.int64, MAX_CHANGES]
    choices: int
    ranked: Annotated[Array, np.int64, 14]  # see `pairings.rank_pairings`
    entries: Annotated[Array, np.int16, 16]  # the same, unsorted
    rows: Annotated[Array, np.int64, MAX_SIZE + 1]  # bit x of row y is a pixel
    saved: Annotated[Array, np.int8, (MAX_SIZE + 1) * 64]
    flips: Annotated[Array, np.int64, MAX_SIZE + 1]  # the pixels that smoothing would change
    unvisited: Annotated[Array, np.int64, MAX_SIZE + 3]  # these two are for counting components
    flooded: Annotated[Array, np.int64, MAX_SIZE + 3]
    sections: Annotated[Array, np.int16, 160]


class CutsetTile(NamedTuple):
    """All that the walk reads and writes."""

    walk: CutsetWalk
    canvas: Array1[np.int8]  # the picture so far
    source: Array1[np.int8]  # the true picture, laid out as the canvas; a decoder's is the canvas
    states: Array1[np.int8]  # a grid of block states for each level, each with a border of one
    grids: Array2[np.int64]  # by level: where its block (0, 0) is in `states`, its rows and columns
    costs: Array1[np.float32]  # if not empty, gets the bits that each block took; as `states`
    # If not empty, each block's rate-distortion threshold, or 0 if its split bit is fixed; as
    # `states`. An encoder writes the opposite of a bit if the logit is against it by more.
    rd_thresholds: Array1[np.int16]
    size_4_guesses: Array1[np.int16]  # see `opening.SIZE_4_GUESSES`
    outline: Outline
    model: Any  # see `models`


class Block(NamedTuple):
    """A block. Its boundary is rows 0 and `height` and columns 0 and `width` from `origin`."""

    origin: int
    width: int  # `size`, or less at the right edge of the tile
    height: int
    size: int
    level: int
    row: int
    column: int
    slot: int  # in `CutsetTile.states`


class Line(NamedTuple):
    """A side or a midline. Pixel 0 is known, and pixels 1 to `last` are coded, but for `gap`."""

    start: int
    vertical: int
    length: int  # the far end is pixel `length`
    last: int
    gap: int


@lru_cache(16)
def lay_out_grids(width: int, height: int, block_size: int, levels: int) -> tuple[Array, int]:
    """Return `CutsetTile.grids` for so many levels, and the length of `CutsetTile.states`."""
    grids, end = [], 0
    for level in range(levels):
        size = block_size >> level
        rows, columns = max(-((1 - height) // size), 1), max(-((1 - width) // size), 1)
        grids.append((end + columns + 3, rows, columns))
        end += (rows + 2) * (columns + 2)
    return np.array(grids, np.int64), end + 64


@inline
def pitch(tile: CutsetTile, level: int) -> int:
    """The distance in `CutsetTile.states` from a block to the one below it."""
    return int(tile.grids[level, 2] + 2)


@inline
def block_at(tile: CutsetTile, level: int, row: int, column: int) -> Block:
    """The block in a row and column of a level's grid."""
    walk = tile.walk
    size = walk.block_size >> level
    x, y = column * size, row * size
    return Block(
        (y + MARGIN) * walk.stride + x + MARGIN,
        min(size, walk.width - 1 - x),
        min(size, walk.height - 1 - y),
        size,
        level,
        row,
        column,
        tile.grids[level, 0] + row * pitch(tile, level) + column,
    )


@inline
def block_in_row(tile: CutsetTile, first: Block, column: int) -> Block:
    """`block_at`, from the first block of the same row."""
    origin, _, height, size, level, row, _, slot = first
    width = min(size, tile.walk.width - 1 - column * size)
    return Block(origin + column * size, width, height, size, level, row, column, slot + column)


@inline
def corner_of(block: Block) -> tuple[int, int]:
    """The x and y of a block's top left pixel."""
    return block.column * block.size, block.row * block.size


@inline
def has_interior(block: Block) -> bool:
    """Whether any pixel lies inside the block's boundary."""
    return block.width > 1 and block.height > 1


@inline
def leaf_at(tile: CutsetTile, x: int, y: int) -> Block:
    """The unsplit block that holds a pixel, counting a block's top and left sides as its own."""
    level, size = 0, tile.walk.block_size
    block = block_at(tile, 0, y // size, x // size)
    while tile.states[block.slot] & SPLIT and size > 2:
        level, size = level + 1, size // 2
        block = block_at(tile, level, y // size, x // size)
    return block


@inline
def is_guessed(tile: CutsetTile, x: int, y: int) -> bool:
    """Whether a pixel lies inside an unsplit block, and so on no cutset."""
    if not (0 < x < tile.walk.width - 1 and 0 < y < tile.walk.height - 1):
        return False
    leaf = leaf_at(tile, x, y)
    return x % leaf.size != 0 and y % leaf.size != 0 and not tile.states[leaf.slot] & SPLIT


@inline
def midline(tile: CutsetTile, block: Block, vertical: int) -> Line:
    """A block's middle row or column. Its `last` is 0 if the block is clipped before it."""
    half, width, height = block.size >> 1, block.width, block.height
    if vertical:
        gap = half if half < height else 0
        return Line(block.origin + half, 1, height, height - 1 if half < width else 0, gap)
    start = block.origin + half * tile.walk.stride
    return Line(start, 0, width, width - 1 if half < height else 0, 0)
