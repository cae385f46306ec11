"""JavaScript draws what Python draws."""

import numpy as np
import pytest
from PIL import Image

import streamcodec
from tests.product.support import ROOT

from .streams import KINDS, MODES, assert_agreement_at, header_size, spread_cuts, stream


@pytest.mark.parametrize("kind", KINDS)
def test_every_cut(node, kind):
    data = stream(kind, *((11, 13) if kind.startswith("gray") else (35, 43)))
    assert_agreement_at(node, data, range(header_size(data), len(data) + 1))


@pytest.mark.parametrize("kind", KINDS)
def test_several_tiles(node, kind):
    data = stream(kind, 70, 131, tile_size=64)
    assert_agreement_at(node, data, spread_cuts(data, 12))


@pytest.mark.parametrize(
    "kind", [*MODES, "cutset-version-1", "cutset-threshold", "halftone-screen"]
)
def test_odd_sizes(node, kind):
    for shape in [(1, 1), (1, 70), (70, 1), (2, 2), (3, 5), (33, 34), (65, 31), (6, 290)]:
        data = stream(kind, *shape)
        assert_agreement_at(node, data, spread_cuts(data, 8))


@pytest.mark.parametrize("kind", MODES)
def test_the_widest_tile(node, kind):
    data = stream(kind, 6, 16384, tile_size=16384)
    assert_agreement_at(node, data, [len(data) // 2, len(data)])


@pytest.mark.parametrize(
    "kind", ["cutset", "cutset-version-1", "cutset-threshold", "cutset-blocks-of-8"]
)
def test_a_tall_tile_is_redrawn_in_bands(node, kind):
    data = stream(kind, 420, 70)
    assert_agreement_at(node, data, range(header_size(data), len(data), len(data) // 50))


@pytest.mark.parametrize("path", sorted(ROOT.glob("demos/samples/*.png")), ids=lambda p: p.stem)
def test_the_samples(node, path):
    with Image.open(path) as image:
        data = streamcodec.encode(image)
        assert np.array_equal(node.decode(data), image.convert("L"))
    assert_agreement_at(node, data, spread_cuts(data, 8))
