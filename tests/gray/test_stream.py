"""What holds for a gray stream however it ends: prefixes, chunks, tiles and hostile bytes."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import streamcodec
from streamcodec.modes.gray import coders as coders

from .support import ENDINGS, header_of, payloads_of, scene, stream_of

each_ending = pytest.mark.parametrize("options", ENDINGS.values(), ids=ENDINGS)


@each_ending
def test_every_prefix_decodes_as_it_does_byte_by_byte(options):
    picture = scene(20, 40)
    data = streamcodec.encode(picture, tile_size=32, **options)
    start, decoder = streamcodec.info(data).header_size, streamcodec.Decoder(threads=1)
    decoder.feed(data[: start - 1])
    distinct = set()
    for end in range(start, len(data) + 1):
        decoder.feed(data[end - 1 : end])
        fresh = streamcodec.decode(data[:end], threads=1)
        assert fresh.dtype == np.uint8 and fresh.shape == picture.shape
        assert np.array_equal(decoder.image(), fresh), end
        distinct.add(fresh.tobytes())
    assert decoder.complete
    assert len(distinct) > 2 * 2 * len(streamcodec.info(data).levels)  # more than the packets


def test_a_new_byte_never_sends_the_walk_back(monkeypatch):
    data, places = streamcodec.encode(scene()), []
    walk_round = coders.walk_round

    def watched(tile, *rest):
        is_finished = walk_round(tile, *rest)
        if not is_finished:
            walk, strip = tile.walk, tile.strip
            places.append((decoder.level, walk.finished, strip.y, strip.x, walk.visited))
        return is_finished

    monkeypatch.setattr(coders, "walk_round", watched)
    decoder = streamcodec.Decoder()
    for byte in data:
        decoder.feed(bytes([byte]))
    assert places == sorted(places)
    assert len(set(places)) > len(data) // 2


@each_ending
def test_bytes_depend_on_neither_threads_nor_laziness_nor_memory_layout(options):
    picture = scene(50, 70)
    data = streamcodec.encode(picture, tile_size=32, threads=1, **options)
    encoder = streamcodec.Encoder(np.asfortranarray(picture), tile_size=32, threads=3, **options)
    assert b"".join(encoder.packets()) == data
    whole = streamcodec.decode(data, threads=3)
    assert np.array_equal(streamcodec.decode(data, region=(20, 10, 30, 35)), whole[10:45, 20:50])


def decode_random_payloads():
    rng = np.random.default_rng(0)
    for options in ENDINGS.values():
        for shape in [(1, 1), (1, 70), (70, 1), (2, 33), (17, 34), (19, 131), (64, 64), (9, 40)]:
            noise = rng.integers(0, 256, shape, np.uint8)
            data = streamcodec.encode(noise, "gray", **options)
            real = payloads_of(data)
            for filler in (b"", b"\xff" * 900, rng.bytes(5), rng.bytes(3000)):
                for kept in (0, 1):
                    hostile = stream_of(header_of(data), real[:kept] + [filler] * len(real[kept:]))
                    assert streamcodec.decode(hostile).shape == shape
                    assert streamcodec.decode(hostile[: 12 + len(hostile) // 2]).shape == shape


@pytest.mark.slow
def test_kernels_stay_in_bounds_on_any_payload():
    script = f"from {__name__} import decode_random_payloads as run; run()"
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)


@pytest.mark.parametrize(
    ("preset", "change", "message"),
    [
        ("default", {"block_size": 8}, "blocks of 8, not 32"),
        ("default", {"parameter": 1}, "unknown parameter 1"),
        ("default", {"parameter": 256, "lossy": True}, "unknown parameter 256"),
        ("full-range", {"lossy": False}, "cannot be"),
        ("full-range", {"parameter": 1}, "unknown parameter 1"),
    ],
)
def test_a_header_that_no_encoder_writes_is_refused(preset, change, message):
    data = streamcodec.encode(scene(), preset=preset)
    with pytest.raises(streamcodec.StreamError, match=message):
        streamcodec.decode(stream_of(replace(header_of(data), **change), payloads_of(data)))


@pytest.mark.parametrize("preset", ["default", "full-range"])
def test_a_wrong_number_of_levels_is_refused(preset):
    data = streamcodec.encode(scene(), preset=preset)
    with pytest.raises(streamcodec.StreamError, match="after its last"):
        streamcodec.decode(stream_of(header_of(data), [*payloads_of(data), b""]))
    if preset == "default":
        with pytest.raises(streamcodec.StreamError, match="before its last round"):
            streamcodec.decode(stream_of(header_of(data), payloads_of(data)[:-1]))
