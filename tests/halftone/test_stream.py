"""What holds for both presets: exact ends, previews from any prefix, and bad bytes."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import streamcodec
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.modes.halftone import tiles, tones, two_pass

from .support import diffused, noise, payloads_of, screened, stream_of

both_presets = pytest.mark.parametrize("preset", ["default", "two-pass"])
PICTURES = {"diffused": diffused(45, 139), "screened": screened(50, 67), "noise": noise(21, 30)}
every_kind = pytest.mark.parametrize("picture", PICTURES.values(), ids=PICTURES)


def encode(picture, preset, **options):
    return streamcodec.encode(picture, "halftone", preset=preset, **options)


@both_presets
@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (2, 1), (3, 5), (1, 700), (700, 1), (129, 131)])
def test_any_size_ends_exact(preset, shape):
    for picture in (diffused(*shape), screened(*shape), noise(*shape), np.ones(shape, bool)):
        assert np.array_equal(streamcodec.decode(encode(picture, preset)), picture)


@both_presets
def test_bytes_depend_on_neither_threads_nor_layout(preset):
    picture = diffused(150, 170)
    assert picture.view(np.uint8).max() == 255
    data = encode(picture, preset, tile_size=64, threads=1)
    spread = np.repeat(picture[::-1], 2, axis=1)[::-1, ::2]
    for same in (picture.view(np.uint8) > 0, np.asfortranarray(picture), spread):
        assert encode(same, preset, tile_size=64, threads=3) == data
    lazy = streamcodec.Encoder(picture, mode="halftone", preset=preset, tile_size=64).packets()
    assert b"".join(lazy) == data
    assert np.array_equal(streamcodec.decode(data, region=(60, 50, 30, 20)), picture[50:70, 60:90])


@both_presets
@every_kind
def test_a_negative_takes_the_same_bytes(preset, picture):
    assert len(encode(~picture, preset)) == len(encode(picture, preset))


@both_presets
@every_kind
def test_byte_by_byte_shows_what_each_prefix_decodes_to(preset, picture):
    data, decoder, seen = encode(picture, preset), streamcodec.Decoder(), set()
    for end in range(1, len(data) + 1):
        decoder.feed(data[end - 1 : end])
        if decoder.header:
            assert np.array_equal(decoder.image(), streamcodec.decode(data[:end]))
            seen.add(decoder.image().tobytes())
    assert decoder.complete and np.array_equal(decoder.image(), picture)
    # So unfinished packets were drawn too. Exact pixels take over from the sketch by whole rows.
    assert len(seen) > min(len(data) // 3, len(picture))


@both_presets
def test_byte_by_byte_decodes_no_item_twice(preset, monkeypatch):
    data, decoded = encode(diffused(64, 64), preset), []

    def count_items(module, name):
        kernel = getattr(module, name)

        def counted(*arguments):
            end = kernel(*arguments)
            decoded.append(end - arguments[-1])
            return end

        monkeypatch.setattr(module, name, counted)

    count_items(tones, "_code_corrections")
    count_items(tiles, "code_dots")
    count_items(two_pass, "code_s_values")
    count_items(two_pass, "code_c_values")
    decoder = streamcodec.Decoder()
    for byte in data:
        decoder.feed(bytes([byte]))
    assert sum(decoded) == {"default": 8 * 8 + 64 * 64, "two-pass": 2 * 32 * 32}[preset]


@both_presets
@pytest.mark.parametrize(
    "option", [{"threshold": 0.1}, {"max_bytes": 99}, {"keep_topology": True}, {"block_size": 8}]
)
def test_options_of_other_modes_are_refused(preset, option):
    with pytest.raises(streamcodec.OptionError, match=f"{min(option)} does not apply to halftone"):
        encode(diffused(8, 8), preset, **option)


@pytest.mark.parametrize("change", [{"lossy": True}, {"block_size": 8}, {"parameter": 1}])
def test_a_header_with_fields_of_other_modes_is_refused(change):
    header, payloads = payloads_of(encode(diffused(40, 40), "default", format=1))
    with pytest.raises(streamcodec.StreamError, match="halftone mode has none"):
        streamcodec.decode(stream_of(replace(header, **change), payloads))


@both_presets
def test_a_tile_must_end_at_its_last_level(preset):
    header, payloads = payloads_of(encode(diffused(40, 40), preset, format=1))
    with pytest.raises(streamcodec.StreamError, match="ends at level 0, but its last level is 1"):
        streamcodec.decode(stream_of(header, payloads[:1]))
    with pytest.raises(streamcodec.StreamError, match="goes on after level 1"):
        streamcodec.decode(stream_of(header, [*payloads, b"more"]))


@pytest.mark.parametrize("start", [b"", b"\x33four by four"])
def test_a_payload_too_short_for_its_parameters_is_refused(start):
    header, _ = payloads_of(encode(diffused(40, 40), "default", format=1))
    with pytest.raises(streamcodec.StreamError, match="too short to hold its parameters"):
        streamcodec.decode(join_tiles(header, [[Payload(start, False), Payload(b"", True)]]))


@both_presets
def test_a_flipped_bit_is_damage_however_the_bytes_arrive(preset):
    data = encode(screened(24, 24), preset)
    for place in range(streamcodec.info(data).header_size, len(data)):
        decoder = streamcodec.Decoder()
        with pytest.raises(streamcodec.DamagedError):
            for index, byte in enumerate(data):
                decoder.feed(bytes([byte ^ 0x40 * (index == place)]))
        assert decoder.image().shape == (24, 24)


@pytest.mark.slow
def test_kernels_stay_in_bounds_on_arbitrary_payloads():
    result = subprocess.run(
        [sys.executable, "-m", "tests.halftone.arbitrary"],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr) == (0, "")
