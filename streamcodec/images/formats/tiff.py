"""TIFF, by tifffile: which pages a file has, and what their tags say of their samples."""

import json
import re
from itertools import islice
from math import prod
from typing import Any, NamedTuple

import numpy as np
from PIL.ExifTags import Base as Tag
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError, LimitError
from streamcodec.images import Picture
from streamcodec.images.formats import libtiff
from streamcodec.images.formats.pillow import INCHES
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.mapped import Content, as_file, release
from streamcodec.images.stored import Resolution, Stored, credible_resolution

# Only libtiff turns these into RGB. It also reads these codecs without imagecodecs, and alike
# on every machine.
_COLOUR_SPACES = (PHOTOMETRIC.SEPARATED, PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB)
_JPEG = (COMPRESSION.OJPEG, COMPRESSION.JPEG)
_FAX = (2, 3, 4)  # the releases of tifffile differ on their names
_UNPREDICTED = (COMPRESSION.NONE, COMPRESSION.PACKBITS)
_COREL_ALPHA = 999
_LARGE_TILE = 2**26  # pixels; a tile may be larger than its image
_XMP_ORIENTATION = re.compile(rb'tiff:Orientation(?:="|>)([1-8])')


class _Page(NamedTuple):
    directory: Any
    slice: int  # in a volume, or in a stack that lies behind one directory
    samples: range  # the colours with their alpha, or one band


