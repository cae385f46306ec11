"""From an array or a Pillow image to the pixels that a mode codes."""

import warnings
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PIL.Image import Image

from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.conversion import Target, convert, convert_to_colour
from streamcodec.images.label_maps import loss_of
from streamcodec.images.profiles import fitting_profile, unkept
from streamcodec.images.stored import Resolution, Stored

ImageLike: TypeAlias = ArrayLike | Image | Stored


class ConversionWarning(UserWarning):
    """Colour, depth or a profile was lost on the way in, so the stream is not the original."""


def as_stored(image: ImageLike) -> Stored:
    """Return an image's own numbers, upright. An array may hold 2 to 4 channels on a third axis."""
    return _upright(image, colours=True)


def as_picture(image: ImageLike) -> Picture:
    """Return bool pixels (True is white) for an image of two values, and uint8 otherwise.

    A bool result may hold any nonzero byte for True, as Pillow's arrays do.
    """
    return _converted(_upright(image), "auto")


def as_gray(image: ImageLike) -> Picture:
    """Return uint8 pixels. Two values that are no gray levels become 0 and 255."""
    return _converted(_upright(image), "gray")


def as_colour(image: ImageLike) -> Stored:
    """Return uint8 pixels of one to four channels, and the ICC profile that is for them."""
    stored = as_stored(image)
    picture = _converted(stored._replace(warning=unkept(stored)), None)
    return Stored(picture, profile=fitting_profile(stored, picture[0, 0].size))


def resolution(image: ImageLike) -> Resolution | None:
    """The dots per inch, across and down the upright image, if it states any."""
    if isinstance(image, Stored):
        return image.upright().dpi
    if not isinstance(image, Image):
        return None
    from streamcodec.images.formats import pillow

    return pillow.resolution(image)


def _converted(image: Stored, target: Target | None) -> Picture:
    converted = convert(image, target) if target else convert_to_colour(image)
    if losses := [*filter(None, (image.warning, loss_of(image, converted)))]:
        warnings.warn("; ".join(losses), ConversionWarning, stacklevel=3)
    return converted.picture


def _upright(image: ImageLike, colours: bool = False) -> Stored:
    if isinstance(image, Image):
        from streamcodec.images.formats import pillow

        image = pillow.read_image(image)
    return image.upright() if isinstance(image, Stored) else Stored(_checked(image, colours))


def _checked(values: ArrayLike, colours: bool) -> Picture:
    try:
        array = np.asarray(values)
    except ValueError:
        raise ImageError("the rows of the image differ in length") from None
    if array.dtype.kind not in "biuf":
        kind = array.dtype if array.ndim else type(values).__name__
        raise ImageError(f"an image is a Pillow image or an array of real numbers, not {kind}")
    is_colour = array.shape[2:] in ((3,), (4,))
    if not array.size or not (
        array.ndim == 2 or (colours and (is_colour or array.shape[2:] == (2,)))
    ):
        hint = (
            '; choose mode="exact", or for gray pass PIL.Image.fromarray(array)'
            if is_colour
            else "; for a video or a volume, use encode_stack" * (array.ndim > 2)
        )
        raise ImageError(
            f"an image is a 2-D array with pixels in it, not of shape {array.shape}{hint}"
        )
    return array
