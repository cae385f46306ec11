"""`Limits.strict()`: what it refuses and what it lets through, in both decoders."""

from dataclasses import asdict, replace
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

import streamcodec
from benchmarks.hostile import KINDS, WIDE, aliased_book, hostile_stream
from streamcodec import Header, LimitError, Limits
from streamcodec.container.book import Book, IndexEntry, PageRecord, pack_book
from streamcodec.container.parser import Piece
from streamcodec.container.work import WorkBudget
from streamcodec.modes.deferred import Deferred
from tests.books.support import book, head
from tests.javascript.conftest import node  # noqa: F401
from tests.javascript.node import as_bytes
from tests.text.pages import illustrated, rendered

STRICT = Limits.strict()
CORNER = {"x": 0, "y": 0, "width": 1, "height": 1}
TOO_SLOW = "longer to decode than the limit allows; raise max_?[sS]econds if you trust it"


def options(limits):
    """The same limits for JavaScript."""
    return {f"max{name[4:].title()}": value for name, value in asdict(limits).items()}


def outcome(draw):
    try:
        return as_bytes(draw()).tobytes()
    except LimitError as error:
        return str(error).replace("maxSeconds", "max_seconds").split(": ")[-1]


def fed(decoder, data, size=997):
    for start in range(0, len(data), size):
        decoder.feed(data[start : start + size])
    return decoder.image()


def test_both_languages_have_the_same_strict_limits(node):  # noqa: F811
    assert node.call("strict") == options(STRICT)
    assert Limits().max_seconds == inf


@pytest.mark.parametrize(
    "data",
    [
        lambda: hostile_stream("gray 1", 7000),
        lambda: hostile_stream("halftone 1", 7000),
        lambda: hostile_stream("labels 2", 7000),
        lambda: hostile_stream("labels 2", 3500, legend=WIDE),
        lambda: hostile_stream("gray 1", width=2, height=200_000),
    ],
    ids=["gray", "halftone", "labels", "wide labels", "narrow gray"],
)
def test_a_few_bytes_for_a_huge_image_are_refused(node, data):  # noqa: F811
    with pytest.raises(LimitError, match=TOO_SLOW):
        streamcodec.decode(data(), limits=STRICT)
    with pytest.raises(LimitError, match=TOO_SLOW):
        node.decoder(data(), **options(STRICT)).image(region=CORNER)


