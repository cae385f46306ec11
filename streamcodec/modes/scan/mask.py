"""Codes a tile's mask in text mode, which may flip the pixels that were nearly the other colour."""

import numpy as np

from streamcodec.container.parser import Piece
from streamcodec.container.work import UNLIMITED
from streamcodec.images import Picture
from streamcodec.modes.text.analysis.components import find_ink
from streamcodec.modes.text.decoding import TileDecoder
from streamcodec.modes.text.encoding import encode_tile
from streamcodec.modes.text.leeway import MAX_LEEWAY

# A pixel with this margin is never flipped. More saves more, but begins to bend small letters.
_FIRM_MARGIN = 40
_LEEWAY = (MAX_LEEWAY * (_FIRM_MARGIN - np.arange(256)).clip(0) // _FIRM_MARGIN).astype(np.uint8)


def encode_mask(mask: Picture, margins: Picture) -> tuple[list[bytes], Picture]:
    """The payloads of a mask, and the mask that they decode to."""
    levels = list(encode_tile(find_ink(~mask), _LEEWAY[margins]))
    decoder, is_paper = TileDecoder(*mask.shape[::-1]), np.empty(mask.shape, bool)
    for level, (data, is_last) in enumerate(levels):
        decoder.feed(Piece(level, 0, data, True, is_last, UNLIMITED))
    decoder.render(is_paper, True, False)
    return [data for data, _ in levels], ~is_paper
