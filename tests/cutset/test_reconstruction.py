"""The paper's rules, checked through whole streams of one block against outside answers."""

from itertools import product

import numpy as np
import pytest
from scipy import ndimage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

import streamcodec
from streamcodec import Header
from streamcodec.entropy.counts import ONE_BIT
from streamcodec.modes.cutset.coders import Policy, TileEncoder
from streamcodec.modes.cutset.models import first_order
from streamcodec.modes.cutset.reconstruction.pairings import PAIRINGS
from tests.cutset.pictures import blobs


def ring(size):
    """The rows and the columns of a block's boundary, clockwise."""
    rising, falling = np.arange(size), np.arange(size, 0, -1)
    rows = np.r_[[0] * size, rising, [size] * size, falling]
    return rows, np.roll(rows, -size)


def block_with_runs(size, runs, rng):
    changes = np.zeros(4 * size, int)
    changes[rng.choice(4 * size, 2 * runs, replace=False)] = 1
    block = np.ones((size + 1, size + 1), bool)
    block[ring(size)] = (changes.cumsum() + rng.integers(2)) % 2
    return block


def bonds(a):
    return [
        (a[1:], a[:-1]),
        (a[:, 1:], a[:, :-1]),
        (a[1:, 1:], a[:-1, :-1]),
        (a[1:, :-1], a[:-1, 1:]),
    ]


def odd_bonds(block):
    return sum((p != q).sum() for p, q in bonds(block))


def fewest_odd_bonds(block):
    """A minimum cut between the white and the black of the boundary."""
    nodes, inside = np.where(block, 0, 1), len(block) - 2
    nodes[1:-1, 1:-1] = 2 + np.arange(inside**2).reshape(inside, inside)
    p, q = (
        np.concatenate([side.ravel() for side in sides])
        for sides in zip(*bonds(nodes), strict=True)
    )
    graph = csr_array((np.ones(2 * len(p), "i4"), (np.r_[p, q], np.r_[q, p])), (inside**2 + 2,) * 2)
    return maximum_flow(graph, 0, 1).flow_value


def decoded(block, preset, **options):
    data = streamcodec.encode(block, preset=preset, block_size=len(block) - 1, **options)
    return streamcodec.decode(data)


def test_the_minimum_cut_agrees_with_brute_force():
    rng = np.random.default_rng(0)
    for runs in (1, 2, 3):
        block, energies = block_with_runs(4, runs, rng), []
        for interior in product([False, True], repeat=9):
            block[1:-1, 1:-1] = np.reshape(interior, (3, 3))
            energies.append(odd_bonds(block))
        assert fewest_odd_bonds(block) == min(energies)


@pytest.mark.parametrize("size", [2, 3, 4, 7, 8, 16, 32])
def test_one_run_gives_the_fewest_odd_bonds(size):
    rng = np.random.default_rng(size)
    for _ in range(40):
        block = block_with_runs(size, 1, rng)
        assert odd_bonds(decoded(block, "basic")) == fewest_odd_bonds(block)


def with_straight_chords(block):
    """Both ways to pair four changes, painted by which side of each chord a pixel lies on."""
    size = len(block) - 1
    pixels = np.transpose(ring(size))
    changes = np.flatnonzero(block[ring(size)] != np.roll(block[ring(size)], -1))
    points = ((pixels + np.roll(pixels, -1, 0)) / 2)[changes]
    y, x = np.mgrid[1:size, 1:size] + np.array([0, 1e-3])[:, None, None]  # a tie goes right
    for chords, outside in (([(0, 1), (2, 3)], changes[0]), ([(1, 2), (3, 0)], changes[1])):
        painted = block.copy()
        painted[1:-1, 1:-1] = block[tuple(pixels[outside])]
        for (y0, x0), (y1, x1) in points[chords]:
            painted[1:-1, 1:-1] ^= (x1 - x0) * (y - y0) < (y1 - y0) * (x - x0)
        yield painted


