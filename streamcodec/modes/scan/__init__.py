"""Scan mode: a colour or gray page in layers, legible first, beautiful next, exact at the end.

Ink and paper under a mask are the mixed raster content of ITU-T T.44 and of DjVu. Here a blend
gives the mask the scanner's soft edges, and the layers then guide colour mode to the exact pixels.
"""

from dataclasses import replace

import numpy as np

from streamcodec.container.header import Header
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.modes import Encoding, gray
from streamcodec.modes.gray.budget import fit_budget
from streamcodec.modes.scan.decoding import ScanTileDecoder
from streamcodec.modes.text import with_page_tiles
from streamcodec.options import Options

PIXEL = np.uint8
sketch_decoder, tile_decoder = gray.sketch_decoder, ScanTileDecoder


def encode_tiles(picture: Picture, header: Header, options: Options) -> Encoding:
    """Check the options, fill in the header, find the mask, and prepare the tiles."""
    from streamcodec.modes.scan.encoding import encode_tile
    from streamcodec.modes.scan.segmentation import segment

    if is_reading := header.preset == "reading":
        options.allow_only((), "the reading preset")
    max_error = gray.chosen_error(options, "scan mode")
    header = with_page_tiles(header, options)
    header = replace(header, lossy=is_reading or max_error > 0, parameter=max_error)
    page = np.atleast_3d(picture)
    parts = segment(page[..., :3] if page.shape[2] > 2 else page[..., 0])
    tiles = [
        encode_tile(page[region.slices], parts.within(region), max_error, is_reading)
        for region in header.tiling
    ]
    if options.max_bytes is None:
        return Encoding(header, tiles)
    return fit_budget(Encoding(header, tiles), options.max_bytes, options.threads)


def check_header(header: Header) -> None:
    """Raise `StreamError` if no encoder could have written `header`."""
    gray.check_header(header)
    if header.preset == "reading" and (header.parameter or not header.lossy):
        raise StreamError("the header promises a precision that a reading copy does not have")
