"""The array that a stack was made of: its shape, and how its axes make slices."""

from math import prod
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from streamcodec.container.book import Book
from streamcodec.container.book.head import PartKind
from streamcodec.container.book.metadata import pack_metadata, read_metadata
from streamcodec.container.book.parts import PackedPart
from streamcodec.errors import ImageError, OptionError, StreamError
from streamcodec.images import Picture

_MAX_AXES = 32
_FLOATS = ("<f2", "<f4", "<f8", ">f2", ">f4", ">f8")


class Volume(NamedTuple):
    """The slices are `array.transpose(axes)`, with its first `depth` axes made into one."""

    shape: tuple[int, ...]
    axes: tuple[int, ...]
    depth: int
    dtype: np.dtype[Any]  # the slices' own, or that of floats which are all whole numbers
    nifti: str = ""  # the header of the NIfTI file that held it, in base64

    @classmethod
    def along(
        cls,
        axis: int | None,
        shape: tuple[int, ...],
        dtype: np.dtype[Any],
        channels: bool | None = None,
    ) -> "Volume":
        """Slice an array along an axis. A slice has the last two of the other axes.

        With `channels`, it has the last three. By default that holds for 4 axes that end in 2 to 4.
        The default axis is the last before those of a slice.
        """
        if len(shape) < 3 or not all(shape):
            raise ImageError(f"a stack has at least 3 axes with pixels in them, not shape {shape}")
        if channels is None:
            channels = len(shape) == 4 and shape[3] in (2, 3, 4)
        axis = len(shape) - 3 - channels if axis is None else axis
        if not isinstance(axis, int | np.integer) or not -len(shape) <= axis < len(shape):
            raise OptionError(f"axis must be from 0 to {len(shape) - 1}, not {axis!r}")
        axis = int(axis) % len(shape)
        channels = channels and axis < len(shape) - 1
        others, own = [each for each in range(len(shape)) if each != axis], 2 + channels
        return cls(shape, (*others[:-own], axis, *others[-own:]), len(shape) - own, dtype)

    @classmethod
    def of_slices(cls, shape: tuple[int, ...], dtype: np.dtype[Any]) -> "Volume":
        """An array that has its slices first."""
        return cls(shape, tuple(range(len(shape))), 1, dtype)

    @classmethod
    def of_book(cls, book: Book | None, shape: tuple[int, ...], dtype: np.dtype[Any]) -> "Volume":
        """The volume of a book whose pages, as one array, have this shape and type."""
        if not (found := read_metadata(book, PartKind.VOLUME) if book else {}):
            return cls.of_slices(shape, dtype)
        sides, axes, floats = found.get("shape"), found.get("axes"), found.get("dtype")
        if (
            _are_counts(sides)
            and _are_counts(axes)
            and sorted(axes) == list(range(len(sides)))
            and (depth := len(sides) - len(shape) + 1) > 0
            and floats in (None, *_FLOATS)
            and isinstance(nifti := found.get("nifti", ""), str)
        ):
            volume = cls(tuple(sides), tuple(axes), depth, np.dtype(floats or dtype), nifti)
            if (volume.slices, *volume.slice_shape) == shape:
                return volume
        raise StreamError("the stack's volume does not fit its slices")

    @property
    def slices(self) -> int:
        return prod(self.shape[axis] for axis in self.axes[: self.depth])

    @property
    def slice_shape(self) -> tuple[int, ...]:
        return tuple(self.shape[axis] for axis in self.axes[self.depth :])

    @property
    def axis(self) -> int:
        """The axis along which one slice follows another."""
        return self.axes[self.depth - 1]

    @property
    def is_plain(self) -> bool:
        """Whether the slices tell all of this by themselves."""
        is_first = self.depth == 1 and self.axes == tuple(sorted(self.axes))
        return is_first and self.dtype.kind != "f" and not self.nifti

    def parts(self) -> list[PackedPart]:
        """What a book keeps of this."""
        floats = self.dtype.str if self.dtype.kind == "f" else ""
        fields = {"shape": self.shape, "axes": self.axes, "dtype": floats, "nifti": self.nifti}
        kept = {name: value for name, value in fields.items() if value and not self.is_plain}
        return pack_metadata(kept, PartKind.VOLUME)

    def box(self, first: int, most: int) -> tuple[slice, ...]:
        """The region of the array that holds slice `first`, and up to `most` - 1 that follow it."""
        leading = self.axes[: self.depth]
        starts = np.unravel_index(first, [self.shape[axis] for axis in leading])
        box = [slice(0, side) for side in self.shape]
        for axis, start in zip(leading, map(int, starts), strict=True):
            box[axis] = slice(
                start, min(start + (most if axis == self.axis else 1), box[axis].stop)
            )
        return tuple(box)

    def slices_of(self, block: Picture) -> Picture:
        """The slices in the values of a `box`. For a block in memory, this is a view of it."""
        return np.asarray(block.transpose(self.axes)[(0,) * (self.depth - 1)])

    def arrange(self, slices: Picture) -> Picture:
        """The array of which these are all the slices."""
        array = slices.reshape([self.shape[axis] for axis in self.axes])
        return array.transpose(np.argsort(self.axes)).astype(self.dtype, copy=False)


def _are_counts(values: Any) -> TypeGuard[list[int]]:
    is_short_list = isinstance(values, list) and len(values) <= _MAX_AXES
    return is_short_list and all(type(value) is int and 0 <= value < 2**35 for value in values)
