"""The work of `streamcodec decode`: an image file for each stream, and a TIFF for each book."""

import argparse
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, nullcontext
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import streamcodec
from streamcodec.cli import arguments as shared
from streamcodec.cli import folders
from streamcodec.cli.files import PIPE, Output, Outputs, beside, is_folder, numbered, output_format
from streamcodec.cli.inputs import Inputs, StreamInput, warn_of_mending
from streamcodec.cli.messages import (
    CommandError,
    about,
    display_name,
    explain,
    is_disk_full,
    log,
    note_if_preview,
    page_name,
    progress_bar,
)
from streamcodec.cli.workers import running
from streamcodec.container.book import page_errors
from streamcodec.container.parser import Parser
from streamcodec.images.stored import Stored
from streamcodec.images.writing import FORMATS, default_suffix, image_file, join_tiffs

_KEEP_ANYTHING = ("tif", "tiff", "npy")


class _StreamContents(NamedTuple):
    pages: range  # those to decode
    total: int  # how many were asked for; a cut book may list fewer
    default_suffix: str


class _PageToDecode(NamedTuple):
    source: str
    number: int
    total: int
    suffix: str
    output: Output  # the pages of one TIFF share it


class _DecodedPage(NamedTuple):
    content: bytes | None = None
    error: streamcodec.StreamError | None = None  # it costs a book only this page
    is_preview: bool = False
    is_mended: bool = False


def decode_files(arguments: argparse.Namespace) -> int:
    job, name = _DecodeJob(arguments), arguments.input
    if is_folder(name):
        return _decode_folder(job, Path(name), arguments)
    writer = _ImageWriter([name], arguments)

    def plan(source: str, contents: _StreamContents) -> list[_PageToDecode]:
        default = beside(source, f".{arguments.format or contents.default_suffix}")
        return writer.plan(source, contents, arguments.output or default)

    with running(job, [name], plan, shared.workers(arguments, name)) as results:
        endings = [writer.write(name, pages, shows_progress=True) for _, pages in results]
    return 1 if "failed" in endings else 0


def _decode_folder(job: "_DecodeJob", folder: Path, arguments: argparse.Namespace) -> int:
    streams, skipped = folders.find_streams(folder)
    folders.warn_of_skipped(skipped)
    if not streams:
        raise CommandError(f"{folder} holds no .stc files")
    destination = folders.output_folder(folder, arguments.output, streams)
    sources = [str(folder / stream) for stream in streams]
    writer, count = _ImageWriter(sources, arguments), Counter[str]()

    def plan(source: str, contents: _StreamContents) -> list[_PageToDecode]:
        stream = destination / Path(source).relative_to(folder)
        folders.make_folder(stream.parent)
        return writer.plan(source, contents, _image_name(stream, arguments.format, contents))

    workers = shared.workers(arguments)
    with running(job, sources, plan, workers) as results, progress_bar(arguments.quiet) as bar:
        for source, pages in bar.track(results, len(sources), description="decoding"):
            try:
                count[writer.write(source, pages, shows_progress=False)] += 1
            except (CommandError, OSError) as error:
                if is_disk_full(error):
                    raise
                log.error("%s", explain(error))
                count["failed"] += 1
    previews = f"; {count['preview']} only as a preview" if count["preview"] else ""
    log.info("decoded %d of %d files%s", len(sources) - count["failed"], len(sources), previews)
    return 1 if count["failed"] else 0


def _image_name(stream: Path, chosen: str | None, contents: _StreamContents) -> str:
    """a.stc becomes a.png. a.tif.stc, which was named so beside a.png, becomes a.tif again."""
    bare, suffix = stream.with_suffix(""), chosen or contents.default_suffix
    own = bare.suffix.lower()[1:]
    fits = own == suffix or (not chosen and contents.total == 1 and own in _KEEP_ANYTHING)
    return str(bare) if fits else f"{bare}.{suffix}"


