"""Hostile and damaged streams: JavaScript refuses what Python refuses, and draws the rest alike."""

from dataclasses import replace

import numpy as np
import pytest

import streamcodec
from streamcodec import DamagedError, Header, LimitError, StreamError
from streamcodec.container.packets import Payload, join_tiles

from .node import WEB, as_bytes, node_process
from .streams import KINDS, MODES, assert_as_in_python, header_size, stream, take_apart


def outcome(decode, data):
    """The pixels, or the error's class and message."""
    try:
        return as_bytes(decode(data)).tobytes()
    except StreamError as error:
        return type(error), str(error)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (Header(2**35 - 1, 2**35 - 1, "cutset"), "34359738367x34359738367 pixels is over the"),
        (Header(30_000, 20_001, "gray"), "limit of 600,000,000; raise maxPixels"),
        (Header(600_000_000, 1, "halftone", tile_size=32), "18,750,000 tiles is over the limit"),
    ],
)
def test_a_huge_claim_is_refused_under_a_cap_on_memory(header, message):
    with (
        node_process(WEB / "index.js", "--max-old-space-size=32") as node,
        pytest.raises(LimitError, match=message),
    ):
        node.decoder(header.pack())


def test_the_limits_can_be_moved(node):
    data = stream("cutset", 70, 131, tile_size=64)
    assert node.decoder(data, maxPixels=70 * 131, maxTiles=6).call("complete")
    for limits in ({"maxPixels": 70 * 131 - 1}, {"maxTiles": 5}):
        with pytest.raises(LimitError):
            node.decoder(data, **limits)


def test_nothing_is_allocated_for_what_has_not_arrived(node):
    """Neither the trillion pixels nor the 32 GB of payload would fit in memory."""
    longest_length = bytes([0x7F] * 5 + [0xBF])
    data = Header(10**6, 10**6, "gray", tile_size=16384).pack() + longest_length + b"\1"
    decoder = node.decoder(data, maxPixels=10**12)
    assert len(decoder.call("tiles")) == 62**2
    assert decoder.call("level") == -1


@pytest.mark.parametrize("mode", MODES)
def test_every_flipped_bit_is_an_error_that_keeps_the_levels_before_it(node, mode):
    data = stream(mode, *((3, 4) if mode == "gray" else (11, 13)))
    ends = [header_size(data), *(level.end for level in streamcodec.info(data).levels)]
    for bit in range(8 * len(data)):
        flipped = bytearray(data)
        flipped[bit // 8] ^= 1 << bit % 8
        decoder = node.decoder()
        with pytest.raises(StreamError) as caught:
            decoder.feed(flipped)
        assert (caught.type, str(caught.value)) == outcome(streamcodec.decode, flipped)
        assert not decoder.call("complete")
        if bit // 8 >= ends[0]:
            intact = sum(end <= bit // 8 for end in ends[1:])
            assert caught.value.intact_levels == intact
            assert_as_in_python(decoder.image(), data[: ends[intact]])


@pytest.mark.parametrize("mode", MODES)
def test_what_was_drawn_from_a_damaged_payload_is_taken_back(node, mode):
    data = stream(mode, 200, 190)
    ends = [level.end for level in streamcodec.info(data).levels]
    assert mode == "cutset" or ends[-1] - ends[-2] > 1024  # so the check is a CRC-32
    decoder = node.decoder(data[:-1])
    assert_as_in_python(decoder.image(), data[:-1])
    for _ in range(2):
        with pytest.raises(DamagedError, match=f"is damaged at byte {ends[-2]}"):
            decoder.feed(bytes([data[-1] ^ 1]))
    assert_as_in_python(decoder.image(), data[: ends[-2]])


def fuzzed_payload(data, rng):
    data = bytearray(data)
    match rng.integers(6):
        case 0:
            return rng.bytes(int(rng.integers(400)))
        case 1:
            return bytes([rng.choice([0, 255])]) * int(rng.integers(40))
        case 2 if data:
            data[rng.integers(len(data))] ^= 1 << rng.integers(8)
    return bytes(data)


def fuzzed_stream(rng):
    """Wrong payloads, levels or header fields, under checks that are right."""
    header, (tile,) = take_apart(stream(str(rng.choice(list(KINDS))), 35, 43))
    payloads = [fuzzed_payload(payload.data, rng) for payload in tile]
    match rng.integers(10):
        case 0:
            payloads = (2 * payloads)[: rng.integers(1, 2 * len(payloads) + 1)]
        case 1:
            header = replace(header, lossy=not header.lossy)
        case 2:
            header = replace(header, block_size=int(rng.integers(1, 33)))
        case 3:
            header = replace(header, parameter=int(rng.integers(300)))
        case 4 | 5:
            width, height = map(int, rng.choice([1, 2, 3, 33, 64, 65, 100], 2))
            header = replace(header, width=width, height=height)
    last = len(payloads) - 1
    return join_tiles(header, [[Payload(data, n == last) for n, data in enumerate(payloads)]])


@pytest.mark.slow
def test_both_decoders_agree_on_fuzzed_streams(node):
    pictures = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        data = fuzzed_stream(rng)
        for end in (rng.integers(len(data)), len(data)):
            expected = outcome(streamcodec.decode, data[:end])
            assert outcome(node.decode, data[:end]) == expected, f"seed {seed}, {end} bytes"
            pictures += isinstance(expected, bytes)
    assert 300 < pictures < 600
