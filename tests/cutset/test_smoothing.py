import numpy as np
import pytest
from scipy import ndimage

import streamcodec
from tests.cutset.pictures import blobs


def previews(picture, level, **options):
    data = streamcodec.encode(picture, mode="cutset", **options)
    return [streamcodec.decode(data, level, smooth) for smooth in (False, True)]


def test_isolated_runs_go_and_a_line_that_joins_two_things_stays():
    picture = np.ones((65, 65), bool)
    picture[14:19, 3:9] = picture[46:51, 45:52] = False  # two dots on the grid, one on a corner
    picture[32, :] = False
    unsmoothed, smoothed = previews(picture, 0, preset="progressive")
    assert not unsmoothed[16, 3:9].any()
    assert not unsmoothed[48, 48]
    assert smoothed[:30].all()
    assert not smoothed[32].any()


def test_a_dropped_run_leaves_no_dot_at_the_corner_it_crossed():
    picture = np.ones((33, 33), bool)
    picture[16, 12:21] = False
    unsmoothed, smoothed = previews(picture, 0, preset="progressive")
    assert np.array_equal(unsmoothed, picture)
    assert smoothed[16, 12:21].sum() == 0  # the stream ends here, so this is exact and stays
    picture[5, 5] = False  # now more is to come
    assert previews(picture, 0, preset="progressive")[1].all()


@pytest.mark.parametrize("level", [1, 2, 3, 4])
def test_the_trained_smoother_removes_errors(level):
    picture = blobs(256, 256, blur=5)
    unsmoothed, smoothed = previews(picture, level)
    assert (smoothed != picture).sum() < (unsmoothed != picture).sum()


def test_the_trained_smoother_repairs_a_thin_line_on_a_fine_grid():
    y, x = np.indices((200, 200))
    picture = abs(np.hypot(x - 99.3, y - 100.6) - 80) > 0.9
    unsmoothed, smoothed = (ndimage.label(~p, np.ones((3, 3)))[1] for p in previews(picture, 3))
    assert smoothed <= 3 < unsmoothed
