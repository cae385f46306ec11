"""Small generated bilevel pictures, True for white."""

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from scipy import ndimage

quick = settings(max_examples=40, deadline=None, derandomize=True, database=None)


def blobs(height, width, seed=0, blur=3.0):
    field = np.random.default_rng(seed).normal(size=(height, width))
    field = ndimage.gaussian_filter(field, blur)
    return field > np.quantile(field, 0.35)


def drawing(height, width, seed=0):
    """Thin lines, dots and tiny holes: all that a lossy coder is tempted to lose."""
    rng = np.random.default_rng(seed)
    regions = blobs(height, width, seed, 5)
    lines = regions & ~ndimage.binary_erosion(regions, border_value=1)
    ink = lines | ~blobs(height, width, seed + 1, 4) & (np.arange(width) > width // 2)
    return ~(ink ^ (rng.random((height, width)) < 0.003))


def wallpaper(height, width, seed=0):
    """One small motif over and over, which a model does well to learn."""
    motif = blobs(24, 40, seed, 1.2)
    return np.tile(motif, (height // 24 + 1, width // 40 + 1))[:height, :width]


def noise(height, width, seed=0):
    return np.random.default_rng(seed).random((height, width)) < 0.5


def blank(height, width, seed=0):
    return np.full((height, width), bool(seed % 2))


sides = st.integers(1, 70) | st.sampled_from([1, 2, 3, 31, 32, 33, 34, 65])
pictures = st.builds(
    lambda make, *arguments: make(*arguments),
    st.sampled_from([blobs, drawing, noise, blank]),
    sides,
    sides,
    st.integers(0, 1000),
)
