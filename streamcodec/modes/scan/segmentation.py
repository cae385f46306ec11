"""Which pixels of a page go into its mask: the ink, without stray specks and without *plates*.

A plate is a photograph, or anything else that is not ink on plain paper. It is told by its
*roughness*: how much the ground between the marks varies, over the contrast of those marks.
"""

from typing import NamedTuple

import numpy as np
from PIL import Image

from streamcodec.container.tiles import Region
from streamcodec.images import Picture
from streamcodec.images.adaptive import CELL, PageInk, dilated, find_page_ink, smoothed
from streamcodec.kernels import Array
from streamcodec.modes.text.analysis.components import (
    MAX_GLYPH_SIDE,
    Ink,
    find_components,
    longer_sides,
    paint,
)
from streamcodec.modes.text.analysis.layout import MIN_LETTER, letter_size

_BLOCK = 2 * CELL  # pixels a side
_NEAR, _AROUND = 2, 10  # blocks over which roughness is measured, and plates are sought
_ROUGH = 0.12  # print on stained paper stays below it, and most of a photograph is above
_ROUGH_ALONE, _ROUGH_IN_PLATE = 0.27, 0.03  # what takes a mark out of the mask
_FAINT_DOT, _FAINT_SPECK = 0.4, 0.75  # of the contrast of the letters beside it, or of any
_MOSTLY_PLATES = 0.3  # of the ink. Then the rest is worth a mask only if some letters line up
_LEAST_LETTERS = 8
_LINED_UP = 0.2  # of the ink around. With more in rows of letters, it is text on rough ground


class Segmentation(NamedTuple):
    """What a page is made of."""

    mask: Picture  # True for ink
    plates: Picture  # True for the marks that belong to plates
    contrast: int  # of the usual ink, in gray levels

    def within(self, region: Region) -> "Segmentation":
        """That of a part of the page."""
        return self._replace(mask=self.mask[region.slices], plates=self.plates[region.slices])


def segment(page: Picture) -> Segmentation:
    """Find the mask of a gray or RGB page. It is empty if the page has no text or drawing."""
    found = find_page_ink(page)
    ink = find_components(found.mask)
    if not len(ink.components):
        return Segmentation(found.mask, found.mask, 0)
    is_in_line = _are_in_line(ink.components)
    in_plate = _in_plates(page, found, ink, is_in_line)
    areas, peaks = ink.components["ink"], _peaks(ink, found.contrast)
    is_kept = ~in_plate & ~_are_specks(ink, peaks, found.usual)
    is_picture = areas[in_plate].sum() > _MOSTLY_PLATES * areas.sum()
    if is_picture and np.count_nonzero(is_kept & is_in_line) < _LEAST_LETTERS:
        is_kept[:] = False
    return Segmentation(_picture_of(ink, is_kept), _picture_of(ink, in_plate), found.usual)


def _in_plates(page: Picture, found: PageInk, ink: Ink, is_in_line: Array) -> Array:
    """Which components lie on rough ground. Little is needed where most ground around is rough."""
    roughness = _roughness(page, found)
    has_ink = _means(found.mask, _BLOCK) > 0
    rough_share = _local_mean(roughness > _ROUGH, has_ink, _AROUND)
    excess = roughness - np.maximum(_ROUGH_ALONE - 0.45 * rough_share, _ROUGH_IN_PLATE)
    row, left, end, owner = ink.runs
    blocks = row // _BLOCK * excess.shape[1] + (left + end) // (2 * _BLOCK)
    runs, lined = (
        _box_sums(np.bincount(each, minlength=excess.size).reshape(excess.shape), _AROUND)
        for each in (blocks, blocks[is_in_line[owner]])
    )
    is_plate = (excess > 0) & (lined < _LINED_UP * runs)
    votes = np.where(is_plate.ravel()[blocks], end - left, left - end)
    return np.bincount(owner, votes) > 0