class _ImageWriter:
    """The part of the job that stays in this process: it names the images, and writes them."""

    def __init__(self, sources: list[str], arguments: argparse.Namespace) -> None:
        self._outputs, self._arguments = Outputs(sources, arguments.force), arguments

    def plan(self, source: str, contents: _StreamContents, target: str) -> list[_PageToDecode]:
        pages, total, usual = contents
        suffix = output_format(target, self._arguments.format, usual=usual)
        if total == 1 or FORMATS[suffix] == "TIFF":
            outputs = self._outputs.claim(target) * len(pages)
        elif target == PIPE:
            raise CommandError(f"a pipe takes one {suffix} file, not {total} pages; use --page N")
        else:
            outputs = self._outputs.claim(*(numbered(target, page, total) for page in pages))
        places = zip(pages, outputs, strict=True)
        return [_PageToDecode(source, page, total, suffix, output) for page, output in places]

    def write(
        self, source: str, pages: Iterator[tuple[_PageToDecode, _DecodedPage]], shows_progress: bool
    ) -> str:
        """Write every page that can be read. Return "whole", "preview" or "failed"."""
        endings: set[str] = set()
        with about(source), ExitStack() as stack:
            first = next(pages)
            pages = chain([first], pages)
            if shows_progress and first[0].total > 1:
                bar = stack.enter_context(progress_bar(self._arguments.quiet))
                pages = iter(bar.track(pages, first[0].total, description="decoding"))
            files = _readable(pages, endings)
            for task, content in files:
                if task.total > 1 and FORMATS[task.suffix] == "TIFF":
                    with task.output.seekable() as file:
                        join_tiffs(file, chain([content], (later for _, later in files)))
                else:
                    task.output.write(content)
        return next((ending for ending in ("failed", "preview") if ending in endings), "whole")


def _readable(
    pages: Iterator[tuple[_PageToDecode, _DecodedPage]], endings: set[str]
) -> Iterator[tuple[_PageToDecode, bytes]]:
    """The image files of the pages. Report the other pages, and add to `endings` what was wrong."""
    has_warned = False
    for task, page in pages:
        name = display_name(task.source)
        if page.is_mended and not has_warned:
            warn_of_mending(task.source, task.number)
            has_warned = True
        if isinstance(page.error, streamcodec.TruncatedError):
            log.warning("%s: the book is cut before page %d of %d", name, task.number, task.total)
            endings.add("preview")
            return
        if page.error:
            log.error("%s: %s", name, explain(page.error))
            endings.add("failed")
        if page.is_preview:
            endings.add("preview")
        if page.content:
            yield task, page.content


class _DecodeJob:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments, self._inputs = arguments, Inputs(shared.limits(arguments))

    def inspect(self, source: str) -> _StreamContents:
        file = self._inputs.stream(source)
        if file.page_count > 1 and not self._arguments.page:
            file.check_whole()
            return _StreamContents(file.indexed_pages, file.page_count, "tif")
        page, parser = self._arguments.page or 1, Parser(self._inputs.limits)
        with file.open_page(page) as stream:
            next(parser.feed(stream), None)
            legend = parser.require_header().legend
        return _StreamContents(range(page, page + 1), 1, default_suffix(legend))

    def work(self, task: _PageToDecode) -> _DecodedPage:
        file = self._inputs.stream(task.source)
        try:
            image, summary = self._decode(file, task.number)
        except streamcodec.StreamError as error:
            is_empty = task.number == 1 and isinstance(error, streamcodec.TruncatedError)
            if task.total == 1 or is_empty:
                raise
            return _DecodedPage(error=error)
        with page_errors(task.number) if file.book else nullcontext():
            content = image_file(image.values, task.suffix, image.dpi, image.palette)
        note_if_preview(page_name(task.source, task.number, task.total), summary)
        return _DecodedPage(content, None, not summary.complete, file.is_mended(task.number))

    def _decode(self, file: StreamInput, page: int) -> tuple[Stored, streamcodec.Info]:
        arguments, limits = self._arguments, self._inputs.limits
        settings = {name: getattr(arguments, name) for name in ("smooth", "region", "threads")}
        with file.open_page(page) as stream:
            if arguments.level is not None:
                stream = streamcodec.truncate(stream, arguments.level, limits=limits)
            summary = streamcodec.info(stream, limits=limits)
            return file.decode(page, stream, summary, **settings), summary
