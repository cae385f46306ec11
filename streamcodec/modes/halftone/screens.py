"""Finds the screen of an ordered dither: the square of thresholds that made its dots."""

import numpy as np

from streamcodec.kernels import Array
from streamcodec.modes.halftone.parameters import LONGEST_PERIOD, NO_SCREEN

_BITS_PER_THRESHOLD = 8
_MIN_GAIN = 0.02  # bits a pixel


def find_screen(dots: Array) -> Array:
    """The screen whose phases tell most about the dots, or `NO_SCREEN` if none tells much."""
    periods = range(2, min(LONGEST_PERIOD, min(dots.shape) // 2) + 1)
    best, best_gain = None, _MIN_GAIN * dots.size
    for period in periods:
        shares = _dot_shares(dots, period)
        explained = _entropy(shares.mean(keepdims=True)) - _entropy(shares)
        gain = explained * dots.size - _BITS_PER_THRESHOLD * shares.size
        if gain > best_gain:
            best, best_gain = shares, gain
    return NO_SCREEN if best is None else _thresholds(best)


def _dot_shares(dots: Array, period: int) -> Array:
    """How often each phase of a period holds a dot."""
    down, across = len(dots) // period, dots.shape[1] // period
    whole = dots[: down * period, : across * period]
    rows = whole.reshape(down, period, -1).sum(0, dtype=np.uint16)
    return np.asarray(rows.reshape(period, across, period).sum(1) / (down * across))


def _entropy(shares: Array) -> float:
    """The mean entropy, in bits, of binary sources with these probabilities."""
    probabilities = np.stack([shares, 1 - shares]).clip(1e-9)
    return float(-(probabilities * np.log2(probabilities)).sum() / shares.size)


def _thresholds(shares: Array) -> Array:
    """The tone at which each phase gains its dot: the phases that are fuller gain it before."""
    fuller = (shares[..., None] < shares.ravel()).sum(-1)
    emptier = (shares[..., None] > shares.ravel()).sum(-1)
    return np.asarray((fuller - emptier) * 128 // shares.size, np.int8)
