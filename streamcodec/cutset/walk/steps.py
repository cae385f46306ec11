"""The steps of the walk: all that is coded for one block, in the encoder and the decoder alike."""

from streamcodec.cutset.grid import (
    OPEN,
    OWED,
    RUNS,
    SPLIT,
    WANTED,
    Block,
    Line,
    Tile,
    block_at,
    has_interior,
)
from streamcodec.cutset.models import first_order
from streamcodec.cutset.models.version1 import block_bits
from streamcodec.cutset.models.version1.line_bits import code_centre, code_midline, code_side
from streamcodec.cutset.walk.opening import guess_interior, open_block
from streamcodec.jit import inline, routine


@routine
def code_grid_block(tile: Tile, block: Block) -> None:
    """Code the sides that a block of the coarse grid does not share with an earlier one."""
    origin, width, height = block.origin, block.width, block.height
    if block.row == 0 and width:
        _code_side(tile, block, Line(origin, 0, width, width, 0))
    if block.column == 0 and height:
        _code_side(tile, block, Line(origin, 1, height, height, 0))
    if width and height:
        _code_side(tile, block, Line(origin + width, 1, height, height, 0))
        _code_side(tile, block, Line(origin + height * tile.walk.stride, 0, width, width - 1, 0))
    if has_interior(block):
        open_block(tile, block)


@routine
def _code_side(tile: Tile, block: Block, line: Line) -> None:
    if tile.walk.trained:
        code_side(tile, block, line)
    else:
        first_order.code_line(tile, line)


@inline
def refine_block(tile: Tile, block: Block) -> None:
    """Code a block's split bit and, if it is set, its midlines and its children's connections."""
    walk, state = tile.walk, tile.states[block.slot]
    is_implied = walk.implied and state & RUNS != 0
    split = int(state & WANTED != 0)
    if is_implied:
        split = 1
    elif walk.trained:
        split = block_bits.code_split(tile, block, split)
    else:
        split = first_order.code_split(tile, split)

    if not split:
        if not walk.progressive:
            guess_interior(tile, block, True)
    elif block.size > 2:
        _split_block(tile, block)
    elif is_implied:
        code_centre(tile, block)
    elif walk.trained:
        tile.canvas[block.origin + walk.stride + 1] ^= 1
    else:
        first_order.code_line(tile, Line(block.origin + 1, 1, 2, 1, 0))
    if not tile.model.coder.starved:
        tile.states[block.slot] = state & ~OPEN | split * SPLIT


@routine
def _split_block(tile: Tile, block: Block) -> None:
    origin, width, height, half = block.origin, block.width, block.height, block.size // 2
    rows, columns, misses = 1 + (half < height), 1 + (half < width), 0
    if rows == 2:
        line = Line(origin + half * tile.walk.stride, 0, width, width - 1, 0)
        misses = _code_midline(tile, block, line, misses)
    if columns == 2:
        line = Line(origin + half, 1, height, height - 1, half if rows == 2 else 0)
        misses = _code_midline(tile, block, line, misses)
    owed = OWED if misses == 0 and tile.states[block.slot] & RUNS == 0 else 0
    for row in range(2 * block.row, 2 * block.row + rows):
        for column in range(2 * block.column, 2 * block.column + columns):
            child = block_at(tile, block.level + 1, row, column)
            if has_interior(child):
                open_block(tile, child)
                tile.states[child.slot] |= owed


@inline
def _code_midline(tile: Tile, block: Block, line: Line, misses: int) -> int:
    if tile.walk.trained:
        return code_midline(tile, block, line, misses)
    first_order.code_line(tile, line)
    return 0
