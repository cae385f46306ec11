"""The plain preset's last level: a tile's rows under LZMA, for pictures that repeat themselves."""

import lzma
import zlib

import numpy as np

from streamcodec.container.legend import Legend
from streamcodec.errors import StreamError
from streamcodec.kernels import Array
from streamcodec.modes.labels.keys import key_type

# Bit 0 of a payload's first byte says that each byte is a difference from the pixel above, and
# bit 1 from the pixel before.
_AXES = ((), (0,), (1,), (0, 1))
_MIN_WINDOW, _MAX_WINDOW = 1 << 12, 1 << 23


def _lzma_filters(size: int) -> list[dict[str, int]]:
    window = min(max(1 << size.bit_length(), _MIN_WINDOW), _MAX_WINDOW)
    return [{"id": lzma.FILTER_LZMA1, "dict_size": window, "lc": 3, "lp": 0, "pb": 0}]


def _is_bilevel(legend: Legend) -> bool:
    return legend.dtype == "|b1" and legend.channels == 1


def packed_rows(keys: Array, legend: Legend) -> Array:
    """The bytes of C-contiguous keys, by row and by pixel. Eight bilevel pixels count as one."""
    if _is_bilevel(legend):
        return np.packbits(keys, axis=1)[..., None]
    return keys.view(np.uint8).reshape(*keys.shape, -1)[..., : legend.key_bytes]


def write_rows(keys: Array, legend: Legend) -> bytes:
    """The payload that holds a tile's keys."""
    rows = packed_rows(keys, legend)

    def differences(row_filter: int) -> bytes:
        result = rows
        for axis in _AXES[row_filter]:
            result = np.diff(result, axis=axis, prepend=np.uint8(0))
        return result.tobytes()

    # Differences hide repeats from LZMA more than from this quick trial, so they must win clearly.
    sizes = [len(zlib.compress(differences(row_filter), 1)) for row_filter in range(len(_AXES))]
    row_filter = int(np.argmin(np.multiply(sizes, (0.85, 1, 1, 1))))
    packed = lzma.compress(
        differences(row_filter), lzma.FORMAT_RAW, filters=_lzma_filters(rows.size)
    )
    return bytes([row_filter]) + packed


class RowReader:
    """Decodes that payload as it arrives."""

    def __init__(self, legend: Legend, width: int, height: int) -> None:
        self._legend, self._width, self._height = legend, width, height
        self._row = (-(-width // 8), 1) if _is_bilevel(legend) else (width, legend.key_bytes)
        self._size = height * self._row[0] * self._row[1]
        self._lzma = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=_lzma_filters(self._size))
        self._filter: int | None = None
        self._bytes, self._is_invalid = bytearray(), False

    def feed(self, data: bytes, is_whole: bool) -> None:
        """Take the next bytes. Invalid ones are an error only after the packet's check passed."""
        if self._filter is None and data:
            self._filter, data = data[0], data[1:]
            self._is_invalid = self._filter >= len(_AXES)
        if not (self._is_invalid or self._lzma.eof):
            try:
                self._bytes += self._lzma.decompress(data, self._size + 1 - len(self._bytes))
                self._is_invalid = len(self._bytes) > self._size
            except lzma.LZMAError:
                self._is_invalid = True
        if is_whole and (self._is_invalid or not self._lzma.eof or len(self._bytes) < self._size):
            raise StreamError("a plain tile does not hold its rows")

    def keys(self) -> Array:
        """The rows that have arrived whole."""
        count = 0 if self._is_invalid else len(self._bytes) * self._height // self._size
        rows = np.frombuffer(self._bytes, np.uint8, count * self._size // self._height)
        rows = rows.reshape(count, *self._row)
        for axis in _AXES[(self._filter or 0) % len(_AXES)]:
            rows = rows.cumsum(axis, np.uint8)
        kind = key_type(self._legend)
        if _is_bilevel(self._legend):
            return np.unpackbits(rows[..., 0], axis=1, count=self._width).view(kind)
        keys = np.zeros((count, self._width, kind.itemsize), np.uint8)
        keys[..., : self._row[1]] = rows
        return keys.view(kind)[..., 0]
