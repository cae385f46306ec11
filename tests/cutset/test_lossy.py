import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

import streamcodec
from streamcodec import Header, OptionError
from streamcodec.modes.cutset.lossy import guarantees
from streamcodec.modes.cutset.lossy.trial import TrialEncoding
from streamcodec.modes.cutset.preamble import preamble_of
from tests.cutset.pictures import blobs, drawing, pictures, quick


def errors(data, picture):
    return (streamcodec.decode(data) != picture).sum()


def worst_block(decoded, picture, size):
    wrong = decoded != picture
    rows, columns = (range(0, length, size) for length in wrong.shape)
    return max(wrong[y : y + size, x : x + size].mean() for y in rows for x in columns)


def assert_same_topology(decoded, picture):
    """Components of each colour match one to one by overlap, as scikit-image labels them."""
    from skimage.measure import label

    for colour, connectivity in ((False, 2), (True, 1)):
        ours, theirs = (label(p == colour, connectivity=connectivity) for p in (decoded, picture))
        both = (ours > 0) & (theirs > 0)
        pairs = np.unique(ours[both].astype(np.int64) << 32 | theirs[both])
        assert len(pairs) == ours.max() == theirs.max()
        assert len(np.unique(pairs >> 32)) == len(np.unique(pairs & 0xFFFFFFFF)) == len(pairs)


@quick
@given(
    pictures,
    st.sampled_from([0.005, 0.02, 0.1, 0.3]),
    st.sampled_from([2, 4, 8, 32, 32]),
)
@pytest.mark.parametrize(
    "model", [{}, {"format": 1}, {"preset": "progressive"}, {"preset": "hierarchical"}], ids=str
)
def test_no_block_has_more_than_the_threshold_wrong(model, picture, threshold, size):
    data = streamcodec.encode(picture, threshold=threshold, block_size=size, **model)
    decoded = streamcodec.decode(data)
    assert worst_block(decoded, picture, size) <= threshold
    assert streamcodec.info(data).ending == "lossy" or np.array_equal(decoded, picture)


def test_a_higher_threshold_saves_bytes():
    picture = blobs(200, 200)
    sizes = [len(streamcodec.encode(picture, threshold=t)) for t in (0, 0.02, 0.05, 0.2)]
    assert all(np.diff(sizes) < 0)


@pytest.mark.parametrize("share", [0.05, 0.2, 0.4, 0.6, 0.8, 0.99])
@pytest.mark.parametrize("picture", [blobs(140, 170), drawing(90, 120)], ids=["blobs", "drawing"])
@pytest.mark.parametrize("version", [1, 2])
def test_a_budget_is_kept_and_never_worse_than_a_cut(version, picture, share):
    options = {"mode": "cutset", "tile_size": 96, "format": version}
    whole = streamcodec.encode(picture, **options)
    budget = int(share * len(whole))
    data = streamcodec.encode(picture, max_bytes=budget, **options)
    assert len(data) <= budget
    assert errors(data, picture) <= errors(whole[:budget], picture)
    assert b"".join(streamcodec.Encoder(picture, max_bytes=budget, **options).packets()) == data


@quick
@given(pictures, st.floats(0, 1), st.sampled_from([1, 2, 4, 32]))
def test_a_budget_suits_any_size_of_picture_and_block(picture, share, size):
    whole = streamcodec.encode(picture, block_size=size)
    budget = max(int(share * len(whole)), 14)
    data = streamcodec.encode(picture, block_size=size, max_bytes=budget)
    assert len(data) <= budget
    assert errors(data, picture) <= errors(whole[:budget], picture)


def test_a_budget_is_not_spent_on_specks():
    clean = blobs(200, 200, blur=5)
    specked = clean ^ (np.random.default_rng(0).random(clean.shape) < 0.01)
    data = streamcodec.encode(specked, max_bytes=len(streamcodec.encode(clean)))
    assert errors(data, clean) < 0.5 * (specked != clean).sum()


