"""The vectors of books with words and other parts, for `python -m tests.vectors.write words`."""

import numpy as np

import streamcodec
from streamcodec.container.book import PageRecord, pack_book
from streamcodec.container.book.parts import pack_part
from tests.books import stacks
from tests.vectors.tampering import flipped

from .support import book

NAMES = [f"träin/{number:03}.png" for number in range(130)]


def mask(number):
    return np.arange(12, dtype=np.uint8).reshape(3, 4) * number % 5


def _with_part(kind):
    page = PageRecord(streamcodec.encode(np.eye(4, dtype=bool)))
    return b"".join(pack_book([page], [pack_part(kind, [b"for later"])]))


def accepted():
    yield "parts-words", book()
    yield "parts-stack", stacks.stack()
    yield "parts-volume", streamcodec.encode_stack(stacks.video(5).astype(">i2"), axis=2)
    yield "parts-names", streamcodec.encode_pages(map(mask, range(len(NAMES))), names=NAMES)
    yield "parts-unknown-optional", _with_part(99)


def rejected():
    yield "parts-unknown-required", _with_part(15), "UnsupportedError"
    yield "parts-damaged-head", flipped(book(), 12), "DamagedError"
    yield "parts-cut-head", book()[:15], "TruncatedError"
