"""What the networks see of the canvas.

A *section* is 16 pixels across a line, as the bits of one number, and a window is 10 sections
along it. A *view* gives the distances of both, which are wider for larger blocks. Lines in
either direction look alike through a view, so one network serves both.
"""

import numpy as np

from streamcodec.kernels import Array, inline
from streamcodec.kernels.vectors import (
    Vector,
    convert,
    fixed_gather,
    load,
    reinterpret,
    splat,
    store,
    to_bits,
    total,
)
from streamcodec.modes.cutset.grid import CutsetTile, Line
from streamcodec.modes.cutset.models.contexts import SIZE_4

SECTIONS = 10
_ORIGIN = 24  # the place of a line's pixel 0 among its sections
_SIZE_8 = SIZE_4 - 1

# The networks that follow those for lines.
BLOCKS = 6
REPAINT = 7  # three of them, for blocks of 32 or 16, 8 and 4
NETWORKS = 10

# For the sides, and the midlines of 32, 16, and 8.
ACROSS = np.array(
    [
        (-48, -42, -37, -34, -32, -24, -16, -11, -7, -3, 0, 3, 7, 11, 16, 24),
        (-24, -16, -11, -7, -5, -3, -2, -1, 0, 1, 2, 3, 5, 9, 16, 24),
        (-14, -10, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 5, 8, 10, 14),
        range(-8, 8),
    ]
)
ALONG = np.array(
    [
        (-12, -5, -1, 0, 1, 3, 5, 8, 13, 20),
        (-9, -4, -1, 0, 1, 2, 3, 5, 9, 16),
        (-7, -3, -1, 0, 1, 2, 3, 4, 7, 11),
        range(-4, 6),
    ]
)
# The *core* of a window: its three middle sections, and in them the bits within so many pixels.
_CORES = np.array(
    [(1 << np.flatnonzero(abs(ACROSS[n]) <= r)).sum() for n, r in enumerate((0, 2, 1, 1))]
)
LONGEST_STRETCH = np.array([12, 12, 12, 7])

# Of a block, in eighths of its size from its corner.
BLOCK_ACROSS, BLOCK_ALONG = np.arange(-4, 12), np.array([-2, 0, 1, 2, 3, 5, 6, 7, 8, 10])

_SECTION_LANES = np.array([-1] * SECTIONS + [0] * (16 - SECTIONS), np.int16)
_CROSS_LANES = np.array([-1] * 14 + [0] * 2, np.int16)
_pixels_across = fixed_gather(ACROSS[:_SIZE_8].tolist(), 16)
_sections_along = fixed_gather(ALONG.tolist(), 16)
_block_pixels = fixed_gather([(BLOCK_ACROSS << n).tolist() for n in range(3)], 16)


@inline
def cut_sections(tile: CutsetTile, network: int, line: Line) -> None:
    """Read from the canvas every section that the windows of a line's pixels will need."""
    canvas, stride, sections = tile.canvas, tile.walk.stride, tile.outline.sections
    if network == _SIZE_8:
        if line.vertical:
            for offset in range(-3, 13):
                pixels = load(canvas, line.start + offset * stride - 8, 16)
                sections[_ORIGIN + offset] = to_bits(pixels & 1)
        else:
            store(sections, _ORIGIN - 3, _dense_sections(canvas, stride, line.start - 3))
        return
    first, end = 1 + ALONG[network, 0], line.last + ALONG[network, SECTIONS - 1] + 1
    if line.vertical:
        for offset in range(first, end):
            pixels = _pixels_across(canvas, line.start + offset * stride, network)
            sections[_ORIGIN + offset] = to_bits(pixels)
        return
    for offset in range(first, end, 32):
        low = high = splat(0, np.int8, 32)
        for bit in range(7, -1, -1):
            low = low + low + load(canvas, line.start + offset + ACROSS[network, bit] * stride, 32)
            row = load(canvas, line.start + offset + ACROSS[network, 8 + bit] * stride, 32)
            high = high + high + row
        store(sections, _ORIGIN + offset, _joined(low, high))


@inline
def _dense_sections(canvas: Array, stride: int, start: int) -> Vector:
    """The sections of 16 pixels of a row, each from 8 pixels above it to 7 below."""
    low = high = splat(0, np.int8, 16)
    for bit in range(7, -1, -1):
        low = low + low + load(canvas, start + (bit - 8) * stride, 16)
        high = high + high + load(canvas, start + bit * stride, 16)
    return _joined(low, high)


@inline
def cross_window(canvas: Array, stride: int, centre: int) -> Vector:
    """The 14 sections from 7 before the centre of a block of 4, against its colour."""
    return (_dense_sections(canvas, stride, centre - 7) ^ -canvas[centre]) & load(
        _CROSS_LANES, 0, 16
    )


@inline
def _joined(low: Vector, high: Vector) -> Vector:
    return convert(low, np.int16) & 255 | convert(high, np.int16) << 8


@inline
def window_at(sections: Array, network: int, offset: int, colour: int) -> Vector:
    """The window of a line's pixel. A bit is set where the canvas differs from `colour`."""
    window = _sections_along(sections, _ORIGIN + offset, network)
    return (window ^ -colour) & load(_SECTION_LANES, 0, 16)


@inline
def busy_pixels(sections: Array, network: int, colour: int) -> int:
    """Bit t says that the core of the line's pixel t is not all of `colour`."""
    marked, core = 0, _CORES[network]
    for batch in range(0, 48 if network < _SIZE_8 - 1 else 32 if network < _SIZE_8 else 16, 16):
        marked |= to_bits((load(sections, _ORIGIN - 3 + batch, 16) ^ -colour) & core) << batch
    return (marked | marked << 1 | marked >> 1) >> 3


@inline
def centre_window(canvas: Array, stride: int, centre: int) -> int:
    """The 8 by 8 pixels from 3 before a pixel, as a byte for each column, against its colour."""
    columns = splat(0, np.int8, 8)
    for y in range(4, -4, -1):
        columns = columns + columns + load(canvas, centre + y * stride - 3, 8)
    return int(total(reinterpret(columns, np.int64)) ^ -canvas[centre])


@inline
def block_window(tile: CutsetTile, origin: int, size: int) -> Vector:
    """A window over a block and its surroundings, at its own scale and against its corner."""
    canvas, stride, sections = tile.canvas, tile.walk.stride, tile.outline.sections
    scale = max(size // 8, 1)
    for lane in range(SECTIONS):
        row = origin + BLOCK_ALONG[lane] * scale * stride
        sections[lane] = to_bits(_block_pixels(canvas, row, scale // 2))
    return (load(sections, 0, 16) ^ -canvas[origin]) & load(_SECTION_LANES, 0, 16)
