"""Streams that no encoder writes: each is refused or drawn, within bounds and in any chunks."""

from dataclasses import replace

import numpy as np
import pytest

import streamcodec
from streamcodec import DamagedError, LimitError, Limits, StreamError
from tests.cutset.test_hostile_streams import python
from tests.javascript.streams import take_apart
from tests.vectors.tampering import flipped, of_payloads

from .pages import page
from .refusals import refusals


def test_each_broken_rule_is_named():
    for data, message in refusals().values():
        with pytest.raises(StreamError, match=message):
            streamcodec.decode(data)


def test_any_flipped_bit_is_damage_and_the_levels_before_it_still_show():
    data = streamcodec.encode(page(30, 40), "scan", preset="reading")
    summary = streamcodec.info(data)
    for place in range(summary.header_size, len(data), 5):
        decoder, damaged = streamcodec.Decoder(), flipped(data, place)
        with pytest.raises(DamagedError) as caught:
            for start in range(0, len(data), 40):
                decoder.feed(damaged[start : start + 40])
        intact = [summary.header_size, *(level.end for level in summary.levels)]
        expected = streamcodec.decode(data[: intact[caught.value.intact_levels]])
        assert np.array_equal(decoder.image(), expected), place


@pytest.mark.parametrize("limits", [Limits(max_work=10), Limits(max_seconds=0.5)])
@pytest.mark.parametrize("preset", ["default", "reading"])
@pytest.mark.parametrize("has_ink", [True, False])
def test_a_few_bytes_cannot_ask_for_much_work(limits, preset, has_ink):
    picture = page(30, 40) if has_ink else np.zeros((1, 999, 3), np.uint8)
    header, (levels,) = take_apart(streamcodec.encode(picture, "scan", preset=preset))
    data = of_payloads(replace(header, width=999, height=999), [level.data for level in levels])
    with pytest.raises(LimitError):
        streamcodec.decode(data, limits=limits)


@pytest.mark.slow
def test_damaged_payloads_stay_in_bounds_and_decode_alike_in_any_chunks():
    done = python("-m", "tests.scan.fuzz", "200", NUMBA_BOUNDSCHECK="1")
    assert done.stdout.endswith("200 rounds done\n"), done.stdout[-20:] + done.stderr
