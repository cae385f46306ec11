"""The slices on their way to the encoder: from an array or from pictures, and all of one kind."""

import weakref
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from math import prod
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np

from streamcodec.books.stacks.array_file import ArrayFile, block_length
from streamcodec.books.stacks.volume import Volume
from streamcodec.container.book.pages import errors_of
from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.stored import Stored


class SliceSource(ABC):
    """Slices that can be read in any order, counted from 0."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.volume: Volume | None = None  # unless the slices are just pictures in a row
        self.metadata: dict[str, Any] = {}
        self.names: list[str] | None = None  # of the files, if each slice has one
        self.warnings: list[str] = []

    def __iter__(self) -> Iterator[Stored]:
        return map(self.read, range(self.count))

    def read(self, index: int) -> Stored:
        with errors_of(self.title(index)):
            return self._read(index)

    def title(self, index: int) -> str:
        """What an error calls a slice."""
        return f"slice {index} ({self.names[index]})" if self.names else f"slice {index}"

    @abstractmethod
    def _read(self, index: int) -> Stored: ...


class ArraySlices(SliceSource):
    """Those of anything that numpy's slices index. It is read a block at a time."""

    volume: Volume

    def __init__(self, array: Any, volume: Volume, palette: Picture | None = None) -> None:
        super().__init__(volume.slices)
        self.volume, self._array, self._palette = volume, array, palette
        slice_bytes = prod(volume.slice_shape) * volume.dtype.itemsize
        self._most = block_length(array, volume.axis, slice_bytes)
        self._first, self._block = 0, np.empty(0)

    def _read(self, index: int) -> Stored:
        if not 0 <= index - self._first < len(self._block):
            self._block = np.empty(0)  # its memory is free before the next needs any
            block = np.asarray(self._array[self.volume.box(index, self._most)])
            self._first, self._block = index, self.volume.slices_of(block)
        return Stored(self._block[index - self._first], self._palette)


def alike(slices: Iterable[Stored], source: SliceSource | None = None) -> Iterator[Stored]:
    """Pass slices on, and refuse by name one that differs from the first in more than its pixels.

    A palette may leave out its last colours, as some writers do with those that are not in use.
    """
    first, colours = None, np.empty((0, 4), np.uint8)
    for index, each in enumerate(slices):
        first, fault = first or _kind_of(each), None
        if (kind := _kind_of(each)) != first:
            fault = f"has {kind}, but the first has {first}"
        elif (palette := each.palette) is not None:
            if not np.array_equal(palette[: len(colours)], colours[: len(palette)]):
                fault = "has another palette than the slices before it"
            colours = max(colours, palette, key=len)
        if fault:
            title = source.title(index) if source else f"slice {index}"
            raise ImageError(f"{title} {fault}; the slices of a stack must be alike")
        yield each
    if not first:
        raise ImageError("a stack needs at least one slice")


def resliced(
    slices: Iterable[Stored], axis: int | None, sides: tuple[int, ...] = ()
) -> ArraySlices:
    """Cut the array that some slices make along another axis, by way of a temporary file.

    `sides` are those of the axes before a slice's, if there are several.
    """
    file, count = temporary_file(), 0
    for each in slices:
        file.write(each.values.tobytes())
        count += 1
    values = each.values
    shape = *(sides or [count]), *values.shape
    volume = Volume.along(axis, shape, values.dtype, channels=values.ndim > 2)
    return ArraySlices(closing(ArrayFile(file, 0, shape, values.dtype), file), volume, each.palette)


def temporary_file() -> IO[bytes]:
    return TemporaryFile()


def closing(array: ArrayFile, file: IO[bytes]) -> ArrayFile:
    """Close an array's file once the array is gone."""
    weakref.finalize(array, file.close)
    return array


def _kind_of(picture: Stored) -> str:
    height, width, *channels = picture.values.shape
    details = [f"{count} channels" for count in channels]
    details += ["a palette"] * (picture.palette is not None)
    kind = f"{width}x{height} pixels of {picture.values.dtype}"
    return " with ".join([kind, *details])