@pytest.mark.parametrize("size", [4, 8])
def test_two_runs_depart_from_the_minimum_only_by_a_bridge_or_at_a_run_of_one_pixel(size):
    """Chords are scored apart, but the two ends of a one-pixel run share a diagonal bond."""
    rng, bridges, short_runs = np.random.default_rng(size), 0, 0
    for _ in range(400):
        block = block_with_runs(size, 2, rng)
        result, fewest = decoded(block, "basic"), fewest_odd_bonds(block)
        if odd_bonds(result) == fewest:
            continue
        assert odd_bonds(result) <= fewest + 4
        straight = min(with_straight_chords(block), key=lambda p: (p != result).sum())
        if odd_bonds(straight) == fewest:
            bridges += 1
            (colour,) = set(result[result != straight])
            assert ndimage.label(result == colour, np.ones((3, 3)))[1] == 1
        else:
            short_runs += 1
            boundary = block[ring(size)]
            assert ((boundary != np.roll(boundary, 1)) & (boundary != np.roll(boundary, -1))).any()
    assert bridges > 0
    assert bridges + short_runs < 12


@pytest.mark.parametrize("end", [(12, 16), (16, 15), (3, 16), (16, 2), (9, 0)])
def test_a_thin_line_between_two_runs_comes_out_4_connected(end):
    block = np.ones((17, 17), bool)
    line = np.linspace((0, 3), end, 60).round().astype(int)
    block[tuple(line.T)] = False
    assert ndimage.label(~decoded(block, "extended"))[1] == 1


def test_there_are_1_2_5_and_14_choices():
    runs = (PAIRINGS[..., 1] > 0).sum(1)
    assert np.bincount(runs).tolist() == [1, 1, 2, 5, 14]
    assert len(np.unique(PAIRINGS, axis=0)) == len(PAIRINGS)


def stripes(widths):
    """A block of 32 with upright black stripes, each of which makes two runs."""
    block = np.ones((33, 33), bool)
    for index, width in enumerate(widths):
        block[:, 3 + 10 * index :][:, :width] = False
    return block


def test_extended_bits_connect_four_runs_and_a_decision_bit_only_two():
    block = stripes([4, 2])
    assert np.array_equal(decoded(block, "extended"), block)
    block_without_thin_stripe = stripes([4])
    assert np.array_equal(decoded(block, "decision-bit")[1:-1], block_without_thin_stripe[1:-1])
    assert decoded(block, "basic")[1:-1].all()  # the MAP choice closes each short run on itself


def test_beyond_four_runs_the_shortest_connect_to_themselves():
    result = decoded(stripes([4, 1, 3]), "extended")
    assert np.array_equal(result[1:-1], stripes([4, 0, 3])[1:-1])
    assert not result[0, 13]
    assert not result[32, 13]


def test_the_components_rule_can_overrule_fewest_errors():
    block = stripes([4])
    block[16] = True  # one white row parts the stripe in two
    assert ndimage.label(~decoded(block, "decision-bit"))[1] == 1
    assert ndimage.label(~decoded(block, "decision-bit", decision="components"))[1] == 2


def test_the_counts_obey_table_iii():
    header = Header(513, 513, "cutset", "progressive", block_size=16)
    encoder = TileEncoder(header, blobs(513, 513, blur=2), Policy())
    encoder.finish()
    # Level, kind of bit, previous bit, and then ones and all; the prior is half a one in one bit.
    counts = encoder.tile.model.counts.reshape(-1, 3, 2, 2) // ONE_BIT - [0, 1]
    pixels = counts[:, first_order.PIXEL, :, 1].sum(1)
    splits, blocks = counts[:, first_order.SPLIT_BIT].sum(1).T
    assert pixels[0] + 1 == 32_769  # the corner pixel has no previous one
    assert blocks[1:5].tolist() == [1024, *(4 * splits[1:4])]
    assert splits[1:5].all()
    assert (pixels[1:5] / splits[1:5]).tolist() == [29, 13, 5, 1]
