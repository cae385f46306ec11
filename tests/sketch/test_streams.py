"""What the sketch promises of whole streams."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import streamcodec
from streamcodec import DamagedError
from streamcodec.modes.cutset import coders
from streamcodec.sketch import encode_sketch
from tests.cutset.pictures import blobs


def strokes(height, width):
    regions = blobs(height, width, blur=7)
    return ~(regions & ~ndimage.binary_erosion(regions, border_value=1))


def dithered(height, width):
    tone = np.where(blobs(height, width, blur=30), 0.75, 0.25)
    return np.random.default_rng(0).random(tone.shape) < tone


KINDS = {
    "shapes": (lambda *shape: blobs(*shape, blur=12), "cutset"),
    "strokes": (strokes, "cutset"),
    "dither": (dithered, "halftone"),
}
each_kind = pytest.mark.parametrize("kind", KINDS)
each_tiling = pytest.mark.parametrize("tile_size", [2048, 160], ids=["one tile", "many"])


@cache
def coded(kind, tile_size, shape=(416, 450)):
    make, mode = KINDS[kind]
    picture = make(*shape)
    return picture, streamcodec.encode(picture, mode=mode, tile_size=tile_size)


def ninths(picture):
    return [part for band in np.array_split(picture, 3) for part in np.array_split(band, 3, 1)]


def blank_ninths(data, picture):
    """The ninths that have much of both colours, and only one after the first bytes."""
    early = streamcodec.decode(data[: max(len(data) // 50, 100)])
    pairs = enumerate(zip(ninths(picture), ninths(early), strict=True))
    least = min(picture.mean(), 1 - picture.mean())
    return [
        number
        for number, (true, shown) in pairs
        if min(true.mean(), 1 - true.mean()) > max(least / 2, 0.02) and shown.min() == shown.max()
    ]


def worst_setback(data, picture, window=1, skipped=8):
    """How much a cut's error passes that of any shorter one, as a share of a blank picture's.

    The `window` is for dithers, whose tones are what is seen. The cuts begin `skipped` bytes after
    the header.
    """

    def seen(pixels):
        rows, columns = (length // window for length in pixels.shape)
        whole = pixels[: rows * window, : columns * window]
        return whole.reshape(rows, window, columns, window).mean((1, 3), np.float32)

    true, first = seen(picture), streamcodec.info(data).header_size + skipped
    cuts = np.geomspace(first, len(data), 24).astype(int)
    errors = np.array([abs(seen(streamcodec.decode(data[:cut])) - true).mean() for cut in cuts])
    blank = min(true.mean(), 1 - true.mean())
    return (errors - np.minimum.accumulate(errors)).max() / blank


@each_kind
@each_tiling
def test_no_part_is_blank_after_the_first_bytes(kind, tile_size):
    picture, data = coded(kind, tile_size)
    assert blank_ninths(data, picture) == []


def test_version_1_leaves_the_bottom_blank():
    picture, _ = coded("shapes", 2048)
    assert 8 in blank_ninths(streamcodec.encode(picture, format=1), picture)


@each_kind
@each_tiling
def test_a_preview_never_gets_clearly_worse(kind, tile_size):
    picture, data = coded(kind, tile_size)
    assert worst_setback(data, picture, 16 if kind == "dither" else 1) < 0.25


@pytest.mark.skipif("STREAMCODEC_CORPUS" not in os.environ, reason="needs the corpus")
@pytest.mark.parametrize("name", ["silhouettes", "masks", "lineart", "scenes", "halftones"])
def test_real_images_show_whole_and_only_get_better(name):
    paths = sorted(Path(os.environ["STREAMCODEC_CORPUS"], "train", name).glob("*.png"))
    faults = []
    for path in paths[:: len(paths) // 4]:
        picture = np.array(Image.open(path))[:1200, :1200].view(np.uint8) != 0
        data = streamcodec.encode(picture, mode="halftone" if name == "halftones" else "cutset")
        # A part of a sketch draws a line too thick, which can be more wrong pixels than a blank.
        skipped = len(encode_sketch(picture, True)[0]) if name == "lineart" else 8
        setback = worst_setback(data, picture, 16 if name == "halftones" else 1, skipped)
        if (blank := blank_ninths(data, picture)) or setback >= 0.25:
            faults.append((path.stem, blank, setback))
    assert faults == []


@each_kind
@each_tiling
def test_any_chunking_draws_what_a_cut_draws(kind, tile_size):
    _, data = coded(kind, tile_size, (200, 230))
    decoder, rng = streamcodec.Decoder(), np.random.default_rng(0)
    ends = [*range(streamcodec.info(data).header_size, 60), *rng.integers(60, len(data), 20)]
    for end in [*sorted(ends), len(data)]:
        decoder.feed(data[decoder.bytes_received : end])
        smooth = bool(rng.random() < 0.8)
        assert np.array_equal(decoder.image(smooth), streamcodec.decode(data[:end], smooth=smooth))


@each_kind
@pytest.mark.parametrize("cut", [16, 30, 150, 600])
def test_a_region_is_that_part_of_the_preview(kind, cut):
    data, region = coded(kind, 160)[1][:cut], (171, 205, 250, 160)  # away from tile 0
    decoder = streamcodec.Decoder()
    decoder.feed(data)
    expected = streamcodec.decode(data)[205:365, 171:421]
    assert np.array_equal(streamcodec.decode(data, region=region), expected)
    assert np.array_equal(decoder.image(region=region), expected)


@each_kind
def test_a_tile_needs_no_other_and_tile_0_brings_the_sketch_of_all(kind):
    picture, data = coded(kind, 160)
    packets = list(streamcodec.Encoder(picture, mode=KINDS[kind][1], tile_size=160).packets())
    start, decoder = streamcodec.info(data).header_size, streamcodec.Decoder()
    decoder.feed(data[:start])
    decoder.feed_tile(4, b"".join(packet for packet in packets if packet.tile == 4))
    assert np.array_equal(decoder.image()[160:320, 160:320], picture[160:320, 160:320])
    nothing = streamcodec.decode(data[:start])
    assert np.array_equal(decoder.image()[320:], nothing[320:])
    decoder.feed_tile(0, packets[0][start:])
    expected = streamcodec.decode(packets[0])
    assert not np.array_equal(expected[320:], nothing[320:])
    expected[160:320, 160:320] = picture[160:320, 160:320]
    assert np.array_equal(decoder.image(), expected)


@each_kind
@each_tiling
def test_damage_inside_the_sketch_is_found_and_leaves_nothing_of_it(kind, tile_size):
    _, data = coded(kind, tile_size, (200, 230))
    start = streamcodec.info(data).header_size
    for place in range(start + 3, start + 8):
        damaged, decoder = bytearray(data), streamcodec.Decoder()
        damaged[place] ^= 0x24
        decoder.feed(damaged[: start + 9])
        decoder.image()
        with pytest.raises(DamagedError):
            decoder.feed(damaged[start + 9 :])
        assert np.array_equal(decoder.image(), streamcodec.decode(data[:start]))


def test_the_sketch_is_out_after_level_0_of_the_tiles_and_before_any_other(monkeypatch):
    picture, levels, walk_level = coded("shapes", 160)[0], [], coders.walk_level

    def noting(tile, *others):
        levels.append(tile.walk.level + 1)
        return walk_level(tile, *others)

    monkeypatch.setattr(coders, "walk_level", noting)
    packets = streamcodec.Encoder(picture, mode="cutset", tile_size=160).packets()
    assert levels == []
    assert encode_sketch(picture)[0] in next(packets)
    assert levels == [0] * 9
