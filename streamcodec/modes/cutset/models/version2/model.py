"""Version 2's model as the walk sees it."""

import numpy as np

from streamcodec.entropy.payload import NO_BYTES
from streamcodec.entropy.range_coder import new_coder
from streamcodec.jit.records import new_record
from streamcodec.modes.cutset.models import block_bits, line_bits
from streamcodec.modes.cutset.models.version2 import blocks, cues, doubts, lines
from streamcodec.modes.cutset.models.version2.network import NODES, Scratch
from streamcodec.modes.cutset.models.version2.trees import Notes, State
from streamcodec.modes.cutset.models.version2.weights import Prepared

_NO_POINTS = np.zeros((0, 0), np.int8)
_NO_SAMPLES = np.zeros(0, np.uint32)


class Version2(State):
    """Seven networks that code, and three that smooth."""

    code_side = staticmethod(line_bits.code_side)
    code_midlines = staticmethod(blocks.code_midlines)
    code_centre = staticmethod(blocks.code_centre)
    code_split = staticmethod(block_bits.code_split)
    code_connection = staticmethod(block_bits.code_connection)
    find_doubts = staticmethod(doubts.find_doubts)

    hint = staticmethod(cues.hint)
    side_cues = staticmethod(cues.side_cues)
    block_cues = staticmethod(cues.block_cues)
    code_line = staticmethod(lines.code_line)
    ask_of_block = staticmethod(blocks.ask_of_block)


def new_version_2(weights: Prepared, pixels: int, encoding: bool) -> Version2:
    """A model that has seen nothing yet, not even a sketch, for a tile of so many pixels."""
    coder = new_coder(encoding)
    notes, slots = new_record(Notes), 1 << min(max(pixels.bit_length() - 4, 13), 18)
    notes.trust = weights.trust
    return Version2(
        coder=coder,
        data=NO_BYTES,
        counts=weights.priors.copy(),
        networks=weights.networks,
        outputs=weights.outputs.copy(),
        slots=np.zeros(slots, np.uint16),
        leanings=np.zeros(slots + NODES, np.int16),
        scratch=new_record(Scratch),
        notes=notes,
        points=_NO_POINTS,
        samples=_NO_SAMPLES,
    )
