"""Any array of few distinct values as bytes and back, exactly: the chunk format of both codecs.

A chunk of more than two values is one stream in label mode, and has no table of values. In any
other, and in format 1, a pixel becomes the rank of its value, and each bit of the ranks a stream.
On request, a chunk of at least three axes is a stack instead, unless it has only one value.
"""

from collections.abc import Sequence
from math import prod
from typing import Any, cast

import msgpack
import numpy as np
from numpy.typing import NDArray

from streamcodec.books.file import open as open_stream
from streamcodec.books.stacks.encoding import encode_stack
from streamcodec.container.book import is_book
from streamcodec.container.book.head import PARTS_FORMAT
from streamcodec.container.info import info
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.tiles import DEFAULT_TILE_SIZE, TILE_SIZES
from streamcodec.decoding.decoder import decode
from streamcodec.encoding.encoder import encode
from streamcodec.errors import ImageError, OptionError, StreamError
from streamcodec.options import Options

_MAX_TILES = 1024  # of the default size, along one side
# These leave room for a single row, and for a stack of tiny slices.
_LIMITS = Limits(max_tiles=DEFAULT_LIMITS.max_pixels // TILE_SIZES[-1] + 1, max_pages=2**32)
_EDGE_COST = 0.25  # of the end of a row or a column, in changes of value
_CLEAR_GAIN = 0.75  # another order of the axes must leave at most this share of the changes


def checked_settings(format: int | None, stack: bool) -> tuple[int | None, bool]:
    """A codec's configuration, in plain types."""
    options = Options(format=format)
    if stack not in (True, False):
        raise OptionError(f"stack must be True or False, not {stack!r}")
    if stack and options.highest_format < PARTS_FORMAT:
        raise OptionError(f"format {format} has no stacks; leave out the format")
    return options.format, bool(stack)


def pack_chunk(chunk: NDArray[Any], format: int | None = None, stack: bool = False) -> bytes:
    """Encode an array of any shape. Its slices become a stack, or else one tall image."""
    if chunk.dtype.kind not in "biuf" or chunk.itemsize > 8:
        raise ImageError(f"a chunk holds booleans or real numbers, not {chunk.dtype}")
    bits = chunk.view(_bits_type(chunk.dtype))  # by bits, NaN equals itself and -0.0 is not 0.0
    is_stack = stack and np.squeeze(bits).ndim > 2 and bits.min() != bits.max()
    is_labelled = is_stack or (format != 1 and _has_three_values(bits))
    values = np.empty(0, bits.dtype) if is_labelled else np.unique(bits.view(f"u{bits.itemsize}"))
    streams, axes = [], None
    if is_stack:
        axes = _slices_first(bits)
        slices = np.squeeze(bits.transpose(axes) if axes else bits)
        streams = [encode_stack(slices.reshape(-1, *slices.shape[-2:]), threads=1, limits=_LIMITS)]
    elif is_labelled or len(values) > 1:
        axes = None if format == 1 else _slices_first(bits)
        image = _as_image(bits.transpose(axes) if axes else bits)
        is_long = max(image.shape) > _MAX_TILES * DEFAULT_TILE_SIZE
        tile_size = TILE_SIZES[-1] if is_long else None
        options: dict[str, Any] = {"format": format, "tile_size": tile_size, "limits": _LIMITS}
        if is_labelled:
            streams = [encode(image, "labels", threads=1, **options)]
        else:
            ranks = np.searchsorted(values, image.view(values.dtype))
            planes = range((len(values) - 1).bit_length())
            streams = [encode(ranks >> plane & 1 == 1, threads=1, **options) for plane in planes]
    parts = [chunk.dtype.str, chunk.shape, values.tobytes(), streams]
    return cast(bytes, msgpack.packb([*parts, axes] if axes else parts))


def unpack_chunk(packed: bytes) -> NDArray[Any]:
    """Decode what `pack_chunk` wrote. A cut chunk is an error here, never a preview."""
    try:
        dtype, shape, table, streams, *more = msgpack.unpackb(packed)
        (axes,) = more or [range(len(shape))]
        if not table and len(streams) == 1:
            return _unpack_labels(streams[0], np.dtype(dtype), shape, axes)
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


def _unpack_labels(
    stream: bytes, dtype: np.dtype[Any], shape: list[int], axes: Sequence[int]
) -> NDArray[Any]:
    if is_book(stream):
        slices = open_stream(stream, threads=1, limits=_LIMITS)
        if not slices.is_stack or prod(slices.shape) != prod(shape):
            raise ValueError("its stack does not match its shape")
        image = np.asarray(slices)
    else:
        image = decode(stream, threads=1, limits=_LIMITS)
    if image.dtype != _bits_type(dtype) or not info(stream, limits=_LIMITS).complete:
        raise ValueError("its stream does not match its type, or does not end")
    stacked = image.view(dtype).reshape([shape[axis] for axis in axes])
    return np.ascontiguousarray(stacked.transpose(np.argsort(axes)))


def _bits_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The type itself if it is an integer's, and else an unsigned one of its size."""
    return dtype if dtype.kind in "iu" else np.dtype(dtype.str.replace(dtype.kind, "u"))


def _has_three_values(bits: NDArray[Any]) -> bool:
    return bits.size > 2 and bool(((bits != bits.min()) & (bits != bits.max())).any())


def _slices_first(bits: NDArray[Any]) -> list[int] | None:
    """An order of the axes that ends in the two smoothest, unless the last two will do."""
    axes = [axis for axis, length in enumerate(bits.shape) if length > 1]
    if len(axes) < 3:
        return None

    def change_rate(axis: int) -> float:
        along = np.moveaxis(bits, axis, 0)
        changes = int(np.count_nonzero(along[1:] != along[:-1]))
        return changes / bits.size + _EDGE_COST / len(along)

    costs = {axis: change_rate(axis) for axis in axes}
    best = sorted(sorted(axes, key=costs.__getitem__)[:2])
    if sum(costs[axis] for axis in best) > _CLEAR_GAIN * sum(costs[axis] for axis in axes[-2:]):
        return None
    return [*(axis for axis in range(bits.ndim) if axis not in best), *best]


def _as_image(chunk: NDArray[Any]) -> NDArray[Any]:
    *rows, width = (length for length in chunk.shape if length > 1)
    return chunk.reshape(prod(rows), width)
