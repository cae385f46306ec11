"""`streamcodec encode --book`, and `streamcodec decode` of all the pages of a book."""

import argparse
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import streamcodec
from streamcodec.books.encoding import encode_records
from streamcodec.cli import arguments as shared
from streamcodec.cli.files import PIPE, Output, beside, read_input
from streamcodec.cli.folders import survey
from streamcodec.cli.messages import (
    CommandError,
    about,
    collecting,
    display_name,
    explain,
    log,
    note_if_preview,
    progress_bar,
)
from streamcodec.container.book import ENTRY_SIZE, Book, is_book, pack_book
from streamcodec.container.limits import Limits
from streamcodec.encoding.auto import asked_mode
from streamcodec.images.content import open_content
from streamcodec.images.reading import ImageFile
from streamcodec.images.stored import Stored
from streamcodec.images.writing import FORMATS, image_file, join_tiffs
from streamcodec.options import Options

_CHUNK = 1 << 20


def encode_book(arguments: argparse.Namespace, options: dict[str, Any]) -> None:
    """Write one book of all pages of all inputs."""
    if arguments.page:
        raise CommandError("--book takes all pages; leave out --page or --book")
    if arguments.more and not arguments.output:
        raise CommandError("name the book of several files with -o")
    first = arguments.input
    default = f"{Path(first).resolve()}.stc" if Path(first).is_dir() else beside(first, ".stc")
    output = Output(arguments.output or default, arguments.force)
    limits, chosen = shared.limits(arguments), Options(**options)
    sources = _sources([first, *arguments.more])
    # Each file is opened twice, and a pipe can be read only once.
    piped = {
        each: read_input(each) for each in set(sources) if each == PIPE or Path(each).is_fifo()
    }

    def opened(source: str) -> ImageFile:
        return ImageFile(
            piped[source] if source in piped else open_content(Path(source)), limits, chosen.dpi
        )

    total = 0
    for source in sources:  # so that a bad file, or too many pages, cost no work
        with about(source), collecting([]):
            total += opened(source).page_count
    limits.check_pages(total)

    def images() -> Iterator[Stored]:
        for source in sources:
            complaints: list[str] = []
            with about(source), collecting(complaints):
                file = opened(source)
            for number in range(1, file.page_count + 1):
                name = display_name(source) + (f", page {number}" if file.page_count > 1 else "")
                with about(name), collecting(complaints):
                    page = file.page(number, arguments.binarize, asked_mode(chosen))
                if page.loss:
                    log.warning("%s: %s", name, page.loss)
                if page.note:
                    log.info("%s: %s", name, page.note)
                yield page.labels or Stored(page.picture, dpi=page.dpi)
            if complaints:
                log.warning("%s: the file may be damaged (%s)", display_name(source), complaints[0])

    with progress_bar(arguments.quiet) as bar:
        pages = bar.track(images(), total, description="encoding")
        size = output.write(pack_book(encode_records(pages, limits, options)))
    log.info("%s: %d %s, %s bytes", output, total, "page" if total == 1 else "pages", f"{size:,}")


def _sources(names: list[str]) -> list[str]:
    """The files that are named, and the images in the folders that are, in natural order."""
    sources = []
    for name in names:
        if name == PIPE or not (folder := Path(name)).is_dir():
            sources.append(name)
            continue
        images, skipped = survey(folder)
        skipped |= {
            path: "it is an array; name it to make it a page"
            for path in images
            if path.suffix.lower() == ".npy"
        }
        pages = [path for path in images if path not in skipped]
        for path, reason in skipped.items():
            log.warning("skipped %s: %s", folder / path, reason)
        if not pages:
            raise CommandError(f"{folder} holds no image files")
        sources += [str(folder / path) for path in pages]
    return sorted(sources, key=_natural)


def _natural(name: str) -> tuple[list[str | int], str]:
    """A key by which page-2 comes before page-10."""
    parts = re.split(r"([0-9]+)", name.removesuffix(Path(name).suffix).casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name


def decode_book(data: bytes, arguments: argparse.Namespace) -> int:
    """Write every page that can be read, to one TIFF or to numbered files."""
    name, limits = arguments.input, shared.limits(arguments)
    with about(name):
        book = Book.of(data, limits)
        book.check_sharing(len(data))
    count = book.pages
    target = arguments.output or beside(name, f".{arguments.format or 'tif'}")
    suffix = arguments.format or ("tif" if target == PIPE else Path(target).suffix.lower()[1:])
    if suffix not in FORMATS:
        raise CommandError(f"{target}: end the name in one of .{', .'.join(FORMATS)}")
    shown = display_name(name)
    lost: list[int] = []

    def files() -> Iterator[tuple[int, bytes]]:
        with about(name), progress_bar(arguments.quiet) as bar:
            for page in bar.track(range(1, count + 1), description="decoding"):
                try:
                    with book.open_page(page) as record:
                        stream = streamcodec.truncate(record.stream, arguments.level, limits=limits)
                        content = picture_file(stream, arguments, suffix)
                except streamcodec.TruncatedError:
                    if page == 1:
                        raise
                    log.warning("%s: the book is cut before page %d of %d", shown, page, count)
                    return
                except streamcodec.StreamError as error:
                    log.error("%s: %s", shown, explain(error))
                    lost.append(page)
                else:
                    note_if_preview(
                        f"{shown}, page {page}", streamcodec.info(stream, limits=limits)
                    )
                    yield page, content

    if FORMATS[suffix] == "TIFF":
        _write_tiff(files(), Output(target, arguments.force))
    elif target == PIPE:
        raise CommandError(f"a pipe takes one {suffix} file, not {count} pages; use --page N")
    else:
        digits, ending = len(str(count)), Path(target).suffix
        names = (beside(target, f"-{page:0{digits}}{ending}") for page in range(1, count + 1))
        outputs = [Output(each, arguments.force) for each in names]
        for page, content in files():
            outputs[page - 1].write(content)
    note_if_mended(name, data, limits)
    return 1 if lost else 0


def note_if_mended(name: str, data: bytes, limits: Limits, page: int | None = None) -> None:
    """Warn of damage in a book, or in one page of it, that parity has made good."""
    if not is_book(data):
        return
    book = Book.of(data, limits)
    for number in [page] if page else range(1, min(book.pages, len(data) // ENTRY_SIZE) + 1):
        with suppress(streamcodec.StreamError):
            if (shared := book.shared(number)) and shared.state == "mended":
                warning = "%s: the primer of page %d is damaged in this file, and was mended"
                log.warning(warning, display_name(name), number)
                return


def picture_file(stream: bytes, arguments: argparse.Namespace, suffix: str) -> bytes:
    """The image file of one page, or of a plain stream."""
    limits = shared.limits(arguments)
    header = streamcodec.info(stream, limits=limits)
    picture = streamcodec.decode(
        stream,
        smooth=arguments.smooth,
        region=arguments.region,
        threads=arguments.threads,
        limits=limits,
    )
    palette = streamcodec.palette(stream, limits=limits) if header.legend else None
    return image_file(picture, suffix, header.dpi, palette)


def _write_tiff(files: Iterator[tuple[int, bytes]], output: Output) -> None:
    with TemporaryFile() as draft:
        if join_tiffs(draft, (content for _, content in files)):
            draft.seek(0)
            output.write(iter(lambda: draft.read(_CHUNK), b""))
