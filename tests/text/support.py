"""Looking into a stream of text mode."""

import streamcodec
from streamcodec.modes.text.opening import read_opening
from streamcodec.sketch import SketchDecoder
from tests.javascript.streams import take_apart


def opening_of(page):
    """The opening of the one tile that a page takes."""
    header, ((first, *_),) = take_apart(streamcodec.encode(page, "text"))
    own = SketchDecoder(header.width, header.height).feed(first.data, True)
    return read_opening(own, header.width, header.height)[0]
