"""Errors in gray levels. A bilevel picture counts as 0 and 255."""

from math import inf, log10, sqrt

import numpy as np

from streamcodec.errors import OptionError
from streamcodec.images import Picture
from streamcodec.images.arrays import ImageLike
from streamcodec.metrics.pixels import WHITE, gray_pair

_KEENEST = 7.891  # cycles a degree, where the eye's contrast sensitivity peaks


def peak_error(original: ImageLike, other: ImageLike) -> int:
    """The largest difference at any pixel."""
    first, second = gray_pair(original, other)
    return int(np.abs(first - second).max())


def rmse(original: ImageLike, other: ImageLike) -> float:
    """The root of the mean squared difference."""
    first, second = gray_pair(original, other)
    return sqrt(np.square(first - second, dtype=np.int32).mean())


def psnr(original: ImageLike, other: ImageLike) -> float:
    """The peak signal-to-noise ratio in decibels; infinite for equal pictures."""
    return _decibels(WHITE**2, rmse(original, other) ** 2)


def wsnr(original: ImageLike, other: ImageLike, *, pixels_per_degree: float = 60.0) -> float:
    """The signal-to-noise ratio in decibels, each frequency weighted by how well the eye sees it.

    The default viewing distance is that of a 300 dpi print held at 29 cm.
    """
    if not pixels_per_degree > 0:
        raise OptionError(f"pixels_per_degree must be positive, not {pixels_per_degree}")
    first, second = gray_pair(original, other)
    height, width = first.shape
    frequencies = np.hypot(np.fft.fftfreq(height)[:, None], np.fft.rfftfreq(width))
    weights = _contrast_sensitivity(frequencies * pixels_per_degree) ** 2
    weights[:, 1 : (width + 1) // 2] *= 2  # these columns stand for their mirror images too

    def power(picture: Picture) -> float:
        return float((weights * np.abs(np.fft.rfft2(picture)) ** 2).sum())

    return _decibels(power(first), power(first - second))


def _contrast_sensitivity(cycles_per_degree: Picture) -> Picture:
    """The curve of Mannos and Sakrison, held level below its peak so that tone counts in full."""
    scaled = 0.114 * np.maximum(cycles_per_degree, _KEENEST)
    return np.asarray(2.6 * (0.0192 + scaled) * np.exp(-(scaled**1.1)))


def _decibels(signal: float, noise: float) -> float:
    if not noise:
        return inf
    return 10 * log10(signal / noise) if signal else -inf
