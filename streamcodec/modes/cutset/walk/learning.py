"""When a level stops learning.

Learning pays on drawings, whose patterns repeat. On natural shapes it only adds noise and takes
time. So every level starts by learning, and from time to time a *learning flag* says whether
it goes on.
"""

from streamcodec.entropy.range_coder import CERTAIN, code_bit
from streamcodec.kernels import inline, routine
from streamcodec.modes.cutset.grid import GAIN_ONE, CutsetTile, CutsetWalk

_FIRST_FLAG, _GROWTH = 512, 4  # in forward passes
_PASSES_A_BIT = 200  # learning is worth its time if it saves a bit in so many forward passes
_CLEAR_GAIN = 128 * GAIN_ONE  # after so much in one level, a tile learns to its end
MIN_PASSES = 4096  # forward passes; in a drawing the gain is slow to show


@inline
def start_learning(walk: CutsetWalk) -> None:
    """Begin a level with learning on."""
    walk.measures_gain &= walk.gain < _CLEAR_GAIN
    walk.learns, walk.forward_passes, walk.next_flag, walk.gain = True, 0, _FIRST_FLAG, 0


@inline
def is_learning_flag_due(walk: CutsetWalk) -> bool:
    """Whether a flag is due. Only version 2's model counts its forward passes."""
    return walk.learns and walk.forward_passes >= walk.next_flag


@routine
def code_learning_flag(tile: CutsetTile) -> None:
    """Code whether learning goes on, until there have been four times as many forward passes."""
    walk, coder = tile.walk, tile.model.coder
    pays = walk.gain * _PASSES_A_BIT > walk.forward_passes * GAIN_ONE
    is_wanted = pays or walk.forward_passes < walk.least_passes or not walk.measures_gain
    goes_on = code_bit(coder, tile.model.data, CERTAIN // 2, int(is_wanted))
    if not coder.starved:
        walk.learns, walk.next_flag = goes_on != 0, _GROWTH * walk.forward_passes
        walk.measures_gain &= walk.gain < _CLEAR_GAIN
