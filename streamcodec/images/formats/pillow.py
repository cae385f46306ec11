"""The stored values of a Pillow image."""

from typing import Any

import numpy as np
from PIL import Image
from PIL.ExifTags import Base as Tag

from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.stored import (
    Resolution,
    Stored,
    aspect_resolution,
    credible_resolution,
    tagged_resolution,
    upright_resolution,
)

_KEPT_MODES = ("1", "L", "LA", "P", "PA", "RGB", "RGBA")
_OTHER_SPACES = ("CMYK", "YCbCr", "LAB", "HSV")
_STRAIGHT_ALPHA = {"La": "LA", "RGBa": "RGBA"}
_SWAPPED_TWICE = ("I;16BS", "I;32BS", "F;32BF")  # by libtiff, and again by Pillow
_USE_THE_COMMAND = "the streamcodec command reads the file exactly"


def read_image(image: Image.Image) -> Stored:
    check_size(*image.size)
    warning = _known_misread(image)
    try:
        if image.format == "TIFF" and (dpi := resolution(image)):
            image.info["dpi"] = dpi  # loading turns a TIFF and drops its tag, but leaves the dpi
        image.load()
    except (OSError, SyntaxError, ValueError) as error:
        raise ImageError(f"the image is damaged or cut short ({error})") from error
    is_deep = image.mode.startswith(("I", "F"))
    is_kept = is_deep or image.mode in _KEPT_MODES
    values = np.asarray(image if is_kept else image.convert(_STRAIGHT_ALPHA.get(image.mode, "RGB")))
    tags = image.getexif()
    stored = Stored(
        values,
        orientation=tags.get(Tag.Orientation, 1),
        dpi=_stated_resolution(image),
        is_jpeg=image.format in ("JPEG", "MPO") or image.info.get("compression") == "jpeg",
        warning=warning,
        profile=image.info.get("icc_profile"),
        colour_space=image.mode if image.mode in _OTHER_SPACES else None,
    )
    if image.mode in ("P", "PA"):
        stored = stored._replace(palette=_palette(image, int(stored.colours.max()) + 1))
    elif stored.alpha is None and (key := image.info.get("transparency")) is not None:
        stored = stored._replace(transparent=bool(key) if image.mode == "1" else key)
    return _with_tiff_tags(stored, tags, is_deep) if image.format == "TIFF" else stored


def resolution(image: Image.Image) -> Resolution | None:
    """The dots per inch, across and down the upright image, if its file really states them."""
    dpi = _stated_resolution(image)
    return dpi and upright_resolution(dpi, image.getexif().get(Tag.Orientation, 1))


def raw_mode(image: Image.Image) -> str:
    """Pillow's name for the layout of the pixels in the file, until it has loaded them."""
    tiles = getattr(image, "tile", None)
    arguments = tiles[0][3] if tiles else None
    name = arguments[0] if isinstance(arguments, tuple) and arguments else arguments
    return name if isinstance(name, str) else ""


def _known_misread(image: Any) -> str | None:
    layout = raw_mode(image)
    if image.mode.startswith(("RGB", "CMYK")) and layout.endswith((";16B", ";16L", ";16N")):
        return f"Pillow has read 8 of each colour's 16 bits; {_USE_THE_COMMAND}"
    if layout in _SWAPPED_TWICE and image.tile[0][0] == "libtiff":
        return f"Pillow swaps the bytes of a compressed big-endian TIFF; {_USE_THE_COMMAND}"
    return None


def _palette(image: Image.Image, least: int) -> Picture:
    """Let Pillow colour every index, as it has several ways to say which are transparent."""
    indices = image.crop((0, 0, 256, 1))
    indices.frombytes(np.arange(256, dtype=np.uint8).repeat(len(image.mode)).tobytes())
    palette = np.array(indices.convert("RGBA"))[0, : max(len(image.getpalette() or ()) // 3, least)]
    if image.mode == "PA":
        palette[:, 3] = 255
    return palette


def _with_tiff_tags(stored: Stored, tags: Image.Exif, is_deep: bool) -> Stored:
    """Add what Pillow leaves unapplied: it inverts only shallow pixels, and has no uint32."""
    values, is_planar = stored.values, tags.get(Tag.PlanarConfiguration) == 2
    if is_planar and values.shape[2:] == (2,) and not values[..., 1].any():
        raise ImageError(
            f"Pillow loses the alpha of a gray TIFF that stores it as a plane; {_USE_THE_COMMAND}"
        )
    if values.dtype == np.int32 and tags.get(Tag.SampleFormat, 1) == 1 and values.min() < 0:
        values = values.view(np.uint32)
    min_is_white = is_deep and tags.get(Tag.PhotometricInterpretation) == 0
    return stored._replace(values=values, min_is_white=min_is_white)


def _stated_resolution(image: Image.Image) -> Resolution | None:
    info: dict[Any, Any] = image.info
    try:
        if image.format in ("JPEG", "MPO") and not info.get("jfif_unit"):
            tags = image.getexif()  # Pillow would invent 72 dpi, or use one value for both
            across, down = (float(tags.get(tag, 0)) for tag in (Tag.XResolution, Tag.YResolution))
            stated = tagged_resolution(across, down, tags.get(Tag.ResolutionUnit))
            return stated or aspect_resolution(*info["jfif_density"])
        if "dpi" in info:
            return credible_resolution(*map(float, info["dpi"]))
        return aspect_resolution(*map(float, info.get("aspect") or info["resolution"]))
    except (KeyError, TypeError, ValueError):
        return None
