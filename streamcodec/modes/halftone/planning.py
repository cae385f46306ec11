"""The encoder's choice of a plan for a tile: it tries each on a sample."""

import numpy as np

from streamcodec.jit import Array
from streamcodec.modes.halftone.plan import ATKINSON, FLOYD_STEINBERG, JARVIS, SCREEN, Plan
from streamcodec.modes.halftone.screens import find_screen
from streamcodec.modes.halftone.tiles import TileEncoder

_BANDS, _BAND_HEIGHT = 3, 16
_FRAME = 4  # bytes around a short payload
_NEARLY_NOISE = 0.9  # bits a pixel


def choose_plan(dots: Array, white_dots: bool) -> Plan:
    """The plan that is likely to take the fewest bytes. It never takes many more than plain."""
    plans = [Plan(white_dots, prior=prior) for prior in (FLOYD_STEINBERG, ATKINSON, JARVIS)]
    screen = find_screen(dots)
    if len(screen) > 1:
        plans.append(Plan(white_dots, prior=SCREEN, screen=screen))
    sample = _sample(dots, len(screen))
    share = sample.size / dots.size
    sizes = [_size(sample, plan) - (1 - share) * len(plan.pack()) for plan in plans]
    best, plain = plans[np.argmin(sizes)], Plan(white_dots, plain=True)
    if 8 * min(sizes) < _NEARLY_NOISE * sample.size:
        return best
    return min(plain, best, key=lambda plan: _size(dots, plan))


def _sample(dots: Array, period: int) -> Array:
    """A few bands of rows from all over the tile, cut so that a screen runs on across them."""
    height = -(-_BAND_HEIGHT // period) * period
    if len(dots) < 2 * _BANDS * height:
        return dots
    middles = (2 * np.arange(_BANDS) + 1) * len(dots) // (2 * _BANDS)
    tops = (middles - height // 2) // period * period
    return np.concatenate([dots[top : top + height] for top in tops])


def _size(dots: Array, plan: Plan) -> int:
    return sum(len(payload.data) + _FRAME for payload in TileEncoder(dots, plan).payloads())
