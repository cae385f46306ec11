"""The parts of a book of version 3, in Python and in Node."""

import zlib
from binascii import crc_hqx
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import streamcodec
from streamcodec import DamagedError, LimitError, OptionError, StreamError, TruncatedError
from streamcodec.container.book import Book, PageRecord, pack_book
from streamcodec.container.book.head import PartKind
from streamcodec.container.book.metadata import read_metadata
from streamcodec.container.book.names import PageNames, pack_names
from streamcodec.container.book.parts import MAX_ITEM_SIZE, PackedPart, pack_part
from streamcodec.container.book.sizes import read_sizes
from tests.javascript.conftest import node  # noqa: F401
from tests.javascript.node import as_bytes

from .support import TINY, book, described, flipped, pages, with_parts

METADATA = {"title": "Þrír <b>", "outline": [{"page": 2, "below": []}], "n": 1.5, "none": None}
WORDS = [b"", b"few", b"many words " * 50, bytes(range(256)), b"", b"last"]


@cache
def worded():
    """The book with shared dictionaries, as one of version 3."""
    records = map(Book.of(book()).record, range(1, 7))
    metadata = pack_part(PartKind.METADATA, [b'{"title":"Six"}'])
    return b"".join(pack_book(records, [metadata, pack_part(PartKind.WORDS, WORDS)]))


def test_a_book_without_parts_is_version_2():
    assert streamcodec.encode_pages([TINY], metadata={})[:5] == b"STC\x02\xe0"
    assert streamcodec.encode_pages([TINY], metadata=METADATA)[:5] == b"STC\x03\xe0"


def test_the_bytes_are_those_of_the_specifications_example():
    stream = bytes.fromhex("535443 01 05 83 05 05 66c0 85 83e7 7b63")
    head = bytes.fromhex("535443 03 e0 1e 00 0009 09 535443 01 05 83 05 05 66 00020c 11010a 10010c")
    head += crc_hqx(head, 0xFFFF).to_bytes(2)
    index = b"".join(
        bytes(fields) + crc_hqx(bytes([0, 0, 0, number, *fields]), 0xFFFF).to_bytes(2)
        for number, fields in ((1, [0, 6]), (2, [6, 6]))
    )
    sizes, metadata = (
        body + zlib.crc32(bytes([0, 0, 0, 0, 0, kind, 0, 0, 0, 0, 0, 0]) + body).to_bytes(4)
        for kind, body in ((17, bytes([0, 2, 5, 5, 0, 0])), (16, b'\0{"a":1}'))
    )
    made = pack_book([PageRecord(stream)] * 2, [pack_part(PartKind.METADATA, [b'{"a":1}'])])
    assert b"".join(made) == head + index + 2 * stream[9:] + sizes + metadata


@pytest.mark.parametrize(("page", "size"), [(1, 5), (3, 97), (5, 10**6)])
def test_pages_are_the_same_as_in_version_2(node, page, size):  # noqa: F811
    assert streamcodec.extract_page(worded(), page) == streamcodec.extract_page(book(), page)
    ours, theirs = streamcodec.Decoder(page=page), node.decoder(page=page)
    for start, end in pairwise([*range(0, 200, size), *range(700, 9000, 100 * size), None]):
        for decoder in ours, theirs:
            decoder.feed(worded()[start:end])
    assert ours.complete and theirs.call("complete")
    assert np.array_equal(ours.image(), pages()[page - 1])
    assert np.array_equal(theirs.image(), as_bytes(pages()[page - 1]))


def test_metadata_sizes_and_names_come_back(node):  # noqa: F811
    images = {"a/é.png": TINY, "b.png": TINY, "c.tif": TINY[:3]}
    data = streamcodec.encode_pages(images, metadata=METADATA, dpi=(204, 98.5))
    expected = METADATA, [[4, 4, [204, 98.5]]] * 2 + [[4, 3, [204, 98.5]]], list(images)
    assert described(data) == described(data, node) == expected


