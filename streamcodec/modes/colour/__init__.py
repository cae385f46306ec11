"""Colour mode: 8-bit pictures of up to four channels, progressive in all planes together.

Each plane is coded as in gray mode, and the chroma planes are predicted from the earlier ones too.
"""

from dataclasses import replace

import numpy as np

from streamcodec.container.header import Header
from streamcodec.images import Picture
from streamcodec.modes import Encoding, gray
from streamcodec.modes.colour.tiles import TileDecoder, encode_tile
from streamcodec.modes.gray.budget import fit_budget
from streamcodec.options import Options

PIXEL = np.uint8
check_header, sketch_decoder = gray.check_header, gray.sketch_decoder


def encode_tiles(picture: Picture, header: Header, options: Options) -> Encoding:
    """Check the options, fill in the header, and prepare the tiles."""
    max_error = gray.chosen_error(options, "colour mode")
    header = replace(header, lossy=max_error > 0, parameter=max_error)
    tiles = [encode_tile(picture[region.slices], max_error) for region in header.tiling]
    if options.max_bytes is None:
        return Encoding(header, tiles)
    return fit_budget(Encoding(header, tiles), options.max_bytes, options.threads)


def tile_decoder(header: Header, width: int, height: int, guide: None = None) -> TileDecoder:
    """Start on a tile of the given size."""
    return TileDecoder(header, (height, width, header.channels))
