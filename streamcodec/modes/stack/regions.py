"""Regions of 32 by 32 pixels, which one flag can *settle* once the lattice of 8 is known.

A region within one label is settled as that label. One whose lattice is that of the near guide is
settled as a copy of the guide. The grid has no blocks in either, which saves most of the time.
"""

from streamcodec.kernels import inline, routine
from streamcodec.kernels.vectors import load, splat, store, to_bits
from streamcodec.modes.labels.prediction import enlarge_point, extend, predict_stage
from streamcodec.modes.labels.stages import BLOCK_SIZE, GRID, Stage
from streamcodec.modes.labels.state import LabelTile
from streamcodec.modes.labels.walk import commit_step, widened
from streamcodec.modes.stack.guides import near_offset
from streamcodec.modes.stack.moves import code_flag
from streamcodec.modes.stack.state import IS_UNSETTLED, REGION_SIZE, full_plane, grid_number

UNSETTLED, FILLED, COPIED = range(3)
_CELLS = REGION_SIZE // BLOCK_SIZE
_CELL_WORK = 6


@routine
def code_regions(tile: LabelTile) -> bool:
    """Code the flag of each region that has one, as a step. Return whether all are there."""
    state, settled = tile.predictor.state, tile.predictor.settled
    lattice = tile.stages[grid_number(tile) - 1]
    while state.item < len(settled):
        column, row = state.item % state.columns, state.item // state.columns
        point = lattice.origin + _CELLS * (row * lattice.stride + column)
        label, kind = widened(tile.planes, point), _kind_of(tile, point, lattice.stride)
        if kind != UNSETTLED:
            x, y = REGION_SIZE * column, REGION_SIZE * row
            left = settled[state.item - 1] if column else FILLED
            above = settled[state.item - state.columns] if row else FILLED
            context = (left == UNSETTLED) + (above == UNSETTLED)
            context += 3 * (3 if kind == COPIED else _guide_state(tile, x, y, label))
            bit = tile.model.coder.encoding and _differs(tile, x, y, kind, label)
            if code_flag(tile, IS_UNSETTLED + context, bit):
                kind = UNSETTLED
            if not commit_step(tile):
                return False
        settled[state.item] = kind
        state.item += 1
    return True


@inline
def _kind_of(tile: LabelTile, point: int, stride: int) -> int:
    """How a region could be settled, by its points and one more on every side."""
    planes, others, changes = tile.planes, 0, 0
    for at in range(point - stride - 1, point + (_CELLS + 2) * stride - 1, stride):
        points = load(planes, at, 8)
        others |= to_bits(points ^ planes[point])
        changes |= to_bits(points ^ load(planes, at + near_offset(tile), 8))
    return FILLED if not others & 127 else UNSETTLED if changes & 127 else COPIED


@inline
def _guide_state(tile: LabelTile, x: int, y: int, label: int) -> int:
    """0 if the near guide has just `label` in a region, else 1 if its corner has it, else 2."""
    plane = full_plane(tile)
    first, others = near_offset(tile) + plane.origin + y * plane.stride + x, 0
    for row in range(min(REGION_SIZE, plane.height - y)):
        others |= to_bits(load(tile.planes, first + row * plane.stride, REGION_SIZE) ^ label)
    return 2 if tile.planes[first] != label else int(others & _inside(plane, x) != 0)


@inline
def _inside(plane: Stage, x: int) -> int:
    return (1 << min(REGION_SIZE, plane.width - x)) - 1


@inline
def _differs(tile: LabelTile, x: int, y: int, kind: int, label: int) -> bool:
    """Whether settling a region would get a pixel of the source wrong."""
    plane, others = full_plane(tile), 0
    for row in range(y, min(y + REGION_SIZE, plane.height)):
        wanted = load(tile.source, row * tile.walk.source_stride + x, REGION_SIZE)
        guide = near_offset(tile) + plane.origin + row * plane.stride + x
        if kind == COPIED:
            others |= to_bits(wanted ^ load(tile.planes, guide, REGION_SIZE))
        else:
            others |= to_bits(wanted ^ label)
    return others & _inside(plane, x) != 0


@inline
def predict_slice_stage(tile: LabelTile, stage: Stage, before: Stage) -> None:
    """Get a stage ready as label mode does, but for the grid's settled regions."""
    if stage.kind == GRID:
        _predict_grid(tile, stage, before)
    else:
        predict_stage(tile.walk, tile.planes, tile.blocks, stage, before)


@routine
def _predict_grid(tile: LabelTile, grid: Stage, lattice: Stage) -> None:
    walk, settled, columns = tile.walk, tile.predictor.settled, tile.predictor.state.columns
    count = 0
    for row in range(lattice.height):
        for region in range(columns):
            kind, first = settled[row // _CELLS * columns + region], _CELLS * region
            if kind != UNSETTLED:
                _settle_rows(tile, grid, lattice, kind, first, row)
                continue
            for column in range(first, min(first + _CELLS, lattice.width)):
                block = enlarge_point(tile.planes, grid, lattice, BLOCK_SIZE, column, row)
                tile.blocks[count] = block
                count += 1
    extend(tile.planes, grid)
    walk.first, walk.block, walk.end = 0, 0, count
    walk.work += _CELL_WORK * count


@inline
def _settle_rows(
    tile: LabelTile, grid: Stage, lattice: Stage, kind: int, column: int, row: int
) -> None:
    """Fill in a region's row of cells. What goes beyond the plane lands in margins."""
    planes, first = tile.planes, grid.origin + BLOCK_SIZE * (row * grid.stride + column)
    label = planes[lattice.origin + row * lattice.stride + column]
    for at in range(first, first + BLOCK_SIZE * grid.stride, grid.stride):
        if kind == COPIED:
            store(planes, at, load(planes, at + near_offset(tile), REGION_SIZE))
        else:
            store(planes, at, splat(label, planes, REGION_SIZE))
