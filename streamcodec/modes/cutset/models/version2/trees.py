"""Coding a few bits from one look of a network, with what followed the same window before.

The bits are a path down a *tree* whose nodes are the network's: node 1 asks for the first, and
the children of node n are 2n and 2n + 1. While a level learns, two parts of the window are
remembered by their hash. The narrow one learns how far each node's logit has been off, and the
wide one recalls the path that it last led to, which counts for as much as such recalls deserve.
"""

from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.entropy.hashed_contexts import hash_context
from streamcodec.entropy.network import probability
from streamcodec.entropy.range_coder import CERTAIN, Coder, code_bit_branchless
from streamcodec.jit import Array, inline, routine
from streamcodec.jit.vectors import Vector, load, opaque, prefetch, store
from streamcodec.modes.cutset.grid import GAIN_ONE, Tile
from streamcodec.modes.cutset.models.version2.network import (
    LANES,
    SECOND,
    Scratch,
    adapted,
    logit,
    look,
    two_logits,
)
from streamcodec.modes.cutset.models.version2.views import REPAINT

# A slot of the wide context: a check of the hash, a *streak*, and the latest path. A streak is how
# often that path has come in a row, plus 8 if the context has ever led to another.
_CHECK, _STREAK = 0xFE00, 0x1E0
STREAKS = 16
_LONGER = np.array([n + (n % 8 < 7) << 5 for n in range(STREAKS)])
# What a bit costs, by its probability in steps of 16.
_COSTS = np.rint(-GAIN_ONE * np.log2(np.arange(8, CERTAIN, 16) / CERTAIN)).astype(np.int16)

