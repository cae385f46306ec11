"""A Pillow image as a viewer shows it: upright, laid over white, and at its true resolution."""

from typing import Any, cast

import numpy as np
from PIL import Image, ImageOps
from PIL.ExifTags import Base as Tag

from streamcodec.container.header import MAX_DPI
from streamcodec.errors import ImageError
from streamcodec.modes import Picture

_QUARTER_TURNS = (5, 6, 7, 8)
_INCH, _CENTIMETRE = 2, 3
_DOT_PER_METRE = 0.0254  # in dpi; PNG and BMP round to it
_STRAIGHT_ALPHA = {"La": "LA", "RGBa": "RGBA"}
_MOST_LABELS = 64

_COLOUR = "colour was converted to gray"
_LABELS = (
    f"{_COLOUR}; this looks like a label map, "
    "and --binarize nonzero or --binarize label=N makes a mask of it"
)


def brightness(image: Image.Image) -> tuple[Picture, str | None]:
    """Return a number for each pixel, higher for lighter, and a warning if colour was lost."""
    image = _upright(image)
    if not image.has_transparency_data:
        return _opaque_brightness(image)
    if _is_deep(image):
        values = np.asarray(image)
        alpha = values != image.info["transparency"]
        shown, loss = np.where(alpha, values, np.uint16(65535)), None
    else:
        layer = image.convert(_STRAIGHT_ALPHA.get(image.mode, "RGBA")).convert("RGBA")
        paper = Image.new("RGB", image.size, "white")
        paper.paste(layer, mask=layer)
        alpha = np.asarray(layer.getchannel("A"))
        has_planes = image.getexif().get(Tag.PlanarConfiguration) == 2
        if image.mode in ("LA", "La") and has_planes and not alpha.any():
            raise ImageError(
                "Pillow loses the alpha of a gray TIFF that stores it as a separate plane; "
                "save the image as PNG, or with interleaved channels"
            )
        shown, loss = _opaque_brightness(paper)
    return (alpha, None) if _is_blank(shown) and not _is_blank(alpha) else (shown, loss)


def labels(image: Image.Image) -> Picture:
    """Return the number stored for each pixel: its value, its palette index or its 0xRRGGBB."""
    image = _upright(image)
    if len(image.getbands()) == 1:
        return np.asarray(image)
    if image.mode in ("LA", "La", "PA"):
        return np.asarray(image.getchannel(0))
    red, green, blue = (np.asarray(band) for band in image.convert("RGB").split())
    if np.array_equal(red, green) and np.array_equal(red, blue):
        return red
    return np.asarray(red.astype(np.uint32) << 16 | green.astype(np.uint32) << 8 | blue)


def resolution(image: Image.Image) -> tuple[float, float] | None:
    """The dots per inch, across and down the upright image, if its file really states them."""
    try:
        across, down = map(float, _stated_resolution(image))
    except (TypeError, ValueError):
        return None
    # Pillow reports 1 dpi for a TIFF without resolution, and copies of the image inherit that.
    if (across, down) == (1, 1) or not (0.01 <= across <= MAX_DPI and 0.01 <= down <= MAX_DPI):
        return None
    if image.getexif().get(Tag.Orientation) in _QUARTER_TURNS:
        across, down = down, across
    return _tidy(across), _tidy(down)


def _stated_resolution(image: Image.Image) -> Any:
    if image.format in ("JPEG", "MPO") and not image.info.get("jfif_unit"):
        tags = image.getexif()  # Pillow would invent 72 dpi, or use one value for both
        scale = {_INCH: 1, _CENTIMETRE: 2.54}.get(tags.get(Tag.ResolutionUnit, _INCH), 0)
        return [scale * float(tags.get(tag, 0)) for tag in (Tag.XResolution, Tag.YResolution)]
    return image.info.get("dpi")


def _tidy(dpi: float) -> float:
    """Undo the rounding to dots a metre, which turns 300 dpi into 299.9994."""
    return float(round(dpi)) if dpi > 1 and abs(dpi - round(dpi)) < _DOT_PER_METRE else dpi


def _upright(image: Image.Image) -> Image.Image:
    if not image.width or not image.height:
        raise ImageError(f"the image is empty: {image.width}x{image.height} pixels")
    try:
        if image.format == "TIFF" and (dpi := resolution(image)):
            image.info["dpi"] = dpi  # loading turns a TIFF and drops its tag, but leaves the dpi
        image.load()
    except (OSError, SyntaxError, ValueError) as error:
        raise ImageError(f"the image is damaged or cut short ({error})") from error
    is_upright = image.getexif().get(Tag.Orientation, 1) == 1
    return image if is_upright else ImageOps.exif_transpose(image)


def _opaque_brightness(image: Image.Image) -> tuple[Picture, str | None]:
    if image.mode.startswith("I;16") and image.format == "TIFF" and _is_min_white(image):
        return ~np.asarray(image), None  # Pillow inverts only the shallower ones
    if image.mode in ("1", "L") or _is_deep(image):
        return np.asarray(image), None
    image = image if image.mode == "RGB" else image.convert("RGB")
    gray = np.asarray(image.convert("L"))
    counts = cast(list[tuple[int, tuple[int, int, int]]], image.getcolors(256))
    if counts is None:
        return gray, _COLOUR
    colours = [colour for _, colour in counts]
    if all(red == green == blue for red, green, blue in colours):
        return gray, None
    if len(colours) <= 2:
        # Two colours can share one gray value, so they are told apart before the rounding.
        lighter = max(colours, key=lambda rgb: (np.dot(rgb, (299, 587, 114)), rgb))
        return (np.asarray(image) == lighter).all(axis=2), None
    is_flat = np.count_nonzero(gray[:, 1:] != gray[:, :-1]) < gray.size / 10
    return gray, _LABELS if is_flat and len(colours) <= _MOST_LABELS else _COLOUR


def _is_deep(image: Image.Image) -> bool:
    """Whether the pixels have more than 8 bits, which Pillow's conversions would clip."""
    return image.mode.startswith(("I", "F"))


def _is_min_white(image: Image.Image) -> bool:
    return image.getexif().get(Tag.PhotometricInterpretation) == 0


def _is_blank(values: Picture) -> bool:
    return bool(values.min() == values.max())