@pytest.mark.parametrize("kind", [*KINDS, "text"])
def test_both_decoders_stop_at_the_same_place(node, kind):  # noqa: F811
    if kind == "text":
        data = streamcodec.encode(illustrated(150, 150), "text")
    else:
        data = hostile_stream(kind, 150 if "labels" not in kind else 20, tile_size=96)
    kinds = set()
    for seconds in np.geomspace(0.002, 0.5, 12):
        limits = replace(STRICT, max_seconds=float(seconds))
        for cut in data, data[: len(data) * 2 // 3], data[:-1]:
            python = outcome(lambda: streamcodec.decode(cut, threads=1, limits=limits))  # noqa: B023
            assert outcome(lambda: fed(node.decoder(**options(limits)), cut)) == python  # noqa: B023
            kinds.add(type(python))
    assert kinds == {bytes, str}


def test_the_residue_gets_only_the_time_that_the_glyphs_leave():
    pieces = []
    tile = Deferred(
        lambda: SimpleNamespace(feed=pieces.append), lambda *_: 300, print, is_due_early=True
    )
    for level in 0, 1:
        tile.feed(Piece(level, 0, b"", True, False, WorkBudget(9, 500, 1000)))
    assert [piece.work_budget.work for piece in pieces] == [700, 700]


def test_a_sketch_that_would_take_too_long_is_not_drawn(node):  # noqa: F811
    page = np.tri(1000, dtype=bool)
    data, limits = streamcodec.encode(page, "cutset"), replace(STRICT, max_seconds=0.13)
    cut = data[: streamcodec.info(data).header_size + 12]
    assert (streamcodec.decode(cut, limits=STRICT) != page).mean() < 0.1
    assert streamcodec.decode(cut, limits=limits).all()
    assert node.decoder(cut, **options(limits)).image().all()
    assert np.array_equal(streamcodec.decode(data, limits=limits), page)


def test_a_book_cannot_multiply_the_work_of_one_page(node):  # noqa: F811
    page = hostile_stream("gray 1", 200)
    streamcodec.decode(aliased_book(page, 2), limits=STRICT, page=2)
    data = aliased_book(page)
    assert len(data) > 10_000
    for number in 1, 200, Book.of(data).pages:
        with pytest.raises(LimitError, match=f"^page {number}: .*{TOO_SLOW}"):
            streamcodec.decode(data, limits=STRICT, page=number)
        for decoder in (
            streamcodec.Decoder(limits=STRICT, page=number),
            node.decoder(page=number, **options(STRICT)),
        ):
            with pytest.raises(LimitError, match=TOO_SLOW):
                fed(decoder, data)


def test_whatever_an_index_claims_the_pages_of_10_kb_share_one_limit():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        pages = int(rng.integers(1, 200))
        fields = rng.choice([0, 0, 1, 50, 3000, 20_000, 2**31], (pages, 5)).tolist()
        index = b"".join(IndexEntry(*each).pack(n) for n, each in enumerate(fields, 1))
        hostile, total = Book.of((head(pages) + index).ljust(10_240, b"\0"), STRICT), 0
        for page in range(1, pages + 1):
            try:
                hostile.record(page)
            except streamcodec.StreamError:
                continue
            total += hostile.page_limits(page).max_seconds
        assert total <= STRICT.max_seconds * 1.000001


def test_both_decoders_give_a_page_the_same_share(node):  # noqa: F811
    kinds = set()
    for page in 1, 3, 6:
        for seconds in np.geomspace(0.02, 3, 8):
            limits = replace(STRICT, max_seconds=float(seconds))
            python = outcome(lambda: streamcodec.decode(book(), limits=limits, page=page))  # noqa: B023
            for decoder in (
                streamcodec.Decoder(limits=limits, page=page),
                node.decoder(page=page, **options(limits)),
            ):
                assert outcome(lambda: fed(decoder, book())) == python  # noqa: B023
            kinds.add(type(python))
    assert kinds == {bytes, str}


def test_blank_and_nearly_blank_images_open():
    sheet, mask = np.ones((7016, 4960), bool), np.zeros((3000, 4000), np.uint8)
    sheet[3000:3200, 2000:2400], mask[900:1500, 1000:1400] = rendered(200, 400), 7
    for image, mode in (sheet, "auto"), (mask, "labels"), (0 * mask, "gray"):
        decoded = streamcodec.decode(streamcodec.encode(image, mode), limits=STRICT)
        assert np.array_equal(decoded, image)


def test_a_rendered_page_full_of_print_opens():
    page = np.tile(rendered(420, 2100, em=42), (7, 1))
    assert np.array_equal(streamcodec.decode(streamcodec.encode(page), limits=STRICT), page)


@pytest.mark.parametrize("others", [0, 600])
def test_a_run_of_blank_pages_opens_in_a_short_or_a_long_book(others):
    blank = PageRecord(streamcodec.encode(np.ones((3508, 2480), bool)))
    data = b"".join(pack_book([blank] * 12 + [PageRecord(bytes(30_000))] * others))
    for page in 1, 12:
        assert streamcodec.decode(data, limits=STRICT, page=page).all()


def test_a_header_is_refused_before_its_pixels_are_allocated():
    with pytest.raises(LimitError, match="raise max_pixels"):
        streamcodec.info(Header(20_000, 20_000, "gray").pack(), limits=STRICT)
    with pytest.raises(LimitError, match="raise max_tiles"):
        streamcodec.info(Header(2000, 2000, "gray", tile_size=32).pack(), limits=STRICT)
