"""The work of `streamcodec verify`: each page of a source against its page of a stream."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import streamcodec
from streamcodec.cli import arguments as shared
from streamcodec.cli import folders
from streamcodec.cli.equivalence import Match, match
from streamcodec.cli.files import PIPE, numbered
from streamcodec.cli.inputs import Inputs
from streamcodec.cli.messages import CommandError, counted, display_name, explain
from streamcodec.cli.page_order import is_page
from streamcodec.cli.pairing import Pairing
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


class VerifyJob:
    """A task is a place to compare, or a finding that took no pixels to make."""

    def __init__(self, arguments: argparse.Namespace, in_folder: bool) -> None:
        self._inputs, self._in_folder = Inputs(shared.limits(arguments)), in_folder
        self._only_page, self._threads = arguments.page, arguments.threads
        self._dpi: Resolution | None = None  # to draw at

    def inspect(self, pair: Pairing) -> list[Place | Finding]:
        pages: list[Place] = []
        for source in pair.sources:
            try:
                count = self._inputs.image(source, self._dpi).page_count
            except (CommandError, OSError) as error:
                return [self._unreadable(Place(source, None, pair.stream), error)]
            pages += [Place(source, n if count > 1 else None) for n in range(1, count + 1)]
        if self._only_page and self._only_page > len(pages):
            text = f"there is no page {self._only_page}: the source ends at page {len(pages)}"
            return [Finding("missing", Place(pair.sources[0], None, pair.stream), text)]
        is_one_file = len(pair.sources) == 1
        if pair.stream == PIPE or Path(pair.stream).exists() or len(pages) == 1 or not is_one_file:
            return list(self._tasks(pages, pair.stream, self._only_page))
        return [
            task
            for number, page in enumerate(pages, 1)
            if self._only_page in (None, number)
            for task in self._tasks([page], numbered(pair.stream, number, len(pages)), None)
        ]

    def work(self, task: Place | Finding) -> Finding:
        if isinstance(task, Finding):
            return task
        assert task.source and task.stream
        page = task.stream_page or 1
        try:
            file, limits = self._inputs.stream(task.stream), self._inputs.limits
            with file.open_page(page) as data:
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
            return self._compare(task, task.source, stream, decoded)
        except (CommandError, OSError) as error:
            return self._unreadable(task, error)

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
            yield Finding("damaged", Place(stream=name), "more bytes follow the end of the book")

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


def _bad_stream(place: Place, error: Exception) -> Finding:
    if isinstance(error, FileNotFoundError):
        return Finding("missing", place, "the stream is missing")
    text = explain(error).removeprefix(f"page {place.stream_page}: ").partition(" (use --level")[0]
    if isinstance(error, streamcodec.TruncatedError):
        return Finding("cut", place, f"the stream is cut: {text}")
    if isinstance(error, streamcodec.LimitError | streamcodec.UnsupportedError | OSError):
        return Finding("unreadable", place, f"the stream cannot be read: {text}")
    return Finding("damaged", place, text)


def _is_close(first: Resolution | None, second: Resolution | None) -> bool:
    if not first or not second:
        return first == second
    return all(abs(a - b) <= _DPI_STEP for a, b in zip(first, second, strict=True))
