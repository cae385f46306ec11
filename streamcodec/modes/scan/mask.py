"""Codes a tile's mask in text mode, which may flip the pixels that were nearly the other colour."""

import numpy as np

from streamcodec.images import Picture
from streamcodec.modes.text.analysis.components import find_ink
from streamcodec.modes.text.encoding import encode_with_leeway
from streamcodec.modes.text.leeway import MAX_LEEWAY

# A pixel with this margin is never flipped. From 80 on, some blurred Q lose their tails.
_FIRM_MARGIN = 55
_LEEWAY = (MAX_LEEWAY * (_FIRM_MARGIN - np.arange(256)).clip(0) // _FIRM_MARGIN).astype(np.uint8)


def encode_mask(mask: Picture, margins: Picture) -> tuple[list[bytes], Picture]:
    """The payloads of a mask, and the mask that they decode to."""
    levels, is_paper = encode_with_leeway(find_ink(~mask), _LEEWAY[margins])
    return [data for data, _ in levels], ~is_paper
