"""The work of `streamcodec verify`: each page of a source against its page of a stream."""

import argparse
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import streamcodec
from streamcodec.cli import arguments as shared
from streamcodec.cli import folders
from streamcodec.cli.equivalence import Match, match
from streamcodec.cli.files import PIPE, is_folder, numbered
from streamcodec.cli.inputs import Inputs, StreamInput
from streamcodec.cli.messages import CommandError, about, counted, display_name, explain
from streamcodec.cli.page_order import is_page
from streamcodec.cli.pairing import Pairing
from streamcodec.cli.trees import page_names
from streamcodec.container.book import Book
from streamcodec.container.book.head import PartKind
from streamcodec.images.formats.nifti import has_nifti_suffix
from streamcodec.images.stored import Resolution, Stored

Kind: TypeAlias = Literal[
    "same",
    "skipped",
    "different",
    "converted",
    "lossy",
    "cut",
    "damaged",
    "missing",
    "extra",
    "unreadable",
    "unverifiable",
]

_DPI_STEP = 0.01  # a stream states its resolution so finely
_PAGES = re.compile(r"^pages? \d+( to \d+)?: ")
_EXCESS = "more bytes follow the end of the book"


class Place(NamedTuple):
    """A page of a source and a page of a stream. A page is None in a file of only one."""

    source: str | None = None
    page: int | None = None
    stream: str | None = None
    stream_page: int | None = None


class Finding(NamedTuple):
    """What was found at a place. Where all is the same, the message may hold a remark."""

    kind: Kind
    place: Place
    message: str = ""


class _SliceTask(NamedTuple):
    """A place in a stack, and what it takes to read the source's slice."""

    place: Place
    sources: tuple[str, ...]
    are_frames: bool
    axis: int


Task: TypeAlias = Place | _SliceTask | Finding


