"""Files built without the libraries that read them, and the pictures to put in them."""

import struct
import zlib
from io import BytesIO

import numpy as np
import tifffile

from streamcodec.images.binarize import Binarizer
from streamcodec.images.reading import ImageFile
from tests.product.support import blobs

MASKS = [blobs(21, 35, seed) for seed in range(4)]
MASK = MASKS[0]
GRAY = np.random.default_rng(0).integers(0, 256, MASK.shape, np.uint8)
DEEP = np.random.default_rng(1).integers(0, 65536, (*MASK.shape, 4), np.uint16)


def read(content, binarize=None, mode="auto"):
    return ImageFile(content).page(1, binarize and Binarizer.parse(binarize), mode)


def pictures(content):
    file = ImageFile(content)
    return [file.page(number + 1).picture for number in range(file.page_count)]


def stored(content):
    file = ImageFile(content)
    return [file.stored(number + 1).values for number in range(file.page_count)]


def assert_same(results, expected):
    """Compare two lists of arrays, with their types."""
    assert len(results) == len(expected)
    for result, array in zip(results, expected, strict=True):
        assert result.dtype == array.dtype and np.array_equal(result, array)


def tiff(array, **settings):
    content = BytesIO()
    tifffile.imwrite(content, array, **settings)
    return content.getvalue()


def packed_tiff(values, depth):
    """Samples that end within a byte: the rows are written as bytes, and the tags then changed."""
    content = BytesIO(tiff(packed_rows(values, depth), metadata=None))
    with tifffile.TiffFile(content, mode="r+") as file:
        file.pages[0].tags["ImageWidth"].overwrite(values.shape[1])
        file.pages[0].tags["BitsPerSample"].overwrite(depth)
    return content.getvalue()


def packed_rows(values, depth):
    bits = values[..., None] >> np.arange(depth)[::-1] & 1
    return np.packbits(bits.reshape(len(values), -1), axis=1)


def png(values, depth, transparent=None):
    """Gray, gray and alpha, RGB or RGBA, by the length of the third axis."""

    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    height, width, samples = np.atleast_3d(values).shape
    rows = packed_rows(values, depth)
    key = [] if transparent is None else [b"tRNS" + np.array(transparent, ">u2").tobytes()]
    chunks = [
        b"IHDR" + struct.pack(">IIBB3x", width, height, depth, (0, 4, 2, 6)[samples - 1]),
        *key,
        b"IDAT" + zlib.compress(np.pad(rows, ((0, 0), (1, 0))).tobytes()),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks))


def netpbm(values, maximum=255, plain=False):
    height, width = values.shape[:2]
    kind = (1 if values.dtype == bool else values.ndim) + 3 * (not plain)
    head = b"P%d\n# a comment\n%d # another\n%d\n" % (kind, width, height)
    if values.dtype == bool:
        digits = "\n".join("".join("10"[int(bit)] for bit in row) for row in values)
        return head + (digits.encode() if plain else (~np.packbits(values, axis=1)).tobytes())
    raw = values.astype("u1" if maximum <= 255 else ">u2").tobytes()
    return head + b"%d\n" % maximum + (" ".join(map(str, values.flat)).encode() if plain else raw)


def xbm(white, number="0x{:02x}", name="a", word="char"):
    step = 2 if word == "short" else 1
    rows = np.packbits(~white, 1, bitorder="little")
    words = np.pad(rows, ((0, 0), (0, -rows.shape[1] % step))).view(f"<u{step}")
    sizes = f"#define {name}_width {white.shape[1]}\n#define {name}_height {len(white)}\n"
    ink = ", ".join(map(number.format, words.flat))
    return f"{sizes}static unsigned {word} {name}_bits[] = {{\n{ink} }};\n".encode()


def npy(array):
    content = BytesIO()
    np.save(content, array)
    return content.getvalue()


def npz(save=np.savez_compressed, **arrays):
    save(content := BytesIO(), **arrays)
    return content.getvalue()
