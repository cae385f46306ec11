"""`streamcodec encode` without `--book`: a stream for each page of a file or a folder."""

import argparse
from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

import streamcodec
from streamcodec.cli import arguments as shared
from streamcodec.cli import folders
from streamcodec.cli.files import (
    PIPE,
    Output,
    Outputs,
    beside,
    is_folder,
    is_pipe,
    numbered,
    removing_old_drafts,
)
from streamcodec.cli.inputs import ImageInput, Inputs
from streamcodec.cli.messages import (
    CommandError,
    about,
    counted,
    display_name,
    explain,
    is_disk_full,
    log,
    progress_bar,
    summarize,
)
from streamcodec.cli.resume import reason_to_redo
from streamcodec.cli.source_pages import read_page
from streamcodec.cli.workers import running
from streamcodec.container.book import is_book
from streamcodec.encoding.auto import asked_mode
from streamcodec.images.reading import Page
from streamcodec.options import Options

_BILEVEL_OPTIONS = ("threshold", "keep_topology", "block_size", "presmooth", "decision", "pooled")


class _FileToEncode(NamedTuple):
    source: str
    target: str


class _PageToEncode(NamedTuple):
    source: str
    number: int
    output: Output


class _EncodedPage(NamedTuple):
    data: bytes | None = None  # None if an earlier run has written it
    summary: str = ""
    is_converted: bool = False
    complaint: str | None = None
    unkept: tuple[str, ...] = ()  # what only a book would keep


def encode_files(arguments: argparse.Namespace, options: dict[str, Any]) -> int:
    job, name = _EncodeJob(arguments, options), arguments.input
    if is_folder(name):
        return _encode_folder(job, Path(name), arguments)
    file = _FileToEncode(name, arguments.output or beside(name, ".stc"))
    if arguments.resume and (is_pipe(name) or file.target == PIPE):
        raise CommandError("--resume needs files, and cannot go on with a pipe")
    writer = _StreamWriter([name], arguments)
    with (
        _tidying([file], arguments),
        running(job, [file], writer.plan, shared.workers(arguments, name)) as results,
    ):
        for _, pages in results:
            if not writer.write(name, pages):
                log.info("%s: nothing is left to do", name)
    return 0


def _encode_folder(job: "_EncodeJob", folder: Path, arguments: argparse.Namespace) -> int:
    targets, skipped = folders.survey(folder)
    folders.warn_of_skipped(skipped)
    if not targets:
        raise CommandError(f"{folder} holds no image files")
    destination = folders.output_folder(folder, arguments.output, targets.values())
    files = [_FileToEncode(str(folder / a), str(destination / b)) for a, b in targets.items()]
    writer, count = _StreamWriter([file.source for file in files], arguments), Counter[str]()

    def plan(file: _FileToEncode, pages: int) -> list[_PageToEncode]:
        folders.make_folder(Path(file.target).parent)
        return writer.plan(file, pages)

    with (
        _tidying(files, arguments),
        running(job, files, plan, shared.workers(arguments)) as results,
        progress_bar(arguments.quiet) as bar,
    ):
        for file, pages in bar.track(results, len(files), description="encoding"):
            try:
                count["encoded" if writer.write(file.source, pages) else "done"] += 1
            except (CommandError, OSError) as error:
                if is_disk_full(error):
                    way_out = "make room, and go on with --resume"
                    raise CommandError(f"{explain(error)}; {way_out}") from error
                if folders.is_no_image(Path(file.source), error):
                    log.warning("skipped %s", error)
                else:
                    log.error("%s", explain(error))
                    count["failed"] += 1
    endings = [f"encoded {count['encoded']} of {count.total()} files"]
    if count["done"]:
        endings.append(f"{count['done']} done before")
    if writer.converted:
        endings.append(f"{counted(writer.converted, 'page')} converted (see streamcodec verify)")
    log.info("%s", "; ".join(endings))
    return 1 if count["failed"] else 0


def _tidying(
    files: list[_FileToEncode], arguments: argparse.Namespace
) -> AbstractContextManager[None]:
    return removing_old_drafts(Path(file.target).parent for file in files if arguments.resume)


