"""The sketch in JavaScript, alone and as the guide of cutset mode."""

import numpy as np
import pytest

import streamcodec
from streamcodec import Header
from tests.sketch.pictures import SKETCHED
from tests.vectors.tampering import of_payloads

from .streams import assert_agreement_at, header_size, sketch_of, sketch_size, spread_cuts


def test_the_pictures_have_every_kind_of_sketch():
    sketches = {n: sketch_of(streamcodec.encode(make(), "cutset")) for n, make in SKETCHED.items()}
    kinds = {n: (s.is_of_shapes, len(s.densities), s.cell > 16) for n, s in sketches.items()}
    assert kinds == {
        "shapes": (True, 2, False),
        "traces": (False, 2, True),
        "traces-and-ink": (False, 3, True),
        "coarse-shapes": (True, 2, True),
    }


@pytest.mark.parametrize("tile_size", [96, 2048])
@pytest.mark.parametrize("name", SKETCHED)
def test_every_cut_of_a_sketch_and_some_after_it(node, name, tile_size):
    data = streamcodec.encode(SKETCHED[name](), "cutset", tile_size=tile_size)
    early = range(header_size(data), header_size(data) + sketch_size(data) + 8)
    assert_agreement_at(node, data, sorted({*early, *spread_cuts(data, 12)}))


def test_arbitrary_sketches_are_drawn_and_followed_alike(node):
    """Random bytes hold openings that no encoder writes, such as one shade or falling densities."""
    kinds = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        width, height = map(int, rng.choice([1, 17, 40, 97, 160], 2))
        header = Header(width, height, "cutset", format=2, lossy=bool(seed % 3))
        opening = bytes([int(rng.choice([0x70, 0xF0]) + rng.integers(16))] * (seed % 2))
        payloads = [opening + rng.bytes(int(rng.integers(150))), rng.bytes(20), rng.bytes(20)]
        data = of_payloads(header, payloads)
        assert_agreement_at(node, data, spread_cuts(data, 8))
        kinds.add(len(sketch_of(data).densities))
    assert kinds == {1, 2, 3, 4}
