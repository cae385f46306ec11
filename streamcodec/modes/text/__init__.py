"""Text mode: each glyph that repeats is sent once, so a page is legible long before it is exact.

Coding a glyph's pixels with those of a matching one as their context goes back to P. G. Howard's
soft pattern matching, on which JBIG2 and DjVu rest.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.container.tiles import DEFAULT_TILE_SIZE
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.modes import Encoding
from streamcodec.modes.deferred import Deferred
from streamcodec.modes.text.analysis.components import find_ink
from streamcodec.modes.text.decoding import TileDecoder
from streamcodec.modes.text.encoding import encode_tile
from streamcodec.modes.text.tile_header import glyph_cost
from streamcodec.options import Options
from streamcodec.sketch import SketchDecoder, encode_sketch

PIXEL = np.bool_
# Tiles share no symbols, so one should hold a whole page: A4 or US legal at 300 dpi.
_PAGE_TILE_SIZE = 4224


def encode_tiles(picture: Picture, header: Header, options: Options) -> Encoding:
    """Check the options, choose the size of tiles, and prepare them."""
    options.allow_only((), "text mode")
    header = with_page_tiles(header, options)

    def payloads(tile: Picture) -> Iterator[Payload]:
        yield from encode_tile(find_ink(tile))

    tiles = [payloads(picture[region.slices]) for region in header.tiling]
    return Encoding(header, tiles, sketch=encode_sketch(picture)[0])


def with_page_tiles(header: Header, options: Options) -> Header:
    """With tiles that hold a whole page, unless the options or a huge image have set their size."""
    is_usual = options.tile_size is None and header.tile_size == DEFAULT_TILE_SIZE
    if is_usual and len(header.tiling) > 1:
        return replace(header, tile_size=_PAGE_TILE_SIZE)
    return header


def check_header(header: Header) -> None:
    """Raise `StreamError` if no encoder could have written `header`."""
    if header.lossy or header.parameter or header.block_size != Header.block_size:
        raise StreamError("the header sets a loss, block size or parameter; text mode has none")


def sketch_decoder(header: Header) -> SketchDecoder:
    """Start on the sketch of the whole image."""
    return SketchDecoder(header.width, header.height)


def tile_decoder(header: Header, width: int, height: int, guide: object = None) -> Deferred:
    """Start on a tile of the given size."""
    start, cost = partial(TileDecoder, width, height), partial(glyph_cost, width, height)
    return Deferred(start, cost, lambda picture: picture.fill(True), is_due_early=True)
