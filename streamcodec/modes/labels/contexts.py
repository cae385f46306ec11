"""Where each kind of counted context begins."""

from streamcodec.entropy.counts import code_counted
from streamcodec.kernels import inline
from streamcodec.modes.labels.stages import PALETTE, POSITIONS
from streamcodec.modes.labels.state import LabelTile

# Decisions are numbered: the miss bit of each position, then the block flag and the rejection of
# a candidate for each kind of stage. `PALETTE` is the number of kinds that have blocks.
FLAG_DECISION = len(POSITIONS)
CANDIDATE_DECISION = FLAG_DECISION + PALETTE
SUBCONTEXTS = 96  # contexts for each decision

IS_RECENT = (CANDIDATE_DECISION + PALETTE) * SUBCONTEXTS
RANK = IS_RECENT + 6 * PALETTE
KEY = RANK + 64
NEW_KEY = KEY + 9 * 16
COLOUR = NEW_KEY + 16
CHANNEL = COLOUR + 4
CONTEXTS = CHANNEL + 32


@inline
def counted(tile: LabelTile, context: int, bit: int) -> int:
    """Code a bit with the counts of a context."""
    model = tile.model
    return code_counted(model.coder, model.data, model.counts, context, bit)
