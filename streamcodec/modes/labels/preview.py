"""The picture of an unfinished tile. Interpolation picks known labels, and never blends them."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from streamcodec.container.tiles import Region
from streamcodec.kernels import Array, Array1, kernel
from streamcodec.kernels.records import new_record
from streamcodec.modes.labels.interpolation import predict_cell
from streamcodec.modes.labels.prediction import predict_stage
from streamcodec.modes.labels.stages import GRID, ORIGIN, SPLIT_2, Stage
from streamcodec.modes.labels.state import AT_X, AT_Y, X_MASK, Key, LabelTile, LabelWalk


def draw_keys(tile: LabelTile, region: Region, smooth: bool) -> Array:
    """The keys of a region, in rows that are contiguous. They may be a view of the planes."""
    walk, stages = tile.walk, tile.stages
    # Between two stages, it is the earlier that has the picture; and the palette's has none.
    number = min(walk.stage - (not walk.has_begun), len(stages) - 2)
    if number < 0:
        return np.full((region.height, region.width), walk.background, tile.planes.dtype)
    stage, planes = stages[number], tile.planes
    if stage.kind >= GRID:
        if smooth and stage.kind < SPLIT_2:
            planes = planes.copy()
            _predict_ahead(_copy(walk), planes, tile.blocks, stages, number)
        return plane_of(planes, stage)[region.slices]
    fine = plane_of(planes, stage)
    if stage.kind == ORIGIN or walk.block == walk.end or not smooth:
        return _enlarged(fine, stage.spacing, region, smooth)

    # Predictions in a lattice are rounded to its points, so the one before it draws them better.
    keys = _enlarged(plane_of(planes, stages[number - 1]), 2 * stage.spacing, region, smooth)
    block, spacing = int(tile.blocks[walk.block]), int(stage.spacing)
    x, y = spacing * (block >> AT_X & X_MASK), spacing * (block >> AT_Y)
    for done in Region(0, 0, region.x + region.width, y), Region(0, y, x, 2 * spacing):
        if shared := done.intersect(region):
            keys[shared.within(region).slices] = _enlarged(fine, spacing, shared, smooth)
    return keys


def _copy(walk: LabelWalk) -> LabelWalk:
    copy = new_record(LabelWalk)
    copy.first, copy.block, copy.end = walk.first, walk.block, walk.end
    return copy


def plane_of(planes: Array, stage: Stage) -> Array:
    """A view of a stage's plane, without its margin."""
    strides = stage.stride * planes.itemsize, planes.itemsize
    return as_strided(planes[stage.origin :], (stage.height, stage.width), strides)


def _points(lattice: Array, columns: Array, rows: Array) -> Array:
    """Beyond its edges, a lattice repeats the nearest point."""
    return lattice.take(rows, 0, mode="clip").take(columns, 1, mode="clip")


def _enlarged(lattice: Array, spacing: int, region: Region, smooth: bool) -> Array:
    """A region of a lattice that is enlarged `spacing` times: by eights, and then by the rest."""
    x, y, width, height = region
    if spacing == 1 or not smooth:
        columns, rows = np.arange(x, x + width), np.arange(y, y + height)
        return _points(lattice, *((at + (spacing - 1) // 2) // spacing for at in (columns, rows)))
    size = 2 << (int(spacing).bit_length() - 2) % 3  # of the last enlargement
    across, down = (x % size + width - 1) // size + 1, (y % size + height - 1) // size + 1
    around = Region(x // size - 1, y // size - 1, across + 3, down + 3)
    coarse = np.ascontiguousarray(_enlarged(lattice, spacing // size, around, smooth))
    fine = np.empty((down * size, across * size), lattice.dtype)
    _enlarge(coarse.ravel(), fine.ravel(), across, down, size)
    return fine[y % size :, x % size :][:height, :width]


@kernel
def _enlarge(coarse: Array1[Key], fine: Array1[Key], across: int, down: int, size: int) -> None:
    pitch, stride = across + 3, across * size
    for row in range(down):
        for column in range(across):
            point, at = (row + 1) * pitch + column + 1, (row * stride + column) * size
            predict_cell(coarse, point, pitch, fine, at, stride, size)


@kernel
def _predict_ahead(
    walk: LabelWalk,
    planes: Array1[Key],
    blocks: Array1[np.int64],
    stages: Array1[Stage],
    number: int,
) -> None:
    """Predict the next stage's blocks as far as this one has come. It lists them after its own."""
    predict_stage(walk, planes, blocks, stages[number + 1], stages[number])
