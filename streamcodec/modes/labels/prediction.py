"""The start of a stage: its blocks are listed, and its unknown pixels are predicted."""

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import load, splat, store
from streamcodec.modes.labels.interpolation import predict_block, predict_cell
from streamcodec.modes.labels.stages import GRID, MARGIN, ORIGIN, SIZES, Stage
from streamcodec.modes.labels.state import (
    AT_PARENT,
    AT_X,
    AT_Y,
    MISSED,
    MIXED,
    OPEN,
    X_MASK,
    LabelWalk,
)


@inline
def corner_of(block: int) -> tuple[int, int]:
    """The x and y of a block's first pixel."""
    return block >> AT_X & X_MASK, block >> AT_Y


@routine
def predict_stage(
    walk: LabelWalk, planes: Array, blocks: Array, stage: Stage, before: Stage
) -> None:
    """Get a stage ready. Of the stage before, the blocks up to `LabelWalk.block` count."""
    if stage.kind == ORIGIN:
        planes[stage.origin], blocks[0], walk.first, walk.end = walk.background, MIXED, 0, 1
    else:
        extend(planes, before)
        if stage.kind <= GRID:
            _enlarge(walk, planes, blocks, stage, before)
        else:
            _split(walk, planes, blocks, stage, before.kind == GRID)
    extend(planes, stage)
    walk.block = walk.first


@routine
def extend(planes: Array, plane: Stage) -> None:
    """Give each pixel of the margin the label of the nearest pixel inside."""
    first, stride, width = plane.origin, plane.stride, plane.width
    last = first + (plane.height - 1) * stride
    for row in range(first, last + 1, stride):
        store(planes, row - MARGIN, splat(planes[row], planes, MARGIN))
        store(planes, row + width, splat(planes[row + width - 1], planes, MARGIN))
    for start in range(-MARGIN, width + MARGIN, MARGIN):
        x = min(start, width)
        top, bottom = load(planes, first + x, MARGIN), load(planes, last + x, MARGIN)
        for step in range(1, MARGIN + 1):
            store(planes, first - step * stride + x, top)
            store(planes, last + step * stride + x, bottom)


@inline
def _enlarge(walk: LabelWalk, planes: Array, blocks: Array, fine: Stage, coarse: Stage) -> None:
    size, count = coarse.spacing // fine.spacing, 0
    for row in range(coarse.height):
        for column in range(coarse.width):
            blocks[count] = enlarge_point(planes, fine, coarse, size, column, row)
            count += 1
    walk.first, walk.end = 0, count


@inline
def enlarge_point(
    planes: Array, fine: Stage, coarse: Stage, size: int, column: int, row: int
) -> int:
    """Predict the block whose corner is a point of the lattice, and return that block."""
    x, y, point = size * column, size * row, coarse.origin + row * coarse.stride + column
    at = fine.origin + y * fine.stride + x
    is_mixed = predict_cell(planes, point, coarse.stride, planes, at, fine.stride, size)
    planes[at] = planes[point]  # which is known, whatever was interpolated
    return y << AT_Y | x << AT_X | MIXED * is_mixed


@inline
def _split(walk: LabelWalk, planes: Array, blocks: Array, stage: Stage, after_grid: bool) -> None:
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
                        flags = MIXED * predict_block(planes, at, stride, size)
                        flags |= (parent & (MIXED | MISSED)) << AT_PARENT
                        blocks[count] = y << AT_Y | x << AT_X | flags
                        count += 1
        first = end
    walk.first, walk.end = walk.end, count
