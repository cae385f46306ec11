"""The adaptive threshold: which pixels of a scanned page are ink.

A pixel is ink if it is about half as far from the paper's colour as the darkest ink near it. So red
and faint letters count like black ones, and shadows and stains do not. Paper and contrast are
estimated for *cells* of a few pixels.
"""

from typing import NamedTuple

import numpy as np
from PIL import Image

from streamcodec.images import Picture

CELL = 4  # pixels a side
_WIDEST_STROKE = 1 / 24  # of the page's shorter side. Anything wider counts as paper
_MIN_REACH = 5  # cells from the middle of the widest stroke to its edge, on a small page
_NEAR, _AROUND = 1, 6  # cells within which ink sets the threshold, fully and in part
_LEVEL, _LEVEL_AROUND = 0.5, 0.3  # the threshold, as a share of that ink's contrast
_INVISIBLE = 12  # gray levels of contrast
_RIPPLE = 4  # gray levels by which a line or a gap must stand out to count as one
_GRAIN = 3  # ink has so many times the contrast of the paper's grain
_FAINT = 0.5  # of the page's usual contrast. Fainter marks must be sharp, unlike bleed-through
_SHARP = 0.8  # of the usual sharpness of the page's ink
_BAND = 32  # rows, whose floats fit the processor's cache
_SURELY_LIGHT = 1.5  # light ink on dark paper must fit so much better than the usual kind


class PageInk(NamedTuple):
    """Where a page has ink, and what told it."""

    mask: Picture  # True for ink
    contrast: Picture  # each pixel's distance from the paper's colour, in gray levels
    usual: int  # the contrast of most of the ink
    is_light: bool  # the ink is lighter than the paper
    margins: Picture  # how far each pixel is from its threshold, in hundredths of that


