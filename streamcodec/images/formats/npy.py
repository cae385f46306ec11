"""An array that numpy has saved. Nothing in it is ever unpickled."""

from io import BytesIO
from math import prod

import numpy as np
from numpy.lib import format as npy

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError
from streamcodec.images.formats import NoImageError
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.stored import Stored

_MOST_BANDS = 16


class Reader:
    """The last two axes are a page, unless the last is so short that it holds colours or bands."""

    def __init__(self, content: bytes, limits: Limits) -> None:
        file = BytesIO(content)
        is_first = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(file)
        if dtype.kind not in "biuf":
            raise NoImageError(f"an image is an array of real numbers, not of {dtype}")
        if len(shape) < 2 or min(shape) < 1:
            raise NoImageError(f"an image has rows and columns, unlike an array of shape {shape}")
        if file.tell() + prod(shape) * dtype.itemsize > len(content):
            raise ImageError(f"the file is too short for an array of the shape {shape}")
        values = np.frombuffer(content, dtype, prod(shape), file.tell())
        values = values.reshape(shape, order="F" if is_fortran else "C")
        page_axes = 2
        if len(shape) > 2 and shape[-1] < min(_MOST_BANDS + 1, *shape[-3:-1]):
            if shape[-1] in (3, 4) and (dtype.kind == "f" or dtype.str[1:] in ("u1", "u2")):
                page_axes = 3
            else:
                values = np.moveaxis(values, -1, -3)
        self._values, self._stack = values, values.shape[:-page_axes]
        height, width, *_ = values.shape[-page_axes:]
        check_size(width, height, limits)

    def __len__(self) -> int:
        return prod(self._stack)

    def read(self, index: int) -> Stored:
        values = self._values[np.unravel_index(index, self._stack)]
        return Stored(values.astype(values.dtype.newbyteorder("="), copy=False))
