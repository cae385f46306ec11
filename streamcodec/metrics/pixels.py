"""The two forms in which metrics read an image: which pixels are black, or their gray levels."""

import numpy as np
from PIL.Image import Image

from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.arrays import ImageLike, as_gray, as_picture

WHITE = 255


def gray_levels(image: ImageLike) -> Picture:
    """uint8 pixels. An 8-bit gray image keeps its levels, and any other of two gets 0 and 255."""
    if isinstance(image, Image):
        is_gray = image.mode == "L" and not image.has_transparency_data
    else:
        is_gray = isinstance(image, np.ndarray) and image.dtype == np.uint8
    return as_gray(image if is_gray else as_picture(image))


def is_bilevel(image: ImageLike) -> bool:
    """Whether an image holds nothing but black and white, in bool or as 0 and 255."""
    return bool(np.isin(gray_levels(image), (0, WHITE)).all())


def black_pixels(image: ImageLike) -> Picture:
    """True where an image of two values has the darker one."""
    picture = as_picture(image)
    if picture.dtype != bool:
        raise ImageError("this metric needs a bilevel image, and the image has gray levels")
    return np.asarray(np.logical_not(picture))


def black_pair(original: ImageLike, other: ImageLike) -> tuple[Picture, Picture]:
    """The black pixels of two images of one size."""
    return of_one_size(black_pixels(original), black_pixels(other))


def gray_pair(original: ImageLike, other: ImageLike) -> tuple[Picture, Picture]:
    """The gray levels of two images of one size, signed so that they can be subtracted."""
    first, second = gray_levels(original), gray_levels(other)
    return of_one_size(first.astype(np.int16), second.astype(np.int16))


def of_one_size(original: Picture, other: Picture) -> tuple[Picture, Picture]:
    if original.shape != other.shape:
        first, second = (f"{width}x{height}" for height, width in (original.shape, other.shape))
        raise ImageError(f"images of {first} and {second} pixels cannot be compared")
    return original, other
