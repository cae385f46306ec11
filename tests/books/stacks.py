"""Small stacks."""

from functools import cache

import numpy as np

import streamcodec
from streamcodec.container.book import Book

PALETTE = np.array([[0, 0, 0, 255], [200, 10, 30, 255], [5, 250, 90, 255]], np.uint8)


@cache
def video(length=70):
    """A disc that passes over a bar. No two frames are alike."""
    frame, y, x = np.ogrid[:length, :20, :28]
    disc = (y - 6 - frame // 9) ** 2 + (x - 3 - frame % 23) ** 2 < 20
    labels = np.where(disc, 1, 2 * (abs(y - 15) < 2)).astype(np.uint8)
    labels.flags.writeable = False
    return labels


@cache
def stack():
    return streamcodec.encode_stack(video(), metadata={"fps": 24}, palette=PALETTE)


def group(number):
    """The indices of a group's slices, and where its bytes lie. The stack has at least three."""
    book = Book.of(stack())
    pages = book.head.pages_of(number + 1)
    return range(pages.start - 1, pages.stop - 1), book.ranges(pages.start)[0]
