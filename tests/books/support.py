"""Small books."""

from binascii import crc_hqx
from functools import cache

import numpy as np

import streamcodec
from streamcodec.container.book import SIGNATURE, Book
from tests.product.support import blobs
from tests.text.pages import scanned

PLATE = 3  # the number of the page that is gray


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
