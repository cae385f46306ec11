"""What the start of a stream shows, and what it never does."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import ndimage

import streamcodec
from benchmarks.look_alikes import Sheet
from streamcodec.modes.text.decoding import TileDecoder

from .pages import illustrated, rendered, scanned, speckled

EIGHT_WAYS = np.ones((3, 3))


def stream_and_glyphs_end(page, **options):
    data = streamcodec.encode(page, "text", **options)
    return data, streamcodec.info(data).levels[0].end


@pytest.mark.parametrize(("em", "noise"), [(14, 0.04), (18, 0.02), (22, 0.1), (30, 0.05)])
@pytest.mark.parametrize("characters", ["368B5S0OGCce", "Il1ijtf!rnh"])
def test_no_preview_draws_a_character_as_another(characters, em, noise):
    sheet = Sheet(None, characters, em, noise, side=24)
    data, end = stream_and_glyphs_end(sheet.page)
    if "8" in characters:  # stems are often all sent exactly
        assert (streamcodec.decode(data[:end]) != sheet.page).any()
    for cut in (end // 3, 2 * end // 3, end, (end + len(data)) // 2):
        assert sheet.swaps(streamcodec.decode(data[:cut])) == 0


def test_a_page_of_few_glyphs_draws_hardly_any_as_another():
    shares = []
    for side in 10, 30:
        sheet = Sheet(None, "368B5S0OGCce", 22, 0.04, side)
        data, end = stream_and_glyphs_end(sheet.page)
        shares.append(sheet.cells(streamcodec.decode(data[:end]) != sheet.page).any((1, 2)).mean())
    assert shares[0] < 0.05 < 0.3 < shares[1]


def test_the_count_of_swaps_sees_one():
    sheet = Sheet(None, "68", 20, 0.04, side=6)
    assert sheet.swaps(np.roll(sheet.page, sheet.cell, axis=1)) > 6


def test_one_character_that_occurs_once_keeps_its_shape():
    """Among 143 eights, nothing but its own pixels speaks for a B."""
    for em in (16, 20, 28):
        sheet = Sheet(None, "8B", em, 0.04, side=12, truth=np.arange(144) == 77)
        data, end = stream_and_glyphs_end(sheet.page)
        assert sheet.swaps(streamcodec.decode(data[:end])) == 0


def test_each_glyph_of_a_preview_is_a_true_glyph_of_the_page():
    def bitmaps(picture):
        labels, _ = ndimage.label(~picture, EIGHT_WAYS)
        boxes = enumerate(ndimage.find_objects(labels), 1)
        return {str((labels[box] == number).tolist()) for number, box in boxes}

    page = scanned(600, 900, tracking=1.3)
    data, end = stream_and_glyphs_end(page)
    shown, true = bitmaps(streamcodec.decode(data[:end])), bitmaps(page)
    assert shown <= true
    assert len(shown) < 0.7 * len(true)


def test_the_glyphs_take_little_and_look_like_the_page():
    page = scanned(900, 900, em=30)
    data, end = stream_and_glyphs_end(page)
    assert end < 0.4 * len(streamcodec.encode(page, "cutset"))
    wrong = streamcodec.decode(data[:end]) != page
    edge = ndimage.binary_dilation(page, EIGHT_WAYS) & ndimage.binary_dilation(~page, EIGHT_WAYS)
    assert np.count_nonzero(wrong & ~edge) < 0.01 * np.count_nonzero(wrong)


@pytest.mark.parametrize("setting", [{}, {"skew": 3}, {"columns": 2}])
def test_a_letter_appears_whole_and_with_its_dot(setting, monkeypatch):
    page, rows = scanned(300, 500, tracking=1.3, **setting), []
    data, end = stream_and_glyphs_end(page)
    placed = ~streamcodec.decode(data[:end])
    letters, count = ndimage.label(ndimage.binary_dilation(placed, np.ones((5, 1))), EIGHT_WAYS)
    letters *= placed
    reached = TileDecoder.reached.fget
    monkeypatch.setattr(
        TileDecoder, "reached", property(lambda it: rows.append(reached(it)) or 300)
    )
    shown = []
    for cut in range(end // 4, end, end // 40):
        ink = ~streamcodec.decode(data[:cut])
        assert not ink[rows[-1] :].any()
        assert not (ink & ~placed).any()
        shares = ndimage.mean(ink, letters, range(1, count + 1))
        assert set(shares) <= {0, 1}
        shown.append(shares.mean())
    assert shown == sorted(shown)
    assert len(set(shown)) > 4


def test_speckle_does_not_take_the_full_stops_of_small_print_with_it():
    page = speckled(rendered(200, 300, em=14), 0.025)
    page[6::19, 9::23] = page[7::19, 9::23] = page[6::19, 10::23] = page[7::19, 10::23] = False
    data, end = stream_and_glyphs_end(page)
    preview = streamcodec.decode(data[:end])
    assert np.count_nonzero(preview & ~page) > 200
    assert preview[6::19, 9::23].mean() < 0.1


def test_a_picture_among_the_text_never_vanishes():
    page = scanned(400, 600).copy()
    page[100:330, 200:500] = False
    data, _ = stream_and_glyphs_end(page)
    for cut in range(200, len(data), 97):
        assert streamcodec.decode(data[:cut])[140:290, 240:460].mean() < 0.1


@pytest.mark.parametrize("options", [{}, {"tile_size": 96}])
def test_every_prefix_decodes_as_when_fed_byte_by_byte(options):
    page = illustrated(100, 250)
    data, decoder = streamcodec.encode(page, "text", **options), streamcodec.Decoder()
    for end in range(1, len(data) + 1):
        decoder.feed(data[end - 1 : end])
        if decoder.header and end % 3 == 0:
            assert np.array_equal(decoder.image(), streamcodec.decode(data[:end])), end
    assert decoder.complete
    assert np.array_equal(decoder.image(), page)


def test_errors_fall_as_the_glyphs_become_exact():
    page = scanned(300, 500)
    data, end = stream_and_glyphs_end(page)
    cuts = np.linspace(end, len(data), 8).astype(int)
    errors = [np.count_nonzero(streamcodec.decode(data[:cut]) != page) for cut in cuts]
    assert all(before > after for before, after in pairwise(errors))


def test_a_region_is_that_part_of_the_whole():
    data, end = stream_and_glyphs_end(illustrated(300, 500), tile_size=256)
    for cut in (end // 2, end, len(data)):
        part = streamcodec.decode(data[:cut], region=(200, 100, 170, 90))
        assert np.array_equal(part, streamcodec.decode(data[:cut])[100:190, 200:370])
