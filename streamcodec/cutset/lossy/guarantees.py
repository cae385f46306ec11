"""Lossy coding with promises: code a tile, draw it as a decoder would, and split what fails."""

from typing import NamedTuple

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.cutset.coders import Policy
from streamcodec.cutset.frame import Frame
from streamcodec.cutset.grid import Tile
from streamcodec.cutset.lossy.quadtree import Quadtree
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


def code_keeping(
    frame: Frame, source: Picture, original: Picture, policy: Policy, promises: Promises
) -> Coded:
    """Code `source` by `policy`, with as many more splits as the promises on `original` need.

    Smoothing looks across blocks, so one split can undo a neighbour's result. Each round makes
    at least one more block binding, so the rounds end, at worst on `source` itself.
    """
    if promises.keep_topology:
        policy = policy._replace(pixel_stake=0)
    while True:
        encoder = frame.encoder(source, policy)
        payloads = list(encoder.payloads())
        plain, smoothed = encoder.picture(smooth=False), encoder.picture(smooth=True)
        errors, is_exact = (
            int(np.count_nonzero(smoothed != original)),
            np.array_equal(plain, original),
        )
        stricter = None
        if promises.is_binding and (errors or not is_exact):
            stricter = _stricter(policy, promises, encoder.tile, original, [smoothed, plain])
        if stricter is None:
            return Coded(payloads, policy, errors, is_exact)
        policy = stricter


def _stricter(
    policy: Policy, promises: Promises, tile: Tile, original: Picture, drawings: list[Picture]
) -> Policy | None:
    """A policy that attends to each broken promise, or None if all hold."""
    tree, wrong = Quadtree(tile), drawings[0] != original
    forced = tree.zeros(bool) if policy.forced is None else policy.forced
    stakes = tree.zeros(np.int16) if policy.stakes is None else policy.stakes
    leaves = tree.leaves(tile.states) & ~(forced & (stakes == 0))  # those cannot split
    errors = tree.count(wrong)
    is_over = tree.grid(errors > tree.allowances(promises.threshold), 0)
    # A block over the threshold first stops giving way, and only then splits further.
    is_loose = tree.most(stakes) > 0
    splits = _worst_leaves(tree, leaves, wrong, errors, is_over & ~is_loose)
    if promises.keep_topology:
        splits |= leaves & (_touching(tree, _breaches(drawings, original)) > 0)
    binding = splits | tree.spread(is_over & is_loose)
    return (
        policy._replace(forced=forced | splits, stakes=stakes * ~binding) if binding.any() else None
    )


def _touching(tree: Quadtree, marked: Array) -> Array:
    """Not zero for each block that has a marked pixel in it or on any of its four sides."""
    spread = marked.copy()
    spread[:-1] |= marked[1:]
    spread[:, :-1] |= spread[:, 1:]
    return tree.count(spread)


def _worst_leaves(
    tree: Quadtree, leaves: Array, wrong: Array, errors: Array, is_over: Array
) -> Array:
    """The leaves with the most errors in each coarse block that is over the threshold."""
    if not is_over.any():
        return tree.zeros(bool)
    errors = errors * (leaves & tree.spread(is_over))
    most = tree.most(errors)
    forced = (errors > 0) & (4 * errors >= 3 * tree.spread(most))
    if (is_stuck := is_over & (most == 0)).any():  # a neighbour has smoothed its side away
        y, x = np.nonzero(wrong)
        blamed = np.zeros_like(wrong)
        blamed[y, x] = is_stuck[y // tree.sizes[0], x // tree.sizes[0]]
        forced |= leaves & (_touching(tree, blamed) > 0)
    return np.asarray(forced)


def _breaches(pictures: list[Picture], original: Picture) -> Array:
    from streamcodec.cutset.lossy import topology  # which imports SciPy

    blamed = np.logical_or.reduce([topology.breaches(drawn, original) for drawn in pictures])
    if not blamed.any():  # this check is slow and seldom fails, so it comes last
        blamed = np.logical_or.reduce([topology.strays(drawn, original) for drawn in pictures])
    return np.asarray(blamed)
