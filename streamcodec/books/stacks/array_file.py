"""An array that lies in a file as it would in memory, read and written a box at a time."""

from collections.abc import Iterator
from itertools import product
from math import prod
from typing import IO, Any

import numpy as np

from streamcodec.errors import ImageError
from streamcodec.images import Picture

Box = tuple[slice, ...]  # a start and a stop along every axis

_SHORTEST_RUN = 2048  # bytes. To seek for fewer takes longer than to read through the gaps
_LONGEST_RUN = 1 << 22


class ArrayFile:
    """The array begins at byte `start`. The file is not mapped, so it takes no memory."""

    def __init__(
        self,
        file: IO[bytes],
        start: int,
        shape: tuple[int, ...],
        dtype: np.dtype[Any],
        is_fortran: bool = False,
    ) -> None:
        self.shape, self.dtype = shape, dtype
        self.end = start + prod(shape) * dtype.itemsize
        self._file, self._start, self._order = file, start, -1 if is_fortran else 1

    @property
    def slowest_axes(self) -> range:
        """The axes, beginning with the one whose steps are longest in the file."""
        return range(len(self.shape))[:: self._order]

    def __getitem__(self, box: Box) -> Picture:
        sides = [side.stop - side.start for side in box][:: self._order]
        block = np.empty(sides, self.dtype)
        for place, shape, in_run, in_block in self._runs(box):
            block[in_block] = self._read(place, shape)[in_run]
        return block.transpose(self.slowest_axes)

    def __setitem__(self, box: Box, values: Picture) -> None:
        """The file must have its full length."""
        block = values.transpose(self.slowest_axes)
        for place, shape, in_run, in_block in self._runs(box):
            if (run := block[in_block]).shape != shape:
                run, own = self._read(place, shape).copy(), run
                run[in_run] = own
            self._file.seek(place)
            self._file.write(run.astype(self.dtype, copy=False).tobytes())

    def _runs(self, box: Box) -> Iterator[tuple[int, tuple[int, ...], Box, tuple[Any, ...]]]:
        """Ranges of the file that cover a box: each one's place, its shape, and what goes where."""
        shape, box = self.shape[:: self._order], box[:: self._order]
        ranges = [range(side.start, side.stop) for side in box]
        steps = [prod(shape[axis + 1 :]) * self.dtype.itemsize for axis in range(len(shape))]
        axis = max((at for at, side in enumerate(shape) if len(ranges[at]) < side), default=0)
        while axis and len(ranges[axis]) * steps[axis] < _SHORTEST_RUN:
            axis -= 1
        along, most = ranges[axis], max(_LONGEST_RUN // steps[axis], 1)
        for *outer, first in product(*ranges[:axis], along[::most]):
            count, offset = min(most, along.stop - first), first - along.start
            place = self._start + sum(map(int.__mul__, (*outer, first), steps))
            within = (index - side.start for index, side in zip(outer, box, strict=False))
            in_run = slice(None), *box[axis + 1 :]
            yield (
                place,
                (count, *shape[axis + 1 :]),
                in_run,
                (*within, slice(offset, offset + count)),
            )

    def _read(self, place: int, shape: tuple[int, ...]) -> Picture:
        self._file.seek(place)
        if len(data := self._file.read(size := prod(shape) * self.dtype.itemsize)) < size:
            raise ImageError(f"the file is too short for an array of the shape {self.shape}")
        return np.frombuffer(data, self.dtype).reshape(shape)


def block_length(array: Any, axis: int, slice_bytes: int) -> int:
    """How many slices to move at once. Across the grain of a file, each block is a pass over it."""
    is_across = isinstance(array, ArrayFile) and axis in array.slowest_axes[-2:]
    chunks = getattr(array, "chunksize", None) or getattr(array, "chunks", None)
    depth = chunks[axis] if isinstance(chunks, tuple) and isinstance(chunks[axis], int) else 1
    return max(_LONGEST_RUN * (16 if is_across else 1) // slice_bytes // depth, 1) * depth
