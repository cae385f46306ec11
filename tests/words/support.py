"""Words in several scripts and directions, and small books of them."""

from functools import cache

import numpy as np

import streamcodec
from streamcodec import Word

WIDTH, HEIGHT = 400, 300
WORDS = [
    [
        Word("Call", (20, 20, 60, 22)),
        Word("me", (92, 26, 40, 16)),
        Word("Ishmael,", (144, 20, 120, 26), "\n"),
        Word("naïve", (20, 60, 80, 22)),
        Word("(a)\\<b>", (112, 60, 100, 26), "\n\n"),
        Word("שלום", (300, 110, 70, 22), rtl=True),
        Word("עולם", (215, 110, 70, 22), "\n", rtl=True),
        Word("مرحبا", (290, 150, 80, 24), rtl=True),
        Word("بالعالم", (185, 150, 90, 24), "\n\n", rtl=True),
        Word("日本", (20, 200, 44, 22), ""),
        Word("語𠮷", (64, 200, 44, 22), "\n\n"),
    ],
    [],
    [
        Word("down", (300, 20, 22, 70), angle=90),
        Word("wards", (300, 102, 22, 90), "\n\n", angle=90),
        Word("over", (200, 250, 70, 22), "\n\n", angle=180),
        Word("up", (20, 200, 22, 40), "\n\n", angle=270),
    ],
]
DETAILS = {
    "title": "Moby-Dick (ספר) <i>",
    "author": "Melville",
    "language": "en-US",
    "labels": ["i", "ii", "481"],
    "outline": [
        {"title": "Loomings", "page": 1, "children": [{"title": "鯨", "page": 3}]},
        {"title": "Elsewhere", "page": None},
    ],
}


def page_of(words):
    """A bilevel page with a black bar for each word."""
    page = np.ones((HEIGHT, WIDTH), bool)
    for word in words:
        x, y, width, height = word.box
        page[y : y + height, x : x + width] = False
    return page


@cache
def book():
    pages = map(page_of, WORDS)
    return streamcodec.encode_pages(pages, words=WORDS, metadata=DETAILS, dpi=(144, 144))
