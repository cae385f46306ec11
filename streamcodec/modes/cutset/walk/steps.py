"""The steps of the walk: all that is coded for one block, in the encoder and the decoder alike."""

from streamcodec.kernels import inline, routine
from streamcodec.modes.cutset.grid import (
    OPEN,
    RUNS,
    SPLIT,
    UNEXPLAINED,
    WANTED,
    Block,
    CutsetTile,
    Line,
    has_interior,
)
from streamcodec.modes.cutset.walk.opening import guess_interior, open_block, open_children


@routine
def code_grid_block(tile: CutsetTile, block: Block) -> None:
    """Code the sides that a block of the coarse grid does not share with an earlier one."""
    origin, width, height = block.origin, block.width, block.height
    if block.row == 0 and width:
        tile.model.code_side(tile, block, Line(origin, 0, width, width, 0))
    if block.column == 0 and height:
        tile.model.code_side(tile, block, Line(origin, 1, height, height, 0))
    if width and height:
        tile.model.code_side(tile, block, Line(origin + width, 1, height, height, 0))
        tile.model.code_side(
            tile, block, Line(origin + height * tile.walk.stride, 0, width, width - 1, 0)
        )
    if has_interior(block):
        open_block(tile, block, 0)


@inline
def refine_block(tile: CutsetTile, block: Block) -> None:
    """Code a block's split bit and, if it is set, its midlines and its children's connections."""
    walk, state = tile.walk, tile.states[block.slot]
    is_implied = walk.implied and state & RUNS != 0
    split = 1 if is_implied else tile.model.code_split(tile, block, int(state & WANTED != 0))
    if not split:
        if not walk.progressive:
            guess_interior(tile, block, True)
    elif block.size > 2:
        _split_block(tile, block)
    elif is_implied or not walk.trained:
        tile.model.code_centre(tile, block)
    else:
        tile.canvas[block.origin + walk.stride + 1] ^= 1
    if not tile.model.coder.starved:
        tile.states[block.slot] = state & ~OPEN | split * SPLIT


@routine
def _split_block(tile: CutsetTile, block: Block) -> None:
    misses = tile.model.code_midlines(tile, block)
    is_explained = misses != 0 or tile.states[block.slot] & RUNS != 0
    open_children(tile, block, 0 if is_explained else UNEXPLAINED)
