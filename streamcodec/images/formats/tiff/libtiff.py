"""What is left to Pillow's libtiff: whole fax and JPEG pages, and codecs that tifffile lacks."""

from functools import cache
from io import BytesIO
from math import prod
from typing import Any

import numpy as np
from PIL import Image
from PIL.ExifTags import Base as Tag
from PIL.TiffImagePlugin import COMPRESSION_INFO, TiffImageFile
from tifffile import COMPRESSION, PHOTOMETRIC, PREDICTOR

from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.content import Content
from streamcodec.images.formats.pillow import read_image
from streamcodec.images.formats.tiff.tags import BYTE_CODECS, COLOUR_SPACES, bands, photometric
from streamcodec.images.ifd import HEADER_SIZE, Chain, longs, pack_directory, pack_header
from streamcodec.images.stored import Stored

JPEG = (COMPRESSION.OJPEG, COMPRESSION.JPEG)
_FAX = (2, 3, 4)  # the releases of tifffile differ on their names
_PREDICTORS = (PREDICTOR.NONE, PREDICTOR.HORIZONTAL, PREDICTOR.FLOATINGPOINT)
_SLACK = 256  # bytes; with them, no codec more than doubles a strip
# The tags from XMP's on are metadata. Pillow would turn the page by its orientation.
_PIXEL_TAGS = frozenset(range(700)) - {Tag.Orientation, Tag.SubIFDs}


def reads_page(directory: Any) -> bool:
    """libtiff reads these without imagecodecs, and alike on every machine."""
    if directory.compression in (*_FAX, COMPRESSION.THUNDERSCAN):
        return True
    if directory.compression in JPEG:
        return bool(directory.bitspersample == 8 and len(bands(directory)) == 1)
    is_known = directory.compression in BYTE_CODECS
    return photometric(directory) in COLOUR_SPACES and directory.bitspersample == 8 and is_known


def read_page(chain: Chain, directory: Any, file_size: int) -> Stored:
    """Hand Pillow one page as a classic TIFF of its own, since it takes a file only whole."""
    source, span = chain.directory(directory.offset), _data_span(directory, file_size)
    page = chain.copy(source, source.entries.keys() & _PIXEL_TAGS, span, HEADER_SIZE)
    image = TiffImageFile(BytesIO(pack_header(chain.order) + page))
    if image.size != (directory.imagewidth, directory.imagelength):  # which passed the limits
        raise ImageError("the TIFF file is damaged: it gives a page two sizes")
    stored = read_image(_allocated(image))
    if image.mode == "1" and photometric(directory) == PHOTOMETRIC.MINISWHITE:
        return stored._replace(values=~stored.values, min_is_white=True)  # Pillow has inverted it
    return stored


def _data_span(directory: Any, file_size: int) -> range:
    """The part of the file that holds all strips or tiles of a page."""
    starts = [start for start in directory.dataoffsets if start]
    if not starts or directory.compression == COMPRESSION.OJPEG:  # whose tables lie anywhere
        return range(file_size)
    if lacks_sizes(directory) or directory.compression == COMPRESSION.NONE:
        padded = max(directory.nbytes, directory.tilewidth * directory.tilelength * 4)
        return range(min(starts), min(max(starts) + 2 * padded + _SLACK, file_size))
    end = max(map(sum, zip(directory.dataoffsets, directory.databytecounts, strict=False)))
    return range(min(starts), min(end, file_size))


def can_decompress(directory: Any) -> bool:
    bits = directory.bitspersample
    is_whole = bits == 8 * directory.dtype.itemsize
    return (
        directory.compression in BYTE_CODECS
        and _has_codec(directory.compression)
        and directory.predictor in _PREDICTORS
        and directory.imagedepth == 1
        and (is_whole or (directory.dtype.kind in "bu" and isinstance(bits, int)))
    )


def lacks_sizes(directory: Any) -> bool:
    """Whether the writer has left out the size of a strip that is there. tifffile would skip it."""
    has_tag = Tag.StripByteCounts in directory.tags or Tag.TileByteCounts in directory.tags
    segments = zip(directory.dataoffsets, directory.databytecounts, strict=False)
    return not has_tag or any(start and not size for start, size in segments)


