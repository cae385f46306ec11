"""When a level stops learning.

Learning pays on drawings, whose patterns repeat. On natural shapes it only adds noise and takes
time. So every level starts with a trial, and the encoder says from time to time whether to go on.
"""

from streamcodec.entropy.range_coder import CERTAIN, code_bit
from streamcodec.jit import inline, routine
from streamcodec.modes.cutset.grid import GAIN_ONE, Tile, Walk

_FIRST_TRIAL, _GROWTH = 512, 4  # in looks
_LOOKS_A_BIT = 200  # learning is worth its time if it saves a bit in so many looks
_CLEAR_GAIN = 128 * GAIN_ONE  # after so much in one level, a tile learns to its end
PATIENCE = 4096  # looks; in a drawing the gain is slow to show


@inline
def start_learning(walk: Walk) -> None:
    """Begin a level's trial."""
    walk.judges &= walk.gain < _CLEAR_GAIN
    walk.learns, walk.looks, walk.trial, walk.gain = True, 0, _FIRST_TRIAL, 0


@inline
def is_trial_over(walk: Walk) -> bool:
    """Whether a verdict is due. Only version 2's model counts its looks."""
    return walk.learns and walk.looks >= walk.trial


@routine
def code_verdict(tile: Tile) -> None:
    """Code whether learning goes on, until four times as many looks have been taken."""
    walk, coder = tile.walk, tile.model.coder
    pays = walk.gain * _LOOKS_A_BIT > walk.looks * GAIN_ONE
    is_wanted = pays or walk.looks < walk.patience or not walk.judges
    goes_on = code_bit(coder, tile.model.data, CERTAIN // 2, int(is_wanted))
    if not coder.starved:
        walk.learns, walk.trial = goes_on != 0, _GROWTH * walk.looks
        walk.judges &= walk.gain < _CLEAR_GAIN