def test_an_item_is_read_without_the_others_or_any_page(node):  # noqa: F811
    reads = []

    def read(start, size):
        reads.append(size)
        return worded()[start : start + size]

    part = Book(read).part(PartKind.WORDS)
    assert part[1] == b"few" and sum(reads) < 60
    assert list(part) == WORDS == [part[number] for number in range(6)]
    assert node.call("parts", worded(), "items", PartKind.WORDS.value) == WORDS
    assert node.call("parts", worded(), "item", PartKind.WORDS.value, 2) == WORDS[2]


def test_the_first_page_of_a_long_book_takes_no_more_reading_than_that_of_a_short_one():
    def cost(count):
        parts = [pack_part(PartKind.WORDS, [b"word"] * count)]
        data, reads = b"".join(pack_book([PageRecord(stream)] * count, parts)), []
        opened = Book(lambda start, size: reads.append(size) or data[start : start + size])
        assert (opened.record(1).stream, opened.part(PartKind.WORDS)[0]) == (stream, b"word")
        return len(reads), sum(reads)

    stream = streamcodec.encode(TINY)
    (few_reads, few_bytes), (reads, size) = cost(10), cost(1000)
    assert reads == few_reads and size <= few_bytes + 10


def test_an_unknown_part_is_skipped_and_kept_unless_its_kind_is_below_16(node):  # noqa: F811
    data = with_parts(pack_part(300, [b"later"]))
    assert np.array_equal(node.decode(data), as_bytes(streamcodec.decode(data)))
    assert Book.of(streamcodec.truncate(data, level=0)).part(300)[0] == b"later"
    for decode in streamcodec.decode, node.decode:
        with pytest.raises(streamcodec.UnsupportedError, match="kind 15; upgrade"):
            decode(with_parts(pack_part(15, [b"needed"])))


def test_a_cut_or_damaged_part_costs_no_page_and_no_other_item():
    cut, damaged = worded()[:-1], flipped(worded(), len(worded()) - 6)
    assert streamcodec.info(worded()).complete and not streamcodec.info(cut).complete
    with pytest.raises(DamagedError, match='"words" is damaged at item 5'):
        streamcodec.info(damaged)
    with pytest.raises(DamagedError, match="more bytes follow"):
        streamcodec.info(worded() + b"\0")
    for data, error in (cut, TruncatedError), (damaged, DamagedError):
        assert np.array_equal(streamcodec.decode(data, page=6), pages()[5])
        assert Book.of(data).part(PartKind.WORDS)[3] == WORDS[3]
        with pytest.raises(error):
            Book.of(data).part(PartKind.WORDS)[5]


def test_a_level_cuts_the_pages_and_keeps_the_parts():
    cut = Book.of(streamcodec.truncate(worded(), level=0))
    assert cut.record(2).stream == streamcodec.extract_page(streamcodec.truncate(book(), 0), 2)
    assert list(cut.part(PartKind.WORDS)) == WORDS and read_metadata(cut) == {"title": "Six"}
    assert [size[:2] for size in read_sizes(cut.part(PartKind.SIZES), 6)] == [
        page.shape[::-1] for page in pages()
    ]


def test_an_item_cannot_inflate_beyond_the_limit(node):  # noqa: F811
    body = b"\1" + zlib.compress(bytes(MAX_ITEM_SIZE + 1))
    check = zlib.crc32(bytes([0, 0, 0, 0, 0, 16, 0, 0, 0, 0, 0, 0]) + body).to_bytes(4)
    for reader in None, node:
        with pytest.raises(LimitError, match="item of over"):
            described(with_parts(PackedPart(16, 1, body + check)), reader)


