"""Cutset mode: a coarse grid of lines, refined where blocks split, with interiors reconstructed.

S. Zha, T. N. Pappas and D. L. Neuhoff, "Hierarchical Lossy Bilevel Image Compression Based on
Cutset Sampling", IEEE Transactions on Image Processing, 2021.
"""

import numpy as np

from streamcodec.container.header import Header
from streamcodec.cutset.coders import TileDecoder
from streamcodec.cutset.encoding import encode_tiles
from streamcodec.cutset.presets import POOLED, PRESETS
from streamcodec.errors import StreamError

__all__ = ["PIXEL", "check_header", "encode_tiles", "sketch_decoder", "tile_decoder"]

PIXEL = np.bool_


def sketch_decoder(header: Header) -> None:
    """There is no sketch."""


def tile_decoder(header: Header, width: int, height: int, guide: None = None) -> TileDecoder:
    """Start on a tile of the given size."""
    return TileDecoder(header, width, height)


def check_header(header: Header) -> None:
    """Raise `StreamError` if no encoder could have written `header`."""
    preset = PRESETS[header.preset]
    if not preset.allows(header.block_size):
        raise StreamError(f"the header gives blocks of {header.block_size}, which cannot be split")
    if header.parameter > (0 if preset.trained else POOLED):
        raise StreamError(f"the header gives the unknown parameter {header.parameter}")