class VerifyJob:
    """A task is a place to compare, or a finding that took no pixels to make."""

    def __init__(self, arguments: argparse.Namespace, in_folder: bool) -> None:
        self._inputs, self._in_folder = Inputs(shared.limits(arguments)), in_folder
        self._only_page, self._threads = arguments.page, arguments.threads
        self._dpi: Resolution | None = None  # to draw at

    def inspect(self, pair: Pairing) -> list[Task]:
        try:
            stream = self._inputs.stream(pair.stream)
        except (streamcodec.StreamcodecError, OSError) as error:
            if has_nifti_suffix(Path(pair.sources[0])):
                return [_bad_stream(Place(pair.sources[0], None, pair.stream), error)]
            stream = None  # that is told beside the source's pages
        if stream and stream.is_stack:
            tasks = self._slice_tasks(pair, stream)
        else:
            tasks = self._page_tasks(pair, stream)
        if stream and stream.book and not self._only_page:
            told = {task.message for task in tasks if isinstance(task, Finding)}
            tasks += [
                bad for bad in _bad_parts(stream.book, pair.stream) if bad.message not in told
            ]
        return tasks

    def _page_tasks(self, pair: Pairing, stream: StreamInput | None) -> list[Task]:
        pages: list[Place] = []
        for source in pair.sources:
            try:
                count = self._inputs.image(source, self._dpi).page_count
            except (CommandError, OSError) as error:
                return [self._unreadable(Place(source, None, pair.stream), error)]
            pages += [Place(source, n if count > 1 else None) for n in range(1, count + 1)]
        if self._only_page and self._only_page > len(pages):
            whole = Place(pair.sources[0], None, pair.stream)
            return [_no_such_page(whole, self._only_page, len(pages))]
        if stream and stream.book and stream.book.part(PartKind.NAMES) and not self._only_page:
            return list(self._named_tasks(pair, pages, stream))
        is_one_file = len(pair.sources) == 1
        if pair.stream == PIPE or Path(pair.stream).exists() or len(pages) == 1 or not is_one_file:
            return list(self._tasks(pages, pair.stream, self._only_page))
        return [
            task
            for number, page in enumerate(pages, 1)
            if self._only_page in (None, number)
            for task in self._tasks([page], numbered(pair.stream, number, len(pages)), None)
        ]

    def work(self, task: Task) -> Finding:
        if isinstance(task, Finding):
            return task
        if isinstance(task, _SliceTask):
            return self._check(task.place, task)
        return self._check(task)

    def _check(self, task: Place, of_stack: _SliceTask | None = None) -> Finding:
        assert task.source and task.stream
        page = task.stream_page or 1
        try:
            file, limits = self._inputs.stream(task.stream), self._inputs.limits
            # A group is checked as its first slice, so that all of them get the same finding.
            with file.open_page(file.book.group_of(page).start if file.book else page) as data:
                stream = streamcodec.info(data, limits=limits)
                if not stream.complete:
                    return Finding("cut", task, f"the stream is cut after {stream.size:,} bytes")
                decoded = file.decode(page, data, stream, threads=self._threads)
            if file.is_mended(page):
                text = "the shared dictionary is damaged, though parity can still mend it"
                return Finding("damaged", task, text)
        except (streamcodec.StreamcodecError, OSError) as error:
            return _bad_stream(task, error)
        try:
            if of_stack:
                return self._compare_slice(of_stack, file, stream, decoded)
            return self._compare(task, task.source, stream, decoded)
        except (CommandError, OSError) as error:
            return self._unreadable(task, error)

    def _slice_tasks(self, pair: Pairing, stack: StreamInput) -> list[Task]:
        """The source is cut into slices along the axis that the stack states."""
        whole = Place(pair.sources[0], None, pair.stream)
        try:
            axis = stack.volume.axis
        except streamcodec.StreamcodecError as error:
            return [_bad_stream(whole, error)]
        are_frames = len(pair.sources) > 1 or any(map(is_folder, pair.given))
        sources = pair.sources
        try:
            with about(sources[0]):
                file = self._inputs.slices(sources, are_frames, axis)
        except (CommandError, OSError) as error:
            return [self._unreadable(whole, error)]
        pages = [Place(file.name, number) for number in range(1, file.page_count + 1)]
        if file.source.names:  # each frame is read by itself
            pages, sources = [Place(source) for source in sources], ()
        if (only := self._only_page) and only > len(pages):
            return [_no_such_page(whole, only, len(pages))]
        return [
            _SliceTask(task, sources or (task.source or "",), are_frames, axis)
            if isinstance(task, Place)
            else task
            for task in self._tasks(pages, pair.stream, only)
        ]

    def _named_tasks(self, pair: Pairing, pages: list[Place], book: StreamInput) -> Iterator[Task]:
        """In a data set, each page of a source belongs to the page of its name."""
        try:
            book.check_whole()
            unclaimed = {name: page for page, name in enumerate(book.sequence.names or (), 1)}
        except streamcodec.StreamcodecError as error:
            yield _bad_stream(Place(stream=pair.stream), error)
            return
        for source, places in groupby(pages, lambda place: place.source or ""):
            own = [place._replace(stream=pair.stream) for place in places]
            for place, name in zip(own, page_names(pair.given, source, len(own)), strict=True):
                if page := unclaimed.pop(name, None):
                    yield place._replace(stream_page=page)
                else:
                    yield Finding("missing", place, f"no page is called {name}")
        for name, page in unclaimed.items():
            yield Finding("extra", Place(None, None, pair.stream, page), f"{name} has no source")
        if book.has_excess():
            yield Finding("damaged", Place(stream=pair.stream), _EXCESS)

    def _compare_slice(
        self, task: _SliceTask, stack: StreamInput, stream: streamcodec.Info, decoded: Stored
    ) -> Finding:
        with about(task.sources[0]):
            file = self._inputs.slices(task.sources, task.are_frames, task.axis)
        source = file.stored(task.place.page or 1)
        if source.palette is None and source.values.ndim == 2 and decoded.palette is not None:
            decoded = decoded._replace(palette=None)  # bare numbers are its indices, not its shades
        if not (found := match(source, decoded, is_labels=True)).is_same:
            return _mismatch(task.place, found, source, stream.lossy)
        remarks, stated = [found.remark], file.source.metadata
        with suppress(streamcodec.StreamError):  # that is told once, with the other parts
            if lost := [key for key in stated if stack.sequence.metadata.get(key) != stated[key]]:
                remarks.append(f"the stack does not have the source's {' or '.join(lost)}")
        return Finding("same", task.place, "; ".join(filter(None, remarks)))

    def _tasks(self, pages: list[Place], name: str, only: int | None) -> Iterator[Place | Finding]:
        """Lay the pages of the sources beside those of one stream."""
        whole = (pages[0] if len(pages) == 1 else Place(pages[0].source))._replace(stream=name)
        try:
            file = self._inputs.stream(name)
            if only:
                in_book = only if file.page_count > 1 else None
                yield pages[only - 1]._replace(stream=name, stream_page=in_book)
                return
            file.check_whole()
        except (streamcodec.StreamcodecError, OSError) as error:
            yield _bad_stream(whole, error)
            return
        count = file.page_count
        sizes = f"the source has {counted(len(pages), 'page')}, and the stream {count:,}"
        for number, page in enumerate(pages, 1):
            if number <= count:
                yield page._replace(stream=name, stream_page=number if count > 1 else None)
            else:
                yield Finding(
                    "missing", page._replace(stream=name), f"this page is missing: {sizes}"
                )
        if count > len(pages):
            first = Place(None, None, name, len(pages) + 1)
            yield Finding("extra", first, f"from here on, the pages have no source: {sizes}")
        elif file.has_excess():
            yield Finding("damaged", Place(stream=name), _EXCESS)

    def _compare(
        self, place: Place, name: str, stream: streamcodec.Info, decoded: Stored
    ) -> Finding:
        file = self._inputs.image(name, self._dpi)
        source = file.stored(place.page or 1)
        if source.warning and not _is_close(source.dpi, stream.dpi) and stream.dpi:
            self._dpi = stream.dpi  # it is what a page of a PDF was drawn at
            file = self._inputs.image(name, self._dpi)
            source = file.stored(place.page or 1)
        found = match(source, decoded, is_labels=stream.mode == "labels")
        if not found.is_same:
            return _mismatch(place, found, source, stream.lossy)
        if source.warning:
            text = "the stream matches what was read, which is not the source's own pixels: "
            return Finding("unverifiable", place, text + source.warning)
        remarks = [found.remark, file.complaint]
        if source.dpi and not _is_close(source.dpi, stream.dpi):
            remarks.append("the stream does not have the source's resolution")
        return Finding("same", place, "; ".join(filter(None, remarks)))

    def _unreadable(self, place: Place, error: Exception) -> Finding:
        source = place.source or ""
        text = explain(error).removeprefix(f"{display_name(source)}: ")
        is_array = self._in_folder and not is_page(Path(source))
        if is_array and folders.is_no_image(Path(source), error):
            return Finding("skipped", Place(source), text)
        return Finding("unreadable", place, f"the source cannot be read: {text}")


