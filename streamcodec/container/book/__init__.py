"""The container of books, stacks and data sets: a head, an index, pages, and optional parts.

A page's stream is three byte ranges of the book: its *lead*, its *shared* bytes and its *tail*.
Nothing here knows what is shared, only that many pages depend on it, so it is stored with parity.
Nothing here decodes a pixel. docs/spec/books.md has the layout.
"""

from streamcodec.container.book.head import BOOK_FORMAT, HEAD_SIZE, SIGNATURE, is_book
from streamcodec.container.book.index import ENTRY_SIZE, IndexEntry, PageRecord
from streamcodec.container.book.pages import check_page, page_errors
from streamcodec.container.book.reading import Book, extract_page, open_page, page_limits
from streamcodec.container.book.writing import pack_book

__all__ = [
    "BOOK_FORMAT",
    "ENTRY_SIZE",
    "HEAD_SIZE",
    "SIGNATURE",
    "Book",
    "IndexEntry",
    "PageRecord",
    "check_page",
    "extract_page",
    "is_book",
    "open_page",
    "pack_book",
    "page_errors",
    "page_limits",
]