def test_a_budget_beats_a_cut_and_ends_lossy():
    picture = blobs(256, 256, blur=4)
    whole = streamcodec.encode(picture)
    data = streamcodec.encode(picture, max_bytes=len(whole) // 2)
    assert errors(data, picture) < 0.95 * errors(whole[: len(whole) // 2], picture)
    assert streamcodec.info(data).ending == "lossy"


def test_an_ample_budget_gives_the_lossless_stream():
    whole = streamcodec.encode(blobs(60, 60))
    assert streamcodec.encode(blobs(60, 60), max_bytes=len(whole)) == whole


@pytest.mark.parametrize("budget", [0, 5, 11])
def test_a_budget_too_small_for_a_picture_is_an_error(budget):
    with pytest.raises(OptionError, match="holds no picture"):
        streamcodec.encode(blobs(60, 60), max_bytes=budget)


@quick
@given(pictures, st.sampled_from([0.05, 1.0]), st.sampled_from([32, 2048]))
@pytest.mark.parametrize("version", [1, 2])
def test_every_component_and_hole_survives(version, picture, threshold, tile_size):
    options = {"threshold": threshold, "tile_size": tile_size, "format": version}
    data = streamcodec.encode(picture, keep_topology=True, **options)
    for smooth in (True, False):
        assert_same_topology(streamcodec.decode(data, smooth=smooth), picture)


def test_topology_is_lost_without_the_guarantee():
    picture = drawing(150, 150)
    decoded = streamcodec.decode(streamcodec.encode(picture, threshold=0.1))
    with pytest.raises(AssertionError):
        assert_same_topology(decoded, picture)


def test_topology_is_cheaper_than_exactness_and_no_guarantee_costs_more():
    def size(picture, **options):
        return len(streamcodec.encode(picture, mode="cutset", **options))

    smooth, fine = blobs(150, 150, blur=5), drawing(150, 150)
    assert size(smooth, threshold=1, keep_topology=True) < 0.7 * size(smooth)
    assert size(fine, threshold=0.002, keep_topology=True) <= size(fine)


def test_guarantees_hold_within_a_budget_or_the_error_names_their_size():
    picture, guarantees = blobs(150, 150), {"threshold": 0.2, "keep_topology": True}
    least = streamcodec.encode(picture, **guarantees)
    data = streamcodec.encode(picture, max_bytes=len(least) + 100, **guarantees)
    assert len(data) <= len(least) + 100
    assert errors(data, picture) < errors(least, picture)
    assert worst_block(streamcodec.decode(data), picture, 32) <= 0.2
    assert_same_topology(streamcodec.decode(data), picture)
    with pytest.raises(OptionError, match=r"take \d+ bytes") as refusal:
        streamcodec.encode(picture, max_bytes=20, **guarantees)
    needed = int(str(refusal.value).split()[-2])
    assert needed < len(least)
    data = streamcodec.encode(picture, max_bytes=needed, **guarantees)
    assert len(data) <= needed
    assert worst_block(streamcodec.decode(data), picture, 32) <= 0.2
    assert_same_topology(streamcodec.decode(data), picture)


@quick
@given(pictures, st.sampled_from([0.02, 0.3]), st.booleans(), st.sampled_from([1, 2, 8, 32]))
def test_a_budget_that_suits_version_1_is_accepted(picture, threshold, keep_topology, size):
    options = {"threshold": threshold, "keep_topology": keep_topology, "block_size": size}
    budget = len(streamcodec.encode(picture, format=1, **options))
    data = streamcodec.encode(picture, max_bytes=budget, **options)
    assert len(data) <= budget
    assert worst_block(streamcodec.decode(data), picture, size) <= threshold


def test_a_budget_too_small_for_the_grid_shows_the_whole_picture():
    picture = blobs(400, 400, blur=14)
    budget = streamcodec.info(streamcodec.encode(picture)).levels[0].end // 2
    wrong = streamcodec.decode(streamcodec.encode(picture, max_bytes=budget)) != picture
    assert wrong[300:].mean() < 0.5 * np.mean(~picture[300:])


def test_a_low_rate_stream_has_a_coarser_sketch_unless_it_guides_the_tile():
    picture = blobs(400, 400, blur=8)
    for tile_size, is_coarser in (2048, False), (256, True):
        preamble = preamble_of(Header(400, 400, "cutset", tile_size=tile_size, format=2), picture)
        data = streamcodec.encode(picture, threshold=0.45, tile_size=tile_size)
        assert (preamble.sketch not in data) == is_coarser


def test_the_trial_encodings_are_few(monkeypatch):
    trials = []
    monkeypatch.setattr(
        guarantees, "TrialEncoding", lambda *given: trials.append(1) or TrialEncoding(*given)
    )
    streamcodec.encode(drawing(300, 300), threshold=1, keep_topology=True)
    assert 2 <= len(trials) <= 3


@pytest.mark.skipif("STREAMCODEC_CORPUS" not in os.environ, reason="needs the corpus")
@pytest.mark.parametrize(
    "name",
    [
        "masks/drive-13_manual1",
        "masks/roads-satImage_031",
        "lineart/sketch-kitten",
        "lineart/sketch-rough-bird",
        "documents/dibco-H09_GT",
        "documents/leptonica-lucasta.1.300",
    ],
)
def test_real_images_keep_their_topology(name):
    picture = np.array(Image.open(Path(os.environ["STREAMCODEC_CORPUS"], "eval", f"{name}.png")))
    data = streamcodec.encode(picture, threshold=0.6, keep_topology=True)
    assert streamcodec.info(data).ending == "lossy"
    assert_same_topology(streamcodec.decode(data), picture)


@pytest.mark.parametrize("preset", ["basic", "decision-bit", "extended"])
def test_a_fixed_grid_of_any_size_is_exact_on_its_lines(preset):
    picture = drawing(50, 67)
    for size in range(1, 33):
        decoded = streamcodec.decode(streamcodec.encode(picture, preset=preset, block_size=size))
        on_grid = np.zeros(picture.shape, bool)
        on_grid[::size] = on_grid[:, ::size] = on_grid[-1] = on_grid[:, -1] = True
        assert np.array_equal(decoded[on_grid], picture[on_grid])


def test_presmoothing_drops_a_stray_run_and_keeps_one_that_bounds_a_region():
    picture = np.ones((49, 49), bool)
    picture[14:19, 4:9] = picture[24:, 24:] = False
    options = {"preset": "extended", "block_size": 16}
    unsmoothed, smoothed = (
        streamcodec.encode(picture, presmooth=on, **options) for on in (False, True)
    )
    assert ndimage.label(~streamcodec.decode(unsmoothed))[1] == 2
    assert streamcodec.decode(smoothed)[:20].all()
    assert np.array_equal(streamcodec.decode(smoothed)[20:], streamcodec.decode(unsmoothed)[20:])
    assert len(smoothed) < len(unsmoothed)


def test_progression_and_pooling_cost_bytes_and_change_no_pixel():
    picture = blobs(256, 256)
    variants = [
        {"preset": "hierarchical"},
        {"preset": "progressive"},
        {"preset": "progressive", "pooled": True},
    ]
    streams = [streamcodec.encode(picture, **options) for options in variants]
    assert len(streams[0]) < len(streams[1]) < len(streams[2])
    assert all(np.array_equal(streamcodec.decode(data), picture) for data in streams)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"threshold": 1.5}, "threshold must be"),
        ({"threshold": float("nan")}, "threshold must be"),
        ({"block_size": 12}, "power of two"),
        ({"block_size": 33, "preset": "basic"}, "from 1 to 32"),
        ({"preset": "basic", "threshold": 0.1}, "threshold does not apply"),
        ({"preset": "hierarchical", "keep_topology": True}, "keep_topology does not apply"),
        ({"presmooth": True}, "presmooth does not apply"),
        ({"preset": "fast"}, "must be one of"),
        ({"colour": 1}, "no option called colour"),
    ],
)
def test_options_that_make_no_sense_are_named(options, cause):
    with pytest.raises(OptionError, match=cause):
        streamcodec.encode(blobs(20, 20), **options)
