"""From an array or a Pillow image to the pixels that a mode codes."""

import warnings
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PIL.Image import Image

from streamcodec.errors import ImageError
from streamcodec.images import appearance
from streamcodec.modes import Picture

ImageLike: TypeAlias = ArrayLike | Image

_SENSOR_DEPTHS = (10, 12, 16)  # in bits; files do not say how many of their 16 are in use


class ConversionWarning(UserWarning):
    """Colour or depth was lost on the way to 8-bit gray, so the stream is not the original."""


class Conversion(NamedTuple):
    """A picture, and a line on what was lost in making it, if anything was."""

    picture: Picture
    loss: str | None


def as_picture(image: ImageLike) -> Picture:
    """Return bool pixels (True is white) for an image of two values, and uint8 otherwise.

    A bool result may hold any nonzero byte for True, as Pillow's arrays do.
    """
    picture, loss = convert(image)
    if loss:
        warnings.warn(loss, ConversionWarning, stacklevel=2)
    return picture


def as_gray(image: ImageLike) -> Picture:
    """Return uint8 pixels. An 8-bit image keeps its levels, and another of two gets 0 and 255."""
    if isinstance(image, Image) and image.mode == "L" and not image.has_transparency_data:
        image = np.asarray(image)
    if isinstance(image, np.ndarray) and image.dtype == np.uint8:
        return _checked(image)
    picture = as_picture(image)
    return np.where(picture, np.uint8(255), np.uint8(0)) if picture.dtype == bool else picture


def convert(image: ImageLike) -> Conversion:
    """Do as `as_picture` does, but return the warning."""
    values, loss = appearance.brightness(image) if isinstance(image, Image) else (image, None)
    array = _checked(values)
    if array.dtype == bool:
        return Conversion(array, loss)
    darkest, lightest = array.min(), array.max()
    if not np.isfinite([darkest, lightest]).all():
        raise ImageError("the image holds NaN or infinity; replace them, as numpy.nan_to_num does")
    if darkest == lightest:
        return Conversion(array > 0, loss)
    white = array == lightest
    if np.count_nonzero(white) + np.count_nonzero(array == darkest) == array.size:
        return Conversion(white, loss)
    is_whole = array.dtype.kind != "f" or bool((array == np.rint(array)).all())
    if is_whole and darkest >= 0 and lightest <= 255:
        return Conversion(array.astype(np.uint8, copy=False), loss)
    return _scaled(array, *_full_range(float(darkest), float(lightest)))


def resolution(image: ImageLike) -> tuple[float, float] | None:
    """The dots per inch, across and down, that a Pillow image carries."""
    return appearance.resolution(image) if isinstance(image, Image) else None


def _checked(values: ArrayLike) -> Picture:
    try:
        array = np.asarray(values)
    except ValueError:
        raise ImageError("the rows of the image differ in length") from None
    if array.dtype.kind not in "biuf":
        kind = array.dtype if array.ndim else type(values).__name__
        raise ImageError(f"an image is a Pillow image or an array of real numbers, not {kind}")
    if array.ndim != 2 or not array.size:
        is_colour = array.ndim == 3 and array.shape[2] in (3, 4)
        hint = "; pass colour pixels as PIL.Image.fromarray(array)" if is_colour else ""
        raise ImageError(
            f"an image is a 2-D array with pixels in it, not of shape {array.shape}{hint}"
        )
    return array


def _full_range(darkest: float, lightest: float) -> tuple[float, float]:
    """The values that stand for black and white: a usual range if one fits, or the extremes."""
    for white in (1, 255, *(2**depth - 1 for depth in _SENSOR_DEPTHS)):
        if darkest >= 0 and lightest <= white:
            return 0, white
    return darkest, lightest


def _scaled(array: Picture, black: float, white: float) -> Conversion:
    gray = np.empty(array.shape, np.uint8)
    for target, row in zip(gray, array, strict=True):  # by rows, to keep the floats few
        target[:] = np.rint((row.astype(float) - black) * (255 / (white - black)))
    return Conversion(gray, f"values from {black:g} to {white:g} were scaled to 8 bits")
