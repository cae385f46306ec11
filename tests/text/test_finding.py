"""The encoder's analysis of a page, against scipy and against counts of its work."""

import numpy as np
import pytest
from scipy import ndimage

from streamcodec.modes.text.analysis import substitution as classes
from streamcodec.modes.text.analysis.components import cut_out, find_ink, first_equals
from streamcodec.modes.text.analysis.layout import find_layout
from tests.cutset.pictures import blobs, noise

from .pages import scanned, speckled


@pytest.mark.parametrize("width", [1, 63, 64, 65, 200])
@pytest.mark.parametrize("make", [blobs, noise, lambda *shape: speckled(scanned(*shape[:2]), 0.1)])
def test_components_are_scipys(make, width):
    picture = make(90, width, 3)
    ink = find_ink(picture)
    labels, count = ndimage.label(picture == ink.is_white, np.ones((3, 3)))
    assert len(ink.components) == count
    components, atlas = cut_out(ink, np.arange(count))
    for number, (each, box) in enumerate(
        zip(components, ndimage.find_objects(labels), strict=True)
    ):
        bitmap = labels[box] == number + 1
        assert (each.top, each.left, each.height, each.width) == (
            box[0].start,
            box[1].start,
            *bitmap.shape,
        )
        assert np.array_equal(atlas[each.start :][: bitmap.size], bitmap.ravel())
        y, x = np.nonzero(bitmap)
        assert (each.ink, each.sum_x, each.sum_y) == (len(x), x.sum(), y.sum())
        assert (each.squares_x, each.squares_y) == (x @ x, y @ y)


def test_bitmaps_whose_digests_meet_are_not_taken_for_equal():
    picture = np.ones((9, 30), bool)
    picture[2:6, 2:6] = picture[2:6, 12:16] = picture[2:6, 22:26] = False
    picture[3, 13] = True
    components, atlas = cut_out(find_ink(picture), np.arange(3))
    components["digest"] = 0
    assert first_equals(components, atlas).tolist() == [0, 1, 0]


def test_matching_grows_linearly_with_one_huge_class(monkeypatch):
    sizes, compare = [], classes.compare
    monkeypatch.setattr(
        classes,
        "compare",
        lambda glyphs, *more: sizes.append(len(glyphs)) or compare(glyphs, *more),
    )
    cells = np.ones((3600, 16, 16), bool)
    cells[:, 3:12, 3:12] = np.random.default_rng(0).random((3600, 9, 9)) < 0.05
    ink = find_ink(cells.reshape(60, 60, 16, 16).swapaxes(1, 2).reshape(960, 960))
    find_layout(ink, len(ink.components))
    assert sum(sizes) > 3000
    assert max(sizes) <= 256


def test_most_speckle_is_never_matched():
    page = speckled(scanned(400, 600), 0.02)
    ink, clean = find_ink(page), find_ink(scanned(400, 600))
    assert len(ink.components) > 4 * len(clean.components)
    assert len(find_layout(ink, len(ink.components)).glyphs) < 1.6 * len(clean.components)
