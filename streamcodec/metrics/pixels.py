"""The two forms in which metrics read an image: which pixels are black, or their gray levels."""

import numpy as np

from streamcodec.errors import ImageError
from streamcodec.images.arrays import ImageLike, as_picture
from streamcodec.modes import Picture

WHITE = 255


def is_bilevel(image: ImageLike) -> bool:
    """Whether an image holds nothing but black and white, in bool or as 0 and 255."""
    return bool(np.isin(gray_levels(image), (0, WHITE)).all())


def black_pixels(image: ImageLike) -> Picture:
    """True where an image of two values has the darker one."""
    picture = as_picture(image)
    if picture.dtype != bool:
        raise ImageError("this metric needs a bilevel image, and the image has gray levels")
    return np.asarray(np.logical_not(picture))


def gray_levels(image: ImageLike) -> Picture:
    """Levels from 0 to 255. Those of a 2-D uint8 array are kept, however few they are."""
    is_levels = isinstance(image, np.ndarray) and image.dtype == np.uint8
    if is_levels or getattr(image, "mode", None) == "L":
        levels = np.asarray(image)
        if levels.ndim == 2 and levels.size:
            return levels
    picture = as_picture(image)
    return np.where(picture, np.uint8(WHITE), np.uint8(0)) if picture.dtype == bool else picture


def black_pair(original: ImageLike, other: ImageLike) -> tuple[Picture, Picture]:
    """The black pixels of two images of one size."""
    return _of_one_size(black_pixels(original), black_pixels(other))


def gray_pair(original: ImageLike, other: ImageLike) -> tuple[Picture, Picture]:
    """The gray levels of two images of one size, signed so that they can be subtracted."""
    return _of_one_size(gray_levels(original).astype(np.int16), gray_levels(other).astype(np.int16))


def _of_one_size(original: Picture, other: Picture) -> tuple[Picture, Picture]:
    if original.shape != other.shape:
        first, second = (f"{width}x{height}" for height, width in (original.shape, other.shape))
        raise ImageError(f"images of {first} and {second} pixels cannot be compared")
    return original, other
