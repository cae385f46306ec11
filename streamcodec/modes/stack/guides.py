"""The guides of a slice: the two slices before it, with their objects moved."""

from streamcodec.kernels import inline, routine
from streamcodec.kernels.vectors import load, store
from streamcodec.modes.labels.prediction import extend
from streamcodec.modes.labels.state import LabelTile
from streamcodec.modes.labels.walk import widened
from streamcodec.modes.stack.objects import fill, number_of, run_end
from streamcodec.modes.stack.state import FAR, NEAR, OWN, WIDEST, full_plane, grid_number


@routine
def make_guides(tile: LabelTile, has_moves: bool) -> None:
    """Make the near guide the far one, and the slice that has just ended the near one."""
    for layer in range(FAR, OWN, -1):
        if has_moves:
            _move_layer(tile, layer)
        else:
            _copy_layer(tile, layer)


@routine
def blank_layer(tile: LabelTile, layer: int) -> None:
    """Fill every plane of a layer with the background."""
    size = tile.predictor.layer_size
    fill(tile.planes, layer * size, (layer + 1) * size, tile.walk.background)


@inline
def _copy_layer(tile: LabelTile, layer: int) -> None:
    planes, size = tile.planes, tile.predictor.layer_size
    for at in range(layer * size, (layer + 1) * size, WIDEST):
        store(planes, at, load(planes, at - size, WIDEST))


@inline
def _move_layer(tile: LabelTile, layer: int) -> None:
    """Paint the runs of the layer before on the background, in raster order."""
    planes, plane, objects = tile.planes, full_plane(tile), tile.predictor.objects
    size = tile.predictor.layer_size
    blank_layer(tile, layer)
    for y in range(plane.height):
        start = at = (layer - 1) * size + plane.origin + y * plane.stride
        while at < start + plane.width:
            label, left = widened(planes, at), at - start
            at = run_end(planes, at, start + plane.width, label)
            if label == tile.walk.background:
                continue
            right, row = at - start, y
            number = number_of(objects, label)
            if number >= 0:
                label, row = objects.names[number], y + objects.down[number]
                left, right = left + objects.across[number], right + objects.across[number]
            if 0 <= row < plane.height:
                first = layer * size + plane.origin + row * plane.stride
                fill(planes, first + max(left, 0), first + min(right, plane.width), label)
    _sample_lattices(tile, layer)


@inline
def _sample_lattices(tile: LabelTile, layer: int) -> None:
    planes, plane = tile.planes[layer * tile.predictor.layer_size :], full_plane(tile)
    extend(planes, plane)
    for number in range(grid_number(tile)):
        lattice = tile.stages[number]
        for y in range(lattice.height):
            row = plane.origin + y * lattice.spacing * plane.stride
            for x in range(lattice.width):
                planes[lattice.origin + y * lattice.stride + x] = planes[row + x * lattice.spacing]
        extend(planes, lattice)


@inline
def near_offset(tile: LabelTile) -> int:
    """From a pixel of the slice to the same one of its near guide."""
    return int(NEAR * tile.predictor.layer_size)
