"""The paper's preset against the paper's equations."""

from collections import Counter, defaultdict
from math import comb, log2

import numpy as np
import pytest

import streamcodec
from streamcodec.metrics import wsnr

from .support import BAYER_4, diffused, payloads_of, screened, stream_of

PICTURE = diffused(120, 160)


@pytest.fixture(scope="module")
def data():
    return streamcodec.encode(PICTURE, "halftone", preset="two-pass")


def sums(picture):
    return picture.reshape(len(picture) // 2, 2, -1, 2).sum((1, 3))


def ideal_bytes(events):
    """Equation 5, for events of (context, symbol, number of possible symbols)."""
    seen, bits = defaultdict(Counter), 0
    for context, symbol, choices in events:
        bits -= log2((seen[context][symbol] + 1) / (seen[context].total() + choices))
        seen[context][symbol] += 1
    return bits / 8


def test_each_pass_takes_the_length_that_equations_7_and_8_give(data):
    _, (first, second) = payloads_of(data)
    dots = np.pad(np.equal(PICTURE, bool(first[0])), 2)
    s = sums(dots)

    def c(y, x):
        return dots[2 * y : 2 * y + 2, 2 * x : 2 * x + 2].tobytes()

    def c_context(y, x):
        later = np.sign([s[y, x + 1] - s[y, x], s[y + 1, x] - s[y, x]])
        return s[y, x], c(y - 1, x), c(y, x - 1), *later

    cells = [(y + 1, x + 1) for y, x in np.ndindex(60, 80)]
    s_values = (((s[y, x - 1], *s[y - 1, x - 1 : x + 2]), s[y, x], 5) for y, x in cells)
    c_values = ((c_context(y, x), c(y, x), comb(4, s[y, x])) for y, x in cells)
    assert len(first) - 1 == pytest.approx(ideal_bytes(s_values), abs=2)
    assert len(second) == pytest.approx(ideal_bytes(c_values), abs=2)


def test_the_first_pass_gives_every_cell_its_number_of_dots(data):
    assert np.array_equal(sums(streamcodec.decode(data, level=0)), sums(PICTURE))


def test_probable_patterns_beat_one_template_for_each_sum(data):
    order = np.tile([[0, 2], [3, 1]], (60, 80))
    templates = sums(PICTURE).repeat(2, 0).repeat(2, 1) > order
    assert wsnr(PICTURE, streamcodec.decode(data, level=0)) > wsnr(PICTURE, templates) + 0.5


@pytest.mark.parametrize("order", [BAYER_4, np.array([[7, 2, 6], [3, 0, 1], [8, 4, 5]])])
@pytest.mark.parametrize("negative", [False, True])
def test_under_a_screen_the_first_pass_places_nearly_every_dot(order, negative):
    picture = screened(121, 161, order) ^ negative
    data = streamcodec.encode(picture, "halftone", preset="two-pass")
    assert np.mean(streamcodec.decode(data, level=0) != picture) < 0.03


def test_a_first_pass_too_short_for_its_screen_is_an_error():
    data = stream_of(streamcodec.Header(9, 9, "halftone", "two-pass"), [b"\3", b""])
    with pytest.raises(streamcodec.StreamError, match="too short to hold its parameters"):
        streamcodec.decode(data)
