"""Cutset mode: a coarse grid of lines, refined where blocks split, with interiors reconstructed.

S. Zha, T. N. Pappas and D. L. Neuhoff, "Hierarchical Lossy Bilevel Image Compression Based on
Cutset Sampling", IEEE Transactions on Image Processing, 2021.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.container.tiles import Region
from streamcodec.cutset.presets import POOLED, PRESETS
from streamcodec.cutset.tiles import Policy, TileDecoder, TileEncoder
from streamcodec.errors import OptionError, StreamError
from streamcodec.modes import Encoding, Picture
from streamcodec.options import Options

PIXEL = np.bool_
tile_decoder = TileDecoder


def encode_tiles(picture: Picture, header: Header, options: Options) -> Encoding:
    """Check the options, fill in the header, and prepare the tiles."""
    preset = PRESETS[header.preset]
    options.allow_only(("threshold", "block_size"), f"the {header.preset} preset")
    block_size = options.block_size or preset.block_size
    if not preset.allows(block_size):
        raise OptionError(f"block_size must be a power of two to be split, not {block_size}")
    lossy = options.threshold > 0 or (not preset.splits and block_size > 1)
    header = replace(header, block_size=block_size, lossy=lossy)
    policy = Policy(options.threshold, 0) if lossy else Policy()

    def payloads(region: Region) -> Iterator[Payload]:
        yield from TileEncoder(header, picture[region.slices], policy).payloads()

    return Encoding(header, [payloads(region) for region in header.tiling])


def check_header(header: Header) -> None:
    """Raise `StreamError` if no encoder could have written `header`."""
    preset = PRESETS[header.preset]
    if not preset.allows(header.block_size):
        raise StreamError(f"the header gives blocks of {header.block_size}, which cannot be split")
    if header.parameter > (0 if preset.trained else POOLED):
        raise StreamError(f"the header gives the unknown parameter {header.parameter}")
