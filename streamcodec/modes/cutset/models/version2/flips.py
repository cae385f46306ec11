"""Version 2's smoother: a network repaints a *patch* of 4 by 4 pixels from each forward pass."""

import numpy as np

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import fixed_gather, load, to_bits, with_bytes
from streamcodec.modes.cutset.grid import RUNS, SPLIT, Block, CutsetTile, pitch
from streamcodec.modes.cutset.models.contexts import SIZE_2, block_hint, depth_of
from streamcodec.modes.cutset.models.version2.blocks import CENTRE_BYTES, centre_inputs, ring_of
from streamcodec.modes.cutset.models.version2.features import HINT_BITS
from streamcodec.modes.cutset.models.version2.network import SECOND, SLIM, forward_pass, logit
from streamcodec.modes.cutset.models.version2.trees import record_sample
from streamcodec.modes.cutset.models.version2.views import REPAINT

PATCH = 4
# Across and down from a patch's corner, for each network.
_AROUND = np.array(
    [
        (-20, -12, -8, -4, -2, 0, 2, 4, 6, 8, 12, 16, 24),
        (-8, -6, -4, -2, 0, 1, 2, 3, 4, 6, 8, 10, 12),
        range(-4, 9),
    ]
)
_SIDE = _AROUND.shape[1]
_PIXEL_BYTES = 2 * _SIDE
_ALL_LANES = np.array([(1 << _SIDE) - 1] * _SIDE + [0] * (16 - _SIDE), np.int16)
# A patch is left alone if its window has one colour within so many pixels of its middle.
_NEAR = abs(_AROUND - 2) <= np.array([[6], [4], [2]])
_CORES = np.pad(_NEAR * (_NEAR << np.arange(_SIDE)).sum(1)[:, None], ((0, 0), (0, 3)))
_CORES = _CORES.astype(np.int16).ravel()
# A centre is left alone if just one pixel around it has the other colour.
_MAY_BE_WRONG = np.bitwise_count(np.arange(256)) > 1
_pixels_across = fixed_gather(_AROUND.tolist(), 16)


@inline
def predict_flips(tile: CutsetTile, block: Block) -> None:
    """Leave in the outline's flips the pixels that the network takes to be wrong."""
    if block.size > 2:
        _predict_patches(tile, block)
        return
    network = tile.model.networks[SIZE_2]  # the one that codes it, as it was trained
    tile.outline.flips[1] = 0
    if not _MAY_BE_WRONG[ring_of(tile, block)]:
        return
    window = centre_inputs(tile, block)
    units = forward_pass(network, window, CENTRE_BYTES, SLIM, tile.model.scratch)
    tile.outline.flips[1] = 2 * int(logit(units, load(network.output, 0, SECOND)) > 0)


@routine
def _predict_patches(tile: CutsetTile, block: Block) -> None:
    flips, states, below = tile.outline.flips, tile.states, pitch(tile, block.level)
    shape, hint = (1 << min(states[block.slot] & RUNS, 4) - 1) - 1, block_hint(tile, block)
    for neighbour in (-1, -below, 1, below):
        shape = 2 * shape + int(states[block.slot + neighbour] & SPLIT != 0)
    for y in range(0, block.height, PATCH):
        for row in range(y, y + PATCH):
            flips[row] = 0
        for x in range(0, block.width, PATCH):
            flipped = _flipped_pixels(tile, block, x, y, shape, hint)
            for row in range(PATCH):
                flips[y + row] |= (flipped >> PATCH * row & 15) << x & (1 << block.width) - 2


@inline
def _flipped_pixels(tile: CutsetTile, block: Block, x: int, y: int, shape: int, hint: int) -> int:
    """The pixels of a patch that the network takes to be wrong, row after row."""
    canvas, stride, sections = tile.canvas, tile.walk.stride, tile.outline.sections
    view, corner = max(depth_of(block) - 1, 0), block.origin + y * stride + x
    colour = canvas[corner + 2 * stride + 2] & 1
    for lane in range(_SIDE):
        row = corner + _AROUND[view, lane] * stride
        sections[lane] = to_bits(_pixels_across(canvas, row, view))
    window = (load(sections, 0, 16) ^ -colour) & load(_ALL_LANES, 0, 16)
    if to_bits(window & load(_CORES, 16 * view, 16)) == 0:
        return 0
    kind = HINT_BITS[2 * hint + colour] | int(block.size == 32) << 5
    features = (1 << x // PATCH) - 1, (1 << y // PATCH) - 1, 2 * shape + colour, kind
    window = with_bytes(window, _PIXEL_BYTES, features)
    network = tile.model.networks[REPAINT + view]
    units, flipped = forward_pass(network, window, _PIXEL_BYTES + 4, SLIM, tile.model.scratch), 0
    asked = 0xFFFF & (0xEEEE if x == 0 else -1) & (-16 if y == 0 else -1)
    guess = _patch_bits(canvas, corner, stride, colour)
    for pixel in range(PATCH * PATCH):  # each has a node for either guess
        output = load(network.output, (pixel + 16 * (guess >> pixel & 1)) * SECOND, SECOND)
        flipped |= int(logit(units, output) > 0) << pixel
    if len(tile.model.samples):
        wrong = _patch_bits(tile.source, corner, stride, colour) ^ guess
        nodes = asked & ~guess | (asked & guess) << 16
        record_sample(tile.model, REPAINT + view, window, nodes, wrong | wrong << 16)
    return flipped & asked


@inline
def _patch_bits(pixels: Array, corner: int, stride: int, colour: int) -> int:
    bits = 0
    for row in range(PATCH):
        bits |= (to_bits(load(pixels, corner + row * stride, 16)) & 15) << PATCH * row
    return bits ^ 0xFFFF * colour
