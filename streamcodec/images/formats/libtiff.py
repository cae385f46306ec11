"""What is left to Pillow's libtiff: whole fax and JPEG pages, and codecs that tifffile lacks."""

import struct
from functools import cache
from io import BytesIO
from math import prod
from typing import Any

import numpy as np
from PIL import Image
from PIL.ExifTags import Base as Tag
from PIL.TiffImagePlugin import COMPRESSION_INFO, TiffImageFile
from tifffile import COMPRESSION, PREDICTOR

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.formats.pillow import read_image
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.mapped import Content, as_file
from streamcodec.images.stored import Stored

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
_PREDICTORS = (PREDICTOR.NONE, PREDICTOR.HORIZONTAL, PREDICTOR.FLOATINGPOINT)
_LONG = 4
_SLACK = 256  # bytes; with them, no codec more than doubles a strip


class Pages:
    """Opens any directory as if it were the first, since Pillow may not know those before it."""

    def __init__(self, content: Content, limits: Limits) -> None:
        self._file, self._limits = as_file(content), limits
        self._order = "<" if content[:2] == b"II" else ">"

    def read(self, offset: int, is_big: bool) -> Stored:
        self._file.seek(8 if is_big else 4)
        self._file.write(struct.pack(self._order + ("Q" if is_big else "I"), offset))
        self._file.seek(0)
        image = TiffImageFile(self._file)
        check_size(*image.size, self._limits)
        return read_image(_allocated(image))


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
    tags = {
        Tag.ImageWidth: shape[1],
        Tag.ImageLength: shape[0],
        Tag.BitsPerSample: 8,
        Tag.Compression: directory.compression,
        Tag.PhotometricInterpretation: 1,
        Tag.FillOrder: directory.fillorder,
        Tag.StripOffsets: 8,
        Tag.RowsPerStrip: shape[0],
        Tag.StripByteCounts: len(segment),
    }
    if directory.compression == COMPRESSION.NONE and len(segment) < prod(shape):
        raise ImageError("the TIFF file is damaged or cut short")
    entries = b"".join(struct.pack("<HHII", tag, _LONG, 1, value) for tag, value in tags.items())
    head = struct.pack("<4sI", b"II*\0", 8 + len(segment))
    file = BytesIO(head + segment + struct.pack("<H", len(tags)) + entries + bytes(4))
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
        stored_size = image.tag_v2[Tag.ImageWidth], image.tag_v2[Tag.ImageLength]
        image.im = Image.new(image.mode, stored_size).im
    return image
