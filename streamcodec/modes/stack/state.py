"""What the walk of a slice keeps besides a label tile's state.

`LabelTile.planes` has three *layers*, each with every plane: the slice's own, its *near guide*,
which is the slice before it with the objects moved, and its *far guide*, the one before that.
"""

from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.kernels import Array, Array1, inline
from streamcodec.modes.labels.contexts import CONTEXTS as LABEL_CONTEXTS
from streamcodec.modes.labels.stages import Stage
from streamcodec.modes.labels.state import LabelTile

OWN, NEAR, FAR, LAYERS = range(4)
# The phases of a slice, in their order.
OPENING, MOVES, LATTICES, REGIONS, PIXELS = range(5)
REGION_SIZE = 32
WIDEST = 64  # lanes. Layers are whole vectors, and one fits after each row of the source
MAX_OBJECTS, OBJECT_SLOTS = 1024, 4096

# The counted contexts that follow label mode's.
IS_REPEAT = LABEL_CONTEXTS
IS_BLANK = IS_REPEAT + 4
HAS_MOVES = IS_BLANK + 4
IS_RENAMED = HAS_MOVES + 4
IS_SHIFTED = IS_RENAMED + 2
NUMBER = IS_SHIFTED + 4
NUMBER_CONTEXTS = 32
IS_UNSETTLED = NUMBER + 2 * NUMBER_CONTEXTS
CONTEXTS = IS_UNSETTLED + 12


class ObjectTable:
    """The labels of a slice other than the background, in the order in which they first appear."""

    count: int
    slots: Annotated[Array, np.int16, OBJECT_SLOTS]  # a hash table of each one's number plus one
    labels: Annotated[Array, np.int64, MAX_OBJECTS]
    # Each one's *move* towards the next slice.
    names: Annotated[Array, np.int64, MAX_OBJECTS]
    across: Annotated[Array, np.int16, MAX_OBJECTS]
    down: Annotated[Array, np.int16, MAX_OBJECTS]


class SliceWalk:
    """Where the walk stands in an arm of slices, outside of label mode's stages."""

    age: int  # the slices that came before this one, the key slice included
    phase: int
    item: int  # the next object or region
    slice_work: int  # what any slice counts as
    opening: int  # the latest slice's: 0 a repeat, 1 blank, 2 coded without moves, 3 with them
    wants_moves: bool  # an encoder has found moves, and put them in `objects`
    last_step: int  # what the latest new name added to its label
    columns: int  # of regions
    pitch: int  # between the rows of `SliceArrays.misfits`
    # How often the near guide and the vote of its shifts were wrong of late, of 65536.
    guide_errors: int
    vote_errors: int
    # Of the pixel's miss bit: the slice's template and the near guide's, and a network's vote.
    template: int
    near: int
    vote: int


class SliceArrays(NamedTuple):
    """The fields of a stack's predictor."""

    layers: int  # those that give candidates
    layer_size: int
    state: SliceWalk
    objects: ObjectTable
    settled: Array1[np.int8]  # for each region, in raster order: it needs no blocks
    misfits: Array1[np.int8]  # see `shifts`


@inline
def grid_number(tile: LabelTile) -> int:
    """The number of the grid's stage. Three splits and the palette follow it."""
    return len(tile.stages) - 5


@inline
def full_plane(tile: LabelTile) -> Stage:
    """A stage whose plane has every pixel."""
    stage: Stage = tile.stages[grid_number(tile)]
    return stage
