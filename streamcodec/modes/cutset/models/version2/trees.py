"""Coding a few bits from one forward pass of a network, corrected by two hashed contexts.

The bits are a path down a *bit tree* whose nodes are the network's: node 1 asks for the first, and
the children of node n are 2n and 2n + 1. While a level learns, two parts of the window are hashed.
The narrow context learns a bias for each node's logit. The wide one is a match model: it predicts
the path that it last led to, with a weight that is learned for each match length.
"""

from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.entropy.hashed_contexts import hash_context
from streamcodec.entropy.network import probability
from streamcodec.entropy.range_coder import CERTAIN, Coder, code_bit_branchless
from streamcodec.kernels import Array, Array1, Array2, inline, routine
from streamcodec.kernels.vectors import Vector, load, opaque, prefetch, store
from streamcodec.modes.cutset.grid import GAIN_ONE, CutsetTile
from streamcodec.modes.cutset.models.version2.network import (
    LANES,
    SECOND,
    TreeNetwork,
    TreeScratch,
    adapted,
    forward_pass,
    logit,
    two_logits,
)
from streamcodec.modes.cutset.models.version2.views import REPAINT

# A slot of the wide context: a check of the hash, a match length, and the latest path. The length
# is how often that path has come in a row, plus 8 if the context has ever led to another.
_CHECK, _MATCH_LENGTH = 0xFE00, 0x1E0
MATCH_LENGTHS = 16
_LONGER = np.array([n + (n % 8 < 7) << 5 for n in range(MATCH_LENGTHS)])
# What a bit costs, by its probability in steps of 16.
_COSTS = np.rint(-GAIN_ONE * np.log2(np.arange(8, CERTAIN, 16) / CERTAIN)).astype(np.int16)

