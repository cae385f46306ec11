"""Headers and legends whose checks are right, before the payloads of streams of every mode."""

import re
from collections import Counter
from functools import cache, partial

import numpy as np
import pytest

import streamcodec
from streamcodec import Limits, StreamError, UnsupportedError
from streamcodec.container.header import COLOUR_MODES, MODES
from streamcodec.container.packets import Payload, frame_level, join_tiles
from streamcodec.container.parser import Parser
from tests.labels.support import sample
from tests.vectors.tampering import checked

from .node import as_bytes
from .streams import stream, take_apart
from .test_bad_streams import fuzzed_payload

MAX_PIXELS, MAX_TILES = 12_000, 12
PYTHON_ALONE = "full-range", "two-pass"


@cache
def originals():
    options = {"tile_size": 32, "dpi": (300, 200)}
    streams = [stream(mode, 35, 43) for mode in ("cutset", "gray", "halftone", "text")]
    streams += [stream(mode, 40, 70, **options) for mode in ("cutset", "gray", "halftone", "text")]
    kinds = "classes", "bool", "int16", "rgb", "uint64", "palette", "tiles", "plain", "plain-ramp"
    return [take_apart(data) for data in streams + [sample(kind, 35, 43)[1] for kind in kinds]]


def mangled(head, rng):
    """A header that differs in a few bytes after its magic, with the check that ends it best."""
    body = bytearray(head[:-2])
    for place in rng.integers(3, len(body), rng.integers(1, 3)):
        body[place] = rng.integers(256) if rng.integers(2) else body[place] ^ 1 << rng.integers(8)
    body += rng.bytes(40)
    for end in range(8, len(body)):
        try:
            streamcodec.info(head := checked(bytes(body[:end])), limits=Limits(2**70, 2**70))
        except (streamcodec.DamagedError, streamcodec.TruncatedError):
            continue
        except StreamError:
            pass
        break
    return head


def outcome(decode, data):
    try:
        picture = as_bytes(decode(data))
    except StreamError as error:
        return type(error), re.sub(r"_|\.0(?!\d)", "", str(error).lower())  # as both spell it
    return picture.shape, picture.tolist()


def in_python(data):
    return streamcodec.decode(data, threads=1, limits=Limits(MAX_PIXELS, MAX_TILES))


def in_javascript(node, data):
    return node.decoder(data, maxPixels=MAX_PIXELS, maxTiles=MAX_TILES).image()


@pytest.mark.slow
def test_both_decoders_read_a_mangled_header_alike(node):
    seen = Counter()
    for seed in range(600):
        rng = np.random.default_rng(seed)
        original, tiles = originals()[seed % len(originals())]
        data = mangled(original.pack(), rng)
        try:
            (parser := Parser(Limits(MAX_PIXELS, MAX_TILES))).feed(data)
            header = parser.require_header()
        except StreamError:
            header = original
        else:
            data = join_tiles(header, (tiles * MAX_TILES)[: len(header.tiling)])
        expected, found = outcome(in_python, data), outcome(partial(in_javascript, node), data)
        if found[0] is UnsupportedError and any(name in found[1] for name in PYTHON_ALONE):
            continue
        assert found == expected, f"seed {seed}"
        seen[header.mode if isinstance(expected[1], list) else expected[0].__name__] += 1
    assert seen.keys() >= {*MODES, "StreamError", "UnsupportedError", "LimitError"} - {
        *COLOUR_MODES
    }
    assert sum(seen[mode] for mode in MODES) > 60


def test_both_decoders_draw_fuzzed_tiles_alike_in_any_order(node):
    tiled = [(header, tiles) for header, tiles in originals() if len(tiles) > 1]
    pictures = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        header, tiles = tiled[seed % len(tiled)]
        feeds = []
        for tile in rng.permutation(len(tiles))[:3].tolist():
            payloads = [Payload(fuzzed_payload(data, rng), last) for data, last in tiles[tile]]
            packets = [frame_level(header, n, [(tile, each)]) for n, each in enumerate(payloads)]
            data = b"".join(packet for level in packets for packet in level).removeprefix(
                header.pack()
            )
            feeds.append((tile, data[: rng.integers(2 * len(data))]))

        def python(feeds, header=header):
            (decoder := streamcodec.Decoder(threads=1)).feed(header.pack())
            for tile, data in feeds:
                decoder.feed_tile(tile, data)
            return decoder.image()

        def javascript(feeds, header=header):
            decoder = node.decoder(header.pack())
            for tile, data in feeds:
                decoder.call("feedTile", tile, data)
            return decoder.image()

        expected, found = outcome(python, feeds), outcome(javascript, feeds)
        if is_picture := isinstance(expected[1], list):
            assert found == expected, f"seed {seed}"
        assert found[0] == expected[0], f"seed {seed}"  # which tile fails first may differ
        pictures += is_picture
    assert pictures > 30
