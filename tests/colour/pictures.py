"""Small colour pictures."""

import numpy as np
from PIL import Image


def photo(height=37, width=45, channels=3, seed=0):
    """Shared shading with an edge, a tint that varies slowly, and a little noise."""
    rng = np.random.default_rng(seed)
    y, x, channel = np.ogrid[:height, :width, :channels]
    shading = 110 + 50 * np.sin(x / 5 + seed) * np.cos(y / 7) + 60 * (2 * x > y + width)
    grain = rng.normal(0, 3, (height, width, 1)) + rng.normal(0, 1, (height, width, channels))
    picture = (shading + 25 * np.sin(channel * 2 + (x + y) / 20) + grain).clip(0, 255)
    return picture.astype(np.uint8) if channels > 1 else picture[..., 0].astype(np.uint8)


def errors(picture, original):
    return np.abs(picture.astype(int) - original)


def profile(size=600, space=b"RGB ", name=b"a scanner"):
    """Bytes that begin as an ICC profile does, and do not deflate."""
    return bytes(16) + space + name + np.random.default_rng(size).bytes(size)


def tagged(picture, icc_profile):
    image = Image.fromarray(picture)
    image.info["icc_profile"] = icc_profile
    return image
