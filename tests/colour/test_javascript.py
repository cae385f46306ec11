"""JavaScript draws the colours that Python draws."""

import zlib

import numpy as np
import pytest

import streamcodec
from streamcodec import Header, LimitError, Limits, StreamError
from streamcodec.container.packets import Payload, join_tiles
from tests.javascript.node import channels_of, node_process, rows_of
from tests.javascript.streams import header_size, spread_cuts, take_apart

from .pictures import photo, profile, tagged
from .test_stream import PHOTO, PICTURES, encode


@pytest.fixture(scope="module")
def node():
    with node_process() as running:
        yield running


def assert_agreement_at(node, data, cuts, max_work=Limits.max_work):
    decoder = node.decoder(maxWork=max_work)
    for start, end in zip([0, *cuts], cuts, strict=False):
        decoder.feed(data[start:end])
        expected = streamcodec.decode(data[:end], threads=1, limits=Limits(max_work=max_work))
        assert np.array_equal(decoder.image(), expected), f"after {end} bytes"


@pytest.mark.parametrize("options", [{}, {"max_error": 2}, {"max_bytes": 190}])
def test_every_cut(node, options):
    data = encode(photo(7, 9), **options)
    assert_agreement_at(node, data, range(header_size(data), len(data) + 1))


@pytest.mark.parametrize("name", PICTURES)
def test_each_kind_of_picture(node, name):
    data = encode(PICTURES[name])
    assert_agreement_at(node, data, spread_cuts(data, 16))


def test_tiles_with_a_profile_and_rounds_that_wait(node):
    data = encode(tagged(PHOTO, icc := profile(100)), tile_size=32)
    assert_agreement_at(node, data, spread_cuts(data, 30), max_work=2)
    assert zlib.decompress(node.decoder(data).call("deflatedProfile")) == icc
    assert node.decoder(data[:200]).call("deflatedProfile") is None


def test_a_region_and_a_tile_have_their_colours_and_brightnesses(node):
    decoder = node.decoder(encode(tile_size=32))
    region = decoder.call("image", {"region": {"x": 30, "y": 5, "width": 20, "height": 30}})
    assert np.array_equal(channels_of(region, 3), PHOTO[5:35, 30:50])
    assert np.abs(rows_of(region) - PHOTO[5:35, 30:50] @ [0.299, 0.587, 0.114]).max() < 1.5
    assert np.array_equal(channels_of(decoder.call("renderTile", 4), 3), PHOTO[32:, 32:64])


@pytest.mark.parametrize("seed", range(8))
def test_any_payloads_decode_alike(node, seed):
    rng = np.random.default_rng(seed)
    header, (payloads,) = take_apart(encode(photo(channels=3 + seed % 2), max_error=seed // 6))
    forged = [Payload(rng.bytes(rng.integers(400)), last) for _, last in payloads]
    data = join_tiles(header, [forged])
    assert_agreement_at(node, data, [len(data) // 3, len(data)])


def test_it_refuses_what_python_refuses(node):
    header = Header(1, 1, "colour", format=3, channels=3, profile_size=9)
    with pytest.raises(StreamError, match="too short for the ICC profile"):
        node.decode(join_tiles(header, [[Payload(b"1234", True)]]))
    with pytest.raises(LimitError, match="maxWork"):
        node.decoder(encode(np.zeros((90, 90, 3), np.uint8)), maxWork=1).image()
