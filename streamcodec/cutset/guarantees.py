"""Lossy coding with promises: code a tile, draw it as a decoder would, and split what fails."""

from typing import NamedTuple

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.cutset.quadtree import Quadtree
from streamcodec.cutset.tiles import Policy, TileEncoder
from streamcodec.jit import Array
from streamcodec.modes import Picture


class Promises(NamedTuple):
    """What must hold of the decoder's picture."""

    threshold: float = 1.0  # the share of any coarse block that may be wrong
    keep_topology: bool = False

    @property
    def is_binding(self) -> bool:
        return self != Promises()


class Coded(NamedTuple):
    """A coded tile, and how good it is."""

    payloads: list[Payload]
    policy: Policy
    errors: int  # after smoothing
    is_exact: bool  # even before it


def code_keeping(header: Header, picture: Picture, policy: Policy, promises: Promises) -> Coded:
    """Code a tile by `policy`, with as many more splits as the promises need.

    Smoothing looks across blocks, so one split can undo a neighbour's result. Each round splits
    at least one more block, so the rounds end, at worst on the exact picture.
    """
    original = picture.view(np.uint8) != 0
    while True:
        encoder = TileEncoder(header, original, policy)
        payloads = list(encoder.payloads())
        plain, smoothed = encoder.picture(smooth=False), encoder.picture(smooth=True)
        wrong = smoothed != original
        if not promises.is_binding or not (wrong | (plain != original)).any():
            break
        tree = Quadtree(encoder.tile)
        leaves = tree.leaves(encoder.tile.states)
        if policy.forced is not None:
            leaves &= ~policy.forced  # these have nothing left to split
        forced = _over_threshold(tree, leaves, wrong, promises.threshold)
        if promises.keep_topology:
            forced |= leaves & (_touching(tree, _breaches([smoothed, plain], original)) > 0)
        if not forced.any():
            break
        policy = policy._replace(forced=forced if policy.forced is None else forced | policy.forced)
    return Coded(payloads, policy, int(np.count_nonzero(wrong)), np.array_equal(plain, original))


def _touching(tree: Quadtree, marked: Array) -> Array:
    """Not zero for each block that has a marked pixel in it or on any of its four sides."""
    spread = marked.copy()
    spread[:-1] |= marked[1:]
    spread[:, :-1] |= spread[:, 1:]
    return tree.count(spread)


def _over_threshold(tree: Quadtree, leaves: Array, wrong: Array, threshold: float) -> Array:
    """The worst leaves of each coarse block that has too many wrong pixels."""
    errors = tree.count(wrong)
    is_over = tree.grid(errors > tree.allowances(threshold), 0)
    if not is_over.any():
        return tree.zeros(bool)
    errors *= leaves & tree.spread(is_over)
    most = tree.most(errors)
    forced = (errors > 0) & (4 * errors >= 3 * tree.spread(most))
    if (is_stuck := is_over & (most == 0)).any():  # a neighbour has smoothed its side away
        y, x = np.nonzero(wrong)
        blamed = np.zeros_like(wrong)
        blamed[y, x] = is_stuck[y // tree.sizes[0], x // tree.sizes[0]]
        forced |= leaves & (_touching(tree, blamed) > 0)
    return np.asarray(forced)


def _breaches(pictures: list[Picture], original: Picture) -> Array:
    from streamcodec.cutset import topology  # which imports SciPy

    blamed = np.logical_or.reduce([topology.breaches(drawn, original) for drawn in pictures])
    if not blamed.any():  # this check is slow and seldom fails, so it comes last
        blamed = np.logical_or.reduce([topology.strays(drawn, original) for drawn in pictures])
    return np.asarray(blamed)
