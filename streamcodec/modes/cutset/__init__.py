"""Cutset mode: a coarse grid of lines, refined where blocks split, with interiors reconstructed.

S. Zha, T. N. Pappas and D. L. Neuhoff, "Hierarchical Lossy Bilevel Image Compression Based on
Cutset Sampling", IEEE Transactions on Image Processing, 2021.
"""

import numpy as np

from streamcodec.container.header import Header
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.modes import Encoding
from streamcodec.modes.cutset.coders import TileDecoder
from streamcodec.modes.cutset.presets import POOLED, PRESETS
from streamcodec.options import Options
from streamcodec.sketch import SketchDecoder

__all__ = ["PIXEL", "check_header", "encode_tiles", "sketch_decoder", "tile_decoder"]

PIXEL = np.bool_
tile_decoder = TileDecoder


def encode_tiles(picture: Picture, header: Header, options: Options) -> Encoding:
    """Check the options, fill in the header, and prepare the tiles."""
    from streamcodec.modes.cutset import encoding  # a process that only decodes starts sooner

    return encoding.encode_tiles(picture, header, options)


def sketch_decoder(header: Header) -> SketchDecoder | None:
    """Start on the sketch, which version 1 lacks."""
    return SketchDecoder(header.width, header.height) if header.format > 1 else None


def check_header(header: Header) -> None:
    """Raise `StreamError` if no encoder could have written `header`."""
    preset = PRESETS[header.preset]
    if not preset.allows(header.block_size):
        raise StreamError(f"the header gives blocks of {header.block_size}, which cannot be split")
    if header.parameter > (0 if preset.trained else POOLED):
        raise StreamError(f"the header gives the unknown parameter {header.parameter}")
