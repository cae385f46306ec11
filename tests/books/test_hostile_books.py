"""Books that no encoder writes: each is refused or read, alike at once, in chunks and in Node."""

from contextlib import suppress

import numpy as np
import pytest

import streamcodec
from benchmarks.hostile import aliased_book
from streamcodec import OptionError, StreamError
from streamcodec.container.book import (
    ENTRY_SIZE,
    HEAD_SIZE,
    Book,
    IndexEntry,
    PageRecord,
    pack_book,
)
from tests.javascript.conftest import node  # noqa: F401

from .support import book, head, stretches


def fuzzed(rng):
    """A book with one thing changed, and a page that this bears on. An entry keeps its check."""
    data, page = bytearray(book()), int(rng.integers(1, 7))
    place = slice(HEAD_SIZE + ENTRY_SIZE * (page - 1), HEAD_SIZE + ENTRY_SIZE * page)
    if (kind := rng.integers(8)) < 3:
        fields = list(IndexEntry.unpack(data[place], page))
        which, near = rng.integers(5), int(rng.integers(-20, 20))
        others = 0, abs(near), abs(fields[which] + near), fields[rng.integers(5)], 2**32 - 1
        fields[which] = others[rng.integers(5)]
        data[place] = IndexEntry(*fields).pack(page)
    elif kind == 3:
        data[:HEAD_SIZE] = head(int(rng.choice([0, 1, 5, 7, 400, 100_001])))
    else:
        within = stretches(1)[1] if kind < 7 else range(stretches(1)[2].start)
        for start in rng.choice(within, rng.integers(1, 3)):
            burst = rng.bytes(rng.integers(1, 40))
            data[start : start + len(burst)] = burst
    return bytes(data[: rng.integers(len(data))] if rng.integers(5) == 0 else data), page


def outcome(read, *arguments):
    """A picture's black pixels, or None if it is refused."""
    with suppress(StreamError, OptionError):
        return (read(*arguments) == 0).tobytes()


def in_chunks(decoder, data, size):
    for start in range(0, len(data), size):
        decoder.feed(data[start : start + size])
    return decoder.image()


@pytest.mark.slow
def test_a_changed_book_gives_one_picture_or_none(node):  # noqa: F811
    refused = 0
    for seed in range(120):
        rng = np.random.default_rng(seed)
        (data, page), size = fuzzed(rng), int(rng.integers(300, 3000))
        expected = outcome(lambda: streamcodec.decode(data, page=page))  # noqa: B023
        for decoder in streamcodec.Decoder(page=page), node.decoder(page=page):
            assert outcome(in_chunks, decoder, data, size) == expected, seed
        with suppress(StreamError):
            streamcodec.info(streamcodec.truncate(data, level=0))
        refused += expected is None
    assert 30 < refused < 90


@pytest.mark.parametrize("read", [streamcodec.info, lambda data: streamcodec.truncate(data, 0)])
def test_an_index_cannot_multiply_the_work_of_reading_all_pages(read):
    stream = streamcodec.encode(np.random.default_rng(0).random((400, 400)) < 0.5)
    with pytest.raises(StreamError, match="same bytes to more than 64 pages"):
        read(aliased_book(stream, 100))


def test_equal_chapters_store_their_dictionary_again_before_too_many_pages_have_it():
    data = b"".join(pack_book([PageRecord(b"a", bytes(9000), b"b")] * 200))
    Book.of(data).check_sharing(len(data))
    assert len({Book.of(data).ranges(page)[1] for page in range(1, 201)}) == 4
    assert Book.of(data).record(200) == (b"a", bytes(9000), b"b")
