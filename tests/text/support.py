"""Looking into a stream of text mode."""

import streamcodec
from streamcodec.modes.text.tile_header import read_tile_header
from streamcodec.sketch import SketchDecoder
from tests.javascript.streams import take_apart


def tile_header_of(page):
    """The header of the one tile that a page takes."""
    header, ((first, *_),) = take_apart(streamcodec.encode(page, "text"))
    own = SketchDecoder(header.width, header.height).feed(first.data, True)
    return read_tile_header(own, header.width, header.height)[0]
