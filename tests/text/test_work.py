"""Text mode under the limit on work for each byte, in both decoders."""

from contextlib import suppress

import numpy as np
import pytest

import streamcodec
from streamcodec import Header, LimitError, Limits
from streamcodec.container import work
from streamcodec.container.tiles import Region
from streamcodec.modes.text.limits import Totals
from streamcodec.modes.text.tile_header import NO_RESIDUE, TextTileHeader
from tests.books.support import book
from tests.javascript.conftest import node  # noqa: F401
from tests.test_work import outcome

from .pages import illustrated, rendered
from .refusals import NOTHING, dots, raw, tile

LARGEST = Header(16_384, 16_384, "text", tile_size=16_384, format=2)
MOST = Totals(8000, 8000, 8000, *[8000 * 255 * 255] * 3)


def counted(data):
    """The bytes that count towards the work budget of a stream with one short level."""
    return len(data) - streamcodec.info(data).header_size


@pytest.mark.parametrize(("own", "shared"), [(MOST, None), (NOTHING, MOST)], ids=["own", "shared"])
def test_a_few_bytes_cannot_ask_for_many_glyphs(node, own, shared):  # noqa: F811
    data = raw(TextTileHeader(False, False, NO_RESIDUE, own, shared).pack(), header=LARGEST)
    with pytest.raises(LimitError, match="raise max_work"):
        streamcodec.decode(data, region=(0, 0, 1, 1))
    with pytest.raises(LimitError, match="raise maxWork"):
        node.decode(data, region={"x": 0, "y": 0, "width": 1, "height": 1})


def test_the_cost_is_as_specified():
    data = tile(*dots(3, side=100))
    least = -(-(3 * 256 + 3 * 100**2 + 100**2) // counted(data))
    streamcodec.decode(data, limits=Limits(max_work=least))
    with pytest.raises(LimitError):
        streamcodec.decode(data, limits=Limits(max_work=least * 9 // 10))


def test_the_residue_counts_its_work(node):  # noqa: F811
    data = tile(NOTHING, b"", b"\1", residue=Region(0, 0, 256, 256))
    expected = outcome(lambda: streamcodec.decode(data, limits=Limits(max_work=10)))
    assert "raise max_work" in expected
    assert outcome(node.decoder(data, maxWork=10).image) == expected


def test_both_decoders_wait_and_stop_at_the_same_places(node):  # noqa: F811
    kinds = set()
    for data in streamcodec.encode(illustrated(240, 260), "text"), streamcodec.extract_page(book()):
        for most in 20, 400, 3000:
            limits = Limits(max_work=most)
            decoder, python = node.decoder(maxWork=most), streamcodec.Decoder(limits=limits)
            for end in np.geomspace(20, len(data), 12).round().astype(int):
                decoder.feed(fresh := data[python.bytes_received : end])
                with suppress(LimitError):
                    python.feed(fresh)
                expected = outcome(lambda: streamcodec.decode(data[:end], limits=limits))  # noqa: B023
                kinds.add(type(expected))
                assert outcome(decoder.image) == expected, (most, end)
                if isinstance(expected, str):
                    break
                assert outcome(python.image) == expected
    assert kinds == {bytes, str}


def test_the_encoder_pads_what_the_default_limit_would_refuse(monkeypatch):
    page, limits = rendered(200, 400), Limits(max_work=20)
    with pytest.raises(LimitError):
        streamcodec.decode(streamcodec.encode(page, "text"), limits=limits)
    monkeypatch.setattr(work, "MAX_WORK", limits.max_work)
    assert np.array_equal(streamcodec.decode(streamcodec.encode(page, "text"), limits=limits), page)
