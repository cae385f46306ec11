"""Halftone mode: dithered pictures, whose tones come first and whose dots follow."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.modes import Encoding
from streamcodec.modes.deferred import Deferred
from streamcodec.modes.halftone.preview import draw_chessboard
from streamcodec.modes.halftone.search import choose_parameters
from streamcodec.modes.halftone.tiles import HalftoneEncoder, TileDecoder
from streamcodec.modes.halftone.two_pass import TwoPassDecoder, encode_two_pass
from streamcodec.options import Options
from streamcodec.sketch import SketchDecoder, encode_sketch, is_white_ink

PIXEL = np.bool_
# At least half of a tile's pixels are no dots, and a byte holds at most 363,406 of those. So every
# picture has enough bytes for this much work, and the encoder never has to pad a payload.
_PIXELS_PER_WORK_UNIT = {"default": 1, "two-pass": 32}


def encode_tiles(picture: Picture, header: Header, options: Options) -> Encoding:
    """Check the options and prepare the tiles. The header needs nothing more."""
    options.allow_only((), "halftone mode")

    def payloads(white: Picture) -> Iterator[Payload]:
        dots, white_dots = find_dots(white)
        if header.preset == "two-pass":
            yield from encode_two_pass(dots, white_dots)
        else:
            yield from HalftoneEncoder(dots, choose_parameters(dots, white_dots)).payloads()

    tiles = [payloads(picture[region.slices]) for region in header.tiling]
    sketch = encode_sketch(picture, is_dithered=True)[0] if header.format > 1 else b""
    return Encoding(header, tiles, sketch=sketch)


def check_header(header: Header) -> None:
    """Raise `StreamError` if no encoder could have written `header`."""
    if header.lossy or header.parameter or header.block_size != Header.block_size:
        raise StreamError("the header sets a loss, block size or parameter; halftone mode has none")


def sketch_decoder(header: Header) -> SketchDecoder | None:
    """Start on the sketch, which is all that version 2 adds."""
    return SketchDecoder(header.width, header.height) if header.format > 1 else None


def tile_decoder(header: Header, width: int, height: int, guide: object = None) -> Deferred:
    """Start on a tile of the given size."""
    is_default = header.preset == "default"
    work = width * height // _PIXELS_PER_WORK_UNIT[header.preset]
    start = partial(TileDecoder if is_default else TwoPassDecoder, width, height)
    return Deferred(start, lambda *_: work, partial(draw_chessboard, white_corner=is_default))


def find_dots(white: Picture) -> tuple[Picture, bool]:
    """The pixels of the rarer colour, and whether that is white. A negative has the same dots."""
    black = np.equal(white.view(np.uint8), 0, order="C")
    white_dots = is_white_ink(white, black.size - int(np.count_nonzero(black)))
    return black ^ white_dots, white_dots
