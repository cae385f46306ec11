"""Codes a chapter: some pages in a row, whose pages of text may share one dictionary."""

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
    from streamcodec.books.sharing import DictionaryBuilder
    from streamcodec.modes.text.analysis.layout import Layout

_MAX_FETCHED = 1.5  # for one page, against its stream by itself
# The dictionary's share of that stream. It is 0.62 with parity, and usually saves the page 0.12.
_DICTIONARY_SHARE = 0.58
_RETURNS = 0.3  # what a shared dictionary saves grows with this power of its size
_TRIES = 2
_LARGEST_TILE = 8448  # A4 or US legal at 600 dpi


class AnalysedPage(NamedTuple):
    """What it takes to code a page of text again, as one tile."""

    header: Header
    sketch: bytes
    layout: "Layout"


class PageDraft(NamedTuple):
    """A page as a stream by itself."""

    stream: bytes
    analysed: AnalysedPage | None


def draft_page(
    image: ImageLike, encoder: Encoder, limits: Limits, options: dict[str, Any]
) -> PageDraft:
    """Code a page alone and, if it is text, find its glyphs. `options` are the encoder's."""
    stream = encoder.stream()
    found = info(stream, limits=limits)
    is_single = len(found.tiling) == 1
    may_merge = options.get("tile_size") is None and max(found.width, found.height) <= _LARGEST_TILE
    if may_merge and not is_single and PageRecord(stream).fetch_size > _MAX_FETCHED * len(stream):
        # A nearly blank page is mostly packet overhead. One tile makes up for its entry.
        merged = Encoder(image, limits=limits, **options | {"tile_size": TILE_SIZES[-1]}).stream()
        return PageDraft(min(stream, merged, key=len), None)
    if found.mode != "text" or not (is_single or may_merge):
        return PageDraft(stream, None)
    from streamcodec.modes.text.analysis.components import find_ink
    from streamcodec.modes.text.analysis.layout import find_layout
    from streamcodec.sketch import encode_sketch

    picture = as_picture(image)
    ink = find_ink(picture)
    layout = find_layout(ink, len(ink.runs.owner))
    if not len(layout.glyphs):
        return PageDraft(stream, None)
    tile_size = found.tile_size if is_single else _LARGEST_TILE
    header = Header(
        found.width, found.height, "text", tile_size=tile_size, dpi=found.dpi, format=found.format
    )
    return PageDraft(stream, AnalysedPage(header, encode_sketch(picture)[0], layout))


def finish_chapter(drafts: Sequence[PageDraft], threads: int | None) -> list[PageRecord]:
    """Share a dictionary among the pages that gain by it, if they gain more than its size."""
    records = [PageRecord(draft.stream) for draft in drafts]
    analysed = {number: draft.analysed for number, draft in enumerate(drafts) if draft.analysed}
    if len(analysed) < 2:
        return records
    sizes = {number: len(drafts[number].stream) for number in analysed}
    with_dictionary = _share(analysed, sizes, threads)
    saved = sum(
        sizes[number] - len(record.lead) - len(record.tail)
        for number, record in with_dictionary.items()
    )
    if not any(saved > protected_size(len(record.shared)) for record in with_dictionary.values()):
        return records
    return [with_dictionary.get(number, record) for number, record in enumerate(records)]


def _share(
    analysed: dict[int, AnalysedPage], sizes: dict[int, int], threads: int | None
) -> dict[int, PageRecord]:
    """The pages that the dictionary makes smaller without making them too dear to fetch."""
    from streamcodec.books.sharing import DictionaryBuilder
    from streamcodec.books.symbol_pool import SymbolPool

    pool, least = (
        SymbolPool([each.layout for each in analysed.values()]),
        _least_served(sizes.values()),
    )
    most, numbered = (
        _DICTIONARY_SHARE * least - PageRecord(b"").fetch_size,
        list(enumerate(analysed.values())),
    )
    served: dict[int, PageRecord] = {}
    for _ in range(_TRIES):
        if (builder := DictionaryBuilder(pool, most)).dictionary is None:
            break
        records = map_tiles(partial(_with_dictionary, builder), numbered, threads)
        served, excess = {}, 0.0
        for (number, size), record in zip(sizes.items(), records, strict=True):
            if record and len(record.lead) + len(record.tail) < size:
                if (over := record.fetch_size - _MAX_FETCHED * size) <= 0:
                    served[number] = record
                elif size >= least:
                    excess, most = max(excess, over), len(record.shared)
        if not excess:
            break
        most -= 2 * excess  # a smaller dictionary also saves the page less
    return served


def _least_served(sizes: Iterable[int]) -> int:
    """The size of the smallest page to make the dictionary for. Smaller pages go without it."""
    ordered = sorted(sizes, reverse=True)
    gains = [
        total * size**_RETURNS for total, size in zip(accumulate(ordered), ordered, strict=True)
    ]
    return ordered[gains.index(max(gains[1:]), 1)]


def _with_dictionary(
    builder: "DictionaryBuilder", numbered: tuple[int, AnalysedPage]
) -> PageRecord | None:
    """A page that starts from the dictionary, unless that takes it over a tile's limits."""
    from streamcodec.modes.text.encoding import encode_with_shared

    place, page = numbered
    if not (found := encode_with_shared(*builder.references_of(place))):
        return None
    code, payloads = found
    encoding = Encoding(page.header, [payloads], sketch=page.sketch)
    stream = join_tiles(page.header, [list(tile) for tile in encoding.sketched_tiles()])
    return PageRecord(*stream.partition(code))
