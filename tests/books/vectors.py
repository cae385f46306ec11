"""The vectors of books, for `python -m tests.vectors.write books`."""

from binascii import crc_hqx

import numpy as np

import streamcodec
from streamcodec.container.book import ENTRY_SIZE, HEAD_SIZE, SIGNATURE, Entry

from .support import book, flipped


def head(pages):
    body = SIGNATURE + pages.to_bytes(4)
    return body + crc_hqx(body, 0xFFFF).to_bytes(2)


def accepted():
    yield "book", book()
    yield "book-later-page", streamcodec.extract_page(book(), 5)


def rejected():
    data = streamcodec.encode_pages([np.eye(4, dtype=bool)])
    body = data[HEAD_SIZE + ENTRY_SIZE :]
    yield "book-damaged-head", flipped(data, 8), "DamagedError"
    yield "book-damaged-entry", flipped(data, HEAD_SIZE + 8), "DamagedError"
    yield "book-no-pages", head(0), "StreamError"
    yield "book-too-many-pages", head(100_001), "LimitError"
    yield "book-cut-index", data[: HEAD_SIZE + 8], "TruncatedError"
    yield "book-stray-share", head(1) + Entry(0, 9, 10, 2, 3).pack(1) + body, "StreamError"
