"""Reads the bytes of a file that the catalog has found, and no more of them than are needed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

from streamcodec import Limits
from streamcodec.container.book import HEAD_SIZE, Book, PageRecord, is_book
from streamcodec.container.book.head import BookHead
from streamcodec_server.store import versions
from streamcodec_server.store.catalog import Source, is_current
from streamcodec_server.store.errors import RequestError


class StoredPage(NamedTuple):
    record: PageRecord
    pages: int  # of its file
    limits: Limits  # for decoding it; the pages of a book share their time


def open_file(source: Source) -> BinaryIO:
    # The catalog has resolved the path, so a link or a pipe in its place was put there since.
    guards = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)
    return open(source.path, "rb", opener=lambda name, flags: os.open(name, flags | guards))


def read_signature(source: Source) -> bytes:
    """The bytes that tell a stream or a book. An unreadable file fails later, with its reason."""
    try:
        with open_file(source) as file:
            return file.read(HEAD_SIZE)
    except OSError:
        return b""


def read_page(source: Source, limits: Limits) -> StoredPage:
    """One page of a stored book, or a stored stream, which is its own page 1."""
    with open_file(source) as file:

        def read(start: int, size: int) -> bytes:
            return file.read(max(min(size, source.size - file.seek(start)), 0))

        if not is_book(read(0, HEAD_SIZE)):
            page_number(source, 1)
            return StoredPage(PageRecord(read(0, source.size)), 1, limits)
        book = Book(read, limits)
        number = page_number(source, book.pages)
        return StoredPage(book.record(number), book.pages, book.page_limits(number))


def describe_book(source: Source, limits: Limits) -> tuple[str, BookHead]:
    """The version of a whole book, and its head."""
    with _unchanged(source) as file:
        head = Book(lambda _, size: file.read(size), limits).head
        file.seek(0)
        return versions.of_file(file), head


def read_range(source: Source, start: int, end: int) -> bytes:
    """Some bytes of a file, as it was when the catalog found it."""
    with _unchanged(source) as file:
        file.seek(start)
        return file.read(end - start)


def page_number(source: Source, pages: int) -> int:
    """The page that was asked for, if a file of so many pages has it."""
    if (number := source.page or 1) > pages:
        raise RequestError("not-found", f"there is no page {number}: the file ends at page {pages}")
    return number


@contextmanager
def _unchanged(source: Source) -> Iterator[BinaryIO]:
    with open_file(source) as file:
        yield file
    if not is_current(source):
        raise RequestError("busy", "the file changed while it was being read; ask again")
