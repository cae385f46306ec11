"""From an array or a Pillow image to the pixels that a mode codes."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from streamcodec.errors import ImageError
from streamcodec.modes import Picture

if TYPE_CHECKING:
    from PIL.Image import Image

ImageLike: TypeAlias = "ArrayLike | Image"


def as_picture(image: ImageLike) -> Picture:
    """Return bool pixels (True is white) for an image of two values, and uint8 otherwise.

    A bool result may hold any nonzero byte for True, as Pillow's arrays do.
    """
    array = np.asarray(image)
    if array.ndim != 2 or not array.size:
        raise ImageError(f"an image is a 2-D array with pixels in it, not of shape {array.shape}")
    if array.dtype == bool:
        return array
    darkest, lightest = array.min(), array.max()
    if ((array == darkest) | (array == lightest)).all():
        return np.asarray(array > (darkest if darkest < lightest else 0))
    return array.astype(np.uint8)


def resolution(image: ImageLike) -> tuple[float, float] | None:
    """The dots per inch, across and down, that a Pillow image carries."""
    dpi = getattr(image, "info", {}).get("dpi")
    return (float(dpi[0]), float(dpi[1])) if dpi else None
