"""Between a label map's values and its keys: one number a pixel, as narrow as the values allow."""

from typing import Any

import numpy as np

from streamcodec.container.legend import KEY_BYTES, Legend
from streamcodec.errors import ImageError
from streamcodec.kernels import Array

_SAMPLED = 16  # pixels along each side, among which the background is the commonest


def key_type(legend: Legend) -> np.dtype[Any]:
    """The signed type in which kernels hold the keys."""
    return np.dtype(f"<i{1 << (legend.key_bytes - 1).bit_length()}")


def signed_key(legend: Legend, key: int) -> int:
    """A key as its `key_type` reads it."""
    return int.from_bytes(key.to_bytes(key_type(legend).itemsize, "little"), "little", signed=True)


def _sample_type(legend: Legend) -> str:
    return f"<{'i' if 'i' in legend.dtype else 'u'}{legend.sample_bytes}"


def legend_of(values: Array, colours: int = 0, is_stack: bool = False) -> Legend:
    """Describe a map of shape (height, width) or (height, width, channels), or a stack of such."""
    if values.dtype.kind not in "biu":
        raise ImageError(
            f"labels are whole numbers, and this image holds {values.dtype.name}; "
            "convert it to an integer type, or choose gray mode"
        )
    channels, size = values.shape[-1] if values.ndim == 3 + is_stack else 1, 1
    if values.itemsize > 1:
        least = int(values.min()) if values.dtype.kind == "i" else 0
        bits = max(int(values.max()), ~least, 0).bit_length() + (values.dtype.kind == "i")
        size = next(size for size in (1, 2, 4, 8) if bits <= 8 * size)
    if channels * size > KEY_BYTES:
        raise ImageError(
            f"a label has at most {8 * KEY_BYTES} bits, and these have {channels} channels of "
            f"{8 * size}; encode each channel by itself"
        )
    legend = Legend(values.dtype.str, channels, size, 0, colours)
    spread = (slice(None, None, -(-side // _SAMPLED)) for side in values.shape[: 2 + is_stack])
    sample = values[tuple(spread)]
    sample = np.concatenate(sample) if is_stack else sample
    keys, counts = np.unique(as_keys(sample, legend), return_counts=True)
    background = int(keys[counts.argmax()]) % 256**legend.key_bytes
    return Legend(legend.dtype, channels, size, background, colours)


def as_keys(values: Array, legend: Legend) -> Array:
    """The keys of some values, C-contiguous. They share the values' memory where they can."""
    kind = key_type(legend)
    if values.dtype == bool:
        values = np.not_equal(values.view(np.uint8), 0)  # Pillow's True is the byte 255
    if legend.channels != 3:
        keys = np.ascontiguousarray(values, _sample_type(legend)).view(kind)
        return keys.reshape(values.shape[:2])
    # Each key is read with the first sample of the next pixel, which the mask drops.
    samples = np.empty(values.size + 1, _sample_type(legend))
    samples[:-1].reshape(values.shape)[:] = values
    overlapping: Array = np.ndarray(values.size // 3, kind, samples, strides=legend.key_bytes)
    return np.asarray(overlapping & 256**legend.key_bytes - 1).reshape(values.shape[:2])


def put_values(picture: Array, keys: Array, legend: Legend) -> None:
    """Fill `picture` with the values of keys whose rows are contiguous."""
    samples = keys.view(_sample_type(legend))
    if legend.channels == 1:
        picture[:] = samples
    elif legend.channels == 3:  # a channel at a time is several times as quick
        for channel in range(3):
            picture[..., channel] = samples[:, channel::4]
    else:
        picture[:] = samples.reshape(picture.shape)
