"""The steps of the walk: all that is coded for one block, in the encoder and the decoder alike."""

from streamcodec.cutset import first_order, trained
from streamcodec.cutset.connections import MOST_RUNS, rank_pairings
from streamcodec.cutset.decisions import choose_connection, wants_split
from streamcodec.cutset.grid import (
    EXTENDED,
    MAP_ONLY,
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
from streamcodec.cutset.reconstruction import paint, reconstruct
from streamcodec.cutset.runs import find_changes, set_aside_short_runs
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
        _open_block(tile, block)


@routine
def _code_side(tile: Tile, block: Block, line: Line) -> None:
    if tile.walk.trained:
        trained.code_side(tile, block, line)
    else:
        first_order.code_line(tile, line)


@inline
def refine_block(tile: Tile, block: Block) -> None:
    """Code a block's split bit and, if it is set, its midlines and its children's connections."""
    walk, state = tile.walk, tile.states[block.index]
    is_implied = walk.implied and state & RUNS != 0
    split = int(state & WANTED != 0)
    if is_implied:
        split = 1
    elif walk.trained:
        split = trained.code_split(tile, block, split)
    else:
        split = first_order.code_split(tile, split)

    if not split:
        if not walk.progressive:
            _guess_interior(tile, block, True)
    elif block.size > 2:
        _split_block(tile, block)
    elif walk.trained and not is_implied:
        tile.canvas[block.origin + walk.stride + 1] ^= 1
    else:
        _code_midline(tile, block, Line(block.origin + 1, 1, 2, 1, 0), 0)
    if not tile.model.coder.starved:
        tile.states[block.index] = state & ~OPEN | split * SPLIT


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
    owed = OWED if misses == 0 and tile.states[block.index] & RUNS == 0 else 0
    for row in range(2 * block.row, 2 * block.row + rows):
        for column in range(2 * block.column, 2 * block.column + columns):
            child = block_at(tile, block.level + 1, row, column)
            if has_interior(child):
                _open_block(tile, child)
                tile.states[child.index] |= owed


@inline
def _code_midline(tile: Tile, block: Block, line: Line, misses: int) -> int:
    if tile.walk.trained:
        return trained.code_midline(tile, block, line, misses)
    first_order.code_line(tile, line)
    return 0


@inline
def _open_block(tile: Tile, block: Block) -> None:
    """Guess the interior of a block whose boundary has just become known."""
    walk = tile.walk
    if block.size == 2 and walk.trained:
        runs = _guess_centre(tile, block)
    else:
        runs = _guess_interior(tile, block, walk.progressive)
    state = OPEN | min(runs, RUNS)
    if tile.model.coder.encoding and wants_split(tile, block, runs):
        state |= WANTED
        walk.wanted += 1
    tile.states[block.index] = state


@inline
def _guess_centre(tile: Tile, block: Block) -> int:
    """Give a block of 2 the majority of its boundary, and return whether that is mixed."""
    canvas, stride = tile.canvas, tile.walk.stride
    centre = block.origin + stride + 1
    ink = -canvas[centre]
    for row in (centre - stride, centre, centre + stride):
        ink += canvas[row - 1] + canvas[row] + canvas[row + 1]
    canvas[centre] = ink > 4
    tile.outline.rows[1] = -int(ink > 4)
    return int(0 < ink < 8)


@routine
def _guess_interior(tile: Tile, block: Block, is_coded: bool) -> int:
    """Reconstruct a block, with connection bits if `is_coded`; return its number of runs."""
    walk, outline = tile.walk, tile.outline
    runs = find_changes(tile, block)
    is_extended = walk.connections == EXTENDED
    if runs > 2:
        set_aside_short_runs(outline, block, MOST_RUNS if is_extended else 2, is_extended)
    rank_pairings(outline, block)
    choice = 0
    if runs > 1 and walk.connections != MAP_ONLY and block.size >= walk.least_connected:
        if tile.model.coder.encoding:
            choice = choose_connection(tile, block)
        if is_coded and walk.trained:
            trained.code_connection(tile, block, choice)  # which leaves the choice painted
            return runs
        if is_coded:
            choice = first_order.code_connection(tile, choice)
    reconstruct(outline, block, choice)
    paint(tile.canvas, walk.stride, block, outline.rows)
    return runs