class _StreamWriter:
    """The part of the job that stays in this process: it names the streams, and writes them."""

    def __init__(self, sources: list[str], arguments: argparse.Namespace) -> None:
        self._outputs = Outputs(sources, arguments.force or arguments.resume)
        self._only_page = arguments.page
        self.converted = 0

    def plan(self, file: _FileToEncode, count: int) -> list[_PageToEncode]:
        if self._only_page or count == 1:
            names = {self._only_page or 1: file.target}
        elif file.target == PIPE:
            raise CommandError(f"a pipe takes one stream, not {count} pages; use --page N")
        else:
            names = {page: numbered(file.target, page, count) for page in range(1, count + 1)}
        outputs = zip(names, self._outputs.claim(*names.values()), strict=True)
        return [_PageToEncode(file.source, number, output) for number, output in outputs]

    def write(self, source: str, pages: Iterator[tuple[_PageToEncode, _EncodedPage]]) -> bool:
        """Write the streams of a file, and return whether any was still to do."""
        complaint, has_written, unkept = None, False, dict[str, None]()
        with about(source):
            for task, page in pages:
                complaint = complaint or page.complaint
                unkept |= dict.fromkeys(page.unkept)
                if page.data is not None:
                    task.output.write(page.data)
                    log.info("%s: %s", task.output, page.summary)
                    self.converted += page.is_converted
                    has_written = True
        if complaint:
            log.warning("%s: %s", display_name(source), complaint)
        if unkept:
            text = "%s: a stream of one page cannot keep its %s; use --book"
            log.warning(text, display_name(source), ", ".join(unkept))
        return has_written


class _EncodeJob:
    def __init__(self, arguments: argparse.Namespace, options: dict[str, Any]) -> None:
        self._arguments, self._options = arguments, options
        self._chosen = Options(**options)  # a bad option is one error, not one a file
        self._inputs = Inputs(shared.limits(arguments))
        self._with_words = ""  # the latest source in which words were found

    def inspect(self, file: _FileToEncode) -> int:
        return self._inputs.image(file.source, self._chosen.dpi).page_count

    def work(self, task: _PageToEncode) -> _EncodedPage:
        target = Path(task.output.name)
        if not (self._arguments.resume and target.is_file()):
            return self._encode(task)
        if is_book(earlier := target.read_bytes()):
            if not self._arguments.force:
                raise CommandError(f"{target} is a book; use --force to replace it")
            return self._encode(task)
        limits = self._inputs.limits
        if not (reason := reason_to_redo(earlier, Path(task.source), target, self._chosen, limits)):
            return _EncodedPage()
        if (page := self._encode(task)).data == earlier:
            return _EncodedPage()
        log.warning("%s is replaced, as %s", target, reason)
        return page

    def _encode(self, task: _PageToEncode) -> _EncodedPage:
        file = self._inputs.image(task.source, self._chosen.dpi)
        binarize, mode = self._arguments.binarize, asked_mode(self._chosen)
        page, is_converted = read_page(file, task.number, binarize, mode)
        data = self._stream_of(page)
        summary = summarize(streamcodec.info(data, limits=self._inputs.limits), is_converted)
        return _EncodedPage(data, summary, is_converted, file.complaint, self._unkept(file, task))

    def _unkept(self, file: ImageInput, task: _PageToEncode) -> tuple[str, ...]:
        """Words are slow to find, and one page that has some is enough for the file's warning."""
        seeks_words = not self._arguments.no_text and self._with_words != task.source
        if seeks_words and file.words(task.number).words:
            self._with_words = task.source
        details = file.details()[0].as_metadata() if task.number == 1 else {}
        kinds = [kind for kind in ("outline", "labels") if kind in details]
        return ("words",) * (self._with_words == task.source) + tuple(kinds)

    def _stream_of(self, page: Page) -> bytes:
        options = {"dpi": page.dpi, **self._options}
        try:
            return streamcodec.encode(page.image, limits=self._inputs.limits, **options)
        except streamcodec.ImageError as error:
            if page.labels:
                raise
            raise streamcodec.ImageError(f"{error} (use --binarize otsu)") from error
        except streamcodec.OptionError as error:
            is_gray = self._chosen.mode == "auto" and page.picture.dtype != bool
            if is_gray and set(self._chosen.mode_specific()).intersection(_BILEVEL_OPTIONS):
                raise streamcodec.OptionError(
                    f"{error}; make the image bilevel with --binarize otsu, or use max_error"
                ) from error
            raise
