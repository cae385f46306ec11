"""The sketch by itself: its bytes, and what it shows."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamcodec.container.tiles import Region
from streamcodec.sketch import SketchDecoder, encode_sketch
from streamcodec.sketch.lattice import MAX_POINTS
from tests.cutset.pictures import blobs, noise, pictures, quick


def drawn(data, shape, region=None):
    decoder = SketchDecoder(*shape[::-1])
    decoder.feed(data, False)
    region = region or Region(0, 0, *shape[::-1])
    picture = np.empty((region.height, region.width), bool)
    decoder.draw(picture, region)
    return picture


@quick
@given(pictures, st.booleans(), st.booleans(), st.binary(max_size=5))
def test_it_ends_by_itself_whatever_follows(picture, is_guide, is_dithered, tail):
    data, sketch = encode_sketch(picture, is_guide, is_dithered)
    decoder = SketchDecoder(*picture.shape[::-1])
    for index in range(len(data) - 1):
        assert decoder.feed(data[index : index + 1], False) is None
    assert decoder.feed(data[-1:] + tail, False) == tail
    assert decoder.sketch[:3] == sketch[:3]
    assert np.array_equal(decoder.sketch.shades, sketch.shades)


def test_a_negative_has_the_same_points_and_the_opposite_picture():
    picture = blobs(200, 300, blur=20)
    positive, negative = encode_sketch(picture, True), encode_sketch(~picture, True)
    assert np.array_equal(positive[1].shades, negative[1].shades)
    assert np.array_equal(drawn(positive[0], (200, 300)), ~drawn(negative[0], (200, 300)))


def test_the_layout_of_an_array_does_not_matter():
    picture = blobs(150, 210, blur=12)
    as_pillow = (255 * picture.astype(np.uint8)).view(bool)
    assert encode_sketch(np.asfortranarray(picture))[0] == encode_sketch(picture)[0]
    assert encode_sketch(as_pillow)[0] == encode_sketch(picture)[0]


def test_it_sharpens_in_the_top_and_the_bottom_alike():
    picture = blobs(640, 640, blur=25)
    data, _ = encode_sketch(picture, True)
    for half in (slice(0, 320), slice(320, 640)):
        cuts = (drawn(data[: len(data) * n // 4], picture.shape) for n in (1, 2, 4))
        errors = [np.mean(cut[half] != picture[half]) for cut in cuts]
        assert errors == sorted(errors, reverse=True)
        assert errors[-1] < 0.2 * np.mean(~picture[half])


def test_thin_strokes_show_as_faint_dots_where_they_are():
    picture = np.ones((400, 400), bool)
    picture[200:380:10, 220:380] = False
    ink = ~drawn(encode_sketch(picture, True)[0], picture.shape)
    assert 0 < ink[200:380, 220:380].mean() < 0.04
    assert not ink[:160].any()
    assert not ink[:, :180].any()


def test_a_dithered_picture_keeps_its_tones():
    tone = np.linspace(0.1, 0.9, 512)
    picture = np.random.default_rng(0).random((256, 512)) < tone
    shown = drawn(encode_sketch(picture, is_dithered=True)[0], picture.shape)
    assert shown.reshape(256, 4, -1).mean((0, 2)) == pytest.approx([0.2, 0.4, 0.6, 0.8], abs=0.07)


def test_a_region_is_drawn_as_in_the_whole():
    picture = blobs(300, 333, blur=15)
    data, _ = encode_sketch(picture)
    region = Region(96, 37, 237, 201)
    whole = drawn(data, picture.shape)
    assert np.array_equal(drawn(data, picture.shape, region), whole[region.slices])


def test_the_points_of_a_huge_image_are_bounded():
    _, sketch = encode_sketch(noise(1, 3_000_000), True)
    assert MAX_POINTS // 4 < sketch.shades.size <= MAX_POINTS
