"""What an encoder puts into a sketch: shapes, traces of thin strokes, or tones."""

from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array, Array1, Array2, inline, kernel
from streamcodec.kernels.vectors import count_ones, load, to_bits
from streamcodec.sketch.lattice import (
    COARSENINGS,
    MAX_SHADES,
    MIN_CELL,
    SOLID,
    Sketch,
    finest_cell,
    lattice_shape,
)
from streamcodec.sketch.walk import Targets

_MULTIPLIER = 0.02  # the Lagrange multiplier: what a bit is worth, in cells of wrong pixels
_TRACE_CELL, _TONE_CELL = 32, 64
_MIN_TRACES, _MAX_TRACES = 250, 2500  # points; more would cost over 2% of a drawing's bytes
_SCREENFUL = 1 << 20  # pixels
_MIN_BYTES, _CORNERS_A_BYTE, _ROW_STEP = 6, 24, 7
_BAND = 1 << 22  # pixels that are copied at once, where an image's rows are not in order


class SketchPlan(NamedTuple):
    """A sketch that is yet to be coded."""

    white_ink: bool
    cell: int
    densities: tuple[int, ...]
    targets: Targets


def cells_for(picture: Array, is_guide: bool, is_dithered: bool) -> list[int]:
    """The cells worth trying, finest first. A guide may be finer, as it makes level 0 smaller."""
    finest = finest_cell(*picture.shape)
    usual = max(finest, _TONE_CELL if is_dithered else MIN_CELL if is_guide else _TRACE_CELL)
    return [cell for cell in (finest << n for n in range(COARSENINGS)) if cell >= usual]


def affordable_bytes(picture: Array) -> int:
    """About a sixth of a picture's stream, which grows with the corners of its outlines.

    Only a picture of a few straight edges has a larger sketch.
    """
    upper, lower = (
        np.packbits(picture[first : -1 + first or None : _ROW_STEP]) for first in (0, 1)
    )
    changes = int.from_bytes((upper ^ lower).tobytes())
    return _MIN_BYTES + (changes ^ changes >> 1).bit_count() * _ROW_STEP // _CORNERS_A_BYTE


def are_traces_costly(sketch: Sketch, size: int, affordable: int) -> bool:
    """Whether traces take over a hundredth of the stream, and coarser ones would still say enough.

    Unlike shapes, they save the levels little, and so they delay each of them.
    """
    has_points_to_spare = sketch.shades.size >= 4 * _MIN_TRACES
    return not sketch.is_of_shapes and has_points_to_spare and size > affordable // 16


def is_white_ink(picture: Array, white_pixels: int) -> bool:
    """Ink is the rarer colour, so that an image and its negative give the same bits."""
    excess = picture.size - 2 * white_pixels
    return bool(excess > 0 or (excess == 0 and not picture[0, 0]))


def plan_sketch(picture: Array, cell: int, is_dithered: bool) -> SketchPlan:
    """Choose a sketch with this cell, or with a coarser one for traces."""
    white, area = _count_white(picture, cell)
    white_ink = is_white_ink(picture, int(white.sum()))
    ink = white if white_ink else area - white
    if is_dithered:
        return _tones(white_ink, cell, ink, area)
    if not _is_mostly_stray(ink, area):
        margins = (2 * ink - area)[None]
        return SketchPlan(white_ink, cell, (0, SOLID), Targets(margins, _MULTIPLIER * cell**2))
    coarser = max(cell, _TRACE_CELL)
    while picture.size > _MAX_TRACES * coarser**2 and coarser < 4 * finest_cell(*picture.shape):
        coarser *= 2
    if coarser > cell:
        cell, (white, area) = coarser, _count_white(picture, coarser)
        ink = white if white_ink else area - white
    return _traces(white_ink, cell, ink, area)


def _traces(white_ink: bool, cell: int, ink: Array, area: Array) -> SketchPlan:
    """Dots wherever there is more than a speck, and solid ink if there is any.

    Nearly every dot is a wrong pixel, so there are just enough to be seen: a few in a small
    image, and more in one that will be shown reduced.
    """
    faintness, least = (5, 1) if area.sum() <= _SCREENFUL else (2, 3)
    margins = np.stack([8 * ink - cell, 2 * ink - area - area // 4])
    is_trace = (ink > 0) & (margins[1] <= 0)
    density = _density(ink[is_trace].sum(), faintness * area[is_trace].sum())
    densities = (0, max(density, least), SOLID)[: 3 if (margins[1] > 0).any() else 2]
    return SketchPlan(white_ink, cell, densities, Targets(margins, 0.0))


def _tones(white_ink: bool, cell: int, ink: Array, area: Array) -> SketchPlan:
    """Equal steps from the lightest cells to the darkest, or one shade if those are alike."""
    lightest, darkest = np.quantile(ink / area, (0.01, 0.99))
    shades = min(1 + int(8 * (darkest - lightest)), MAX_SHADES)
    thresholds = np.linspace(lightest, darkest, shades + 1)[1:-1]
    margins = (ink - thresholds[:, None, None] * area).astype(np.int64)
    chosen = (margins > 0).sum(0)
    densities = [_density(ink[chosen == n].sum(), area[chosen == n].sum()) for n in range(shades)]
    return SketchPlan(white_ink, cell, tuple(densities), Targets(margins, 0.01 * cell**2))


def _density(ink: int, area: int) -> int:
    return min(round(64 * int(ink) / max(int(area), 1)), SOLID)


def _count_white(picture: Array, cell: int) -> tuple[Array, Array]:
    """The white pixels of each cell, and all its pixels."""
    height, width = picture.shape
    white, area = np.zeros((2, *lattice_shape(width, height, cell)), np.int64)
    rows = height if picture.flags.c_contiguous else max(_BAND // width, 1)
    for top in range(0, height, rows):
        band = np.ascontiguousarray(picture[top : top + rows]).view(np.int8).ravel()
        _add_band(band, width, top, cell, white, area)
    return white, area


@kernel
def _add_band(
    pixels: Array1[np.int8],
    width: int,
    top: int,
    cell: int,
    white: Array2[np.int64],
    area: Array2[np.int64],
) -> None:
    for y in range(len(pixels) // width):
        row = (top + y + cell // 2) // cell
        _add_row(pixels[y * width : (y + 1) * width], cell, white[row], area[row])


@inline
def _add_row(pixels: Array, cell: int, white: Array, area: Array) -> None:
    left = 0
    for column in range(len(white)):
        right, count = min(column * cell + cell // 2, len(pixels)), 0
        area[column] += right - left
        while left + 16 <= right:
            count += count_ones(to_bits(load(pixels, left, 16)))
            left += 16
        while left < right:
            count += pixels[left] != 0
            left += 1
        white[column] += count


@kernel
def _is_mostly_stray(ink: Array2[np.int64], area: Array2[np.int64]) -> bool:
    """Whether most cells that have ink lie away from any that is mostly ink."""
    rows, columns, balance = ink.shape[0], ink.shape[1], 0
    for row in range(rows):
        for column in range(columns):
            if ink[row, column] == 0:
                continue
            is_near = False
            for y in range(max(row - 1, 0), min(row + 2, rows)):
                for x in range(max(column - 1, 0), min(column + 2, columns)):
                    is_near |= 2 * ink[y, x] > area[y, x]
            balance += -1 if is_near else 1
    return balance > 0
