"""The encoder's choice of a tile's parameters. It tries each candidate on a sample."""

import numpy as np

from streamcodec.kernels import Array
from streamcodec.modes.halftone.parameters import (
    ATKINSON,
    FLOYD_STEINBERG,
    JARVIS,
    SCREEN,
    TileParameters,
)
from streamcodec.modes.halftone.screens import find_screen
from streamcodec.modes.halftone.tiles import HalftoneEncoder

_BANDS, _BAND_HEIGHT = 3, 16
_FRAME = 4  # bytes around a short payload
_NEARLY_NOISE = 0.9  # bits a pixel


def choose_parameters(dots: Array, white_dots: bool) -> TileParameters:
    """The parameters that are likely to take the fewest bytes, and never many more than raw."""
    candidates = [
        TileParameters(white_dots, prior=prior) for prior in (FLOYD_STEINBERG, ATKINSON, JARVIS)
    ]
    screen = find_screen(dots)
    if len(screen) > 1:
        candidates.append(TileParameters(white_dots, prior=SCREEN, screen=screen))
    sample = _sample(dots, len(screen))
    share = sample.size / dots.size
    sizes = [_size(sample, each) - (1 - share) * len(each.pack()) for each in candidates]
    best, raw = candidates[np.argmin(sizes)], TileParameters(white_dots, raw=True)
    if 8 * min(sizes) < _NEARLY_NOISE * sample.size:
        return best
    return min(raw, best, key=lambda parameters: _size(dots, parameters))


def _sample(dots: Array, period: int) -> Array:
    """A few bands of rows from all over the tile, cut so that a screen runs on across them."""
    height = -(-_BAND_HEIGHT // period) * period
    if len(dots) < 2 * _BANDS * height:
        return dots
    middles = (2 * np.arange(_BANDS) + 1) * len(dots) // (2 * _BANDS)
    tops = (middles - height // 2) // period * period
    return np.concatenate([dots[top : top + height] for top in tops])


def _size(dots: Array, parameters: TileParameters) -> int:
    payloads = HalftoneEncoder(dots, parameters).payloads()
    return sum(len(payload.data) + _FRAME for payload in payloads)
