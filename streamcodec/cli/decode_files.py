"""The work of `streamcodec decode`: an image file for each stream, and a TIFF for each book."""

import argparse
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, nullcontext, suppress
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any, NamedTuple

import streamcodec
from streamcodec.cli import arguments as shared
from streamcodec.cli import folders, trees
from streamcodec.cli.files import (
    PIPE,
    Output,
    Outputs,
    beside,
    is_device,
    is_folder,
    numbered,
    output_format,
)
from streamcodec.cli.inputs import Inputs, StreamInput, warn_of_mending
from streamcodec.cli.messages import (
    CommandError,
    about,
    counted,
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
from streamcodec.container.book.names import PageNames
from streamcodec.container.header import read_header
from streamcodec.container.parser import Parser
from streamcodec.images.stored import Stored
from streamcodec.images.writing import FORMATS, default_suffix, image_file, join_tiffs

_KEEP_ANYTHING = ("tif", "tiff", "npy")
_NIFTI, _PDF = ("nii", "nii.gz"), "pdf"
_ALL_SLICES = 0  # in place of the number of a page


class _StreamContents(NamedTuple):
    pages: range  # those to decode
    total: int  # how many were asked for; a cut book may list fewer
    default_suffix: str  # empty if its pages go into a folder by default
    is_stack: bool = False
    files: Sequence[tuple[str, str]] = ()  # each page's name and format, if it may go into a folder
    lost_names: int = 0


class _PageToDecode(NamedTuple):
    source: str
    number: int
    total: int
    suffix: str
    output: Output
    is_joined: bool = False  # the pages of one TIFF or PDF share their output


class _DecodedPage(NamedTuple):
    content: Any = None  # an image file, or the images of a page of a PDF
    error: streamcodec.StreamError | None = None  # it costs a book only this page
    is_preview: bool = False
    is_mended: bool = False


def decode_files(arguments: argparse.Namespace) -> int:
    job, name = _DecodeJob(arguments), arguments.input
    if is_folder(name):
        return _decode_folder(job, Path(name), arguments)
    writer = _ImageWriter([name], arguments, job)

    def plan(source: str, contents: _StreamContents) -> list[_PageToDecode]:
        suffix = contents.default_suffix and f".{arguments.format or contents.default_suffix}"
        default = beside(source, suffix)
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
    writer, count = _ImageWriter(sources, arguments, job), Counter[str]()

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
    return str(bare) if fits or not contents.default_suffix else f"{bare}.{suffix}"


class _ImageWriter:
    """The part of the job that stays in this process: it names the images, and writes them."""

    def __init__(
        self, sources: list[str], arguments: argparse.Namespace, job: "_DecodeJob"
    ) -> None:
        self._outputs, self._arguments = Outputs(sources, arguments.force), arguments
        self._inputs, self._incomplete = job.inputs, set[str]()

    def plan(self, source: str, contents: _StreamContents, target: str) -> list[_PageToDecode]:
        pages, total, usual, is_stack, files, lost_names = contents
        if files and _names_folder(target) and self._arguments.format not in (*_NIFTI, _PDF):
            if lost_names:
                text = "%s: the names of %s are damaged or cut off, so they are numbered instead"
                log.error(text, display_name(source), counted(lost_names, "page"))
                self._incomplete.add(source)
            names = trees.plant(Path(target), (name for name, _ in files))
            planted = zip(pages, files, self._outputs.claim(*names), strict=True)
            return [_PageToDecode(source, n, total, file[1], out) for n, file, out in planted]
        chosen = self._arguments.format or _nifti_format(target)
        suffix = output_format(target, chosen, (*FORMATS, _PDF), usual or "tif")
        if is_stack and suffix in (*_KEEP_ANYTHING, *_NIFTI):
            (output,) = self._outputs.claim(target)
            return [_PageToDecode(source, _ALL_SLICES, total, suffix, output)]
        if suffix in _NIFTI:
            raise CommandError("only a whole stack becomes a NIfTI file; use .npy, .tif or .png")
        is_joined = suffix == _PDF or (total > 1 and FORMATS[suffix] == "TIFF")
        if is_joined or total == 1:
            outputs = self._outputs.claim(target) * len(pages)
        elif target == PIPE:
            raise CommandError(f"a pipe takes one {suffix} file, not {total} pages; use --page N")
        else:
            outputs = self._outputs.claim(*(numbered(target, page, total) for page in pages))
        places = zip(pages, outputs, strict=True)
        return [_PageToDecode(source, n, total, suffix, out, is_joined) for n, out in places]

    def write(
        self, source: str, pages: Iterator[tuple[_PageToDecode, _DecodedPage]], shows_progress: bool
    ) -> str:
        """Write every page that can be read. Return "whole", "preview" or "failed"."""
        endings: set[str] = set()
        with about(source), ExitStack() as stack:
            first = task, _ = next(pages)
            if task.number == _ALL_SLICES:
                from streamcodec.cli.decode_volume import decode_volume

                stream = self._inputs.stream(source)
                return decode_volume(stream, task.suffix, task.output, self._arguments)
            pages = chain([first], pages)
            if shows_progress and first[0].total > 1:
                bar = stack.enter_context(progress_bar(self._arguments.quiet))
                pages = iter(bar.track(pages, first[0].total, description="decoding"))
            files = _readable(pages, endings)
            for task, content in files:
                if task.suffix == _PDF:
                    from streamcodec.cli.decode_pdf import write_pdf

                    rest = ((each.number, later) for each, later in files)
                    stream, contents = (
                        self._inputs.stream(source),
                        chain([(task.number, content)], rest),
                    )
                    if not write_pdf(stream, contents, task.output, self._arguments.region):
                        endings.add("failed")
                elif task.is_joined:
                    with task.output.seekable() as file:
                        join_tiffs(file, chain([content], (later for _, later in files)))
                else:
                    task.output.write(content)
        if source in self._incomplete:
            return "failed"
        return next((ending for ending in ("failed", "preview") if ending in endings), "whole")


def _nifti_format(target: str) -> str | None:
    return next((suffix for suffix in _NIFTI if target.lower().endswith(f".{suffix}")), None)


def _names_folder(target: str) -> bool:
    """Whether an output for many pages is a folder. It is, unless it looks like a file."""
    path = Path(target)
    is_file = (
        path.suffix.lower()[1:] in (*FORMATS, _PDF) or _nifti_format(target) or is_device(path)
    )
    return is_folder(target) or target.endswith("/") or not (is_file or target == PIPE)


def _readable(
    pages: Iterator[tuple[_PageToDecode, _DecodedPage]], endings: set[str]
) -> Iterator[tuple[_PageToDecode, Any]]:
    """The image files of the pages. Report the other pages, and add to `endings` what was wrong."""
    has_warned, told = False, ""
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
            # An error begins with the pages that it costs, which in a stack are a whole group.
            if (lost := str(page.error).partition(":")[0]) != told:
                log.error("%s: %s", name, explain(page.error))
            told = lost
            endings.add("failed")
        if page.is_preview:
            endings.add("preview")
        if page.content:
            yield task, page.content


class _DecodeJob:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments, self.inputs = arguments, Inputs(shared.limits(arguments))

    def inspect(self, source: str) -> _StreamContents:
        file = self.inputs.stream(source)
        names = PageNames.of(file.book) if file.book else None
        if (file.page_count > 1 or file.is_stack or names) and not self._arguments.page:
            file.check_whole()
            return self._all_pages(file, names)
        page, parser = self._arguments.page or 1, Parser(self.inputs.limits)
        with file.open_page(page) as stream:
            next(parser.feed(stream), None)
            legend = parser.require_header().legend
        return _StreamContents(range(page, page + 1), 1, default_suffix(legend))

    def work(self, task: _PageToDecode) -> _DecodedPage:
        if task.number == _ALL_SLICES:
            return _DecodedPage()  # the writer decodes them as it goes
        file = self.inputs.stream(task.source)
        try:
            content, summary = self._decode(file, task.number, task.suffix)
        except streamcodec.StreamError as error:
            is_empty = task.number == 1 and isinstance(error, streamcodec.TruncatedError)
            if task.total == 1 or is_empty:
                raise
            return _DecodedPage(error=error)
        if isinstance(content, Stored):
            with page_errors(task.number) if file.book else nullcontext():
                content = image_file(
                    content.values, task.suffix, content.dpi, content.palette, content.profile
                )
        note_if_preview(page_name(task.source, task.number, task.total), summary)
        return _DecodedPage(content, None, not summary.complete, file.is_mended(task.number))

    def _all_pages(self, file: StreamInput, names: PageNames | None) -> _StreamContents:
        pages, usual = file.indexed_pages, "" if names else "tif"
        if not (names or file.is_stack):
            return _StreamContents(pages, file.page_count, usual)
        with suppress(streamcodec.StreamError):  # that is told when the volume is written
            usual = "nii.gz" if file.is_stack and file.volume.nifti else usual
        known = list(islice(names.surviving() if names else repeat(None), len(pages)))
        files = [self._file_of(file, page, name) for page, name in enumerate(known, 1)]
        lost = known.count(None) if names else 0
        return _StreamContents(pages, file.page_count, usual, file.is_stack, files, lost)

    def _file_of(self, file: StreamInput, page: int, name: str | None) -> tuple[str, str]:
        """A page's name within a folder, and its format."""
        name = name or f"{page:0{len(str(file.page_count))}}"
        if not (suffix := self._arguments.format or trees.format_of(name)):
            suffix = "png"
            with suppress(streamcodec.StreamError):  # that is told when the page is read
                found = file.book and read_header(file.book.page_start(page))
                suffix = default_suffix(found[0].legend) if found else suffix
        return trees.file_name(name, suffix), suffix

    def _decode(self, file: StreamInput, page: int, suffix: str) -> tuple[Any, streamcodec.Info]:
        arguments, limits = self._arguments, self.inputs.limits
        settings = {name: getattr(arguments, name) for name in ("smooth", "region", "threads")}
        with file.open_page(page) as stream:
            if arguments.level is not None:
                stream = streamcodec.truncate(stream, arguments.level, limits=limits)
            summary = streamcodec.info(stream, limits=limits)
            if suffix == _PDF:
                from streamcodec.cli.decode_pdf import page_content

                own = file.book.page_limits(page) if file.book else limits
                return page_content(file, page, stream, summary, own, arguments), summary
            return file.decode(page, stream, summary, **settings), summary
