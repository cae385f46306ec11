"""The limit on work for each byte, in both decoders."""

from contextlib import suppress

import numpy as np
import pytest

import streamcodec
from benchmarks.hostile import KINDS, hostile_stream
from streamcodec import Header, LimitError, Limits
from streamcodec.container import work
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.container.parser import Parser
from streamcodec.modes.cutset.coders import TileDecoder
from streamcodec.modes.halftone.parameters import NO_SCREEN
from streamcodec.modes.halftone.preview import dither
from tests.javascript.conftest import node  # noqa: F401
from tests.javascript.node import as_bytes
from tests.javascript.streams import stream, take_apart

CORNER = {"x": 0, "y": 0, "width": 1, "height": 1}


def chessboard(side):
    return np.indices((side, side)).sum(0) % 2 == 0


def outcome(draw):
    try:
        return as_bytes(draw()).tobytes()
    except LimitError as error:
        return str(error).replace("maxWork", "max_work")


@pytest.mark.parametrize("kind", KINDS)
def test_a_hostile_stream_is_refused_with_the_way_to_raise_the_limit(node, kind):  # noqa: F811
    data = hostile_stream(kind)
    assert len(data) == 90 if kind.startswith("cutset") else len(data) < 140
    assert streamcodec.info(data).complete
    with pytest.raises(LimitError, match="2,000,000 for each byte; raise max_work if you trust"):
        streamcodec.decode(data, threads=1)
    with pytest.raises(LimitError, match="2,000,000 for each byte; raise maxWork if you trust"):
        node.decode(data, region=CORNER)


def test_the_walk_stops_within_a_block_of_its_work_budget():
    header, piece, *_ = Parser(Limits(max_work=10_000)).feed(hostile_stream("cutset 1", 4096))
    decoder = TileDecoder(header, 4096, 4096)
    with pytest.raises(LimitError):
        decoder.feed(piece)
    assert 30_000 < decoder.tile.walk.work <= 30_000 + 512


@pytest.mark.parametrize(
    ("kind", "least"),
    [
        ("cutset 1", 4 * 512 // 3 + 1),  # four blocks with many runs, and 3 bytes
        ("gray 1", 65 * 65 // 2 // 24 + 1),
        ("halftone 1", 65 * 65 // 7 + 1),
    ],
)
def test_work_is_counted_as_specified(kind, least):
    data = hostile_stream(kind, 65)
    streamcodec.decode(data, limits=Limits(max_work=least))
    with pytest.raises(LimitError):
        streamcodec.decode(data, limits=Limits(max_work=least - 2))


def samples():
    yield from (hostile_stream(kind, 70) for kind in KINDS)
    for kind in "cutset", "cutset-basic", "cutset-progressive", "gray-max-bytes", "halftone":
        yield stream(kind, 70, 131, tile_size=96) if "max" not in kind else stream(kind, 70, 131)


def test_both_decoders_stop_at_the_same_place_however_the_bytes_come(node):  # noqa: F811
    kinds = set()
    for data in samples():
        start = len(take_apart(data)[0].pack())
        for most in 1, 7, 60, 400, 3000:
            decoder, limits = node.decoder(maxWork=most), Limits(max_work=most)
            python = streamcodec.Decoder(limits=limits)
            for end in sorted({round(cut) for cut in np.geomspace(start, len(data), 6)}):
                fresh = data[python.bytes_received : end]
                decoder.feed(fresh)
                with suppress(LimitError):
                    python.feed(fresh)
                expected = outcome(lambda: streamcodec.decode(data[:end], threads=1, limits=limits))  # noqa: B023
                kinds.add(type(expected))
                assert outcome(decoder.image) == expected, (data[:start], most, end)
                if isinstance(expected, str):
                    break
                assert outcome(python.image) == expected
    assert kinds == {bytes, str}


def test_a_region_s_tiles_are_limited_too():
    header, (payloads,) = take_apart(data := hostile_stream("gray 1", 65))
    decoder = streamcodec.Decoder(limits=Limits(max_work=10))
    decoder.feed(header.pack())
    with pytest.raises(LimitError):
        decoder.feed_tile(0, data[-3 * len(payloads) :])


def test_a_tile_that_waits_for_its_cost_shows_what_its_decoder_would():
    waiting = streamcodec.decode(Header(301, 200, "halftone").pack())
    assert np.array_equal(waiting, ~dither(np.zeros((200, 301), np.int16), NO_SCREEN))
    cut = hostile_stream("gray 1", 65)[:-1]
    assert (streamcodec.decode(cut, limits=Limits(max_work=10)) == 128).all()
    assert (streamcodec.decode(cut) > 200).all()


def test_a_blank_gray_tile_takes_no_work(node):  # noqa: F811
    """These are release 1's payloads for a white tile of any size."""
    _, (payloads,) = take_apart(streamcodec.encode(np.full((99, 99), 255, np.uint8), "gray"))
    data = join_tiles(Header(4096, 4096, "gray", tile_size=16_384), [payloads])
    assert (streamcodec.decode(data, limits=Limits(max_work=1)) == 255).all()
    assert node.decoder(data, maxWork=1).image(region=CORNER) == 255


@pytest.mark.parametrize("block_size", [1, 2, 4, 8, 32])
def test_no_tile_of_the_default_size_can_reach_the_default_limit(block_size):
    """Empty payloads ask for the most. This is a 256th of such a tile, and of the limit."""
    levels = block_size.bit_length()
    payloads = [Payload(b"", level == levels - 1) for level in range(levels)]
    data = join_tiles(Header(129, 129, "cutset", block_size=block_size), [payloads])
    streamcodec.decode(data, limits=Limits(max_work=Limits.max_work // 256))


@pytest.mark.parametrize(
    ("picture", "options"),
    [
        (chessboard(256), {"mode": "cutset", "block_size": 4}),
        (chessboard(256), {"mode": "cutset", "format": 1}),
        (chessboard(256), {"mode": "cutset", "threshold": 0.01}),
        (np.tri(256, dtype=np.uint8), {"mode": "labels"}),
        (np.eye(256, dtype=np.uint8), {"mode": "gray"}),
    ],
)
def test_an_encoder_pads_what_the_default_limit_would_refuse(monkeypatch, picture, options):
    short, limits = streamcodec.encode(picture, **options), Limits(max_work=20)
    with pytest.raises(LimitError):
        streamcodec.decode(short, limits=limits)
    monkeypatch.setattr(work, "MAX_WORK", limits.max_work)
    padded = streamcodec.encode(picture, **options)
    assert np.array_equal(streamcodec.decode(padded, limits=limits), streamcodec.decode(short))
