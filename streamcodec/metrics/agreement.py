"""How many pixels of two bilevel pictures agree."""

import numpy as np

from streamcodec.images.arrays import ImageLike
from streamcodec.metrics.pixels import black_pair


def error_rate(original: ImageLike, other: ImageLike) -> float:
    """The fraction of pixels that differ."""
    first, second = black_pair(original, other)
    return int(np.count_nonzero(first != second)) / first.size


def iou(original: ImageLike, other: ImageLike, *, white: bool = False) -> float:
    """Intersection over union of the black pixels, or of the `white` ones; 1 if there are none."""
    first, second = (black != white for black in black_pair(original, other))
    union = int(np.count_nonzero(first | second))
    return int(np.count_nonzero(first & second)) / union if union else 1.0
