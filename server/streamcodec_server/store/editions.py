"""What the reader needs of a served file, beside the streams of its pages."""

from contextlib import suppress
from functools import partial
from pathlib import PurePosixPath
from urllib.parse import quote

from streamcodec import Limits, StreamError, info
from streamcodec.container.book import Book
from streamcodec.container.book.head import PartKind
from streamcodec.container.book.metadata import read_metadata
from streamcodec.container.book.sizes import PageSize, read_sizes
from streamcodec.container.header import read_header
from streamcodec.words.details import Details
from streamcodec.words.parts import BookText, has_words
from streamcodec.words.word import plain_line
from streamcodec_server.reader.pages import Edition, Files, shape_runs
from streamcodec_server.reader.volumes import words_file
from streamcodec_server.store import files
from streamcodec_server.store.catalog import Source
from streamcodec_server.store.errors import RequestError
from streamcodec_server.store.open_files import OpenFiles

_WORDS_SPAN = 2  # pages of a PDF whose words are found for one request
_MAX_HEADERS = 5000  # that are read of a book which does not list its sizes


def describe(name: str, source: Source, open_files: OpenFiles, limits: Limits) -> Edition:
    """Its URLs are relative to the file's own."""
    path = PurePosixPath(name)
    url, words = f"./{quote(path.name, errors='surrogateescape')}", None
    if source.kind == "image":
        with open_files.using(source, limits) as file:
            first, details = file.stored(1), file.details()[0]
            # Any other page would have to be read to tell its shape.
            sizes = [
                PageSize(first.values.shape[1], len(first.values), first.dpi)
            ] * file.page_count
            words = Files(_WORDS_SPAN, url + "?read=words&part={}") if file.is_document else None
    elif source.kind == "book":
        book = Book(partial(_read, source), limits)
        details, sizes = Details.of(read_metadata(book), book.pages), _sizes(book)
        words = Files(book.pages, url) if has_words(book) else None
    else:
        header = info(files.read_page(source, limits).record.stream, limits=limits)
        details, sizes = Details(), [PageSize(header.width, header.height, header.dpi)]
    details = details._replace(title=details.title or plain_line(path.stem))
    return Edition(
        details,
        shape_runs(sizes),
        Files(len(sizes), url + "?mode=view" * (source.kind == "image")),
        words,
        True,
    )


def find_words(source: Source, part: int, open_files: OpenFiles, limits: Limits) -> bytes:
    """The words of a few pages of a PDF."""
    if source.kind != "image":
        raise RequestError("not-found", "a stored book has its words within it")
    with open_files.using(source, limits) as file:
        first = files.page_number(source._replace(page=_WORDS_SPAN * part + 1), file.page_count)
        pages = range(first, file.page_count + 1)[:_WORDS_SPAN]
        return words_file(BookText(file.words(page).words for page in pages))


def _read(source: Source, start: int, size: int) -> bytes:
    return files.read_range(source, start, min(start + size, max(source.size, start)))


def _sizes(book: Book) -> list[PageSize]:
    with suppress(StreamError):
        if part := book.part(PartKind.SIZES):
            return read_sizes(part, book.pages)
    sizes = [PageSize()] * min(book.pages, _MAX_HEADERS)
    for index in range(len(sizes)):
        with suppress(StreamError):
            if found := read_header(book.page_start(index + 1)):
                sizes[index] = PageSize(found[0].width, found[0].height, found[0].dpi)
    return sizes + sizes[-1:] * (book.pages - len(sizes))