def _mismatch(place: Place, found: Match, source: Stored, is_lossy: bool) -> Finding:
    kind: Kind = "converted" if found.conversion else "lossy" if is_lossy else "different"
    cause = found.conversion or ("the stream is lossy" if is_lossy else None)
    text = ": ".join(filter(None, (cause, found.difference)))
    return Finding(kind, place, f"{text}; {source.warning}" if source.warning else text)


def _no_such_page(place: Place, page: int, pages: int) -> Finding:
    return Finding("missing", place, f"there is no page {page}: the source ends at page {pages}")


def _bad_parts(book: Book, name: str) -> Iterator[Finding]:
    """A book is not whole if its names, words or metadata are not."""
    for entry in book.head.parts:
        try:
            if entry.kind != PartKind.PAGES and (part := book.part(entry.kind)):
                part.check()
        except streamcodec.StreamError as error:
            yield _bad_stream(Place(stream=name), error)


def _bad_stream(place: Place, error: Exception) -> Finding:
    if isinstance(error, FileNotFoundError):
        return Finding("missing", place, "the stream is missing")
    text = explain(error).partition(" (use --level")[0]
    text = _PAGES.sub("", text) if place.stream_page else text
    if isinstance(error, streamcodec.TruncatedError):
        return Finding("cut", place, f"the stream is cut: {text}")
    if isinstance(error, streamcodec.LimitError | streamcodec.UnsupportedError | OSError):
        return Finding("unreadable", place, f"the stream cannot be read: {text}")
    return Finding("damaged", place, text)


def _is_close(first: Resolution | None, second: Resolution | None) -> bool:
    if not first or not second:
        return first == second
    return all(abs(a - b) <= _DPI_STEP for a, b in zip(first, second, strict=True))
