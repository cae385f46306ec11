"""From a stream, or any start of one, to a picture."""

from collections.abc import Iterable, Sequence

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.parser import Bytes, LevelEnd, Parser, Piece, StreamEnd
from streamcodec.container.tiles import Region
from streamcodec.errors import DamagedError, OptionError
from streamcodec.modes import Picture, TileDecoder, load_mode
from streamcodec.options import check_count
from streamcodec.parallel import map_tiles


class _Tile:
    """One tile of a stream: the pieces that have arrived, and their decoder."""

    def __init__(self, header: Header, region: Region) -> None:
        self.region = region
        self.pieces: list[Piece] = []
        self._header = header
        self._decoder: TileDecoder | None = None
        self._decoded = 0

    def catch_up(self) -> TileDecoder:
        """Decode the pieces that are new."""
        if self._decoder is None:
            mode = load_mode(self._header.mode)
            self._decoder = mode.tile_decoder(self._header, self.region.width, self.region.height)
        for piece in self.pieces[self._decoded :]:
            self._decoder.feed(piece)
            self._decoded += 1
        return self._decoder

    def drop_unchecked(self) -> None:
        """Forget an unfinished payload, and all that was decoded from it."""
        while self.pieces and not self.pieces[-1].ends_payload:
            self.pieces.pop()
            self.release()

    def release(self) -> None:
        """Free the decoder's memory. The pieces stay, so it can be rebuilt."""
        self._decoder, self._decoded = None, 0


class Decoder:
    """Decodes a stream as it arrives. `feed` takes bytes, and `image` draws what is known."""

    def __init__(self, *, threads: int | None = None, limits: Limits = DEFAULT_LIMITS) -> None:
        check_count("threads", threads, least=1)
        self._threads = threads
        self._parser = Parser(limits)
        self._tiles: list[_Tile] = []
        self._picture: Picture | None = None
        self._smooth: bool | None = None  # how `_picture` was drawn; None if it is void
        self._changed: set[_Tile] = set()

    @property
    def header(self) -> Header | None:
        """The header, once it has arrived. From then on there is an image."""
        return self._parser.header

    @property
    def level(self) -> int:
        """The finest level that has arrived whole, or -1."""
        return len(self._parser.levels) - 1

    @property
    def bytes_received(self) -> int:
        return self._parser.received

    @property
    def complete(self) -> bool:
        """Whether the whole stream has arrived and passed its checks."""
        return self._parser.complete

    def feed(self, chunk: Bytes) -> list[Header | LevelEnd | StreamEnd]:
        """Decode a chunk of any size, and return the milestones that it passed.

        After a `DamagedError`, `image` still shows all that came before the damage.
        """
        events: list[Header | LevelEnd | StreamEnd] = []
        fed: set[_Tile] = set()
        try:
            for event in self._parser.feed(chunk):
                if isinstance(event, Piece):
                    self._tiles[event.tile].pieces.append(event)
                    fed.add(self._tiles[event.tile])
                    continue
                if isinstance(event, Header):
                    self._tiles = _tiles_of(event)
                events.append(event)
        except DamagedError:
            for tile in self._tiles:
                tile.drop_unchecked()
            self._smooth = None
            raise
        map_tiles(_Tile.catch_up, fed, self._threads)
        self._changed |= fed
        return events

    def image(self, smooth: bool = True, *, copy: bool = True) -> Picture:
        """Return the picture so far, at full size. Only what has changed is drawn again.

        With `copy=False` the result is a read-only view that the next call overwrites.
        """
        header = self._parser.require_header()
        if self._picture is None:
            self._picture = np.empty((header.height, header.width), load_mode(header.mode).PIXEL)
        picture, smooth = self._picture, bool(smooth)
        changes_only = smooth == self._smooth

        def render(tile: _Tile) -> None:
            tile.catch_up().render(picture[tile.region.slices], smooth, changes_only)

        map_tiles(render, self._changed if changes_only else self._tiles, self._threads)
        self._smooth, self._changed = smooth, set()
        result = picture.copy() if copy else picture.view()
        result.flags.writeable = copy
        return result


def decode(
    data: Bytes,
    level: int | None = None,
    smooth: bool = True,
    region: Sequence[int] | None = None,
    threads: int | None = None,
    *,
    limits: Limits = DEFAULT_LIMITS,
) -> Picture:
    """Decode a whole or cut stream, up to `level` if one is given.

    `region` is (x, y, width, height); only the tiles that it touches are decoded.
    """
    check_count("level", level, least=0)
    check_count("threads", threads, least=1)
    parser, pieces = Parser(limits), []
    for event in parser.feed(data):
        if isinstance(event, Piece):
            pieces.append(event)
        elif isinstance(event, LevelEnd) and event.level == level:
            break
    header = parser.require_header()
    window, tiles = _window(header, region), _tiles_of(header)
    for piece in pieces:
        tiles[piece.tile].pieces.append(piece)
    picture = np.empty((window.height, window.width), load_mode(header.mode).PIXEL)

    def render(tile: _Tile) -> None:
        shared = tile.region.intersect(window)
        if shared is None:
            return
        target = picture[shared.within(window).slices]
        if shared == tile.region:
            tile.catch_up().render(target, bool(smooth), False)
        else:
            whole = np.empty((tile.region.height, tile.region.width), picture.dtype)
            tile.catch_up().render(whole, bool(smooth), False)
            target[:] = whole[shared.within(tile.region).slices]
        tile.release()

    map_tiles(render, tiles, threads)
    return picture


def _tiles_of(header: Header) -> list[_Tile]:
    load_mode(header.mode).check_header(header)
    return [_Tile(header, region) for region in header.tiling]


def _window(header: Header, region: Sequence[int] | None) -> Region:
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
