"""The metrics, against cases counted on paper, brute force and closed forms."""

import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from streamcodec import ImageError, OptionError, metrics


def drawn(*rows):
    return np.array([[mark != "#" for mark in row] for row in rows])


BAR = drawn("....", ".##.", "....")
HOOK = drawn("....", ".#..", ".##.")
BLANK = drawn("....", "....", "....")


def test_error_rate_and_iou_count_pixels():
    assert metrics.error_rate(BAR, HOOK) == 3 / 12
    assert metrics.iou(BAR, HOOK) == 1 / 4
    assert metrics.iou(BAR, HOOK, white=True) == 8 / 11
    assert metrics.iou(BLANK, BLANK) == 1


def test_transitions_tell_the_four_directions_apart():
    assert metrics.transitions(BAR) == (2, 4, 4, 4)
    assert metrics.transitions(drawn("#..", ".#.", "..#")) == (4, 4, 0, 2)
    assert metrics.transitions(drawn("#")) == (0, 0, 0, 0)
    assert metrics.transition_percentages(BAR, HOOK) == (200, 50, 50, 100)


def test_transitions_of_a_blank_original_have_no_finite_percentage():
    assert metrics.transition_percentages(BLANK, BLANK) == (100,) * 4
    assert metrics.transition_percentages(BLANK, BAR) == (math.inf,) * 4


def test_energy_is_the_sum_of_the_potentials():
    # 4x3 pixels have 9 + 8 + 6 + 6 cliques, of which the bar makes 14 odd.
    assert metrics.mrf_energy(BLANK) == -29 * 0.5
    assert metrics.mrf_energy(BAR, beta=2) == (14 - 15) * 2


@pytest.mark.parametrize(
    ("rows", "components", "holes"),
    [
        ((".#.", "#.#", ".#."), 1, 1),
        (("#.#", "...", "#.#"), 4, 0),
        (("###", "#.#", "#.#"), 1, 0),
        (("####", "#.##", "##.#", "####"), 1, 2),
        (("#####", "#...#", "#.#.#", "#...#", "#####"), 2, 1),
        (("..",), 0, 0),
    ],
)
def test_black_joins_at_corners_and_white_does_not(rows, components, holes):
    assert metrics.components(drawn(*rows)) == components
    assert metrics.holes(drawn(*rows)) == holes


def similarity_maps(original, other):
    """Equation 2 of the paper, literally, for each of its five kinds of clique."""
    pixels = set(np.ndindex(original.shape))

    def probability(image, centre, step):
        window = {p for p in pixels if max(abs(p[0] - centre[0]), abs(p[1] - centre[1])) <= 1}
        if step is None:
            return math.exp(-sum(-1 if image[p] == original[p] else 1 for p in window))
        pairs = [(p, (p[0] + step[0], p[1] + step[1])) for p in pixels]
        cliques = [(p, q) for p, q in pairs if q in pixels and {p, q} & window]
        return math.exp(-sum(-0.5 if image[p] == image[q] else 0.5 for p, q in cliques))

    maps = np.empty((5, *original.shape))
    steps = [None, (0, 1), (1, 0), (1, 1), (-1, 1)]
    for (kind, step), centre in itertools.product(enumerate(steps), pixels):
        p, q = probability(original, centre, step), probability(other, centre, step)
        maps[kind][centre] = 2 * math.sqrt(p * q) / (p + q)
    return maps


def test_smsim_follows_the_papers_equations():
    original, other = np.random.default_rng(1).random((2, 7, 8)) < 0.8
    maps = similarity_maps(original, other)
    assert metrics.smsim(original, other, sigma=0) == pytest.approx(maps.prod(0).mean(), rel=1e-5)

    bell = np.exp(-(np.arange(-6, 7) ** 2) / (2 * 1.5**2))
    kernel = np.outer(bell, bell) / bell.sum() ** 2
    padded = np.pad(maps, ((0, 0), (6, 6), (6, 6)), "symmetric")
    windows = np.lib.stride_tricks.sliding_window_view(padded, kernel.shape, (1, 2))
    smoothed = (windows * kernel).sum((3, 4))
    assert metrics.smsim(original, other) == pytest.approx(smoothed.prod(0).mean(), rel=1e-5)
    assert metrics.smsim(original, original) == pytest.approx(1)


def test_errors_in_gray_levels():
    original = np.array([[0, 10], [200, 255]], np.uint8)
    other = np.array([[3, 6], [200, 255]], np.uint8)
    assert metrics.peak_error(original, other) == 4
    assert metrics.rmse(original, other) == 2.5
    assert metrics.psnr(original, other) == pytest.approx(40.172, abs=1e-3)
    assert metrics.psnr(original, original) == math.inf
    assert metrics.psnr(BAR, ~BAR) == 0


def test_a_gray_picture_of_few_levels_keeps_them():
    dark, light = (Image.new("L", (3, 2), level) for level in (100, 110))
    assert metrics.rmse(dark, light) == 10
    assert "error_rate" not in metrics.compare(dark, light)


@pytest.mark.parametrize(
    ("wave", "sensitivity"),
    [
        ([10], 0.9809),  # a change of tone counts as much as the peak of the curve
        ([10, 0, -10, 0], 0.7400),  # 15 cycles a degree
        ([10, -10], 0.1870),  # 30 cycles a degree
    ],
)
def test_wsnr_weighs_a_wave_by_the_eyes_sensitivity(wave, sensitivity):
    original = np.full((5, 8), 100, np.uint8)
    other = (original + np.resize(wave, 8)).astype(np.uint8)
    noise = math.sqrt(np.mean(np.square(wave)))
    expected = 20 * math.log10(100 * 0.9809 / (noise * sensitivity))
    assert metrics.wsnr(original, other) == pytest.approx(expected, abs=0.02)
    assert metrics.wsnr(original.T, other.T) == pytest.approx(expected, abs=0.02)


def test_compare_gathers_the_metrics_from_any_form_of_image():
    figures = metrics.compare(Image.fromarray(BAR), HOOK * np.uint8(255))
    assert figures["error_rate"] == 0.25
    assert figures["diagonal_transitions"] == 50
    assert figures["components_other"] == 1
    assert figures["rmse"] == 127.5


def test_difference_picture_tells_darker_from_lighter():
    picture = metrics.difference_picture(BAR, HOOK)
    assert picture[0, 0].tolist() == [255, 255, 255]
    assert picture[1, 1].tolist() == [192, 192, 192]
    assert picture[2, 1].tolist() == [213, 40, 0]
    assert picture[1, 2].tolist() == [0, 100, 220]


def test_bad_input_is_named():
    with pytest.raises(ImageError, match="4x3 and 3x4"):
        metrics.compare(BAR, BAR.T)
    with pytest.raises(ImageError, match="needs a bilevel image"):
        metrics.holes(np.arange(9, dtype=np.uint8).reshape(3, 3))
    with pytest.raises(OptionError, match="window must be odd"):
        metrics.smsim(BAR, HOOK, window=4)
    with pytest.raises(OptionError, match="must be positive"):
        metrics.wsnr(BAR, HOOK, pixels_per_degree=0)


def test_importing_the_metrics_loads_neither_scipy_nor_numba():
    script = "import sys, streamcodec.metrics; print({'scipy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
