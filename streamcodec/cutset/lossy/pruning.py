"""Choosing splits by rate and distortion: the lossless quadtree, pruned at a price for each bit."""

from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.cutset.coders import Policy
from streamcodec.cutset.frame import Frame
from streamcodec.cutset.grid import RUNS, SPLIT
from streamcodec.cutset.lossy.quadtree import Quadtree
from streamcodec.jit import Array
from streamcodec.modes import Picture

PRICES = -6.0, 9.0  # the range to search, as powers of two, in wrong pixels a bit
_SPLIT_BIT = 0.6  # about what a mixed block's split bit costs, where it is not implied
_STAKE_PER_BIT = 22  # logits count 32nds of a natural unit
_PIXEL_WORTH = 1.5  # in errors: a wrong cutset pixel also misleads the guesses beside it
_PACKET_BITS = 32


def usual_price(threshold: float) -> float:
    """The price of a bit at which a threshold gives about the papers' error rate."""
    return 0.25 + 4 * threshold / max(1 - threshold, 0.01)


class _Level(NamedTuple):
    """The blocks of one size that the lossless stream splits."""

    places: Array  # in a tree array
    parents: Array  # in the level above
    roots: Array  # in the first level
    errors: Array  # if the block stays whole
    bits: Array  # if it is split
    is_mixed: Array


class Shape(NamedTuple):
    """How many levels split at all, and how many of the first split every mixed block."""

    levels: int
    implied: int


class _Pruned(NamedTuple):
    """A tree: the splits of each level, and the errors and bits under each coarse block."""

    gains: list[Array]  # in bits, of splitting each block; it is split if that is above 0
    errors: Array
    bits: Array

    def loss(self, price: float) -> float:
        return float(self.errors.sum() + price * self.bits.sum())


class Survey:
    """What each split of a tile's lossless stream costs, and what it mends.

    The stream is that of `source`, which may be a simpler stand-in for the `original`.
    """

    def __init__(self, frame: Frame, source: Picture, original: Picture) -> None:
        encoder = frame.with_loss(False).encoder(source, Policy())
        self.source, self.tree = source, (tree := Quadtree(encoder.tile))
        costs, errors = tree.zeros(np.float32), tree.zeros(np.int16)
        encoder.tile = encoder.tile._replace(costs=costs)
        unmendable = tree.count(source != original)
        self.least_errors = tree.grid(unmendable, 0).copy()  # of each coarse block
        self.lossless: list[Payload] = []
        for level, payload in enumerate(encoder.payloads()):
            self.lossless.append(payload)
            if level == 0:
                self._grid_bits = tree.grid(costs, 0).copy()
            if not payload.last:
                wrong = tree.count(encoder.picture(smooth=True) != original)
                tree.grid(errors, level)[:] = tree.grid(wrong - unmendable, level)
        self._is_split = tree.grid(encoder.tile.states, 0) & SPLIT != 0
        states, places = encoder.tile.states, np.arange(len(costs), dtype=np.int32)
        self._levels: list[_Level] = []
        ranks = np.zeros(tree.grid(states, 0).shape, int)
        for level in range(len(tree.sizes)):
            is_split = tree.grid(states, level) & SPLIT != 0
            rows, columns = np.nonzero(is_split)
            own = tree.grid(places, level)[is_split]
            parents = ranks[rows // 2, columns // 2]
            roots = self._levels[-1].roots[parents] if level else np.arange(len(own))
            is_mixed = states[own] & RUNS != 0
            self._levels.append(_Level(own, parents, roots, errors[own], costs[own], is_mixed))
            ranks = is_split.cumsum().reshape(is_split.shape) - 1

    def best_shape(self, price: float) -> Shape:
        """The shape with the least wrong pixels plus `price` times bits."""

        def loss(shape: Shape) -> float:
            return self._prune(price, shape).loss(price) + price * _PACKET_BITS * shape.levels

        counts = range(len(self._levels) + 1)
        shapes = (Shape(levels, implied) for levels in counts for implied in range(levels + 1))
        return min(shapes, key=loss)

    def losses(self, price: float, shape: Shape) -> Array:
        """For each coarse block, its wrong pixels plus `price` times its bits."""
        pruned, losses = self._prune(price, shape), self.least_errors + price * self._grid_bits
        losses[self._is_split] += pruned.errors + price * pruned.bits
        return np.asarray(losses)

    def at_price(self, price: float, shape: Shape) -> Policy:
        """Make each split that mends more than `price` pixels for each of its bits."""
        return self._policy(self._prune(price, shape), shape, price)

    def within(self, threshold: float) -> Policy:
        """Leave at most a share of each coarse block wrong, and mend what is cheap to mend.

        Filling each block's allowance would leave many errors for few bytes. So every block is
        also refined at the usual price.
        """
        allowed = self.tree.grid(self.tree.allowances(threshold), 0) - self.least_errors
        allowed, usual = allowed[self._is_split], usual_price(threshold)

        def cheapest(shape: Shape) -> _Pruned:
            # Each block gets a price of its own: the highest at which it is good enough.
            powers, step = np.full(len(allowed), float(PRICES[0])), PRICES[1] - PRICES[0]
            while (step := step / 2) > 0.02:
                powers += step * (self._prune(2 ** (powers + step), shape).errors <= allowed)
            return self._prune(np.minimum(2**powers, usual), shape)

        levels = len(self._levels)
        trees = {shape: cheapest(shape) for shape in map(partial(Shape, levels), range(levels))}
        shape = min(trees, key=lambda shape: trees[shape].loss(usual))
        return self._policy(trees[shape], shape, usual)

    def _policy(self, pruned: _Pruned, shape: Shape, price: float) -> Policy:
        gains, sizes = self.tree.zeros(np.float32) - np.inf, self.tree.sizes
        for level, own in zip(self._levels, pruned.gains, strict=True):
            gains[level.places] = own
        stakes = np.clip(abs(gains) * _STAKE_PER_BIT, 1, 1000).astype(np.int16)
        implied = [size for level, size in enumerate(sizes) if self._implies(shape, level)]
        pixel_stake = ceil(_STAKE_PER_BIT * _PIXEL_WORTH / price)
        return Policy(1.0, sum(implied), gains > 0, stakes=stakes, pixel_stake=pixel_stake)

    def _implies(self, shape: Shape, level: int) -> bool:
        # A coded split of a block of 2 would flip its plain guess, not its smoothed one.
        return level < shape.implied or (level < shape.levels and self.tree.sizes[level] == 2)

    def _prune(self, price: float | Array, shape: Shape) -> _Pruned:
        """Work upwards from the smallest blocks. `price` may differ with the coarse block."""
        gains: list[Array] = []
        errors = bits = parents = np.zeros(0, int)
        for number, level in reversed(list(enumerate(self._levels))):
            count, is_implied = len(level.places), self._implies(shape, number)
            if number < shape.levels:
                errors = np.bincount(parents, errors, count)
                bits = np.bincount(parents, bits, count) + level.bits
                own_price = price[level.roots] if isinstance(price, np.ndarray) else price
                gain = (level.errors - errors) / own_price - bits
                is_split = (gain > 0) | (level.is_mixed & is_implied)
                errors = np.where(is_split, errors, level.errors)
                bits = bits * is_split + level.is_mixed * (0 if is_implied else _SPLIT_BIT)
            else:
                errors, bits, gain = level.errors, np.zeros(count), np.full(count, -np.inf)
            gains.insert(0, gain)
            parents = level.parents
        return _Pruned(gains, errors, bits)
