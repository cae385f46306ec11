"""What every predictor's decisions share: the bits that describe a plane, and the coding step.

A decision is about one label, and its description says only which pixels differ from that label.
"""

from streamcodec.entropy.counts import ONE_BIT
from streamcodec.entropy.model import code_predicted
from streamcodec.kernels import inline
from streamcodec.kernels.vectors import Vector, load, lowest_one, to_bits
from streamcodec.modes.labels.contexts import FLAG_DECISION, SUBCONTEXTS, counted
from streamcodec.modes.labels.state import PAIR_BITS, LabelTile, LabelWalk

# Masks of a *template*: the 5x5 pixels about one, as bits in raster order.
CENTRE, INNER, _CROSS = 1 << 12, 0b01110_01010_01110_00000, 0b00100_01010_00100_00000
RING = (1 << 25) - 1 & ~INNER & ~CENTRE


@inline
def row_bits(tile: LabelTile, at: int, label: int) -> int:
    """Which of the 16 pixels from 8 before `at` on differ from `label`."""
    return int(to_bits(load(tile.planes, at - 8, 16) ^ label))


@inline
def five_rows(tile: LabelTile, at: int, label: int) -> tuple[int, int, int, int, int]:
    """The `row_bits` from two rows above a pixel to two below."""
    stride = tile.walk.stride
    return (
        row_bits(tile, at - 2 * stride, label),
        row_bits(tile, at - stride, label),
        row_bits(tile, at, label),
        row_bits(tile, at + stride, label),
        row_bits(tile, at + 2 * stride, label),
    )


@inline
def template_of(rows: tuple[int, int, int, int, int]) -> int:
    """The middle five columns of `five_rows`."""
    template = 0
    for y in range(5):
        template |= (rows[y] >> 6 & 31) << 5 * y
    return template


@inline
def nearest_other(tile: LabelTile, at: int, label: int, template: int) -> tuple[int, int]:
    """The nearest other label in a template, or else `label`; and the pixels that have neither."""
    if not template:
        return label, 0
    nearest = lowest_one(template & CENTRE or template & _CROSS or template & INNER or template)
    other = tile.planes[at + (nearest // 5 - 2) * tile.walk.stride + nearest % 5 - 2]
    return other, template & template_of(five_rows(tile, at, other))


@inline
def label_hash_of(tile: LabelTile, label: int) -> int:
    """Eight bits that stand for a label in the network's hashed contexts."""
    return (label & (1 << min(tile.walk.depth, 32)) - 1) * 0x61C88647 >> 24 & 255


@inline
def pair_of(label_hash: int, other_hash: int) -> int:
    """The index of two labels in `LabelWalk.miss_rates`."""
    return (37 * label_hash + other_hash) & (1 << PAIR_BITS) - 1


@inline
def miss_rate(walk: LabelWalk, pair: int) -> int:
    """A pair's rate of misses as a feature, in sixteenths."""
    return int(walk.miss_rates[pair] + (1 << 14) >> 12)


@inline
def update_miss_rate(walk: LabelWalk, missed: int) -> None:
    """Adapt the miss rate of the pixel's pair of labels, if a network coded its miss bit."""
    if walk.pair >= 0:
        rate = walk.miss_rates[walk.pair]
        walk.miss_rates[walk.pair] = rate + ((missed << 16) - (1 << 14) - rate >> 5)


@inline
def is_skewed(tile: LabelTile, context: int, odds: int) -> bool:
    """Whether the rarer bit of a counted context has less than one chance in `odds`."""
    ones, bits = tile.model.counts[context, 0], tile.model.counts[context, 1]
    return bool(min(ones, bits - ones) * odds < bits)


@inline
def code_skewed_miss(tile: LabelTile, context: int, bit: int) -> int:
    """Code a miss bit with its counts."""
    bit = counted(tile, context, bit)
    if tile.model.coder.fresh:  # in a replay, the context may have become skewed since
        tile.walk.pair = -1
    return bit


@inline
def code_described(
    tile: LabelTile, context: int, pair: int, network: int, head: int, window: Vector, bit: int
) -> int:
    """Code a decision with a network, and count it. The caller sets all features but 4 and 6."""
    model = tile.model
    model.scratch.features[4] = 24 * model.counts[context, 0] // model.counts[context, 1]
    model.scratch.features[6] = miss_rate(tile.walk, pair)
    bit = code_predicted(model, network, head, window, bit)
    if model.coder.fresh:
        model.counts[context, 0] += bit * ONE_BIT
        model.counts[context, 1] += ONE_BIT
        if context < FLAG_DECISION * SUBCONTEXTS:
            tile.walk.pair = pair
    return bit
