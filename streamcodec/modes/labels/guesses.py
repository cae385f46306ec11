"""The start of a stage: its blocks are listed, and the pixels that are not known are guessed."""

from streamcodec.jit import Array, inline, routine
from streamcodec.modes.labels.stages import GRID, MARGIN, ORIGIN, SIZES, Stage
from streamcodec.modes.labels.state import AT_PARENT, AT_X, AT_Y, MISSED, MIXED, OPEN, X_MASK, Walk
from streamcodec.modes.labels.votes import guess_block, guess_cell


@inline
def corner_of(block: int) -> tuple[int, int]:
    """The x and y of a block's first pixel."""
    return block >> AT_X & X_MASK, block >> AT_Y


@routine
def guess_stage(walk: Walk, canvas: Array, blocks: Array, stage: Stage, before: Stage) -> None:
    """Get a stage ready. Of the stage before, the blocks up to `Walk.block` count."""
    if stage.kind == ORIGIN:
        canvas[stage.origin], blocks[0], walk.end = walk.background, MIXED, 1
    else:
        _extend(canvas, before)
        if stage.kind <= GRID:
            _enlarge(walk, canvas, blocks, stage, before)
        else:
            _split(walk, canvas, blocks, stage, before.kind == GRID)
    _extend(canvas, stage)
    walk.block = walk.first


@routine
def _extend(canvas: Array, plane: Stage) -> None:
    """Give each pixel of the margin the label of the nearest pixel inside."""
    first, stride = plane.origin, plane.stride
    last = first + (plane.height - 1) * stride
    for row in range(first, last + 1, stride):
        left, right = canvas[row], canvas[row + plane.width - 1]
        for step in range(MARGIN):
            canvas[row - 1 - step], canvas[row + plane.width + step] = left, right
    for step in range(stride, (MARGIN + 1) * stride, stride):
        for x in range(-MARGIN, stride - MARGIN):
            canvas[first - step + x] = canvas[first + x]
        for x in range(-MARGIN, stride - MARGIN):
            canvas[last + step + x] = canvas[last + x]


@inline
def _enlarge(walk: Walk, canvas: Array, blocks: Array, fine: Stage, coarse: Stage) -> None:
    size, count = coarse.spacing // fine.spacing, 0
    pitch, stride = coarse.stride, fine.stride
    for row in range(coarse.height):
        for column in range(coarse.width):
            x, y, point = size * column, size * row, coarse.origin + row * pitch + column
            at = fine.origin + y * stride + x
            is_mixed = guess_cell(walk, canvas, point, pitch, canvas, at, stride, size)
            canvas[at] = canvas[point]  # which is known, whatever the vote says
            blocks[count] = y << AT_Y | x << AT_X | MIXED * is_mixed
            count += 1
    walk.first, walk.end = 0, count


@inline
def _split(walk: Walk, canvas: Array, blocks: Array, stage: Stage, after_grid: bool) -> None:
    """List, in raster order, every cell of the grid or else the quarters of the open blocks."""
    size, stride, parts = SIZES[stage.kind], stage.stride, 1 if after_grid else 2
    count, first, done = walk.end, walk.first, walk.block
    while first < done:
        end = first + 1
        while end < done and blocks[end] >> AT_Y == blocks[first] >> AT_Y:
            end += 1
        for down in range(parts):
            for index in range(first, end):
                parent = blocks[index]
                left, top = corner_of(parent)
                for across in range(parts * (after_grid or parent & OPEN != 0)):
                    x, y = left + across * size, top + down * size
                    if x + 1 < stage.width and y + 1 < stage.height:
                        at = stage.origin + y * stride + x
                        flags = MIXED * guess_block(walk, canvas, at, stride, size)
                        flags |= (parent & (MIXED | MISSED)) << AT_PARENT
                        blocks[count] = y << AT_Y | x << AT_X | flags
                        count += 1
        first = end
    walk.first, walk.end = walk.end, count
