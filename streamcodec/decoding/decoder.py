"""From a stream, or any start of one, to a picture."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from streamcodec.container.book import open_page, page_limits
from streamcodec.container.header import Header
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.page_filter import PageFilter
from streamcodec.container.parser import (
    Bytes,
    LevelEnd,
    Parser,
    Piece,
    StreamEnd,
    TileParser,
    as_bytes,
)
from streamcodec.container.profile import unpack_profile
from streamcodec.container.tiles import Region
from streamcodec.decoding.tiles import ReceivedTile, new_tiles, palette_of
from streamcodec.errors import DamagedError, OptionError
from streamcodec.images import Picture
from streamcodec.modes import new_picture
from streamcodec.options import check_count
from streamcodec.parallel import map_tiles


class TileState(NamedTuple):
    """Where a tile lies, its finest whole level or -1, and whether that is its last."""

    region: Region
    level: int
    complete: bool


class Decoder:
    """Decodes a stream as it arrives. `feed` takes bytes, and `image` draws what is known.

    Of a book it decodes one `page`, and counts the bytes of that page alone.
    """

    def __init__(
        self, *, threads: int | None = None, limits: Limits = DEFAULT_LIMITS, page: int = 1
    ) -> None:
        check_count("threads", threads, least=1)
        self._threads = threads
        self._filter, self._parser = PageFilter(page, limits), Parser(limits)
        self._tiles: list[ReceivedTile] = []
        self._tile_parsers: dict[int, TileParser] = {}
        self._picture: Picture | None = None

    @property
    def header(self) -> Header | None:
        """The header, once it has arrived. From then on there is an image."""
        return self._parser.header

    @property
    def pages(self) -> int | None:
        """How many pages the stream has, once that is known."""
        return self._filter.pages

    @property
    def tiles(self) -> list[TileState]:
        """The tiles in the order of their numbers, once the header has arrived."""
        return [TileState(tile.region, tile.level, tile.complete) for tile in self._tiles]

    @property
    def level(self) -> int:
        """The finest level that has arrived whole, or -1."""
        return whole_level(self.tiles) if self._tile_parsers else len(self._parser.levels) - 1

    @property
    def bytes_received(self) -> int:
        held = self._filter.undecided
        return (
            held
            + self._parser.received
            + sum(each.received for each in self._tile_parsers.values())
        )

    @property
    def complete(self) -> bool:
        """Whether the whole stream has arrived and passed its checks."""
        return bool(self._tiles) and all(tile.complete for tile in self._tiles)

    @property
    def palette(self) -> Picture | None:
        """A label map's palette, if it has one, as `streamcodec.palette` gives it."""
        return palette_of(self.header, self._tiles) if self.header else None

    @property
    def icc_profile(self) -> bytes | None:
        """The ICC profile, if the stream has one and it has arrived."""
        return unpack_profile(self._tile_parsers.get(0, self._parser).profile)

    def feed(self, chunk: Bytes) -> list[Header | LevelEnd | StreamEnd]:
        """Decode a chunk of any size, and return the milestones that it passed.

        After a `DamagedError`, `image` still shows all that came before the damage.
        """
        if self._tile_parsers:
            raise OptionError("this decoder is fed tile by tile; go on with feed_tile")
        data = self._filter.feed(as_bytes(chunk))
        self._parser.limits = self._filter.limits
        return self._decode(self._parser, data)

    def feed_tile(self, tile: int, chunk: Bytes) -> None:
        """Decode the next bytes of one tile's packets. `feed` must have had just the header."""
        header = self._parser.require_header(self._filter.undecided)
        if self._parser.received > self._parser.header_size:
            raise OptionError("this decoder is fed the stream in order; go on with feed")
        if tile not in range(len(self._tiles)):
            raise OptionError(f"there is no tile {tile!r}; the last is {len(self._tiles) - 1}")
        if (tile := int(tile)) not in self._tile_parsers:
            self._tile_parsers[tile] = TileParser(header, tile, self._parser.limits)
        self._decode(self._tile_parsers[tile], chunk)

    def image(
        self, smooth: bool = True, *, region: Sequence[int] | None = None, copy: bool = True
    ) -> Picture:
        """Return the picture so far, or its `region`. Only what has changed is drawn again.

        With `copy=False` the result is a read-only view that the next call overwrites.
        """
        header = self._parser.require_header(self._filter.undecided)
        window = window_of(header, region)
        if self._picture is None:
            self._picture = new_picture(header, header.width, header.height)
        picture, smooth = self._picture, bool(smooth)
        stale = [t for t in self._tiles if not t.is_drawn(smooth) and t.region.intersect(window)]
        map_tiles(lambda tile: tile.draw(picture, smooth), stale, self._threads)
        result = picture[window.slices].copy() if copy else picture[window.slices]
        result.flags.writeable = copy
        return result

    def _decode(
        self, parser: Parser | TileParser, chunk: Bytes
    ) -> list[Header | LevelEnd | StreamEnd]:
        events: list[Header | LevelEnd | StreamEnd] = []
        fed: set[ReceivedTile] = set()
        try:
            for event in parser.feed(chunk):
                if isinstance(event, Piece):
                    self._tiles[event.tile].add(event)
                    fed.add(self._tiles[event.tile])
                    continue
                if isinstance(event, Header):
                    self._tiles = new_tiles(event, parser.limits)
                events.append(event)
        except DamagedError:
            if parser.spans:  # only the latest packet can have been passed on unchecked
                self._tiles[parser.spans[-1].tile].drop_unchecked()
            raise
        map_tiles(ReceivedTile.catch_up, fed, self._threads)
        return events


