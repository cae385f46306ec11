"""Any array of few distinct values as bytes and back, exactly: the chunk format of both codecs.

A pixel becomes the rank of its value, and each bit of the ranks one lossless stream.
"""

from math import prod
from typing import Any, cast

import msgpack
import numpy as np
from numpy.typing import NDArray

from streamcodec.decoder import decode
from streamcodec.encoder import encode
from streamcodec.errors import ImageError, StreamError


def pack_chunk(chunk: NDArray[Any]) -> bytes:
    """Encode an array of any shape. Its slices are stacked into one tall image."""
    if chunk.dtype.kind not in "biuf" or chunk.itemsize > 8:
        raise ImageError(f"a chunk holds booleans or real numbers, not {chunk.dtype}")
    bits = chunk.view(f"u{chunk.itemsize}")  # by bits, NaN equals itself and -0.0 is not 0.0
    values = np.unique(bits)
    streams = []
    if len(values) > 1:
        ranks = np.searchsorted(values, bits.reshape(_image_shape(chunk.shape)))
        planes = range((len(values) - 1).bit_length())
        streams = [encode(ranks >> plane & 1 == 1, threads=1) for plane in planes]
    return cast(bytes, msgpack.packb([chunk.dtype.str, chunk.shape, values.tobytes(), streams]))


def unpack_chunk(packed: bytes) -> NDArray[Any]:
    """Decode what `pack_chunk` wrote. A cut chunk is an error here, never a preview."""
    try:
        dtype, shape, table, streams = msgpack.unpackb(packed)
        values = np.frombuffer(table, dtype)
        if len(streams) != max(len(values) - 1, 0).bit_length():
            raise ValueError("its streams do not match its values")
        ranks = np.zeros(shape, np.min_scalar_type(len(values)))
        for plane, stream in enumerate(streams):
            ranks |= decode(stream, threads=1).reshape(shape).astype(ranks.dtype) << plane
        return np.asarray(values[ranks], dtype)
    except (ValueError, TypeError, IndexError, msgpack.UnpackException) as error:
        raise StreamError(f"the chunk is damaged or cut short ({error})") from error


def _image_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    *rows, width = (length for length in shape if length > 1)
    return prod(rows), width
