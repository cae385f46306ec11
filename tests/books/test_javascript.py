"""The JavaScript decoder against Python's, on sound, cut and hostile books."""

import numpy as np
import pytest

import streamcodec
from streamcodec.container.book import Book
from tests.javascript.node import as_bytes, node_process
from tests.javascript.streams import take_apart
from tests.text.fuzz import outcome
from tests.vectors.tampering import of_payloads

from .support import book, pages, stretches


@pytest.fixture(scope="module")
def node():
    with node_process() as process:
        yield process


@pytest.mark.parametrize(("page", "size"), [(1, 3), (2, 97), (3, 1000), (5, 10**6)])
def test_a_page_is_taken_from_a_book_as_it_arrives(node, page, size):
    decoder = node.decoder(page=page)
    for start in range(0, stretches(page)[2].stop, size):
        decoder.feed(book()[start : start + size])
    assert (decoder.call("pages"), decoder.call("complete")) == (6, True)
    assert np.array_equal(decoder.image(), as_bytes(pages()[page - 1]))


def test_previews_agree(node):
    stream = streamcodec.extract_page(book(), 4)
    for size in range(20, len(stream), 101):
        expected = as_bytes(streamcodec.decode(stream[:size]))
        assert np.array_equal(node.decode(stream[:size]), expected)


def test_a_page_that_is_not_there_is_refused(node):
    for data, page in (book(), 7), (book(), 0), (streamcodec.extract_page(book()), 2):
        with pytest.raises(streamcodec.OptionError, match="page"):
            node.decoder(data, page=page)


def test_what_is_no_stream_is_not_said_to_lack_a_page(node):
    for data, cause in (b"book.stc", "not a streamcodec stream"), (b"STC\x09", "version 9"):
        with pytest.raises(streamcodec.StreamError, match=cause):
            node.decoder(data, page=3)


@pytest.mark.slow
def test_a_changed_dictionary_with_a_mended_check_gives_the_same_picture_or_error(node):
    """Half of the changes fall in the tile header, which describes the shared dictionary."""
    lead, shared, _ = map(len, Book.of(book()).record(2))
    stream = streamcodec.extract_page(book(), 2)
    header, (levels,) = take_apart(stream)
    start, refused = lead - stream.index(levels[0].data), 0
    for seed in range(120):
        rng, payloads = np.random.default_rng(seed), [bytearray(level.data) for level in levels]
        place = rng.integers(start - 14, start + (shared if seed % 2 else 0))
        payloads[0][place] ^= 1 << rng.integers(8)
        data = of_payloads(header, list(map(bytes, payloads)))
        expected = outcome(streamcodec.decode, data)
        assert outcome(node.decode, data) == expected, seed
        refused += isinstance(expected, str)
    assert 30 < refused < 120
