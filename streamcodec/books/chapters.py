"""Codes a chapter: some pages in a row, whose pages of text may share one primer."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any, NamedTuple

from streamcodec.container.book import PageRecord
from streamcodec.container.header import Header
from streamcodec.container.info import info
from streamcodec.container.limits import Limits
from streamcodec.container.packets import join_tiles
from streamcodec.container.parity import protected_size
from streamcodec.container.tiles import TILE_SIZES
from streamcodec.encoding.encoder import Encoder
from streamcodec.images.arrays import ImageLike, as_picture
from streamcodec.modes import Encoding
from streamcodec.parallel import map_tiles

if TYPE_CHECKING:
    from streamcodec.books.sharing import Sharing
    from streamcodec.modes.text.finding.layout import Layout

_MOST_FETCHED = 1.5  # for one page, against its stream by itself
_PRIMER_SHARE = 0.58  # of that stream. With parity it is 0.62, and usually takes 0.12 off the page
_RETURNS = 0.3  # what a primer saves grows with this power of its size
_TRIES = 2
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


def draft_page(
    image: ImageLike, encoder: Encoder, limits: Limits, options: dict[str, Any]
) -> Draft:
    """Code a page alone and, if it is text, find its glyphs. `options` are the encoder's."""
    stream = encoder.stream()
    found = info(stream, limits=limits)
    is_single = len(found.tiling) == 1
    may_merge = options.get("tile_size") is None and max(found.width, found.height) <= _LARGEST_TILE
    if may_merge and not is_single and PageRecord(stream).fetch_size > _MOST_FETCHED * len(stream):
        # Nearly blank, so the frames of its tiles are most of it. Without them it pays its entry.
        merged = Encoder(image, limits=limits, **options | {"tile_size": TILE_SIZES[-1]}).stream()
        return Draft(min(stream, merged, key=len), None)
    if found.mode != "text" or not (is_single or may_merge):
        return Draft(stream, None)
    from streamcodec.modes.text.finding.components import find_ink
    from streamcodec.modes.text.finding.layout import find_layout
    from streamcodec.sketch import encode_sketch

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


def finish_chapter(drafts: Sequence[Draft], threads: int | None) -> list[PageRecord]:
    """Give a primer to the pages that gain by it, if together they gain more than it takes."""
    records = [PageRecord(draft.stream) for draft in drafts]
    prints = {number: draft.print for number, draft in enumerate(drafts) if draft.print}
    if len(prints) < 2:
        return records
    sizes = {number: len(drafts[number].stream) for number in prints}
    primed = _share(prints, sizes, threads)
    saved = sum(
        sizes[number] - len(record.lead) - len(record.tail) for number, record in primed.items()
    )
    if not any(saved > protected_size(len(record.shared)) for record in primed.values()):
        return records
    return [primed.get(number, record) for number, record in enumerate(records)]


def _share(
    prints: dict[int, Print], sizes: dict[int, int], threads: int | None
) -> dict[int, PageRecord]:
    """The pages that are smaller with a primer and can afford it, by their sizes alone."""
    from streamcodec.books.sharing import Sharing
    from streamcodec.books.stock import Stock

    stock, least = Stock([each.layout for each in prints.values()]), _least_served(sizes.values())
    most, numbered = (
        _PRIMER_SHARE * least - PageRecord(b"").fetch_size,
        list(enumerate(prints.values())),
    )
    served: dict[int, PageRecord] = {}
    for _ in range(_TRIES):
        if (sharing := Sharing(stock, most)).primer is None:
            break
        records = map_tiles(partial(_primed, sharing), numbered, threads)
        served, excess = {}, 0.0
        for (number, size), record in zip(sizes.items(), records, strict=True):
            if record and len(record.lead) + len(record.tail) < size:
                if (over := record.fetch_size - _MOST_FETCHED * size) <= 0:
                    served[number] = record
                elif size >= least:
                    excess, most = max(excess, over), len(record.shared)
        if not excess:
            break
        most -= 2 * excess  # a smaller primer also saves the page less
    return served


def _least_served(sizes: Iterable[int]) -> int:
    """The smallest page to make the primer for. It keeps the primer small, and smaller go alone."""
    ordered = sorted(sizes, reverse=True)
    gains = [
        total * size**_RETURNS for total, size in zip(accumulate(ordered), ordered, strict=True)
    ]
    return ordered[gains.index(max(gains[1:]), 1)]


def _primed(sharing: "Sharing", numbered: tuple[int, Print]) -> PageRecord | None:
    """A page that starts from the primer, unless that takes it over the limits of a tile."""
    from streamcodec.modes.text.encoding import encode_primed

    place, page = numbered
    if not (found := encode_primed(*sharing.lend(place))):
        return None
    code, payloads = found
    encoding = Encoding(page.header, [payloads], sketch=page.sketch)
    stream = join_tiles(page.header, [list(tile) for tile in encoding.sketched_tiles()])
    return PageRecord(*stream.partition(code))
