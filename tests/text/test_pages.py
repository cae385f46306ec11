"""Pages of many kinds come back exact, and in fewer bytes than in cutset mode."""

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import binary_closing, label

import streamcodec
from streamcodec import OptionError
from streamcodec.modes.text.limits import MAX_KEPT
from tests.cutset.pictures import blobs, drawing, noise

from .pages import illustrated, rendered, scanned, speckled
from .support import tile_header_of


def touching():
    """In the lower half, hairs of ink join most letters to their neighbours."""
    page = scanned(500, 700).copy()
    page[250::11] &= ~binary_closing(~page[250::11], np.ones((1, 6)))
    return page


def ideographs(kinds=400, count=1500):
    """Characters of random strokes, most of them in several pieces."""
    rng = np.random.default_rng(0)
    font = np.ones((kinds, 28, 28), bool)
    for character in font:
        for at, start, length, is_upright in rng.integers((2, 2, 6, 0), (23, 12, 14, 2), (7, 4)):
            (character.T if is_upright else character)[at : at + 2, start : start + length] = False
    cells = font[rng.integers(kinds, size=count)]
    return cells.reshape(-1, 30, 28, 28).swapaxes(1, 2).reshape(-1, 30 * 28)


def staves():
    page = scanned(400, 600).copy()
    page[100:300][np.arange(200) % 50 % 9 == 0] = False
    return page


# How to make each, and the most that it may take of cutset mode's bytes.
PAGES = {
    "scanned": (lambda: scanned(500, 700), 0.7),
    "rendered": (lambda: rendered(500, 700), 0.3),
    "skewed": (lambda: scanned(500, 700, skew=5), 0.75),
    "white on black": (lambda: ~scanned(500, 700), 0.7),
    "half black": (lambda: np.pad(scanned(500, 700), ((0, 0), (0, 800))), 0.7),
    "two columns": (lambda: scanned(500, 700, columns=2), 0.7),
    "turned": (lambda: scanned(500, 700).T, 0.75),
    "touching": (touching, 0.85),
    "speckled": (lambda: speckled(scanned(500, 700), 0.01), 0.95),
    "illustrated": (lambda: illustrated(500, 700), 0.85),
    "ideographs": (ideographs, 0.8),
    "staves": (staves, 0.95),
    "large print": (lambda: scanned(600, 900, em=70), 0.9),
}


@pytest.mark.parametrize(("make", "most"), PAGES.values(), ids=PAGES)
def test_a_page_is_exact_and_small(make, most):
    page = make()
    data = streamcodec.encode(page, "text")
    assert np.array_equal(streamcodec.decode(data), page)
    assert len(data) < most * len(streamcodec.encode(page, "cutset"))


@pytest.mark.parametrize("make", [blobs, drawing, noise])
@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1), (64, 64), (65, 127), (300, 260)])
def test_any_bilevel_picture_is_exact(make, shape):
    picture = make(*shape, 1)
    assert np.array_equal(streamcodec.decode(streamcodec.encode(picture, "text")), picture)


def test_the_layout_of_the_array_does_not_matter():
    page = illustrated(120, 160)
    spread, from_pillow = np.repeat(page, 2, axis=1)[:, ::2], np.asarray(Image.fromarray(page))
    for same in (np.asfortranarray(page), spread, from_pillow):
        assert streamcodec.encode(same, "text") == streamcodec.encode(page, "text")


def test_a_rendered_page_is_exact_after_its_glyphs():
    assert len(streamcodec.info(streamcodec.encode(rendered(200, 300), "text")).levels) == 1


def test_a_halftone_stays_out_of_the_glyphs():
    page = illustrated(900, 900)
    tile_header, (_, dots) = tile_header_of(page), label(~page[300:600, 450:], np.ones((3, 3)))
    assert tile_header.totals.glyphs < label(~page, np.ones((3, 3)))[1] - 0.7 * dots
    assert tile_header.has_sketch


def test_touching_letters_are_parted():
    page = touching()
    assert tile_header_of(page).totals.glyphs > 1.1 * label(~page, np.ones((3, 3)))[1]


def test_boxes_that_would_be_over_the_limit_go_to_the_residue():
    y, x = np.indices((200, 200))
    hatching = (x + y) % 4 != 0
    assert 0 < tile_header_of(hatching).totals.glyphs < 100
    assert np.array_equal(streamcodec.decode(streamcodec.encode(hatching, "text")), hatching)


def test_a_class_with_too_many_shapes_is_divided():
    """Each of 400 squares with two small holes occurs twice, so all are kept."""
    cells = np.pad(np.zeros((400, 24, 24), bool), ((0, 0), (8, 8), (8, 8)), constant_values=True)
    cells[np.arange(400), 12, 10 + np.arange(400) % 20] = True
    cells[np.arange(400), 20, 10 + np.arange(400) // 20] = True
    page = np.tile(cells.reshape(20, 20, 40, 40).swapaxes(1, 2).reshape(800, 800), 2)
    assert tile_header_of(page).totals[:3] == (800, 400, -(-400 // MAX_KEPT))
    assert np.array_equal(streamcodec.decode(streamcodec.encode(page, "text")), page)


def test_one_tile_holds_a_page_at_300_dpi_and_four_one_at_600():
    for shape, tiles in (((3508, 2480), 1), ((7016, 4960), 4)):
        page = np.ones(shape, bool)
        page[shape[0] // 2 - 99 :, shape[1] // 2 - 150 :][:200, :300] = scanned(200, 300)
        decoder = streamcodec.Decoder()
        decoder.feed(streamcodec.encode(page, "text"))
        assert len(decoder.tiles) == tiles
        assert np.array_equal(decoder.image(copy=False), page)


@pytest.mark.parametrize(
    "option", [{"threshold": 0.1}, {"max_bytes": 900}, {"keep_topology": True}, {"format": 1}]
)
def test_lossy_options_and_version_1_are_refused(option):
    with pytest.raises(OptionError, match="text mode"):
        streamcodec.encode(scanned(60, 90), "text", **option)
