"""The encoder of a tile: its glyphs, the levels of its rest, and then exactness."""

from collections.abc import Iterator

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.container.tiles import Region
from streamcodec.container.work import Padder
from streamcodec.images import Picture
from streamcodec.jit import Array
from streamcodec.modes.text.composing import compose
from streamcodec.modes.text.finding.components import Ink, paint
from streamcodec.modes.text.finding.layout import Layout, find_layout
from streamcodec.modes.text.limits import Counts
from streamcodec.modes.text.opening import NO_REST, Opening, primer_excess
from streamcodec.modes.text.page import Page
from streamcodec.modes.text.primer import Loans, encode_primer
from streamcodec.modes.text.rest import encode_rest
from streamcodec.modes.text.walk import encode_level
from streamcodec.sketch import encode_sketch

_UNDERLAY_SHARE = 1 / 50  # of a tile's pixels; a rest with less ink is hardly missed


def encode_tile(ink: Ink) -> Iterator[Payload]:
    """Code one level at each step."""
    most = len(ink.runs.owner)
    while not (composed := compose(layout := find_layout(ink, most))):
        most = len(layout.glyphs) // 2
    yield from _payloads(layout, *composed)


def encode_primed(layout: Layout, loans: Loans) -> tuple[bytes, Iterator[Payload]] | None:
    """The code of a primer, and the levels of a tile that holds it; or None if over the limits."""
    if not (composed := compose(layout, loans)):
        return None
    (counts, page), shared = composed, loans.primer.counts
    if primer_excess(shared, counts, page.width * page.height):
        return None
    code, page = encode_primer(loans.primer, page)
    return code, _payloads(layout, counts, page, shared, code)


def _payloads(
    layout: Layout, counts: Counts, page: Page, primer: Counts | None = None, code: bytes = b""
) -> Iterator[Payload]:
    ink = layout.ink
    others = np.delete(np.arange(len(ink.components)), layout.glyphs)
    box, rest = _picture_of(ink, others)
    has_underlay = ink.components["ink"][others].sum() > _UNDERLAY_SHARE * ink.width * ink.height
    opening = Opening(ink.is_white, bool(has_underlay), box, counts, primer, len(code))
    underlay = encode_sketch(rest)[0] if has_underlay else b""
    is_exact = bool(page.glyphs["is_copy"].all())
    first = opening.pack() + underlay + code + encode_level(page, False)
    yield Payload(Padder().padded(first, opening.price), is_exact and box == NO_REST)
    if box != NO_REST:
        yield from (Payload(level, last and is_exact) for level, last in encode_rest(rest))
    if not is_exact:
        yield Payload(encode_level(page, True), True)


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
