"""The papers' lossy coders: a threshold for every block, held after smoothing as well."""

import numpy as np

from streamcodec.images import Picture
from streamcodec.kernels import Array
from streamcodec.modes.cutset.coders import Policy
from streamcodec.modes.cutset.grid import CutsetTile
from streamcodec.modes.cutset.lossy.guarantees import CodedTile
from streamcodec.modes.cutset.lossy.quadtree import Quadtree
from streamcodec.modes.cutset.preamble import Preamble


def code_by_policy(
    preamble: Preamble, source: Picture, original: Picture, policy: Policy, threshold: float
) -> CodedTile:
    """Code `source`, with as many more splits as keep each root of `original` within a threshold.

    Smoothing looks across blocks, so one split can undo a neighbour's result. Each round splits
    at least one more block, so the rounds end, at worst on `source` itself.
    """
    while True:
        encoder = preamble.encoder(source, policy)
        payloads = list(encoder.payloads())
        wrong = encoder.picture(smooth=True) != original
        may_fail = threshold < 1 and wrong.any()
        forced = _leaves_to_blame(encoder.tile, policy, wrong, threshold) if may_fail else None
        if forced is None or not forced.any():
            is_exact = np.array_equal(encoder.picture(smooth=False), original)
            return CodedTile(payloads, int(np.count_nonzero(wrong)), is_exact)
        policy = policy._replace(forced=forced if policy.forced is None else forced | policy.forced)


def _leaves_to_blame(tile: CutsetTile, policy: Policy, wrong: Array, threshold: float) -> Array:
    """The leaves with the most errors in each root that is over the threshold."""
    tree = Quadtree(tile)
    leaves, errors = tree.leaves(tile.states), tree.count(wrong)
    if policy.forced is not None:
        leaves &= ~policy.forced  # those cannot split
    is_over = tree.grid(errors > tree.error_limits(threshold), 0)
    errors = errors * (leaves & tree.spread(is_over))
    most = tree.most(errors)
    forced = (errors > 0) & (4 * errors >= 3 * tree.spread(most))
    if (is_stuck := is_over & (most == 0)).any():  # a neighbour has smoothed its side away
        y, x = np.nonzero(wrong)
        blamed = np.zeros_like(wrong)
        blamed[y, x] = is_stuck[y // tree.sizes[0], x // tree.sizes[0]]
        blamed[:-1] |= blamed[1:]
        blamed[:, :-1] |= blamed[:, 1:]
        forced |= leaves & (tree.count(blamed) > 0)
    return np.asarray(forced)
