"""Which pixels of a page go into its mask: the ink, without specks, bleed-through and *plates*.

A plate is a photograph, or anything else that is not ink on plain paper. It is told by its
*roughness*: how much the ground between the marks varies, over the contrast of those marks.
What is left out of the mask is not lost, but shows later, with the paper.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from streamcodec.container.tiles import Region
from streamcodec.images import Picture
from streamcodec.images.adaptive import PageInk, dilated, find_page_ink, smoothed
from streamcodec.kernels import Array
from streamcodec.modes.text.analysis.components import Ink, find_components, longer_sides, paint
from streamcodec.modes.text.analysis.layout import MIN_LETTER, letter_size

_BLOCK = 8  # pixels a side
_NEAR, _AROUND = 2, 10  # blocks over which the ground is measured, and plates are sought
_ROUGH = 0.12  # print on stained paper stays below it, and most of a photograph is above
_PLAIN = 0.08
# What takes a mark out of the mask. It falls with the share of the ground around that is rough.
_ROUGH_ALONE, _ROUGH_IN_PLATE, _FALL = 0.27, 0.03, 0.45
_LINED_UP = 0.15  # of the ink around. With more in rows of letters, it is text on rough ground
_AMID_PLATES = 0.35  # of the ink around
_UNEVEN_OUTLINE = 0.12  # of a mark's contrast
_SOLID = 0.6  # the cover of a shape's blocks. That of a line's is less
_LARGE = 56  # pixels a side
_FAINT, _FAINT_SPECK = 0.6, 0.75  # of the usual contrast
_FAINT_DOT = 0.4  # of the contrast of the letters beside it
_MOSTLY_PLATES = 0.3  # of the ink. Then the rest is worth a mask only if some letters line up
_MIN_LETTERS = 8


class Segmentation(NamedTuple):
    """What a page is made of."""

    mask: Picture  # True for ink
    plates: Picture  # True for the marks that belong to plates
    contrast: int  # of the usual ink, in gray levels
    margins: Picture  # how clearly each pixel is ink or paper, as in `PageInk`

    def within(self, region: Region) -> "Segmentation":
        """That of a part of the page."""
        part = region.slices
        return Segmentation(self.mask[part], self.plates[part], self.contrast, self.margins[part])


class _Ground(NamedTuple):
    """The ground between the marks. Its variation is measured in a window around each block."""

    tones: Picture  # the gray level of each pixel that is clear of the ink, and else 0
    cover: Array  # the share of ink in the block itself
    deviation: Array  # the standard deviation of the pixels clear of the ink
    roughness: Array


def segment(page: Picture) -> Segmentation:
    """Find the mask of a gray or RGB page. It is empty if the page has no text or drawing."""
    found = find_page_ink(page)
    if not found.mask.any():
        return Segmentation(found.mask, found.mask, 0, found.margins)
    ground, marks = _measure_ground(page, found), _Marks(found)
    in_plate = marks.in_plates(ground)
    is_kept = ~(in_plate | marks.are_specks() | marks.are_bleed_through(ground.deviation))
    areas = marks.ink.components["ink"]
    if areas[in_plate].sum() > _MOSTLY_PLATES * areas.sum():
        are_letters = is_kept & marks.are_in_line & marks.are_on_paper(ground.roughness)
        is_kept &= np.count_nonzero(are_letters) >= _MIN_LETTERS
    return Segmentation(marks.picture(is_kept), marks.picture(in_plate), found.usual, found.margins)


class _Marks:
    """The components of what the threshold takes for ink. A test gives a flag for each."""

    def __init__(self, found: PageInk) -> None:
        self.ink = ink = find_components(found.mask)
        self._usual, self._peaks = found.usual, _peaks(ink, found.contrast)
        self._size = letter_size(ink.components[ink.is_small & (2 * self._peaks > found.usual)])
        self.are_in_line = _are_in_line(ink.components, self._size)
        row, left, end, _ = ink.runs
        self._blocks = row // _BLOCK * -(-ink.width // _BLOCK) + (left + end) // (2 * _BLOCK)

    def picture(self, is_chosen: Array) -> Picture:
        """True in the chosen marks."""
        picture = np.zeros((self.ink.height, self.ink.width), bool)
        paint(self.ink, np.flatnonzero(is_chosen), 0, self.ink.width, picture.ravel().view(np.int8))
        return picture

    def in_plates(self, ground: _Ground) -> Array:
        """Those that mostly lie on rough ground, or amid others that do, and not among letters."""
        shape, least = ground.roughness.shape, _least_around(ground.roughness)
        are_large = longer_sides(self.ink.components) > max(
            _LARGE, 3 * self._size * self.are_in_line.any()
        )
        are_text = self._share(self.are_in_line, shape, _AROUND) > _LINED_UP
        are_text &= ~are_large | (self._share(self.are_in_line, shape, _NEAR) > _LINED_UP)
        has_ink = self._runs(are_large | True, shape) > 0
        rough = _box_sums(has_ink & (least > _ROUGH), _AROUND)
        rough_share = rough / np.maximum(_box_sums(has_ink, _AROUND), 1)
        bound = np.maximum(_ROUGH_ALONE - _FALL * rough_share, _ROUGH_IN_PLATE)
        found = self._means(least > bound) > 0.5
        found |= are_large & (self._means(ground.roughness > _ROUGH) > 0.5)
        are_cut_out = self._outline_deviations(ground.tones) > _UNEVEN_OUTLINE * self._peaks
        found |= are_large & are_cut_out & (self._means(ground.cover) > _SOLID)
        may_follow = are_large | (self._means(least) > _ROUGH)
        found |= may_follow & (self._share(found & ~are_text, shape, _AROUND) > _AMID_PLATES)
        return np.asarray(found & ~are_text)

    def are_on_paper(self, roughness: Array) -> Array:
        """Those whose ground is plain beyond doubt."""
        return self._means(_least_around(roughness)) < _PLAIN

    def are_specks(self) -> Array:
        """Small and faint ones. One beside a letter may be its dot, and may be fainter."""
        components, size, peaks = self.ink.components, self._size, self._peaks
        is_letter = longer_sides(components) >= max(size // 2, MIN_LETTER - 1)
        letters = np.zeros((self.ink.height // size + 1, self.ink.width // size + 1), np.int64)
        row, left, _, owner = (each[is_letter[self.ink.runs.owner]] for each in self.ink.runs)
        np.maximum.at(letters.ravel(), row // size * letters.shape[1] + left // size, peaks[owner])
        beside = dilated(letters, 1)[components["top"] // size, components["left"] // size]
        least = np.where(beside, _FAINT_DOT * beside, _FAINT_SPECK * self._usual)
        return np.asarray(~is_letter & (peaks < least))

    def are_bleed_through(self, deviation: Array) -> Array:
        """Faint ones that are only the darkest bits of an uneven ground."""
        is_letter = self.are_in_line & (3 * longer_sides(self.ink.components) > 2 * self._size)
        is_faint = self._peaks < _FAINT * self._usual
        return np.asarray(
            is_faint & ~is_letter & (self._means(_least_around(deviation)) > _ROUGH * self._peaks)
        )

    def _outline_deviations(self, tones: Picture) -> Array:
        """How much the ground beside each mark varies. Ink has but one paper."""
        row, left, end, owner = self.ink.runs
        beside = np.maximum(left - 3, 0), np.minimum(end + 2, self.ink.width - 1)
        samples = np.concatenate([tones[row, x] for x in beside]).astype(float)
        counts, sums, squares = (
            np.bincount(np.tile(owner, 2), each) for each in (samples > 0, samples, samples**2)
        )
        return _deviations(counts + 1e-3, sums, squares)

    def _runs(self, is_chosen: Array, shape: tuple[int, ...]) -> Array:
        """How many runs of the chosen marks each block has."""
        blocks = self._blocks[is_chosen[self.ink.runs.owner]]
        return np.bincount(blocks, minlength=prod(shape)).reshape(shape)

    def _share(self, is_chosen: Array, shape: tuple[int, ...], reach: int) -> Array:
        """For each mark, the share of the runs around it that belong to the chosen ones."""
        chosen, every = (
            _box_sums(self._runs(each, shape), reach) for each in (is_chosen, is_chosen | True)
        )
        return self._means(chosen / np.maximum(every, 1))

    def _means(self, of_blocks: Array) -> Array:
        """The mean over each mark's pixels."""
        _, left, end, owner = self.ink.runs
        sums = np.bincount(owner, of_blocks.ravel()[self._blocks] * (end - left))
        return np.asarray(sums / self.ink.components["ink"])


