"""The probability model of the binary decisions: block flags, misses and rejected candidates.

Each decision is about one label, and its context says only which pixels around differ from that
label, so it does not depend on the label's number. A few counts of those pixels pick a counted
context. If its counts are skewed they code the bit, and otherwise a network does.
"""

import numpy as np

from streamcodec.kernels import inline, routine
from streamcodec.kernels.vectors import count_ones, lowest_one, pack
from streamcodec.modes.labels.contexts import (
    CANDIDATE_DECISION,
    FLAG_DECISION,
    SUBCONTEXTS,
    counted,
)
from streamcodec.modes.labels.decisions import (
    INNER,
    RING,
    code_described,
    code_skewed_miss,
    five_rows,
    is_skewed,
    label_hash_of,
    miss_rate,
    nearest_other,
    pair_of,
    row_bits,
    template_of,
    update_miss_rate,
)
from streamcodec.modes.labels.stages import CANDIDATE_NETWORK, FLAG_NETWORK, POSITIONS, SIZES
from streamcodec.modes.labels.state import AT_PARENT, MIXED, LabelTile

# A window has the five rows about its pixel, and these by the kind of stage.
_NEAR, _FAR = (-5, -4, -3, 3, 4, 5), (-8, -6, -4, -3, 4, 8)
_OUTER_ROWS = np.array([_NEAR, _NEAR, _FAR, (-8, -6, -4, -3, 3, 4), *[(-6, -5, -4, -3, 3, 4)] * 2])
_RING_BUCKET = np.array([1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4])
# A counted context is skewed if its rarer bit has less than one chance in so many.
_SKEW, _CANDIDATE_SKEW = 48, 16


@inline
def code_miss(tile: LabelTile, position: int, x: int, y: int, label: int, bit: int) -> int:
    """Code whether a pixel differs from its prediction."""
    walk = tile.walk
    rows = five_rows(tile, walk.origin + y * walk.stride + x, label)
    template = template_of(rows)
    ring = _RING_BUCKET[count_ones(template & RING)]
    if rows[0] | rows[1] | rows[2] | rows[3] | rows[4] == 0:
        ring = 0
    block_state = 1 if walk.misses else 2 * (~tile.blocks[walk.block] & MIXED)
    subcontext = 3 * (5 * min(count_ones(template & INNER), 5) + ring) + block_state
    if not is_skewed(tile, position * SUBCONTEXTS + subcontext, _SKEW):
        network, head = POSITIONS[position, 2], POSITIONS[position, 3]
        return _code_with_network(tile, position, subcontext, network, head, x, y, label, 0, bit)
    return code_skewed_miss(tile, position * SUBCONTEXTS + subcontext, bit)


@inline
def code_block_flag(tile: LabelTile, x: int, y: int, label: int, bit: int) -> int:
    """Code whether a block that is predicted to be full of one label holds another."""
    walk = tile.walk
    size, stride, decision = SIZES[walk.kind], walk.stride, FLAG_DECISION + walk.kind
    x, y = x + size // 2, y + size // 2
    at, reach = walk.origin + y * stride + x, size // 2 + 1
    near, wide = (2 << 2 * reach) - 1 << 8 - reach, 0
    touching = 0
    for step in range(-reach, reach + 1, 1 + size // 8):
        row = row_bits(tile, at + step * stride, label)
        touching += count_ones(row & near)
        wide |= row
    subcontext = 4 * (min(touching, 10) + (wide != 0)) + (tile.blocks[walk.block] >> AT_PARENT & 3)
    subcontext = 2 * subcontext + (label == walk.background)
    if is_skewed(tile, decision * SUBCONTEXTS + subcontext, _SKEW):
        return counted(tile, decision * SUBCONTEXTS + subcontext, bit)
    return _code_with_network(
        tile, decision, subcontext, FLAG_NETWORK, walk.kind, x, y, label, 0, bit
    )


@inline
def code_rejection(
    tile: LabelTile, x: int, y: int, label: int, attempt: int, distance: int, bit: int
) -> int:
    """Code whether a pixel differs from a candidate too. `distance` is a bucket below 6."""
    walk = tile.walk
    at, decision = walk.origin + y * walk.stride + x, CANDIDATE_DECISION + walk.kind
    template = template_of(five_rows(tile, at, label))
    neither = template & template_of(five_rows(tile, at, tile.planes[at]))
    third_label = 2 if neither & INNER else int(neither != 0)
    support = distance + 2 if distance else 3 - min(count_ones(~template & INNER), 3)
    subcontext = 3 * (8 * (min(attempt, 4) - 1) + support) + third_label
    if is_skewed(tile, decision * SUBCONTEXTS + subcontext, _CANDIDATE_SKEW):
        return counted(tile, decision * SUBCONTEXTS + subcontext, bit)
    candidate_feature = 6 * (attempt - 1) + distance + 1
    return _code_with_network(
        tile,
        decision,
        subcontext,
        CANDIDATE_NETWORK,
        walk.kind,
        x,
        y,
        label,
        candidate_feature,
        bit,
    )


@routine
def _code_with_network(
    tile: LabelTile,
    decision: int,
    subcontext: int,
    network: int,
    head: int,
    x: int,
    y: int,
    label: int,
    candidate_feature: int,
    bit: int,
) -> int:
    """Code a decision with a network. `candidate_feature` is 0 unless `label` is a candidate."""
    walk, model, kind, stride = tile.walk, tile.model, tile.walk.kind, tile.walk.stride
    at, context = walk.origin + y * stride + x, decision * SUBCONTEXTS + subcontext
    rows = five_rows(tile, at, label)
    other, neither = nearest_other(tile, at, label, template_of(rows))
    label_hash, other_hash = label_hash_of(tile, label), label_hash_of(tile, other)
    window = pack(
        (
            *rows,
            row_bits(tile, at + _OUTER_ROWS[kind, 0] * stride, label),
            row_bits(tile, at + _OUTER_ROWS[kind, 1] * stride, label),
            row_bits(tile, at + _OUTER_ROWS[kind, 2] * stride, label),
            row_bits(tile, at + _OUTER_ROWS[kind, 3] * stride, label),
            row_bits(tile, at + _OUTER_ROWS[kind, 4] * stride, label),
            row_bits(tile, at + _OUTER_ROWS[kind, 5] * stride, label),
            neither,
            neither >> 16,
            label_hash,
            other_hash,
            decision,
        ),
        np.int16,
    )
    features, block, size = model.scratch.features, tile.blocks[walk.block], SIZES[kind]
    right, below = max(min(walk.width - 1 - x, 3), 0), max(min(walk.height - 1 - y, 3), 0)
    features[0] = candidate_feature or head
    features[1] = 16 * right + 4 * below + 2 * (x < 2) + (y < 2)
    features[2] = 8 * min(walk.misses, 3) + 2 * (block >> AT_PARENT & 3) + (block & MIXED)
    features[3] = 4 * min(lowest_one(walk.spacing), 7) + 2 * (y & size != 0) + (x & size != 0)
    features[5] = 2 * (label == walk.background) + (other == walk.background)
    features[7] = miss_rate(walk, pair_of(other_hash, label_hash))
    return code_described(
        tile, context, pair_of(label_hash, other_hash), network, head, window, bit
    )


@inline
def learn_pixel(tile: LabelTile, x: int, y: int, label: int, missed: int) -> None:
    """Learn from a pixel whose step has ended."""
    update_miss_rate(tile.walk, missed)
