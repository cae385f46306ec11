"""Stands in for the dots that have not arrived, by dithering the tones again."""

import numpy as np

from streamcodec.kernels import Array, Array2, kernel
from streamcodec.modes.halftone.tones import FULL


def dither(tones: Array, screen: Array) -> Array:
    """Dots for the tones: under the tile's own screen if it has one, or by error diffusion."""
    height, width = tones.shape
    if (period := len(screen)) > 1:
        thresholds = np.tile(screen, (height // period + 1, width // period + 1))
        return np.asarray(tones > thresholds[:height, :width])
    dots = np.empty(tones.shape, bool)
    _floyd_steinberg(tones, dots, np.zeros((2, width + 2), np.int64))
    return dots


def draw_chessboard(picture: Array, white_corner: bool) -> None:
    """A chessboard. With a white corner, it is the picture that `dither` makes of no tones."""
    row = np.arange(picture.shape[1]) % 2 != white_corner
    picture[::2], picture[1::2] = row, ~row


@kernel
def _floyd_steinberg(
    tones: Array2[np.int16], dots: Array2[np.bool_], errors: Array2[np.int64]
) -> None:
    """`errors` holds two rows in turn, with a margin of one."""
    for y in range(tones.shape[0]):
        own, above = errors[y & 1], errors[~y & 1]
        for x in range(tones.shape[1]):
            carried = 7 * own[x] + above[x] + 5 * above[x + 1] + 3 * above[x + 2]
            tone = tones[y, x] + (carried + 8 >> 4)
            dots[y, x] = tone > 0
            own[x + 1] = tone - FULL if tone > 0 else tone + FULL
