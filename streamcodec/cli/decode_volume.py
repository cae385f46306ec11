"""`streamcodec decode` of a stack into one file, in which lost slices keep their places."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import inf
from typing import Any, NamedTuple

import numpy as np

import streamcodec
from streamcodec.books.stacks.volume import Volume
from streamcodec.books.stacks.writing import write_volume
from streamcodec.cli import arguments as shared
from streamcodec.cli.files import Output
from streamcodec.cli.inputs import StreamInput
from streamcodec.cli.messages import display_name, explain, log, progress_bar
from streamcodec.container.book.pages import extend_runs, name_pages
from streamcodec.container.header import Header, read_header
from streamcodec.container.tiles import Region
from streamcodec.decoding.decoder import window_of
from streamcodec.errors import (
    DamagedError,
    LimitError,
    StreamError,
    TruncatedError,
    UnsupportedError,
)
from streamcodec.images import Picture
from streamcodec.images.stored import Stored
from streamcodec.parallel import map_tiles, usable_cores


class _DecodedGroup(NamedTuple):
    pages: range
    slices: Picture | None = None
    is_preview: bool = False
    error: StreamError | None = None


def decode_volume(
    stack: StreamInput, suffix: str, output: Output, arguments: argparse.Namespace
) -> str:
    """Write every slice that can be read. Return "whole", "preview" or "failed"."""
    decoder = _VolumeDecoder(stack, arguments)
    with output.seekable() as file, progress_bar(arguments.quiet) as bar:
        slices = bar.track(decoder.slices(), stack.page_count, description="decoding")
        write_volume(file, suffix, iter(slices), decoder.volume, decoder.metadata)
    return decoder.report()


class _VolumeDecoder:
    def __init__(self, stack: StreamInput, arguments: argparse.Namespace) -> None:
        assert stack.book
        self._stack, self._book, self._arguments = stack, stack.book, arguments
        self._file, self._limits = stack.sequence, shared.limits(arguments)
        self._previews: list[range] = []
        self._missing: list[range] = []
        self._has_failed = False
        self.volume = Volume.of_slices(self._file.shape, self._file.dtype)
        self.metadata: dict[str, Any] = {}
        with self._going_on("the slices are written one after another"):
            self.volume = stack.volume
        with self._going_on("it is left out"):
            self.metadata = self._file.metadata
        count, height, width, *channels = self._file.shape
        self._window = window_of(Header(width, height, "labels"), arguments.region)
        if self._window != Region(0, 0, width, height):  # which the geometry does not describe
            shape = count, self._window.height, self._window.width, *channels
            self.volume, self.metadata = Volume.of_slices(shape, self._file.dtype), {}

    def slices(self) -> Iterator[Stored]:
        """All slices. As many groups as there are threads are decoded at once."""
        starts, threads = self._book.group_starts, self._arguments.threads or usable_cores()
        described = self._described()
        for at in range(0, len(starts), threads):
            for group in map_tiles(self._decode, starts[at : at + threads], threads):
                for values in self._slices_of(group):
                    yield described._replace(values=values[self._window.slices])
            del group, values

    def report(self) -> str:
        name = display_name(self._stack.name)
        for pages in self._previews:
            log.warning("%s: %s: only a preview, as a group is cut", name, name_pages(pages))
        for pages in self._missing:
            log.error("%s: %s: left as zeros, as the stack is cut", name, name_pages(pages))
        has_failed = self._has_failed or self._missing
        return "failed" if has_failed else "preview" if self._previews else "whole"

    @contextmanager
    def _going_on(self, outcome: str) -> Iterator[None]:
        try:
            yield
        except DamagedError as error:
            self._fail(error, outcome)

    def _fail(self, error: StreamError, outcome: str) -> None:
        cause = explain(error).partition("; ")[0]
        log.error("%s: %s; %s", display_name(self._stack.name), cause, outcome)
        self._has_failed = True

    def _described(self) -> Stored:
        """The resolution, and the palette of the group that has the longest one."""
        headers = {}
        for page in self._book.group_starts[: self._stack.size // self._book.head.entry_size]:
            with suppress(StreamError):
                if found := read_header(self._book.page_start(page)):
                    headers[page] = found[0]
        colours = {page: each.legend.colours for page, each in headers.items() if each.legend}
        for page in sorted(colours, key=colours.__getitem__, reverse=True):
            with suppress(StreamError):
                limits, stream = self._book.page_limits(page), self._book.record(page).stream
                palette = streamcodec.palette(stream, limits=limits) if colours[page] else None
                return Stored(np.empty(0), palette, dpi=headers[page].dpi)
        return Stored(np.empty(0))

    def _decode(self, first: int) -> _DecodedGroup:
        pages = self._book.group_of(first)
        try:
            with self._stack.open_page(first) as stream:
                cut = streamcodec.truncate(stream, self._arguments.level, limits=self._limits)
                is_whole = streamcodec.info(cut, limits=self._limits).complete
            if is_whole and len(cut) == len(stream):
                return _DecodedGroup(pages, self._file[first - 1 : pages.stop - 1])
            return _DecodedGroup(pages, np.stack([*map(self._preview, pages)]), not is_whole)
        except (LimitError, UnsupportedError):
            raise
        except StreamError as error:
            # Zeros take time too, and no byte of the stream would pay for them.
            if self._limits.max_seconds < inf:
                raise
            return _DecodedGroup(pages, error=error)

    def _preview(self, page: int) -> Picture:
        level, smooth = self._arguments.level, self._arguments.smooth
        with self._stack.open_page(page) as stream:
            limits = self._book.page_limits(page)
            picture = streamcodec.decode(stream, level, smooth, threads=1, limits=limits)
            if (picture.shape, picture.dtype) != (self._file.shape[1:], self._file.dtype):
                raise StreamError("the group differs from the others in size or type")
        return picture

    def _slices_of(self, group: _DecodedGroup) -> Picture:
        if group.is_preview:
            extend_runs(self._previews, group.pages)
        if isinstance(group.error, TruncatedError):
            extend_runs(self._missing, group.pages)
        elif group.error:
            self._fail(group.error, "left as zeros")
        if group.slices is not None:
            return group.slices
        zero = np.zeros((), self._file.dtype)
        return np.broadcast_to(zero, (len(group.pages), *self._file.shape[1:]))