def decode(
    data: Bytes,
    level: int | None = None,
    smooth: bool = True,
    region: Sequence[int] | None = None,
    threads: int | None = None,
    *,
    limits: Limits = DEFAULT_LIMITS,
    page: int = 1,
) -> Picture:
    """Decode a whole or cut stream, up to `level` if one is given.

    `region` is (x, y, width, height); only the tiles that it touches are decoded.
    The pages of a book count from 1.
    """
    check_count("level", level, least=0)
    check_count("threads", threads, least=1)
    own_limits = page_limits(data, page, limits)
    with open_page(data, page, limits) as stream:
        return _render(*parse_tiles(stream, level, own_limits), smooth, region, threads)


def _render(
    header: Header,
    tiles: list[ReceivedTile],
    smooth: bool,
    region: Sequence[int] | None,
    threads: int | None,
) -> Picture:
    window = window_of(header, region)
    picture = new_picture(header, window.width, window.height)

    def render(tile: ReceivedTile) -> None:
        shared = window if tile.region == window else tile.region.intersect(window)
        if shared is None:
            return
        target = picture if shared is window else picture[shared.within(window).slices]
        if shared == tile.region:
            tile.render(target, bool(smooth))
        else:
            whole = new_picture(header, tile.region.width, tile.region.height)
            tile.render(whole, bool(smooth))
            target[:] = whole[shared.within(tile.region).slices]
        tile.release()

    map_tiles(render, tiles, threads)
    return picture


def palette(data: Bytes, *, limits: Limits = DEFAULT_LIMITS, page: int = 1) -> Picture | None:
    """A label map's palette as rows of R, G, B and A, or None if the stream has none.

    In a cut stream, every label that has appeared has its colour, and the others stand-ins.
    """
    own_limits = page_limits(data, page, limits)
    with open_page(data, page, limits) as stream:
        return palette_of(*parse_tiles(stream, None, own_limits))


def icc_profile(data: Bytes, *, limits: Limits = DEFAULT_LIMITS, page: int = 1) -> bytes | None:
    """A stream's ICC profile, or None if it has none or is cut before it."""
    parser = Parser(page_limits(data, page, limits))
    with open_page(data, page, limits) as stream:
        parser.read_profile(stream)
        parser.require_header()
        return unpack_profile(parser.profile)


def parse_tiles(
    data: Bytes, level: int | None, limits: Limits
) -> tuple[Header, list[ReceivedTile]]:
    """The header and the tiles of a stream up to a level, before any of them is decoded."""
    parser, pieces = Parser(limits), []
    for event in parser.feed(data):
        if isinstance(event, Piece):
            pieces.append(event)
        elif isinstance(event, LevelEnd) and event.level == level:
            break
    tiles = new_tiles(header := parser.require_header(), limits)
    for piece in pieces:
        tiles[piece.tile].add(piece)
    return header, tiles


def whole_level(tiles: Sequence[TileState]) -> int:
    """The finest level that all these tiles have. One that has ended holds no other back."""
    unfinished = [tile.level for tile in tiles if not tile.complete]
    return min(unfinished) if unfinished else max(tile.level for tile in tiles)


def window_of(header: Header, region: Sequence[int] | None) -> Region:
    """Check a caller's (x, y, width, height) against the image. None stands for all of it."""
    whole = Region(0, 0, header.width, header.height)
    if region is None:
        return whole
    numbers = list(region) if isinstance(region, Iterable) else []
    if len(numbers) != 4 or not all(isinstance(number, int | np.integer) for number in numbers):
        raise OptionError(
            f"region must be four whole numbers (x, y, width, height), not {region!r}"
        )
    window = Region(*map(int, numbers))
    if window.intersect(whole) != window:
        raise OptionError(
            f"region {tuple(window)} (x, y, width, height) is empty or leaves the image of "
            f"{header.width}x{header.height} pixels"
        )
    return window
