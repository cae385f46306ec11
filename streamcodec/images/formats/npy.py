"""An array that numpy has saved. Nothing in it is ever unpickled."""

from collections.abc import Callable
from io import BytesIO
from math import prod

import numpy as np
from numpy.lib import format as npy

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.content import Content
from streamcodec.images.formats import NoImageError
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.stored import Stored

HEAD_SIZE = 10_240  # numpy refuses a longer header
_MAX_BANDS = 16


class SavedArray:
    """The last two axes are a page, unless the last is so short that it holds colours or bands."""

    def __init__(self, head: bytes, file_size: int, limits: Limits) -> None:
        file = BytesIO(head)
        is_first = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(file)
        if dtype.kind not in "biuf":
            raise NoImageError(f"an image is an array of real numbers, not of {dtype}")
        if len(shape) < 2 or min(shape) < 1:
            raise NoImageError(f"an image has rows and columns, unlike an array of shape {shape}")
        self.end = file.tell() + prod(shape) * dtype.itemsize
        if self.end > file_size:
            raise ImageError(f"the file is too short for an array of the shape {shape}")
        has_channels = len(shape) > 2 and shape[-1] < min(_MAX_BANDS + 1, *shape[-3:-1])
        is_colour = shape[-1] in (3, 4) and (dtype.kind == "f" or dtype.str[1:] in ("u1", "u2"))
        axes = 3 if has_channels else 2
        self._bands = shape[-1] if has_channels and not is_colour else 0
        self.pages = prod(shape[:-axes]) * max(self._bands, 1)
        height, width, *_ = shape[-axes:]
        check_size(width, height, limits)
        # A block is what must be read to get at a page: its bands, or in Fortran's order all pages.
        self._shape, self._stack = (shape, shape[:-axes]) if is_fortran else (shape[-axes:], ())
        self.block_pixels = prod(self._shape) // (shape[-1] if has_channels and is_colour else 1)
        self._start, self._dtype, self._is_fortran = file.tell(), dtype, is_fortran
        self._block: tuple[int, Picture] | None = None  # the last one, by its number

    def page(self, index: int, read: Callable[[slice], bytes]) -> Picture:
        """`read` returns a slice of the file."""
        plane, band = divmod(index, max(self._bands, 1))
        number, within = divmod(plane, prod(self._stack))
        if not self._block or self._block[0] != number:
            self._block, size = None, prod(self._shape) * self._dtype.itemsize
            start = self._start + number * size
            block = np.frombuffer(read(slice(start, start + size)), self._dtype)
            self._block = number, block.reshape(self._shape, order="F" if self._is_fortran else "C")
        values: Picture = self._block[1][np.unravel_index(within, self._stack)]
        values = values[..., band] if self._bands else values
        return values.astype(values.dtype.newbyteorder("="), copy=False)

    def release(self) -> None:
        self._block = None


class Reader:
    def __init__(self, content: Content, limits: Limits) -> None:
        self._content, self._array = content, SavedArray(content[:HEAD_SIZE], len(content), limits)

    def __len__(self) -> int:
        return self._array.pages

    def read(self, index: int) -> Stored:
        return Stored(self._array.page(index, self._content.__getitem__))