def find_page_ink(page: Picture) -> PageInk:
    """Separate the ink of a gray or RGB page from its paper."""
    planes = Image.fromarray(page).split()
    cells = [np.asarray(plane.reduce(CELL)) for plane in planes]
    reach = max(round(_WIDEST_STROKE * min(cells[0].shape) / 2), _MIN_REACH)
    is_light = _has_light_ink(np.asarray(planes[len(planes) // 2])[::CELL, ::CELL], reach)
    contrast = np.zeros(page.shape[:2], np.uint8)
    for plane, means in zip(planes, cells, strict=True):
        # Dark paper spreads by a cell, or the rim of a dark area would count as a stroke.
        paper = ~dilated(~_closing(~means if is_light else means, reach), 1)
        paper = _enlarged(paper, contrast.shape)
        pixels = ~np.asarray(plane) if is_light else np.asarray(plane)
        np.maximum(contrast, paper - np.minimum(pixels, paper), out=contrast)
    contrast = (contrast >> 1) + (smoothed(contrast) >> 1)  # against the grain
    thresholds, usual = _thresholds(contrast)
    thresholds = _enlarged(thresholds, contrast.shape)
    excess = _with_hairlines(contrast) - thresholds
    return PageInk(excess > 0, contrast, usual, is_light, _margins(excess, thresholds))


def _margins(excess: Picture, thresholds: Picture) -> Picture:
    margins = np.empty_like(thresholds)
    for top in range(0, len(margins), _BAND):
        band = slice(top, top + _BAND)
        margins[band] = np.minimum(np.abs(excess[band]) * np.float32(100) / thresholds[band], 255)
    return margins


def _with_hairlines(contrast: Picture) -> Picture:
    """Raise thin lines and lower thin gaps, which blur has weakened. They tell e from c and o."""
    height, width = contrast.shape
    padded = np.pad(contrast, 2, "edge")
    beside_line, beside_gap = contrast.copy(), contrast.copy()
    for y, x in (0, 2), (2, 0), (1, 1), (1, -1):
        one, other = (padded[2 + n * y :, 2 + n * x :][:height, :width] for n in (1, -1))
        np.minimum(beside_line, np.maximum(one, other), out=beside_line)
        np.maximum(beside_gap, np.minimum(one, other), out=beside_gap)
    result = contrast.astype(np.int16)
    result += np.maximum(contrast - beside_line, _RIPPLE)
    result -= np.maximum(beside_gap - contrast, _RIPPLE)
    return result


def _thresholds(contrast: Picture) -> tuple[Picture, int]:
    """For each cell, the contrast above which a pixel is ink; and the ink's usual contrast."""
    peaks = _cell_maxima(contrast)
    near, around = dilated(peaks, _NEAR), dilated(peaks, _AROUND)
    grain = float(np.quantile(peaks, 0.25, method="lower"))
    least = max(_INVISIBLE, _GRAIN * min(grain, _INVISIBLE))
    if not (is_marked := near > least).any():
        return np.full_like(peaks, 255), 0
    usual = _typical(near[is_marked])
    sharpness = dilated(_cell_maxima(_slopes(contrast)), _NEAR) / np.maximum(near, np.float32(1))
    is_sharp = sharpness > _SHARP * np.median(sharpness[near >= usual])
    is_ink = is_marked & ((near > _FAINT * usual) | is_sharp)
    levels = np.maximum(np.float32(_LEVEL) * near, np.float32(_LEVEL_AROUND) * around)
    levels = np.where(is_ink, levels, np.maximum(near, _LEVEL * usual))
    return smoothed(np.maximum(levels, 0.75 * least).astype(np.uint8)), usual


def _typical(contrasts: Picture) -> int:
    """The median, where each counts by its square, so that many faint marks weigh little."""
    weights = np.cumsum(np.bincount(contrasts, minlength=256) * np.arange(256) ** 2)
    return int(np.searchsorted(weights, weights[-1] / 2))


def _has_light_ink(samples: Picture, reach: int) -> bool:
    """Paper is the commoner, so a page is nearer to itself without its ink than without paper."""
    dark, light = (np.median(_closing(each, reach) - each) for each in (samples, ~samples))
    return bool(dark > _SURELY_LIGHT * light + 2)


def _closing(plane: Picture, reach: int) -> Picture:
    """Without the dark marks that are at most twice `reach` wide. Other edges stay in place."""
    padded = np.pad(plane, reach, "edge")  # so a dark border counts as wide, however thin
    return ~dilated(~dilated(padded, reach), reach)[reach:-reach, reach:-reach]


def dilated(plane: Picture, reach: int) -> Picture:
    """The greatest value within `reach` along both axes."""
    result = plane.copy()
    for view in result, result.T:
        done = 0
        while step := min(done + 1, reach - done):
            before = view.copy("K")
            np.maximum(view[step:], before[:-step], out=view[step:])
            np.maximum(view[:-step], before[step:], out=view[:-step])
            done += step
    return result


def smoothed(plane: Picture) -> Picture:
    """Under the binomial filter of 3 by 3."""
    wide = np.pad(plane, 1, "edge").astype(np.uint16)
    wide = wide[1:] + wide[:-1]
    wide = wide[1:] + wide[:-1]
    wide = wide[:, 1:] + wide[:, :-1]
    smooth: Picture = (wide[:, 1:] + wide[:, :-1] + 8 >> 4).astype(np.uint8)
    return smooth


def _slopes(plane: Picture) -> Picture:
    """The greater difference between a pixel's opposite neighbours."""
    padded = np.pad(plane, 1, "edge")
    pairs = (padded[2:, 1:-1], padded[:-2, 1:-1]), (padded[1:-1, 2:], padded[1:-1, :-2])
    down, across = (np.maximum(*pair) - np.minimum(*pair) for pair in pairs)
    slopes: Picture = np.maximum(down, across)
    return slopes


def _cell_maxima(plane: Picture) -> Picture:
    padded = np.pad(plane, [(0, -side % CELL) for side in plane.shape])
    rows = padded.reshape(-1, CELL, padded.shape[1]).max(axis=1)
    maxima: Picture = np.maximum.reduce([rows[:, start::CELL] for start in range(CELL)])
    return maxima


def _enlarged(cells: Picture, shape: tuple[int, ...]) -> Picture:
    height, width = shape
    box = 0, 0, width / CELL, height / CELL
    return np.asarray(
        Image.fromarray(cells).resize((width, height), Image.Resampling.BILINEAR, box)
    )
