"""What the networks see of the canvas.

A *section* is 16 pixels across a line, as the bits of one number, and a window is 12 sections
along it. A *view* gives the distances of both, which are wider for larger blocks. Lines in
either direction look alike through a view, so one network serves both.
"""

from typing import Annotated

import numpy as np

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.records import new_records
from streamcodec.kernels.vectors import (
    Vector,
    convert,
    fixed_gather,
    load,
    pack,
    splat,
    store,
    to_bits,
)
from streamcodec.modes.cutset.grid import CutsetTile, Line

SECTIONS = 12
_ORIGIN = 24  # the place of a line's pixel 0 among its sections

# The networks that follow those for lines. Each has the view of the same number.
LARGE_BLOCKS, SMALL_BLOCKS = 6, 7
REPAINT = 8  # four of them, for blocks of 32 or 16, 8, 4 and 2
NETWORKS = 12


class View:
    """Where a network's window lies around a pixel."""

    number: int
    across: Annotated[Array, np.int64, 16]
    along: Annotated[Array, np.int64, SECTIONS]
    # The *core* is the window's centre: these bits of a section, and so many sections each way.
    core: int
    core_reach: int
    stretch: int  # the most pixels with cores of one colour that one bit may speak for


def _views() -> Array:
    dense = range(-8, 8), range(-5, 7)
    wide = (
        (-24, -16, -11, -7, -5, -3, -2, -1, 0, 1, 2, 3, 5, 9, 16, 24),
        (-12, -7, -4, -2, -1, 0, 1, 2, 4, 7, 11, 16),
    )
    medium = (
        (-14, -10, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 5, 8, 10, 14),
        (-8, -5, -3, -2, -1, 0, 1, 2, 3, 5, 7, 10),
    )
    grid = (
        (-56, -48, -42, -37, -34, -32, -24, -16, -10, -6, -3, -1, 0, 2, 6, 14),
        (-20, -12, -7, -3, -1, 0, 1, 3, 6, 10, 15, 22),
    )
    block = range(-4, 12), (-4, -2, 0, 1, 2, 3, 5, 6, 7, 8, 10, 12)  # in eighths of the block
    around = (
        (-24, -17, -12, -8, -5, -3, -2, -1, 0, 1, 2, 3, 5, 9, 15, 23),
        (-20, -12, -7, -4, -2, -1, 0, 1, 3, 6, 11, 19),
    )
    # The view, the core's reach across and along, and the stretch.
    shapes = [
        (*grid, 0, 1, 8),
        (*wide, 2, 1, 12),
        (*medium, 1, 1, 8),
        (*dense, 1, 1, 7),
        (*dense, 0, 0, 1),
        (*dense, 0, 0, 1),
        (*block, 0, 0, 0),
        (*block, 0, 0, 0),
        (*around, 9, 7, 0),
        (*dense, 4, 4, 0),
        (*dense, 2, 2, 0),
        (*dense, 2, 2, 0),
    ]
    views = new_records(View, NETWORKS)
    for view, (across, along, core, reach, stretch) in zip(views, shapes, strict=True):
        view.across, view.along, view.core_reach, view.stretch = across, along, reach, stretch
        view.core = (1 << np.flatnonzero(abs(view.across) <= core)).sum()
    views["number"] = range(NETWORKS)
    return views


VIEWS = _views()
_SECTION_LANES = np.array([-1] * SECTIONS + [0] * 4, np.int16)
_pixels_across = fixed_gather(VIEWS["across"].tolist(), 16)
_sections_along = fixed_gather(VIEWS["along"].tolist(), 16)
_block_pixels = fixed_gather([(VIEWS[LARGE_BLOCKS].across << n).tolist() for n in range(3)], 16)


@inline
def cut_sections(tile: CutsetTile, view: View, line: Line) -> None:
    """Read from the canvas every section that the windows of a line's pixels will need."""
    canvas, stride, sections = tile.canvas, tile.walk.stride, tile.outline.sections
    first, end = 1 + view.along[0], line.last + view.along[SECTIONS - 1] + 1
    if not line.vertical:
        for offset in range(first, end, 16):
            batch = splat(0, np.int16, 16)
            for bit in range(16):
                row = load(canvas, line.start + offset + view.across[15 - bit] * stride, 16)
                batch = batch + batch + convert(row, np.int16)
            store(sections, _ORIGIN + offset, batch)
    else:
        for offset in range(first, end):
            pixels = _pixels_across(canvas, line.start + offset * stride, view.number)
            sections[_ORIGIN + offset] = to_bits(pixels)


@inline
def window_at(sections: Array, view: View, offset: int, colour: int) -> Vector:
    """The window of a line's pixel. A bit is set where the canvas differs from `colour`."""
    window = _sections_along(sections, _ORIGIN + offset, view.number)
    return (window ^ -colour) & load(_SECTION_LANES, 0, 16)


@inline
def busy_pixels(sections: Array, view: View, colour: int) -> int:
    """Bit t says that the core of the line's pixel t is not all of `colour`."""
    marked = 0
    for batch in range(0, 48, 16):
        cores = (load(sections, _ORIGIN - 8 + batch, 16) ^ -colour) & view.core
        marked |= to_bits(cores) << batch
    for _ in range(view.core_reach):
        marked |= marked << 1 | marked >> 1
    return marked >> 8


@inline
def with_extras(window: Vector, history: int, place: int, colour: int) -> Vector:
    """Fill the spare lanes: one more input, and two numbers for the hashed contexts alone."""
    return window | pack((0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, history, place, colour, 0), np.int16)


@routine
def block_window(tile: CutsetTile, view: View, origin: int, size: int) -> Vector:
    """A window over a whole block and its surroundings, at the block's own scale."""
    canvas, stride, sections = tile.canvas, tile.walk.stride, tile.outline.sections
    scale = max(size // 8, 1)
    for lane in range(SECTIONS):
        row = origin + view.along[lane] * scale * stride
        sections[lane] = to_bits(_block_pixels(canvas, row, scale // 2))
    return load(sections, 0, 16) & load(_SECTION_LANES, 0, 16)
