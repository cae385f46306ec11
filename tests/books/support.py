"""Small books."""

from binascii import crc_hqx
from functools import cache

import numpy as np

import streamcodec
from streamcodec.container.book import SIGNATURE, Book, PageRecord, pack_book
from streamcodec.container.book.head import PartKind
from streamcodec.container.book.metadata import read_metadata
from streamcodec.container.book.names import PageNames
from streamcodec.container.book.parts import pack_part
from streamcodec.container.book.sizes import read_sizes
from tests.product.support import blobs
from tests.text.pages import scanned

PLATE = 3  # the number of the page that is gray
TINY = np.eye(4, dtype=bool)


@cache
def pages():
    """Text in one type, in two sizes of page, with a gray plate and a picture among it."""
    text = [scanned(260 + 40 * (seed == 2), 420, seed=seed) for seed in range(4)]
    plate = np.add.outer(np.arange(40), 3 * np.arange(56)).astype(np.uint8)
    return *text[:2], plate, *text[2:], blobs()


@cache
def book():
    return streamcodec.encode_pages(pages())


def stretches(page):
    return Book.of(book()).ranges(page)


def head(pages):
    body = SIGNATURE + pages.to_bytes(4)
    return body + crc_hqx(body, 0xFFFF).to_bytes(2)


def flipped(data, place):
    return data[:place] + bytes([data[place] ^ 0x10]) + data[place + 1 :]


def scratched():
    """The book with a burst of damage in its shared dictionary, which parity can mend."""
    start = stretches(1)[1][50]
    return book()[:start] + b"a scratch" + book()[start + 9 :]


def ruined():
    """The same with more damage, far from the first."""
    return flipped(scratched(), stretches(1)[1][300])


def with_parts(*parts):
    """A book of version 3, of one tiny page."""
    parts = parts or [pack_part(PartKind.METADATA, [b"{}"])]
    return b"".join(pack_book([PageRecord(_tiny_stream())], parts))


@cache
def _tiny_stream():
    return streamcodec.encode(TINY)


def described(data, node=None):
    """A book's metadata, sizes and names, as Python or else Node reads them."""
    if node:
        metadata, sizes, names = (
            node.call("parts", data, a) for a in ("metadata", "sizes", "names")
        )
        return metadata, sizes and [list(size.values()) for size in sizes], names
    opened = Book.of(data)
    metadata, part = read_metadata(opened), opened.part(PartKind.SIZES)
    sizes = None if part is None else read_sizes(part, opened.pages)
    names = PageNames.of(opened)
    return metadata, sizes and [[*size, dpi and [*dpi]] for *size, dpi in sizes], names and [*names]