# A training sample is a row of 32-bit numbers: the window, and then these. The last two have a
# bit for each node.
SAMPLE_NETWORK, SAMPLE_ASKED, SAMPLE_ANSWERS, SAMPLE_SIZE = range(LANES // 2, LANES // 2 + 4)


class Notes:
    """What the model keeps besides its tables."""

    recorded: int
    cell_bits: int  # the cell of `State.points` as a power of two, or 0 without a sketch
    has_shapes: bool
    # For each network that codes: by streak, and at 0 and 8 a quicker part that the next 7 share.
    trust: Annotated[Array, np.int16, REPAINT * STREAKS]
    drift: int  # by how much the recall has been underrated in the current tree


class State(NamedTuple):
    """A range coder with its payload, and all that gives it probabilities."""

    coder: Coder
    data: Array
    counts: Array
    networks: Array
    outputs: Array  # the networks' output weights, which go on learning
    slots: Array
    leanings: Array
    scratch: Scratch
    notes: Notes
    points: Array  # the sketch's shades
    samples: Array  # while there is room here, each look is recorded


class Tree(NamedTuple):
    """What to code: the bits of a path, the first in bit 0."""

    network: int
    root: int  # 1, or any node for a lone bit
    depth: int
    given: int  # these bits are not coded, since both sides have them in `path`
    path: int  # a decoder's other bits mean nothing
    stake: int  # see `Tile.stakes`


@inline
def code_tree(tile: Tile, tree: Tree, window: Vector, count: int, width: int) -> int:
    """Code a path from one `look`, and return it."""
    model, narrow, wide = tile.model, 0, 0
    network = model.networks[tree.network]
    if tile.walk.learns:  # the tables' lines arrive while the network works
        narrow = hash_context(window & load(network.masks, 0, LANES), tree.network)
        wide = hash_context(window & load(network.masks, LANES, LANES), tree.network)
        prefetch(model.leanings, _place(model, narrow))
        prefetch(model.slots, _place(model, wide))
    units = look(network, window, count, width, model.scratch)
    if tile.walk.learns:
        path = _code_and_learn(tile, tree, units, _place(model, narrow), wide)
    else:
        path = _code_as_trained(model, tree, units)
    if len(model.samples):
        _record_tree(model, tree, window, path)
    return path


@inline
def _place(model: State, key: int) -> int:
    return key >> 12 & len(model.slots) - 1


@inline
def _code_as_trained(model: State, tree: Tree, units: Vector) -> int:
    outputs, node, path = model.networks[tree.network].output, tree.root, 0
    odds = logit(units, load(outputs, node * SECOND, SECOND))
    for step in range(tree.depth):
        after_zero, after_one = _children(units, outputs, node, step + 1 < tree.depth)
        bit = tree.path >> step & 1
        if not tree.given >> step & 1:
            bit = _code_answer(model, tree, odds, bit)
        odds = after_zero ^ (after_zero ^ after_one) & opaque(-bit)
        node, path = 2 * node + bit, path | bit << step
    return path


@inline
def _code_and_learn(tile: Tile, tree: Tree, units: Vector, narrow: int, wide: int) -> int:
    model, walk, outputs = tile.model, tile.walk, tile.model.outputs[tree.network]
    coder, notes, leanings = model.coder, model.notes, model.leanings
    place, check = _place(model, wide), wide << 4 & _CHECK
    slot = int(np.int64(model.slots[place]))
    slot &= -int(slot & _CHECK == check)
    streak, node, path = (slot & _STREAK) >> 5, tree.root, 0
    own, shared = STREAKS * tree.network + streak, STREAKS * tree.network + (streak & 8)
    trust, holds = notes.trust[own] + notes.trust[shared] >> 6, -int(streak > 0)
    odds = logit(units, load(outputs, node * SECOND, SECOND))
    for step in range(tree.depth):
        after_zero, after_one = _children(units, outputs, node, step + 1 < tree.depth)
        bit, against = tree.path >> step & 1, (slot >> step & 1) - 1
        if not tree.given >> step & 1:
            odds += ((trust ^ against) - against & holds) + (leanings[narrow + node] >> 6)
            bit = _code_answer(model, tree, odds, bit)
            if coder.fresh:
                error = bit * CERTAIN - probability(odds)
                output = load(outputs, node * SECOND, SECOND)
                store(outputs, node * SECOND, adapted(output, units, error))
                leanings[narrow + node] += error + 128 >> 8
                notes.drift += (error ^ against) - against & holds
            if walk.judges:
                trained = load(model.networks[tree.network].output, node * SECOND, SECOND)
                walk.gain += _cost(logit(units, trained), bit) - _cost(odds, bit)
        holds &= -(bit ^ against & 1)
        odds = after_zero ^ (after_zero ^ after_one) & opaque(-bit)
        node, path = 2 * node + bit, path | bit << step
    if coder.fresh:  # only now, since a replay must find what the first attempt found
        model.slots[place] = check | _LONGER[streak if holds or not slot else 8] | path
        notes.trust[own] += notes.drift + 512 >> 10
        notes.trust[shared] += notes.drift + 128 >> 8
        notes.drift, walk.looks = 0, walk.looks + 1
    return path


@inline
def _children(units: Vector, outputs: Array, node: int, has_any: bool) -> tuple[int, int]:
    """Both logits that can come next. They are ready by the time the bit is, which picks one."""
    return two_logits(units, outputs, 2 * node) if has_any else (0, 0)


@inline
def _code_answer(model: State, tree: Tree, odds: int, bit: int) -> int:
    if tree.stake and (-odds if bit else odds) > tree.stake:
        bit ^= 1
    return code_bit_branchless(model.coder, model.data, probability(odds), bit)


@inline
def _cost(odds: int, bit: int) -> int:
    return int(_COSTS[probability(odds if bit else -odds) >> 4])


@routine
def _record_tree(model: State, tree: Tree, window: Vector, path: int) -> None:
    node, asked, answers = tree.root, 0, 0
    for step in range(tree.depth):
        asked |= (~tree.given >> step & 1) << node
        answers |= (path >> step & 1) << node
        node = 2 * node + (path >> step & 1)
    record_sample(model, tree.network, window, asked, answers)


@routine
def record_sample(model: State, network: int, window: Vector, asked: int, answers: int) -> None:
    """Keep a look and its right answers, if training has left room for them."""
    samples, start = model.samples, model.notes.recorded * SAMPLE_SIZE
    if start < len(samples):
        store(samples, start, window)
        samples[start + SAMPLE_NETWORK] = network
        samples[start + SAMPLE_ASKED], samples[start + SAMPLE_ANSWERS] = asked, answers
        model.notes.recorded += 1