def samples(directory: Any, content: Content) -> Picture:
    """Decode as tifffile's `asarray` does with imagecodecs."""
    bits, (planes, _, height, width, count) = directory.bitspersample, directory.shaped
    rows = directory.tilelength or min(directory.rowsperstrip, height)
    columns = directory.tilewidth or width
    places = [
        (plane, top, left)
        for plane in range(planes)
        for top in range(0, height, rows)
        for left in range(0, width, columns)
    ]
    if len(directory.dataoffsets) < len(places):
        raise ImageError("the TIFF file is damaged: it lists too few strips or tiles")
    result = np.zeros(directory.shaped, directory.dtype)
    has_sizes = directory.compression != COMPRESSION.NONE and not lacks_sizes(directory)
    for index, (plane, top, left) in enumerate(places):
        if start := directory.dataoffsets[index]:  # a sparse file leaves out what is all zero
            target = result[plane, 0, top : top + rows, left : left + columns]
            shape = len(target), (columns * count * bits + 7) // 8
            size = directory.databytecounts[index] if has_sizes else 2 * prod(shape) + _SLACK
            data = _decompressed(content[start : start + size], shape, directory)
            target[:] = _unpacked(data, columns, count, directory)[:, : target.shape[1]]
    return result


@cache
def _has_codec(compression: int) -> bool:
    """Whether this build of libtiff has a codec that it may be built without."""
    if compression not in (COMPRESSION.LZMA, COMPRESSION.ZSTD):
        return True
    try:
        Image.new("L", (1, 1)).save(BytesIO(), "TIFF", compression=COMPRESSION_INFO[compression])
    except OSError:
        return False
    return True


def _decompressed(segment: bytes, shape: tuple[int, int], directory: Any) -> Picture:
    """Hand libtiff a strip or a tile as a file of its own, in which each byte is a gray pixel."""
    if directory.compression == COMPRESSION.NONE and len(segment) < prod(shape):
        raise ImageError("the TIFF file is damaged or cut short")
    tags = {
        Tag.ImageWidth: shape[1],
        Tag.ImageLength: shape[0],
        Tag.BitsPerSample: 8,
        Tag.Compression: directory.compression,
        Tag.PhotometricInterpretation: 1,
        Tag.FillOrder: directory.fillorder,
        Tag.StripOffsets: HEADER_SIZE,
        Tag.RowsPerStrip: shape[0],
        Tag.StripByteCounts: len(segment),
    }
    place = HEADER_SIZE + len(segment)
    table = pack_directory("<", {tag: longs("<", value) for tag, value in tags.items()}, place)
    file = BytesIO(pack_header("<", place) + segment + table)
    return np.asarray(_allocated(TiffImageFile(file)))


def _unpacked(data: Picture, columns: int, count: int, directory: Any) -> Picture:
    """From rows of bytes to rows of `columns` pixels, each of `count` samples."""
    dtype, bits, rows = directory.dtype, directory.bitspersample, len(data)
    if directory.predictor == PREDICTOR.FLOATINGPOINT:
        # A row holds differences of bytes: the highest of all its samples, then the next highest.
        summed = data.reshape(rows, -1, count).cumsum(axis=1, dtype=np.uint8)
        by_sample = summed.reshape(rows, dtype.itemsize, -1).transpose(0, 2, 1).copy()
        return np.asarray(by_sample.view(dtype.newbyteorder(">")).reshape(rows, columns, count))
    if bits == 8 * dtype.itemsize:
        words = data.view(f"{directory.parent.byteorder}u{dtype.itemsize}")
    else:
        digits = np.unpackbits(data, axis=1, count=columns * count * bits).reshape(rows, -1, bits)
        words = digits @ (1 << np.arange(bits, dtype=f"u{dtype.itemsize}")[::-1])
    words = words.astype(f"u{dtype.itemsize}").reshape(rows, columns, count)
    if directory.predictor == PREDICTOR.HORIZONTAL:
        words = words.cumsum(axis=1, dtype=words.dtype)
    return np.asarray(words.view(dtype))


def _allocated(image: Any) -> Any:
    """Pillow applies its size limit when it allocates a TIFF page, unless that is done."""
    if Image.MAX_IMAGE_PIXELS and image.width * image.height > Image.MAX_IMAGE_PIXELS:
        image.im = Image.new(image.mode, image.size).im
    return image
