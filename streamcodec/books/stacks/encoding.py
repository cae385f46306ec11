"""From slices to a stack, a group at a time, so that memory does not grow with the slices."""

import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from io import IOBase
from itertools import chain, islice
from operator import length_hint
from os import PathLike
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageSequence

from streamcodec.books.encoding import check_file
from streamcodec.books.file import StreamFile
from streamcodec.books.stacks.slices import ArraySlices, SliceSource, alike, resliced
from streamcodec.books.stacks.volume import Volume
from streamcodec.container.book import PageRecord, pack_book
from streamcodec.container.book.head import PARTS_FORMAT
from streamcodec.container.book.metadata import pack_metadata
from streamcodec.container.book.names import pack_names
from streamcodec.container.book.pages import errors_of
from streamcodec.container.book.parts import PackedPart
from streamcodec.container.header import Header
from streamcodec.container.legend import Legend
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.tiles import usual_tile_size
from streamcodec.encoding.encoder import chosen_options
from streamcodec.errors import ImageError, OptionError
from streamcodec.images import Picture
from streamcodec.images.arrays import ConversionWarning, ImageLike, as_stored
from streamcodec.images.content import open_content
from streamcodec.images.stored import Stored
from streamcodec.options import Options
from streamcodec.parallel import usable_cores

_Path: TypeAlias = "str | PathLike[str]"
Stack: TypeAlias = "ArrayLike | Iterable[ImageLike | _Path] | Image.Image | _Path"


def encode_stack(
    slices: Stack,
    *,
    axis: int | None = None,
    metadata: Mapping[str, Any] | None = None,
    palette: ArrayLike | None = None,
    threads: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
    **options: Any,
) -> bytes:
    """Encode a mask video or a label volume exactly, each slice from those near it.

    It is an array of bool or integers, an iterable of slices, an image of nibabel, or the path of
    a folder of frames or of a TIFF, `.npy` or NIfTI file. docs/stacks.md explains the arguments.
    """
    encoder = StackEncoder(limits, options | {"threads": threads}, metadata, palette)
    return b"".join(encoder.pieces(*_source_of(slices, axis, limits)))


def write_stack(
    file: IO[bytes],
    slices: Stack,
    *,
    axis: int | None = None,
    metadata: Mapping[str, Any] | None = None,
    palette: ArrayLike | None = None,
    threads: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
    **options: Any,
) -> None:
    """Do as `encode_stack` does, into a file. Nothing is written until every slice is coded."""
    check_file("write_stack", file)
    encoder = StackEncoder(limits, options | {"threads": threads}, metadata, palette)
    for piece in encoder.pieces(*_source_of(slices, axis, limits)):
        file.write(piece)


class StackEncoder:
    """Its arguments are checked at once, before any slice is read."""

    def __init__(
        self,
        limits: Limits,
        options: dict[str, Any],
        metadata: Mapping[str, Any] | None = None,
        palette: ArrayLike | None = None,
    ) -> None:
        self._options = _checked(chosen_options(options))
        pack_metadata(metadata)
        self._limits, self._metadata = limits, dict(metadata or {})
        self._palette = None if palette is None else _as_palette(palette)

    def pieces(
        self, slices: Iterable[Stored], source: SliceSource | None, keeps_names: bool = False
    ) -> Iterator[bytes]:
        """A stack in pieces. `source` is where the slices come from, unless that is an iterable."""
        from streamcodec.modes.stack import group_size

        parts = list(self._parts(source, keeps_names))
        length = source.count if source else length_hint(slices)
        labels = self._labels(alike(slices, source), source)
        first = next(labels)
        group = group_size(first.values.shape, first.values.dtype, length)
        groups = _groups(chain([first], labels), group)
        return pack_book(self._records(groups, self._settings(first)), parts, group)

    def _parts(self, source: SliceSource | None, keeps_names: bool) -> Iterator[PackedPart]:
        yield from pack_metadata((source.metadata if source else {}) | self._metadata)
        if source and (volume := source.volume):
            is_moved = self._metadata.keys() & {"affine", "spacing"}
            yield from (volume._replace(nifti="") if is_moved else volume).parts()
        if keeps_names:
            if not (source and source.names):
                raise OptionError("only frames that are files of their own have names to keep")
            yield from pack_names(source.names)

    def _labels(self, slices: Iterator[Stored], source: SliceSource | None) -> Iterator[Stored]:
        """Floats pass only if a volume says how to give them back, and if they are whole."""
        takes_floats, warned = bool(source and source.volume), set[str]()
        for index, each in enumerate(slices):
            self._limits.check_pages(index + 1)
            for text in {
                *filter(None, [each.warning, *(source.warnings if source else ())])
            } - warned:
                warnings.warn(text, ConversionWarning, stacklevel=2)
                warned.add(text)
            if each.values.dtype.kind == "f":
                with errors_of(source.title(index) if source else f"slice {index}"):
                    each = each._replace(values=_whole(each.values, takes_floats))
            yield each if self._palette is None else each._replace(palette=self._palette)

    def _settings(self, first: Stored) -> dict[str, Any]:
        values = first.values
        if first.palette is not None and (values.dtype != np.uint8 or values.ndim > 2):
            raise OptionError(
                f"a palette is for slices of one uint8 a pixel, not of {values.dtype}"
            )
        height, width = values.shape[:2]
        tile_size = self._options.tile_size or usual_tile_size(width * height)
        header = Header(width, height, "labels", tile_size=tile_size)
        self._limits.check(replace(header, legend=Legend(values.dtype.str, values[0, 0].size)))
        return {"tile_size": tile_size, "dpi": self._options.dpi or first.dpi}

    def _records(self, groups: Iterator[Stored], settings: dict[str, Any]) -> Iterator[PageRecord]:
        """One group is gathered while one for each thread is coded."""
        from streamcodec.modes.stack import encode_group

        def code(group: Stored) -> PageRecord:
            return PageRecord(encode_group(group.values, palette=group.palette, **settings))

        if (workers := self._options.threads or usable_cores()) == 1:
            yield from map(code, groups)
            return
        pool, pending = ThreadPoolExecutor(workers), deque[Future[PageRecord]]()
        try:
            for group in groups:
                pending.append(pool.submit(code, group))
                del group
                if len(pending) > workers:
                    yield pending.popleft().result()
            yield from (each.result() for each in pending)
        finally:
            pool.shutdown(cancel_futures=True)