# A training sample is a row of 32-bit numbers: the window, and then these. The last two have a
# bit for each node.
SAMPLE_NETWORK, SAMPLE_ASKED, SAMPLE_ANSWERS, SAMPLE_SIZE = range(LANES // 2, LANES // 2 + 4)


class TreeModelState:
    """What the model keeps besides its tables."""

    recorded: int
    cell_bits: int  # the cell of `TreeModel.points` as a power of two, or 0 without a sketch
    has_shapes: bool
    # For each network that codes: by match length. Those at 0 and 8 learn faster, for the next 7.
    match_weights: Annotated[Array, np.int16, REPAINT * MATCH_LENGTHS]
    match_error: int  # by how much the match has been underrated in the current tree


class TreeModel(NamedTuple):
    """A range coder with its payload, and all that gives it probabilities."""

    coder: Coder
    data: Array1[np.uint8]
    counts: Array2[np.int64]
    networks: Array1[TreeNetwork]
    outputs: Array2[np.int16]  # the networks' output weights, which go on learning
    slots: Array1[np.uint16]
    biases: Array1[np.int16]
    scratch: TreeScratch
    state: TreeModelState
    points: Array2[np.int8]  # the sketch's shades
    samples: Array1[np.uint32]  # while there is room here, each forward pass is recorded


class BitTree(NamedTuple):
    """What to code: the bits of a path, the first in bit 0."""

    network: int
    root: int  # 1, or any node for a lone bit
    depth: int
    given: int  # these bits are not coded, since both sides have them in `path`
    path: int  # a decoder's other bits mean nothing
    rd_threshold: int  # see `CutsetTile.rd_thresholds`


@inline
def code_tree(tile: CutsetTile, tree: BitTree, window: Vector, count: int, width: int) -> int:
    """Code a path from one `forward_pass`, and return it."""
    model, narrow, wide = tile.model, 0, 0
    network = model.networks[tree.network]
    if tile.walk.learns:  # the tables' lines arrive while the network works
        narrow = hash_context(window & load(network.masks, 0, LANES), tree.network)
        wide = hash_context(window & load(network.masks, LANES, LANES), tree.network)
        prefetch(model.biases, _place(model, narrow))
        prefetch(model.slots, _place(model, wide))
    units = forward_pass(network, window, count, width, model.scratch)
    if tile.walk.learns:
        path = _code_and_learn(tile, tree, units, _place(model, narrow), wide)
    else:
        path = _code_as_trained(model, tree, units)
    if tile.walk.is_observed and len(model.samples):
        _record_tree(model, tree, window, path)
    return path


@inline
def _place(model: TreeModel, key: int) -> int:
    return key >> 12 & len(model.slots) - 1


@inline
def _code_as_trained(model: TreeModel, tree: BitTree, units: Vector) -> int:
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
def _code_and_learn(tile: CutsetTile, tree: BitTree, units: Vector, narrow: int, wide: int) -> int:
    model, walk, outputs = tile.model, tile.walk, tile.model.outputs[tree.network]
    coder, state, biases = model.coder, model.state, model.biases
    place, check = _place(model, wide), wide << 4 & _CHECK
    slot = int(np.int64(model.slots[place]))
    slot &= -int(slot & _CHECK == check)
    match_length, node, path = (slot & _MATCH_LENGTH) >> 5, tree.root, 0
    own = MATCH_LENGTHS * tree.network + match_length
    shared = MATCH_LENGTHS * tree.network + (match_length & 8)
    weight = state.match_weights[own] + state.match_weights[shared] >> 6
    matching = -int(match_length > 0)
    odds = logit(units, load(outputs, node * SECOND, SECOND))
    for step in range(tree.depth):
        after_zero, after_one = _children(units, outputs, node, step + 1 < tree.depth)
        bit, against = tree.path >> step & 1, (slot >> step & 1) - 1
        if not tree.given >> step & 1:
            odds += ((weight ^ against) - against & matching) + (biases[narrow + node] >> 6)
            bit = _code_answer(model, tree, odds, bit)
            if coder.fresh:
                error = bit * CERTAIN - probability(odds)
                output = load(outputs, node * SECOND, SECOND)
                store(outputs, node * SECOND, adapted(output, units, error))
                biases[narrow + node] += error + 128 >> 8
                state.match_error += (error ^ against) - against & matching
            if walk.measures_gain:
                trained = load(model.networks[tree.network].output, node * SECOND, SECOND)
                walk.gain += _cost(logit(units, trained), bit) - _cost(odds, bit)
        matching &= -(bit ^ against & 1)
        odds = after_zero ^ (after_zero ^ after_one) & opaque(-bit)
        node, path = 2 * node + bit, path | bit << step
    if coder.fresh:  # only now, since a replay must find what the first attempt found
        model.slots[place] = check | _LONGER[match_length if matching or not slot else 8] | path
        state.match_weights[own] += state.match_error + 512 >> 10
        state.match_weights[shared] += state.match_error + 128 >> 8
        state.match_error, walk.forward_passes = 0, walk.forward_passes + 1
    return path


@inline
def _children(units: Vector, outputs: Array, node: int, has_any: bool) -> tuple[int, int]:
    """Both logits that can come next. They are ready by the time the bit is, which picks one."""
    return two_logits(units, outputs, 2 * node) if has_any else (0, 0)


@inline
def _code_answer(model: TreeModel, tree: BitTree, odds: int, bit: int) -> int:
    if tree.rd_threshold and (-odds if bit else odds) > tree.rd_threshold:
        bit ^= 1
    return code_bit_branchless(model.coder, model.data, probability(odds), bit)


@inline
def _cost(odds: int, bit: int) -> int:
    return int(_COSTS[probability(odds if bit else -odds) >> 4])


@routine
def _record_tree(model: TreeModel, tree: BitTree, window: Vector, path: int) -> None:
    node, asked, answers = tree.root, 0, 0
    for step in range(tree.depth):
        asked |= (~tree.given >> step & 1) << node
        answers |= (path >> step & 1) << node
        node = 2 * node + (path >> step & 1)
    record_sample(model, tree.network, window, asked, answers)


@routine
def record_sample(model: TreeModel, network: int, window: Vector, asked: int, answers: int) -> None:
    """Keep an input and its right answers, if training has left room for them."""
    samples, start = model.samples, model.state.recorded * SAMPLE_SIZE
    if start < len(samples):
        store(samples, start, window)
        samples[start + SAMPLE_NETWORK] = network
        samples[start + SAMPLE_ASKED], samples[start + SAMPLE_ANSWERS] = asked, answers
        model.state.recorded += 1
