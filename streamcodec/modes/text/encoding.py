"""The encoder of a tile: its glyphs, the levels of its residue, and the exact glyphs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.container.tiles import Region
from streamcodec.images import Picture
from streamcodec.kernels import Array
from streamcodec.modes.deferred import padded_to_cost
from streamcodec.modes.text.analysis.components import Ink, paint
from streamcodec.modes.text.analysis.layout import Layout, find_layout
from streamcodec.modes.text.composing import compose
from streamcodec.modes.text.drawing import draw_glyphs
from streamcodec.modes.text.limits import Totals
from streamcodec.modes.text.page import TextPage
from streamcodec.modes.text.residue import encode_residue
from streamcodec.modes.text.shared_dictionary import SharedReferences, encode_shared
from streamcodec.modes.text.tile_header import NO_RESIDUE, TextTileHeader, glyph_cost, shared_excess
from streamcodec.modes.text.walk import encode_level
from streamcodec.sketch import encode_sketch

_SKETCH_SHARE = 1 / 50  # of a tile's pixels; a residue with less ink is hardly missed
_LEEWAY_LATITUDE = 0.7  # flips draw a glyph towards its class, which should hold one character


def encode_tile(ink: Ink) -> Iterator[Payload]:
    """Code one level at each step."""
    yield from _padded(_payloads(*_composed(ink)), ink)


def encode_with_leeway(ink: Ink, leeway: Array) -> tuple[list[Payload], Picture]:
    """The levels of a tile whose glyphs are not exact, and the picture that they decode to."""
    layout, totals, page = _composed(ink, leeway)
    payloads = list(_padded(_payloads(layout, totals, page), ink))
    picture = np.full((ink.height, ink.width), not ink.is_white)
    paint(ink, _residue_of(layout), 0, ink.width, picture.ravel().view(np.int8))
    draw_glyphs(page, np.arange(len(page.glyphs)), len(page.glyphs), picture, ink.is_white)
    return payloads, picture


def encode_with_shared(
    layout: Layout, references: SharedReferences
) -> tuple[bytes, Iterator[Payload]] | None:
    """The shared dictionary's code and the levels of a tile with it, or None if over the limits."""
    if not (composed := compose(layout, references)):
        return None
    (totals, page), shared = composed, references.shared.totals
    if shared_excess(shared, totals, page.width * page.height):
        return None
    code, page = encode_shared(references.shared, page)
    return code, _padded(_payloads(layout, totals, page, shared, code), layout.ink)


def _composed(ink: Ink, leeway: Array | None = None) -> tuple[Layout, Totals, TextPage]:
    """Glyphs that are over the limits go to the residue."""
    most, latitude = len(ink.runs.owner), 1 if leeway is None else _LEEWAY_LATITUDE
    while not (composed := compose(layout := find_layout(ink, most, latitude), None, leeway)):
        most = len(layout.glyphs) // 2
    return layout, *composed


def _residue_of(layout: Layout) -> Array:
    return np.delete(np.arange(len(layout.ink.components)), layout.glyphs)


def _padded(payloads: Iterator[Payload], ink: Ink) -> Iterator[Payload]:
    return padded_to_cost(payloads, partial(glyph_cost, ink.width, ink.height), is_due_early=True)


def _payloads(
    layout: Layout, totals: Totals, page: TextPage, shared: Totals | None = None, code: bytes = b""
) -> Iterator[Payload]:
    ink, others = layout.ink, _residue_of(layout)
    box, residue = _picture_of(ink, others)
    has_sketch = ink.components["ink"][others].sum() > _SKETCH_SHARE * ink.width * ink.height
    header = TextTileHeader(ink.is_white, bool(has_sketch), box, totals, shared, len(code))
    sketch = encode_sketch(residue)[0] if has_sketch else b""
    is_exact = bool(page.glyphs["is_copy"].all())
    first = header.pack() + sketch + code + encode_level(page, False)
    yield Payload(first, is_exact and box == NO_RESIDUE)
    if box != NO_RESIDUE:
        yield from (Payload(level, last and is_exact) for level, last in encode_residue(residue))
    if not is_exact:
        yield Payload(encode_level(page, True), True)


def _picture_of(ink: Ink, chosen: Array) -> tuple[Region, Picture]:
    """The smallest box about some components, and a picture of it with those alone."""
    box = NO_RESIDUE
    if len(each := ink.components[chosen]):
        x, y = int(each["left"].min()), int(each["top"].min())
        right, bottom = (each["left"] + each["width"]).max(), (each["top"] + each["height"]).max()
        box = Region(x, y, int(right) - x, int(bottom) - y)
    picture = np.full((box.height, box.width), not ink.is_white)
    paint(ink, chosen, -box.y * box.width - box.x, box.width, picture.ravel().view(np.int8))
    return box, picture
