"""Version 2's model as the walk sees it."""

import numpy as np

from streamcodec.entropy.payload import NO_BYTES
from streamcodec.entropy.range_coder import new_coder
from streamcodec.kernels.records import new_record
from streamcodec.modes.cutset.models import block_bits, line_bits
from streamcodec.modes.cutset.models.version2 import blocks, features, flips, lines
from streamcodec.modes.cutset.models.version2.network import NODES, TreeScratch
from streamcodec.modes.cutset.models.version2.trees import TreeModel, TreeModelState
from streamcodec.modes.cutset.models.version2.weights import PreparedWeights

_NO_POINTS = np.zeros((0, 0), np.int8)
_NO_SAMPLES = np.zeros(0, np.uint32)


class Version2(TreeModel):
    """Seven networks that code, and three that smooth."""

    code_side = staticmethod(line_bits.code_side)
    code_midlines = staticmethod(blocks.code_midlines)
    code_centre = staticmethod(blocks.code_centre)
    code_split = staticmethod(block_bits.code_split)
    code_connection = staticmethod(block_bits.code_connection)
    predict_flips = staticmethod(flips.predict_flips)

    hint = staticmethod(features.hint)
    side_features = staticmethod(features.side_features)
    block_features = staticmethod(features.block_features)
    code_line = staticmethod(lines.code_line)
    ask_of_block = staticmethod(blocks.ask_of_block)


def new_version_2(weights: PreparedWeights, pixels: int, encoding: bool) -> Version2:
    """A model that has seen nothing yet, not even a sketch, for a tile of so many pixels."""
    coder = new_coder(encoding)
    state, slots = new_record(TreeModelState), 1 << min(max(pixels.bit_length() - 4, 13), 18)
    state.match_weights = weights.match_weights
    return Version2(
        coder=coder,
        data=NO_BYTES,
        counts=weights.priors.copy(),
        networks=weights.networks,
        outputs=weights.outputs.copy(),
        slots=np.zeros(slots, np.uint16),
        biases=np.zeros(slots + NODES, np.int16),
        scratch=new_record(TreeScratch),
        state=state,
        points=_NO_POINTS,
        samples=_NO_SAMPLES,
    )
