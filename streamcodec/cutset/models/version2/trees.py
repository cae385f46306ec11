"""Coding a few bits from one look of a network, with what followed the same window before.

The bits are a path down a *tree* whose nodes are the network's: node 1 asks for the first, and
the children of node n are 2n and 2n + 1. Two parts of the window are remembered by their hash.
The narrow one learns how far each node's logit has been off, and the wide one recalls the path
that it last led to, which counts for as much as such recalls have so far deserved.
"""

from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.cutset.models.version2.network import (
    LANES,
    SECOND,
    Scratch,
    adapted,
    logit,
    look,
)
from streamcodec.cutset.models.version2.views import REPAINT
from streamcodec.entropy.memory import hashed
from streamcodec.entropy.network import probability
from streamcodec.entropy.range_coder import CERTAIN, Coder, code_unforeseen_bit
from streamcodec.jit import Array, inline, routine
from streamcodec.jit.vectors import Vector, load, prefetch, store

# A slot of the wide context: a check of the hash, a *streak*, and the latest path. A streak is how
# often that path has come in a row, plus 8 if the context has ever led to another.
_CHECK, _STREAK = 0xFE00, 0x1E0
STREAKS = 16
_LONGER = np.array([n + (n % 8 < 7) << 5 for n in range(STREAKS)])

# A training sample is a row of 32-bit numbers: the window, and then these. The last two have a
# bit for each node.
SAMPLE_NETWORK, SAMPLE_ASKED, SAMPLE_ANSWERS, SAMPLE_SIZE = range(LANES // 2, LANES // 2 + 4)


class Notes:
    """What the model keeps besides its tables."""

    recorded: int
    cell_bits: int  # the cell of `State.points` as a power of two, or 0 without a sketch
    has_shapes: bool
    trust: Annotated[Array, np.int16, REPAINT * STREAKS]  # for each network that codes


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
def code_tree(model: State, tree: Tree, window: Vector, count: int, width: int) -> int:
    """Code a path from one `look`, and return it."""
    coder, slots, leanings, trust = model.coder, model.slots, model.leanings, model.notes.trust
    network, outputs = model.networks[tree.network], model.outputs[tree.network]
    narrow = hashed(window & load(network.masks, 0, LANES), tree.network) >> 12 & len(slots) - 1
    wide = hashed(window & load(network.masks, LANES, LANES), tree.network)
    place, check = wide >> 12 & len(slots) - 1, wide << 4 & _CHECK
    slot = np.int64(slots[place])
    prefetch(leanings, narrow)
    units = look(network, window, count, width, model.scratch)

    # Each bit picks the next node by arithmetic, since the processor could not foresee a branch.
    slot &= -int(slot & _CHECK == check)
    streak, node, path = (slot & _STREAK) >> 5, tree.root, 0
    for step in range(tree.depth):
        bit, against = tree.path >> step & 1, (slot >> step & 1) - 1
        if not tree.given >> step & 1:
            output, belief = load(outputs, node * SECOND, SECOND), STREAKS * tree.network + streak
            odds = (trust[belief] >> 6 ^ against) - against + (leanings[narrow + node] >> 6)
            odds += logit(units, output)
            if tree.stake and (-odds if bit else odds) > tree.stake:
                bit ^= 1
            chance = probability(odds)
            bit = code_unforeseen_bit(coder, model.data, chance, bit)
            if coder.fresh:
                error = bit * CERTAIN - chance
                store(outputs, node * SECOND, adapted(output, units, error))
                leanings[narrow + node] += error + 128 >> 8
                trust[belief] += ((error + 64 >> 7 ^ against) - against) * (streak > 0)
        streak &= -(bit ^ against & 1)
        node, path = 2 * node + bit, path | bit << step
    if coder.fresh:
        slots[place] = check | _LONGER[streak if streak or not slot else 8] | path
    if len(model.samples):
        _record_tree(model, tree, window, path)
    return path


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
