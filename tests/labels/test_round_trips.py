"""Exactness for every type and shape, and the errors for what is no label map."""

import numpy as np
import pytest
from PIL import Image

import streamcodec
from tests.cutset.test_hostile_streams import python
from tests.product.support import corpus, saved

from .support import KINDS, palette_of, regions, sample, spread, with_palette

INTEGERS = [order + kind + size for order in "<>" for kind in "iu" for size in "1248"]


def assert_exact(image, **options):
    data = streamcodec.encode(image, mode="labels", **options)
    decoded, values = streamcodec.decode(data), np.asarray(image)
    assert decoded.dtype == values.dtype
    assert np.array_equal(decoded, values)
    return data


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_map_comes_back_with_its_type(kind):
    make, options = KINDS[kind]
    data = assert_exact(make(regions()), **options)
    assert (streamcodec.info(data).preset == "plain") == kind.startswith("plain")


@pytest.mark.parametrize("dtype", INTEGERS)
def test_every_integer_type_keeps_its_whole_range(dtype):
    assert_exact(spread(regions(20, 30), dtype))


@pytest.mark.parametrize("value", [-129, -128, 127, 128, 255, 256, 2**15, -(2**31) - 1, 2**31])
def test_values_at_the_edge_of_a_narrower_type_survive(value):
    assert_exact(regions(9, 9, 2) * value)


def test_every_small_shape_comes_back():
    for height in (1, 2, 3, 7, 8, 9, 10, 16, 17):
        for width in (*range(1, 19), 33):
            assert_exact(regions(height, width, 4, seed=height).astype(np.uint8))


@pytest.mark.parametrize("mode", ["1", "L", "LA", "I", "I;16", "P", "RGB", "RGBA"])
def test_a_pillow_image_comes_back_as_its_array(mode):
    image = Image.fromarray(spread(regions(), np.uint8, 4)).convert(
        mode if ";" not in mode else "I"
    )
    assert_exact(image.convert(mode))


def test_any_layout_in_memory_will_do():
    ids = regions().astype(np.uint16)
    colours = spread(ids, np.uint8, 3).astype(int)
    for view in ids.T, ids[::-1, ::2], np.broadcast_to(ids[0], (5, 90)), colours[:, ::-1, ::-1]:
        assert_exact(view)


def test_a_million_distinct_labels_come_back():
    assert_exact(np.arange(10**6, dtype=np.int32).reshape(1000, 1000) * 7 - 5000)


def test_more_regions_than_are_remembered_stay_progressive():
    cells = regions(120, 160, 700).repeat(2, axis=0).repeat(2, axis=1)
    data = assert_exact(spread(cells, np.uint16))
    assert streamcodec.info(data).preset == "default"


def test_a_wide_type_costs_no_more_than_its_values_need():
    sizes = {len(assert_exact(regions().astype(dtype))) for dtype in ("u1", "i4", "u8")}
    assert len(sizes) == 1


@pytest.mark.parametrize("kind", ["palette", "palette-tiles", "plain-palette-tiles"])
def test_the_whole_palette_travels_with_its_transparency(kind):
    expected = palette_of(with_palette(regions()))
    assert np.array_equal(streamcodec.palette(sample(kind)[1]), expected)
    assert streamcodec.palette(sample("classes")[1]) is None


def test_the_palette_of_pascal_voc_is_all_but_free():
    image = Image.fromarray(ids := regions().astype(np.uint8))
    bits = np.arange(256)[:, None, None] >> np.arange(9).reshape(3, 3) & 1
    image.putpalette((bits << [[7], [6], [5]]).sum(axis=1).astype(np.uint8).tobytes())
    assert image.getpalette()[45:48] == [192, 128, 128]  # "person", as the data set's kit has it
    assert len(assert_exact(image)) <= len(assert_exact(ids)) + 3


def test_a_map_takes_a_fraction_of_its_png():
    ids = regions(300, 400, 20).astype(np.uint8)
    assert len(assert_exact(ids)) < 0.3 * len(saved(ids, optimize=True))


def test_threads_and_packets_give_the_same_stream():
    ids, data = sample("tiles")
    encoder = streamcodec.Encoder(ids, mode="labels", tile_size=32, threads=1)
    assert b"".join(encoder.packets()) == data


@pytest.mark.parametrize(
    ("image", "options", "error", "words"),
    [
        (np.zeros((4, 4)), {}, streamcodec.ImageError, "whole numbers"),
        (np.zeros((4, 4, 5), int), {}, streamcodec.ImageError, "shape"),
        (np.full((4, 4, 3), 2**20), {}, streamcodec.ImageError, "at most 64 bits"),
        (np.zeros((4, 4), int), {"threshold": 0.1}, streamcodec.OptionError, "label mode"),
        (np.zeros((4, 4), int), {"format": 1}, streamcodec.OptionError, "format 1"),
        (np.broadcast_to(np.int64(0), (20000, 20000)), {}, streamcodec.LimitError, "bytes"),
    ],
)
def test_what_cannot_be_coded_gets_a_clear_error(image, options, error, words):
    with pytest.raises(error, match=words):
        streamcodec.encode(image, mode="labels", **options)


@pytest.mark.slow
def test_damaged_payloads_stay_in_bounds_and_decode_alike_in_any_chunks():
    kinds = "classes", "palette", "palette-tiles", "plain-bool", "plain-palette-tiles"
    done = python("-m", "tests.labels.fuzz", "60", *kinds, NUMBA_BOUNDSCHECK="1")
    assert done.stdout.endswith("60 rounds done\n"), done.stdout[-20:] + done.stderr


@pytest.mark.slow
def test_the_public_maps_are_exact_and_a_fifth_of_their_pngs():
    ours = theirs = 0
    for path in corpus("eval/labels"):
        with Image.open(path) as image:
            ours += len(assert_exact(image))
            theirs += len(saved(image, optimize=True))
    assert ours <= 0.2 * theirs
