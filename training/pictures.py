"""The bilevel training set: which kinds of image, varied how, and in what shares."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from streamcodec.kernels import Array
from training import drawings, synthetic
from training.augment import Random, crop, reorient, resample

# The demo shows these, or another shot of the same, and its figures should not flatter the model.
_DEMO_SAMPLES = {"skimage-astronaut", "skimage-camera", "skimage-horse", "classic-cameraman"}


class Source(NamedTuple):
    """One kind of image: how to draw one, how many to draw, and its share of the samples."""

    draw: Callable[[Random], Array]
    images: int
    share: float


def read_class(corpus: Path, name: str) -> list[Array]:
    """All images of one class of a corpus, in the order of their names."""
    paths = sorted(path for path in (corpus / name).glob("*.png") if path.stem not in _DEMO_SAMPLES)
    if not paths:
        raise SystemExit(f"{corpus / name} holds no PNG files; see docs/training.md")
    return [np.array(Image.open(path)) for path in paths]


def _varied(images: list[Array], upright: float, turn: float) -> Callable[[Random], Array]:
    def draw(rng: Random) -> Array:
        image = crop(images[rng.integers(len(images))], rng, 1800)
        if rng.random() < 0.4:
            scale = float(np.exp(rng.uniform(np.log(0.5), np.log(1.3))))
            image = resample(image, rng, scale, rng.uniform(-turn, turn) * (rng.random() < 0.5))
        elif rng.random() < 0.06:  # enlarged without smoothing, as faxes and masks often are
            image = image[:900, :900].repeat(2, 0).repeat(rng.integers(1, 3), 1)
        return image if rng.random() < upright else reorient(image, rng)

    return draw


def _scenes(photos: list[Array]) -> Callable[[Random], Array]:
    """Segment a photo at a threshold that follows its local tone."""

    def draw(rng: Random) -> Array:
        photo = crop(photos[rng.integers(len(photos))], rng, 768).astype(np.float32)
        blur = 1.5 if rng.random() < 0.5 else rng.uniform(0.8, 3)
        local = ndimage.uniform_filter(photo, int(rng.integers(50, 110)))
        threshold = (local + np.quantile(photo[::4, ::4], rng.uniform(0.3, 0.7))) / 2
        return reorient(ndimage.gaussian_filter(photo, blur) > threshold, rng)

    return draw


def sources(corpus: Path) -> dict[str, Source]:
    """The training set. Pages mostly stay upright, since text has a direction worth learning."""
    return {
        "documents": Source(_varied(read_class(corpus, "documents"), 0.7, 2), 180, 0.08),
        "lineart": Source(_varied(read_class(corpus, "lineart"), 0.2, 45), 900, 0.27),
        "masks": Source(_varied(read_class(corpus, "masks"), 0.2, 45), 3000, 0.16),
        "silhouettes": Source(_varied(read_class(corpus, "silhouettes"), 0.2, 45), 3000, 0.1),
        "scenes": Source(_scenes(read_class(corpus, "photos")), 900, 0.2),
        "text": Source(synthetic.text_page, 90, 0.03),
        "blobs": Source(synthetic.blobs, 450, 0.015),
        "shapes": Source(synthetic.shapes, 450, 0.025),
        "tones": Source(synthetic.tones, 135, 0.01),
        "strokes": Source(drawings.strokes, 300, 0.025),
        "comics": Source(drawings.comic, 225, 0.045),
        "floor plans": Source(drawings.floor_plan, 375, 0.03),
        "contours": Source(drawings.contours, 225, 0.01),
    }