def _source_of(
    slices: Any, axis: int | None, limits: Limits
) -> tuple[Iterable[Stored], SliceSource | None]:
    source: SliceSource
    if _is_path(slices) or _are_paths(slices) or _is_nibabel_image(slices):
        source = _file_slices(slices, axis, limits)
    elif isinstance(getattr(slices, "dtype", None), np.dtype) and slices.dtype != object:
        if slices.dtype.kind not in "biu":
            raise _no_labels(slices.dtype)
        palette = slices.palette() if isinstance(slices, StreamFile) else None
        volume = Volume.along(axis, tuple(slices.shape), slices.dtype)
        source = ArraySlices(slices, volume, palette)
    else:
        pictures = _Pictures(slices, limits)
        if axis in (None, 0):
            return pictures, None
        source = resliced(alike(pictures), axis)
    limits.check_pages(source.count)
    return source, source


def _file_slices(given: Any, axis: int | None, limits: Limits) -> SliceSource:
    from streamcodec.books.stacks import files

    if _is_nibabel_image(given):
        return files.file_slices(given.to_bytes(), limits, axis)
    if _are_paths(given):
        return files.frame_slices(list(map(Path, given)), limits, axis)
    if (path := Path(given)).is_dir():
        return files.frame_slices(files.frames_in(path), limits, axis)
    return files.file_slices(open_content(path), limits, axis)


def _is_path(given: object) -> bool:
    return isinstance(given, str | PathLike)


def _are_paths(given: object) -> bool:
    return isinstance(given, list | tuple) and bool(given) and all(map(_is_path, given))


def _is_nibabel_image(given: object) -> bool:
    return hasattr(given, "dataobj") and hasattr(given, "to_bytes")


class _Pictures:
    """The slices of an iterable or the frames of a Pillow image, which are read once."""

    def __init__(self, slices: Any, limits: Limits) -> None:
        if isinstance(slices, Image.Image):
            slices = ImageSequence.Iterator(slices)
        elif isinstance(slices, bytes | Mapping | IOBase) or not isinstance(slices, Iterable):
            kind = type(slices).__name__
            raise ImageError(f"a stack is an array, an iterable of slices or a path, not {kind}")
        self._slices = slices
        limits.check_pages(length_hint(slices))

    def __length_hint__(self) -> int:
        return length_hint(self._slices)

    def __iter__(self) -> Iterator[Stored]:
        for index, each in enumerate(self._slices):
            with errors_of(f"slice {index}"):
                picture = as_stored(each)
            yield picture


def _groups(slices: Iterator[Stored], size: int) -> Iterator[Stored]:
    """Each slice is copied at once, since an iterator may hand over the same array again."""
    for first in slices:
        values = np.empty((size, *first.values.shape), first.values.dtype)
        palette, filled = first.palette, 0
        for each in chain([first], islice(slices, size - 1)):
            values[filled], filled = each.values, filled + 1
            if palette is not None and each.palette is not None:
                palette = max(palette, each.palette, key=len)
        yield Stored(values[:filled], palette)


def _whole(values: Picture, takes_floats: bool) -> Picture:
    if not takes_floats:
        raise _no_labels(values.dtype)
    with np.errstate(invalid="ignore"):
        labels = values.astype(np.int32)
    if len(others := values[labels != values]):
        raise ImageError(
            f"a stack holds whole numbers of up to 32 bits as floats, unlike {others[0]}"
        )
    return labels


def _no_labels(dtype: np.dtype[Any]) -> ImageError:
    return ImageError(
        f"a stack holds booleans or whole numbers, not {dtype}; convert it to an integer type"
    )


def _as_palette(colours: ArrayLike) -> Picture:
    try:
        rows = np.asarray(colours)
    except ValueError:
        rows = np.empty(0)
    fits = rows.shape[1:] in ((3,), (4,)) and 0 < len(rows) <= 256 and rows.dtype.kind in "iu"
    if not (fits and 0 <= rows.min() <= rows.max() <= 255):
        raise OptionError("a palette has up to 256 rows of R, G, B and maybe A, each from 0 to 255")
    return np.pad(rows.astype(np.uint8), ((0, 0), (0, 4 - rows.shape[1])), constant_values=255)


def _checked(options: Options) -> Options:
    options.allow_only((), "a stack, which is always exact")
    if options.mode not in ("auto", "exact", "labels") or options.preset not in (
        "default",
        "stack",
    ):
        raise OptionError("a stack is always in label mode; leave out the mode and the preset")
    if options.highest_format < PARTS_FORMAT:
        raise OptionError(f"format {options.format} has no stacks; make a book in label mode")
    return options
