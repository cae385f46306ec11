"""Any array of few distinct values as bytes and back, exactly: the chunk format of both codecs.

A pixel becomes the rank of its value, and each bit of the ranks one lossless stream.
"""

from math import prod
from typing import Any, cast

import msgpack
import numpy as np
from numpy.typing import NDArray

from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.tiles import DEFAULT_TILE_SIZE, TILE_SIZES
from streamcodec.decoder import decode
from streamcodec.encoder import encode
from streamcodec.errors import ImageError, StreamError

_MOST_USUAL_TILES = 1024  # along one side
_LIMITS = Limits(max_tiles=DEFAULT_LIMITS.max_pixels // TILE_SIZES[-1] + 1)  # for a single row
_EDGE_COST = 0.25  # of the end of a row or a column, in changes of value
_CLEAR_GAIN = 0.75


def pack_chunk(chunk: NDArray[Any], format: int | None = None) -> bytes:
    """Encode an array of any shape. Its slices are stacked into one tall image."""
    if chunk.dtype.kind not in "biuf" or chunk.itemsize > 8:
        raise ImageError(f"a chunk holds booleans or real numbers, not {chunk.dtype}")
    bits = chunk.view(f"u{chunk.itemsize}")  # by bits, NaN equals itself and -0.0 is not 0.0
    values = np.unique(bits)
    streams, axes = [], None
    if len(values) > 1:
        axes = None if format == 1 else _slices_first(bits)
        image = _as_image(bits.transpose(axes) if axes else bits)
        is_long = max(image.shape) > _MOST_USUAL_TILES * DEFAULT_TILE_SIZE
        tile_size = TILE_SIZES[-1] if is_long else None
        options: dict[str, Any] = {"format": format, "tile_size": tile_size, "limits": _LIMITS}
        ranks = np.searchsorted(values, image)
        planes = range((len(values) - 1).bit_length())
        streams = [encode(ranks >> plane & 1 == 1, threads=1, **options) for plane in planes]
    parts = [chunk.dtype.str, chunk.shape, values.tobytes(), streams]
    return cast(bytes, msgpack.packb([*parts, axes] if axes else parts))


def unpack_chunk(packed: bytes) -> NDArray[Any]:
    """Decode what `pack_chunk` wrote. A cut chunk is an error here, never a preview."""
    try:
        dtype, shape, table, streams, *more = msgpack.unpackb(packed)
        (axes,) = more or [range(len(shape))]
        values = np.frombuffer(table, dtype)
        if len(streams) != max(len(values) - 1, 0).bit_length():
            raise ValueError("its streams do not match its values")
        ranks = np.zeros(shape, np.min_scalar_type(len(values)))
        stacked = ranks.transpose(axes)
        for plane, stream in enumerate(streams):
            bits = decode(stream, threads=1, limits=_LIMITS).reshape(stacked.shape)
            stacked |= bits.astype(ranks.dtype) << plane
        return np.asarray(values[ranks], dtype)
    except (ValueError, TypeError, IndexError, msgpack.UnpackException) as error:
        raise StreamError(f"the chunk is damaged or cut short ({error})") from error


def _slices_first(bits: NDArray[Any]) -> list[int] | None:
    """An order of the axes that ends in the two smoothest, unless the last two will do."""
    axes = [axis for axis, length in enumerate(bits.shape) if length > 1]
    if len(axes) < 3:
        return None

    def roughness(axis: int) -> float:
        along = np.moveaxis(bits, axis, 0)
        changes = int(np.count_nonzero(along[1:] != along[:-1]))
        return changes / bits.size + _EDGE_COST / len(along)

    costs = {axis: roughness(axis) for axis in axes}
    best = sorted(sorted(axes, key=costs.__getitem__)[:2])
    if sum(costs[axis] for axis in best) > _CLEAR_GAIN * sum(costs[axis] for axis in axes[-2:]):
        return None
    return [*(axis for axis in range(bits.ndim) if axis not in best), *best]


def _as_image(chunk: NDArray[Any]) -> NDArray[Any]:
    *rows, width = (length for length in chunk.shape if length > 1)
    return chunk.reshape(prod(rows), width)
