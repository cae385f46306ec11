"""The probability model of a slice's decisions: label mode's, with the guides as more context."""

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
    CENTRE,
    INNER,
    RING,
    code_described,
    code_skewed_miss,
    five_rows,
    is_skewed,
    label_hash_of,
    nearest_other,
    pair_of,
    row_bits,
    template_of,
    update_miss_rate,
)
from streamcodec.modes.labels.stages import GRID, POSITIONS, SIZES, SPLIT_2, SPLIT_8
from streamcodec.modes.labels.state import AT_PARENT, MIXED, LabelTile
from streamcodec.modes.stack.guides import near_offset
from streamcodec.modes.stack.shifts import COARSE, FINE, VOTES, add_misfits, vote_of
from streamcodec.modes.stack.state import full_plane

FLAG_NETWORK, CANDIDATE_NETWORK, NETWORKS = 6, 7, 8
# The six positions of the last two splits share a network.
_LAST_SPLITS = POSITIONS[:, 2] >= 5
_NETWORK = np.minimum(POSITIONS[:, 2], 5)
_HEAD = np.where(_LAST_SPLITS, np.cumsum(_LAST_SPLITS) - 1, POSITIONS[:, 3])

# A window has the five rows about its pixel, and these by the kind of stage.
_OUTER_ROWS = np.array(
    [*[(-4, -3, 3, 4)] * 2, (-8, -5, -3, 8), (-6, -4, -3, 4), *[(-4, -3, 3, 4)] * 2]
)
_TOUCHING = np.digitize(np.arange(256), [1, 2, 4, 8])
_INSIDE = np.digitize(np.arange(65), [1, 2, 3, 5, 9, 17, 33])
_CHANGE = np.digitize(np.arange(26), [1, 2, 3, 5, 8, 13])
_ERRORS = np.digitize(np.arange(257), [4, 12, 24, 40, 60, 84, 112])
_SKEW, _CANDIDATE_SKEW = 40, 16


@inline
def _template(tile: LabelTile, at: int, label: int) -> int:
    return template_of(five_rows(tile, at, label))


@inline
def code_miss(tile: LabelTile, position: int, x: int, y: int, label: int, bit: int) -> int:
    """Code whether a pixel differs from its prediction."""
    walk, state = tile.walk, tile.predictor.state
    at = walk.origin + y * walk.stride + x
    rows, near = five_rows(tile, at, label), _template(tile, at + near_offset(tile), label)
    template = template_of(rows)
    state.template, state.near = template, near
    inner, ring = count_ones(template & INNER), count_ones(template & RING)
    is_any = rows[0] | rows[1] | rows[2] | rows[3] | rows[4] != 0
    closeness = 3 + min(inner, 4) if inner else is_any + (ring > 0) + (ring > 2)
    guide = (near != 0) + (near & (INNER | CENTRE) != 0) + (near & CENTRE != 0)
    block_state = 1 if walk.misses else 2 * (~tile.blocks[walk.block] & MIXED)
    context = position * SUBCONTEXTS + 3 * (4 * closeness + guide) + block_state
    if is_skewed(tile, context, _SKEW):
        return code_skewed_miss(tile, context, bit)
    head = _HEAD[position]
    return _code_with_network(tile, context, _NETWORK[position], head, x, y, label, near, head, bit)