def _roughness(page: Picture, found: PageInk) -> Array:
    """For each block, that of the smoothest window that holds it, so a caption is no plate."""
    gray = smoothed(page if page.ndim == 2 else page[..., 1])  # grain is no roughness
    is_clear = ~dilated(found.mask, 1)
    tones = gray * is_clear
    clear, total, squares, cover, contrast = (
        _box_sums(_means(plane, _BLOCK), _NEAR) + 1e-3
        for plane in (
            is_clear,
            tones,
            np.square(tones, dtype=np.float32),
            found.mask,
            found.contrast * found.mask,
        )
    )
    deviation = np.sqrt(np.maximum(squares / clear - (total / clear) ** 2, 0))
    return -dilated(-deviation * cover / contrast, _NEAR)


def _are_specks(ink: Ink, peaks: Array, usual: int) -> Array:
    """Small and faint marks. One beside a letter may be its dot, and gets the benefit of doubt."""
    components = ink.components
    size = letter_size(components[ink.is_small & (2 * peaks > usual)])
    is_letter = 2 * longer_sides(components) >= max(size, 2 * MIN_LETTER - 2)
    rows = (components["top"] + components["height"] // 2) // size
    columns = (components["left"] + components["width"] // 2) // size
    letters = np.zeros((ink.height // size + 1, ink.width // size + 1), np.uint8)
    row, left, _, owner = (each[is_letter[ink.runs.owner]] for each in ink.runs)
    np.maximum.at(letters, (row // size, left // size), peaks[owner])
    beside = dilated(letters, 1)[rows, columns]
    are_specks: Array = peaks < np.where(beside, _FAINT_DOT * beside, _FAINT_SPECK * usual)
    return ~is_letter & are_specks


def _are_in_line(components: Array) -> Array:
    """Which components stand in a row of four or more like them, across or down, as letters do."""
    chosen = np.flatnonzero(longer_sides(components) >= MIN_LETTER)
    each, is_in_line = components[chosen], np.zeros(len(components), bool)
    across = each["left"], each["width"], each["top"], each["height"]
    step = letter_size(each[longer_sides(each) <= MAX_GLYPH_SIDE]) // 4 + 1
    for left, width, top, height in across, across[2:] + across[:2]:
        for shift in 0, step // 2:  # so that no baseline falls between two bands
            order = np.lexsort((left, (top + height + shift) // step))
            gaps = np.diff(left[order]) - width[order[:-1]]
            low, high = np.sort([height[order[:-1]], height[order[1:]]], axis=0)
            is_pair = (gaps >= -1) & (gaps <= low) & (high < 2 * low)
            starts = np.flatnonzero(is_pair[:-2] & is_pair[1:-1] & is_pair[2:])
            is_in_line[chosen[order[starts[:, None] + np.arange(4)]]] = True
    return is_in_line


def _peaks(ink: Ink, contrast: Picture) -> Array:
    """The greatest contrast of each component."""
    row, left, end, owner = ink.runs
    bounds = row[:, None].astype(np.int64) * ink.width + np.stack([left, end], axis=1)
    of_runs = np.maximum.reduceat(np.append(contrast, np.uint8(0)), bounds.ravel())[::2]
    peaks = np.zeros(len(ink.components), np.uint8)
    np.maximum.at(peaks, owner, of_runs)
    return peaks.astype(np.int64)


def _picture_of(ink: Ink, is_chosen: Array) -> Picture:
    picture = np.zeros((ink.height, ink.width), bool)
    paint(ink, np.flatnonzero(is_chosen), 0, ink.width, picture.ravel().view(np.int8))
    return picture


def _means(plane: Array, side: int) -> Array:
    return np.asarray(Image.fromarray(plane.astype(np.float32, copy=False)).reduce(side))


def _local_mean(values: Array, weights: Array, reach: int) -> Array:
    means: Array = _box_sums(values * weights, reach) / np.maximum(_box_sums(weights, reach), 1)
    return means


def _box_sums(plane: Array, reach: int) -> Array:
    for _ in range(2):
        sums = np.pad(plane, ((reach + 1, reach), (0, 0))).cumsum(axis=0, dtype=float)
        plane = (sums[2 * reach + 1 :] - sums[: -2 * reach - 1]).T
    return plane
