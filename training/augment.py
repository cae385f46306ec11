"""Variations of corpus images: other grid phases, orientations, scales and ink weights."""

import numpy as np
from PIL import Image, ImageFilter

from streamcodec.kernels import Array

Random = np.random.Generator


def crop(image: Array, rng: Random, most: int) -> Array:
    """A part of at most `most` pixels a side, at a new phase against the grid."""
    spans = []
    for length in image.shape:
        size = min(most, length - int(rng.integers(min(32, length // 8) + 1)))
        start = int(rng.integers(length - size + 1))
        spans.append(slice(start, start + size))
    return image[tuple(spans)]


def reorient(image: Array, rng: Random) -> Array:
    """One of the eight flips and transposes, as a positive or a negative."""
    image = np.rot90(image, int(rng.integers(4)))
    image = image.T if rng.random() < 0.5 else image
    return ~image if rng.random() < 0.5 else image


def resample(image: Array, rng: Random, scale: float, degrees: float) -> Array:
    """The image as if it had been drawn at another scale and angle."""
    gray = Image.fromarray(image).convert("L")
    if scale > 0.8:
        gray = gray.filter(ImageFilter.GaussianBlur(rng.uniform(0.3, 1.0)))
    size = max(round(gray.width * scale), 2), max(round(gray.height * scale), 2)
    gray = gray.resize(size, Image.Resampling.BICUBIC)
    if degrees:
        paper = 255 * int(image.mean() > 0.5)
        gray = gray.rotate(degrees, Image.Resampling.BILINEAR, fillcolor=paper)
    return np.asarray(gray) > rng.uniform(100, 156)


def scan(gray: Image.Image, rng: Random) -> Array:
    """A gray drawing as a scanner sees it: skewed, blurred and noisy."""
    gray = gray.rotate(rng.normal(0, 0.5), Image.Resampling.BILINEAR, fillcolor=255)
    gray = gray.filter(ImageFilter.GaussianBlur(rng.uniform(0.3, 0.9)))
    noise = rng.standard_normal((gray.height, gray.width), np.float32) * rng.uniform(2, 14)
    return np.asarray(np.asarray(gray) + noise > rng.uniform(125, 180))