def test_a_changed_head_or_part_gives_both_readers_the_same_result_or_error(node):  # noqa: F811
    """The head keeps its check, and so does half of the changed items."""

    def outcome(read, *arguments):
        try:
            return read(*arguments)
        except StreamError as error:
            return type(error)

    items = {16: b'{"a":[1,"b"]}', 17: bytes([1, 4, 4, 0, 0]), 18: b"a/b.png"}
    kinds = set()
    for seed in range(240):
        rng, changed = np.random.default_rng(seed), dict(items)
        if seed % 3 == 0:
            item = bytearray(items[kind := 16 + seed // 3 % 3])
            item[rng.integers(len(item))] = rng.choice([*b'\0\1\n"./:\\2\x80\xff'])
            changed[kind] = bytes(item)
        data = bytearray(with_parts(*(pack_part(kind, [each]) for kind, each in changed.items())))
        if seed % 3:
            place = rng.integers(5, data[5] - 2 if seed % 3 == 1 else len(data))
            data[place] = rng.choice([0, 1, 2, 16, 0x80, 0xFF, data[place] ^ 1])
            if (size := max(data[5], 11)) <= len(data):
                data[size - 2 : size] = crc_hqx(data[: size - 2], 0xFFFF).to_bytes(2)
        expected = outcome(described, data := bytes(data))
        assert outcome(described, data, node) == expected, seed
        decoded = outcome(lambda data: as_bytes(streamcodec.decode(data)).tobytes(), data)
        theirs = outcome(lambda data: node.decode(data).tobytes(), data)
        assert theirs == decoded or type is type(theirs) is type(decoded), seed
        outcome(lambda data: streamcodec.info(streamcodec.truncate(data, 0)), data)
        kinds.add(expected if isinstance(expected, type) else None)
    assert kinds >= {None, StreamError, DamagedError, TruncatedError}


def test_a_small_index_cannot_give_10_kb_more_than_one_time_limit():
    head = Book.of(with_parts()).head._replace(widths=(0, 1, 0, 0, 0), prefix=b"")
    head = head._replace(parts=(head.parts[0]._replace(items=3000, size=1),))
    index = b"".join(
        b"\1" + crc_hqx(page.to_bytes(4) + b"\1", 0xFFFF).to_bytes(2) for page in range(1, 3001)
    )
    hostile = Book.of(head.pack() + index + b"S", streamcodec.Limits(max_seconds=3))
    shares = [hostile.page_limits(page).max_seconds for page in (1, 1500, 3000)]
    assert shares == pytest.approx([0.001] * 3)


def test_every_name_finds_its_page_and_no_other_string_does():
    names = [
        f"{'train' if number % 3 else 'val'}/{number * 7919 % 1000}.png" for number in range(700)
    ]
    data = b"".join(pack_book([PageRecord(b"")] * 700, pack_names(names)))
    found = PageNames.of(Book.of(data))
    assert list(found) == names
    assert [found.page_of(name) for name in names] == list(range(1, 701))
    assert not any(found.page_of(name + ending) for name in names for ending in ("x", "\n"))


UNSAFE = [
    *("", "/etc/a", "../a", "a/../../b", "a/..", "a//b", "a/", "./a", ".. /a", "a/.../b"),
    *("..\\a", "\\\\host\\a", "C:a", "C:/a", "a/D:b", "a\0b", "a\x1bb", "a" * 1025),
]


@pytest.mark.parametrize("name", UNSAFE, ids=range(len(UNSAFE)))
def test_a_name_that_could_leave_its_folder_is_neither_written_nor_read(node, name):  # noqa: F811
    with pytest.raises(OptionError, match="page 1 cannot be called"):
        streamcodec.encode_pages({name: TINY})
    for reader in None, node:
        with pytest.raises(StreamError, match="page 1"):
            described(with_parts(pack_part(PartKind.NAMES, [name.encode()])), reader)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"names": ["a", "a"]}, "pages 1 and 2 are both called 'a'"),
        ({"names": ["a"]}, "page 2 has no name"),
        ({"names": ["a", "b", "c"]}, "3 names, but the pages end at page 2"),
        ({"names": "ab"}, "not str"),
        ({"names": ["a", "b"], "format": 2}, "format 2 has no names"),
        ({"metadata": [1]}, "metadata is a dict"),
        ({"metadata": {"a": {1: 2}}}, r"keys of metadata\['a'\] must be strings"),
        ({"metadata": {"a": [0, b""]}}, r"metadata\['a'\]\[1\] is of the type bytes"),
        ({"metadata": {"a": np.nan}}, "is nan"),
    ],
)
def test_what_would_not_come_back_is_refused(settings, cause):
    with pytest.raises(OptionError, match=cause):
        streamcodec.encode_pages([TINY, TINY], **settings)
