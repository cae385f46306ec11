"""What the start of a stream shows."""

import numpy as np
import pytest

import streamcodec
from streamcodec.container.parser import Parser
from streamcodec.metrics import wrong_pixels

from .support import labels_in, palette_of, regions, sample, with_palette

KINDS = ["classes", "rgb", "palette-tiles", "plain", "plain-palette-tiles"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_prefix_shows_only_labels_of_the_map_however_it_arrives(kind):
    values, data = sample(kind, 40, 70)
    start, known = streamcodec.info(data).header_size, labels_in(values)
    decoder = streamcodec.Decoder(threads=1)
    decoder.feed(data[: start - 1])
    for end in range(start, len(data) + 1):
        decoder.feed(data[end - 1 : end])
        smooth = end % 4 > 0
        picture = decoder.image(smooth)
        assert np.array_equal(picture, streamcodec.decode(data[:end], smooth=smooth, threads=1))
        assert labels_in(picture) <= known
    assert np.array_equal(picture, values)


def test_each_level_makes_its_grid_exact():
    values, data = sample("classes")
    for level, spacing in enumerate((8, 4, 2, 1)):
        picture = streamcodec.decode(data, level=level)
        assert np.array_equal(picture[::spacing], values[::spacing])
        assert np.array_equal(picture[:, ::spacing], values[:, ::spacing])


def test_a_straight_border_is_predicted_straight():
    y, x = np.mgrid[:65, :65]
    values = np.where(3 * y > 2 * x + 20, 7, 200).astype(np.uint8)
    preview = streamcodec.decode(streamcodec.encode(values, "labels"), level=0)
    assert (abs(3 * y - 2 * x - 20.5)[preview != values] < 3).all()  # within a pixel of the line


def test_smoothing_takes_errors_away():
    values, data = sample("classes", 200, 300)
    for share in (0.1, 0.2, 0.45, 0.65):
        part = data[: int(share * len(data))]
        smooth, rough = (streamcodec.decode(part, smooth=smooth) for smooth in (True, False))
        assert wrong_pixels(values, smooth) < wrong_pixels(values, rough)


def test_the_sketch_shows_every_tile_before_any_has_its_own_bytes():
    values = regions(256, 384, 6).astype(np.uint8)
    data = streamcodec.encode(values, "labels", tile_size=128)
    preview = streamcodec.decode(data[: len(data) // 10])
    assert (preview != values)[128:, 256:].mean() < 0.2
    assert (preview != values).mean() < 0.2


@pytest.mark.parametrize("kind", ["palette-tiles", "plain-palette-tiles"])
def test_a_label_has_its_colour_as_soon_as_it_shows(kind):
    data, colours = sample(kind)[1], palette_of(with_palette(regions()))
    for end in range(streamcodec.info(data).header_size + 12, len(data), 5):
        shown = np.unique(streamcodec.decode(data[:end], threads=1))
        assert np.array_equal(streamcodec.palette(data[:end])[shown], colours[shown])


@pytest.mark.parametrize("kind", ["palette-tiles", "plain-palette-tiles"])
def test_one_tile_decodes_alone_with_the_palette(kind):
    values, data = sample(kind)
    list((parser := Parser()).feed(data))
    decoder = streamcodec.Decoder()
    decoder.feed(data[: parser.header_size])
    decoder.feed_tile(3, b"".join(data[at.start : at.end] for at in parser.spans if at.tile == 3))
    region = decoder.tiles[3].region
    assert np.array_equal(decoder.image(region=region), values[region.slices])
    assert np.array_equal(decoder.palette, palette_of(with_palette(regions())))


@pytest.mark.parametrize("kind", ["tiles", "rgb"])
def test_a_region_is_that_part_of_the_picture(kind):
    data = sample(kind)[1]
    for part in data[:40], data[: len(data) // 2], data:
        whole = streamcodec.decode(part)
        assert np.array_equal(streamcodec.decode(part, region=(21, 30, 50, 9)), whole[30:39, 21:71])
