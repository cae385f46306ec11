"""Components and holes. Black is 8-connected and white 4-connected, so no two regions cross."""

import numpy as np

from streamcodec.images.arrays import ImageLike
from streamcodec.metrics.pixels import black_pixels


def components(image: ImageLike) -> int:
    """The number of black regions."""
    from scipy import ndimage

    return int(ndimage.label(black_pixels(image), np.ones((3, 3)))[1])


def holes(image: ImageLike) -> int:
    """The number of white regions that do not reach the edge of the image."""
    from scipy import ndimage

    framed = np.pad(~black_pixels(image), 1, constant_values=True)
    return int(ndimage.label(framed)[1]) - 1