class Reader:
    def __init__(self, content: Content, limits: Limits) -> None:
        self._content, self._limits = content, limits
        self._libtiff = libtiff.Pages(content, limits)
        self._decoded: tuple[int, Picture] | None = None  # the last directory, by its offset
        self._warning: str | None = None
        if content[:4] in (b"II\0*", b"MM*\0"):  # some writers get this number's order wrong
            content = content[:2] + content[3:1:-1] + content[4:]
        # The flags keep tifffile from opening other files, and from skipping directories.
        self._file = TiffFile(as_file(content), is_ome=False, is_lsm=False, is_scanimage=False)
        pages = (
            _Page(directory, slice, samples)
            for directory in _full_images(self._file, content)
            for slice in range(self._slices(directory))
            for samples in _bands(directory)
        )
        self._pages = list(islice(pages, len(content)))
        if len(self._pages) == len(content):
            raise ImageError("the TIFF file is damaged: it claims a page for each of its bytes")
        if not self._pages:
            raise ImageError("the TIFF file is damaged or cut short: it holds no image")

    def __len__(self) -> int:
        return len(self._pages)

    def read(self, index: int) -> Stored:
        directory, slice, samples = self._pages[index]
        check_size(directory.imagewidth, directory.imagelength, self._limits)
        if directory.tilewidth * directory.tilelength > max(_LARGE_TILE, self._limits.max_pixels):
            raise LimitError("the TIFF file's tiles are over the limit; raise max_pixels")
        if _is_for_libtiff(directory) and samples.start == 0:
            return self._libtiff.read(directory.offset, self._file.is_bigtiff)
        values = self._samples(directory, slice)[..., samples.start : samples.stop]
        stored = Stored(
            values[..., 0] if len(samples) == 1 else values,
            orientation=_orientation(directory),
            dpi=_resolution(directory),
            is_jpeg=directory.compression in _JPEG,
            warning=self._warning,
        )
        return _interpreted(stored, directory, is_band=samples.start >= _colour_count(directory))

    def _slices(self, directory: Any) -> int:
        planes = directory.imagedepth * len(_bands(directory))
        if planes > 1:  # they are decoded together
            check_size(directory.imagewidth, directory.imagelength * planes, self._limits)
        if directory.imagedepth > 1 or (claimed := _stack_size(self._file, directory)) <= 1:
            return int(directory.imagedepth)
        start = directory.dataoffsets[0]
        end = directory.offset if directory.offset > start else len(self._content)
        held = max(min(claimed, (end - start) // directory.nbytes), 1)
        if held < claimed:
            self._warning = f"the file announces {claimed} slices, and holds {held}"
        return int(held)

    def _samples(self, directory: Any, slice: int) -> Picture:
        """All samples of a slice, on the last axis."""
        if slice >= directory.imagedepth:
            dtype = directory.dtype.newbyteorder(self._file.byteorder)
            start = directory.dataoffsets[0] + slice * directory.nbytes
            values = np.frombuffer(self._content, dtype, directory.size, start)
            planes = values.astype(directory.dtype).reshape(directory.shaped)[:, 0]
        else:
            if not self._decoded or self._decoded[0] != directory.offset:
                self._decoded = directory.offset, _decoded(directory, self._content)
            planes = self._decoded[1][:, slice]
        return planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)


def _full_images(file: TiffFile, content: Content) -> list[Any]:
    """The directories that are neither reduced copies nor transparency masks, if any are."""
    directories: list[Any] = []
    offsets = set()
    for directory in file.pages:
        if directory.offset in offsets:  # the chain runs in a circle
            break
        offsets.add(directory.offset)
        directories.append(directory)
        release(content)
    if full := list(filter(_is_full, directories)):
        return full
    below = [page for directory in directories for page in directory.pages or ()]
    return list(filter(_is_full, below)) or directories


def _is_full(directory: Any) -> bool:
    return not (directory.is_reduced or directory.is_mask or _kind(directory) == PHOTOMETRIC.MASK)


def _stack_size(file: TiffFile, directory: Any) -> int:
    """How many slices ImageJ, MetaMorph or tifffile says that it wrote behind one directory."""
    if not directory.is_final or not directory.nbytes:
        return 1
    if '"truncated": true' in (description := directory.shaped_description or ""):
        return int(prod(json.loads(description)["shape"]) // directory.size)
    if file.pages.is_multipage:
        return 1
    if directory.is_stk:
        return int(directory.tags[33629].count)  # UIC2, which has an entry for each plane
    stack = file.imagej_metadata or {}
    return int(stack.get("images", 1))


def _kind(directory: Any) -> int:
    """The photometric interpretation. Without the tag, viewers take a shallow page for a fax."""
    is_deep = directory.dtype is not None and directory.dtype.itemsize > 1
    usual = PHOTOMETRIC.MINISBLACK if is_deep else PHOTOMETRIC.MINISWHITE
    return int(directory.tags.valueof(Tag.PhotometricInterpretation, usual))


def _colour_count(directory: Any) -> int:
    if _kind(directory) == PHOTOMETRIC.SEPARATED and directory.samplesperpixel >= 4:
        return 4
    is_colour = _kind(directory) in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB)
    return 3 if is_colour and directory.samplesperpixel >= 3 else 1


def _bands(directory: Any) -> list[range]:
    """The samples of each page: first the colours with their alpha, then each other by itself."""
    colours, count = _colour_count(directory), directory.samplesperpixel
    extras = directory.extrasamples or ((EXTRASAMPLE.UNASSALPHA,) if colours == 3 else (0,))
    is_alpha = extras[0] in (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA, _COREL_ALPHA)
    first = colours + (is_alpha and colours < min(count, 4))
    return [range(first), *(range(band, band + 1) for band in range(first, count))]


def _is_for_libtiff(directory: Any) -> bool:
    if directory.compression in (*_FAX, COMPRESSION.THUNDERSCAN):
        return True
    if directory.compression in _JPEG:
        return bool(directory.bitspersample == 8 and len(_bands(directory)) == 1)
    is_known = directory.compression in libtiff.BYTE_CODECS
    return _kind(directory) in _COLOUR_SPACES and directory.bitspersample == 8 and is_known


def _decoded(directory: Any, content: Content) -> Picture:
    """A directory's samples, by plane, slice, row, column and sample."""
    if directory.dtype is None or directory.dtype.kind not in "biuf":
        raise ImageError("the TIFF file's samples are not real numbers of a known size")
    if directory.compression in _UNPREDICTED and not directory.is_shaped:
        directory.predictor = 1  # libtiff writes the tag for these, but does not apply it
    if libtiff.lacks_sizes(directory) and libtiff.can_decompress(directory):
        return libtiff.samples(directory, content)
    try:
        return np.asarray(directory.asarray(squeeze=False, maxworkers=1))
    except (ImportError, NotImplementedError, ValueError) as error:
        if libtiff.can_decompress(directory):
            return libtiff.samples(directory, content)
        if not isinstance(error, ImportError) and "imagecodecs" not in str(error):
            raise
        name = getattr(directory.compression, "name", directory.compression)
        raise ImageError(
            f"this TIFF file ({name} compression, {directory.bitspersample} bits) needs "
            "imagecodecs; install that package, or streamcodec's extra [tiff]"
        ) from error


def _interpreted(stored: Stored, directory: Any, is_band: bool) -> Stored:
    """Add what the tags say about polarity, palette, depth and alpha."""
    kind, values, bits = _kind(directory), stored.values, directory.bitspersample
    if isinstance(bits, int) and bits in (2, 4):
        stored = stored._replace(maximum=2**bits - 1)
    if kind == PHOTOMETRIC.MINISWHITE:
        if values.dtype == bool and values.ndim == 2:
            return stored._replace(values=~values)
        stored = stored._replace(min_is_white=True)
    if is_band:
        return stored
    if kind == PHOTOMETRIC.PALETTE:
        indices = values.astype(np.uint8) if values.dtype == bool else values
        return stored._replace(values=indices, palette=_palette(directory), maximum=None)
    if kind == PHOTOMETRIC.SEPARATED and values.shape[2:] == (4,):
        top = _top(values)
        light = (top - values[..., :3]) * (1 - values[..., 3:] / top)
        return stored._replace(values=light.astype(values.dtype))
    if kind in _COLOUR_SPACES and values.ndim == 3 and not _is_decoded_to_rgb(directory):
        raise ImageError("this TIFF file's colour space is read only at 8 bits; save it as RGB")
    if stored.alpha is not None and directory.extrasamples[:1] == (EXTRASAMPLE.ASSOCALPHA,):
        return stored._replace(values=_straightened(values))
    return stored


def _is_decoded_to_rgb(directory: Any) -> bool:
    is_picture_codec = directory.compression not in libtiff.BYTE_CODECS
    return _kind(directory) == PHOTOMETRIC.YCBCR and is_picture_codec


def _palette(directory: Any) -> Picture:
    missing = 2 ** min(directory.bitspersample, 16) - directory.colormap.shape[1]
    colours = np.pad(directory.colormap.T, ((0, max(missing, 0)), (0, 0)))
    narrow = colours if colours.max() <= 255 else colours >> 8  # some writers use 8 of the 16 bits
    return np.pad(narrow.astype(np.uint8), ((0, 0), (0, 1)), constant_values=255)


def _straightened(values: Picture) -> Picture:
    """Divide the colours by the alpha that they were multiplied with."""
    alpha, top = values[..., -1:], _top(values)
    colours = values[..., :-1] * float(top) / np.where(alpha > 0, alpha, top)
    return np.concatenate([colours.clip(0, top).astype(values.dtype), alpha], axis=2)


def _top(values: Picture) -> int:
    return int(np.iinfo(values.dtype).max) if values.dtype.kind in "iu" else 1


def _orientation(directory: Any) -> int:
    xmp = directory.tags.valueof(700)
    stated = _XMP_ORIENTATION.search(xmp) if isinstance(xmp, bytes) else None
    orientation = directory.tags.valueof(Tag.Orientation, int(stated[1]) if stated else 1)
    return orientation if isinstance(orientation, int) else 1


def _resolution(directory: Any) -> Resolution | None:
    try:
        scale = INCHES.get(directory.tags.valueof(Tag.ResolutionUnit, 2), 0)
        across, down = (directory.tags.valueof(tag) for tag in (Tag.XResolution, Tag.YResolution))
        return credible_resolution(scale * _ratio(across), scale * _ratio(down))
    except (TypeError, ZeroDivisionError):
        return None


def _ratio(value: Any) -> float:
    return float(value[0] / value[1] if isinstance(value, tuple) else value)
