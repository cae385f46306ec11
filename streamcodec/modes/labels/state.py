"""The state that the kernels of a tile share."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from streamcodec.entropy.model import NetworkModel
from streamcodec.kernels import Array, Array1
from streamcodec.modes.labels.stages import Stage

Key = np.int8 | np.int16 | np.int32 | np.int64
MAX_EXCLUDED = 8
MAX_RECENT = 256
PREFIX_BITS = 14
PAIR_BITS = 10

# A block is one number: these flags, its x from bit `AT_X` on, and its y from bit `AT_Y` on.
MIXED = 1  # the known pixels around it have several labels
MISSED = 2  # one of its predictions was wrong
OPEN = 4  # its pixels are coded
AT_PARENT, AT_X, AT_Y = 3, 8, 32  # the first two flags of the block that it was split from
X_MASK = (1 << AT_Y - AT_X) - 1


class LabelWalk:
    """Where the walk stands, and what it has learned of the labels."""

    stage: int
    has_begun: bool  # the stage's predictions and blocks are there
    first: int  # the stage's blocks, in `LabelTile.blocks`
    end: int
    block: int
    position: int  # the block's next
    misses: int  # in this block
    work: int
    work_budget: int  # a decoder begins no block while `work` is above it

    # The stage's own numbers.
    kind: int
    spacing: int
    width: int
    height: int
    stride: int
    origin: int
    source_step: int  # between the plane's pixels, in the source

    source_stride: int
    depth: int  # bits of a key
    background: int
    colours: int  # entries of the palette

    pair: int  # the pixel's index in `miss_rates`, or -1 if no network coded its miss bit
    miss_rates: Annotated[Array, np.int32, 1 << PAIR_BITS]
    excluded: Annotated[Array, np.int64, MAX_EXCLUDED]  # the labels that the pixel is not
    recent_count: int
    recent: Annotated[Array, np.int64, MAX_RECENT]  # a move-to-front list
    prefixes: Annotated[Array, np.int8, 1 << PREFIX_BITS]  # hashed counts of the keys' prefixes
    last_colour: int
    palette: Annotated[Array, np.int64, 256]  # red in the lowest byte, alpha in the fourth
    has_colour: Annotated[Array, np.int8, 256]


class LabelTile(NamedTuple):
    """All that a kernel needs. The planes and the source hold keys, as signed numbers."""

    walk: LabelWalk
    stages: Array1[Stage]
    planes: Array1[Key]  # every plane, each with its margin
    source: Array1[Key]  # the encoder's pixels, as far apart as those of the last plane
    blocks: Array1[np.int64]
    model: NetworkModel
    predictor: Any  # `walk.LabelPredictor`, or a stack's, which also looks at other slices
