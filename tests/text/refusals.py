"""Streams whose checks are right, and that break one rule of text mode each."""

from dataclasses import replace
from functools import cache

import numpy as np

import streamcodec
from streamcodec import Header
from streamcodec.container.tiles import Region
from streamcodec.modes.text.dictionary import new_dictionary
from streamcodec.modes.text.limits import Totals
from streamcodec.modes.text.page import new_page
from streamcodec.modes.text.tile_header import NO_RESIDUE, TextTileHeader
from streamcodec.modes.text.walk import walk_level
from streamcodec.sketch import encode_sketch
from tests.javascript.streams import take_apart
from tests.vectors.tampering import of_payloads

SIDE = 256
HEADER = Header(SIDE, SIDE, "text", format=2)
NOTHING = Totals(0, 0, 0, 0, 0, 0)


def dots(count, side=1, room=SIDE, left=0, is_each_new=False):
    """The code of so many square glyphs in one place, as an encoder with more room writes it."""
    symbols = count if is_each_new else 1
    totals = Totals(count, symbols, 1, count * side**2, symbols * side**2, side**2)
    page = new_page(room, room, totals, new_dictionary(totals))
    page.dictionary.classes["width"][0] = page.dictionary.classes["height"][0] = side
    page.dictionary.symbols["is_kept"], page.dictionary.bitmaps[:] = True, 1
    page.glyphs["symbol"], page.glyphs["left"] = np.arange(count) % symbols, left
    page.coder.encoding, data = True, np.zeros(1 << 16, np.uint8)
    length = walk_level(page, False, data, True, True)
    return totals, data[:length].tobytes()


def tile(totals=NOTHING, code=b"", *levels, residue=NO_RESIDUE, has_sketch=False, header=HEADER):
    return raw(
        TextTileHeader(False, has_sketch, residue, totals).pack() + code, *levels, header=header
    )


def raw(first, *levels, header=HEADER):
    sketch, _ = encode_sketch(np.ones((header.height, header.width), bool))
    return of_payloads(header, [sketch + first, *levels])


@cache
def refusals():
    """For each rule, a stream that breaks it and a part of the error's message."""
    totals, code = dots(3, side=4)
    box = Region(0, 0, 8, 8)
    _, ((*_, level),) = take_apart(streamcodec.encode(np.ones((8, 8), bool), "cutset"))
    return {
        "lossy": (tile(header=replace(HEADER, lossy=True)), "text mode has none"),
        "short-opening": (raw(bytes(10)), "ends within its header"),
        "endless-number": (raw(b"\x80" * 16), "has no end"),
        "underlay-of-nothing": (tile(has_sketch=True), "impossible flags 2"),
        "rest-outside": (tile(residue=Region(250, 0, 7, 1)), "does not lie within it"),
        "too-many-glyphs": (tile(*dots(1089)), "1089 glyphs, where the limit is 1088"),
        "too-much-drawing": (tile(*dots(14, side=100)), "140000 glyph pixels, where the limit"),
        "undeclared-pixels": (tile(totals._replace(glyph_pixels=47), code), "than it declared"),
        "undeclared-family": (tile(totals._replace(classes=0), code), "than it declared"),
        "undeclared-shape": (
            tile(totals._replace(symbol_pixels=48), dots(3, side=4, is_each_new=True)[1]),
            "than it declared",
        ),
        "too-many-kept": (tile(*dots(256, is_each_new=True)), "declared or may have"),
        "unsent-shape": (tile(totals, b"\x90"), "symbol that it has not sent"),
        "empty-frame": (tile(totals, b"\xff" * 8), "box that is empty"),
        "huge-frame": (tile(*dots(1, side=256)), "over 255 pixels a side"),
        "glyph-outside": (tile(*dots(1, room=2 * SIDE, left=SIDE)), "outside it"),
        "rest-missing": (tile(residue=box), "ends before its residue does"),
        "rest-unmarked": (tile(NOTHING, b"", b"\2" + level.data, residue=box), "begin with 0 or 1"),
        "after-exact": (tile(totals, code, b"", b""), "goes on after its glyphs are exact"),
    }
