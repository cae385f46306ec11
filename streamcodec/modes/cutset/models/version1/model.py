"""Version 1's model as the walk sees it."""

from streamcodec.entropy.model import NetworkModel, new_model
from streamcodec.entropy.weights import shipped
from streamcodec.modes.cutset.models import block_bits, line_bits
from streamcodec.modes.cutset.models.version1 import blocks, flips, lines


class Version1(NetworkModel):
    """Twelve networks, with three hashed contexts for each bit."""

    code_side = staticmethod(line_bits.code_side)
    code_midlines = staticmethod(line_bits.code_midlines)
    code_centre = staticmethod(lines.code_centre)
    code_split = staticmethod(block_bits.code_split)
    code_connection = staticmethod(block_bits.code_connection)
    predict_flips = staticmethod(flips.predict_flips)

    hint = staticmethod(lines.no_hint)
    side_features = staticmethod(lines.side_features)
    block_features = staticmethod(lines.block_features)
    code_line = staticmethod(lines.code_line)
    ask_of_block = staticmethod(blocks.ask_of_block)


def new_version_1(pixels: int, encoding: bool) -> Version1:
    """A model that has seen nothing yet, for a tile of so many pixels."""
    networks, priors = shipped("cutset")
    return Version1(*new_model(priors, networks, pixels, encoding))
