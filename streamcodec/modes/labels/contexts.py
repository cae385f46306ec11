"""Where each kind of counted context begins."""

from streamcodec.entropy.counts import code_counted
from streamcodec.jit import inline
from streamcodec.modes.labels.stages import PALETTE, PLACES
from streamcodec.modes.labels.state import Tile

# A *question* is a place, or else a block's flag or a rival in one kind of stage.
FLAG_QUESTION = len(PLACES)
RIVAL_QUESTION = FLAG_QUESTION + PALETTE
SIGHTS = 96  # contexts for each question

IS_RECENT = (RIVAL_QUESTION + PALETTE) * SIGHTS
RANK = IS_RECENT + 6 * PALETTE
KEY = RANK + 64
FRESH_KEY = KEY + 9 * 16
COLOUR = FRESH_KEY + 16
CHANNEL = COLOUR + 4
CONTEXTS = CHANNEL + 32


@inline
def counted(tile: Tile, context: int, bit: int) -> int:
    """Code a bit with the counts of a context."""
    model = tile.model
    return code_counted(model.coder, model.data, model.counts, context, bit)
