"""Codes a chapter: some pages in a row, whose pages of text may share one primer."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from streamcodec.container.book import ENTRY_SIZE, HEAD_SIZE, Leaf
from streamcodec.container.header import Header
from streamcodec.container.limits import Limits
from streamcodec.container.packets import join_tiles
from streamcodec.container.summary import info
from streamcodec.encoder import Encoder
from streamcodec.images.arrays import ImageLike, as_picture
from streamcodec.modes import Encoding
from streamcodec.parallel import map_tiles

if TYPE_CHECKING:
    from streamcodec.books.sharing import Sharing
    from streamcodec.text.finding.layout import Layout

_MOST_FETCHED = 1.5  # for one page, against its stream by itself
_LARGEST_TILE = 8448  # A4 or US legal at 600 dpi


class Print(NamedTuple):
    """What it takes to code a page of text again, as one tile."""

    header: Header
    sketch: bytes
    layout: "Layout"


class Draft(NamedTuple):
    """A page as a stream by itself."""

    stream: bytes
    print: Print | None


def draft_page(image: ImageLike, encoder: Encoder, limits: Limits, keeps_tiles: bool) -> Draft:
    """Code a page alone and, if it is text, find its glyphs."""
    stream = encoder.stream()
    found = info(stream, limits=limits)
    is_single = len(found.tiling) == 1
    may_merge = not keeps_tiles and max(found.width, found.height) <= _LARGEST_TILE
    if found.mode != "text" or not (is_single or may_merge):
        return Draft(stream, None)
    from streamcodec.sketch import encode_sketch
    from streamcodec.text.finding.components import find_ink
    from streamcodec.text.finding.layout import find_layout

    picture = as_picture(image)
    ink = find_ink(picture)
    layout = find_layout(ink, len(ink.runs.owner))
    if not len(layout.glyphs):
        return Draft(stream, None)
    tile_size = found.tile_size if is_single else _LARGEST_TILE
    header = Header(
        found.width, found.height, "text", tile_size=tile_size, dpi=found.dpi, format=found.format
    )
    return Draft(stream, Print(header, encode_sketch(picture)[0], layout))


def finish_chapter(drafts: Sequence[Draft], threads: int | None) -> list[Leaf]:
    """Give a primer to the pages that gain by it, if together they gain more than it takes."""
    alone = [Leaf(draft.stream) for draft in drafts]
    prints = {number: draft.print for number, draft in enumerate(drafts) if draft.print}
    if len(prints) < 2:
        return alone
    from streamcodec.books.sharing import Sharing

    sharing = Sharing([each.layout for each in prints.values()])
    if sharing.primer is None:
        return alone
    numbered = list(enumerate(prints.values()))
    primed = map_tiles(lambda each: _primed(sharing, *each), numbered, threads)
    leaves, saved, cost = list(alone), 0, 0
    for number, leaf in zip(prints, primed, strict=True):
        size = len(drafts[number].stream)
        if not leaf or len(leaf.stream) + HEAD_SIZE + ENTRY_SIZE > _MOST_FETCHED * size:
            continue
        if (gain := size - len(leaf.lead) - len(leaf.tail)) > 0:
            leaves[number], saved, cost = leaf, saved + gain, len(leaf.shared)
    return leaves if saved > cost else alone


def _primed(sharing: "Sharing", place: int, page: Print) -> Leaf | None:
    """A page that starts from the primer, unless that takes it over the limits of a tile."""
    from streamcodec.text.encoding import encode_primed

    if not (found := encode_primed(*sharing.lend(place))):
        return None
    code, payloads = found
    encoding = Encoding(page.header, [payloads], sketch=page.sketch)
    stream = join_tiles(page.header, [list(tile) for tile in encoding.sketched_tiles()])
    return Leaf(*stream.partition(code))
