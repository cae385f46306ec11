"""How the vectors of books in version 2 were made."""

import numpy as np

import streamcodec
from streamcodec.container.book import ENTRY_SIZE, HEAD_SIZE, IndexEntry
from streamcodec.container.parity import protect
from streamcodec.modes.text.tile_header import NO_RESIDUE, TextTileHeader
from tests.text.refusals import NOTHING, dots, raw

from .support import book, flipped, head, ruined, scratched, stretches


def accepted():
    yield "book", book()
    yield "book-later-page", streamcodec.extract_page(book(), 5)
    yield "book-mended-primer", scratched()
    yield "book-cut-primer", book()[: stretches(1)[1].stop - 1]
    yield "book-shared-before-lead", _pointing_back(streamcodec.extract_page(book(), 2))


def _pointing_back(stream):
    """A book of one page, whose shared bytes come first, as they do for later pages."""
    lead, stored, tail = stream[:30], protect(stream[30:130]), stream[130:]
    entry = IndexEntry(len(stored), len(lead), 0, len(stored), len(tail))
    return head(1) + entry.pack(1) + stored + lead + tail


def _with_shared(totals, code, size):
    return raw(TextTileHeader(False, False, NO_RESIDUE, NOTHING, totals, size).pack() + code)


def rejected():
    data = streamcodec.encode_pages([np.eye(4, dtype=bool)])
    body = data[HEAD_SIZE + ENTRY_SIZE :]
    yield "book-damaged-head", flipped(data, 8), "DamagedError"
    yield "book-damaged-entry", flipped(data, HEAD_SIZE + 8), "DamagedError"
    yield "book-damaged-primer", ruined()[: stretches(1)[2].stop], "DamagedError"
    yield "book-no-pages", head(0), "StreamError"
    yield "book-too-many-pages", head(100_001), "LimitError"
    yield "book-cut-index", data[: HEAD_SIZE + 8], "TruncatedError"
    yield "book-stray-share", head(1) + IndexEntry(0, 9, 10, 2, 3).pack(1) + body, "StreamError"
    totals, code = dots(3, side=4)
    yield "book-short-primer", _with_shared(totals, code, len(code) + 1), "StreamError"
    yield "book-primer-unsent-shape", _with_shared(totals, b"\x90", 1), "StreamError"
    yield (
        "book-primer-over-limit",
        _with_shared(totals._replace(glyphs=1089), code, 1),
        "StreamError",
    )
