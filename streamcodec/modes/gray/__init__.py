"""Gray mode: 8-bit pixels, predicted by a Gaussian Markov random field.

The default stream knows an interval for each pixel, and narrows all intervals round by round,
coarse lattices first. The codec of the full-range paper is a preset of its own, in `full_range`.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from streamcodec.container.header import Header
from streamcodec.errors import OptionError, StreamError
from streamcodec.images import Picture
from streamcodec.modes import Encoding
from streamcodec.modes.deferred import Cost, Deferred, padded_to_cost
from streamcodec.modes.gray import full_range
from streamcodec.modes.gray.budget import fit_budget, is_cut_to_budget
from streamcodec.modes.gray.tiles import TileDecoder, draw_blank, encode_tile, tile_cost
from streamcodec.options import Options

PIXEL = np.uint8
_FULL_RANGE_PIXELS_PER_WORK_UNIT = 4


def encode_tiles(picture: Picture, header: Header, options: Options) -> Encoding:
    """Check the options, fill in the header, and prepare the tiles."""
    parts = [picture[region.slices] for region in header.tiling]
    if header.preset == "full-range":
        options.allow_only((), "the full-range preset")
        header = replace(header, block_size=full_range.BLOCK_SIZE, lossy=True)
        tiles = [padded_to_cost(full_range.encode_tile(p), _cost(header, p.size)) for p in parts]
        return Encoding(header, tiles)
    max_error = chosen_error(options, "gray mode")
    header = replace(header, lossy=max_error > 0, parameter=max_error)
    tiles = [
        padded_to_cost(encode_tile(part, max_error), _cost(header, part.size)) for part in parts
    ]
    encoding = Encoding(header, tiles)
    if options.max_bytes is None:
        return encoding
    return fit_budget(encoding, options.max_bytes, options.threads)


def chosen_error(options: Options, user: str) -> int:
    """The `max_error` of a mode that takes either that or `max_bytes`, and no other option."""
    options.allow_only(("max_error", "max_bytes"), user)
    if options.max_error and options.max_bytes is not None:
        raise OptionError("max_error and max_bytes each decide where the stream ends; give one")
    return options.max_error or 0


def check_header(header: Header) -> None:
    """Raise `StreamError` if no encoder could have written `header`."""
    if header.preset == "full-range":
        block_size, most_parameter = full_range.BLOCK_SIZE, 0
        if not header.lossy:
            raise StreamError("the header calls a full-range stream exact, which it cannot be")
    else:
        block_size, most_parameter = Header.block_size, 255 * header.lossy
    if header.block_size != block_size:
        raise StreamError(f"the header gives blocks of {header.block_size}, not {block_size}")
    if header.parameter > most_parameter:
        raise StreamError(f"the header gives the unknown parameter {header.parameter}")


def sketch_decoder(header: Header) -> None:
    """There is no sketch, since level 0 is as small as one."""


def tile_decoder(header: Header, width: int, height: int, guide: None = None) -> Deferred:
    """Start on a tile of the given size."""
    cost = _cost(header, width * height)
    if header.preset == "full-range":
        return Deferred(partial(full_range.TileDecoder, width, height), cost, draw_blank)
    start = partial(TileDecoder, header, width, height)
    return Deferred(start, cost, draw_blank, is_cut=is_cut_to_budget(header))


def _cost(header: Header, pixels: int) -> Cost:
    if header.preset == "full-range":
        return lambda *_: pixels // _FULL_RANGE_PIXELS_PER_WORK_UNIT
    return partial(tile_cost, pixels)
