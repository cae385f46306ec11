"""Streams that no encoder writes: each is refused or drawn, within bounds and in any chunks."""

import numpy as np
import pytest

import streamcodec
from streamcodec import DamagedError, StreamError
from tests.cutset.test_hostile_streams import python

from .pages import scanned
from .refusals import dots, refusals, tile


def test_each_broken_rule_is_named():
    for data, message in refusals().values():
        with pytest.raises(StreamError, match=message):
            streamcodec.decode(data)


@pytest.mark.parametrize(
    ("count", "side", "is_each_new"),
    [(1088, 1, False), (13, 100, False), (255, 1, True), (1, 255, False)],
)
def test_a_tile_at_a_limit_is_drawn(count, side, is_each_new):
    picture = streamcodec.decode(tile(*dots(count, side, is_each_new=is_each_new)))
    assert not picture[:side, :side].any()
    assert np.count_nonzero(~picture) == side**2


def test_damage_is_called_damage_even_where_it_breaks_a_rule_first():
    data = streamcodec.encode(scanned(60, 90), "text")
    summary = streamcodec.info(data)
    for place in range(summary.header_size + 2, summary.header_size + 40):
        damaged, decoder = bytearray(data), streamcodec.Decoder()
        damaged[place] ^= 0xC0
        decoder.feed(damaged[: summary.levels[0].end - 1])
        with pytest.raises(DamagedError):
            decoder.feed(damaged[summary.levels[0].end - 1 :])


@pytest.mark.slow
def test_damaged_payloads_stay_in_bounds_and_decode_alike_in_any_chunks():
    done = python("-m", "tests.text.fuzz", "300", NUMBA_BOUNDSCHECK="1")
    assert done.stdout.endswith("300 rounds done\n"), done.stdout[-20:] + done.stderr