def _measure_ground(page: Picture, found: PageInk) -> _Ground:
    def near(plane: Array) -> Array:
        return _box_sums(_block_means(plane), _NEAR) + 1e-3

    is_clear = ~dilated(found.mask, 1)
    tones = smoothed(page if page.ndim == 2 else page[..., 1]) * is_clear  # grain does not count
    deviation = _deviations(near(is_clear), near(tones), near(np.square(tones, dtype=np.uint16)))
    cover = _block_means(found.mask)
    roughness = deviation * _box_sums(cover, _NEAR) / near(found.contrast * found.mask)
    return _Ground(tones, cover, deviation, roughness)


def _block_means(plane: Array) -> Array:
    for _ in range(2):
        sums = np.zeros((-(-len(plane) // _BLOCK), plane.shape[1]), np.float32)
        for first in range(_BLOCK):
            rows = plane[first::_BLOCK]
            sums[: len(rows)] += rows
        counts = np.minimum(len(plane) - _BLOCK * np.arange(len(sums)), _BLOCK)
        plane = sums.T / counts.astype(np.float32)
    return plane


def _deviations(counts: Array, sums: Array, squares: Array) -> Array:
    return np.asarray(np.sqrt(np.maximum(squares / counts - (sums / counts) ** 2, 0)))


def _least_around(of_blocks: Array) -> Array:
    """That of the best window that holds a block. So a caption is not taken for its plate."""
    return -dilated(-of_blocks, _NEAR)


def _are_in_line(components: Array, size: int) -> Array:
    """Which components stand in a row of four or more like them, across or down, as letters do."""
    chosen = np.flatnonzero(longer_sides(components) >= MIN_LETTER)
    each, are_in_line = components[chosen], np.zeros(len(components), bool)
    across, band = (each["left"], each["width"], each["top"], each["height"]), size // 4 + 1
    for left, width, top, height in across, across[2:] + across[:2]:
        for shift in 0, band // 2:  # so that no baseline falls between two bands
            order = np.lexsort((left, (top + height + shift) // band))
            gaps = np.diff(left[order]) - width[order[:-1]]
            low, high = np.sort([height[order[:-1]], height[order[1:]]], axis=0)
            is_pair = (gaps >= -1) & (gaps <= low) & (high < 2 * low)
            starts = np.flatnonzero(is_pair[:-2] & is_pair[1:-1] & is_pair[2:])
            are_in_line[chosen[order[starts[:, None] + np.arange(4)]]] = True
    return are_in_line


def _peaks(ink: Ink, contrast: Picture) -> Array:
    """The greatest contrast of each component."""
    row, left, end, owner = ink.runs
    bounds = row[:, None].astype(np.int64) * ink.width + np.stack([left, end], axis=1)
    of_runs = np.maximum.reduceat(np.append(contrast, np.uint8(0)), bounds.ravel())[::2]
    peaks = np.zeros(len(ink.components), np.uint8)
    np.maximum.at(peaks, owner, of_runs)
    return peaks.astype(np.int64)


def _box_sums(plane: Array, reach: int) -> Array:
    """The sums within `reach` along both axes."""
    for _ in range(2):
        sums = np.pad(plane, ((reach + 1, reach), (0, 0))).cumsum(axis=0, dtype=float)
        plane = (sums[2 * reach + 1 :] - sums[: -2 * reach - 1]).T
    return plane
