from dataclasses import replace

import numpy as np
import pytest

import streamcodec
from streamcodec import DamagedError, Header, LimitError, StreamError, TruncatedError
from streamcodec.container.header import read_header
from streamcodec.container.packets import Payload, join_tiles
from tests.cutset.pictures import blobs

PICTURE = blobs(70, 90)


@pytest.fixture(scope="module")
def data():
    return streamcodec.encode(PICTURE, tile_size=64, dpi=(204, 98))


def flipped(data, bit):
    return data[: bit // 8] + bytes([data[bit // 8] ^ 1 << bit % 8]) + data[bit // 8 + 1 :]


def test_the_example_of_the_format_page():
    data = bytes.fromhex("53544301 05 83 0505 66c0 85 83e7 7b63")
    assert streamcodec.decode(data).tolist() == [[False] * 5] * 2 + [[True] * 5] * 3


def test_info_describes_a_whole_and_a_cut_stream(data):
    whole, cut = streamcodec.info(data), streamcodec.info(data[:-1])
    assert (whole.width, whole.height, whole.mode, whole.dpi) == (90, 70, "cutset", (204, 98))
    assert (whole.complete, whole.ending, whole.levels[-1].end) == (True, "exact", len(data))
    assert (cut.complete, cut.ending, cut.levels) == (False, "cut", whole.levels[:-1])


def test_truncating_gives_a_prefix_that_decodes_as_that_level(data):
    for level, end in streamcodec.info(data).levels:
        assert streamcodec.truncate(data, level) == data[:end]
        assert np.array_equal(streamcodec.decode(data[:end]), streamcodec.decode(data, level))
    assert streamcodec.truncate(data, level=4, max_bytes=50) == data[:50]
    assert streamcodec.truncate(data, level=99) == data
    with pytest.raises(streamcodec.OptionError, match="hold no picture"):
        streamcodec.truncate(data, max_bytes=5)


def test_every_flipped_bit_is_an_error(data):
    for bit in range(8 * len(data)):
        with pytest.raises(StreamError):
            streamcodec.decode(flipped(data, bit))


def test_the_levels_before_damage_stay_usable(data):
    levels = streamcodec.info(data).levels
    damaged, expected = flipped(data, 8 * (levels[2].end + 3)), streamcodec.decode(data, 2)
    with pytest.raises(DamagedError, match=r"level 3 is damaged .* levels 0 to 2 are intact"):
        streamcodec.decode(damaged)
    assert np.array_equal(streamcodec.decode(damaged, level=2), expected)
    assert streamcodec.truncate(damaged, level=2) == data[: levels[2].end]

    decoder = streamcodec.Decoder()
    with pytest.raises(DamagedError) as caught:
        for byte in damaged:
            decoder.feed(bytes([byte]))
    assert caught.value.intact_levels == 3
    assert not decoder.complete
    assert np.array_equal(decoder.image(), expected)


def test_a_cut_header_is_a_pause_until_a_picture_is_asked_for(data):
    decoder = streamcodec.Decoder()
    assert decoder.feed(data[:7]) == []
    with pytest.raises(TruncatedError):
        decoder.image()
    assert isinstance(decoder.feed(data[7:])[-1], streamcodec.StreamEnd)


@pytest.mark.parametrize(
    ("stream", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n", "not a streamcodec stream"),
        (b"STC\x04", "format version 4"),
        ("text", "a stream is bytes"),
        (Header(9, 9, "cutset", block_size=12).pack(), "cannot be split"),
        (Header(9, 9, "cutset", tile_size=33).pack(), "tile size"),
        (Header(0, 9, "cutset").pack(), "empty image"),
        (join_tiles(Header(9, 9, "cutset"), [[Payload(b"", False)] * 7]), "level 6"),
        (join_tiles(Header(9, 9, "cutset"), [[Payload(b"", True)]]) + b"x", "more bytes follow"),
    ],
)
def test_a_bad_stream_names_its_cause(stream, cause):
    with pytest.raises(StreamError, match=cause):
        streamcodec.decode(stream)


@pytest.mark.parametrize("mode", ["colour", "scan"])
def test_a_colour_header_gives_its_channels_and_needs_version_3(mode):
    header = Header(9, 9, mode, format=3, channels=4, profile_size=300)
    assert header.pack()[8:-2] == bytes([0x84, 0xAC, 0x02])
    assert read_header(header.pack()) == (header, 13)
    with pytest.raises(StreamError, match="5 channels"):
        read_header(replace(header, channels=5).pack())
    with pytest.raises(streamcodec.OptionError, match=f"format 2 has no {mode} mode"):
        streamcodec.encode(np.eye(9, dtype=bool), mode, format=2)


@pytest.mark.parametrize(("side", "tile_size"), [(8000, 2048), (10_000, 1024)])
def test_a_huge_image_gets_smaller_tiles(side, tile_size):
    packets = streamcodec.Encoder(np.broadcast_to(True, (side, side))).packets()
    assert streamcodec.info(next(packets)).tile_size == tile_size


def test_limits_refuse_a_huge_claim_and_can_be_moved(data):
    huge = Header(1 << 30, 1 << 30, "cutset")
    with pytest.raises(LimitError, match="max_pixels"):
        streamcodec.decode(huge.pack())
    with pytest.raises(LimitError, match="max_tiles"):
        streamcodec.Decoder().feed(replace(huge, height=1, width=1 << 29).pack())
    with pytest.raises(LimitError):
        streamcodec.decode(data, limits=streamcodec.Limits(max_pixels=100))
    large = Header(1 << 15, 1 << 15, "cutset").pack()
    assert streamcodec.info(large, limits=streamcodec.Limits(max_pixels=1 << 30)).width == 1 << 15