@inline
def code_block_flag(tile: LabelTile, left: int, top: int, label: int, bit: int) -> int:
    """Code whether a block that is predicted to be full of one label holds another."""
    walk = tile.walk
    size, stride = SIZES[walk.kind], walk.stride
    x, y = left + size // 2, top + size // 2
    at, reach = walk.origin + y * stride + x, size // 2 + 1
    close, touching, wide = (2 << 2 * reach) - 1 << 8 - reach, 0, 0
    for step in range(-reach, reach + 1, 1 + size // 8):
        row = row_bits(tile, at + step * stride, label)
        touching += count_ones(row & close)
        wide |= row
    inside, guide = _guide_in_block(tile, left, top, label)
    subcontext = 4 * (_TOUCHING[touching] + (wide != 0)) + (
        tile.blocks[walk.block] >> AT_PARENT & 3
    )
    context = (FLAG_DECISION + walk.kind) * SUBCONTEXTS + 4 * subcontext + guide
    if is_skewed(tile, context, _SKEW):
        return counted(tile, context, bit)
    near, feature = _template(tile, at + near_offset(tile), label), 4 * _INSIDE[inside] + guide
    return _code_with_network(
        tile, context, FLAG_NETWORK, walk.kind, x, y, label, near, feature, bit
    )


@inline
def _guide_in_block(tile: LabelTile, left: int, top: int, label: int) -> tuple[int, int]:
    """The pixels that a flag is about and that differ in the near guide, and a state below 4."""
    walk = tile.walk
    size, stride = SIZES[walk.kind], walk.stride
    at = near_offset(tile) + walk.origin + top * stride + left + 6  # the corner is bit 2
    first, last = row_bits(tile, at, label), row_bits(tile, at + size * stride, label)
    between, ends, is_split = (1 << size) - 2 << 2, (1 << size) + 1 << 2, walk.kind > GRID
    wanted = between if is_split else between | 4 if size == 2 else 4
    inside, middle = 0 if is_split else count_ones(first & between), 0
    for step in range(1, size):
        row = row_bits(tile, at + step * stride, label)
        inside += count_ones(row & wanted)
        middle |= row
    if not inside:
        return 0, int((first | middle | last) & (32 << size) - 1 != 0)
    known = (first | last) & (ends | between) | middle & ends if is_split else (first | last) & ends
    return inside, 2 + (known == 0)


@inline
def code_rejection(
    tile: LabelTile, x: int, y: int, label: int, attempt: int, distance: int, bit: int
) -> int:
    """Code whether a pixel differs from a candidate too. `distance` is a bucket below 6."""
    walk, state = tile.walk, tile.predictor.state
    at = walk.origin + y * walk.stride + x
    template, near = _template(tile, at, label), _template(tile, at + near_offset(tile), label)
    neither = template & state.template | near & state.near & (INNER | CENTRE)
    support = distance + 2 if distance else 2 - min(count_ones(~template & INNER), 2)
    guide = (~near & (RING | INNER | CENTRE) != 0) + (near & CENTRE == 0)
    subcontext = 3 * (2 * (8 * (attempt > 1) + support) + (neither != 0)) + guide
    context = (CANDIDATE_DECISION + walk.kind) * SUBCONTEXTS + subcontext
    if is_skewed(tile, context, _CANDIDATE_SKEW):
        return counted(tile, context, bit)
    feature = 6 * min(attempt - 1, 3) + distance
    return _code_with_network(
        tile, context, CANDIDATE_NETWORK, walk.kind, x, y, label, near, feature, bit
    )


@routine
def _code_with_network(
    tile: LabelTile,
    context: int,
    network: int,
    head: int,
    x: int,
    y: int,
    label: int,
    near: int,
    own_feature: int,
    bit: int,
) -> int:
    """Code a decision with a network. Each kind of decision has one feature of its own."""
    walk, state, features = tile.walk, tile.predictor.state, tile.model.scratch.features
    kind, stride = walk.kind, walk.stride
    at, size, block = walk.origin + y * stride + x, SIZES[kind], tile.blocks[walk.block]
    rows, far = five_rows(tile, at, label), _template(tile, at + 2 * near_offset(tile), label)
    if kind >= GRID:
        change, change_before = count_ones(template_of(rows) ^ near), count_ones(near ^ far)
        features[3] = 7 * _CHANGE[change] + _CHANGE[change_before]
        features[5] = vote_of(tile, COARSE if kind <= SPLIT_8 else FINE, x, y, near)
    else:
        features[3] = _depth_in_guide(tile, near_offset(tile), x, y, label)
        features[5] = _depth_in_guide(tile, 2 * near_offset(tile), x, y, label)
    other, neither = nearest_other(tile, at, label, template_of(rows))
    label_hash, other_hash = label_hash_of(tile, label), label_hash_of(tile, other)
    neither = (
        neither >> 6 & 7 | (neither >> 11 & 1) << 3 | (neither >> 13 & 1) << 4 | neither >> 11 & 224
    )
    marks = (label == walk.background) + 2 * (other == walk.background)
    marks += (
        4 * (state.age == 0) + 8 * (state.age == 1) + 16 * (x & size != 0) + 32 * (y & size != 0)
    )
    near, far = near | neither << 25, far | neither >> 7 << 25 | marks << 26
    window = pack(
        (
            *rows,
            row_bits(tile, at + _OUTER_ROWS[kind, 0] * stride, label),
            row_bits(tile, at + _OUTER_ROWS[kind, 1] * stride, label),
            row_bits(tile, at + _OUTER_ROWS[kind, 2] * stride, label),
            row_bits(tile, at + _OUTER_ROWS[kind, 3] * stride, label),
            near,
            near >> 16,
            far,
            far >> 16,
            label_hash,
            other_hash,
            context // SUBCONTEXTS,
        ),
        np.int16,
    )
    edges = 8 * (x + 2 >= walk.width) + 4 * (y + 2 >= walk.height) + 2 * (x < 2) + (y < 2)
    features[0] = own_feature
    features[1] = 16 * min(max(lowest_one(walk.spacing) - 3, 0), 2) + edges
    features[2] = 8 * min(walk.misses, 3) + 2 * (block >> AT_PARENT & 3) + (block & MIXED)
    features[7] = 8 * _ERRORS[state.guide_errors >> 8] + _ERRORS[state.vote_errors >> 8]
    if context < FLAG_DECISION * SUBCONTEXTS:
        state.vote = features[5] % VOTES
    return code_described(
        tile, context, pair_of(label_hash, other_hash), network, head, window, bit
    )


@inline
def _depth_in_guide(tile: LabelTile, layer: int, x: int, y: int, label: int) -> int:
    """How many of 18 pixels of a guide differ around a point, which tells how far a border is."""
    plane, spacing = full_plane(tile), tile.walk.spacing
    x, y, count = x * spacing, y * spacing, 0
    for step in (spacing >> 2, spacing >> 1):
        for down in range(-1, 2):
            row = (
                layer + plane.origin + min(max(y + down * step, 0), plane.height - 1) * plane.stride
            )
            for across in range(-1, 2):
                count += tile.planes[row + min(max(x + across * step, 0), plane.width - 1)] != label
    return count


@inline
def learn_pixel(tile: LabelTile, x: int, y: int, label: int, missed: int) -> None:
    """Learn from a pixel whose step has ended."""
    walk, state = tile.walk, tile.predictor.state
    update_miss_rate(walk, missed)
    if not GRID <= walk.kind < SPLIT_2:
        return
    near = state.near
    if missed:
        near = _template(tile, near_offset(tile) + walk.origin + y * walk.stride + x, label)
    add_misfits(tile, FINE, x, y, near)
    if walk.kind <= SPLIT_8:
        add_misfits(tile, COARSE, x, y, near)
    if walk.pair >= 0:
        state.guide_errors += ((near & CENTRE) << 4) - state.guide_errors >> 7
        state.vote_errors += (((state.vote >= VOTES // 2) != missed) << 16) - state.vote_errors >> 7
