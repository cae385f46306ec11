"""The encoder of a tile: its glyphs, the levels of its rest, and then exactness."""

from collections.abc import Iterator

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.container.tiles import Region
from streamcodec.entropy.range_coder import MOST_STEP_BITS
from streamcodec.jit import Array
from streamcodec.modes import Picture
from streamcodec.sketch import encode_sketch
from streamcodec.text.composing import compose
from streamcodec.text.finding.components import Ink, paint
from streamcodec.text.finding.layout import find_layout
from streamcodec.text.opening import NO_REST, Opening
from streamcodec.text.rest import encode_rest
from streamcodec.text.walk import walk_level

_UNDERLAY_SHARE = 1 / 50  # of a tile's pixels; a rest with less ink is hardly missed


def encode_tile(ink: Ink) -> Iterator[Payload]:
    """Code one level at each step."""
    most = len(ink.runs.owner)
    while not (composed := compose(layout := find_layout(ink, most))):
        most = len(layout.glyphs) // 2
    (counts, page), ink = composed, layout.ink
    others = np.delete(np.arange(len(ink.components)), layout.glyphs)
    box, rest = _picture_of(ink, others)
    has_underlay = ink.components["ink"][others].sum() > _UNDERLAY_SHARE * ink.width * ink.height
    opening = Opening(ink.is_white, bool(has_underlay), box, counts).pack()
    opening += encode_sketch(rest)[0] if has_underlay else b""
    is_exact = bool(page.glyphs["is_copy"].all())

    page.coder.encoding = True
    # No bit takes more than two bytes, and memory that stays untouched costs nothing.
    data = np.empty(2 * (counts.glyph_pixels + MOST_STEP_BITS * counts.glyphs) + 8, np.uint8)
    length = walk_level(page, False, data, True, True)
    yield Payload(opening + data[:length].tobytes(), is_exact and box == NO_REST)
    if box != NO_REST:
        yield from (Payload(level, last and is_exact) for level, last in encode_rest(rest))
    if not is_exact:
        yield Payload(data[: walk_level(page, True, data, True, True)].tobytes(), True)


def _picture_of(ink: Ink, chosen: Array) -> tuple[Region, Picture]:
    """The smallest box about some components, and a picture of it with those alone."""
    box = NO_REST
    if len(each := ink.components[chosen]):
        x, y = int(each["left"].min()), int(each["top"].min())
        right, bottom = (each["left"] + each["width"]).max(), (each["top"] + each["height"]).max()
        box = Region(x, y, int(right) - x, int(bottom) - y)
    picture = np.full((box.height, box.width), not ink.is_white)
    paint(ink, chosen, -box.y * box.width - box.x, box.width, picture.ravel().view(np.int8))
    return box, picture
