"""The coders of the papers, and ours, as settings of one walk."""

from typing import NamedTuple

from streamcodec.modes.cutset.grid import DECISION_BIT, EXTENDED, MAP_ONLY

POOLED = 1  # the header's parameter, when all levels share their first-order statistics


class Preset(NamedTuple):
    """The rules that a model id stands for."""

    block_size: int  # unless the caller chooses another
    trained: bool = False
    splits: bool = True
    progressive: bool = True
    post_smoothed: bool = False
    connections: int = EXTENDED
    least_connected: int = 2

    def block_levels(self, block_size: int) -> int:
        """How many sizes of block there are, down to 2."""
        return max(block_size.bit_length() - 1, 1) if self.splits else 1

    def allows(self, block_size: int) -> bool:
        """Blocks that split need a power of two."""
        return not self.splits or block_size.bit_count() == 1


PRESETS = {
    "default": Preset(32, trained=True, post_smoothed=True, least_connected=8),
    "progressive": Preset(16, post_smoothed=True),
    "hierarchical": Preset(16, progressive=False),
    "extended": Preset(8, splits=False),
    "decision-bit": Preset(8, splits=False, connections=DECISION_BIT),
    "basic": Preset(8, splits=False, connections=MAP_ONLY),
}
