"""What the tags of a TIFF directory, as tifffile has parsed it, say about its samples."""

import re
from typing import Any

import numpy as np
from PIL.ExifTags import Base as Tag
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.stored import Resolution, Stored, tagged_resolution

# Only libtiff turns these into RGB.
COLOUR_SPACES = (PHOTOMETRIC.SEPARATED, PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB)
# The codecs that take bytes and give bytes, whatever samples those make up.
BYTE_CODECS = (
    COMPRESSION.NONE,
    COMPRESSION.LZW,
    COMPRESSION.PACKBITS,
    COMPRESSION.ADOBE_DEFLATE,
    COMPRESSION.DEFLATE,
    COMPRESSION.LZMA,
    COMPRESSION.ZSTD,
)
_COREL_ALPHA = 999
_XMP_ORIENTATION = re.compile(rb'tiff:Orientation(?:="|>)([1-8])')


def is_full(directory: Any) -> bool:
    """Whether a directory is neither a reduced copy nor a transparency mask."""
    return not (
        directory.is_reduced or directory.is_mask or photometric(directory) == PHOTOMETRIC.MASK
    )


def photometric(directory: Any) -> int:
    """The photometric interpretation. Without the tag, viewers take a shallow page for a fax."""
    is_deep = directory.dtype is not None and directory.dtype.itemsize > 1
    default = PHOTOMETRIC.MINISBLACK if is_deep else PHOTOMETRIC.MINISWHITE
    return int(directory.tags.valueof(Tag.PhotometricInterpretation, default))


def _colour_count(directory: Any) -> int:
    if photometric(directory) == PHOTOMETRIC.SEPARATED and directory.samplesperpixel >= 4:
        return 4
    is_colour = photometric(directory) in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB)
    return 3 if is_colour and directory.samplesperpixel >= 3 else 1


def bands(directory: Any) -> list[range]:
    """The samples of each page: first the colours with their alpha, then each other by itself."""
    colours, count = _colour_count(directory), directory.samplesperpixel
    extras = directory.extrasamples or ((EXTRASAMPLE.UNASSALPHA,) if colours == 3 else (0,))
    is_alpha = extras[0] in (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA, _COREL_ALPHA)
    first = colours + (is_alpha and colours < min(count, 4))
    return [range(first), *(range(band, band + 1) for band in range(first, count))]


def describe(samples: Picture, directory: Any, is_band: bool) -> Stored:
    """Add to a page's samples what the tags say about polarity, palette, depth and alpha."""
    kind, bits = photometric(directory), directory.bitspersample
    values = samples[..., 0] if samples.shape[2] == 1 else samples
    stored = Stored(values, min_is_white=kind == PHOTOMETRIC.MINISWHITE)
    if isinstance(bits, int) and values.dtype.kind == "u":
        stored = stored.of_depth(bits)
    if is_band:
        return stored
    if kind == PHOTOMETRIC.PALETTE:
        indices = values.astype(np.uint8) if values.dtype == bool else values
        return Stored(indices, _palette(directory))
    if kind == PHOTOMETRIC.SEPARATED and values.shape[2:] == (4,):
        top = _full_scale(stored)
        light = (top - values[..., :3]) * (1 - values[..., 3:] / top)
        return stored._replace(values=light.astype(values.dtype))
    if kind in COLOUR_SPACES and values.ndim == 3 and not _is_decoded_to_rgb(directory):
        raise ImageError("this TIFF file's colour space is read only at 8 bits; save it as RGB")
    if stored.alpha is not None and directory.extrasamples[:1] == (EXTRASAMPLE.ASSOCALPHA,):
        return stored._replace(values=_unpremultiplied(values, _full_scale(stored)))
    return stored


def _is_decoded_to_rgb(directory: Any) -> bool:
    is_picture_codec = directory.compression not in BYTE_CODECS
    return photometric(directory) == PHOTOMETRIC.YCBCR and is_picture_codec


def _palette(directory: Any) -> Picture:
    missing = 2 ** min(directory.bitspersample, 16) - directory.colormap.shape[1]
    colours = np.pad(directory.colormap.T, ((0, max(missing, 0)), (0, 0)))
    narrow = colours if colours.max() <= 255 else colours >> 8  # some writers use 8 of the 16 bits
    return np.pad(narrow.astype(np.uint8), ((0, 0), (0, 1)), constant_values=255)


def _unpremultiplied(values: Picture, top: int) -> Picture:
    """Divide the colours by the alpha that they were multiplied with."""
    alpha = values[..., -1:]
    colours = values[..., :-1] * float(top) / np.where(alpha > 0, alpha, top)
    return np.concatenate([colours.clip(0, top).astype(values.dtype), alpha], axis=2)


def _full_scale(stored: Stored) -> int:
    if stored.values.dtype.kind not in "iu":
        return 1
    return stored.maximum or 2**stored.depth - 1 or int(np.iinfo(stored.values.dtype).max)


def orientation(directory: Any) -> int:
    xmp = directory.tags.valueof(700)
    stated = _XMP_ORIENTATION.search(xmp) if isinstance(xmp, bytes) else None
    value = directory.tags.valueof(Tag.Orientation, int(stated[1]) if stated else 1)
    return value if isinstance(value, int) else 1


def resolution(directory: Any) -> Resolution | None:
    try:
        across, down = (directory.tags.valueof(tag) for tag in (Tag.XResolution, Tag.YResolution))
        unit = directory.tags.valueof(Tag.ResolutionUnit)
        return tagged_resolution(_ratio(across), _ratio(down), unit)
    except (TypeError, ZeroDivisionError):
        return None


def _ratio(value: Any) -> float:
    return float(value[0] / value[1] if isinstance(value, tuple) else value)
